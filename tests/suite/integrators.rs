//! Integrators that are no plain Runge-Kutta methods, and designed ones.

use crate::common::{self, Folder, assert_all_close, assert_close};

const ADVECTION: &str = "--pattern line --velocity 1 --diffusivity 0";

#[test]
fn a_march_confirms_each_kind_s_limit_from_both_sides() {
    let folder = Folder::new();
    for case in [
        "--cells 3 --order 2 --equation wave",
        "--cells 3 --order 1 --equation elasticity --boundary dirichlet",
        "--cells 3 --order 3 --equation wave --pattern quad --scheme cg --quadrature lobatto",
        "--pattern line --order 2 --velocity 1 --diffusivity 0 --rk ader",
        "--pattern line --order 1 --equation acoustics --rk ader",
        "--pattern line --order 2 --velocity 1 --diffusivity 0 --rk ab3",
        "--pattern line --order 2 --rk ab2",
        "--pattern line --order 2 --rk ab4",
        "--pattern line --order 2 --rk ab6",
        "--pattern line --order 2 --velocity 1 --diffusivity 0 --flux central --rk ab7",
        "--pattern line --order 3 --velocity 1 --diffusivity 0 --rk abm4",
        "--pattern line --order 2 --equation wave --rk pefrl",
        "--pattern line --order 2 --equation wave --rk forest-ruth",
        "--pattern line --order 2 --equation wave --rk abm3",
        "--pattern line --order 2 --rk rkl2-10",
        "--pattern line --order 2 --rk rkc2-60",
        "--pattern line --order 1 --velocity 1 --diffusivity 0.05 --scheme ldg --rk ars222",
        "--pattern line --order 2 --velocity 1 --diffusivity 0.02 --scheme ldg --rk ars443",
    ] {
        folder.confirms_by_marching(case);
    }
}

#[test]
fn intervals_have_their_closed_forms() {
    let folder = Folder::new();
    // Linear continuous elements with a lumped mass have the radius 4.
    let case = "dtmax --pattern line --order 1 --scheme cg --quadrature lobatto";
    let steps = folder.column(&format!("{case} --rk ab2,ab3,ab4,rkl2-10,rkl2-100"), "dt_max");
    let intervals = [1.0, 6.0 / 11.0, 0.3, 54.0, 5049.0];
    steps.iter().zip(intervals).for_each(|(step, interval)| assert_close(4.0 * step, interval, 1e-6));
    assert_close(folder.number(&format!("{case} --equation wave --speed 2"), "dt_max"), 0.5, 1e-6);
}

#[test]
fn an_imex_pair_from_a_file_is_the_named_one_and_may_have_no_limit() {
    let folder = Folder::new();
    folder.write(
        "pair.json",
        r#"{"explicit": {"a": [[0, 0], [1, 0]], "b": [1, 0]}, "implicit": {"a": [[0, 0], [0, 1]], "b": [0, 1]}}"#,
    );
    let steps = folder.column(
        "dtmax --pattern line --order 1 --velocity 1 --diffusivity 1 --scheme ldg --rk imex-euler,pair.json",
        "dt_max",
    );
    assert_all_close(&steps[..1], &steps[1..], 1e-9);
    // Long waves are damped by Δt·D·k² and amplified by (Δt·a·k)²/2.
    assert_close(steps[0], 2.0, 1e-2);
    let row = &folder.rows("dtmax --order 2 --rk ars222")[0];
    assert!(row["dt_max"].is_null() && row["note"].as_str().unwrap().contains("no step is too large"));
}

#[test]
fn multistep_methods_and_splittings_from_files_are_the_named_ones() {
    let folder = Folder::new();
    let advection = format!("{ADVECTION} --order 1");
    let wave = "--pattern line --order 2 --equation wave";
    for (file, name, case) in [
        (r#"{"states": [1], "rates": ["23/12", "-16/12", "5/12"]}"#, "ab3", advection.as_str()),
        (r#"{"states": [1, 0], "rates": [1]}"#, "euler", "--pattern line --order 1"),
        (r#"{"drifts": [0.5, 0.5], "kicks": [1]}"#, "leapfrog", wave),
        (r#"{"drifts": [0, 1], "kicks": [0.5, 0.5]}"#, "newmark", wave),
    ] {
        folder.write("own.json", file);
        let steps = folder.column(&format!("dtmax {case} --rk own.json,{name}"), "dt_per_stage");
        assert_close(steps[0], steps[1], 1e-9);
    }
    // Shu's method of three steps and order 2 uses an earlier state.
    folder.write("shu.json", r#"{"states": ["3/4", 0, "1/4"], "rates": ["3/2"]}"#);
    folder.confirms_by_marching(&format!("{advection} --rk shu.json"));
}

#[test]
fn unsound_multistep_methods_and_splittings_are_refused() {
    let folder = Folder::new();
    for (file, words) in [
        (r#"{"states": [0.9], "rates": [1]}"#, ["inconsistent", "states sum to 0.9"]),
        (r#"{"states": [0, 1], "rates": [1]}"#, ["inconsistent", "must sum to 2"]),
        (r#"{"states": [], "rates": []}"#, ["inconsistent", "states"]),
        // Dahlquist's example: the explicit method of two steps and order 3.
        (r#"{"states": [-4, 5], "rates": [4, 2]}"#, ["zero-unstable", "outside"]),
        (r#"{"states": [2, -1], "rates": [1, -1]}"#, ["zero-unstable", "repeated"]),
        (r#"{"states": [-1, 1, 1], "rates": [4]}"#, ["zero-unstable", "repeated"]),
        (r#"{"states": [1], "rates": [1e300, -1e300, 1]}"#, ["rates", "limit"]),
        (r#"{"drifts": [0.5, 0.4], "kicks": [1]}"#, ["inconsistent", "drifts sum to 0.9"]),
        (r#"{"drifts": [1], "kicks": [0.5, 0.5]}"#, ["take turns", "start with a kick"]),
        (r#"{"rates": [1]}"#, ["give either", "states and rates"]),
        (r#"{"drifts": [1], "kicks": [1], "polynomial": [1, 1]}"#, ["give either", "drifts and kicks"]),
    ] {
        folder.write("own.json", file);
        folder.refuses("dtmax --pattern line --order 1 --rk own.json", &["own.json", words[0], words[1]]);
    }
}

#[test]
fn a_weakly_unstable_method_gets_the_step_of_a_tolerated_growth() {
    let folder = Folder::new();
    let case = format!("dtmax {ADVECTION} --order 3 --rk rk2");
    let row = &folder.rows(&case)[0];
    assert!(row["weakly_unstable"] == true && row["dt_max"].is_null());
    assert_close(row["dt_tolerant"].as_f64().unwrap(), folder.number(&format!("{case} --growth 1e-6"), "dt_max"), 1e-9);
}

#[test]
fn a_designed_polynomial_is_chebyshev_s_and_keeps_its_step_in_a_file() {
    let folder = Folder::new();
    let diffusion = "--pattern line --order 2 --penalty 9";
    let radius = folder.number(&format!("dtmax {diffusion}"), "spectral_radius");
    assert_close(
        folder.number(&format!("optimize {diffusion} --stages 12 --accuracy 1"), "dt_max") * radius,
        288.0,
        2e-3,
    );
    let designed = folder
        .number(&format!("optimize {ADVECTION} --order 3 --stages 20 --accuracy 4 --save-method mine.json"), "dt_max");
    assert_close(folder.number(&format!("dtmax {ADVECTION} --order 3 --rk mine.json"), "dt_max"), designed, 1e-6);
}

#[test]
fn an_exported_operator_gives_the_same_answers() {
    let folder = Folder::new();
    for case in [
        "--order 2 --penalty 9",
        "--order 2 --penalty 9 --cells 3 --boundary neumann",
        "--order 1 --equation acoustics",
    ] {
        folder.text(&format!("matrix {case} --export own.npz"));
        let [own, built] = ["--operator own.npz", case].map(|case| folder.number(&format!("dtmax {case}"), "dt_max"));
        assert_close(own, built, 1e-6);
        assert!(folder.number("dtmax --operator own.npz", "dt_safe") <= own);
    }
    folder.text("matrix --order 1 --penalty 1 --export own.npz");
    assert_close(folder.number("penalty --operator own.npz", "penalty_min"), 1.0 + 2f64.sqrt(), 1e-7);
}

#[test]
fn tilings_by_the_worst_elements_stay_under_the_limit_of_the_whole_mesh() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(14));
    for shake in [0.02, 0.0].into_iter().take(common::rounds(1)) {
        let mut mesh = common::meshes::square(14, 1, || shake == 0.0);
        mesh.nodes.iter_mut().for_each(|x| *x = [x[0] + shake * rng.f64(), x[1] + shake * rng.f64(), 0.0]);
        folder.write("a.msh", mesh.text());
        for case in ["--order 2 --equation acoustics --rk ab3", "--order 1 --equation elastic --rk ader"] {
            let line = format!("dtmax --mesh a.msh {case}");
            let (whole, part) = (folder.number(&line, "dt_max"), &folder.rows(&format!("{line} --memory 0.001"))[0]);
            assert_eq!(part["found_by"], "elements", "{part}");
            assert!((0.8 * whole..=1.003 * whole).contains(&part["dt_max"].as_f64().unwrap()), "{whole}: {part}");
        }
    }
}

#[test]
fn the_limit_of_ader_lies_between_the_waves_of_a_grid() {
    // Each wave of 60 × 60 cells is tested by itself, with no search.
    let (folder, case) = (Folder::new(), "dtmax --order 1 --velocity 1,0.4 --diffusivity 0 --rk ader --growth 1e-4");
    for shape in ["--angle 50", "--angle 90", "--angle 50 --aspect 0.2", "--pattern quad --angle 50"] {
        let [zone, block] = ["", "--cells 60"].map(|cells| folder.number(&format!("{case} {shape} {cells}"), "dt_max"));
        assert!((0.99 * block..=1.000_01 * block).contains(&zone), "{shape}: {zone} against {block}");
    }
}

#[test]
fn ader_s_weak_instability_in_a_narrow_sector_is_found() {
    let (folder, case) = (Folder::new(), "dtmax --order 2 --angle 90 --velocity 1,0.4 --diffusivity 0 --rk ader");
    for cells in ["", "--cells 70"] {
        assert_eq!(folder.rows(&format!("{case} {cells}"))[0]["weakly_unstable"], true, "{cells}");
    }
}

#[test]
fn a_multistep_method_gets_the_step_of_its_worst_elements_where_no_march_fits() {
    let folder = Folder::new();
    folder.write("a.msh", common::meshes::square(12, 1, || false).text());
    let line = "dtmax --mesh a.msh --order 2 --velocity 1,0.3 --diffusivity 0 --rk ab3";
    let (marched, row) = (folder.number(line, "dt_max"), &folder.rows(&format!("{line} --memory 0.001"))[0]);
    assert!(row["dt_safe"].is_null() && row["found_by"] == "elements", "{row}");
    assert!((0.6 * marched..=marched).contains(&row["dt_max"].as_f64().unwrap()), "{marched}: {row}");
}

#[test]
fn few_waves_of_a_tiling_give_nearly_the_limit_of_its_pattern() {
    let folder = Folder::new();
    let cases = [
        ("--equation acoustics --rk ab3", "dt_max"),
        ("--equation acoustics --rk rk2", "dt_tolerant"),
        ("--equation acoustics --rk ader --growth 1e-3", "dt_max"),
    ];
    for (case, field) in cases.into_iter().take(common::rounds(2)) {
        let case = format!("dtmax --pattern hex --order 2 --aspect 0.7 {case}");
        let exact = folder.number(&case, field);
        // The least effort leaves no marches, and five waves.
        let row = &folder.rows(&format!("{case} --cells 4 --boundary dirichlet --effort 1e-3"))[0];
        assert_eq!(row["found_by"], "elements", "{row}");
        assert!((0.85 * exact..=1.03 * exact).contains(&row[field].as_f64().unwrap()), "{exact}: {row}");
    }
}
