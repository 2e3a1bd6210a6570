//! Orthonormal bases: Legendre products on boxes, and Dubiner's collapsed products on the other shapes.

use super::{Shape, quadrature::jacobi};
use crate::linalg::{Matrix, Point, multi_indices};
use crate::support::order;
use std::ops::{Add, Mul};

/// A pyramid's functions have a limit at its apex, but no value. They are taken this far below it, on a reference
/// element of height 2.
const BELOW_APEX: f64 = 1e-13;

/// A value with its gradient, so that one recurrence gives both.
#[derive(Clone, Copy)]
struct Dual {
    value: f64,
    gradient: Point,
}

impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self { value, gradient: Point::zeros() }
    }
}

impl Add for Dual {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, gradient: self.gradient + other.gradient }
    }
}

impl Mul for Dual {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self { value: self.value * other.value, gradient: self.gradient * other.value + other.gradient * self.value }
    }
}

impl Mul<f64> for Dual {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: self.gradient * factor }
    }
}

/// The degrees of each mode along each axis, by ascending total. The constant is first.
pub(crate) fn degrees(shape: Shape, order: usize) -> Vec<[usize; 3]> {
    let total = |index: &[usize; 3]| index.iter().sum::<usize>();
    let mut modes: Vec<_> =
        multi_indices(&[order + 1; 3][..shape.dim()]).filter(|index| shape.order_of(*index) <= order).collect();
    order::sort_by_value(&mut modes, |mode| total(mode) as f64);
    modes
}

/// Functions at points: a row per point, a column per function.
pub(crate) struct Table {
    pub(crate) values: Matrix,
    /// One matrix per coordinate.
    pub(crate) gradients: Vec<Matrix>,
}

/// The orthonormal basis of degree `order` at `points`.
pub(crate) fn tabulate(shape: Shape, order: usize, points: &[Point]) -> Table {
    let modes = degrees(shape, order);
    let mut values = Matrix::zeros(points.len(), modes.len());
    let mut gradients = vec![values.clone(); shape.dim()];
    for (row, mut r) in points.iter().copied().enumerate() {
        if shape == Shape::Pyramid {
            r.z = r.z.min(1.0 - BELOW_APEX);
        }
        let factors: Vec<_> = (0..shape.dim()).map(|axis| axis_factors(shape, order, &r, axis)).collect();
        for (column, &mode) in modes.iter().enumerate() {
            let mut function = Dual::from(1.0);
            for (axis, factors) in factors.iter().enumerate() {
                let collapsed = [0, 1, 2].map(|other| if shape.narrows(other, axis) { mode[other] } else { 0 });
                function = function * factors[shape.order_of(collapsed)][mode[axis]];
            }
            if shape == Shape::Pyramid {
                function = function * rational_factor(mode, r.z);
            }
            values[(row, column)] = function.value;
            for (axis, gradient) in gradients.iter_mut().enumerate() {
                gradient[(row, column)] = function.gradient[axis];
            }
        }
    }
    Table { values, gradients }
}

/// The two factors of a pyramid's base each hold a power of its width at the height `z`. Only the higher power belongs
/// to the mode, so this divides the lower one out.
fn rational_factor(mode: [usize; 3], z: f64) -> Dual {
    let width = (1.0 - z) / 2.0;
    let power = mode[0].min(mode[1]) as i32;
    Dual { value: width.powi(-power), gradient: Point::z() * (0.5 * f64::from(power) * width.powi(-power - 1)) }
}

/// The modes' factors along `axis` at the point `r`: Jacobi polynomials of the collapsed coordinate.
///
/// Entry `[m][k]` has the degree k. It belongs to the modes of order m along the axes that this one narrows.
fn axis_factors(shape: Shape, order: usize, r: &Point, axis: usize) -> Vec<Vec<Dual>> {
    let coordinate = |a: usize| Dual { value: r[a], gradient: Point::ith(a, 1.0) };
    // The coordinates that narrow this one use up part of its range.
    let mut used = Dual::from(0.0);
    for by in shape.narrowing(axis) {
        used = used + (coordinate(by) + Dual::from(1.0)) * 0.5;
    }
    let centred = coordinate(axis) + used;
    let half_width = used * -1.0 + Dual::from(1.0);

    let narrowed = shape.narrowed_count(axis);
    let highest = if narrowed > 0 { order } else { 0 };
    let family = |lower_order: usize| {
        let alpha = (2 * lower_order + narrowed) as f64;
        let normalised =
            |(degree, polynomial): (usize, Dual)| polynomial * (degree as f64 + (alpha + 1.0) / 2.0).sqrt();
        jacobi(order - lower_order, alpha, 0.0, centred, half_width).into_iter().enumerate().map(normalised).collect()
    };
    (0..=highest).map(family).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::element::quadrature::{Quadrature, Rule};
    use crate::linalg::{inner, weigh};

    #[test]
    fn the_basis_is_orthonormal_up_to_the_highest_order() {
        for shape in Shape::ELEMENTS {
            for order in [0, 1, 4, if shape.dim() == 3 { 8 } else { 20 }] {
                let rule = Rule::new(shape, Quadrature::Gauss, order + 1);
                let v = tabulate(shape, order, &rule.points).values;
                let n = shape.modes(order);
                let defect = inner(&v, &weigh(&rule.weights, &v)) - Matrix::identity(n, n);
                assert!(defect.amax() < 1e-12, "{shape:?} {order}");
            }
        }
    }
}
