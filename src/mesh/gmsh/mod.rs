//! Meshes from Gmsh files.

mod cursor;
mod kinds;
mod parse;
mod periodic;

use super::pairing::{FaceKey, face_key};
use super::{Across, Boundary, Mesh};
use crate::error::{Result, bail};
use crate::linalg::{Point, Tensor};
use crate::support::{files, names, progress};
use parse::Contents;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;

const SIZE_LIMIT: u64 = 2_000_000_000;

/// How a file is to be understood.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Reading {
    /// As the tile of an infinite tiling, rather than as a finite mesh.
    pub(crate) as_tile: bool,
    pub(crate) boundary: Option<Boundary>,
    /// The physical groups that are Neumann walls.
    pub(crate) neumann: Vec<String>,
    /// Physical groups with their multipliers on the diffusivity.
    pub(crate) diffusivities: Vec<(String, f64)>,
}

/// A physical group of elements or of faces.
#[derive(Default)]
struct Group {
    name: String,
    number: i32,
    elements: Vec<usize>,
    faces: Vec<FaceKey>,
}

impl Group {
    fn is_called(&self, name: &str) -> bool {
        names::fold(&self.name) == names::fold(name) || name.trim().parse() == Ok(self.number)
    }
}

pub(crate) fn read(path: &Path, reading: &Reading) -> Result<Mesh> {
    progress::stage("reading the mesh");
    let contents = parse::parse(&files::read(path, SIZE_LIMIT, "2 GB for a mesh")?);
    let mesh = contents.and_then(|contents| build(contents, reading));
    mesh.map_err(|e| e.within(format_args!("'{}'", path.display())))
}

fn build(mut contents: Contents, reading: &Reading) -> Result<Mesh> {
    let (mut mesh, groups) = gather(&mut contents)?;
    let flatten = flatten(&mut mesh)?;
    mesh.check_elements()?;
    mesh.pair_by_nodes()?;
    if reading.as_tile || reading.boundary.is_none_or(|b| b == Boundary::Periodic) {
        periodic::join(&mut mesh, &contents.links, &groups, &flatten)?;
    }
    let mut mesh = mesh.finish()?;
    if !reading.as_tile {
        mesh.wrap();
    } else if mesh.lattice.is_empty() {
        bail!(Input, "it has no periodic links, so it is no tile; pass it as --mesh, not --pattern");
    }
    for name in &reading.neumann {
        let named = called(&groups, name, "group of faces", |group| !group.faces.is_empty())?;
        let keys: FxHashSet<&FaceKey> = named.iter().flat_map(|group| &group.faces).collect();
        let is_named =
            |&i: &usize| mesh.faces[i].is_wall() && keys.contains(&face_key(mesh.face_nodes(mesh.faces[i].side)));
        let walls: Vec<usize> = (0..mesh.faces.len()).filter(is_named).collect();
        if walls.is_empty() {
            bail!(
                Input,
                "the group '{name}' has no wall, only interior or periodic faces; drop it from --neumann, or pass --boundary dirichlet"
            );
        }
        walls.into_iter().for_each(|i| mesh.faces[i].across = Across::Neumann);
    }
    for (name, value) in &reading.diffusivities {
        let named = called(&groups, name, "group of elements", |group| !group.elements.is_empty())?;
        let members = named.iter().flat_map(|group| &group.elements);
        members.for_each(|&e| mesh.elements[e].diffusivity = *value);
    }
    Ok(mesh)
}

fn called<'a>(groups: &'a [Group], name: &str, what: &str, fits: fn(&Group) -> bool) -> Result<Vec<&'a Group>> {
    let candidates = groups.iter().filter(|group| fits(group));
    let found: Vec<&Group> = candidates.clone().filter(|group| group.is_called(name)).collect();
    if found.is_empty() {
        return Err(names::unknown(what, name, candidates.map(|group| group.name.as_str())));
    }
    Ok(found)
}

/// The elements of the highest dimension, and the groups that they and their faces are in.
fn gather(contents: &mut Contents) -> Result<(Mesh, Vec<Group>)> {
    let blocks = std::mem::take(&mut contents.blocks);
    let dim = blocks.iter().map(|block| block.of.dim).max().unwrap_or(0);
    if dim == 0 {
        bail!(Input, "it has no elements; mesh the model in Gmsh before saving it");
    }
    let mut mesh = Mesh::new(dim, std::mem::take(&mut contents.nodes));
    let mut groups = std::collections::BTreeMap::<(usize, i32), Group>::new();
    // Version 2.2 repeats an element for each group that it is in.
    let mut seen: FxHashMap<&[u32], usize> = FxHashMap::default();
    for block in blocks.iter().filter(|block| block.of.dim + 1 >= dim) {
        for (&tag, nodes) in block.tags.iter().zip(block.nodes.chunks(block.of.nodes)) {
            let mut element = None;
            if block.of.dim == dim {
                let kind = match block.of.kind {
                    Ok(kind) => kind,
                    Err(name) => bail!(
                        Input,
                        "element {tag}: {name} are not supported; mesh with complete lines, \
                         triangles, quads, tetrahedra or hexahedra"
                    ),
                };
                element = Some(*seen.entry(nodes).or_insert_with(|| {
                    mesh.push(kind, tag, nodes.iter().copied());
                    mesh.elements.len() - 1
                }));
            }
            for &number in &block.groups {
                let group = groups.entry((block.of.dim, number)).or_default();
                match element {
                    Some(index) => group.elements.push(index),
                    None => group.faces.push(face_key(nodes[..block.of.vertices].iter().copied())),
                }
            }
        }
    }
    if dim == 3 && mesh.shapes().len() > 1 {
        bail!(Input, "it mixes tetrahedra and hexahedra, which cannot share a face; use one of the two");
    }
    let names: FxHashMap<_, _> = contents.names.iter().map(|n| ((n.0, n.1), &n.2)).collect();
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
