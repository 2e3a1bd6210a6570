//! Cases that invite a wrong "stable", a wrong constant, a hang or silence.

use crate::common::meshes::{Mesh, square};
use crate::common::{self, Folder, assert_close, pick};
use dgstab::{Case, Pattern, Penalty, least_penalty, spectrum};
use std::process::Stdio;
use std::time::{Duration, Instant};

#[test]
fn no_wave_along_the_ridge_of_a_stretched_quad_grows_above_the_threshold() {
    let mut rng = fastrand::Rng::with_seed(10);
    for _ in 0..12 {
        let mut case = Case::new(Pattern::Quad, rng.usize(1..=3));
        (case.angle, case.aspect) = (10.0 + 70.0 * rng.f64(), 10f64.powf(-2.0 - rng.f64()));
        case.set("scheme", pick(&mut rng, &["br1", "br2", "cdg"])).unwrap();
        case.set(pick(&mut rng, &["c", "kappa"]), pick(&mut rng, &["hu", "sd"])).unwrap();
        let least = least_penalty(&case).unwrap().penalty_min.unwrap();
        case.penalty = Some(Penalty::Value(1.02 * least + 1e-3));
        for _ in 0..1500 {
            let theta = [std::f64::consts::PI * rng.f64(), case.aspect * 20.0 * (2.0 * rng.f64() - 1.0).powi(3)];
            let values = spectrum(&case, &theta).unwrap();
            let scale = values.iter().map(|z| z.norm()).fold(0.0, f64::max);
            assert!(values.iter().all(|z| z.re <= 1e-11 * scale), "{case:?} at {theta:?}");
        }
    }
}

#[test]
fn narrow_ridges_set_these_thresholds() {
    let folder = Folder::new();
    // Each lower end is what one wave on the ridge needs.
    for (case, range) in [
        ("--order 3 --angle 10 --scheme br1 --c hu", 1.886..2.08),
        ("--order 2 --angle 30 --scheme cdg --kappa hu", 1.059..1.17),
        ("--order 1 --angle 80 --scheme br1 --c hu --tensor 0.5,0.499,0.5", 0.454..0.456),
    ] {
        let least =
            folder.number(&format!("penalty --pattern quad --aspect 1e-3 --penalty uniform {case}"), "penalty_min");
        assert!(range.contains(&least), "{case}: {least}");
    }
}

#[test]
fn a_flow_hides_no_instability() {
    let folder = Folder::new();
    let row =
        &folder.rows("dtmax --pattern quad --order 2 --tensor 1,0,1e-11 --aspect 0.5 --penalty 5 --velocity 1,0")[0];
    assert_eq!(row["stable"], false);
    // This rule depends on the numbering, so the cells do not repeat one tile.
    folder.write("thin.json", r#"{"lattice": [[1]], "vertices": [[0], [0.01], [1]], "elements": [[0, 1], [1, 2]]}"#);
    let case = "dtmax --pattern thin.json --order 2 --penalty ngsolve --cells 8";
    assert_close(
        folder.number(&format!("{case} --velocity 1e-6"), "growth_rate"),
        folder.number(case, "growth_rate"),
        1e-4,
    );
    assert!(folder.number(case, "growth_rate") > 0.0);
}

#[test]
fn the_worst_flow_is_no_better_than_any_other_and_a_turn_keeps_its_rise() {
    let folder = Folder::new();
    let case = "dtmax --cells 2 --boundary dirichlet --order 1 --diffusivity 0.02 --penalty local --grading 1";
    let worst = folder.number(&format!("{case} --flow-angle worst"), "dt_max");
    assert!(folder.column(&format!("{case} --flow-angle 0..345:15"), "dt_max").iter().all(|&dt| dt >= 0.99 * worst));
    let step = |flow: &str| folder.number(&format!("dtmax --pattern hex --order 1 --diffusivity 0 {flow}"), "dt_max");
    assert_close(step("--velocity 1,0,2 --flow-angle 90"), step("--velocity 0,1,2"), 1e-9);
    // A flow along one axis is the problem on a line.
    assert_close(
        step("--velocity 0,0,1"),
        folder.number("dtmax --pattern line --order 1 --diffusivity 0 --velocity 1", "dt_max"),
        1e-9,
    );
}

#[test]
fn a_nearly_degenerate_quad_gets_the_quadrature_that_it_needs() {
    let folder = Folder::new();
    let nodes = vec![[0., 0., 0.], [1., 0., 0.], [0.501, 0.501, 0.], [0., 1., 0.]];
    folder.write("kite.msh", Mesh { nodes, elements: vec![(3, 1, vec![0, 1, 2, 3])], ..Mesh::default() }.text());
    let line = "penalty --mesh kite.msh --order 1 --penalty uniform";
    // From NumPy, with 2,000 Gauss points each way.
    assert_close(folder.number(line, "penalty_safe"), 47.14014, 2e-3);
}

#[test]
fn solvers_rules_follow_their_sources_at_jumps_and_walls() {
    let folder = Folder::new();
    let line =
        r#"{"lattice": [[3]], "vertices": [[0], [1], [3]], "elements": [[0, 1], [1, 2]], "diffusivity": [1, 0.01]}"#;
    folder.write("jump.json", line);
    let step = |options: &str| folder.number(&format!("dtmax --order 2 {options}"), "spectral_radius");
    // κ · mean(D/H), over the mean of D that our τ is multiplied by.
    let mfem = 9.0 * (1.0 + 0.01 / 2.0) / 1.01;
    assert_close(
        step("--pattern jump.json --penalty mfem"),
        step(&format!("--pattern jump.json --penalty {mfem}")),
        1e-9,
    );
    assert_close(
        step("--pattern jump.json --penalty pdelab"),
        step("--pattern jump.json --penalty 4 --weights harmonic"),
        1e-9,
    );
    // One square with four walls has a surface of 4, and ExaDG's mirror doubles it as a number is doubled.
    let square = "--pattern quad --cells 1 --boundary dirichlet";
    assert_close(step(&format!("{square} --penalty exadg")), step(&format!("{square} --penalty 36")), 1e-9);
}

#[test]
fn idle_options_and_doubtful_files_draw_warnings() {
    let folder = Folder::new();
    for (case, option) in [
        ("--scheme ldg --factor 3", "--factor"),
        ("--scheme cg --penalty 3", "--penalty"),
        ("--wall-penalty 3", "--wall-penalty"),
        ("--upwind 0.5", "--upwind"),
        ("--pattern line --angle 60", "--angle"),
    ] {
        folder.warns(&format!("dtmax --order 1 {case}"), &[option, "no effect"]);
    }
    let mut mesh = square(2, 1, || true);
    folder.write("whole.msh", mesh.text());
    mesh.names[0].2 = "2";
    folder.write("named.msh", mesh.text());
    folder.warns("dtmax --mesh named.msh --order 1 --neumann 2", &["fits 2 groups"]);
    let copies: Vec<[f64; 3]> = mesh.elements[0].2.iter().map(|&node| mesh.nodes[node]).collect();
    mesh.elements[0].2 = (9..13).collect();
    mesh.nodes.extend(copies);
    folder.write("cut.msh", mesh.text());
    folder
        .warns("dtmax --mesh cut.msh --order 1", &["2 pairs of faces coincide", "2 separate pieces", "--merge-faces"]);
    let step = |mesh: &str| folder.number(&format!("dtmax --order 1 --mesh {mesh}"), "dt_max");
    assert_close(step("cut.msh --merge-faces"), step("whole.msh"), 1e-8);
}

#[test]
fn a_hint_names_no_other_method_and_a_hard_proof_widens() {
    let folder = Folder::new();
    assert!(!String::from_utf8_lossy(&folder.run("dtmax --order 1 --scheme hdg").stderr).contains("nearest"));
    let row = &folder.rows("penalty --pattern quad --order 4 --angle 30 --aspect 1e-3 --penalty uniform")[0];
    assert!(row["penalty_safe"].as_f64().unwrap() >= row["penalty_min"].as_f64().unwrap(), "{row}");
    assert_eq!(
        folder
            .text("dtmax --order 1,2 --columns order,dt_max --format csv")
            .lines()
            .next()
            .unwrap()
            .matches("order")
            .count(),
        1
    );
}

#[test]
fn no_corner_of_any_command_hangs_or_panics() {
    #[rustfmt::skip]
    const CORNERS: &[(&str, &[&str])] = &[
        ("pattern", &["line", "line", "tri", "quad", "crisscross"]), ("cells", &["1", "2"]), ("angle", &["0.01", "60", "179.99"]),
        ("aspect", &["1e-6", "1e6", "0.5"]), ("size", &["1e-20", "1e20"]), ("boundary", &["dirichlet", "neumann", "reflecting"]),
        ("scheme", &["br2", "br1", "ldg", "cdg", "iip", "nip", "cg", "hyperbolic"]), ("quadrature", &["lobatto"]),
        ("equation", &["acoustics", "maxwell", "elastic", "euler", "navier-stokes", "wave", "elasticity"]),
        ("viscosity", &["0", "0.1"]), ("diffusivity", &["0", "1e-30", "1e30"]), ("velocity", &["1", "1,0", "0,0", "x,-y"]),
        ("c", &["hu", "1e30", "-1"]), ("kappa", &["sd"]), ("penalty", &["0", "min", "local", "mfem", "1e40"]), ("factor", &["0"]),
        ("flux", &["central", "rusanov"]), ("upwind", &["0", "100"]), ("beta", &["0", "-0.5"]), ("jump-speed", &["1"]),
        ("rk", &["euler", "leapfrog", "ader", "ab4", "rkc2-7", "ars222", "dopri5"]), ("growth", &["0", "1"]),
        ("dirichlet", &["nitsche", "lifting"]), ("solver", &["trixi", "exadg"]), ("flow-angle", &["90"]),
    ];
    let (folder, mut rng, mut answered) = (Folder::new(), fastrand::Rng::with_seed(10), 0);
    let rounds = common::rounds(10);
    let commands = [
        "penalty",
        "dtmax",
        "dtmax",
        "spectrum",
        "matrix",
        "simulate --steps 20",
        "dispersion --samples 4",
        "optimize",
        "correction",
        "converge --problem cosine",
    ];
    for command in commands {
        let help = folder.text(&format!("{command} --help"));
        for _ in 0..rounds {
            let mut line = format!("{command} --order {}", pick(&mut rng, &["0", "1", "1", "2"]));
            for (option, values) in CORNERS.iter().filter(|corner| help.contains(&format!("--{} <", corner.0))) {
                if rng.usize(..6) == 0 || *option == "pattern" {
                    line += &format!(" --{option}={}", pick(&mut rng, values));
                }
            }
            let (mut child, start) =
                (folder.command(&line).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap(), Instant::now());
            while child.try_wait().unwrap().is_none() && start.elapsed() < Duration::from_secs(300) {
                std::thread::sleep(Duration::from_millis(2));
            }
            child.kill().unwrap();
            let output = child.wait_with_output().unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            assert!(matches!(output.status.code(), Some(0..=2)) && !said.contains("panicked"), "{line}: {said}");
            answered += usize::from(output.status.success());
        }
    }
    assert!(answered > 2 * rounds);
}
