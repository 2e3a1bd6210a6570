//! Each file in `curved` is a row of unit cubes, split into straight elements and then moved by one quadratic map.
//! Every curved element holds that map exactly, so a node that is taken for another shows at once.

use super::{SAME_POINT, are_same, curved_samples, rule, sample, volume};
use crate::linalg::Point;
use crate::mesh::Mesh;
use crate::support::rounds::rounds;

/// How far the map moves a point.
fn displacement(x: Point, dim: usize) -> Point {
    let sums = [x.x + 2.0 * x.y, x.y - 2.0 * x.x, x.x + 2.0 * x.z];
    Point::from_fn(|axis, _| if axis < dim { sums[axis].powi(2) / 128.0 } else { 0.0 })
}

/// The displacement is a contraction, so iteration undoes it.
fn preimage(image: Point, dim: usize) -> Point {
    (0..100).fold(image, |x, _| image - displacement(x, dim))
}

/// The integral of the map's Jacobian over a row of `n` unit cubes.
fn exact_volume(n: f64, dim: usize) -> f64 {
    match dim {
        1 => n + n * n / 128.0,
        2 => n * (50344.0 - 429.0 * n - 40.0 * n * n) / 49152.0,
        _ => n * (1661352.0 + 11015.0 * n - 1606.0 * n * n - 30.0 * n * n * n) / 1572864.0,
    }
}

fn check_points(mesh: &Mesh, name: &str) {
    for element in 0..mesh.elements.len() {
        let shape = mesh.shape(element);
        let straight: Vec<Point> = mesh.vertices(element).map(|vertex| preimage(vertex, mesh.dim)).collect();
        let map = mesh.map(element);
        for r in rule(mesh, element).points {
            let x = shape.blend(straight.iter().copied(), &r);
            let expected = x + displacement(x, mesh.dim);
            let found = map.position(&r);
            assert!(are_same(found, expected), "{name}, {shape:?}: off by {:e}", (found - expected).norm());
        }
    }
}

fn check_volume(mesh: &Mesh, name: &str) {
    let vertices = (0..mesh.elements.len()).flat_map(|element| mesh.vertices(element));
    let cubes = vertices.map(|vertex| preimage(vertex, mesh.dim).x.round()).fold(0.0, f64::max);
    assert!((volume(mesh) - exact_volume(cubes, mesh.dim)).abs() < SAME_POINT, "{name}: {}", volume(mesh));
}

#[test]
fn every_curved_element_of_every_format_has_the_points_and_the_volume_of_a_known_map() {
    let names = curved_samples();
    assert!(names.len() > 30);
    for name in names {
        let mesh = sample(&name);
        assert!(mesh.warnings.is_empty(), "{name}: {:?}", mesh.warnings);
        check_points(&mesh, &name);
        check_volume(&mesh, &name);
    }
}

#[test]
fn refinement_follows_the_map() {
    for name in ["curved/gmsh-line-3.msh", "curved/gmsh-plane-4.msh", "curved/gmsh-solid-2.msh"] {
        let mesh = sample(name).refine(rounds(1).min(2)).unwrap();
        check_points(&mesh, name);
        check_volume(&mesh, name);
    }
}

#[test]
fn hohqmesh_names_the_same_sides_in_both_its_formats() {
    for name in ["tri-3.mesh", "quad-4.mesh", "quad-4.inp", "hex-3.mesh", "hex-3.inp"] {
        let mesh = sample(&format!("curved/hohqmesh-{name}"));
        for (axis, group) in ["left", "floor"].into_iter().enumerate() {
            let faces = mesh.boundary_faces_in(group).unwrap().members;
            let depth = |&face: &usize| preimage(mesh.face_centre(mesh.faces[face].side), mesh.dim)[axis].abs();
            assert!(!faces.is_empty() && faces.iter().map(depth).all(|depth| depth < SAME_POINT), "{name}: {group}");
        }
    }
}
