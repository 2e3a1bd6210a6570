//! The stability polynomial with the largest step for a given spectrum (Ketcheson and Ahmadia, 2012).
//!
//! For one Δt, keeping `|R(λΔt)| ≤ 1` is a convex problem in R's free coefficients. It is solved as a
//! linear programme, to which the tangents of the unit circle are added where they are broken.

use super::Method;
use crate::error::{Error, Result};
use crate::linalg::{Complex, ComplexMatrix, Matrix, eigenvalues};
use microlp::{ComparisonOp, OptimizationDirection, Problem};

/// How far inside the unit circle R stays, away from the origin, so that it also does between the points.
const MARGIN: f64 = 1e-4;

/// Polynomials `φ_k` that are orthonormal on some points, and all have the factor `z^(q+1)`.
struct Basis {
    /// `z φ_k = Σ_j recurrence[(j, k)] φ_j`.
    recurrence: Matrix,
    /// `φ_0 = lead · z^(q+1)`.
    lead: f64,
    values: Vec<Vec<Complex>>,
}

fn dot(a: &[Complex], b: &[Complex]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a.conj() * b).re).sum::<f64>() / a.len() as f64
}

impl Basis {
    /// By Arnoldi's process, with real coefficients: the points stand for their conjugates too.
    fn new(points: &[Complex], accuracy: usize, count: usize) -> Self {
        let first: Vec<Complex> = points.iter().map(|z| z.powi(accuracy as i32 + 1)).collect();
        let lead = dot(&first, &first).sqrt().recip();
        let mut values = vec![first.iter().map(|x| x * lead).collect::<Vec<_>>()];
        let mut recurrence = Matrix::zeros(count, count);
        for k in 0..count - 1 {
            let mut next: Vec<Complex> = values[k].iter().zip(points).map(|(v, z)| v * z).collect();
            for j in (0..=k).chain(0..=k) {
                let overlap = dot(&values[j], &next);
                next.iter_mut().zip(&values[j]).for_each(|(x, v)| *x -= v * overlap);
                recurrence[(j, k)] += overlap;
            }
            recurrence[(k + 1, k)] = dot(&next, &next).sqrt();
            values.push(next.iter().map(|x| x / recurrence[(k + 1, k)]).collect());
        }
        Self { recurrence, lead, values }
    }

    /// The roots of `taylor + Σ weights[k] φ_k`, as the eigenvalues of multiplication by z.
    fn roots(&self, taylor: &[f64], weights: &[f64]) -> Result<Vec<Complex>> {
        let (fixed, degree) = (taylor.len(), taylor.len() + weights.len() - 1);
        // In the basis 1, z, …, z^q, φ_0, φ_1, …, of which the last is written in terms of the others.
        let mut times_z = Matrix::zeros(degree + 1, degree);
        (1..=fixed).for_each(|k| times_z[(k, k - 1)] = if k == fixed { 1.0 / self.lead } else { 1.0 });
        let free = weights.len();
        times_z.view_mut((fixed, fixed), (free, free - 1)).copy_from(&self.recurrence.columns(0, free - 1));
        let all = [taylor, weights].concat();
        let entry = |i: usize, j: usize| Complex::from(times_z[(i, j)] - times_z[(degree, j)] * all[i] / all[degree]);
        eigenvalues(ComplexMatrix::from_fn(degree, degree, entry))
    }
}

/// The convex problem on one set of points, scaled so that the farthest has modulus 1.
struct Design<'a> {
    points: &'a [Complex],
    basis: Basis,
    accuracy: usize,
    /// The tangents that held the last solution: each a point, and a direction from the origin.
    cuts: Vec<(usize, Complex)>,
}

impl Design<'_> {
    fn taylor(&self, step: f64) -> Vec<f64> {
        (0..=self.accuracy).scan(1.0, |term, k| Some(std::mem::replace(term, *term * step / (k + 1) as f64))).collect()
    }

    /// Weights with which `|R| ≤ 1` at every point, if there are any.
    fn weights(&mut self, step: f64) -> Option<Vec<f64>> {
        let (taylor, values) = (self.taylor(step), &self.basis.values);
        let fixed = |z: &Complex| taylor.iter().rev().fold(Complex::ZERO, |sum, c| sum * z + c);
        let mut base: Vec<Complex> = self.points.iter().map(fixed).collect();
        // The programme solves for the change from the best fit to zero, which is of order 1.
        let start: Vec<f64> = values.iter().map(|phi| -dot(phi, &base)).collect();
        let plus = |base: &[Complex], weights: &[f64]| -> Vec<Complex> {
            (0..base.len())
                .map(|i| base[i] + weights.iter().zip(values).map(|(w, phi)| phi[i] * w).sum::<Complex>())
                .collect()
        };
        base = plus(&base, &start);
        // Near the origin R is all but fixed, so each row is measured by what the weights can do there.
        let size = |i: usize| values.iter().map(|phi| phi[i].norm_sqr()).sum::<f64>().sqrt().min(1.0);
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let weights: Vec<_> = values.iter().map(|_| problem.add_var(0.0, (-2.0, 2.0))).collect();
        let room = problem.add_var(1.0, (f64::NEG_INFINITY, 1.0));
        let tangent = |(i, direction): (usize, Complex)| {
            let terms = weights.iter().zip(values).map(|(&w, phi)| (w, (direction.conj() * phi[i]).re / size(i)));
            (terms.chain([(room, 1.0)]).collect::<Vec<_>>(), (1.0 - (direction.conj() * base[i]).re) / size(i))
        };
        let mut cuts = self.cuts.clone();
        for (terms, bound) in cuts.iter().copied().map(tangent) {
            problem.add_constraint(terms, ComparisonOp::Le, bound);
        }
        let mut solution = problem.solve().ok()?.into_solution().ok()?;
        for _ in 0..60 * values.len() + 100 {
            if solution.objective() < MARGIN {
                return None;
            }
            let change: Vec<f64> = weights.iter().map(|&w| solution.var_value(w)).collect();
            let factors = plus(&base, &change);
            let slack = |i: usize| (1.0 - factors[i].norm()) / size(i);
            let worst = (0..factors.len()).map(|i| (slack(i), i)).min_by(|a, b| a.0.total_cmp(&b.0))?;
            if worst.0 >= 0.5 * MARGIN {
                let is_tight = |&(i, direction): &(usize, Complex)| {
                    (1.0 - (direction.conj() * factors[i]).re) / size(i) < 2.0 * solution.objective() + 0.01
                };
                cuts.retain(is_tight);
                self.cuts = cuts.split_off(cuts.len().saturating_sub(6 * values.len()));
                return Some(start.iter().zip(change).map(|(a, b)| a + b).collect());
            }
            cuts.push((worst.1, factors[worst.1] / factors[worst.1].norm()));
            let (terms, bound) = tangent(cuts[cuts.len() - 1]);
            solution = solution.add_constraint(terms, ComparisonOp::Le, bound).ok()?.into_solution().ok()?;
        }
        None
    }
}

/// Exact conjugate pairs, in Leja's order, which keeps the stages of a step small.
fn arranged(roots: Vec<Complex>) -> Vec<Complex> {
    let cleaned = roots.into_iter().map(|z| if z.im.abs() < 1e-9 * z.norm() { z.re.into() } else { z });
    let (mut left, mut ordered): (Vec<Complex>, Vec<Complex>) = (cleaned.filter(|z| z.im >= 0.0).collect(), Vec::new());
    while !left.is_empty() {
        let distance = |i: &usize| ordered.iter().fold(left[*i].norm(), |product, z| product * (z - left[*i]).norm());
        let next = left.swap_remove((0..left.len()).max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0));
        ordered.extend([next, next.conj()].into_iter().take(1 + usize::from(next.im > 0.0)));
    }
    ordered
}

/// The polynomial of these `stages` and this `accuracy` that holds `points` at the largest step, and that step.
///
/// The step is known to lie below `ceiling`.
pub(crate) fn best_polynomial(
    points: &[Complex],
    stages: usize,
    accuracy: usize,
    ceiling: f64,
) -> Result<(Method, f64)> {
    let name = format!("optimal({stages},{accuracy})");
    let radius = points.iter().map(|z| z.norm()).fold(0.0, f64::max);
    // Nearer the origin than this, |R| − 1 is lost in rounding.
    let nearest = 1e-11f64.powf(1.0 / (accuracy + 2) as f64);
    let points: Vec<Complex> = points.iter().map(|z| z / radius).filter(|z| z.norm() > nearest).collect();
    let basis = Basis::new(&points, accuracy, (stages - accuracy).max(1));
    let mut design = Design { points: &points, basis, accuracy, cuts: Vec::new() };
    if stages == accuracy {
        let taylor = design.taylor(1.0);
        let basis = Basis { lead: 1.0, ..design.basis };
        let roots = basis.roots(&taylor[..accuracy], &taylor[accuracy..])?;
        return Ok((Method::from_roots(&name, arranged(roots))?, 0.0));
    }
    // No consistent polynomial reaches past Chebyshev's 2s².
    let mut bad = (ceiling * radius).min(2.001 * (stages * stages) as f64);
    let (mut good, mut best, mut drop) = (0.0, None, if ceiling.is_finite() { 1e-3 } else { 0.5 });
    while bad - good > 2e-5 * bad && bad > 1e-3 {
        let step = if best.is_some() { 0.5 * (good + bad) } else { bad * (1.0 - drop) };
        match design.weights(step) {
            Some(weights) => (good, best) = (step, Some(weights)),
            None => (bad, drop) = (step, f64::min(4.0 * drop, 0.5)),
        }
    }
    let weights = best.ok_or_else(|| {
        Error::NotApplicable(format!(
            "no polynomial of {stages} stages and order {accuracy} is stable on this spectrum; add stages"
        ))
    })?;
    let roots = design.basis.roots(&design.taylor(good), &weights)?.iter().map(|root| root * good).collect();
    Ok((Method::from_roots(&name, arranged(roots))?, good / radius))
}
