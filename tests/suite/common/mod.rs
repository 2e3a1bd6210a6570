//! Runs the binary as a user would, in a folder of its own.

pub mod meshes;
#[path = "../../../src/support/rounds.rs"]
mod rounds;

pub use rounds::rounds;

use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Output};

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dgstab"));
        command.args(shlex::split(line).unwrap()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// Standard output of a run that must succeed.
    pub fn text(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn rows(&self, line: &str) -> Vec<Value> {
        let document: Value = serde_json::from_str(&self.text(&format!("{line} --format json"))).unwrap();
        document["results"].as_array().unwrap().clone()
    }

    /// A field of every row.
    pub fn column(&self, line: &str, field: &str) -> Vec<f64> {
        self.rows(line)
            .iter()
            .map(|row| row[field].as_f64().unwrap_or_else(|| panic!("{line}: no {field} in {row}")))
            .collect()
    }

    /// A field of the first row.
    pub fn number(&self, line: &str, field: &str) -> f64 {
        self.column(line, field)[0]
    }

    /// Checks that the run gives an answer, with a warning that has these words.
    pub fn warns(&self, line: &str, words: &[&str]) {
        let output = self.run(line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && words.iter().all(|word| said.contains(word)), "{line}: {said}");
    }

    /// Checks that a march of this case stays bounded just below its limit, and blows up above it.
    pub fn confirms_by_marching(&self, case: &str) {
        let rows = self.rows(&format!("simulate {case} --dt-factor 0.98,1.05 --steps 3000"));
        assert!(rows[0]["bounded"] == true && rows[1]["bounded"] == false, "{rows:?}");
    }

    /// Checks that the run is refused as bad input, in a message with these words.
    pub fn refuses(&self, line: &str, words: &[&str]) {
        let output = self.run(line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{line}: {said}");
        assert!(words.iter().all(|word| said.contains(word)), "{line}: {said}");
    }
}

/// One of the `choices`, at random.
pub fn pick<'a>(rng: &mut fastrand::Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

#[track_caller]
pub fn assert_close(ours: f64, expected: f64, tolerance: f64) {
    assert!((ours - expected).abs() <= tolerance * expected.abs(), "{ours} is not {expected}");
}

/// Two lists of numbers agree, relative to the largest of them.
#[track_caller]
pub fn assert_all_close(ours: &[f64], expected: &[f64], tolerance: f64) {
    let scale = expected.iter().fold(0.0, |m: f64, x| m.max(x.abs()));
    assert_eq!(ours.len(), expected.len());
    assert!(ours.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * scale), "{ours:?} is not {expected:?}");
}
