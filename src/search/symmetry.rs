//! Swaps and reflections of θ that leave a spectrum as it is, so that a search may skip their images.

use super::zone::{GENERIC_WAVE, wrapped};
use crate::error::Result;
use crate::linalg::{Complex, Point};
use rayon::prelude::*;
use std::collections::BTreeSet;

/// A pair of axes changes places. An axis that is paired with itself changes sign.
type Reflection = [usize; 2];

fn reflect([a, b]: Reflection, mut theta: Point) -> Point {
    (theta[a], theta[b]) = if a == b { (-theta[a], -theta[a]) } else { (theta[b], theta[a]) };
    theta
}

/// What a spectrum shares with its conjugate: its real parts and its moduli, each in order.
fn fingerprint(values: &[Complex]) -> Vec<f64> {
    let sorted = |part: fn(&Complex) -> f64| {
        let mut parts: Vec<f64> = values.iter().map(part).collect();
        parts.sort_by(f64::total_cmp);
        parts
    };
    [sorted(|z| z.re), sorted(|z| z.norm())].concat()
}

fn symmetries(rank: usize, spectrum: impl Fn(&Point) -> Result<Vec<Complex>> + Sync) -> Result<Vec<Reflection>> {
    let generic = Point::from_fn(|axis, _| if axis < rank { GENERIC_WAVE[axis] } else { 0.0 });
    let candidates: Vec<Reflection> = (0..rank).flat_map(|b| (0..=b).map(move |a| [a, b])).collect();
    let waves: Vec<Point> = candidates.iter().map(|&pair| reflect(pair, generic)).chain([generic]).collect();
    let mut prints = waves.par_iter().map(|theta| Ok(fingerprint(&spectrum(theta)?))).collect::<Result<Vec<_>>>()?;
    let own = prints.pop().expect("the generic wave comes last");
    let noise = 1e-11 * own.last().copied().unwrap_or(0.0);
    let agrees = |print: &[f64]| own.iter().zip(print).all(|(a, b)| (a - b).abs() <= noise);
    Ok(candidates.into_iter().zip(prints).filter(|found| agrees(&found.1)).map(|found| found.0).collect())
}

/// The waves met so far, with all that have the same spectrum, or its conjugate, by symmetry.
pub(super) struct Orbits {
    symmetries: Vec<Reflection>,
    met: BTreeSet<[i64; 3]>,
}

impl Orbits {
    pub(super) fn new(rank: usize, spectrum: impl Fn(&Point) -> Result<Vec<Complex>> + Sync) -> Result<Self> {
        Ok(Self { symmetries: symmetries(rank, spectrum)?, met: BTreeSet::new() })
    }

    /// Meets a wave, and tells whether it is the first of its orbit.
    pub(super) fn is_new(&mut self, wave: Point) -> bool {
        let (before, mut images) = (self.met.len(), vec![wave]);
        while let Some(image) = images.pop() {
            if self.met.insert(wrapped(image).map(|x| (1e12 * x).round() as i64).into()) {
                images.extend(self.symmetries.iter().map(|&pair| reflect(pair, image)).chain([-image]));
            }
        }
        self.met.len() > before
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::zone::half_grid;

    #[test]
    fn only_true_images_are_skipped() {
        let count = |speeds: Point| {
            let upwind = |theta: &Point| Ok(vec![(0..3).map(|a| (Complex::cis(theta[a]) - 1.0) * speeds[a]).sum()]);
            let laplacian = |theta: &Point| Ok(vec![Complex::from(theta.map(f64::cos).dot(&speeds))]);
            [Orbits::new(3, upwind).unwrap(), Orbits::new(3, laplacian).unwrap()]
                .map(|mut orbits| half_grid(3, 6).into_iter().filter(|&wave| orbits.is_new(wave)).count())
        };
        // By Burnside's lemma: the multisets of 3 among 6 phases, up to their sign, and those among 4 cosines.
        assert_eq!(count(Point::repeat(1.0)), [32, 20]);
        assert_eq!(count(Point::new(1.0, 2.0, 3.5)), [112, 64]);
    }
}
