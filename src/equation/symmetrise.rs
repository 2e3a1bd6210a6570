//! Variables in which a user's matrices are symmetric, so that the energy is the plain norm.

use crate::linalg::definite::definite_member;
use crate::linalg::{Matrix, combine, symmetric_eigen};
use crate::support::order;

/// Two matrices X and Y, for the condition `H X = Yᵀ H`.
pub(super) type Condition<'a> = [&'a Matrix; 2];

/// Scales for the variables with which each acts on the others about as strongly as they act on it.
///
/// In SI units the entries differ by many orders of magnitude, which would drown the small ones.
pub(super) fn balancing(matrices: &[&Matrix]) -> Vec<f64> {
    let m = matrices[0].nrows();
    let mut sizes: Matrix = matrices.iter().map(|a| a.abs()).sum();
    let mut scales = vec![1.0; m];
    sizes.fill_diagonal(0.0);
    for i in (0..40).flat_map(|_| 0..m) {
        // The geometric means of the pairs do not depend on the scales.
        let typical = sizes.component_mul(&sizes.transpose()).max().sqrt();
        let factor = match (sizes.row(i).sum(), sizes.column(i).sum()) {
            (row, column) if row > 0.0 && column > 0.0 => (row / column).sqrt(),
            (row, _) if row > 0.0 && typical > 0.0 => row / typical,
            (_, column) if column > 0.0 && typical > 0.0 => typical / column,
            _ => 1.0,
        };
        sizes.row_mut(i).unscale_mut(factor);
        sizes.column_mut(i).scale_mut(factor);
        scales[i] *= factor;
    }
    scales
}

/// The relative defect up to which a condition is met. It allows for matrices that were typed to seven digits.
const TYPED_DEFECT: f64 = 1e-7;

/// The largest relative defect in the conditions.
pub(super) fn defect(energy: &Matrix, conditions: &[Condition]) -> f64 {
    let of_one = |&[x, y]: &Condition| {
        let size = energy.amax() * x.amax().max(y.amax());
        (energy * x - y.tr_mul(energy)).amax() / size.max(f64::MIN_POSITIVE)
    };
    conditions.iter().map(of_one).fold(0.0, f64::max)
}

pub(super) fn meets(energy: &Matrix, conditions: &[Condition]) -> bool {
    defect(energy, conditions) <= TYPED_DEFECT
}

/// An energy whose least eigenvalue is below this part of its largest counts as singular.
const LEAST_SPREAD: f64 = 1e-9;

/// A positive definite H that meets the conditions, if there is one.
pub(super) fn energy(m: usize, conditions: &[Condition]) -> Option<Matrix> {
    let identity = Matrix::identity(m, m);
    if meets(&identity, conditions) {
        return Some(identity);
    }
    // The defect is linear in H, so its square is a quadratic form, whose kernel holds the solutions.
    let places: Vec<(usize, usize)> = (0..m).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
    let unit = |&(i, j): &(usize, usize)| {
        Matrix::from_fn(m, m, |a, b| f64::from((a, b) == (i, j) || (a, b) == (j, i))).normalize()
    };
    let units: Vec<Matrix> = places.iter().map(unit).collect();
    let mut form = Matrix::zeros(units.len(), units.len());
    for &[x, y] in conditions.iter().filter(|condition| condition[0].amax() > 0.0) {
        let defects = units.iter().flat_map(|h| Vec::from(((h * x - y.tr_mul(h)) / x.amax()).data));
        let defects = Matrix::from_iterator(m * m, units.len(), defects);
        form += crate::linalg::inner(&defects, &defects);
    }
    let (values, vectors) = symmetric_eigen(form).ok()?;
    let kernel = values.partition_point(|&value| value <= TYPED_DEFECT.powi(2) * values[values.len() - 1].max(1.0));
    let mut solutions: Vec<Matrix> =
        vectors.as_slice().chunks(units.len()).take(kernel).map(|x| combine(x, &units)).collect();
    // Among those of one trace, start from the one nearest the identity.
    order::sort_by_value(&mut solutions, |solution| solution.trace().abs());
    let traces: Vec<f64> = solutions.iter().map(Matrix::trace).collect();
    let leading = solutions.last().filter(|h| h.trace().abs() > LEAST_SPREAD)?;
    let traceless = |h: &Matrix| h - leading * (h.trace() / leading.trace());
    let (start, directions) =
        (combine(&traces, &solutions), solutions[..kernel - 1].iter().map(traceless).collect::<Vec<_>>());
    let weights = definite_member(&start, &directions)?;
    let energy = weights.iter().zip(&directions).fold(start, |sum, (weight, h)| sum + h * *weight);
    let spread = symmetric_eigen(energy.clone()).ok()?.0;
    (spread[0] > LEAST_SPREAD * spread[m - 1] && meets(&energy, conditions)).then_some(energy)
}
