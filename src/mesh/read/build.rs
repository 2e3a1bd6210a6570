//! From a file's list of nodes and cells to a mesh, with its walls and materials.

use super::listing::{Group, Listing};
use super::periodic;
use crate::error::{Result, bail};
use crate::linalg::{Point, Tensor};
use crate::mesh::pairing::{FaceKey, face_key};
use crate::mesh::{Across, Boundary, Mesh};
use crate::support::names;
use rustc_hash::{FxHashMap, FxHashSet};

/// How a file is to be understood.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Reading {
    /// As the tile of an infinite tiling, rather than as a finite mesh.
    pub(crate) as_tile: bool,
    pub(crate) boundary: Option<Boundary>,
    /// The physical groups that are Neumann walls.
    pub(crate) neumann: Vec<String>,
    /// The physical groups that are reflecting walls.
    pub(crate) reflecting: Vec<String>,
    /// Physical groups with their multipliers on the diffusivity.
    pub(crate) diffusivities: Vec<(String, f64)>,
    /// Whether to join faces that coincide but have their own nodes.
    pub(crate) merge_faces: bool,
}

pub(super) fn mesh(mut listing: Listing, reading: &Reading) -> Result<Mesh> {
    let (mut mesh, groups) = gather(&mut listing)?;
    let flatten = flatten(&mut mesh)?;
    mesh.check_elements()?;
    mesh.pair_by_nodes()?;
    if reading.merge_faces {
        mesh.pair_across_lattice(|_, _| true);
    }
    if reading.as_tile || reading.boundary.is_none_or(|b| b == Boundary::Periodic) {
        periodic::join(&mut mesh, &listing.links, &groups, &flatten)?;
    }
    let mut mesh = mesh.finish()?;
    if !reading.as_tile {
        mesh.wrap();
    } else if mesh.lattice.is_empty() {
        bail!(Input, "it has no periodic links, so it is no tile; pass it as --mesh, not --pattern");
    }
    mesh.warnings.extend(listing.warnings);
    warn_of_cuts(&mut mesh);
    for (option, names, across) in
        [("neumann", &reading.neumann, Across::Neumann), ("reflecting", &reading.reflecting, Across::Reflecting)]
    {
        for name in names {
            let walls = walls_called(&mut mesh, &groups, name)?;
            if walls.is_empty() {
                bail!(
                    Input,
                    "the group '{name}' has no wall, only interior or periodic faces; \
                     drop it from --{option}, or pass --boundary dirichlet"
                );
            }
            walls.into_iter().for_each(|face| mesh.faces[face].across = across);
        }
    }
    for (name, value) in &reading.diffusivities {
        let of_elements = groups.iter().filter(|group| !group.elements.is_empty());
        let named = called(of_elements, name, "group of elements", &mut mesh.warnings)?;
        named.iter().flat_map(|group| &group.elements).for_each(|&e| mesh.elements[e].diffusivity = *value);
    }
    Ok(mesh)
}

/// A mesh that is cut up is sound, but seldom meant.
fn warn_of_cuts(mesh: &mut Mesh) {
    let (coincident, parts) = (mesh.coincident_walls(), mesh.connected_parts().len());
    if coincident > 0 {
        mesh.warnings.push(format!(
            "{coincident} pairs of faces coincide but have their own nodes, and are taken as \
            walls; pass --merge-faces to join them"
        ));
    }
    if parts > 1 {
        mesh.warnings.push(format!(
            "the mesh is in {parts} separate pieces, each with its own walls; \
            if they should touch, pass --merge-faces or mesh them together"
        ));
    }
}

fn walls_called(mesh: &mut Mesh, groups: &[Group], name: &str) -> Result<Vec<usize>> {
    let of_faces = groups.iter().filter(|group| !group.faces.is_empty());
    let named = called(of_faces, name, "group of faces", &mut mesh.warnings)?;
    let keys: FxHashSet<&FaceKey> = named.iter().flat_map(|group| &group.faces).collect();
    let is_named =
        |&i: &usize| mesh.faces[i].is_wall() && keys.contains(&face_key(mesh.face_nodes(mesh.faces[i].side)));
    Ok((0..mesh.faces.len()).filter(is_named).collect())
}

/// The groups of this name, or else of this number.
fn called<'a>(
    groups: impl Iterator<Item = &'a Group> + Clone,
    name: &str,
    what: &str,
    warnings: &mut Vec<String>,
) -> Result<Vec<&'a Group>> {
    let has_name = |group: &&Group| names::fold(&group.name) == names::fold(name);
    let by_name: Vec<&Group> = groups.clone().filter(has_name).collect();
    let by_number: Vec<&Group> =
        groups.clone().filter(|g| name.trim().parse() == Ok(g.number) && !has_name(g)).collect();
    match (by_name.first(), by_number.first()) {
        (None, None) => Err(names::unknown(what, name, groups.map(|group| group.name.as_str()))),
        (None, Some(_)) => Ok(by_number),
        (Some(named), numbered) => {
            warnings.extend(numbered.map(|other| {
                format!(
                    "'{name}' fits 2 groups: it is the name of group {}, which is taken, and the number of the group \
                 '{}'; to mean that one, give its name",
                    named.number, other.name
                )
            }));
            Ok(by_name)
        }
    }
}

/// The elements of the highest dimension, and the groups that they and their faces are in.
fn gather(listing: &mut Listing) -> Result<(Mesh, Vec<Group>)> {
    let blocks = std::mem::take(&mut listing.blocks);
    let dim = blocks.iter().map(|block| block.kind.shape.dim()).max().unwrap_or(0);
    if dim == 0 {
        bail!(Input, "it has no elements; mesh the model before saving it");
    }
    let mut mesh = Mesh::new(dim, std::mem::take(&mut listing.nodes));
    let mut groups = std::collections::BTreeMap::<(usize, i32), Group>::new();
    // Gmsh 2.2 repeats an element for each group that it is in, reversed if the group says so.
    let mut seen: FxHashMap<[u32; 8], u32> = FxHashMap::default();
    for block in blocks.iter().filter(|block| block.kind.shape.dim() + 1 >= dim) {
        let shape = block.kind.shape;
        for (&tag, nodes) in block.tags.iter().zip(block.nodes.chunks(block.kind.node_count())) {
            let vertices = &nodes[..shape.vertex_count()];
            let element = (shape.dim() == dim).then(|| {
                let mut key = [u32::MAX; 8];
                key[..vertices.len()].copy_from_slice(vertices);
                key.sort_unstable();
                *seen.entry(key).or_insert_with(|| {
                    mesh.push(block.kind, tag, nodes.iter().copied());
                    mesh.elements.len() as u32 - 1
                })
            });
            for &number in &block.groups {
                let group = groups.entry((shape.dim(), number)).or_default();
                match element {
                    Some(index) => group.elements.push(index as usize),
                    None => group.faces.push(face_key(vertices.iter().copied())),
                }
            }
        }
    }
    let names: FxHashMap<_, _> = listing.names.iter().map(|n| ((n.0, n.1), &n.2)).collect();
    let label = |(key, group): ((usize, i32), Group)| {
        let name = names.get(&key).map_or(key.1.to_string(), |name| name.to_string());
        Group { name, number: key.1, ..group }
    };
    Ok((mesh, groups.into_iter().map(label).collect()))
}

/// Drops the coordinates along which a mesh of lower dimension does not vary, and returns that map.
fn flatten(mesh: &mut Mesh) -> Result<Tensor> {
    let used = || mesh.connectivity.iter().map(|&n| mesh.nodes[n as usize]);
    let low = used().fold(Point::repeat(f64::MAX), |low, x| low.inf(&x));
    let extent = used().fold(Point::repeat(f64::MIN), |high, x| high.sup(&x)) - low;
    let mut axes: Vec<usize> = (0..3).collect();
    while axes.len() > mesh.dim {
        let Some(flat) = axes.iter().rposition(|&a| extent[a] <= 1e-12 * extent.max()) else {
            bail!(
                Input,
                "its elements have dimension {}, but do not lie along the coordinate axes: \
                 embedded curves and surfaces are not supported; put a plane mesh in z = 0, and \
                 give a volume a physical group so that Gmsh saves it",
                mesh.dim
            );
        };
        axes.remove(flat);
    }
    let flatten = Tensor::from_fn(|row, axis| f64::from(axes.get(row) == Some(&axis)));
    mesh.transform(|x| flatten * x);
    Ok(flatten)
}
