//! The least stable penalty of a form that is not symmetric. It is sampled, not proven.

use super::sampled::{NEUTRAL, SampledSpectrum};
use super::threshold::PenaltyThreshold;
use super::waves::Waves;
use crate::bloch::System;
use crate::error::{Result, bail};
use crate::linalg::maximise::bisect;

/// From below: find the fastest-growing wave, raise the penalty until that wave is stable, and repeat.
///
/// `typical` is a multiple at which the penalty weighs as much as the rest. `None` if no multiple is stable.
pub(crate) fn sampled_threshold(
    system_at: impl Fn(f64) -> Result<System>,
    waves: &Waves,
    typical: f64,
) -> Result<Option<PenaltyThreshold>> {
    let (mut least, mut waves) = (PenaltyThreshold::default(), waves.clone());
    for round in 0..80 {
        let Some(worst) = SampledSpectrum::new(&system_at(least.value)?, &waves)?.growth()? else {
            return Ok(Some(least));
        };
        let is_stable = |t: f64| -> Result<bool> {
            let values = system_at(t)?.eigenvalues(&worst.probe.theta)?;
            let scale = values.iter().map(|z| z.norm()).fold(0.0, f64::max);
            Ok(values.iter().all(|z| z.re <= 0.02 * NEUTRAL * scale))
        };
        let (mut low, mut step) = (least.value, if least.value > 0.0 { 1e-3 * least.value } else { 1e-3 * typical });
        while !is_stable(low + step)? {
            (low, step) = (low + step, 4.0 * step);
            if step > 1e6 * typical {
                return Ok(None);
            }
        }
        // Where the worst wave keeps moving, a growing overshoot ends the chase on the safe side.
        let overshoot = if round < 20 { 1.0 } else { 1.0 + 1e-5 * 1.25f64.powi(round - 20) };
        least = PenaltyThreshold {
            value: overshoot * bisect((low + step, low), 1e-8, is_stable)?,
            theta: worst.probe.theta,
            ..least
        };
        waves.seeds.push(worst.probe);
    }
    bail!(Failed, "the search for the least penalty did not settle; give --penalty a number")
}
