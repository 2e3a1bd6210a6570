//! Waves in several media, against closed forms and against the assembled operator.

use crate::common::meshes::{Mesh, square};
use crate::common::{self, Folder, assert_close, pick};
use crate::guarantee::exported;
use nalgebra::DMatrix;
use num_complex::Complex64 as Complex;
use std::f64::consts::PI;

const NAMES: [&str; 3] = ["a", "b", "c"];

/// Lines of these lengths, each in the group `a`, `b` or `c` of this place.
pub(crate) fn column(elements: &[(f64, usize)]) -> Mesh {
    let mut mesh = Mesh { nodes: vec![[0.0; 3]], ..Mesh::default() };
    for (place, &(length, group)) in elements.iter().enumerate() {
        mesh.nodes.push([mesh.nodes[place][0] + length, 0.0, 0.0]);
        mesh.elements.push((1, group as i32 + 1, vec![place, place + 1]));
    }
    mesh.names = (1..).zip(NAMES).map(|(number, name)| (1, number, name)).collect();
    mesh
}

/// A unit cell of two lines: `a` of length 0.4 and `b` of length 0.6.
fn two_layers() -> Mesh {
    Mesh { links: vec![vec![[2, 0]]], ..column(&[(0.4, 0), (0.6, 1)]) }
}

fn spectrum(folder: &Folder, case: &str) -> Vec<Complex> {
    let rows = folder.rows(&format!("spectrum {case}"));
    rows.iter().map(|row| Complex::new(row["re"].as_f64().unwrap(), row["im"].as_f64().unwrap())).collect()
}

#[track_caller]
fn assert_has_eigenvalue(folder: &Folder, case: &str, expected: Complex, tolerance: f64) {
    let distance = spectrum(folder, case).iter().map(|z| (z - expected).norm()).fold(f64::INFINITY, f64::min);
    assert!(distance <= tolerance * expected.norm(), "{case}: {expected} is missed by {distance:e}");
}

/// The lowest frequency at the phase θ across two layers, by Rytov's relation. Each layer is the time that a wave
/// takes through it, and its impedance.
fn rytov(theta: f64, [(time_a, z_a), (time_b, z_b)]: [(f64, f64); 2]) -> f64 {
    let cosine = |omega: f64| {
        let [(sin_a, cos_a), (sin_b, cos_b)] = [time_a, time_b].map(|time| (omega * time).sin_cos());
        cos_a * cos_b - (z_a / z_b + z_b / z_a) / 2.0 * sin_a * sin_b
    };
    let (mut low, mut high) = (0.0, PI / (time_a + time_b));
    assert!(cosine(high) < theta.cos());
    for _ in 0..60 {
        let middle = f64::midpoint(low, high);
        *if cosine(middle) > theta.cos() { &mut low } else { &mut high } = middle;
    }
    low
}

#[test]
fn layers_of_air_and_rock_have_the_dispersion_of_rytov_in_si_units() {
    let folder = Folder::new();
    folder.write("a.msh", two_layers().text());
    let expected = rytov(1.1, [(0.4 / 343.0, 343.0 * 1.2), (0.6 / 5800.0, 5800.0 * 2700.0)]);
    let fluids = "--material a:speed=343,density=1.2 --material b:speed=5800,density=2700";
    let solids = format!("{fluids} --material a:shear-speed=100 --material b:shear-speed=3200");
    let cases = [
        format!("{fluids} --equation acoustics"),
        format!("{fluids} --equation acoustics --flux central"),
        format!("{fluids} --equation acoustics --flux rusanov"),
        format!("{fluids} --equation acoustics --upwind 0.3"),
        format!("{fluids} --equation wave --scheme cg"),
        format!("{solids} --equation elastic"),
        format!("{solids} --equation elasticity --scheme cg --quadrature lobatto"),
    ];
    for case in cases {
        assert_has_eigenvalue(
            &folder,
            &format!("--pattern a.msh --order 5 --theta 1.1 {case}"),
            Complex::I * expected,
            1e-7,
        );
    }
}

#[test]
fn each_scheme_of_the_wave_equation_has_the_dispersion_of_rytov() {
    let folder = Folder::new();
    folder.write("a.msh", two_layers().text());
    let expected = rytov(2.0, [(0.4 / 2.0, 2.0 * 5.0), (0.6 / 0.7, 0.7 * 0.5)]);
    for scheme in ["ip", "ip --weights harmonic", "br2", "br1", "ldg", "cg"] {
        let materials = "--material a:speed=2,density=5 --material b:speed=0.7,density=0.5";
        let case = format!("--pattern a.msh --order 6 --theta 2 --equation wave {materials} --scheme {scheme}");
        assert_has_eigenvalue(&folder, &case, Complex::I * expected, 1e-8);
    }
}

#[test]
fn light_in_layers_has_the_same_frequency_in_si_and_in_relative_units() {
    let folder = Folder::new();
    folder.write("a.msh", two_layers().text());
    let (epsilon, mu): (f64, f64) = (8.854e-12, 1.2566e-6);
    let light = (epsilon * mu).sqrt().recip();
    let expected = rytov(2.0, [(0.4 * 3.0 / light, 1.0 / 3.0), (0.6 * 2.0 / light, 2.0)]);
    let ways = [
        format!("--speed {light} --material a:permittivity=9 --material b:permeability=4"),
        format!("--speed {light} --material a:speed={} --material b:permeability=4", light / 3.0),
        format!(
            "--material a:permittivity={},permeability={mu} --material b:permittivity={epsilon},permeability={}",
            9.0 * epsilon,
            4.0 * mu
        ),
    ];
    for materials in ways {
        let case = format!("--pattern a.msh --order 7 --theta 2 --equation maxwell {materials}");
        assert_has_eigenvalue(&folder, &case, Complex::I * expected, 1e-9);
    }
}

#[test]
fn p_and_s_waves_cross_oblique_layers_with_their_own_impedances() {
    let (folder, mut mesh) = (Folder::new(), square(2, 1, || true).periodic());
    mesh.nodes.iter_mut().for_each(|x| *x = [0.8 * x[0] - 0.6 * x[1], 0.6 * x[0] + 0.8 * x[1], 0.0]);
    folder.write("a.msh", mesh.text());
    let case = "--pattern a.msh --order 4 --theta 0,0.9 --material '3:speed=6,shear-speed=3,density=2'";
    for equation in ["elastic", "elastic --flux central", "elasticity --scheme cg"] {
        let case = format!("{case} --material upper:speed=2,shear-speed=0.7,density=1.5 --equation {equation}");
        let eigenvalues = spectrum(&folder, &case);
        for [lower, upper] in [[6.0, 2.0], [3.0, 0.7]] {
            let expected = Complex::I * rytov(0.9, [(0.5 / lower, 2.0 * lower), (0.5 / upper, 1.5 * upper)]);
            assert!(eigenvalues.iter().any(|z| (z - expected).norm() < 1e-6 * expected.im), "{case}: {expected}");
        }
    }
    // A fluid slips along a solid, so a shear wave is trapped as between free surfaces, while a P wave passes.
    let case = format!("{case} --material upper:speed=2,shear-speed=0,density=1.5 --equation elastic");
    assert_has_eigenvalue(&folder, &case, Complex::I * PI * 3.0 / 0.5, 1e-4);
    assert_has_eigenvalue(&folder, &case, Complex::I * rytov(0.9, [(0.5 / 6.0, 12.0), (0.25, 3.0)]), 1e-6);
}

#[test]
fn a_slab_rings_down_by_its_coefficient_of_reflection_into_absorbing_surroundings() {
    let folder = Folder::new();
    folder.write("a.msh", column(&[(0.3, 0), (0.5, 1), (0.5, 1), (0.2, 2)]).text());
    // A wave that has crossed the slab twice is its own multiple by the two coefficients.
    let reflection = |impedance: f64| (12.0 - impedance) / (12.0 + impedance);
    let expected = Complex::new((reflection(2.0) * reflection(5.0)).sqrt().ln(), PI) * 3.0;
    let materials = "--material a:speed=4,density=0.5 --material b:speed=3,density=4 --material c:speed=5,density=1";
    let shear = "--material a:mu=1 --material b:mu=1 --material c:mu=1";
    for equation in ["acoustics", "wave --scheme cg", "wave --scheme ip", "elastic", "elasticity --scheme cg"] {
        let shear = if equation.starts_with("elastic") { shear } else { "" };
        let case =
            format!("--mesh a.msh --order 8 --boundary absorbing {materials} {shear} --equation {equation} --rk rk4");
        assert_has_eigenvalue(&folder, &case, expected, 1e-8);
    }
}

/// A few random elements in one, two or three dimensions, each in a random one of three groups.
fn random_mesh(rng: &mut fastrand::Rng, dim: usize) -> Mesh {
    let mut mesh = match dim {
        1 => column(&(0..7).map(|_| (0.2 + rng.f64(), 0)).collect::<Vec<_>>()),
        2 => square(2, 1, || rng.bool()),
        _ => Mesh {
            nodes: vec![[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [1., 1., 1.], [0.3, 0.3, -1.]],
            elements: [[0, 1, 2, 3], [1, 2, 3, 4], [0, 2, 1, 5]].map(|nodes| (4, 1, nodes.to_vec())).to_vec(),
            ..Mesh::default()
        },
    };
    mesh.elements.retain(|element| dim == 1 || element.0 != 1);
    mesh.nodes.iter_mut().for_each(|x| x[..dim].iter_mut().for_each(|x| *x += 0.1 * rng.f64()));
    for (place, element) in mesh.elements.iter_mut().enumerate() {
        element.1 = if place < 3 { place as i32 + 1 } else { rng.i32(1..=3) };
    }
    mesh.names = (1..).zip(NAMES).map(|(number, name)| (dim as i32, number, name)).collect();
    mesh
}

/// Three materials whose speeds differ by up to 30 times, and whose densities by up to 10,000.
fn random_materials(rng: &mut fastrand::Rng, equation: &str) -> String {
    let mut options = format!("--equation {equation}");
    for name in NAMES {
        let (speed, density) = (30f64.powf(rng.f64()), 1e4f64.powf(rng.f64()));
        let shear_speed = if equation == "elastic" && rng.bool() { 0.0 } else { speed * (0.05 + 0.8 * rng.f64()) };
        options += &match equation {
            "maxwell" => format!(" --material {name}:speed={speed},permeability={density}"),
            "acoustics" | "wave" => format!(" --material {name}:speed={speed},density={density}"),
            _ => format!(" --material {name}:speed={speed},shear-speed={shear_speed},density={density}"),
        };
        if ["acoustics", "maxwell", "elastic"].contains(&equation) && rng.usize(..4) == 0 {
            options += &format!(",damping={}", 300.0 * rng.f64());
        }
    }
    options
}

/// `M^(−½) K M^(−½)`.
fn in_unit_mass(folder: &Folder, case: &str) -> DMatrix<f64> {
    let root = exported(folder, case, "mass").cholesky().unwrap().l().try_inverse().unwrap();
    &root * exported(folder, case, "stiffness") * root.transpose()
}

/// The points of a matrix's numerical range that lie farthest out in some directions of the upper half plane.
fn range_boundary(matrix: &DMatrix<f64>) -> Vec<Complex> {
    let matrix = matrix.map(Complex::from);
    let farthest = |angle: f64| {
        let turned = &matrix * Complex::cis(-angle);
        let eigen = (turned.adjoint() + turned).symmetric_eigen();
        let vector = eigen.eigenvectors.column(eigen.eigenvalues.imax());
        vector.dotc(&(&matrix * vector))
    };
    [0.0, 0.5, 0.6, 0.7, 0.85, 1.0].map(|part| farthest(PI * part)).to_vec()
}

#[test]
fn the_steps_of_elements_and_of_patches_keep_the_numerical_range_in_the_region() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(23));
    let rk4 = |z: Complex| (1.0 + z * (1.0 + z / 2.0 * (1.0 + z / 3.0 * (1.0 + z / 4.0)))).norm();
    let fluxes = ["upwind", "central", "rusanov", "upwind --upwind 0.4", "upwind --upwind 2.5", "rusanov --upwind 0.2"];
    // Strides of 7 spread a few rounds over the 54 combinations, and reach all in the end.
    for trial in (0..common::rounds(14)).map(|round| 7 * round % 54) {
        let dim = trial / fluxes.len() % 3 + 1;
        folder.write("a.msh", random_mesh(&mut rng, dim).text());
        let equation = ["acoustics", "maxwell", "elastic"][trial / (3 * fluxes.len())];
        let case = format!(
            "--mesh a.msh --order {} --flux {} --boundary {} {}",
            rng.usize(0..=if dim == 1 { 4 } else { 1 }),
            fluxes[trial % fluxes.len()],
            pick(&mut rng, &["reflecting", "dirichlet"]),
            random_materials(&mut rng, equation)
        );
        let range = range_boundary(&-in_unit_mass(&folder, &case));
        let growth = |dt: f64| range.iter().map(|z| rk4(z * dt)).fold(0.0, f64::max);
        // The least effort leaves the whole mesh aside, and takes patches.
        for route in ["--bounds", "--effort 0.001"] {
            let dt = folder.number(&format!("dtmax {case} --rk rk4 {route}"), "dt_safe");
            assert!(growth(dt) <= 1.0 + 1e-12, "{case} {route}");
            assert!(growth(5.0 * dt) > 1.0 + 1e-12, "{case} {route}: the bound is too loose to test anything");
        }
    }
}

#[test]
fn the_steps_of_elements_bound_the_frequencies_of_second_order_equations() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(5));
    for trial in 0..18 {
        folder.write("a.msh", random_mesh(&mut rng, trial % 3 + 1).text());
        let scheme = [
            "ip --penalty local",
            "br2 --penalty 7",
            "br1",
            "ldg --penalty 1",
            "cg",
            "ip --penalty local --weights harmonic",
        ];
        let equation = pick(&mut rng, &["wave", "elasticity"]);
        let case = format!(
            "--mesh a.msh --order 2 --boundary {} --scheme {} {}",
            pick(&mut rng, &["reflecting", "dirichlet"]),
            scheme[trial / 3],
            random_materials(&mut rng, equation)
        );
        let squares = in_unit_mass(&folder, &case).symmetric_eigenvalues();
        assert!(squares.min() > -1e-12 * squares.max(), "{case}");
        let limit = 2.0 / squares.max().sqrt();
        assert_close(folder.number(&format!("dtmax {case}"), "dt_max"), limit, 1e-6);
        assert!(folder.number(&format!("dtmax {case} --bounds"), "dt_safe") <= limit, "{case}");
    }
}

#[test]
fn marches_through_water_and_air_confirm_both_sides_of_the_limit() {
    let folder = Folder::new();
    folder.write("a.msh", column(&[(0.3, 0), (0.2, 0), (0.15, 1), (0.2, 1), (0.25, 2)]).text());
    let media = "--material a:speed=1500,density=1000 --material b:speed=343,density=1.2 --speed 900 --density 500";
    for case in [
        "acoustics --rk rk4",
        "acoustics --flux central --rk lddrk64",
        "acoustics --flux central --rk leapfrog",
        "acoustics --material b:damping=2e5 --rk ckllsrk95",
        "acoustics --damping '1e5*x^2' --rk rk54",
        "wave --scheme cg --quadrature lobatto --rk pefrl",
        "wave --scheme ip --rk leapfrog",
    ] {
        folder.confirms_by_marching(&format!("--mesh a.msh --order 3 --boundary reflecting {media} --equation {case}"));
    }
    folder.confirms_by_marching(&format!(
        "--mesh a.msh --order 3 --boundary absorbing {media} --equation wave --scheme cg --rk rk4"
    ));
}

#[test]
fn leapfrog_keeps_its_limit_at_an_absorbing_boundary_and_a_runge_kutta_method_does_not() {
    let folder = Folder::new();
    let step = |boundary: &str, method: &str| {
        let case = "--pattern quad --cells 2 --order 3 --equation elasticity --scheme cg --quadrature lobatto";
        folder.rows(&format!("dtmax {case} --boundary {boundary} --rk {method}")).remove(0)
    };
    assert_eq!(step("absorbing", "leapfrog")["dt_max"], step("reflecting", "leapfrog")["dt_max"]);
    let absorbing = step("absorbing", "rk4");
    assert!(absorbing["dt_safe"].as_f64().unwrap() <= absorbing["dt_max"].as_f64().unwrap());
    assert!(absorbing["dt_max"].as_f64().unwrap() < 0.99 * step("reflecting", "rk4")["dt_max"].as_f64().unwrap());
}

#[test]
fn leapfrog_for_a_first_order_equation_has_the_classical_limit() {
    let folder = Folder::new();
    // Central differences with the midpoint rule are stable up to a Courant number of 1, and never with upwinding.
    let case = "dtmax --pattern line --order 0 --equation acoustics --speed 4 --rk leapfrog";
    assert_close(folder.number(&format!("{case} --flux central"), "dt_max"), 0.25, 1e-6);
    assert_eq!(folder.rows(case)[0]["weakly_unstable"], true);
}

#[test]
fn a_uniform_damping_shifts_the_spectrum_however_it_is_given() {
    let folder = Folder::new();
    folder.write("a.msh", column(&[(0.3, 0), (0.5, 1), (0.2, 1)]).text());
    let case = "--mesh a.msh --order 2 --boundary reflecting --equation acoustics --material a:speed=2,density=3";
    let undamped = spectrum(&folder, case);
    for damping in ["--damping 7", "--damping '7 + 0*x'", "--material a:damping=7 --material b:damping=7"] {
        let damped = spectrum(&folder, &format!("{case} {damping}"));
        assert!(undamped.iter().all(|z| damped.iter().any(|w| (z - 7.0 - w).norm() < 1e-9)), "{damping}");
    }
    // A formula that is constant in each element is a damping by material.
    let by_material = folder.number(&format!("dtmax {case} --material b:damping=90"), "dt_max");
    assert_close(
        folder.number(&format!("dtmax {case} --damping '45 + 45*tanh(1e6*(x-0.3))'"), "dt_max"),
        by_material,
        1e-9,
    );
}

#[test]
fn a_file_with_a_source_is_the_telegraph_equation() {
    let folder = Folder::new();
    folder.write("a.json", r#"{"flux": [[[0, 8], [0.5, 0]]], "source": [[0, 0], [0, -3]]}"#);
    // λ² + 3λ + 4k² = 0, at k = 1.
    let expected = Complex::new(-1.5, 1.75f64.sqrt());
    assert_has_eigenvalue(&folder, "--pattern line --order 6 --equation a.json --theta 1", expected, 1e-9);
    assert_eq!(folder.rows("dtmax --pattern line --order 2 --equation a.json")[0]["certainty"], "proven");
    folder.confirms_by_marching("--pattern line --order 2 --equation a.json");

    folder.write("b.json", r#"{"flux": [[[0, 8], [0.5, 0]]], "source": [[0, 0], [0, 3]]}"#);
    let growing = folder.rows("dtmax --pattern line --order 2 --equation b.json").remove(0);
    assert!(growing["stable"] == false && growing["dt_safe"].is_null());
    assert_close(growing["growth_rate"].as_f64().unwrap(), 3.0, 1e-6);
}

#[test]
fn a_file_with_a_wall_matrix_has_the_modes_of_a_closed_pipe() {
    let folder = Folder::new();
    let case = "--pattern line --cells 2 --order 7 --boundary reflecting --equation a.json";
    folder.write("a.json", r#"{"flux": [[[0, 8], [0.5, 0]]], "wall": [[1, 0], [0, -1]]}"#);
    assert_has_eigenvalue(&folder, case, Complex::I * PI, 1e-9);
    let named = "dtmax --pattern line --cells 2 --order 7 --boundary reflecting --equation acoustics --speed 2";
    assert_close(folder.number(&format!("dtmax {case}"), "dt_safe"), folder.number(named, "dt_safe"), 1e-6);

    // A wall that doubles the reflected wave feeds it, at the rate ln 2 in each crossing.
    folder.write("a.json", r#"{"flux": [[[0, 8], [0.5, 0]]], "wall": [[2, 0], [0, -2]]}"#);
    let fed = folder.rows(&format!("dtmax {case}")).remove(0);
    assert!(fed["stable"] == false && fed["dt_safe"].is_null(), "{fed}");
    assert_has_eigenvalue(&folder, case, Complex::new(2f64.ln(), PI), 1e-8);

    folder.write("a.json", r#"{"flux": [[[0, 8], [0.5, 0]]]}"#);
    folder.refuses(&format!("dtmax {case}"), &["wall matrix"]);
}

#[test]
fn a_group_that_absorbs_keeps_doing_so_among_reflecting_walls() {
    let folder = Folder::new();
    folder.write("a.msh", square(2, 1, || true).text());
    let standing = |boundaries: &str| {
        let case = format!("--mesh a.msh --order 3 --equation acoustics --boundary reflecting {boundaries}");
        spectrum(&folder, &case).iter().filter(|z| z.im > 1.0 && z.re > -1e-3).count()
    };
    assert!(standing("") > 0);
    assert_eq!(standing("--boundaries left=absorbing"), 0);
}

#[test]
fn specfem_has_free_outer_faces_and_takes_its_courant_number_element_by_element() {
    let folder = Folder::new();
    folder.write("a.msh", column(&[(30.0, 0), (50.0, 0), (10.0, 1), (20.0, 1)]).text());
    let case = "dtmax --solver specfem --mesh a.msh --order 4 --material a:speed=6000,shear-speed=3000,density=2700 \
        --material b:speed=1000,shear-speed=400,density=1500";
    let row = folder.rows(case).remove(0);
    assert_eq!(row["constant"], "DT");
    assert_eq!(row["constant_max"], folder.rows(&format!("{case} --boundary reflecting"))[0]["dt_max"]);
    let gap = (1.0 - (3.0f64 / 7.0).sqrt()) / 2.0;
    let dt = row["dt_max"].as_f64().unwrap();
    assert_close(row["courant"].as_f64().unwrap(), 6000.0 * dt / (30.0 * gap), 1e-10);
}

#[test]
fn seissol_allows_a_slow_growth_and_says_so() {
    let folder = Folder::new();
    let row = folder.rows("dtmax --solver seissol --pattern line --order 5").remove(0);
    assert!((0.5..0.6).contains(&row["constant_max"].as_f64().unwrap()), "{row}");
    assert!(row["note"].as_str().unwrap().contains("growth of 5e-4"));
}
