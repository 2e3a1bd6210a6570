//! Weak instability: a method that amplifies slow oscillations, on waves that the scheme damps still less.

use crate::bloch::NEUTRAL;
use crate::error::Result;
use crate::problem::Problem;
use crate::search::sampled::{SampledSpectrum, Worst};
use crate::time::Region;

/// The growth in a step for which `dt_tolerant` is given.
pub(super) const TOLERATED: f64 = 1e-6;

/// What is known of how the longest waves are damped.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::analysis) enum Damping {
    /// All by diffusion, as `k²`, which no method outgrows at a small step.
    Diffusive,
    /// Some by upwinding alone, as `k^(2p+2)` at this order p. That soon falls below the rounding errors.
    Upwind(usize),
    /// Only the eigenvalues can tell.
    Unknown,
}

impl Damping {
    pub(in crate::analysis) fn of(problem: &Problem) -> Self {
        let Some(model) = problem.model().filter(|model| !model.equation().second_order) else { return Self::Unknown };
        let discretisation = &model.discretisation;
        let is_damped_somewhere = discretisation.variation.damping.is_some()
            || discretisation.equations().any(|equation| !equation.has_undamped_wave());
        if discretisation.equations().all(|equation| equation.has_diffusion() && !equation.has_undamped_wave()) {
            Self::Diffusive
        } else if model.periodic_dims() > 0 && !is_damped_somewhere && !discretisation.is_open() {
            Self::Upwind(model.order())
        } else {
            Self::Unknown
        }
    }
}

/// The eigenvalue that sets a method's step. Its merit is `1/Δt`.
pub(in crate::analysis) struct Limiting {
    pub(in crate::analysis) worst: Worst,
    /// Whether the method amplifies some wave at every step. The limit is then that for a tolerated growth.
    pub(in crate::analysis) is_weak: bool,
}

/// The limit of a stable spectrum, where a mode may grow by `growth` in a step.
pub(in crate::analysis) fn limiting(
    spectrum: &SampledSpectrum,
    region: &Region,
    growth: f64,
    damping: Damping,
) -> Result<Limiting> {
    if growth > 0.0 {
        return Ok(Limiting { worst: spectrum.limiting(&region.tolerating(growth))?, is_weak: false });
    }
    if region.amplifies_damped {
        // The midpoint rule amplifies every mode that the scheme damps.
        let is_weak = spectrum.eigenvalues().any(|z| z.re < -NEUTRAL * spectrum.scale);
        let tolerated = if is_weak { TOLERATED } else { NEUTRAL };
        return Ok(Limiting { worst: spectrum.limiting(&region.tolerating(tolerated))?, is_weak });
    }
    // The method amplifies a long wave as k^(2q).
    let outgrows_upwinding = matches!((region.amplifies, damping), (Some(q), Damping::Upwind(order)) if q <= order);
    if !outgrows_upwinding {
        let worst = spectrum.limiting(region)?;
        // The search runs to longer and longer waves while the method gains on the damping, and so ends at a neutral one.
        let is_neutral = worst.eigenvalue.re > -NEUTRAL * spectrum.scale;
        if !is_neutral || region.amplifies.is_none() || damping == Damping::Diffusive {
            return Ok(Limiting { worst, is_weak: false });
        }
    }
    Ok(Limiting { worst: spectrum.limiting(&region.tolerating(TOLERATED))?, is_weak: true })
}
