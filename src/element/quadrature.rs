//! Jacobi polynomials, and Gauss and Lobatto rules on every shape.

use super::Shape;
use crate::linalg::{Point, multi_indices};
use crate::support::names::named_enum;
use std::f64::consts::PI;
use std::ops::{Add, Mul};

named_enum! {
    /// How the integrals of a scheme are evaluated.
    pub enum Quadrature: "quadrature" {
        /// Exactly on affine elements, and with extra points on the others.
        Gauss = "gauss",
        /// At the p + 1 Gauss-Lobatto points per direction, as in DGSEM. Boxes only.
        Lobatto = "lobatto",
    }
}

/// `t^k P_k^(α,β)(x/t)` for `k = 0..=degree`, which are polynomials in `x` and `t`.
pub(super) fn jacobi<T>(degree: usize, alpha: f64, beta: f64, x: T, t: T) -> Vec<T>
where
    T: Copy + From<f64> + Add<Output = T> + Mul<Output = T> + Mul<f64, Output = T>,
{
    let sum = alpha + beta;
    let mut values = vec![T::from(1.0), x * (sum / 2.0 + 1.0) + t * ((alpha - beta) / 2.0)];
    for k in 2..=degree {
        let (n, s) = (k as f64, 2.0 * k as f64 + sum);
        let divisor = 2.0 * n * (n + sum) * (s - 2.0);
        let linear = x * (s * (s - 2.0)) + t * (alpha * alpha - beta * beta);
        let back = -2.0 * (n + alpha - 1.0) * (n + beta - 1.0) * s / divisor;
        values.push(linear * values[k - 1] * ((s - 1.0) / divisor) + t * t * values[k - 2] * back);
    }
    values.truncate(degree + 1);
    values
}

/// The ascending zeros of `P_n^(α,β)`, each with the derivative there.
fn zeros(n: usize, alpha: f64, beta: f64) -> Vec<(f64, f64)> {
    let slope = |x| (n as f64 + alpha + beta + 1.0) / 2.0 * jacobi(n - 1, alpha + 1.0, beta + 1.0, x, 1.0)[n - 1];
    let mut found: Vec<(f64, f64)> = Vec::new();
    for k in 0..n {
        let chebyshev = -(PI * (k as f64 + 0.5) / n as f64).cos();
        let mut x = found.last().map_or(chebyshev, |z| (z.0 + chebyshev) / 2.0);
        for _ in 0..100 {
            // Newton's method, with the zeros found so far divided out.
            let known: f64 = found.iter().map(|z| 1.0 / (x - z.0)).sum();
            let value = jacobi(n, alpha, beta, x, 1.0)[n];
            let step = value / (slope(x) - known * value);
            x -= step;
            if step.abs() < 1e-15 {
                break;
            }
        }
        found.push((x, slope(x)));
    }
    found
}

/// Points and weights for `∫ (1 − x)^α f(x) dx` on [−1, 1].
fn gauss(count: usize, alpha: f64) -> Vec<(f64, f64)> {
    let weight = |x: f64, slope: f64| 2f64.powf(alpha + 1.0) / ((1.0 - x * x) * slope * slope);
    let zeros = zeros(count, alpha, 0.0).into_iter();
    zeros.map(|(x, slope)| (x, weight(x, slope))).collect()
}

/// Gauss-Lobatto points and weights on [−1, 1]; `count` is at least 2.
pub(super) fn lobatto(count: usize) -> Vec<(f64, f64)> {
    let p = count - 1;
    let weight = |x| 2.0 / ((p * count) as f64 * jacobi(p, 0.0, 0.0, x, 1.0)[p].powi(2));
    let inner = zeros(p - 1, 1.0, 1.0).into_iter().map(|z| z.0);
    let points = [-1.0].into_iter().chain(inner).chain([1.0]);
    points.map(|x| (x, weight(x))).collect()
}

pub(crate) struct Rule {
    pub(crate) points: Vec<Point>,
    pub(crate) weights: Vec<f64>,
}

impl Rule {
    /// A product rule with `count` points per direction, collapsed where the shape narrows.
    pub(crate) fn new(shape: Shape, kind: Quadrature, count: usize) -> Self {
        let dim = shape.dim();
        let power = |axis: usize| (0..axis).filter(|&earlier| shape.narrows(earlier, axis)).count() as f64;
        let line = |axis| match kind {
            Quadrature::Gauss => gauss(count, power(axis)),
            Quadrature::Lobatto => lobatto(count),
        };
        let lines: Vec<_> = (0..dim).map(line).collect();
        let node = |index: [usize; 3]| {
            let (mut r, mut weight) = (Point::zeros(), 1.0);
            for axis in 0..dim {
                let (x, w) = lines[axis][index[axis]];
                let later = (0..dim).filter(|&by| shape.narrows(axis, by));
                let room: f64 = later.map(|by| (1.0 - lines[by][index[by]].0) / 2.0).product();
                r[axis] = if room == 1.0 { x } else { (1.0 + x) * room - 1.0 };
                weight *= w / 2f64.powf(power(axis));
            }
            (r, weight)
        };
        let (points, weights) = multi_indices(&[count; 3][..dim]).map(node).unzip();
        Self { points, weights }
    }
}
