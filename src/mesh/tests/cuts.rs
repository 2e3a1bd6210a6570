//! A file that is cut short must not pass for a smaller mesh.

use super::{curved_samples, sample, sample_path};
use crate::mesh::read::{self, Reading};
use crate::support::rounds::rounds;

#[test]
fn a_file_that_is_cut_anywhere_is_refused_or_warned_of_or_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cut");
    let mut rng = fastrand::Rng::with_seed(21);
    for name in curved_samples() {
        let whole = sample(&name);
        let bytes = std::fs::read(sample_path(&name)).unwrap();
        // A cut at the end of a line is the hardest to see, and most so near the end of the file.
        let line_ends = (1..bytes.len()).rev().filter(|&length| bytes[length - 1] == b'\n').take(25);
        let anywhere: Vec<usize> = (0..15).map(|_| rng.usize(..bytes.len())).collect();
        let mut lengths: Vec<usize> = line_ends.chain(anywhere).chain(bytes.len() - 10..bytes.len()).collect();
        rng.shuffle(&mut lengths);
        for length in lengths.into_iter().take(rounds(4)) {
            std::fs::write(&path, &bytes[..length]).unwrap();
            let Ok(mesh) = read::read(&path, &Reading::default()) else { continue };
            let is_whole = mesh.nodes == whole.nodes
                && mesh.connectivity == whole.connectivity
                && mesh.face_groups() == whole.face_groups();
            assert!(is_whole || !mesh.warnings.is_empty(), "{name}, cut to {length} bytes");
        }
    }
}
