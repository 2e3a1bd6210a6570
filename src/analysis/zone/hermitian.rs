//! The maximum over the zone of an eigenvalue of a Hermitian pencil, with few eigensolves.

use super::proof::{Proof, prove};
use super::{compass, screen::Screen, search_grid};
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

    /// Proves that the function is below `value` everywhere.
    fn prove(&self, value: f64) -> Proof {
        prove(self.below(value), None, self.rank())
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
    let (real_a, real_b) = (a.realified(theta), b.map(|b| b.realified(theta)));
    let analysis = real_b.as_ref().map(|b| b.analyse(f64::INFINITY)).transpose()?;
    let factor = match real_b.as_ref().zip(analysis.as_ref()) {
        Some((b, analysis)) => match analysis.cholesky(&b.sparse(true)) {
            None => return Ok(None),
            factor => factor,
        },
        None => None,
    };
    let solve = |x: &Vector| factor.as_ref().map_or_else(|| x.clone(), |factor| factor.solve(x));
    let lanczos = Lanczos { size: real_a.size(), apply: &|x| real_a.apply(x), solve: &solve };
    let ritz = lanczos.largest(1e-9, 3000);
    let x = lanczos.vector(&ritz);
    let length = real_b.map_or(1.0, |b| b.apply(&x).dot(&x).sqrt());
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

/// Improves on `best` until no point of a grid, nor any near `best`, can beat it.
///
/// A point costs an eigensolve only if the screen cannot rule it out.
pub(crate) fn search(objective: &impl Objective, mut best: Sample) -> Result<Sample> {
    let rank = objective.rank();
    let mut open = search_grid(rank);
    for _ in 0..40 {
        // The slope vanishes at a point of symmetry, even where that is a saddle.
        let around = [0.2, 0.05, 0.01].into_iter().flat_map(|r| compass(rank).map(move |d| best.at + d * r));
        let points: Vec<Point> = open.iter().copied().chain(around).collect();
        let pivots = Screen::new(&objective.below(best.value + 1e-9 * best.value.abs())).test_at(&points);
        let mut rivals: Vec<(Point, usize)> =
            points.into_iter().zip(pivots).filter_map(|(x, p)| Some((x, p?))).collect();
        // Points of symmetry need no climb, and an early bad pivot suggests a high value.
        rivals.sort_by_key(|(theta, pivot)| (theta.iter().any(|x| x.sin().abs() > 1e-9), *pivot));
        let mut rivals = rivals.into_iter().map(|rival| rival.0);
        // Rounding can fail a point that is no better. A few such in a row mean that all are.
        let mut better = None;
        for theta in rivals.by_ref().take(4) {
            better = Some(objective.sample(theta)?).filter(|sample| sample.value > best.value);
            if better.is_some() {
                break;
            }
        }
        let Some(better) = better else { break };
        best = climb(objective, better)?;
        open = rivals.collect();
    }
    Ok(best)
}

/// Proves a bound within `tolerance` of the maximum. A worse θ that the proof meets replaces `best`.
pub(crate) fn certify(
    objective: &impl Objective,
    best: &mut Sample,
    tolerance: f64,
) -> Result<std::result::Result<f64, Proof>> {
    for _ in 0..20 {
        let bound = best.value * (1.0 + 0.98 * tolerance);
        match objective.prove(bound) {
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
