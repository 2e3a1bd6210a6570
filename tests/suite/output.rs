//! The five formats, plots and exported files.

use crate::common::meshes::square;
use crate::common::{Folder, assert_close};
use std::process::{Command, Stdio};

const HOSTILE: &str = "=1+1 <b>&amp; *50%* |x_y| $\\input{z}^~# [é] γ → ∞ 日本";

fn hostile_study(folder: &Folder) {
    let table = |options| serde_json::json!({"title": HOSTILE, "command": "dtmax", "options": options, "plot": {"file": "a.svg"}});
    let tables = [table(serde_json::json!({"order": "1,2", "pattern": "tri,quad", "penalty": "theory", "size": 1e-3}))];
    folder.write("a.json", serde_json::json!({"title": HOSTILE, "note": HOSTILE, "tables": tables}).to_string());
}

#[test]
fn json_and_csv_have_the_same_columns_and_a_case_that_does_not_apply_has_a_note() {
    let (folder, line) = (Folder::new(), "dtmax --pattern quad,line,tri --order 2 --penalty theory");
    let rows = folder.rows(line);
    assert!(
        rows[0]["note"].as_str().unwrap().contains("theory")
            && rows[0]["dt_max"].is_null()
            && rows[2]["dt_max"].is_number()
    );
    let text = folder.text(&format!("{line} --format csv"));
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    assert!(rows.iter().all(|row| reader.headers().unwrap().iter().eq(row.as_object().unwrap().keys())));
    assert_eq!(reader.records().count(), 3);
}

#[test]
fn a_two_way_sweep_is_pivoted_under_its_fixed_inputs() {
    let text = Folder::new().text("penalty --pattern line --order 1..3 --scheme ip,br2 --penalty uniform");
    assert!(text.starts_with("penalty_min for pattern line"), "{text}");
    assert!(
        text.ends_with(
            "scheme  order 1  order 2  order 3\nip            1        3        6\nbr2         0.5  0.66667     0.75\n"
        ),
        "{text}"
    );
}

#[test]
fn a_pivot_has_no_holes_where_defaults_follow_the_scheme() {
    let text = Folder::new().text("dtmax --order 2 --pattern tri,quad --scheme ip,br1,ldg");
    assert!(text.contains("pattern tri  pattern quad") && !text.contains(" - "), "{text}");
}

#[test]
fn an_unstable_scheme_is_an_answer_that_names_the_penalty_needed() {
    let output = Folder::new().run("dtmax --order 2 --size 0.25 --penalty 19.3");
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("21.382 or more"));
}

#[test]
fn a_users_text_stays_text() {
    let folder = Folder::new();
    hostile_study(&folder);
    assert_eq!(folder.rows("study a.json")[0]["table"], HOSTILE);
    assert!(folder.text("study a.json --format csv").contains(&format!("\n'{HOSTILE},")));
    assert!(
        folder
            .text("study a.json --format markdown")
            .contains(r"=1+1 &lt;b&gt;&amp;amp; \*50%\* \|x_y\| \$\\input{z}^\~\# \[é\]")
    );
    assert!(
        folder
            .text("study a.json --format latex")
            .contains(r"*}50\%{*} $\vert$x\_y$\vert$ \$$\backslash$input\{z\}\^{}\~{}\#")
    );
    let svg = folder.read("plots/a.svg");
    assert!(svg.contains("&lt;b&gt;&amp;amp;") && !svg.contains("<b>"));
}

#[test]
#[ignore = "needs pdflatex"]
fn latex_tables_compile() {
    let folder = Folder::new();
    hostile_study(&folder);
    let lines = [
        "study a.json",
        "study esfr-penalties --quick",
        "study ranocha --quick",
        "penalty --order 2",
        "optimize --order 1",
    ];
    let tables: String = lines.iter().map(|line| folder.text(&format!("{line} --format latex")) + "\n").collect();
    folder.write("a.tex", format!("\\documentclass{{article}}\n\\begin{{document}}\n{tables}\\end{{document}}\n"));
    let run = Command::new("pdflatex")
        .args(["-halt-on-error", "-interaction=nonstopmode", "a.tex"])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stdout));
}

#[test]
fn a_result_file_can_be_made_again() {
    let folder = Folder::new();
    folder.text("dtmax --order 1,2 --angle 70 --scheme br2 --no-proof --output first.json");
    let first: serde_json::Value = serde_json::from_str(&folder.read("first.json")).unwrap();
    assert!(
        folder.text("--version").contains(first["backend"].as_str().unwrap())
            && first["version"] == env!("CARGO_PKG_VERSION")
    );
    assert_eq!(folder.column("study first.json", "dt_max")[1], first["results"][1]["dt_max"]);
}

#[test]
fn every_view_is_drawn_in_both_formats() {
    let folder = Folder::new();
    let lines = [
        "spectrum --order 1",
        "spectrum --order 1 --velocity 1,0 --view bands",
        "spectrum --order 1 --pattern line --view map",
        "spectrum --order 1 --pattern tet --view pattern --theta 0,0,0",
        "dtmax --order 1 --penalty 1",
        "penalty --order 1 --cells 2",
        "dtmax --order 1 --c 1e-3..1:log4",
        "matrix --order 2 --pattern line --cells 2 --scheme br1 --view null-modes",
    ];
    for line in lines {
        folder.text(&format!("{line} --plot a.PNG"));
        folder.text(&format!("{line} --plot a.svg"));
        assert!(std::fs::read(folder.path("a.PNG")).unwrap().starts_with(b"\x89PNG"));
        assert!(folder.read("a.svg").matches("<text").count() > 6 && !folder.read("a.svg").contains("NaN"), "{line}");
    }
}

#[test]
fn exported_matrices_are_the_textbook_ones() {
    let folder = Folder::new();
    let line = "matrix --pattern line --order 1 --scheme cg --size 0.5";
    folder.text(&format!("{line} --export a.npz"));
    let mut archive = zip::ZipArchive::new(std::fs::File::open(folder.path("a.npz")).unwrap()).unwrap();
    let blocks: Vec<f64> = npyz::NpyFile::new(archive.by_name("stiffness.npy").unwrap()).unwrap().into_vec().unwrap();
    crate::common::assert_all_close(&blocks, &[-2.0, 4.0, -2.0], 1e-14);
    folder.text(&format!("{line} --cells 2 --boundary dirichlet --export a.mtx --part mass"));
    let market = folder.read("a.mtx");
    assert_close(market.split_once("\n1 1 1\n1 1 ").unwrap().1.trim().parse().unwrap(), 1.0 / 3.0, 1e-14);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    for format in ["table", "csv", "json"] {
        let mut child = folder
            .command(&format!("spectrum --order 1 --grid 40 --format {format}"))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn every_field_of_a_row_can_be_asked_for_before_the_work() {
    let folder = Folder::new();
    for line in [
        "dtmax --order 1 --cells 2 --boundary dirichlet --velocity 1,0 --split --c 0.1",
        "dtmax --order 2 --solver trixi --pattern quad --equation navier-stokes --viscosity 0.1",
        "dtmax --order 2 --pattern line --velocity 1 --diffusivity 0 --rk rk2 --c hu --kappa sd",
        "dtmax --order 1 --pattern hex --diffusivity 0 --flow-angle worst",
        "penalty --order 1 --cells 2 --boundary dirichlet",
        "spectrum --order 1 --pattern hex --grid 2",
        "converge --order 1 --problem cosine --cells 2,4",
        "correction --order 2",
        "dispersion --order 1 --pattern line --equation acoustics --samples 2",
        "dispersion --order 1 --pattern line --equation acoustics --error 0.01",
        "optimize --order 2 --pattern line",
        "optimize --order 1 --pattern line --stages 3 --accuracy 2",
        "simulate --order 1 --pattern line --steps 20",
        "simulate --order 1 --pattern line --steps 20 --find-penalty",
        "matrix --order 1 --cells 3 --grading 2 --against br2",
    ] {
        let rows = folder.rows(line);
        let names = rows.iter().flat_map(|row| row.as_object().unwrap().keys().map(String::as_str));
        let fields: std::collections::BTreeSet<&str> =
            names.filter(|name| !["version", "backend"].contains(name)).collect();
        folder.text(&format!("{line} --columns {}", Vec::from_iter(fields).join(",")));
    }
}

#[test]
fn a_single_case_opens_with_what_to_use_or_with_its_cure() {
    let folder = Folder::new();
    let number_after = |text: &str, words: &str| -> f64 {
        let rest = text.lines().next().unwrap().split(words).nth(1).unwrap_or_else(|| panic!("{text}"));
        rest.split([' ', ',']).next().unwrap().trim_end_matches('.').parse().unwrap()
    };
    let safe = folder.number("dtmax --order 2", "dt_safe");
    let summary = folder.text("dtmax --order 2");
    assert!((0.99 * safe..=safe).contains(&number_after(&summary, "Use dt = ")) && !summary.contains('\x1b'));
    assert!(folder.text("dtmax --order 2 --all-fields").contains("spectral_radius"));

    let cure = number_after(&folder.text("dtmax --order 2 --penalty 2"), "too small: use ");
    assert_eq!(folder.rows(&format!("dtmax --order 2 --penalty {cure}"))[0]["stable"], true);
    // On squares the threshold is p(p + 1)/2.
    let summary = folder.text("penalty --pattern quad --order 3");
    assert_eq!([number_after(&summary, "penalty is "), number_after(&summary, "Use ")], [6.0, 9.0]);
}

#[test]
#[cfg(unix)]
fn ctrl_c_prints_the_best_answer_so_far_and_writes_no_file() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};
    let folder = Folder::new();
    // The elements give an answer at once, and the eigenvalues of this symbol take a while.
    let mut run = folder.command("dtmax --pattern tet --order 3 --equation elastic --verbose --output step.json");
    let mut child = run.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    log.find(|line| line.contains("guaranteed so far")).unwrap();
    log.find(|line| line.contains("route")).unwrap();
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    let document: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let row = &document["results"][0];
    assert!(row["dt_safe"].as_f64().unwrap() > 0.0 && row["note"].as_str().unwrap().starts_with("interrupted"));
    assert!(!folder.path("step.json").exists());
}

#[test]
fn every_method_and_penalty_has_an_early_answer_that_is_no_larger_than_the_last() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(24));
    let mut mesh = square(12, 1, || false);
    mesh.nodes.iter_mut().for_each(|x| *x = [x[0] + 0.02 * rng.f64(), x[1] + 0.02 * rng.f64(), 0.0]);
    folder.write("a.msh", mesh.text());
    let flow = "--order 2 --velocity 1,0.5 --diffusivity";
    for case in [
        format!("{flow} 0 --rk ader"),
        format!("{flow} 0 --rk ab3"),
        format!("{flow} 0.01 --penalty local --rk ars222"),
        "--order 8".into(),
    ] {
        let log = String::from_utf8(folder.run(&format!("dtmax --mesh a.msh {case} --verbose")).stderr).unwrap();
        let steps = log.lines().filter_map(|line| line.split_once("so far: a step of "));
        let steps: Vec<f64> = steps.map(|(_, dt)| dt.parse().unwrap()).collect();
        assert!(log.find("so far") < log.find("assembling") && steps.len() > 1, "{case}: {log}");
        assert!(steps[0] < steps[steps.len() - 1], "{case}: {steps:?}");
    }
}
