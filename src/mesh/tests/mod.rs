//! Tests that look at a mesh's points and faces. `tests/meshes/README.md` says where their files come from.

mod curved;
mod cuts;
mod pyfr;
mod refinement;

use crate::element::quadrature::{Quadrature, Rule};
use crate::linalg::Point;
use crate::mesh::Mesh;
use crate::mesh::read::{self, Reading};
use std::path::{Path, PathBuf};

fn sample_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../meshes").join(name)
}

fn sample(name: &str) -> Mesh {
    read::read(&sample_path(name), &Reading::default()).unwrap()
}

/// The names of the files in `curved`, as `sample` takes them.
fn curved_samples() -> Vec<String> {
    let entries = std::fs::read_dir(sample_path("curved")).unwrap();
    entries.map(|entry| format!("curved/{}", entry.unwrap().file_name().display())).collect()
}

/// A rule that integrates the Jacobian of a quadratic map exactly.
fn rule(mesh: &Mesh, element: usize) -> Rule {
    Rule::new(mesh.shape(element), Quadrature::Gauss, 3)
}

fn volume(mesh: &Mesh) -> f64 {
    let mut volume = 0.0;
    for element in 0..mesh.elements.len() {
        let map = mesh.map(element);
        let Rule { points, weights } = rule(mesh, element);
        volume += points.iter().zip(weights).map(|(r, weight)| weight * map.metric(r).determinant.abs()).sum::<f64>();
    }
    volume
}

/// The files keep 9 digits or more, and interpolation at high orders loses some.
const SAME_POINT: f64 = 1e-7;

fn are_same(a: Point, b: Point) -> bool {
    (a - b).norm() < SAME_POINT
}
