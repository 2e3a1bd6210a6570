//! A positive definite member of an affine family of small symmetric matrices.

use super::{Matrix, Vector, combine, symmetric_eigenvalues};

/// Weights x for which `base + Σ x_i directions[i]` is well inside the positive definite cone, if any are.
///
/// It maximises `log det(… + shift)` by Newton's method, while the shift is brought down to zero.
pub(crate) fn definite_member(base: &Matrix, directions: &[Matrix]) -> Option<Vec<f64>> {
    let (n, count) = (base.nrows(), directions.len());
    let member = |x: &Vector| if count == 0 { base.clone() } else { base + combine(x.as_slice(), directions) };
    let lowest = |x: &Vector| symmetric_eigenvalues(member(x)).ok().map(|values| values[0]);
    let mut x = Vector::zeros(count);
    if count == 0 || (count > 100 && lowest(&x)? > 0.0) {
        return (lowest(&x)? > 0.0).then(|| x.data.into());
    }
    let mut shift = (base.amax() - lowest(&x)?).max(0.0);
    for _ in 0..40 {
        for _ in 0..20 {
            let inverse = (member(&x) + Matrix::identity(n, n) * shift).cholesky()?.inverse();
            let turned: Vec<Matrix> = directions.iter().map(|direction| &inverse * direction).collect();
            let slope = Vector::from_fn(count, |i, _| turned[i].trace());
            let step = Matrix::from_fn(count, count, |i, j| turned[i].tr_dot(&turned[j])).cholesky()?.solve(&slope);
            // This damping keeps the step inside the cone.
            let decrement = step.dot(&slope).sqrt();
            x += step / (1.0 + decrement);
            if decrement < 0.05 {
                break;
            }
        }
        match lowest(&x)? {
            _ if shift == 0.0 => return Some(x.data.into()),
            lowest if lowest > 1e-14 * base.amax() => shift = 0.0,
            lowest => shift = 0.3 * (shift + lowest) - lowest,
        }
    }
    None
}
