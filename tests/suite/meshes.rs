//! Gmsh files, and guarantees on them.

use crate::common::meshes::{Mesh, square};
use crate::common::{self, Folder, assert_all_close, assert_close};
use dgstab::{Case, Domain, Error, Penalty, Rule, least_penalty, time_step};

const FORMATS: [(bool, bool); 4] = [(false, false), (false, true), (true, false), (true, true)];

/// Triangles and quads, bent by a smooth map and then shaken.
fn distorted(rng: &mut fastrand::Rng) -> Mesh {
    let (n, order) = (rng.usize(2..=4), rng.usize(1..=3));
    let mut mesh = square(n, order, || rng.bool());
    let (bend, shear, squash) = (0.1 * rng.f64(), rng.f64(), 10f64.powf(-2.0 * rng.f64()));
    let shake = 0.25 / (n * order * order) as f64;
    for [x, y, _] in &mut mesh.nodes {
        let (u, v) =
            (*x + bend * (5.0 * *y).sin() + shake * rng.f64(), *y + bend * (4.0 * *x).cos() + shake * rng.f64());
        (*x, *y) = (u + shear * v, squash * v);
    }
    mesh
}

#[test]
fn the_local_rule_and_its_step_are_never_unstable() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(4));
    for round in 0..common::rounds(15) {
        let name = format!("{round}.msh");
        folder.write(&name, distorted(&mut rng).text());
        let mut case = Case::new(Domain::Mesh(folder.path(&name)), rng.usize(1..=4));
        case.penalty = Some(Penalty::Rule(Rule::Local));
        case.neumann = rng.bool().then(|| "left".into()).into_iter().collect();
        case.tensor = rng.bool().then(|| vec![1.0, 0.6 * rng.f64(), 0.4]);
        case.group_diffusivity = vec![("upper".into(), 10f64.powf(4.0 * rng.f64() - 2.0))];
        let factor = least_penalty(&case).unwrap().factor_min.unwrap();
        assert!((0.3..=1.0).contains(&factor), "{factor} in round {round}");

        let values = dgstab::spectrum(&case, &[]).unwrap();
        assert!(values.last().unwrap().re < 0.0, "round {round}");
        let exact = case.method.real_interval() / -values[0].re;
        assert_close(time_step(&case).unwrap().dt_max.unwrap(), exact, 1e-6);
        case.bounds = true;
        assert!((0.3 * exact..=exact).contains(&time_step(&case).unwrap().dt_safe.unwrap()), "round {round}");
    }
}

#[test]
fn every_format_order_and_orientation_gives_the_pattern() {
    let folder = Folder::new();
    for pattern in ["tri", "quad"] {
        let expected = folder.number(&format!("dtmax --pattern {pattern} --cells 3 --extent 1 --order 2"), "dt_max");
        for (order, (four, binary)) in (1..=3).flat_map(|order| FORMATS.map(|format| (order, format))) {
            let mut mesh = square(3, order, || pattern == "quad").periodic();
            if order == 1 {
                mesh.elements.iter_mut().step_by(2).for_each(|element| element.2.reverse());
            }
            folder.write("a.msh", mesh.bytes(four, binary));
            assert_close(folder.number("dtmax --mesh a.msh --order 2", "dt_max"), expected, 1e-6);
        }
        let tiling =
            folder.number(&format!("penalty --pattern {pattern} --size {} --order 2", 1.0 / 3.0), "penalty_min");
        assert_close(folder.number("penalty --pattern a.msh --order 2 --penalty uniform", "penalty_min"), tiling, 1e-7);
    }
}

#[test]
fn groups_name_walls_and_periodic_sides() {
    let folder = Folder::new();
    let mut mesh = square(2, 1, || true);
    folder.write("walls.msh", mesh.bytes(true, true));
    // Between Neumann walls the slowest mode is sin πy, and between four Dirichlet walls sin πx sin πy.
    let lowest = |line: &str| {
        folder.number(&format!("matrix --order 6 {line}"), "lowest_eigenvalue") / std::f64::consts::PI.powi(2)
    };
    assert_all_close(&[lowest("--mesh walls.msh"), lowest("--mesh walls.msh --neumann LEFT,2")], &[2.0, 1.0], 1e-7);
    (mesh.names[0].2, mesh.names[1].2) = ("periodic_0_l", "periodic_0_r");
    folder.write("pyfr.msh", mesh.text());
    assert_all_close(&[lowest("--mesh pyfr.msh --boundary dirichlet"), lowest("--mesh pyfr.msh")], &[2.0, 1.0], 1e-7);
    folder.refuses("dtmax --mesh walls.msh --order 1 --neumann lfet", &["lfet", "'left'"]);
}

#[test]
fn curved_elements_reach_the_first_eigenvalue_of_a_square() {
    // The inner nodes move, and the walls stay where they are.
    let folder = Folder::new();
    let mut mesh = square(2, 3, || true);
    mesh.nodes.iter_mut().for_each(|[x, y, _]| *x += 2.0 * *x * (1.0 - *x) * *y * (1.0 - *y));
    folder.write("bent.msh", mesh.text());
    let line =
        "matrix --mesh bent.msh --order 7 --scheme ip,br2,br1,ldg,cg --quadrature gauss,lobatto --wall-penalty 300";
    assert_all_close(&folder.column(line, "lowest_eigenvalue"), &[2.0 * std::f64::consts::PI.powi(2); 10], 1e-6);
}

#[test]
fn solver_rules_have_their_formulas() {
    // A right triangle with legs of 1: its area is 1/2, and its hypotenuse has h = 1/(2√2) and H = 1/√2.
    let root = 2f64.sqrt();
    let expected = [12.0 * root, 6.0 * (2.0 + root), 9.0 * root, 16.0 * root, 24.0 / root, 12.0 * root, 9.0 * root];
    let line = "penalty --order 2 --penalty dealii,exadg,mfem,ngsolve,fenicsx,pdelab,spectre";
    assert_all_close(&Folder::new().column(line, "rule_max"), &expected, 1e-12);
}

#[test]
fn the_critical_mode_and_the_blame_point_at_a_sliver() {
    let folder = Folder::new();
    let mut mesh = square(4, 1, || false);
    mesh.nodes[12] = [0.385, 0.385, 0.0];
    folder.write("sliver.msh", mesh.text());
    let row = &folder.rows("penalty --mesh sliver.msh --order 2 --penalty fenicsx,local --faces faces.csv")[0];
    assert!(row["safe"] == false && row["note"] == "unsafe on this geometry");
    assert!(row["critical_elements"].as_str().unwrap().contains("112"), "{row}");
    let faces = folder.read("faces.csv");
    assert!(faces.starts_with("element,neighbour,wall,x,y,fenicsx,local,fenicsx_over_local,fenicsx_blame"));
    let blame = |line: &&str| (1e6 * line.split(',').nth(8).unwrap().parse::<f64>().unwrap()) as u64;
    assert!(faces.lines().skip(1).max_by_key(blame).unwrap().split(',').take(2).any(|tag| tag == "112"));
}

#[test]
fn a_patch_gives_the_radius_of_the_whole_mesh() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(6));
    let (rounds, mut from_patches) = (common::rounds(4), 0);
    for round in 0..rounds {
        let (n, bend, quads) = (36, 1 + usize::from(round % 4 == 3), [0.0, 1.0, 0.5, 0.5][round % 4]);
        let mut mesh = square(n, bend, || rng.f64() < quads).periodic();
        for node in mesh.nodes.iter_mut().filter(|node| node[..2].iter().all(|&x| x > 0.0 && x < 1.0)) {
            node[..2].iter_mut().for_each(|x| *x += (rng.f64() - 0.5).powi(3) * 1.8 / (n * bend.pow(2)) as f64);
        }
        folder.write("a.msh", mesh.text());
        let options = [
            ["--order 2", "--order 3"][rng.usize(..2)],
            ["--penalty local", "--penalty local --factor 3", "--penalty mfem --factor 4"][rng.usize(..3)],
            ["", "--boundary dirichlet", "--boundary neumann"][rng.usize(..3)],
            ["", "--tensor 1,0.3,0.6", "--group-diffusivity upper=1.2"][rng.usize(..3)],
            if rng.bool() { ["--c 0.001", "--quadrature lobatto", "", ""][round % 4] } else { "" },
        ];
        let case = format!("--mesh a.msh {}", options.join(" "));
        let whole = folder.number(&format!("matrix {case}"), "spectral_radius");
        assert_close(folder.number(&format!("dtmax {case}"), "spectral_radius"), whole, 1e-7);

        // The whole mesh does not fit in this memory, so an exact answer comes from a patch.
        let row = &folder.rows(&format!("dtmax {case} --rk euler --memory 10MB"))[0];
        let safe = row["dt_safe"].as_f64().unwrap();
        assert!(safe < 2.0 / whole, "{case}");
        if !row["dt_max"].is_null() {
            assert_close(safe, 2.0 / whole, 1e-4);
            from_patches += 1;
        }
    }
    assert!(2 * from_patches > rounds, "{from_patches}");
}

#[test]
fn a_mesh_past_the_memory_limit_still_gets_a_guarantee() {
    let folder = Folder::new();
    folder.write("a.msh", square(6, 1, || false).text());
    let line = "dtmax --mesh a.msh --order 2 --penalty mfem";
    let row = &folder.rows(&format!("{line} --memory 1kB"))[0];
    assert!(row["dt_max"].is_null() && row["stable"] == true && row["note"].as_str().unwrap().contains("--memory"));
    assert!(row["dt_safe"].as_f64().unwrap() < folder.number(line, "dt_max"));
    assert!(folder.rows(&format!("{line} --bounds --factor 0.3"))[0]["stable"].is_null());
    let line = format!("{line} --scheme br1");
    assert!(folder.number(&format!("{line} --memory 1kB"), "dt_safe") < folder.number(&line, "dt_max"));
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let folder = Folder::new();
    let refused = |change: &dyn Fn(&mut Mesh), words: &[&str]| {
        let mut mesh = square(2, 1, || true);
        change(&mut mesh);
        folder.write("a.msh", mesh.text());
        folder.refuses("penalty --mesh a.msh --order 1", words);
    };

    refused(&|mesh| mesh.elements[1].2.swap(0, 1), &["element 102", "inverted"]);
    refused(&|mesh| mesh.elements.insert(0, (2, 3, vec![0, 1, 2])), &["element 101", "flat"]);
    refused(&|mesh| mesh.nodes[4][2] = 0.3, &["surfaces"]);
    let hanging = |mesh: &mut Mesh| {
        mesh.elements.truncate(1);
        mesh.elements.extend([(3, 3, vec![3, 4, 7, 6]), (3, 3, vec![1, 2, 8, 7])]);
    };
    refused(&hanging, &["hanging nodes"]);
    refused(&|mesh| mesh.links = vec![vec![[0, 0], [1, 3], [2, 6]]], &["rotational", "--boundary"]);
    assert!(folder.number("penalty --mesh a.msh --order 1 --boundary dirichlet", "penalty_min") > 0.0);

    let mut folded = square(3, 1, || false);
    folded.nodes[5] = [0.1, 0.1, 0.0];
    folder.write("a.msh", folded.text());
    folder.refuses("penalty --mesh a.msh --order 1", &["element 102", "inverted"]);
}

#[test]
fn damaged_files_are_refused_or_read_but_never_crash() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(9));
    let rounds = common::rounds(1000);

    let (mut read, mut refused) = (0, 0);
    for round in 0..rounds {
        let (four, binary) = FORMATS[round % 4];
        let bytes = square(2, rng.usize(1..=2), || rng.bool()).periodic().bytes(four, binary);
        let bytes = crate::common::meshes::damaged(bytes, &mut rng);
        let path = folder.path(&format!("{round}.msh"));
        std::fs::write(&path, bytes).unwrap();
        let domain = if round % 8 < 6 { Domain::Mesh(path.clone()) } else { Domain::Tile(path.clone()) };
        match least_penalty(&Case::new(domain, 1)) {
            Ok(_) => read += 1,
            Err(Error::Input(_)) => refused += 1,
            Err(other) => panic!("round {round}: {other:?}"),
        }
        std::fs::remove_file(path).unwrap();
    }
    assert!(read > rounds / 50 && refused > rounds / 2);
}
