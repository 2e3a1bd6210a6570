//! Orthonormal bases: Legendre products on boxes, and Dubiner's collapsed products on the other shapes.

use super::{Shape, quadrature::jacobi};
use crate::linalg::{Matrix, Point, multi_indices};
use std::ops::{Add, Mul};

/// A value with its gradient, so that one recurrence gives both.
#[derive(Clone, Copy)]
struct Dual(f64, Point);

impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self(value, Point::zeros())
    }
}

impl Add for Dual {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Mul for Dual {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0, self.1 * other.0 + other.1 * self.0)
    }
}

impl Mul<f64> for Dual {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self(self.0 * factor, self.1 * factor)
    }
}

/// The degrees of each mode along each axis, by ascending total. The constant is first.
pub(crate) fn degrees(shape: Shape, order: usize) -> Vec<[usize; 3]> {
    let total = |index: &[usize; 3]| index.iter().sum::<usize>();
    let mut modes: Vec<_> =
        multi_indices(&[order + 1; 3][..shape.dim()]).filter(|index| shape.order_of(*index) <= order).collect();
    modes.sort_by_key(total);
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
    let (modes, dim) = (degrees(shape, order), shape.dim());
    let mut values = Matrix::zeros(points.len(), modes.len());
    let mut gradients = vec![values.clone(); dim];
    for (row, r) in points.iter().enumerate() {
        // A pyramid's functions have a limit at its apex, but no value.
        let r = &if shape == Shape::Pyramid { Point::new(r.x, r.y, r.z.min(1.0 - 1e-13)) } else { *r };
        let factors: Vec<_> = (0..dim).map(|a| axis_factors(shape, order, r, a)).collect();
        for (column, mode) in modes.iter().enumerate() {
            let mut value = Dual::from(1.0);
            for (axis, factor) in factors.iter().enumerate() {
                let narrowed = [0, 1, 2].map(|a| if shape.narrows(a, axis) { mode[a] } else { 0 });
                value = value * factor[shape.order_of(narrowed)][mode[axis]];
            }
            if shape == Shape::Pyramid {
                // The two factors of the base each hold a power of its width, and only the higher counts.
                let (width, power) = ((1.0 - r.z) / 2.0, mode[0].min(mode[1]) as i32);
                value =
                    value * Dual(width.powi(-power), Point::z() * (0.5 * f64::from(power) * width.powi(-power - 1)));
            }
            values[(row, column)] = value.0;
            (0..dim).for_each(|axis| gradients[axis][(row, column)] = value.1[axis]);
        }
    }
    Table { values, gradients }
}

/// A mode's factor along `axis`, by the order along the axes that it narrows and then by its own.
fn axis_factors(shape: Shape, order: usize, r: &Point, axis: usize) -> Vec<Vec<Dual>> {
    let coordinate = |a: usize| Dual(r[a], Point::ith(a, 1.0));
    let narrowed = (0..axis).filter(|&earlier| shape.narrows(earlier, axis)).count();
    // Later coordinates use up part of this one's range.
    let later = (0..shape.dim()).filter(|&by| shape.narrows(axis, by));
    let used = later.fold(Dual::from(0.0), |sum, a| sum + (coordinate(a) + 1.0.into()) * 0.5);
    let (x, room) = (coordinate(axis) + used, used * -1.0 + 1.0.into());
    let family = |lower: usize| {
        let alpha = (2 * lower + narrowed) as f64;
        let normalise = |(k, p): (usize, Dual)| p * (k as f64 + (alpha + 1.0) / 2.0).sqrt();
        let polynomials = jacobi(order - lower, alpha, 0.0, x, room).into_iter();
        polynomials.enumerate().map(normalise).collect()
    };
    (0..=order * narrowed.min(1)).map(family).collect()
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
