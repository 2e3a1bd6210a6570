//! Extreme eigenvalues on a finite mesh, by sparse Cholesky factors and Lanczos iteration.

use super::Effort;
use crate::bloch::{Operator, System, Unknown};
use crate::error::{Error, Result};
use crate::linalg::{Vector, lanczos::Lanczos, sparse::Analysis};
use crate::support::progress;

/// The least t for which `base + t · slope` is positive semi-definite, where `slope` is so already.
pub(super) struct SparsePencil<'a> {
    base: &'a Operator,
    slope: &'a Operator,
    /// Unknowns that fix the null vectors which both operators share.
    pins: &'a [Unknown],
    analysis: Analysis,
}

impl<'a> SparsePencil<'a> {
    pub(super) fn new(base: &'a Operator, slope: &'a Operator, pins: &'a [Unknown], memory: f64) -> Result<Self> {
        Ok(Self { base, slope, pins, analysis: base.clone().plus(1.0, slope).analyse(memory)? })
    }

    fn at(&self, t: f64) -> Operator {
        self.base.clone().plus(t, self.slope).pinned(self.pins)
    }

    fn is_definite(&self, h: Operator) -> bool {
        progress::stage("factorising");
        self.analysis.cholesky(&h.sparse(true)).is_some()
    }

    /// Whether t is enough, beyond all doubt from rounding.
    pub(super) fn proves(&self, t: f64) -> bool {
        self.is_definite(self.at(t).with_margin())
    }

    /// Whether t is enough, given the benefit of that doubt.
    pub(super) fn allows(&self, t: f64) -> bool {
        let h = self.at(t);
        let slack = 1e-13 * h.norm();
        self.is_definite(h.shifted(slack))
    }

    /// A value just below the least t, where a factor is so dear that it is worth finding without one.
    ///
    /// The lowest eigenvalue is concave in t, so secants from below stay below its zero.
    fn estimate(&self, guess: f64) -> Option<f64> {
        let size = self.base.size();
        if size < 20_000 || self.analysis.fill() < 10 * self.base.blocks().map(|block| block.2.len()).sum::<usize>() {
            return None;
        }
        let lowest = |t: f64, steps: usize| {
            let form = self.at(t).packed();
            let ritz = Lanczos { size, apply: &|x| -form.apply(x), solve: &Vector::clone }.largest(1e-5, steps);
            (ritz.value > 0.0).then_some((t, -ritz.value))
        };
        let (mut before, mut last) = (lowest(0.0, 30)?, lowest(0.2 * guess, 30)?);
        loop {
            let zero = last.0 - last.1 * (last.0 - before.0) / (last.1 - before.1);
            if !(zero > 1.01 * last.0 && zero < guess) {
                return Some(zero).filter(|zero| *zero > last.0);
            }
            // A step all the way would leave an eigenvalue too near 0 for a few iterations to find.
            match lowest(last.0 + 0.85 * (zero - last.0), 120) {
                Some(next) => (before, last) = (last, next),
                None => return Some(zero),
            }
        }
    }

    /// The least t and its critical mode, starting from a positive `guess`; `None` if no t is enough.
    ///
    /// With a t₀ that is enough, it is `t₀ − 1/μ` for the largest μ of `slope x = μ (base + t₀ slope) x`.
    /// The nearer t₀, the better μ stands apart, so t₀ moves in until the iteration converges.
    pub(super) fn least(&self, guess: f64) -> Option<(f64, Vector)> {
        let factor = |t: f64| {
            progress::stage("factorising");
            self.analysis.cholesky(&self.at(t).sparse(true)).map(|factor| (t, factor))
        };
        let estimate = self.estimate(guess);
        let near = estimate.into_iter().flat_map(|t| [1.002 * t, 1.02 * t]).filter(|&t| t < guess);
        let mut above = near.chain((0..12).map(|k| guess * 8f64.powi(k))).find_map(factor)?;
        let slope = self.slope.packed();
        for round in 0.. {
            progress::stage("iterating");
            let lanczos = Lanczos { size: self.base.size(), apply: &|x| slope.apply(x), solve: &|x| above.1.solve(x) };
            // An error in μ counts only as a part of the way from t₀, which an estimate keeps short.
            let way = estimate.map_or(1.0, |t| (above.0 / t - 1.0).abs().clamp(1e-3, 1.0));
            let ritz = lanczos.largest(1e-7 / way, if round < 10 { 40 } else { 2000 });
            let below = above.0 - 1.0 / ritz.value.max(f64::MIN_POSITIVE);
            if ritz.converged || above.0 - below <= 1e-7 * below.abs() || round == 10 {
                return Some((below, lanczos.vector(&ritz)));
            }
            // One factor at a time may be all that fits in memory.
            let enough = above.0;
            drop(above);
            above = [0.01, 0.1, 0.5]
                .map(|part| below + part * (enough - below))
                .into_iter()
                .chain([enough])
                .find_map(factor)?;
        }
        None
    }
}

fn unbounded() -> Error {
    Error::Failed("a sparse factorisation failed at every shift; check the mesh for extreme sizes".into())
}

/// Calls `act` with the function that applies `M⁻¹`.
pub(crate) fn with_mass_solver<T>(
    mass: Option<&Operator>,
    memory: f64,
    act: impl FnOnce(&dyn Fn(&Vector) -> Vector) -> T,
) -> Result<T> {
    let Some(mass) = mass else { return Ok(act(&Vector::clone)) };
    let analysis = mass.analyse(memory)?;
    let factor = analysis.cholesky(&mass.sparse(true)).ok_or_else(unbounded)?;
    Ok(act(&|x| factor.solve(x)))
}

/// The largest eigenvalue of `M⁻¹ A` for a symmetric A, and its mode.
pub(crate) fn largest(a: &Operator, mass: Option<&Operator>, memory: f64) -> Result<(f64, Vector)> {
    progress::stage("iterating");
    with_mass_solver(mass, memory, |solve| {
        let packed = a.packed();
        let lanczos = Lanczos { size: a.size(), apply: &|x| packed.apply(x), solve };
        // A mode may pass for its close neighbour within a few residuals, so be strict where that is cheap.
        let mut ritz = if a.size() <= 10_000 { lanczos.largest(1e-10, 300) } else { lanczos.largest(1e-6, 120) };
        // On a regular mesh the top eigenvalues crowd together, and only a shift parts them.
        if !ritz.converged {
            let base = a.scaled(-1.0);
            let mass = mass.cloned().unwrap_or_else(|| Operator::identity(a.sizes()));
            let shifted =
                SparsePencil::new(&base, &mass, &[], memory).ok().and_then(|ray| ray.least(1.002 * ritz.value.abs()));
            match shifted {
                Some(top) => return top,
                None => ritz = lanczos.largest(1e-6, 5000),
            }
        }
        (ritz.value, lanczos.vector(&ritz))
    })
}

/// A value near the largest eigenvalue of `M⁻¹ A` and not above it, from a few iterations, and its vector.
pub(super) fn roughly_largest(a: &Operator, mass: Option<&Operator>, memory: f64) -> Result<(f64, Vector)> {
    with_mass_solver(mass, memory, |solve| {
        let packed = a.packed();
        let lanczos = Lanczos { size: a.size(), apply: &|x| packed.apply(x), solve };
        let ritz = lanczos.largest(1e-3, 100);
        (ritz.value, lanczos.vector(&ritz))
    })
}

/// Proves a bound within the tolerance of the largest eigenvalue, which is corrected if it fell short.
pub(super) fn certify(
    a: &Operator,
    mass: Option<&Operator>,
    top: &mut (f64, Vector),
    effort: Effort,
) -> Result<Option<f64>> {
    let (base, mass) = (a.scaled(-1.0), mass.cloned().unwrap_or_else(|| Operator::identity(a.sizes())));
    let pencil = SparsePencil::new(&base, &mass, &[], effort.memory)?;
    let proven = |value: f64| Some(value * (1.0 + 0.98 * effort.tolerance)).filter(|&bound| pencil.proves(bound));
    if let Some(bound) = proven(top.0) {
        return Ok(Some(bound));
    }
    let guess = (1.01 * top.0.abs()).max(1e-9 * a.norm() / mass.norm());
    *top = pencil.least(guess).ok_or_else(unbounded)?;
    Ok(proven(top.0))
}

/// The largest eigenvalue of `−M⁻¹ A` for a symmetric A, given the largest one of `M⁻¹ A`.
pub(crate) fn growth(system: &System, top: f64, memory: f64) -> Result<f64> {
    let mass = system.explicit_mass();
    // If every mode grows, `top` is zero and gives no scale.
    let scale = top.abs().max(1e-3 * system.operator.norm() / mass.norm());
    if scale == 0.0 {
        return Ok(0.0);
    }
    let least = SparsePencil::new(&system.operator, &mass, &[], memory)?.least(1e-6 * scale);
    Ok(least.ok_or_else(unbounded)?.0)
}
