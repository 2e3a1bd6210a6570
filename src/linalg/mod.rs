//! Dense and sparse linear algebra, and small optimisers.

pub(crate) mod arnoldi;
#[cfg_attr(openblas, path = "lapack.rs")]
#[cfg_attr(not(openblas), path = "fallback.rs")]
mod backend;
mod batch;
mod cholesky;
pub(crate) mod definite;
mod dense;
pub(crate) mod dissection;
mod eigen;
pub(crate) mod lanczos;
pub(crate) mod lanes;
pub(crate) mod maximise;
pub(crate) mod powers;
pub(crate) mod sparse;
pub(crate) mod upper_bounds;

pub(crate) use backend::{
    NAME as BACKEND, eigenpairs, eigenvalues, real_eigenvalues, release_threads, symmetric_eigen, symmetric_eigenvalues,
};
pub(crate) use batch::eigenvalues_of_each;
pub(crate) use cholesky::Cholesky;
pub(crate) use dense::*;
pub(crate) use eigen::*;

pub(crate) type Complex = num_complex::Complex64;
pub(crate) type Matrix = nalgebra::DMatrix<f64>;
pub(crate) type Vector = nalgebra::DVector<f64>;
pub(crate) type ComplexMatrix = nalgebra::DMatrix<Complex>;
pub(crate) type ComplexVector = nalgebra::DVector<Complex>;

/// A point or a vector. Components past the dimension in use are zero.
pub(crate) type Point = nalgebra::Vector3<f64>;
pub(crate) type Tensor = nalgebra::Matrix3<f64>;

/// The point with these leading components.
pub(crate) fn point(components: &[f64]) -> Point {
    Point::from_fn(|i, _| components.get(i).copied().unwrap_or(0.0))
}

/// Every index below `counts`, the first running fastest. Axes past those of `counts` have the index 0.
pub(crate) fn multi_indices(counts: &[usize]) -> impl Iterator<Item = [usize; 3]> + use<> {
    let [a, b, c] = [0, 1, 2].map(|axis| counts.get(axis).copied().unwrap_or(1));
    (0..a * b * c).map(move |i| [i % a, i / a % b, i / (a * b)])
}

/// A number of steps along each lattice vector.
pub(crate) type Shift = nalgebra::Vector3<i32>;
