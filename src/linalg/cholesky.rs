//! The Cholesky factor of a dense matrix. It is also the test of whether a matrix is positive definite.

use super::Matrix;
use super::dense::{Entry, require_finite, view, view_mut, with_simd};
use faer::Par;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_solve;
use nalgebra::DMatrix;

/// The rows of a tall matrix that are reflected into its triangular factor at once. They stay in the cache.
const BAND: usize = 128;
/// The partial sums of a dot product, which the processor can form side by side.
const LANES: usize = 16;

/// The factor `L` of a positive definite `B = L Lᴴ`.
pub(crate) struct Cholesky<T: Entry>(DMatrix<T>);

impl<T: Entry> Cholesky<T> {
    /// `None` unless `b` is positive definite.
    pub(crate) fn new(mut b: DMatrix<T>) -> Option<Self> {
        require_finite(&b).ok()?;
        let scratch = cholesky_in_place_scratch::<T>(b.nrows(), Par::Seq, Default::default());
        let mut buffer = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut buffer);
        let no_regularisation = Default::default();
        cholesky_in_place(view_mut(&mut b), no_regularisation, Par::Seq, stack, Default::default()).ok()?;
        Some(Self(b))
    }

    pub(super) fn log_determinant(&self) -> f64 {
        (0..self.0.nrows()).map(|i| 2.0 * self.0[(i, i)].real().ln()).sum()
    }

    /// `L⁻¹ X`.
    pub(crate) fn forward(&self, mut x: DMatrix<T>) -> DMatrix<T> {
        let lower = view(&self.0);
        triangular_solve::solve_lower_triangular_in_place(lower, view_mut(&mut x), Par::Seq);
        x
    }

    /// `L⁻ᴴ X`.
    pub(crate) fn backward(&self, mut x: DMatrix<T>) -> DMatrix<T> {
        let upper = view(&self.0).adjoint();
        triangular_solve::solve_upper_triangular_in_place(upper, view_mut(&mut x), Par::Seq);
        x
    }

    /// `L⁻¹ A L⁻ᴴ`, which has the eigenvalues of `B⁻¹ A`.
    pub(crate) fn reduce(&self, a: DMatrix<T>) -> DMatrix<T> {
        self.forward(self.forward(a.adjoint()).adjoint())
    }
}

impl Cholesky<f64> {
    /// The factor of `Rᵀ R` for a tall R, without the product that would square its condition number.
    ///
    /// faer's QR passes over a column whose pivot is tiny, and here those pivots matter.
    pub(crate) fn of_square(root: &Matrix) -> Self {
        let mut factor = Matrix::zeros(root.ncols(), root.ncols());
        for first in (0..root.nrows()).step_by(BAND) {
            let count = BAND.min(root.nrows() - first);
            let mut band = Matrix::zeros(count.next_multiple_of(LANES), root.ncols());
            band.rows_mut(0, count).copy_from(&root.rows(first, count));
            with_simd(
                #[inline(always)]
                || reflect_into(&mut factor, &mut band),
            );
        }
        Self(factor)
    }
}

/// For lengths that are a multiple of `LANES`.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum()
}

/// Turns the lower factor of `L Lᵀ` into that of `L Lᵀ + Bᵀ B`, by one Householder reflection for each column of B.
#[inline(always)]
fn reflect_into(factor: &mut Matrix, band: &mut Matrix) {
    let (rows, size) = band.shape();
    for (j, pivot_row) in factor.as_mut_slice().chunks_exact_mut(size).enumerate() {
        let (column, later) = band.as_mut_slice()[j * rows..].split_at_mut(rows);
        let below = dot(column, column);
        if below == 0.0 {
            continue;
        }
        let pivot = -(pivot_row[j].powi(2) + below).sqrt().copysign(pivot_row[j]);
        let head = std::mem::replace(&mut pivot_row[j], pivot) - pivot;
        let scale = 2.0 / (head * head + below);
        for (entry, other) in pivot_row[j + 1..].iter_mut().zip(later.chunks_exact_mut(rows)) {
            let part = scale * (head * *entry + dot(column, other));
            *entry -= part * head;
            for (target, source) in other.iter_mut().zip(&*column) {
                *target -= part * source;
            }
        }
    }
}
