//! Joins the sides that a file calls periodic, by `$Periodic` or by PyFR's group names.

use super::listing::{Group, Link};
use crate::error::{Result, bail};
use crate::linalg::{Point, Tensor};
use crate::mesh::{Mesh, Side, pairing::are_independent};
use rustc_hash::FxHashSet;

const WAY_OUT: &str = "pass --boundary dirichlet or --boundary neumann to make those sides walls";

/// Two sides of the domain that are to be joined.
struct Seam {
    name: String,
    /// `None` if the sides are not translates of each other.
    translation: Option<Point>,
    /// The nodes of each side, as far as the file lists them.
    sides: [FxHashSet<u32>; 2],
}

impl Seam {
    fn from_link(mesh: &Mesh, link: &Link, flatten: &Tensor) -> Self {
        let step = |pair: &[u32; 2]| mesh.nodes[pair[0] as usize] - mesh.nodes[pair[1] as usize];
        let stated = link.transform.map(|t| flatten * t.1);
        let turns = link.transform.is_some_and(|t| (t.0 - Tensor::identity()).amax() > 1e-9);
        let agrees = |t: &Point| link.pairs.iter().all(|pair| (step(pair) - t).norm() <= 1e-5 * t.norm());
        Self {
            name: "a periodic link".into(),
            translation: link.pairs.first().map(step).or(stated).filter(|t| !turns && agrees(t)),
            sides: [0, 1].map(|side| link.pairs.iter().map(|pair| pair[side]).collect()),
        }
    }

    fn from_groups(mesh: &Mesh, left: &Group, right: &Group) -> Self {
        let nodes = |g: &Group| g.faces.iter().flatten().copied().filter(|&n| n != u32::MAX).collect();
        let sides: [FxHashSet<u32>; 2] = [nodes(left), nodes(right)];
        let mean =
            |side: &FxHashSet<u32>| side.iter().map(|&n| mesh.nodes[n as usize]).sum::<Point>() / side.len() as f64;
        let translation = Some(mean(&sides[1]) - mean(&sides[0]));
        Self { name: format!("the group '{}'", left.name), translation, sides }
    }

    fn holds(&self, mesh: &Mesh, wall: Side) -> bool {
        self.sides.iter().any(|nodes| mesh.face_nodes(wall).all(|n| nodes.contains(&n)))
    }

    fn has_wall(&self, mesh: &Mesh) -> bool {
        mesh.faces.iter().any(|face| face.is_wall() && self.holds(mesh, face.side))
    }
}

/// Sets the mesh's lattice, and pairs the periodic faces across it.
pub(super) fn join(mesh: &mut Mesh, links: &[Link], groups: &[Group], flatten: &Tensor) -> Result<()> {
    let on_faces = links.iter().filter(|link| link.dim == mesh.dim - 1);
    let mut seams: Vec<Seam> = on_faces.map(|link| Seam::from_link(mesh, link, flatten)).collect();
    for group in groups.iter().filter(|group| !group.faces.is_empty()) {
        let plain = |group: &Group| group.name.trim().to_lowercase().replace(['-', ' '], "_");
        let name = plain(group);
        let Some((stem, end @ ("l" | "r"))) = name.rsplit_once('_').filter(|n| n.0.starts_with("periodic_")) else {
            continue;
        };
        let wanted = format!("{stem}_{}", if end == "l" { "r" } else { "l" });
        match groups.iter().find(|other| plain(other) == wanted && !other.faces.is_empty()) {
            Some(other) => seams.push(Seam::from_groups(mesh, group, other)),
            None => bail!(Input, "the group '{}' has no partner '{wanted}'; add it, or {WAY_OUT}", group.name),
        }
    }
    // Gmsh also links interior entities, only to copy their mesh.
    seams.retain(|seam| seam.sides[0].is_empty() || seam.has_wall(mesh));
    let mut translations = Vec::new();
    for seam in &seams {
        let Some(translation) = seam.translation else {
            bail!(
                Input,
                "{} is a rotation or a reflection: rotational periodicity is not supported; {WAY_OUT}",
                seam.name
            );
        };
        translations.push(translation);
    }
    translations.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
    for translation in translations {
        let longer = [&mesh.lattice[..], &[translation]].concat();
        if longer.len() <= mesh.dim && are_independent(&longer) {
            mesh.lattice = longer;
        }
    }
    mesh.lattice.sort_by_key(|vector| vector.iamax());
    mesh.lattice.iter_mut().for_each(|vector| *vector *= vector[vector.iamax()].signum());
    let listed: FxHashSet<u32> = seams.iter().flat_map(|seam| &seam.sides).flatten().copied().collect();
    let unlisted = seams.iter().any(|seam| seam.sides[0].is_empty());
    mesh.pair_across_lattice(|mesh, wall| unlisted || mesh.face_nodes(wall).any(|n| listed.contains(&n)));
    if let Some(seam) = seams.iter().find(|seam| seam.has_wall(mesh)) {
        bail!(
            Input,
            "the faces of {} do not match under one translation, and rotational periodicity is \
             not supported; {WAY_OUT}",
            seam.name
        );
    }
    Ok(())
}
