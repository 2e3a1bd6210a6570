//! The limit that the eigenvalues of a stable system set. It is sampled, not proven.

use super::TimeStep;
use crate::analysis::critical::Critical;
use crate::error::Result;
use crate::linalg::{Complex, Matrix};
use crate::search::amplification::Stepping;
use crate::search::sampled::SampledSpectrum;
use crate::search::waves::Waves;
use crate::time::{Method, Rates};

/// The growth in a step for which `dt_tolerant` is given.
pub(super) const TOLERATED: f64 = 1e-6;

/// How the least damped waves are damped, which tells whether a method that amplifies slow waves has a step.
#[derive(Clone, Copy)]
pub(in crate::analysis) enum Damping {
    /// As `k²`, which no method outgrows at a small step.
    Diffusive,
    /// As `k^(2p+2)`, by upwinding at this order p.
    LongWaves(usize),
    /// Each of the finitely many modes by its own rate.
    Discrete,
    /// Only the spectrum can tell.
    Unknown,
}

pub(super) fn mark_weakly_unstable(step: &mut TimeStep, method: &Method, tolerant: Option<f64>) {
    (step.weakly_unstable, step.dt_max, step.dt_tolerant) = (true, None, tolerant);
    step.remark(format!(
        "{method} is weakly unstable here: it amplifies the least damped waves at every step size; \
         dt_tolerant lets them grow by 1e-6 in a step, and --growth sets another amount"
    ));
}

/// For an IMEX method with nothing to take explicitly.
pub(super) fn implicit_alone(step: &mut TimeStep, method: &Method) {
    let factor = |z: f64| {
        let rates = Rates {
            whole: &|u: &Matrix| u * -z,
            part: &|u: &Matrix| u * 0.0,
            implicit: &|h, u: &Matrix| u / (1.0 + h * z),
            order: 0,
        };
        method.advance(&Matrix::repeat(1, 1, 1.0), 1.0, &rates, &mut Vec::new())[0].abs()
    };
    let exit = (0..1400).map(|k| 1e-2 * 1.02f64.powi(k)).find(|&z| factor(z) > 1.0 + 1e-9);
    let interval = exit
        .and_then(|z| crate::linalg::maximise::bisect((z / 1.02, z), 1e-12, |z| Ok::<_, ()>(factor(z) <= 1.0)).ok());
    step.dt_max = interval.zip(step.spectral_radius).map(|(interval, radius)| interval / radius);
    if step.dt_max.is_none() {
        step.remark("no step is too large: all of the equation is taken implicitly");
    }
}

/// For a method that acts on each eigenvalue alone. It returns the limiting one.
pub(in crate::analysis) fn by_region(
    step: &mut TimeStep,
    spectrum: &SampledSpectrum,
    (method, growth): (&Method, Option<f64>),
    damping: Damping,
    rank: usize,
) -> Result<Complex> {
    let tolerating = |growth: f64| spectrum.limiting(&method.region().tolerating(growth));
    let limiting = match growth.filter(|&growth| growth > 0.0) {
        Some(growth) => tolerating(growth)?,
        None => spectrum.limiting(method.region())?,
    };
    (step.dt_max, step.critical) = (Some(1.0 / limiting.merit), Critical::wave(limiting.probe.theta, rank));
    if let Some(power) = method.region().amplifies.filter(|_| growth.is_none_or(|growth| growth == 0.0)) {
        let is_neutral = limiting.eigenvalue.re > -1e-12 * spectrum.scale;
        let is_weak = match damping {
            Damping::Diffusive => false,
            // The method amplifies a long wave as k^(2q).
            Damping::LongWaves(order) => power <= order || is_neutral,
            Damping::Discrete => is_neutral,
            Damping::Unknown => limiting.merit > 2.0 * tolerating(TOLERATED)?.merit,
        };
        if is_weak {
            step.critical = Critical::default();
            mark_weakly_unstable(step, method, Some(1.0 / tolerating(TOLERATED)?.merit));
        }
    }
    Ok(limiting.eigenvalue)
}

/// For ADER and IMEX methods, from their amplification matrices. `range` holds the steps worth trying.
pub(super) fn by_amplification(
    step: &mut TimeStep,
    stepping: &Stepping,
    waves: &Waves,
    growth: Option<f64>,
    range: [f64; 2],
) -> Result<()> {
    let limits = stepping.limits(waves, range[0])?;
    let may_be_weak = stepping.method.is_ader() && growth.is_none_or(|growth| growth == 0.0);
    let tolerated = if may_be_weak { TOLERATED } else { growth.unwrap_or(0.0) };
    let Some((dt, wave)) = limits.tolerating(tolerated).first_unstable(range)? else {
        step.remark(format!("no step is too large, up to the {:.1e} that was tried", range[1]));
        return Ok(());
    };
    (step.dt_max, step.critical) = (Some(dt), Critical::wave(wave.theta, stepping.whole.rank));
    if may_be_weak {
        // A true limit hardly moves with the growth that is allowed. A weak instability's goes as a root of it.
        match limits.first_unstable_near(range[0], (dt, wave))? {
            Some((strict, _)) => step.dt_max = Some(strict),
            None => mark_weakly_unstable(step, stepping.method, Some(dt)),
        }
    }
    Ok(())
}
