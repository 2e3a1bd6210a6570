//! The map from a reference shape to an element, through Gmsh's Lagrange nodes.

use crate::element::{Shape, basis::degrees};
use crate::linalg::{Matrix, Point, Tensor};
use crate::support::memo::Memo;
use std::sync::Arc;

/// Nodes this close to an affine image, in reference coordinates, make the element affine.
const AFFINE_TOLERANCE: f64 = 1e-9;

/// The shape and the geometric order of an element.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Kind {
    pub(crate) shape: Shape,
    pub(crate) order: u8,
    /// A box with nodes on its edges alone.
    pub(crate) serendipity: bool,
}

impl Kind {
    pub(crate) fn straight(shape: Shape) -> Self {
        Self { shape, order: 1, serendipity: false }
    }

    pub(super) fn node_count(self) -> usize {
        let (shape, order) = (self.shape, usize::from(self.order));
        match self.serendipity {
            true => shape.vertex_count() + shape.edges().len() * (order - 1),
            false => shape.modes(order),
        }
    }

    /// Where the nodes lie on the reference shape.
    pub(crate) fn nodes(self) -> Vec<Point> {
        let vertices: Vec<_> = (0..self.shape.vertex_count()).map(|v| self.shape.vertex(v)).collect();
        let mut nodes = lagrange_nodes(self.shape, usize::from(self.order), &vertices);
        nodes.truncate(self.node_count());
        nodes
    }
}

/// Gmsh's order: vertices, edges, then faces and interior, each as a smaller element of its kind.
fn lagrange_nodes(shape: Shape, order: usize, vertices: &[Point]) -> Vec<Point> {
    if order == 0 {
        return vec![vertices[0]];
    }
    let mut nodes = vertices.to_vec();
    for edge in shape.edges() {
        let (from, to) = (vertices[edge[0] as usize], vertices[edge[1] as usize]);
        nodes.extend((1..order).map(|i| from.lerp(&to, i as f64 / order as f64)));
    }
    let mut fill = |shape: Shape, corners: &[Point]| {
        let lost = if shape.is_simplex() { shape.dim() + 1 } else { 2 };
        if let Some(inner) = order.checked_sub(lost) {
            let centre = corners.iter().sum::<Point>() / corners.len() as f64;
            let shrink = |x: &Point| centre.lerp(x, inner as f64 / order as f64);
            nodes.extend(lagrange_nodes(shape, inner, &corners.iter().map(shrink).collect::<Vec<_>>()));
        }
    };
    for face in shape.faces().iter().filter(|_| shape.dim() == 3) {
        fill(shape.face_shape(), &face.iter().map(|&v| vertices[v as usize]).collect::<Vec<_>>());
    }
    if shape.dim() > 1 {
        fill(shape, vertices);
    }
    nodes
}

/// Interpolation by monomials at a kind's nodes.
struct Interpolation {
    nodes: Vec<Point>,
    powers: Vec<[usize; 3]>,
    inverse: Matrix,
}

impl Interpolation {
    fn get(kind: Kind) -> Arc<Self> {
        static KNOWN: Memo<Kind, Arc<Interpolation>> = Memo::new(16);
        KNOWN.get(kind, || {
            let nodes = kind.nodes();
            let mut powers = degrees(kind.shape, usize::from(kind.order));
            powers.retain(|p| !kind.serendipity || p.iter().filter(|&&k| k > 1).count() <= 1);
            let entry = |i: usize, j: usize| monomial(&nodes[i], powers[j]);
            let vandermonde = Matrix::from_fn(nodes.len(), powers.len(), entry);
            let inverse = vandermonde.try_inverse().expect("Lagrange nodes are unisolvent");
            Arc::new(Self { nodes, powers, inverse })
        })
    }
}

fn monomial(r: &Point, powers: [usize; 3]) -> f64 {
    (0..3).map(|axis| r[axis].powi(powers[axis] as i32)).product()
}

/// The derivative of a map at a point.
#[derive(Clone, Copy)]
pub(crate) struct Metric {
    /// `∂r_a/∂x_b`, in row a and column b.
    pub(crate) inverse: Tensor,
    /// Negative where the element is a mirror image of the reference shape.
    pub(crate) determinant: f64,
}

impl Metric {
    fn new(jacobian: Tensor) -> Self {
        let inverse = jacobian.try_inverse().unwrap_or(Tensor::repeat(f64::NAN));
        Self { inverse, determinant: jacobian.determinant() }
    }
}

/// `x(r) = origin + linear · r + Σ coefficient · r^powers`.
pub(crate) struct Map {
    origin: Point,
    /// Unused dimensions map to themselves.
    linear: Tensor,
    bends: Vec<([usize; 3], Point)>,
}

impl Map {
    pub(super) fn new(kind: Kind, node: impl Fn(usize) -> Point) -> Self {
        let (shape, first) = (kind.shape, node(0));
        let mut linear = Tensor::identity();
        for axis in 0..shape.dim() {
            linear.set_column(axis, &((node(shape.axis_vertex(axis)) - first) / 2.0));
        }
        let origin = first - linear * shape.vertex(0);
        let mut map = Self { origin, linear, bends: Vec::new() };
        if kind.node_count() > shape.dim() + 1 {
            let interpolation = Interpolation::get(kind);
            let offset = |(i, r): (usize, &Point)| node(i) - first - linear * (r - shape.vertex(0));
            let offsets: Vec<Point> = interpolation.nodes.iter().enumerate().map(offset).collect();
            let inverse = Metric::new(linear).inverse;
            if !offsets.iter().all(|x| (inverse * x).norm() <= AFFINE_TOLERANCE) {
                let rows = interpolation.inverse.row_iter();
                let terms = rows.map(|row| row.iter().zip(&offsets).map(|(w, x)| x * *w).sum());
                map.bends = interpolation.powers.iter().copied().zip(terms).collect();
            }
        }
        map
    }

    pub(crate) fn is_affine(&self) -> bool {
        self.bends.is_empty()
    }

    pub(crate) fn position(&self, r: &Point) -> Point {
        let bent: Point = self.bends.iter().map(|(powers, x)| x * monomial(r, *powers)).sum();
        self.origin + self.linear * r + bent
    }

    pub(crate) fn metric(&self, r: &Point) -> Metric {
        let mut jacobian = self.linear;
        for (powers, x) in &self.bends {
            for axis in (0..3).filter(|&axis| powers[axis] > 0) {
                let mut lower = *powers;
                lower[axis] -= 1;
                jacobian.column_mut(axis).axpy(powers[axis] as f64 * monomial(r, lower), x, 1.0);
            }
        }
        Metric::new(jacobian)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_are_in_the_order_that_gmsh_reports() {
        // Each node's steps along the axes, from gmsh.model.mesh.getElementProperties.
        let known = [
            (Shape::Line, 3, "0 3 1 2"),
            (Shape::Triangle, 4, "00 40 04 10 20 30 31 22 13 03 02 01 11 21 12"),
            (Shape::Quad, 4, "00 40 44 04 10 20 30 41 42 43 34 24 14 03 02 01 11 31 33 13 21 32 23 12 22"),
            (
                Shape::Tet,
                4,
                "000 400 040 004 100 200 300 310 220 130 030 020 010 003 002 001 013 022 031 103 202 301 110 120 \
                210 101 201 102 011 012 021 112 211 121 111",
            ),
            (
                Shape::Hex,
                3,
                "000 300 330 030 003 303 333 033 100 200 010 020 001 002 310 320 301 302 230 130 331 332 031 032 \
                103 203 013 023 313 323 233 133 110 120 220 210 101 201 202 102 011 012 022 021 311 321 322 312 \
                231 131 132 232 113 213 223 123 111 211 221 121 112 212 222 122",
            ),
        ];
        for (shape, order, steps) in known {
            let digits = |r: &Point| -> String {
                r.iter().take(shape.dim()).map(|x| format!("{:.0}", (x + 1.0).abs() / 2.0 * f64::from(order))).collect()
            };
            let nodes: Vec<String> = Kind { shape, order, serendipity: false }.nodes().iter().map(digits).collect();
            assert_eq!(nodes.join(" "), steps);
        }
    }
}
