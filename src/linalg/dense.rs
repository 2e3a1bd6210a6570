//! Dense products, factorisations, and eigenproblems with a mass matrix.

use super::{Complex, ComplexMatrix, ComplexVector, Matrix, Vector, backend};
use crate::error::{Error, Result, bail};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::solvers::Solve;
use faer::linalg::{matmul::matmul, triangular_solve};
use faer::traits::ComplexField;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;

/// The entries of a dense matrix: real or complex doubles.
pub(crate) trait Entry: ComplexField + nalgebra::ComplexField<RealField = f64> + Copy {}
impl Entry for f64 {}
impl Entry for Complex {}

pub(super) fn view<T: Entry>(a: &DMatrix<T>) -> MatRef<'_, T> {
    keep_faer_serial();
    MatRef::from_column_major_slice(a.as_slice(), a.nrows(), a.ncols())
}

fn view_mut<T: Entry>(a: &mut DMatrix<T>) -> MatMut<'_, T> {
    let (rows, columns) = a.shape();
    MatMut::from_column_major_slice_mut(a.as_mut_slice(), rows, columns)
}

pub(super) fn no_convergence() -> Error {
    Error::Failed("the eigensolver did not converge; change the geometry slightly".into())
}

/// LAPACK accepts NaN without complaint, and returns nonsense.
pub(super) fn require_finite<T: nalgebra::ComplexField>(a: &DMatrix<T>) -> Result<()> {
    // Every factorisation and eigensolve passes here.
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

/// `sum += A x`, for the entries of A by columns. Bands of rows stay in registers while x passes.
#[inline(always)]
pub(crate) fn add_product(sum: &mut [f64], a: &[f64], x: &[f64]) {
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
    let row = bands::<8>(sum, a, x, 0);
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
    for (a, b) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
        if let Some(block) = block(a, b) {
            whole.view_mut((a * rows, b * columns), (rows, columns)).copy_from(&block);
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
    let (mut whole, mut row) = (Matrix::zeros(parts.iter().map(Matrix::nrows).sum(), parts[0].ncols()), 0);
    for part in parts {
        whole.rows_mut(row, part.nrows()).copy_from(part);
        row += part.nrows();
    }
    whole
}

/// `f(A)` for a small symmetric A. Entries that are only rounding errors become zero.
pub(crate) fn matrix_function(a: &Matrix, f: impl Fn(f64) -> f64) -> Matrix {
    if a.len() == 1 {
        return a.map(f);
    }
    let (values, vectors) =
        backend::symmetric_eigen(a.clone()).unwrap_or_else(|_| (vec![f64::NAN; a.nrows()], a.clone()));
    let image = &vectors * weigh(&values.into_iter().map(f).collect::<Vec<_>>(), &vectors.transpose());
    let noise = 1e-15 * image.amax();
    image.map(|x| if x.abs() < noise { 0.0 } else { x })
}

pub(crate) fn largest_eigenvalue(symmetric: Matrix) -> Result<f64> {
    Ok(backend::symmetric_eigenvalues(symmetric)?.pop().unwrap_or(0.0))
}

/// A bound on the largest eigenvalue of a semi-definite matrix, within a few percent.
///
/// The power method proposes it and a factorisation confirms it, at a fraction of an eigensolve's cost.
pub(crate) fn eigenvalue_ceiling(a: Matrix) -> Result<f64> {
    let n = a.nrows();
    if n >= 12 {
        let (mut x, mut estimate) = (Vector::from_fn(n, |i, _| ((i * i) as f64).cos()), 0.0);
        for _ in 0..24 {
            let mut image = Vector::zeros(n);
            add_product(image.as_mut_slice(), a.as_slice(), x.as_slice());
            (estimate, x) = (image.normalize_mut(), image);
        }
        let is_above = |&level: &f64| Cholesky::new(Matrix::from_diagonal_element(n, n, level) - &a).is_some();
        if let Some(ceiling) = [1.02 * estimate, 1.06 * estimate].into_iter().find(is_above) {
            return Ok(ceiling);
        }
    }
    largest_eigenvalue(a)
}

impl Cholesky<f64> {
    /// The factor of `Rᵀ R` for a tall R, without the product that would square its condition number.
    pub(crate) fn of_square(root: &Matrix) -> Self {
        let (factors, n) = (view(root).qr(), root.ncols());
        let factor = Matrix::from_fn(n, n, |i, j| if j <= i { factors.thin_R()[(j, i)] } else { 0.0 });
        // faer passes over a column whose pivot is below half of this, and then its R is no factor.
        let least_pivot = |j: usize| 32.0 * f64::EPSILON * root.nrows() as f64 * root.column(j).norm();
        let is_regular = (0..n).all(|j| factor[(j, j)].abs() > least_pivot(j));
        Self(if is_regular { factor } else { root.clone().qr().r().transpose() })
    }
}

/// The factor `L` of a positive definite `B = L Lᴴ`.
pub(crate) struct Cholesky<T: Entry>(DMatrix<T>);

impl<T: Entry> Cholesky<T> {
    /// `None` unless `b` is positive definite.
    pub(crate) fn new(mut b: DMatrix<T>) -> Option<Self> {
        require_finite(&b).ok()?;
        let scratch = cholesky_in_place_scratch::<T>(b.nrows(), Par::Seq, Default::default());
        let mut buffer = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut buffer);
        let none = Default::default();
        cholesky_in_place(view_mut(&mut b), none, Par::Seq, stack, Default::default()).ok()?;
        Some(Self(b))
    }

    pub(super) fn log_determinant(&self) -> f64 {
        (0..self.0.nrows()).map(|i| 2.0 * self.0[(i, i)].real().ln()).sum()
    }

    /// `L⁻¹ X`.
    pub(crate) fn forward(&self, mut x: DMatrix<T>) -> DMatrix<T> {
        let l = view(&self.0);
        triangular_solve::solve_lower_triangular_in_place(l, view_mut(&mut x), Par::Seq);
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

/// `A⁻¹ X`.
pub(crate) fn solve(a: &ComplexMatrix, mut x: ComplexMatrix) -> ComplexMatrix {
    view(a).partial_piv_lu().solve_in_place(view_mut(&mut x));
    x
}

/// An eigenvalue of `A x = λ B x`, with left and right eigenvectors such that `yᴴ B x = 1`.
pub(crate) struct Triple {
    pub(crate) value: Complex,
    pub(crate) left: ComplexVector,
    pub(crate) right: ComplexVector,
}

/// The eigenvalue near `guess`, by Rayleigh's iteration: far cheaper than finding all of them.
///
/// `None` if it does not settle, as at a defective eigenvalue.
pub(crate) fn eigenvalue_near(a: &ComplexMatrix, b: Option<&ComplexMatrix>, guess: Complex) -> Option<Triple> {
    let n = a.nrows();
    let identity = ComplexMatrix::identity(n, n);
    let scale = a.norm() / b.unwrap_or(&identity).norm();
    let mut x = ComplexMatrix::from_fn(n, 1, |i, _| Complex::cis((i * i) as f64));
    let (mut y, mut value) = (x.clone(), guess);
    for _ in 0..6 {
        let shifted = a - b.unwrap_or(&identity) * (value + 1e-14 * scale);
        let factors = view(&shifted).partial_piv_lu();
        for _ in 0..2 {
            if let Some(b) = b {
                (x, y) = (b * x, b.ad_mul(&y));
            }
            factors.solve_in_place(view_mut(&mut x));
            factors.solve_adjoint_in_place(view_mut(&mut y));
            x.normalize_mut();
            y.normalize_mut();
        }
        let overlap = b.map_or_else(|| y.dotc(&x), |b| y.dotc(&(b * &x)));
        let before = std::mem::replace(&mut value, y.dotc(&(a * &x)) / overlap);
        // The iteration converges cubically, so a small step leaves a far smaller error.
        if (value - before).norm() <= 1e-5 * value.norm() + 1e-13 * scale {
            return Some(Triple { value, left: y.column(0).into(), right: x.column(0) / overlap });
        }
    }
    None
}

/// Factors `A ≈ U Vᵀ` of least rank, balanced in size, and a bound on the norm of what is left.
pub(crate) fn low_rank(mut a: Matrix, negligible: f64) -> (Matrix, Matrix, f64) {
    let (rows, columns) = a.shape();
    let (mut u, mut v) = (Vec::new(), Vec::new());
    let size = |x: &[f64]| x.iter().fold(0.0, |m: f64, x| if x.abs() > m { x.abs() } else { m });
    for _ in 0..rows.min(columns) {
        let sizes = a.as_slice().chunks_exact(rows).map(size).enumerate();
        let (j, largest) = sizes.fold((0, 0.0), |best, x| if x.1 > best.1 { x } else { best });
        if largest <= negligible {
            break;
        }
        let (i, root) = (a.column(j).iamax(), largest.sqrt());
        let left = a.column(j) / root;
        let right = a.row(i).transpose() * (a[(i, j)].signum() / root);
        for (column, factor) in a.as_mut_slice().chunks_exact_mut(rows).zip(&right) {
            add_scaled(column, -factor, left.as_slice());
        }
        u.extend(&left);
        v.extend(&right);
    }
    let rank = u.len() / rows.max(1);
    let (u, v) = (Matrix::from_vec(rows, rank, u), Matrix::from_vec(columns, rank, v));
    (u, v, a.norm())
}

/// The cases share the threads out, so faer must not do so within each small matrix.
pub(super) fn keep_faer_serial() {
    static DONE: std::sync::Once = std::sync::Once::new();
    DONE.call_once(|| faer::set_global_parallelism(faer::Par::Seq));
}
