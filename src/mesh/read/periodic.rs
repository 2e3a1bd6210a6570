//! Joins the periodic sides of a mesh: those that its file links or names, and those that the user asks for.

use super::box_sides::opposite_sides;
use super::listing::Link;
use crate::error::{Result, bail};
use crate::linalg::{Point, Tensor};
use crate::mesh::pairing::{are_independent, bounding_box};
use crate::mesh::{Mesh, Side};
use crate::support::order;
use rustc_hash::FxHashSet;

const WAY_OUT: &str = "pass --boundary dirichlet or --boundary neumann to make those sides boundaries";

/// Two translations are one if they differ by less than this, relative to their length. Files may keep only six digits.
pub(super) const SAME_TRANSLATION: f64 = 1e-5;

/// A link's matrix is the identity if no entry is farther from it than this.
const NO_ROTATION: f64 = 1e-9;

/// What is to be joined. Groups are places in the mesh's `face_groups`.
pub(super) struct Request<'a> {
    pub(super) links: &'a [Link],
    /// The groups of the first side and those of the second.
    pub(super) pairs: Vec<[Vec<usize>; 2]>,
    /// Groups whose opposite sides are to be joined.
    pub(super) cyclic: Vec<usize>,
    /// Whether all other opposite sides are to be joined too.
    pub(super) whole_box: bool,
    /// Groups that stay boundaries in spite of all that.
    pub(super) separated: &'a [usize],
}

/// Two sides of the domain that are to be joined.
struct Seam {
    name: String,
    /// `None` if the sides are not translates of each other.
    translation: Option<Point>,
    /// The nodes of each side, as far as the file lists them.
    nodes: [FxHashSet<u32>; 2],
}

impl Seam {
    fn from_link(mesh: &Mesh, link: &Link) -> Self {
        let nodes = [0, 1].map(|side| link.pairs.iter().map(|pair| pair[side]).collect());
        Self { name: "the sides of a periodic link".into(), translation: translation_of(mesh, link), nodes }
    }

    fn from_faces(mesh: &Mesh, name: String, faces: &[Vec<Side>; 2]) -> Self {
        let nodes_of = |sides: &Vec<Side>| sides.iter().flat_map(|&side| mesh.face_nodes(side)).collect();
        let nodes: [FxHashSet<u32>; 2] = [nodes_of(&faces[0]), nodes_of(&faces[1])];
        // The middles of the bounding boxes give the translation even if the two sides are meshed differently. So
        // such a pair does not spoil the lattice, and is the only one to be blamed.
        let middle = |nodes: &FxHashSet<u32>| {
            let [low, high] = bounding_box(nodes.iter().map(|&node| mesh.nodes[node as usize]));
            (low + high) / 2.0
        };
        Self { name, translation: Some(middle(&nodes[1]) - middle(&nodes[0])), nodes }
    }

    /// Whether the file states the translation alone.
    fn lists_no_nodes(&self) -> bool {
        self.nodes[0].is_empty()
    }

    fn holds(&self, mesh: &Mesh, side: Side) -> bool {
        self.nodes.iter().any(|nodes| mesh.face_nodes(side).all(|node| nodes.contains(&node)))
    }
}

fn translation_of(mesh: &Mesh, link: &Link) -> Option<Point> {
    if link.affine.is_some_and(|affine| (affine.linear - Tensor::identity()).amax() > NO_ROTATION) {
        return None;
    }
    let step = |pair: &[u32; 2]| mesh.nodes[pair[0] as usize] - mesh.nodes[pair[1] as usize];
    let translation = match link.pairs.first() {
        Some(pair) => step(pair),
        None => link.affine?.translation,
    };
    let agrees = |pair: &[u32; 2]| (step(pair) - translation).norm() <= SAME_TRANSLATION * translation.norm();
    if link.pairs.iter().all(agrees) { Some(translation) } else { None }
}

impl Request<'_> {
    /// The boundary faces that may be joined.
    fn open_sides(&self, mesh: &Mesh) -> Vec<Side> {
        mesh.boundary_sides().filter(|&side| !mesh.is_in_any(side, self.separated)).collect()
    }
}

/// Sets the mesh's lattice, and pairs the periodic faces across it.
pub(super) fn join(mesh: &mut Mesh, request: &Request) -> Result<()> {
    let seams = seams(mesh, request)?;
    mesh.lattice = lattice(&seams, mesh.dim)?;
    let listed: FxHashSet<u32> = seams.iter().flat_map(|seam| &seam.nodes).flatten().copied().collect();
    let may_be_anywhere = seams.iter().any(Seam::lists_no_nodes);
    mesh.pair_across_lattice(|mesh, side| {
        let is_listed = may_be_anywhere || mesh.face_nodes(side).any(|node| listed.contains(&node));
        is_listed && !mesh.is_in_any(side, request.separated)
    });

    let unjoined = request.open_sides(mesh);
    for seam in &seams {
        if let Some(&side) = unjoined.iter().find(|&&side| seam.holds(mesh, side)) {
            bail!(
                Input,
                "{} do not match under one translation: the face at {} has no periodic partner, and rotational \
                 periodicity is not supported; mesh both sides alike, or {WAY_OUT}",
                seam.name,
                mesh.shown(mesh.face_centre(side))
            );
        }
    }
    for &group in &request.cyclic {
        let count = unjoined.iter().filter(|&&side| mesh.is_in_any(side, &[group])).count();
        if count > 0 {
            let name = &mesh.face_groups()[group].name;
            mesh.warnings.push(format!(
                "{count} faces of '{name}' lie on no opposite sides of a box, and are taken \
                as boundaries; to join them, name their groups periodic_0_l and periodic_0_r"
            ));
        }
    }
    Ok(())
}

fn seams(mesh: &Mesh, request: &Request) -> Result<Vec<Seam>> {
    let open = request.open_sides(mesh);
    let open_in =
        |groups: &[usize]| -> Vec<Side> { open.iter().copied().filter(|&side| mesh.is_in_any(side, groups)).collect() };
    let mut seams = Vec::new();
    for link in request.links.iter().filter(|link| link.dim == mesh.dim - 1) {
        let seam = Seam::from_link(mesh, link);
        // Gmsh also links interior entities, only to copy their mesh.
        if seam.lists_no_nodes() || open.iter().any(|&side| seam.holds(mesh, side)) {
            seams.push(seam);
        }
    }
    for [first, second] in request.pairs.iter().chain(&pairs_by_name(mesh, request)?) {
        let faces = [open_in(first), open_in(second)];
        let name = |groups: &[usize]| &mesh.face_groups()[groups[0]].name;
        match (faces[0].len(), faces[1].len()) {
            (0, 0) => {}
            (0, _) | (_, 0) => {
                let lone = name(if faces[0].is_empty() { second } else { first });
                bail!(Input, "the group '{lone}' is periodic, but no periodic faces are its partner; {WAY_OUT}");
            }
            _ => {
                let name = format!("the groups '{}' and '{}'", name(first), name(second));
                seams.push(Seam::from_faces(mesh, name, &faces));
            }
        }
    }
    let mut in_box = if request.whole_box { open.clone() } else { open_in(&request.cyclic) };
    in_box.retain(|&side| !seams.iter().any(|seam| seam.holds(mesh, side)));
    for sides in opposite_sides(mesh, &in_box) {
        seams.push(Seam::from_faces(mesh, sides.name, &sides.faces));
    }
    Ok(seams)
}

/// The groups that are periodic by PyFR's names for them, such as `periodic_0_l` and `periodic_0_r`.
fn pairs_by_name(mesh: &Mesh, request: &Request) -> Result<Vec<[Vec<usize>; 2]>> {
    let groups = mesh.face_groups();
    let names: Vec<String> =
        groups.iter().map(|group| group.name.trim().to_lowercase().replace(['-', ' '], "_")).collect();
    let called = |name: &str| -> Vec<usize> { (0..names.len()).filter(|&place| names[place] == name).collect() };
    let mut pairs = Vec::new();
    for (place, name) in names.iter().enumerate() {
        let Some((stem, end @ ("l" | "r"))) = name.rsplit_once('_') else { continue };
        if !stem.starts_with("periodic_") || request.separated.contains(&place) {
            continue;
        }
        let wanted = format!("{stem}_{}", if end == "l" { "r" } else { "l" });
        let partners = called(&wanted);
        if partners.is_empty() {
            bail!(Input, "the group '{}' has no partner '{wanted}'; add it, or {WAY_OUT}", groups[place].name);
        }
        pairs.push([called(name), partners]);
    }
    Ok(pairs)
}

/// The shortest independent translations, each pointing along its main axis, in the order of those axes.
fn lattice(seams: &[Seam], dim: usize) -> Result<Vec<Point>> {
    let mut translations = Vec::new();
    for seam in seams {
        let Some(translation) = seam.translation else {
            bail!(
                Input,
                "{} differ by a rotation or a reflection: rotational periodicity is not supported; {WAY_OUT}",
                seam.name
            );
        };
        translations.push(translation);
    }
    order::sort_by_value(&mut translations, |translation| translation.norm());
    let mut lattice = Vec::new();
    for translation in translations {
        lattice.push(translation * translation[translation.iamax()].signum());
        if lattice.len() > dim || !are_independent(&lattice) {
            lattice.pop();
        }
    }
    order::sort_by_value(&mut lattice, |vector| vector.iamax() as f64);
    Ok(lattice)
}
