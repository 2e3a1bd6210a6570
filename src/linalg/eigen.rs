//! Dense eigenproblems that are built on those of the back end: with a mass matrix, or for one eigenvalue alone.

use super::cholesky::Cholesky;
use super::dense::{add_product, product, view, view_mut, weigh};
use super::{Complex, ComplexMatrix, ComplexVector, Matrix, Vector, backend};
use crate::error::Result;
use faer::linalg::solvers::Solve;

/// `f(A)` for a small symmetric A. Entries that are only rounding errors become zero.
pub(crate) fn matrix_function(a: &Matrix, f: impl Fn(f64) -> f64) -> Matrix {
    /// A few rounding errors, relative to the largest entry of the result.
    const ROUNDING: f64 = 1e-15;
    if a.len() == 1 {
        return a.map(f);
    }
    // A failure shows as NaN, which the next factorisation or eigensolve refuses.
    let (values, vectors) =
        backend::symmetric_eigen(a.clone()).unwrap_or_else(|_| (vec![f64::NAN; a.nrows()], a.clone()));
    let images: Vec<f64> = values.into_iter().map(f).collect();
    let result = &vectors * weigh(&images, &vectors.transpose());
    let noise = ROUNDING * result.amax();
    result.map(|x| if x.abs() < noise { 0.0 } else { x })
}

pub(crate) fn largest_eigenvalue(symmetric: Matrix) -> Result<f64> {
    Ok(backend::symmetric_eigenvalues(symmetric)?.pop().unwrap_or(0.0))
}

/// An upper bound on the largest eigenvalue of a semi-definite matrix, within a few percent.
///
/// The power method proposes it and a factorisation confirms it, at a fraction of an eigensolve's cost.
pub(crate) fn eigenvalue_bound(a: Matrix) -> Result<f64> {
    /// For fewer rows than this, the eigensolve is the cheaper way.
    const LEAST_SIZE: usize = 12;
    /// Enough to come within a few percent of the largest eigenvalue, even where the next lies close.
    const POWER_STEPS: usize = 24;
    /// The multiples of the estimate that are tried as bounds.
    const MARGINS: [f64; 2] = [1.02, 1.06];

    let n = a.nrows();
    if n < LEAST_SIZE {
        return largest_eigenvalue(a);
    }
    // This start has no symmetry that could make it orthogonal to the eigenvector.
    let mut x = Vector::from_fn(n, |i, _| ((i * i) as f64).cos());
    let mut estimate = 0.0;
    for _ in 0..POWER_STEPS {
        let mut image = Vector::zeros(n);
        add_product(image.as_mut_slice(), a.as_slice(), x.as_slice());
        estimate = image.normalize_mut();
        x = image;
    }
    for margin in MARGINS {
        let bound = margin * estimate;
        if Cholesky::new(Matrix::from_diagonal_element(n, n, bound) - &a).is_some() {
            return Ok(bound);
        }
    }
    largest_eigenvalue(a)
}

/// The largest λ of `A x = λ B x`, with `xᴴ B x = 1`; `None` unless `B` is positive definite.
pub(crate) fn top_eigenpair(a: ComplexMatrix, b: Option<ComplexMatrix>) -> Result<Option<(f64, ComplexVector)>> {
    let Some(b) = b else {
        return backend::hermitian_top(a).map(Some);
    };
    let Some(factor) = Cholesky::new(b) else {
        return Ok(None);
    };
    let (value, y) = backend::hermitian_top(factor.reduce(a))?;
    let x = factor.backward(ComplexMatrix::from_column_slice(y.len(), 1, y.as_slice()));
    Ok(Some((value, x.column(0).into())))
}

/// Ascending eigenvalues of a Hermitian matrix.
pub(crate) fn hermitian_eigenvalues(a: ComplexMatrix) -> Result<Vec<f64>> {
    if a.iter().all(|x| x.im == 0.0) {
        return backend::symmetric_eigenvalues(a.map(|x| x.re));
    }
    backend::hermitian_values(a)
}

/// An eigenvalue of `A x = λ B x`, with left and right eigenvectors y and x such that `yᴴ B x = 1`.
pub(crate) struct Triple {
    pub(crate) value: Complex,
    pub(crate) left: ComplexVector,
    pub(crate) right: ComplexVector,
}

/// The eigenvalue near `guess`, by Rayleigh quotient iteration: far cheaper than finding all of them.
///
/// `None` if it does not settle, as at a defective eigenvalue.
pub(crate) fn eigenvalue_near(a: &ComplexMatrix, b: Option<&ComplexMatrix>, guess: Complex) -> Option<Triple> {
    /// A simple eigenvalue needs two or three.
    const SHIFT_LIMIT: usize = 6;
    /// A solve costs far less than the factorisation, so each shift is used this often, and once more for so many rows.
    const LEAST_SOLVES: usize = 2;
    const ROWS_PER_SOLVE: usize = 80;
    /// Keeps the shifted matrix regular at an exact eigenvalue. It is relative to `‖A‖/‖B‖`.
    const OFFSET: f64 = 1e-14;
    /// The iteration converges cubically, so a change this small beside the value leaves only rounding.
    const SETTLED: f64 = 1e-5;
    /// The rounding error of an eigenvalue near zero, relative to `‖A‖/‖B‖`.
    const ROUNDING: f64 = 1e-13;

    let n = a.nrows();
    let scale = a.norm() / b.map_or((n as f64).sqrt(), ComplexMatrix::norm);
    let mut right = ComplexMatrix::from_fn(n, 1, |i, _| Complex::cis((i * i) as f64));
    let mut left = right.clone();
    let mut shift = guess;
    for _ in 0..SHIFT_LIMIT {
        let mut shifted = a.clone();
        let offset = shift + OFFSET * scale;
        match b {
            Some(b) => shifted.zip_apply(b, |entry, mass| *entry -= mass * offset),
            None => (0..n).for_each(|i| shifted[(i, i)] -= offset),
        }
        let factors = view(&shifted).partial_piv_lu();
        let mut value = shift;
        for solve in 1..=LEAST_SOLVES + n / ROWS_PER_SOLVE {
            if let Some(b) = b {
                right = product(b, &right);
                left = b.ad_mul(&left);
            }
            factors.solve_in_place(view_mut(&mut right));
            factors.solve_adjoint_in_place(view_mut(&mut left));
            right.normalize_mut();
            left.normalize_mut();
            if solve < LEAST_SOLVES {
                continue;
            }
            let overlap = b.map_or_else(|| left.dotc(&right), |b| left.dotc(&product(b, &right)));
            let earlier = std::mem::replace(&mut value, left.dotc(&product(a, &right)) / overlap);
            let has_stopped = (value - earlier).norm() <= ROUNDING * scale;
            if has_stopped || (value - shift).norm() <= SETTLED * value.norm() + ROUNDING * scale {
                return Some(Triple { value, left: left.column(0).into(), right: right.column(0) / overlap });
            }
        }
        shift = value;
    }
    None
}
