//! The library's three questions.

use crate::analysis::penalty::{RuleThresholds, Threshold};
use crate::analysis::spectrum::{Sampling, Spectrum};
use crate::analysis::step::{TimeStep, largest_step};
use crate::case::{Case, Goal, Resolved};
use crate::error::Result;
use crate::report::notes;
use crate::support::order;

/// The least stable multiple of the case's penalty; by default, of the rule `Uniform`.
///
/// The scheme is stable exactly when `K(θ) + t P(θ)` is positive semi-definite at every θ, so the
/// answer is the maximum over θ of one Hermitian eigenvalue. The velocity plays no part.
///
/// On squares of side h, the least τ of the interior penalty scheme is `p(p+1)/2h`:
///
/// ```
/// use dgstab::{Case, Pattern};
///
/// let threshold = dgstab::least_penalty(&Case::new(Pattern::Quad, 3))?;
/// assert!((threshold.penalty_min.unwrap() - 6.0).abs() < 1e-8);
/// assert!(threshold.penalty_safe.unwrap() >= 6.0);
/// # Ok::<(), dgstab::Error>(())
/// ```
///
/// # Errors
/// If the case is invalid or too large, or its scheme has no penalty.
pub fn least_penalty(case: &Case) -> Result<Threshold> {
    let Resolved { problem, warnings } = case.with_fields_as_given().resolve(Goal::Penalty)?;
    let mut threshold = RuleThresholds::new(&problem)?.assess(problem.penalty.clone())?.threshold;
    threshold.critical.material = threshold.critical.material_in(&problem);
    Ok(Threshold { note: notes::joined(&threshold.notes), warnings, ..threshold })
}

/// The largest stable time step of the case's method.
///
/// For diffusion it is `r/ρ`, with r the method's real stability interval and ρ the largest
/// eigenvalue over all wavenumbers. With a velocity it is the least Δt at which `|R(λΔt)|` passes 1.
///
/// First-order upwinding with forward Euler has the CFL limit 1:
///
/// ```
/// use dgstab::{Case, Pattern};
///
/// let mut case = Case::new(Pattern::Line, 0);
/// case.diffusivity = 0.0;
/// case.velocity = Some(vec![1.0]);
/// case.method = "euler".parse()?;
/// assert!((dgstab::time_step(&case)?.dt_max.unwrap() - 1.0).abs() < 1e-8);
/// # Ok::<(), dgstab::Error>(())
/// ```
///
/// # Errors
/// If the case is invalid or too large. An unstable scheme is an answer, not an error.
pub fn time_step(case: &Case) -> Result<TimeStep> {
    let Resolved { problem, warnings } = case.with_fields_as_given().resolve(Goal::Operator)?;
    let step = largest_step(&problem)?;
    Ok(TimeStep { note: notes::joined(&step.notes), warnings, ..step })
}

/// The eigenvalues of the symbol `S(θ)`, by ascending real part. For an equation of second order in
/// time they are both roots of those.
///
/// `theta` is in radians per cell, with a component for each lattice vector. On a finite mesh it is
/// empty, and the result is the whole spectrum.
///
/// First-order upwinding has the symbol `exp(−iθ) − 1`:
///
/// ```
/// use dgstab::{Case, Pattern};
///
/// let mut case = Case::new(Pattern::Line, 0);
/// case.diffusivity = 0.0;
/// case.velocity = Some(vec![1.0]);
/// let values = dgstab::spectrum(&case, &[std::f64::consts::FRAC_PI_2])?;
/// assert!((values[0].re + 1.0).abs() < 1e-12 && (values[0].im + 1.0).abs() < 1e-12);
/// # Ok::<(), dgstab::Error>(())
/// ```
///
/// # Errors
/// If the case is invalid or too large, or `theta` does not fit it.
pub fn spectrum(case: &Case, theta: &[f64]) -> Result<Vec<num_complex::Complex64>> {
    let found = Spectrum::new(&case.resolve(Goal::Operator)?.problem, &Sampling::At(theta.to_vec()))?;
    let mut values: Vec<_> = found.samples.into_iter().flat_map(|sample| sample.1).collect();
    order::sort_by_value(&mut values, |z| z.re);
    Ok(values)
}
