//! The guaranteed step of operators that are not symmetric.

use crate::common::meshes::square;
use crate::common::{self, Folder, assert_close, pick};
use nalgebra::DMatrix;

pub(crate) fn exported(folder: &Folder, case: &str, part: &str) -> DMatrix<f64> {
    folder.text(&format!("matrix {case} --export a.mtx --part {part}"));
    let text = folder.read("a.mtx");
    let mut lines = text
        .lines()
        .filter(|line| !line.starts_with('%'))
        .map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>());
    let size = lines.next().unwrap()[0] as usize;
    let mut matrix = DMatrix::zeros(size, size);
    lines.for_each(|entry| matrix[(entry[0] as usize - 1, entry[1] as usize - 1)] = entry[2]);
    matrix
}

/// The largest energy norm among the powers 1, 2, 4, … 2¹⁴ of the amplification matrix.
fn largest_power(folder: &Folder, case: &str, polynomial: &[f64], dt: f64) -> f64 {
    let root = exported(folder, case, "mass").cholesky().unwrap().l().try_inverse().unwrap();
    let rate = &root * exported(folder, case, "stiffness") * root.transpose() * -dt;
    let identity = DMatrix::identity(rate.nrows(), rate.nrows());
    let step = polynomial.iter().rev().fold(&identity * 0.0, |sum, &coefficient| sum * &rate + &identity * coefficient);
    let powers = std::iter::successors(Some(step), |power| (power.amax() < 1e9).then(|| power * power));
    powers.take(15).map(|power| power.singular_values().max()).fold(0.0, f64::max)
}

const METHODS: [(&str, &[f64]); 3] = [
    ("rk3", &[1., 1., 0.5, 1. / 6.]),
    ("rk4", &[1., 1., 0.5, 1. / 6., 1. / 24.]),
    ("rk54", &[1., 1., 0.5, 1. / 6., 1. / 24., 1. / 200.]),
];

#[test]
fn no_power_of_the_amplification_matrix_passes_the_bound_of_crouzeix_and_palencia() {
    let (folder, mut rng, mut guaranteed) = (Folder::new(), fastrand::Rng::with_seed(13), 0);
    let rounds = common::rounds(15);
    for _ in 0..rounds {
        let mut mesh = square(2, rng.usize(1..=2), || rng.bool());
        let stretch = 10f64.powf(-rng.f64());
        mesh.nodes.iter_mut().for_each(|x| *x = [x[0] + 0.04 * rng.f64(), (x[1] + 0.04 * rng.f64()) * stretch, 0.0]);
        folder.write("a.msh", mesh.text());
        let scheme = pick(
            &mut rng,
            &["ip --penalty local", "br1", "ldg", "ldg --beta 0.2 --penalty 3", "cdg --penalty 30", "br2 --penalty 4"],
        );
        let equation = match rng.usize(..8) {
            0 => "--velocity 1,0.4 --diffusivity 0".into(),
            1 | 2 => format!("--velocity=-1,0.4 --diffusivity 0.02 --scheme {scheme}"),
            3 => format!(
                "--equation navier-stokes --velocity 0.3,0.1 --viscosity 0.02 --jump-speed 0.1 --scheme {scheme}"
            ),
            4 => "--equation euler --velocity 0.5,-0.2".into(),
            _ => format!(
                "--equation {} {}",
                pick(&mut rng, &["acoustics", "maxwell", "elastic"]),
                pick(&mut rng, &["", "--reflecting left", "--boundary reflecting"])
            ),
        };
        let order = if equation.contains("--equation") { 1 } else { rng.usize(1..=3) };
        let case = format!(
            "--mesh a.msh --order {order} {equation} --flux {}",
            pick(&mut rng, &["upwind", "rusanov", "central"])
        );
        let (method, polynomial) = METHODS[rng.usize(..3)];
        let rows = folder.rows(&format!("dtmax {case} --rk {method} {}", pick(&mut rng, &["", "--bounds"])));
        if let Some(dt) = rows[0]["dt_safe"].as_f64() {
            assert!(largest_power(&folder, &case, polynomial, dt) <= 1.0 + 2f64.sqrt(), "{}", rows[0]);
            guaranteed += 1;
        }
    }
    assert!(6 * guaranteed > 5 * rounds, "{guaranteed}");
}

#[test]
fn between_inflow_walls_the_step_is_the_safe_one_and_not_that_of_the_eigenvalues() {
    let folder = Folder::new();
    let case = |velocity: i32| {
        format!("--pattern line --cells 40 --boundary dirichlet --order 2 --diffusivity 0 --velocity={velocity}")
    };
    let [forth, back] = [1, -1].map(|velocity| folder.rows(&format!("dtmax {} --rk rk4", case(velocity))).remove(0));
    let number = |field: &str| forth[field].as_f64().unwrap();
    assert_close(back["dt_max"].as_f64().unwrap(), number("dt_max"), 1e-2);
    assert!(largest_power(&folder, &case(1), METHODS[1].1, number("dt_max")) < 2.5);
    assert!(largest_power(&folder, &case(1), METHODS[1].1, 0.95 * number("dt_eigenvalues")) > 1e3);
}

#[test]
fn elements_patches_and_the_whole_mesh_are_in_that_order() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(13));
    let mut mesh = square(16, 1, || false);
    mesh.nodes.iter_mut().for_each(|x| *x = [x[0] + 0.025 * rng.f64(), x[1] + 0.025 * rng.f64(), 0.0]);
    folder.write("a.msh", mesh.text());
    for case in [
        "--scheme ldg",
        "--scheme ldg --beta 0.3",
        "--scheme br1",
        "--scheme cdg --penalty 200",
        "--scheme br2 --penalty 3",
    ] {
        let line = format!("dtmax --mesh a.msh --order 3 {case}");
        let (by_elements, exact) =
            (folder.number(&format!("{line} --bounds"), "dt_safe"), folder.number(&line, "dt_max"));
        assert!((0.2 * exact..=exact).contains(&by_elements), "{case}: {by_elements} against {exact}");
        // With this rule `dtmax` may take patches, and `matrix` always takes the whole mesh.
        let radius = folder.number(&format!("matrix --mesh a.msh --order 3 {case}"), "spectral_radius");
        assert_close(folder.number(&line, "spectral_radius"), radius, 1e-6);
    }
}

#[test]
fn each_element_has_a_step_and_a_varying_speed_is_frozen() {
    let folder = Folder::new();
    let case = "dtmax --pattern quad --cells 4 --boundary dirichlet --order 2 --equation acoustics";
    let row = &folder.rows(&format!("{case} --speed 1+x --elements steps.csv --plot steps.svg --view elements"))[0];
    let last = |line: &str| line.rsplit(',').next().unwrap().parse().unwrap();
    let steps: Vec<f64> = folder.read("steps.csv").lines().skip(1).map(last).collect();
    assert!(row["certainty"] == "frozen" && steps.len() == 16 && row["gain_local_steps"].as_f64().unwrap() > 1.2);
    // The speeds reach 2, 3, 4 and 5 in the four columns. A face has the mean of its two sides'.
    folder.text(&format!("{case} --elements steps.csv"));
    let at_unit_speed: Vec<f64> = folder.read("steps.csv").lines().skip(1).map(last).collect();
    for (element, speed) in [(5, 3.0), (6, 4.0)] {
        assert!((at_unit_speed[element] / steps[element] - speed).abs() < 0.5);
    }
    assert!(steps.iter().any(|&step| step <= 1.000_001 * row["dt_safe"].as_f64().unwrap()));
}

#[test]
fn a_flow_that_only_grazes_a_curved_wall_at_its_middle_still_crosses_it() {
    let (folder, mut mesh) = (Folder::new(), square(1, 2, || true));
    let case = "dtmax --mesh a.msh --order 2 --velocity 0,1 --diffusivity 0";
    folder.write("a.msh", mesh.text());
    assert!(folder.number(&format!("{case} --neumann left"), "dt_safe") > 0.0);
    mesh.nodes[3][0] -= 0.1;
    folder.write("a.msh", mesh.text());
    assert!(folder.rows(&format!("{case} --neumann left"))[0]["dt_safe"].is_null());
    folder.refuses(&format!("{case} --reflecting left"), &["crosses a reflecting wall"]);
}

#[test]
fn a_scalar_s_bounds_keep_the_viscous_step_of_a_system_safe_and_sharp() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(13));
    let mut mesh = square(12, 1, || false);
    mesh.nodes.iter_mut().for_each(|x| *x = [x[0] + 0.03 * rng.f64(), x[1] + 0.03 * rng.f64(), 0.0]);
    folder.write("a.msh", mesh.text());
    for scheme in ["ldg --beta 0.2 --penalty 40", "br1"].into_iter().take(common::rounds(1)) {
        // With next to no sound, what is left is the conduction of heat, and the stress, which is that of this solid.
        let case = format!("--mesh a.msh --order 4 --scheme {scheme}");
        let radius = |equation: &str| folder.number(&format!("matrix {case} {equation}"), "spectral_radius");
        let (heat, stress) = (radius("--diffusivity 1.4"), radius("--equation elasticity --lame=-0.666666667,1"));
        // The scalar is within 3% of the heat flux of air, and up to twice the stress.
        for (prandtl, share) in [(0.72, 0.9), (100.0, 0.75)] {
            let exact = 4.656_757 / stress.max(heat / prandtl);
            let gas = format!("dtmax {case} --equation navier-stokes --viscosity 1 --speed 1e-6 --prandtl {prandtl}");
            let [by_elements, by_patches] =
                ["--bounds", ""].map(|way| folder.number(&format!("{gas} {way}"), "dt_safe"));
            assert!((share * exact..=exact).contains(&by_patches), "{gas}: {by_patches} against {exact}");
            assert!((0.25 * exact..=by_patches).contains(&by_elements), "{gas}: {by_elements} against {exact}");
        }
    }
}
