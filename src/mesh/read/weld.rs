//! Shared vertices, for formats in which each element brings its own coordinates.

use super::listing::{Link, Listing};
use crate::linalg::Point;
use rustc_hash::FxHashMap;

/// The nodes that stand for each of the file's vertices. A periodic vertex has one for each place where it lies.
#[derive(Default)]
pub(super) struct Weld(FxHashMap<u64, Vec<u32>>);

impl Weld {
    /// The nodes of an element's `vertices`, which lie at the first of the `points`.
    pub(super) fn nodes(&mut self, listing: &mut Listing, vertices: &[u64], points: &[Point]) -> Vec<u32> {
        let points = &points[..vertices.len()];
        let gaps = (1..points.len()).flat_map(|a| (0..a).map(move |b| (points[a] - points[b]).norm()));
        let tolerance = 1e-2 * gaps.fold(f64::INFINITY, f64::min);
        let node = |(vertex, point): (&u64, &Point)| {
            let known = self.0.entry(*vertex).or_default();
            let same = known.iter().take(27).find(|&&node| (listing.nodes[node as usize] - point).norm() <= tolerance);
            same.copied().unwrap_or_else(|| {
                known.push(listing.nodes.len() as u32);
                listing.nodes.push(*point);
                listing.nodes.len() as u32 - 1
            })
        };
        vertices.iter().zip(points).map(node).collect()
    }
}

/// Records that two faces, whose nodes match in these `pairs`, are one across a period.
pub(super) fn link(listing: &mut Listing, dim: usize, pairs: Vec<[u32; 2]>) {
    /// A lattice has fewer neighbours than this, so more translations mean a rotation, which is refused later.
    const MOST: usize = 32;
    let step = |pair: &[u32; 2]| listing.nodes[pair[0] as usize] - listing.nodes[pair[1] as usize];
    let own = step(&pairs[0]);
    let goes = |sign: f64| {
        listing.links.iter().position(|link| (step(&link.pairs[0]) - own * sign).norm() <= 1e-5 * own.norm())
    };
    match (goes(1.0), goes(-1.0)) {
        (Some(known), _) => listing.links[known].pairs.extend(pairs),
        (_, Some(known)) => listing.links[known].pairs.extend(pairs.iter().map(|pair| [pair[1], pair[0]])),
        _ if listing.links.len() == MOST => listing.links[0].pairs.extend(pairs),
        _ => listing.links.push(Link { dim, transform: None, pairs }),
    }
}
