//! The maximum over the zone of an eigenvalue of a Hermitian pencil, with few eigensolves.

use super::proof::{Proof, WORK_LIMIT, prove};
use super::{rivals::rivals, screen::Screen};
use crate::bloch::Operator;
use crate::error::{Error, Result};
use crate::linalg::lanczos::Lanczos;
use crate::linalg::maximise::{Sample, ascend};
use crate::linalg::{ComplexVector, Point, Vector, top_eigenpair};

/// A function of θ whose upper bounds can be tested by factorisation.
pub(crate) trait Objective {
    fn rank(&self) -> usize;

    fn sample(&self, theta: Point) -> Result<Sample>;

    /// An operator whose symbol is definite where the function is below `value`.
    fn below(&self, value: f64) -> Operator;

    /// Proves that the function is below `value` everywhere, in at most this much `work`.
    fn prove(&self, value: f64, work: f64) -> Proof {
        prove(self.below(value), None, self.rank(), work)
    }
}

/// The largest λ of `A(θ) x = λ B(θ) x`, and its gradient; `None` unless `B(θ)` is definite.
pub(crate) fn top_sample(a: &Operator, b: Option<&Operator>, theta: Point) -> Result<Option<Sample>> {
    let many_elements = a.rows.len() >= 8 && a.size() > 200;
    let found = match many_elements {
        true => sparse_top(a, b, &theta)?,
        false => top_eigenpair(a.symbol(&theta), b.map(|b| b.symbol(&theta)))?,
    };
    Ok(found.map(|(value, x)| {
        let slope = |of: &Operator| Point::from(of.slope(&x, &x, &theta).map(|z| z.re));
        Sample { at: theta, value, slope: slope(a) - b.map_or(Point::zeros(), slope) * value }
    }))
}

fn sparse_top(a: &Operator, b: Option<&Operator>, theta: &Point) -> Result<Option<(f64, ComplexVector)>> {
    let (real_a, real_b) = (a.realified(theta).packed(), b.map(|b| b.realified(theta)));
    let analysis = real_b.as_ref().map(|b| b.analyse(f64::INFINITY)).transpose()?;
    let factor = match real_b.as_ref().zip(analysis.as_ref()) {
        Some((b, analysis)) => match analysis.cholesky(&b.sparse(true)) {
            None => return Ok(None),
            factor => factor,
        },
        None => None,
    };
    let solve = |x: &Vector| factor.as_ref().map_or_else(|| x.clone(), |factor| factor.solve(x));
    let lanczos = Lanczos { size: 2 * a.size(), apply: &|x| real_a.apply(x), solve: &solve };
    let ritz = lanczos.largest(1e-9, 3000);
    let x = lanczos.vector(&ritz);
    let length = real_b.map_or(1.0, |b| b.packed().apply(&x).dot(&x).sqrt());
    Ok(Some((ritz.value, a.complexified(&(x / length)))))
}

/// The largest eigenvalue of `M⁻¹ A`.
pub(crate) struct Largest<'a> {
    pub(crate) operator: &'a Operator,
    pub(crate) mass: Option<&'a Operator>,
    pub(crate) rank: usize,
}

impl Objective for Largest<'_> {
    fn rank(&self) -> usize {
        self.rank
    }

    fn sample(&self, theta: Point) -> Result<Sample> {
        let singular = || Error::Failed("the mass matrix is singular to rounding; use a lower order".into());
        top_sample(self.operator, self.mass, theta)?.ok_or_else(singular)
    }

    fn below(&self, value: f64) -> Operator {
        match self.mass {
            Some(mass) => mass.scaled(value).plus(-1.0, self.operator),
            None => self.operator.scaled(-1.0).shifted(value),
        }
    }
}

fn climb(objective: &impl Objective, from: Sample) -> Result<Sample> {
    ascend(from, 0.2, 1e-11, |theta| objective.sample(theta))
}

/// Improves on `best` until the screen finds no point that can beat it.
pub(crate) fn search(objective: &impl Objective, mut best: Sample) -> Result<Sample> {
    for _ in 0..40 {
        let screen = Screen::new(&objective.below(best.value + 1e-9 * best.value.abs()));
        // Rounding can fail a point that is no better. A few such in a row mean that all are.
        let mut samples =
            rivals(&screen, objective.rank(), best.at).into_iter().take(4).map(|theta| objective.sample(theta));
        match samples.find(|sample| !sample.as_ref().is_ok_and(|sample| sample.value <= best.value)) {
            Some(better) => best = climb(objective, better?)?,
            None => break,
        }
    }
    Ok(best)
}

/// Proves a bound within `tolerance` of the maximum. A worse θ that the proof meets replaces `best`.
///
/// A far tighter bound is tried first, with little work, so that no peak within the tolerance is missed.
pub(crate) fn certify(objective: &impl Objective, best: &mut Sample, tolerance: f64) -> Result<Bound> {
    match tighten(objective, best, tolerance.min(4e-6), 3e8)? {
        Err(_) => tighten(objective, best, tolerance, WORK_LIMIT),
        closed => Ok(closed),
    }
}

/// A proven bound, or the way in which its proof failed.
pub(crate) type Bound = std::result::Result<f64, Proof>;

fn tighten(objective: &impl Objective, best: &mut Sample, tolerance: f64, work: f64) -> Result<Bound> {
    for _ in 0..20 {
        let bound = best.value * (1.0 + 0.98 * tolerance);
        match objective.prove(bound * (1.0 - 1e-12), work) {
            Proof::Closed => return Ok(Ok(bound)),
            Proof::FailsAt(theta) => {
                let rival = climb(objective, objective.sample(theta)?)?;
                if rival.value <= best.value * (1.0 + 0.01 * tolerance) {
                    return Ok(Err(Proof::FailsAt(theta)));
                }
                *best = search(objective, rival)?;
            }
            Proof::OutOfWork => break,
        }
    }
    Ok(Err(Proof::OutOfWork))
}
