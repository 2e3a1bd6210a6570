//! How fast the high powers of a complex matrix grow. Single precision tells that to a millionth in each step, in half
//! the time.

use super::ComplexMatrix;
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

type Single = nalgebra::DMatrix<f32>;

fn product(a: &Single, b: &Single) -> Single {
    let [left, right] = [a, b].map(|m| MatRef::from_column_major_slice(m.as_slice(), m.nrows(), m.ncols()));
    let mut out = Single::zeros(a.nrows(), b.ncols());
    let target = MatMut::from_column_major_slice_mut(out.as_mut_slice(), a.nrows(), b.ncols());
    matmul(target, Accum::Replace, left, right, 1.0, Par::Seq);
    out
}

/// A complex matrix, as its two parts.
struct Parts {
    re: Single,
    im: Single,
}

impl Parts {
    fn of(a: &ComplexMatrix) -> Self {
        Self { re: a.map(|z| z.re as f32), im: a.map(|z| z.im as f32) }
    }

    /// It takes three real products, where the plain way takes four.
    fn times(&self, other: &Self) -> Self {
        let (re_re, im_im) = (product(&self.re, &other.re), product(&self.im, &other.im));
        let sums = product(&(&self.re + &self.im), &(&other.re + &other.im));
        Self { im: sums - &re_re - &im_im, re: re_re - im_im }
    }

    /// The same for one column, where reading the matrix takes the time.
    fn times_column(&self, x: &Self) -> Self {
        let both = Single::from_iterator(x.re.len(), 2, x.re.iter().chain(&x.im).copied());
        let (by_re, by_im) = (product(&self.re, &both), product(&self.im, &both));
        let column = |entry: &dyn Fn(usize) -> f32| Single::from_fn(x.re.len(), 1, |row, _| entry(row));
        Self { re: column(&|i| by_re[(i, 0)] - by_im[(i, 1)]), im: column(&|i| by_re[(i, 1)] + by_im[(i, 0)]) }
    }

    fn norm(&self) -> f64 {
        self.re.iter().chain(&self.im).map(|&x| f64::from(x).powi(2)).sum::<f64>().sqrt()
    }
}

/// The logarithm of the growth in each step, over the second half of a march of at least this many `steps` from `start`.
///
/// It is NaN or infinite if the march overflows.
pub(crate) fn late_growth(a: &ComplexMatrix, start: &ComplexMatrix, steps: f64) -> f64 {
    // A squaring costs as much as a quarter as many products with a column as there are rows.
    let (mut power, mut at_once) = (Parts::of(a), 1.0);
    while steps / at_once > a.nrows() as f64 / 2.0 {
        power = power.times(&power);
        at_once *= 2.0;
    }
    let half = (steps / at_once / 2.0).ceil();
    let march = |state: Parts| (0..half as usize).fold(state, |state, _| power.times_column(&state));
    let middle = march(Parts::of(start));
    let size = middle.norm();
    if size == 0.0 { f64::NEG_INFINITY } else { (march(middle).norm() / size).ln() / (half * at_once) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Complex, arnoldi};

    #[test]
    fn the_late_growth_is_that_of_the_largest_eigenvalue() {
        let size = 12;
        for growth in [-1e-3, 2e-3] {
            let entry = |i: usize, j: usize| match i.cmp(&j) {
                std::cmp::Ordering::Equal => Complex::from_polar(f64::exp(growth - 0.02 * i as f64), i as f64),
                std::cmp::Ordering::Less => Complex::new(0.1, -0.05),
                std::cmp::Ordering::Greater => Complex::ZERO,
            };
            let found = late_growth(&ComplexMatrix::from_fn(size, size, entry), &arnoldi::start(size), 4000.0);
            assert!((found - growth).abs() < 1e-6, "{found}");
        }
    }
}
