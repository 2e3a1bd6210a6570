//! The least stable penalty of a form that is not symmetric. It is sampled, not proven.

use super::sampled::{SampledSpectrum, Wanted, Worst};
use super::threshold::PenaltyThreshold;
use super::waves::Waves;
use crate::bloch::{NEUTRAL, System};
use crate::error::{Result, bail};
use crate::linalg::maximise::bisect;
use crate::support::order;

/// How often the search may move on to another growing wave.
const ROUNDS: i32 = 80;
/// From this round on it overshoots more and more, so that the chase of a moving wave ends on the safe side.
const PATIENT_ROUNDS: i32 = 20;
/// The first step upwards, relative to the penalty so far.
const FIRST_STEP: f64 = 1e-3;
/// A wave that still grows at this many times the typical penalty does so at any.
const HOPELESS: f64 = 1e6;
/// The relative accuracy of the threshold.
const ACCURACY: f64 = 1e-8;
/// How far past a cure the penalty then goes, relatively. That grows with each round, so that the search ends.
const FIRST_OVERSHOOT: f64 = 1e-5;
/// A wave is taken for stable well inside what counts as neutral, so that it is not found again.
const SURELY_NEUTRAL: f64 = 0.02 * NEUTRAL;
/// The multiples of the typical penalty that are tried above a stable one: powers of 2 in this range.
const LADDER: std::ops::RangeInclusive<i32> = -8..=3;

/// The least multiple of the penalty from which on no mode was seen to grow; `None` if there is none.
///
/// From below, it finds the fastest-growing wave, raises the penalty until that wave is stable, and repeats.
/// `typical` is a multiple at which the penalty weighs as much as the rest. A larger penalty can be unstable again,
/// so the multiples in `doubted` are tried too.
pub(crate) fn sampled_threshold(
    system_at: &dyn Fn(f64) -> Result<System>,
    waves: &Waves,
    typical: f64,
    doubted: &[f64],
) -> Result<Option<PenaltyThreshold>> {
    let mut least = PenaltyThreshold::default();
    let mut waves = waves.clone();
    let mut untried = doubted.to_vec();
    order::sort_by_value(&mut untried, |&t| t);
    for round in 0..ROUNDS {
        let growth = |t: f64| SampledSpectrum::new(&system_at(t)?, &waves, Wanted::All)?.growth();
        let mut unstable = least.value;
        let mut worst = growth(unstable)?;
        while worst.is_none() {
            let Some(higher) = untried.pop().filter(|&t| t > least.value) else { return Ok(Some(least)) };
            unstable = higher;
            worst = growth(unstable)?;
        }
        let Some(worst) = worst else { continue };
        let Some(stable) = cure(system_at, &worst, unstable, typical)? else { return Ok(None) };
        let overshoot =
            if round < PATIENT_ROUNDS { 0.0 } else { FIRST_OVERSHOOT * 1.25f64.powi(round - PATIENT_ROUNDS) };
        least.has_window_below |= unstable > least.value;
        least.value = stable * (1.0 + overshoot);
        least.theta = worst.probe.theta;
        waves.seeds.push(worst.probe);
    }
    bail!(Failed, "the search for the least penalty did not settle; give --penalty a number")
}

/// The multiples to try above a stable one, where stability need not be monotone.
pub(crate) fn ladder(typical: f64) -> impl Iterator<Item = f64> {
    LADDER.map(move |power| typical * 2f64.powi(power))
}

/// The first multiple above `unstable` at which this wave is stable.
fn cure(system_at: &dyn Fn(f64) -> Result<System>, wave: &Worst, unstable: f64, typical: f64) -> Result<Option<f64>> {
    let is_stable = |t: f64| -> Result<bool> {
        let values = system_at(t)?.eigenvalues(&wave.probe.theta)?;
        let scale = values.iter().map(|z| z.norm()).fold(0.0, f64::max);
        Ok(values.iter().all(|z| z.re <= SURELY_NEUTRAL * scale))
    };
    let mut low = unstable;
    let mut step = FIRST_STEP * if unstable > 0.0 { unstable } else { typical };
    while !is_stable(low + step)? {
        low += step;
        step *= 4.0;
        if step > HOPELESS * typical {
            return Ok(None);
        }
    }
    bisect((low + step, low), ACCURACY, is_stable).map(Some)
}
