//! The largest eigenvalue of a large symmetric pencil, in the memory of a few vectors.

use super::{Vector, maximise::bisect};
use std::convert::Infallible;

/// The numbers of the basis that are kept, to spare the eigenvector a second walk.
const KEPT: usize = 1 << 23;

/// The pencil `A x = λ B x` with `B` positive definite, given by `A` and `B⁻¹`.
pub(crate) struct Lanczos<'a> {
    pub(crate) size: usize,
    pub(crate) apply: &'a dyn Fn(&Vector) -> Vector,
    pub(crate) solve: &'a dyn Fn(&Vector) -> Vector,
}

/// A lower bound on the largest eigenvalue, which equals it once `converged`.
pub(crate) struct Ritz {
    pub(crate) value: f64,
    pub(crate) converged: bool,
    /// The eigenvector in the Lanczos basis.
    weights: Vec<f64>,
    /// That basis, as far as it fits in `KEPT` numbers.
    basis: Vec<Vector>,
}

impl Lanczos<'_> {
    /// Hands each basis vector, with its diagonal and next off-diagonal entry, to `go_on`.
    ///
    /// The basis is not kept orthogonal: that only repeats eigenvalues which have converged.
    fn walk(&self, mut go_on: impl FnMut(&Vector, f64, f64) -> bool) {
        let mut rng = fastrand::Rng::with_seed(1);
        // `image` is B times `vector`, so B itself is never applied.
        let mut image = Vector::from_fn(self.size, |_, _| rng.f64() - 0.5);
        let mut vector = (self.solve)(&image);
        let mut beta = vector.dot(&image).sqrt();
        let mut before = Vector::zeros(self.size);
        loop {
            vector /= beta;
            image /= beta;
            let mut residual = (self.apply)(&vector);
            residual.axpy(-beta, &before, 1.0);
            let alpha = residual.dot(&vector);
            residual.axpy(-alpha, &image, 1.0);
            let next = (self.solve)(&residual);
            beta = next.dot(&residual).max(0.0).sqrt();
            if !go_on(&vector, alpha, beta) {
                return;
            }
            (before, image, vector) = (image, residual, next);
        }
    }

    /// Iterates until the residual is `tolerance` times the pencil's norm, or for `steps` steps.
    pub(crate) fn largest(&self, tolerance: f64, steps: usize) -> Ritz {
        let (mut diagonal, mut beside) = (Vec::new(), Vec::new());
        let mut ritz = Ritz { value: f64::NAN, converged: false, weights: Vec::new(), basis: Vec::new() };
        let mut norm: f64 = 0.0;
        self.walk(|vector, alpha, beta| {
            if (diagonal.len() + 1) * self.size <= KEPT {
                ritz.basis.push(vector.clone());
            }
            diagonal.push(alpha);
            norm = norm.max(alpha.abs()).max(beta);
            let k = diagonal.len();
            let last = k >= steps || beta <= 1e-12 * norm || !norm.is_finite() || alpha.is_nan();
            if last || k % (1 + k / 25) == 0 {
                (ritz.value, ritz.weights) = tridiagonal_top(&diagonal, &beside, norm);
                ritz.converged = (beta * ritz.weights[k - 1]).abs() <= tolerance * norm;
            }
            beside.push(beta);
            !last && !ritz.converged
        });
        ritz
    }

    /// The eigenvector of `ritz`. A basis that was too large to keep is made again.
    pub(crate) fn vector(&self, ritz: &Ritz) -> Vector {
        let (mut sum, mut k) = (Vector::zeros(self.size), 0);
        let mut add = |vector: &Vector| {
            sum.axpy(ritz.weights[k], vector, 1.0);
            k += 1;
            k < ritz.weights.len()
        };
        if ritz.basis.len() == ritz.weights.len() {
            ritz.basis.iter().all(add);
        } else {
            self.walk(|vector, _, _| add(vector));
        }
        sum.normalize()
    }
}

/// The top eigenpair of a tridiagonal matrix with entries up to `norm`.
fn tridiagonal_top(diagonal: &[f64], beside: &[f64], norm: f64) -> (f64, Vec<f64>) {
    let n = diagonal.len();
    let unit = if norm > 0.0 { norm } else { 1.0 };
    let beside: Vec<f64> = beside.iter().map(|b| b / unit).collect();
    // The pivots of σ − T are all positive exactly when σ is above the spectrum.
    let mut pivots = vec![0.0; n];
    let mut is_above = |sigma: f64| {
        (0..n).all(|i| {
            let coupling = if i == 0 { 0.0 } else { beside[i - 1].powi(2) / pivots[i - 1] };
            pivots[i] = sigma - diagonal[i] / unit - coupling;
            pivots[i] > 0.0
        })
    };
    let Ok(top) = bisect::<Infallible>((4.0, -4.0), 1e-15, |sigma| Ok(is_above(sigma)));
    is_above(top + 1e-15);
    let mut x = Vector::repeat(n, 1.0);
    for _ in 0..2 {
        (1..n).for_each(|i| x[i] += beside[i - 1] / pivots[i - 1] * x[i - 1]);
        x[n - 1] /= pivots[n - 1];
        (0..n - 1).rev().for_each(|i| x[i] = (x[i] + beside[i] * x[i + 1]) / pivots[i]);
        x.normalize_mut();
    }
    (top * unit, x.data.into())
}
