//! FLEXI, MFEM and Nektar++ against recorded runs, and their input files.

use crate::common::meshes::damaged;
use crate::common::{Folder, assert_close};
use serde_json::Value;
use std::path::Path;

/// A folder with the solvers' files and the examples.
fn with_files() -> Folder {
    let folder = Folder::new();
    for source in ["tests/data/solvers", "examples"] {
        for entry in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(source)).unwrap() {
            let entry = entry.unwrap();
            folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
        }
    }
    folder
}

fn has(row: &Value, field: &str, words: &str) -> bool {
    row[field].as_str().is_some_and(|text| text.contains(words))
}

/// The matrices of examples 14 and 17, as MFEM 4.10 assembles them, are positive definite from these values on.
#[test]
fn the_penalty_is_the_one_that_mfem_needs_with_its_own_quadrature() {
    let folder = with_files();
    for (case, constant, needed) in [
        ("cubic-quads.mesh --order 1", "kappa", 2.230_975),
        ("cubic-quads.mesh --order 2 --refine 1", "kappa", 5.922_415),
        ("curved.mesh --order 2", "kappa", 5.901_373),
        ("quadratic-tets.mesh --order 3", "kappa", 13.119_509),
        ("quadratic-prisms.mesh --order 2", "kappa", 7.352_996),
        ("quadratic-hexahedra.mesh --order 2", "kappa", 8.437_301),
        ("curved.mesh --order 1 --equation elasticity --lame 2,1", "kappa", 2.664_873),
        ("quadratic-tets.mesh --order 2 --equation elasticity --lame 2,1", "kappa", 8.125_039),
        ("curved.mesh --order 2 --scheme br2", "eta", 0.193_163_7),
        ("quadratic-tets.mesh --order 2 --scheme br2", "eta", 0.125_799),
    ] {
        let row = &folder.rows(&format!("penalty --solver mfem --mesh {case}"))[0];
        assert_eq!(row["constant"], constant);
        assert_close(row["constant_needed"].as_f64().unwrap(), needed, 2e-4);
    }
    // The rule brings that quadrature without the profile too, alone and in the table of all rules.
    for rule in ["--penalty mfem", ""] {
        let rows = folder.rows(&format!("penalty --mesh curved.mesh --order 2 {rule}"));
        let row = rows.iter().find(|row| row["rule"] == "mfem").unwrap();
        assert_close(row["constant_needed"].as_f64().unwrap(), 5.901_373, 2e-4);
    }
    let past_the_tables = &folder.rows("penalty --solver mfem --mesh curved.mesh --order 8")[0];
    assert!(has(past_the_tables, "assumes", "exact integration"));
}

/// The limit of the Jacobian of MFEM 4.10's integrators, put together as in example 18.
#[test]
fn the_cfl_is_that_of_mfem_s_example_18() {
    let case = "dtmax --solver mfem --mesh periodic-quads.mesh --order 1 --equation euler --velocity 0.5,0.4";
    assert_close(with_files().number(case, "constant_max"), 0.843_227, 1e-4);
}

/// FLEXI at a16dfd43 survives 1% below these values of CFLScale, and blows up 1% above them.
#[test]
fn flexi_s_parameter_file_gives_the_limit_of_its_runs() {
    let folder = with_files();
    for (file, limit) in [
        ("channel.ini", 1.513),
        ("flexi-isothermal.ini", 0.8139),
        ("flexi-crooked.ini", 1.506),
        ("flexi-plane-curved.ini", 1.541),
    ] {
        let row = &folder.rows(&format!("dtmax --config {file}"))[0];
        assert!(row["solver"] == "flexi" && row["evidence"] == "run" && row["constant_given"] == 0.9);
        assert_close(row["constant_max"].as_f64().unwrap(), limit, 2e-3);
        assert!(row["constant_safe"].as_f64().is_none_or(|safe| safe <= limit));
    }
}

#[test]
fn the_setting_that_gives_flexi_s_step_is_the_one_that_is_judged() {
    let folder = with_files();
    // Its CFLScale is past the limit, but its DFLScale gives a smaller step.
    assert!(has(
        &folder.rows("dtmax --config flexi-isothermal.ini")[0],
        "note",
        "DFLScale = 0.4 is safe, and could be"
    ));
    assert!(folder.text("dtmax --config flexi-isothermal.ini").contains("DFLScale = 0.4 is safe"));
    folder.write("large.ini", folder.read("flexi-isothermal.ini").replace("= 0.4", "= 9"));
    assert!(has(&folder.rows("dtmax --config large.ini")[0], "note", "may blow up"));
}

#[test]
fn one_layer_is_a_run_in_two_dimensions_unless_that_is_overruled() {
    let folder = with_files();
    let case = "dtmax --config flexi-plane-curved.ini --order 1";
    folder.warns(case, &["2D", "--dimensions 3"]);
    assert!(folder.number(&format!("{case} --dimensions 3"), "dt_max") < folder.number(case, "dt_max"));
    folder.refuses("dtmax --config flexi-crooked.ini --dimensions 2", &["one layer"]);
}

#[test]
fn the_walls_of_a_hopr_mesh_count_without_the_parameter_file() {
    let folder = with_files();
    let options = "--mesh channel_mesh.h5 --order 1 --equation navier-stokes --viscosity 0.005 --velocity 0,0,0";
    let by_options = folder.number(&format!("dtmax --solver flexi {options}"), "dt_max");
    assert_close(by_options, folder.number("dtmax --config channel.ini --dimensions 3", "dt_max"), 1e-9);
}

#[test]
fn what_is_not_modelled_of_flexi_takes_the_proof_away_or_is_refused() {
    let folder = with_files();
    let plain = folder.read("channel.ini");
    assert_eq!(folder.rows("dtmax --config channel.ini")[0]["certainty"], "proven");
    for (keys, words) in [
        ("FilterType = Modal", "no filter"),
        ("OverintegrationType = 1\nNUnder = 1", "overintegration"),
        ("IndicatorType = Persson", "shock capturing"),
        ("eddyViscType = Smagorinsky", "eddy viscosity"),
        ("Riemann = HLLE", "HLLE"),
        ("SpongeLayer = T\ndamping = 1.D-1", "sponge"),
    ] {
        folder.write("other.ini", format!("{plain}{keys}"));
        let row = &folder.rows("dtmax --config other.ini --bounds")[0];
        assert!(row["certainty"] == "modelled" && has(row, "assumes", words), "{row}");
    }
    for (keys, words) in [
        ("TimeDiscMethod = ESDIRK4-6", "implicit"),
        ("N = 2", "more than once"),
        ("RefState = (/1., 0., 0.", "5 numbers"),
        ("BoundaryName = nowhere\nBoundaryType = (/3,0/)", "nowhere"),
        ("BoundaryName = wall_lower\nBoundaryType = (/4,7/)", "RefState 7"),
        ("meshdeform = .TRUE.", "meshdeform"),
        ("Riem", "key = value"),
    ] {
        folder.write("other.ini", format!("{plain}{keys}"));
        folder.refuses("dtmax --config other.ini", &[words]);
    }
}

/// The steps are from an independent NumPy implementation of what Nektar++'s source does.
#[test]
fn nektar_s_session_is_the_case_that_it_describes() {
    let folder = with_files();
    let euler = &folder.rows("dtmax --config euler-box.xml")[0];
    assert!(euler["constant"] == "CFL" && euler["constant_given"] == 0.4 && euler["evidence"] == "read");
    assert_close(euler["dt_max"].as_f64().unwrap(), 5.826_15e-5, 1e-4);
    assert_close(euler["constant_max"].as_f64().unwrap(), 0.130_599, 1e-4);

    let scalar = &folder.rows("dtmax --config advection-diffusion.xml")[0];
    assert!(scalar["constant"] == "TimeStep" && scalar["constant_given"] == 0.005);
    // Its LDGc11 counts once for each dimension, without epsilon, and not on the boundary.
    let spelt = "dtmax --mesh advection-diffusion.xml --order 2 --velocity 0.3,0.1 --diffusivity 0.02 --rk rk4 \
        --scheme ldg --switch natural --penalty 100 --wall-penalty 0";
    assert_close(scalar["dt_max"].as_f64().unwrap(), folder.number(spelt, "dt_max"), 1e-6);
}

#[test]
fn a_session_may_keep_its_mesh_in_another_file() {
    let folder = with_files();
    let whole = folder.read("euler-box.xml");
    let without = |tag: &str| {
        let (start, end) = (whole.find(&format!("<{tag}")).unwrap(), whole.find(&format!("</{tag}>")).unwrap());
        format!("{}{}", &whole[..start], &whole[end + tag.len() + 3..])
    };
    folder.write("session.xml", without("GEOMETRY"));
    folder.write("mesh.xml", without("CONDITIONS"));
    assert_close(folder.number("dtmax --config session.xml --mesh mesh.xml", "dt_max"), 5.826_15e-5, 1e-4);
    folder.refuses("dtmax --config session.xml", &["GEOMETRY", "--mesh"]);
    folder.refuses("dtmax --config mesh.xml", &["CONDITIONS"]);
}

#[test]
fn what_is_not_modelled_of_nektar_takes_the_proof_away_or_is_refused() {
    let folder = with_files();
    let plain = folder.read("euler-box.xml");
    let with = |property: &str, value: &str| {
        let tag = format!(r#"<I PROPERTY="{property}" VALUE="{value}" /></SOLVERINFO>"#);
        folder.write("other.xml", plain.replace("</SOLVERINFO>", &tag));
    };
    for (property, value, words) in [
        ("ShockCaptureType", "NonSmooth", "shock capturing"),
        ("ExponentialFiltering", "True", "no filter"),
        ("SPECTRALHPDEALIASING", "True", "overintegration"),
        ("UpwindType", "AUSM1", "AUSM1"),
    ] {
        with(property, value);
        let row = &folder.rows("dtmax --config other.xml --bounds")[0];
        assert!(row["certainty"] == "modelled" && has(row, "assumes", words), "{row}");
    }
    for (property, value) in [
        ("Projection", "Continuous"),
        ("AdvectionType", "FRSD"),
        ("AdvectionAdvancement", "Implicit"),
        ("EQType", "UnsteadyNavierStokes"),
    ] {
        with(property, value);
        folder.refuses("dtmax --config other.xml", &[property, value]);
    }
    folder.write("other.xml", plain.replace("> RungeKutta <", "> DIRK <"));
    folder.refuses("dtmax --config other.xml", &["DIRK", "--rk"]);
    assert_eq!(folder.rows("dtmax --config other.xml --rk rk4 --bounds")[0]["certainty"], "modelled");
}

#[test]
fn a_damaged_input_file_is_read_or_refused() {
    let (folder, mut rng) = (with_files(), fastrand::Rng::with_seed(22));
    for (solver, file) in [("flexi", "flexi-isothermal.ini"), ("nektar", "advection-diffusion.xml")] {
        for _ in 0..30 {
            folder.write("damaged", damaged(folder.read(file).into_bytes(), &mut rng));
            let output = folder.run(&format!("dtmax --solver {solver} --config damaged --order 1 --bounds"));
            assert!(matches!(output.status.code(), Some(0 | 2)), "{}", String::from_utf8_lossy(&output.stderr));
        }
    }
}

/// The values are from independent NumPy implementations of what each solver's source does.
#[test]
fn each_solver_s_rule_has_its_boundaries_and_exadg_its_method() {
    let folder = Folder::new();
    let boxed = "--pattern quad --boundary dirichlet";
    let nektar = format!("dtmax {boxed} --cells 4 --order 1 --scheme iip --penalty nektar --rk rk4");
    assert_close(folder.number(&nektar, "dt_max"), 0.019_299_4, 1e-3);
    assert_eq!(folder.rows(&format!("dtmax {boxed} --cells 4 --order 2 --penalty horses3d"))[0]["stable"], false);
    let thetis = format!("penalty {boxed} --cells 3 --order 2 --penalty thetis");
    assert_close(folder.number(&thetis, "constant_needed"), 0.277_78, 1e-2);

    let acoustics = "dtmax --solver exadg --equation acoustics --order 3 --growth 1e-3";
    assert_close(folder.number(acoustics, "constant_max"), 0.375_801, 3e-3);
    assert_eq!(folder.rows(&format!("{acoustics} --rk rk4"))[0]["rk"], "rk4");
    let skewed = "dtmax --solver exadg --order 3 --angle 30 --velocity 0,1 --diffusivity 0";
    assert_close(folder.number(skewed, "constant_max"), 0.404_865, 1e-3);
}
