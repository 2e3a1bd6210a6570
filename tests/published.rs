//! Values from the papers, from closed forms, and from an independent NumPy implementation.

mod common;
use common::{Folder, assert_close};

#[test]
fn the_quick_rows_of_every_study_meet_their_published_values() {
    let folder = Folder::new();
    let mut met = 0;
    for study in folder.rows("list studies") {
        let rows = folder.rows(&format!("study {} --quick", study["name"]));
        assert!(rows.iter().all(|row| row["status"] != "missed"));
        met += rows.iter().filter(|row| row["status"] == "met").count();
    }
    assert!(met > 280, "only {met} values were compared");
    assert!(std::fs::read_dir(folder.path("plots")).unwrap().count() > 30);
}

#[test]
fn lines_squares_and_cubes_have_their_closed_form_thresholds() {
    let folder = Folder::new();
    for (pattern, top) in [("line", 20), ("quad", 8), ("hex", 3)] {
        for row in folder
            .rows(&format!("penalty --pattern {pattern} --order 1..{top} --size 0.5 --scheme ip,br2 --penalty uniform"))
        {
            let p = row["order"].as_f64().unwrap();
            let exact = if row["scheme"] == "ip" { p * (p + 1.0) } else { p / (p + 1.0) };
            assert_close(row["penalty_min"].as_f64().unwrap(), exact, 1e-9);
            assert!((exact..exact * 1.0001).contains(&row["penalty_safe"].as_f64().unwrap()), "{row}");
        }
    }
}

#[test]
fn linear_continuous_elements_have_their_closed_form_radius() {
    let radii = Folder::new()
        .column("dtmax --pattern line,quad --order 1 --scheme cg --quadrature gauss,lobatto", "spectral_radius");
    common::assert_all_close(&radii, &[12.0, 4.0, 24.0, 8.0], 1e-12);
}

#[test]
fn values_match_an_independent_implementation() {
    #[rustfmt::skip]
    let known = [
        ("penalty --order 2", "penalty_min", 5.34538204),
        ("penalty --order 2 --c plus --kappa plus", "penalty_min", 5.34538204),
        ("penalty --order 3 --angle 60 --scheme br2", "penalty_min", 0.70943137),
        ("penalty --order 4 --angle 110 --aspect 0.25", "penalty_min", 55.1960921),
        ("penalty --order 2 --pattern quad --angle 55 --aspect 0.5", "penalty_min", 8.23532755),
        ("penalty --order 2 --pattern crisscross", "penalty_min", 6.27601705),
        ("penalty --order 1 --pattern tet", "penalty_min", 3.18945735),
        ("penalty --order 2 --tensor 1,0.3,0.2", "penalty_min", 5.94092676),
        ("penalty --order 2 --penalty shahbazi", "factor_min", 0.260937692),
        ("penalty --order 3 --pattern quad --quadrature lobatto --angle 60 --penalty lobatto", "factor_min", 1.17412118),
        ("dtmax --order 2 --penalty 9.1 --rk rk3", "dt_max", 0.00733728767),
        ("dtmax --order 2 --penalty min", "dt_max", 0.021352464),
        ("dtmax --order 2 --size 0.01 --diffusivity 3 --penalty 900", "dt_max", 4.59777462e-7),
        ("dtmax --order 4 --angle 110 --aspect 0.25 --scheme br1 --rk rk4", "dt_max", 0.000233763799),
        ("dtmax --order 2 --scheme br1 --c 0.02 --kappa 0.05", "dt_max", 0.0565752549),
        ("dtmax --order 2 --scheme br2 --penalty 2 --tensor 1,0.3,0.2", "dt_max", 0.0105335072),
        ("dtmax --order 2 --pattern quad --angle 60 --penalty 8 --c 0.206", "dt_max", 0.0237032978),
        ("dtmax --order 2 --pattern quad --angle 60 --penalty 8 --c 0.206 --kappa 0.206", "dt_max", 0.0243882732),
        ("dtmax --order 1 --pattern tet --penalty 10", "dt_max", 0.0102200218),
        ("dtmax --order 2 --pattern hex --penalty 10", "dt_max", 0.00912419248),
        ("dtmax --order 4 --pattern line --scheme ldg", "spectral_radius", 1045.29152),
        ("dtmax --order 1 --velocity 1,0 --diffusivity 0 --rk rk3", "dt_max", 0.277335303),
        ("dtmax --order 2 --velocity 0.8,0.6 --diffusivity 0.05 --penalty 9 --c 0.043", "dt_max", 0.213370582),
        ("spectrum --order 2 --penalty 9 --theta 0.7,-1.9", "re", -323.470447),
    ];
    let folder = Folder::new();
    for (line, field, value) in known {
        assert_close(folder.number(line, field), value, 1e-5);
    }
    // These stand for the tables in which ours differ from the printed values. They are known to 1%.
    #[rustfmt::skip]
    let errors = [
        ("cosine --pattern quad --scheme hyperbolic", 0.00382),
        ("exp-sin-cos --scheme cdg --wall-penalty 1", 0.00307),
        ("exp-sin-cos --scheme ldg --wall-penalty 1", 0.00405),
        ("exp-sin-cos --scheme br2 --penalty 3", 0.00374),
    ];
    for (line, value) in errors {
        assert_close(folder.number(&format!("converge --cells 4 --order 2 --problem {line}"), "error_l2"), value, 1e-2);
    }
}
