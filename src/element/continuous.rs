//! The bases in which a user may ask for a matrix, in terms of the orthonormal one.

use super::basis::{degrees, tabulate};
use super::{Shape, nodes::nodes, quadrature::jacobi};
use crate::linalg::{Matrix, Point, product};
use crate::support::names::named_enum;

named_enum! {
    pub(crate) enum Basis: "basis" {
        Orthogonal = "orthogonal" | "orthonormal",
        Nodal = "nodal",
        Modal = "modal" | "c0",
    }
}

impl Basis {
    /// Column j holds the j-th function's coefficients in the orthonormal basis.
    pub(crate) fn coefficients(self, shape: Shape, order: usize) -> Matrix {
        let n = shape.modes(order);
        if self == Self::Orthogonal {
            return Matrix::identity(n, n);
        }
        let points = nodes(shape, order);
        let vandermonde = tabulate(shape, order, &points).values;
        let cardinal = vandermonde.try_inverse().expect("the nodes are unisolvent");
        if self == Self::Nodal {
            return cardinal;
        }
        let modes = degrees(shape, order);
        let value = |i: usize, j: usize| hierarchical(shape, order, modes[j], &points[i]);
        product(&cardinal, &Matrix::from_fn(n, n, value))
    }
}

/// The C0 modal functions of Karniadakis and Sherwin: vertex hats, times Jacobi polynomials.
fn hierarchical(shape: Shape, order: usize, mode: [usize; 3], r: &Point) -> f64 {
    if !shape.is_simplex() {
        let factor = |axis: usize| {
            let (low, high) = ((1.0 - r[axis]) / 2.0, (1.0 + r[axis]) / 2.0);
            match mode[axis] {
                0 => low,
                1 => high,
                k => low * high * jacobi(k - 2, 1.0, 1.0, r[axis], 1.0)[k - 2],
            }
        };
        return (0..shape.dim()).map(factor).product();
    }
    // A mode lives on the vertex, edge, face or interior spanned by its non-zero indices.
    let index = [order - mode.iter().sum::<usize>(), mode[0], mode[1], mode[2]];
    let mut support = (0..=shape.dim()).filter(|&v| index[v] > 0);
    let first = support.next().map_or(1.0, |v| shape.vertex_weight(v, r));
    let (mut value, mut earlier, mut degree) = (first, first, 1);
    for vertex in support {
        let (hat, k) = (shape.vertex_weight(vertex, r), index[vertex] - 1);
        let alpha = 2.0 * degree as f64 - 1.0;
        value *= hat * jacobi(k, alpha, 1.0, hat - earlier, hat + earlier)[k];
        earlier += hat;
        degree += k + 1;
    }
    value
}
