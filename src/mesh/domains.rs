//! An unstructured domain for convergence tests.

use super::Mesh;
use crate::element::Shape;
use crate::error::{Result, bail};
use crate::linalg::Point;
use std::f64::consts::TAU;

/// The sea around an island at the origin, as irregular triangles in `rings` layers.
pub(crate) fn sea(rings: usize) -> Result<Mesh> {
    if rings > 500 {
        bail!(TooLarge, "--cells {rings} is past this domain's limit of 500 rings; use fewer");
    }
    let mut rng = fastrand::Rng::with_seed(2006);
    let (mut nodes, mut loops) = (Vec::new(), Vec::new());
    for ring in 0..=rings {
        // Each ring has more nodes than the last, so that no two layers connect alike.
        let count = 4 * (rings + ring) + 6;
        let mut turns = Vec::new();
        for k in 0..count {
            let turn = (k as f64 + 0.4 * rng.f64()) / count as f64;
            let jitter = if ring % rings == 0 { 0.0 } else { 0.3 * (rng.f64() - 0.5) };
            let depth = (ring as f64 + jitter) / rings as f64;
            let coast = 3.0 + 0.35 * (3.0 * TAU * turn).sin() + 0.2 * (2.0 * TAU * turn).cos();
            let (sin, cos) = (TAU * turn).sin_cos();
            turns.push((nodes.len() as u32, turn));
            nodes.push(Point::new(cos, sin, 0.0) * (coast + depth * (8.0 - coast)));
        }
        turns.push((turns[0].0, turns[0].1 + 1.0));
        loops.push(turns);
    }
    let mut triangles = Vec::new();
    for (inner, outer) in loops.iter().zip(&loops[1..]) {
        let (mut i, mut j) = (0, 0);
        let next = |ring: &[(u32, f64)], at: usize| ring.get(at + 1).map_or(f64::MAX, |n| n.1);
        while i + 1 < inner.len() || j + 1 < outer.len() {
            let base = [inner[i].0, outer[j].0];
            let (ring, at) = if next(inner, i) < next(outer, j) { (inner, &mut i) } else { (outer, &mut j) };
            *at += 1;
            triangles.push((Shape::Triangle, vec![base[0], base[1], ring[*at].0]));
        }
    }
    Mesh::tile(2, Vec::new(), nodes, triangles.into_iter())
}
