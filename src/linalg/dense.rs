//! Dense matrices: products, sums, blocks and solves. They are stored by nalgebra, and multiplied by faer.

use super::{Complex, ComplexMatrix, Matrix};
use crate::error::{Error, Result, bail};
use faer::linalg::matmul::matmul;
use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::traits::ComplexField;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;

/// The entries of a dense matrix: real or complex doubles.
pub(crate) trait Entry: ComplexField + nalgebra::ComplexField<RealField = f64> + Copy {}
impl Entry for f64 {}
impl Entry for Complex {}

/// The same matrix as faer sees it.
pub(super) fn view<T: Entry>(a: &DMatrix<T>) -> MatRef<'_, T> {
    keep_faer_serial();
    MatRef::from_column_major_slice(a.as_slice(), a.nrows(), a.ncols())
}

pub(super) fn view_mut<T: Entry>(a: &mut DMatrix<T>) -> MatMut<'_, T> {
    let (rows, columns) = a.shape();
    MatMut::from_column_major_slice_mut(a.as_mut_slice(), rows, columns)
}

pub(super) fn no_convergence() -> Error {
    Error::Failed("the eigensolver did not converge; change the geometry slightly".into())
}

/// LAPACK accepts NaN without complaint, and returns nonsense.
pub(super) fn require_finite<T: nalgebra::ComplexField>(a: &DMatrix<T>) -> Result<()> {
    // Every factorisation and eigensolve passes here, so this is where an interrupt is noticed.
    crate::support::interrupt::checkpoint();
    // A fold has no branch, so it takes many entries at once.
    if !a.as_slice().iter().fold(true, |all, x| all & x.is_finite()) {
        bail!(Failed, "a matrix overflowed; use less extreme sizes, penalties or corrections");
    }
    Ok(())
}

fn multiply<T: Entry>(a: MatRef<'_, T>, b: MatRef<'_, T>) -> DMatrix<T> {
    let mut out = DMatrix::zeros(a.nrows(), b.ncols());
    matmul(view_mut(&mut out), Accum::Replace, a, b, <T as nalgebra::ComplexField>::from_real(1.0), Par::Seq);
    out
}

/// `A B`.
pub(crate) fn product<T: Entry>(a: &DMatrix<T>, b: &DMatrix<T>) -> DMatrix<T> {
    multiply(view(a), view(b))
}

/// `sum += A B`.
pub(crate) fn accumulate_product(sum: &mut Matrix, a: &Matrix, b: &Matrix) {
    matmul(view_mut(sum), Accum::Add, view(a), view(b), 1.0, Par::Seq);
}

/// `Aᵀ B`.
pub(crate) fn inner(a: &Matrix, b: &Matrix) -> Matrix {
    product(&a.transpose(), b)
}

/// `A Bᵀ`.
pub(crate) fn outer(a: &Matrix, b: &Matrix) -> Matrix {
    multiply(view(a), view(b).transpose())
}

/// `diag(weights) A`. If A has rows for several components, the weights repeat for each.
pub(crate) fn weigh(weights: &[f64], a: &Matrix) -> Matrix {
    let mut out = a.clone();
    for column in out.as_mut_slice().chunks_exact_mut(weights.len()) {
        column.iter_mut().zip(weights).for_each(|(x, w)| *x *= w);
    }
    out
}

/// `diag(left) A diag(right)`, where each list of weights repeats as in `weigh`.
pub(crate) fn weigh_both(left: &[f64], mut a: Matrix, right: &[f64]) -> Matrix {
    let rows = a.nrows();
    for (column, scale) in a.as_mut_slice().chunks_exact_mut(rows).zip(right.iter().cycle()) {
        for part in column.chunks_exact_mut(left.len()) {
            part.iter_mut().zip(left).for_each(|(x, w)| *x *= w * scale);
        }
    }
    a
}

/// `sum += factor · term`.
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(s, t)| *s += factor * t);
}

/// Runs `kernel` with the processor's widest vectors. Only what is inlined into it gets them.
///
/// A closure that is passed through here is `FnOnce` alone. Any other is called through a shim, which may not be inlined.
#[inline(always)]
pub(crate) fn with_simd(kernel: impl FnOnce()) {
    pulp::Arch::new().dispatch(kernel);
}

/// `sum += A x`, for the entries of A by columns. Bands of rows stay in registers while x passes.
#[inline(always)]
pub(crate) fn add_product(sum: &mut [f64], a: &[f64], x: &[f64]) {
    /// Takes bands of N rows from `row` on, and returns the first row that is left.
    #[inline(always)]
    fn bands<const N: usize>(sum: &mut [f64], a: &[f64], x: &[f64], mut row: usize) -> usize {
        while row + N <= sum.len() {
            let mut band = [0.0; N];
            for (j, x) in x.iter().enumerate() {
                band.iter_mut().zip(&a[j * sum.len() + row..][..N]).for_each(|(b, a)| *b += a * x);
            }
            add_scaled(&mut sum[row..], 1.0, &band);
            row += N;
        }
        row
    }
    let row = bands::<32>(sum, a, x, 0);
    let row = bands::<16>(sum, a, x, row);
    let row = bands::<8>(sum, a, x, row);
    let row = bands::<4>(sum, a, x, row);
    let row = bands::<2>(sum, a, x, row);
    bands::<1>(sum, a, x, row);
}

/// `Σ factor · matrix`, over at least one term.
pub(crate) fn combine(factors: &[f64], matrices: &[Matrix]) -> Matrix {
    let mut sum = Matrix::zeros(matrices[0].nrows(), matrices[0].ncols());
    for (&factor, matrix) in factors.iter().zip(matrices) {
        add_scaled(sum.as_mut_slice(), factor, matrix.as_slice());
    }
    sum
}

/// The matrix of `count` × `count` blocks of one size. A missing block is zero.
pub(crate) fn from_blocks(
    count: usize,
    (rows, columns): (usize, usize),
    block: impl Fn(usize, usize) -> Option<Matrix>,
) -> Matrix {
    if count == 1 {
        return block(0, 0).unwrap_or_else(|| Matrix::zeros(rows, columns));
    }
    let mut whole = Matrix::zeros(count * rows, count * columns);
    for a in 0..count {
        for b in 0..count {
            if let Some(block) = block(a, b) {
                whole.view_mut((a * rows, b * columns), (rows, columns)).copy_from(&block);
            }
        }
    }
    whole
}

/// `I ⊗ A`: the same matrix for each of `count` components.
pub(crate) fn per_component(count: usize, a: Matrix) -> Matrix {
    if count == 1 { a } else { from_blocks(count, a.shape(), |i, j| (i == j).then(|| a.clone())) }
}

/// These matrices, one below the other.
pub(crate) fn stack(parts: &[Matrix]) -> Matrix {
    let mut whole = Matrix::zeros(parts.iter().map(Matrix::nrows).sum(), parts[0].ncols());
    let mut row = 0;
    for part in parts {
        whole.rows_mut(row, part.nrows()).copy_from(part);
        row += part.nrows();
    }
    whole
}

/// A matrix A, factorised for solves.
pub(crate) struct Lu(PartialPivLu<Complex>);

impl Lu {
    pub(crate) fn new(a: &ComplexMatrix) -> Self {
        Self(view(a).partial_piv_lu())
    }

    /// `A⁻¹ X`.
    pub(crate) fn solve(&self, mut x: ComplexMatrix) -> ComplexMatrix {
        self.0.solve_in_place(view_mut(&mut x));
        x
    }
}

/// `A⁻¹ X`.
pub(crate) fn solve(a: &ComplexMatrix, x: ComplexMatrix) -> ComplexMatrix {
    Lu::new(a).solve(x)
}

/// Factors `A ≈ U Vᵀ` of least rank, balanced in size, and a bound on the norm of what is left.
///
/// This is Gaussian elimination with complete pivoting, which stops when no entry is above `negligible`.
pub(crate) fn low_rank(mut a: Matrix, negligible: f64) -> (Matrix, Matrix, f64) {
    let (rows, columns) = a.shape();
    let mut u = Vec::new();
    let mut v = Vec::new();
    for _ in 0..rows.min(columns) {
        let mut pivot_column = 0;
        let mut largest = 0.0;
        for (j, column) in a.as_slice().chunks_exact(rows).enumerate() {
            let size = column.iter().fold(0.0, |size: f64, x| if x.abs() > size { x.abs() } else { size });
            if size > largest {
                pivot_column = j;
                largest = size;
            }
        }
        if largest <= negligible {
            break;
        }
        let pivot_row = a.column(pivot_column).iamax();
        let root = largest.sqrt();
        let left = a.column(pivot_column) / root;
        let right = a.row(pivot_row).transpose() * (a[(pivot_row, pivot_column)].signum() / root);
        for (column, factor) in a.as_mut_slice().chunks_exact_mut(rows).zip(&right) {
            add_scaled(column, -factor, left.as_slice());
        }
        u.extend(&left);
        v.extend(&right);
    }
    let rank = u.len() / rows.max(1);
    (Matrix::from_vec(rows, rank, u), Matrix::from_vec(columns, rank, v), a.norm())
}

/// The cases share the threads out, so faer must not do so within each small matrix.
pub(super) fn keep_faer_serial() {
    static DONE: std::sync::Once = std::sync::Once::new();
    DONE.call_once(|| faer::set_global_parallelism(faer::Par::Seq));
}

/// `ln |det A|`.
pub(crate) fn log_determinant(a: &ComplexMatrix) -> f64 {
    view(a).partial_piv_lu().U().diagonal().column_vector().iter().map(|pivot| pivot.norm().ln()).sum()
}
