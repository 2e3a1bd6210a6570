//! The quick bounds of large meshes. A tiny `--effort` makes a few elements count as a large mesh.

use crate::common::{self, Folder, pick};
use crate::guarantee::exported;
use nalgebra::{Complex, DMatrix};
use std::fmt::Write;

const LEAST_EFFORT: &str = "--bounds --effort 1e-3";

/// Gmsh's type of each shape, and how its elements fill a cube. Bit a of a vertex is its end along axis a.
const HEXAHEDRA: (u8, &[&[usize]]) = (5, &[&[0, 1, 3, 2, 4, 5, 7, 6]]);
const PRISMS: (u8, &[&[usize]]) = (6, &[&[0, 1, 3, 4, 5, 7], &[0, 3, 2, 4, 7, 6]]);
const TETRAHEDRA: (u8, &[&[usize]]) =
    (4, &[&[0, 1, 3, 7], &[0, 1, 5, 7], &[0, 2, 3, 7], &[0, 2, 6, 7], &[0, 4, 5, 7], &[0, 4, 6, 7]]);

/// A block of cubes whose nodes are moved at random by up to `shake`, and which is then sheared and stretched.
fn block((kind, cells): (u8, &[&[usize]]), counts: [usize; 3], shake: f64, rng: &mut fastrand::Rng) -> String {
    let [nx, ny, nz] = counts.map(|count| count + 1);
    let (shear, stretch) = (rng.f64() - 0.5, 0.3 + rng.f64());
    let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", nx * ny * nz);
    for node in 0..nx * ny * nz {
        let [x, y, z] = [node % nx, node / nx % ny, node / nx / ny].map(|i| i as f64 + shake * (2.0 * rng.f64() - 1.0));
        writeln!(text, "{} {} {y} {}", node + 1, x + shear * y, stretch * z).unwrap();
    }
    let is_corner = |node: &usize| node % nx + 1 < nx && node / nx % ny + 1 < ny && node / nx / ny + 1 < nz;
    let corners = (0..nx * ny * nz).filter(is_corner);
    let elements: Vec<_> = corners.flat_map(|corner| cells.iter().map(move |cell| (corner, cell))).collect();
    writeln!(text, "$EndNodes\n$Elements\n{}", elements.len()).unwrap();
    for (tag, (corner, cell)) in elements.into_iter().enumerate() {
        let node = |v: &usize| (1 + corner + (v & 1) + nx * (v >> 1 & 1) + nx * ny * (v >> 2)).to_string();
        writeln!(text, "{} {kind} 0 {}", tag + 1, cell.iter().map(node).collect::<Vec<_>>().join(" ")).unwrap();
    }
    text + "$EndElements\n"
}

/// `−M⁻¹K`, in the unknowns for which the mass is the identity.
fn rate(folder: &Folder, case: &str) -> DMatrix<f64> {
    let root = exported(folder, case, "mass").cholesky().unwrap().l().try_inverse().unwrap();
    -(&root * exported(folder, case, "stiffness") * root.transpose())
}

/// The point of the numerical range that lies furthest in this direction.
fn furthest(rate: &DMatrix<f64>, degrees: f64) -> Complex<f64> {
    let rate = rate.map(Complex::from);
    let turned = (&rate * Complex::cis(-degrees.to_radians())).hermitian_part().symmetric_eigen();
    let mode = turned.eigenvectors.column(turned.eigenvalues.imax());
    mode.dotc(&(&rate * mode))
}

#[test]
fn the_quick_bounds_hold_the_numerical_range_of_the_dense_matrix() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(24));
    for trial in 0..common::rounds(6) {
        let gas = "--equation navier-stokes --velocity 0.3,0.1,-0.2 --viscosity";
        let scalar = "--velocity 1,0.4,0.2 --diffusivity";
        let (mesh, equation, order) = match trial % 6 {
            0 => (block(HEXAHEDRA, [1, 1, 1], 0.25, &mut rng), scalar, 3),
            1 => (block(HEXAHEDRA, [2, 2, 1], 0.25, &mut rng), scalar, 2),
            2 => (block(HEXAHEDRA, [2, 1, 1], 0.25, &mut rng), gas, 1),
            3 => (block(HEXAHEDRA, [1, 1, 1], 0.25, &mut rng), gas, 1),
            4 => (block(TETRAHEDRA, [1, 1, 1], 0.2, &mut rng), gas, 1),
            _ => (block(PRISMS, [1, 1, 1], 0.0, &mut rng), scalar, 3),
        };
        folder.write("a.msh", mesh);
        let viscosity = pick(&mut rng, &["1", "0.03", "0.001"]);
        let scheme = pick(&mut rng, &["br1", "ldg", "ldg --beta 0.2 --penalty 10", "br1 --jump-speed 0.5"]);
        let flux = pick(&mut rng, &["upwind", "rusanov", "central"]);
        let case = format!("--mesh a.msh --order {order} {equation} {viscosity} --scheme {scheme} --flux {flux}");
        let dt = folder.number(&format!("dtmax {case} --rk rk4 {LEAST_EFFORT}"), "dt_safe");
        let rate = rate(&folder, &case);
        let points = [90.0, 120.0, 150.0, 180.0].map(|degrees| furthest(&rate, degrees) * dt);
        for z in points {
            let factor = 1.0 + z * (1.0 + z / 2.0 * (1.0 + z / 3.0 * (1.0 + z / 4.0)));
            assert!(factor.norm() <= 1.0 + 1e-9, "{trial}: {case}: {z} is outside the region");
        }
        assert!(points.iter().any(|z| z.norm() > 0.7), "{trial}: {case}: {points:?} are far inside it");
    }
}

#[test]
fn a_quick_bound_on_one_element_is_never_below_its_eigenvalue() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(24));
    let walls = ["dirichlet", "slip", "no-slip-adiabatic", "no-slip-isothermal", "far-field"];
    for wall in walls.repeat(2) {
        // One element has no face to cut, so its own form is the whole operator's.
        folder.write("a.msh", block(HEXAHEDRA, [1, 1, 1], if rng.bool() { 0.25 } else { 0.0 }, &mut rng));
        let gas = "--equation navier-stokes --viscosity 1 --prandtl 3 --scheme ldg --penalty 2 --rk rk4";
        let case = format!("dtmax --mesh a.msh --order 1 {gas} --boundary {wall}");
        let [quick, exact] = [LEAST_EFFORT, "--bounds"].map(|way| folder.number(&format!("{case} {way}"), "dt_safe"));
        assert!((0.9 * exact..=1.000_001 * exact).contains(&quick), "{case}: {quick} against {exact}");
    }
}

#[test]
fn no_element_of_a_solid_has_a_larger_step_by_its_quick_bound() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(24));
    let shapes = [(HEXAHEDRA, 0.25, "lobatto"), (HEXAHEDRA, 0.0, "gauss"), (TETRAHEDRA, 0.2, "gauss")];
    for (shape, shake, quadrature) in shapes.repeat(2) {
        folder.write("a.msh", block(shape, [3, 3, 2], shake, &mut rng));
        let equation = pick(&mut rng, &["elasticity --lame 1,1", "elasticity --lame 20,1", "elasticity --lame=-0.5,1"]);
        let case = format!("dtmax --mesh a.msh --order 2 --equation {equation} --scheme cg --quadrature {quadrature}");
        let [quick, exact] = [LEAST_EFFORT, "--bounds --effort 1e3"].map(|way| {
            folder.text(&format!("{case} --boundary reflecting {way} --elements steps.csv"));
            let step = |line: &str| line.rsplit(',').next().unwrap().parse().unwrap();
            folder.read("steps.csv").lines().skip(1).map(step).collect::<Vec<f64>>()
        });
        for (quick, exact) in quick.iter().zip(exact) {
            assert!((0.6 * exact..=1.000_001 * exact).contains(quick), "{case}: {quick} against {exact}");
        }
    }
}

#[test]
fn an_open_line_has_the_eigenvalues_of_one_element() {
    let folder = Folder::new();
    let case = "dtmax --pattern line --boundary dirichlet --order 1 --diffusivity 0 --velocity 1 --rk rk4";
    // The upwind element of order 1 and length 1/40 has the eigenvalues 40 (−2 ± i √2).
    let radius = folder.number(&format!("{case} --cells 40 --size 0.025"), "spectral_radius");
    crate::common::assert_close(radius, 40.0 * 6f64.sqrt(), 1e-9);
}
