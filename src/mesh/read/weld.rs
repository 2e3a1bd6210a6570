//! Shared vertices and periodic links, for formats in which a vertex and its periodic images have one number.

use super::listing::{Link, Listing};
use super::periodic::SAME_TRANSLATION;
use crate::element::Shape;
use crate::linalg::Point;
use crate::mesh::pairing::{FaceKey, face_key};
use crate::support::order;
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// Two places of one vertex are the same if they are this close, relative to the element's shortest distance between
/// vertices. Periodic images are at least that whole distance apart.
const SAME_PLACE: f64 = 1e-2;

/// A vertex has no more periodic images than a cube has neighbours.
const IMAGE_LIMIT: usize = 27;

/// A lattice has fewer neighbours than this, so more translations mean a rotation.
const TRANSLATION_LIMIT: usize = 32;

/// The nodes that stand for each of the file's vertices. A periodic vertex has one for each place where it lies.
#[derive(Default)]
pub(super) struct Weld(FxHashMap<u64, Vec<u32>>);

impl Weld {
    /// The nodes of an element's `vertices`, which lie at the first of the `points`.
    pub(super) fn nodes(&mut self, listing: &mut Listing, vertices: &[u64], points: &[Point]) -> Vec<u32> {
        let points = &points[..vertices.len()];
        let distances = (1..points.len()).flat_map(|a| (0..a).map(move |b| (points[a] - points[b]).norm()));
        let tolerance = SAME_PLACE * distances.fold(f64::INFINITY, f64::min);
        let mut nodes = Vec::with_capacity(vertices.len());
        for (&vertex, point) in vertices.iter().zip(points) {
            let images = self.0.entry(vertex).or_default();
            let is_here = |&node: &u32| (listing.nodes[node as usize] - point).norm() <= tolerance;
            if let Some(known) = images.iter().copied().take(IMAGE_LIMIT).find(is_here) {
                nodes.push(known);
            } else {
                images.push(listing.nodes.len() as u32);
                nodes.push(listing.nodes.len() as u32);
                listing.nodes.push(*point);
            }
        }
        nodes
    }
}

/// The faces met so far: by the file's numbers of its vertices, each face's nodes in the order of those numbers.
#[derive(Default)]
pub(super) struct Faces(FxHashMap<FaceKey, Vec<u32>>);

impl Faces {
    /// Adds the faces of an element, whose vertices have these `numbers` in the file and these `nodes` in the listing.
    /// A face that was met before on other nodes is periodic.
    pub(super) fn add(&mut self, listing: &mut Listing, shape: Shape, numbers: &[u32], nodes: &[u32]) {
        for face in shape.faces() {
            let mut corners: Vec<usize> = face.iter().map(|&corner| corner.into()).collect();
            order::sort_by_value(&mut corners, |&corner| numbers[corner] as f64);
            let own: Vec<u32> = corners.iter().map(|&corner| nodes[corner]).collect();
            match self.0.entry(face_key(corners.iter().map(|&corner| numbers[corner]))) {
                Entry::Vacant(new) => drop(new.insert(own)),
                Entry::Occupied(known) if *known.get() != own => {
                    let pairs = known.get().iter().zip(own).map(|(&first, second)| [first, second]).collect();
                    link(listing, shape.dim() - 1, pairs);
                }
                Entry::Occupied(_) => {}
            }
        }
    }

    /// The nodes of the face whose vertices have these numbers in the file.
    pub(super) fn nodes(&self, numbers: &[u32]) -> Option<&[u32]> {
        self.0.get(&face_key(numbers.iter().copied())).map(Vec::as_slice)
    }
}

/// Records that two faces, whose nodes match in these `pairs`, are one across a period.
fn link(listing: &mut Listing, dim: usize, pairs: Vec<[u32; 2]>) {
    let step = |pair: &[u32; 2]| listing.nodes[pair[0] as usize] - listing.nodes[pair[1] as usize];
    let link_along = |translation: Point| {
        let tolerance = SAME_TRANSLATION * translation.norm();
        listing.links.iter().position(|link| (step(&link.pairs[0]) - translation).norm() <= tolerance)
    };
    let translation = step(&pairs[0]);
    if let Some(known) = link_along(translation) {
        listing.links[known].pairs.extend(pairs);
    } else if let Some(known) = link_along(-translation) {
        listing.links[known].pairs.extend(pairs.iter().map(|&[first, second]| [second, first]));
    } else if listing.links.len() < TRANSLATION_LIMIT {
        listing.links.push(Link { dim, affine: None, pairs });
    } else {
        // That link is then no translation, and is refused as a rotation.
        listing.links[0].pairs.extend(pairs);
    }
}
