//! The kinds of boundary of a gas: their bounds against the eigenvalues of the assembled operator.

use crate::common::{self, Folder, pick};
use num_complex::Complex64;

const WALLS: [&str; 3] = ["slip", "no-slip-adiabatic", "no-slip-isothermal"];
const OPEN: [&str; 6] = ["far-field", "inflow", "total-inflow", "supersonic-inflow", "outflow", "supersonic-outflow"];

/// A sheared block of quads or triangles, with this kind of boundary on its left and a flow that suits it.
fn strip(rng: &mut fastrand::Rng, kind: &str) -> (Folder, String) {
    let mut mesh = crate::common::meshes::square(2, 1, {
        let is_quad = rng.bool();
        move || is_quad
    });
    let width = 0.1 + rng.f64();
    let shear = 0.3 * rng.f64();
    mesh.nodes.iter_mut().for_each(|node| *node = [width * node[0], node[1] + shear * node[0], 0.0]);
    let folder = Folder::new();
    folder.write("a.msh", mesh.text());
    let flow = match kind {
        "supersonic-inflow" => 1.1 + rng.f64(),
        "supersonic-outflow" => -1.1 - rng.f64(),
        "outflow" => -0.05 - 0.8 * rng.f64(),
        _ if WALLS.contains(&kind) => 0.0,
        _ => 0.05 + 0.8 * rng.f64(),
    };
    (folder, format!("--mesh a.msh --boundaries left={kind} --velocity {flow},{}", 0.5 * rng.f64()))
}

/// The largest factor by which the classical Runge-Kutta method multiplies a mode. Growing modes count as neutral.
fn largest_factor(eigenvalues: &[Complex64], dt: f64) -> f64 {
    let factor = |z: Complex64| (1.0 + z * (1.0 + z * (0.5 + z * (1.0 / 6.0 + z / 24.0)))).norm();
    eigenvalues.iter().map(|value| factor(dt * Complex64::new(value.re.min(0.0), value.im))).fold(0.0, f64::max)
}

#[test]
fn each_kind_s_element_bound_and_guarantee_hold_against_the_eigenvalues() {
    let mut rng = fastrand::Rng::with_seed(22);
    for (kind, solver) in WALLS.into_iter().chain(OPEN).flat_map(|kind| [(kind, ""), (kind, "--solver pyfr")]) {
        let (rounds, mut bounded) = (common::rounds(2), 0);
        for _ in 0..rounds {
            let (folder, mesh) = strip(&mut rng, kind);
            let scheme = match solver {
                "" => pick(&mut rng, &["ip --penalty local", "br2 --penalty 5", "br1", "ldg"]),
                _ => pick(&mut rng, &["ldg --beta 0", "ldg --jump-speed 0.5"]),
            };
            let case = format!(
                "{mesh} {solver} --scheme {scheme} --order {} --flux {} --rk rk4 --equation navier-stokes --viscosity {}",
                rng.usize(1..=2),
                pick(&mut rng, &["upwind", "rusanov"]),
                10f64.powf(-4.0 + 2.5 * rng.f64()),
            );
            let eigenvalue =
                |row: &serde_json::Value| Complex64::new(row["re"].as_f64().unwrap(), row["im"].as_f64().unwrap());
            let eigenvalues: Vec<Complex64> = folder.rows(&format!("spectrum {case}")).iter().map(eigenvalue).collect();
            let radius = eigenvalues.iter().map(|value| value.norm()).fold(0.0, f64::max);
            for route in ["", "--bounds"] {
                let row = &folder.rows(&format!("dtmax {case} {route}"))[0];
                if row["certainty"] == "proven" {
                    assert!(eigenvalues.iter().all(|value| value.re <= 1e-9 * radius), "{case} {route}");
                }
                let Some(dt) = row["dt_safe"].as_f64() else { continue };
                assert!(largest_factor(&eigenvalues, dt) <= 1.0 + 1e-9, "{case} {route}");
                assert!(largest_factor(&eigenvalues, 5.0 * dt) > 1.0, "{case} {route} is far from sharp");
                bounded += 1;
            }
        }
        assert!(bounded >= rounds, "{kind} {solver} has a guarantee in only {bounded} answers");
    }
}
