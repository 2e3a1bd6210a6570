//! The map of an element of which only the edges, and perhaps some faces, are given.
//!
//! Each curved side adds its departure from the straighter map, faded towards the opposite side. On
//! boxes that is the transfinite map of Gordon and Hall.

use crate::element::{Corners, Shape};
use crate::linalg::Point;

/// A side's position, as a function of its own reference coordinates.
pub(super) type Patch<'a> = Box<dyn Fn(&Point) -> Point + 'a>;

pub(super) struct Blend<'a> {
    shape: Shape,
    vertices: Vec<Point>,
    /// Edges come before faces.
    sides: Vec<(Corners, Patch<'a>)>,
}

impl<'a> Blend<'a> {
    pub(super) fn new(shape: Shape, vertices: Vec<Point>) -> Self {
        Self { shape, vertices, sides: Vec::new() }
    }

    /// Curves the edge or the face on these of the element's vertices.
    pub(super) fn curve(&mut self, corners: Corners, patch: Patch<'a>) {
        let place = self.sides.partition_point(|side| side.0.shape().dim() <= corners.shape().dim());
        self.sides.insert(place, (corners, patch));
    }

    pub(super) fn position(&self, r: &Point) -> Point {
        self.with_sides_up_to(2, r)
    }

    fn with_sides_up_to(&self, dim: usize, r: &Point) -> Point {
        let mut x = self.shape.blend(self.vertices.iter().copied(), r);
        for (corners, patch) in self.sides.iter().filter(|side| side.0.shape().dim() <= dim) {
            let weights: Vec<f64> = corners.iter().map(|v| self.shape.vertex_weight(v, r)).collect();
            let (side, nearness) = (corners.shape(), weights.iter().sum::<f64>());
            if nearness > 1e-12 {
                let s = weights.iter().enumerate().map(|(v, w)| side.vertex(v) * *w).sum::<Point>() / nearness;
                let straighter = self.with_sides_up_to(side.dim() - 1, &self.shape.face_point(*corners, &s));
                x += (patch(&s) - straighter) * (nearness * self.taper(*corners, r, nearness));
            }
        }
        x
    }

    /// Across a triangle a side fades quadratically, which keeps a parabolic side's map a polynomial.
    fn taper(&self, corners: Corners, r: &Point, nearness: f64) -> f64 {
        match (self.shape, corners.shape()) {
            (shape, _) if shape.is_box() => 1.0,
            (Shape::Prism, _) => {
                let feet = (0..3).filter(|&foot| corners.iter().any(|v| v % 3 == foot));
                feet.map(|foot| Shape::Triangle.vertex_weight(foot, r)).sum()
            }
            (Shape::Pyramid, _) if corners.iter().all(|v| v < 4) => (1.0 - r.z) / 2.0,
            _ => nearness,
        }
    }
}

/// The value at `x` of each Lagrange polynomial on these `knots`.
pub(super) fn cardinals(knots: &[f64], x: f64) -> impl Iterator<Item = f64> {
    let factor = move |own: f64, other: f64| if own == other { 1.0 } else { (x - other) / (own - other) };
    knots.iter().map(move |&own| knots.iter().map(|&other| factor(own, other)).product())
}

/// The polynomial curve through `points`, which it passes at the `knots` in [−1, 1].
pub(super) fn curve<'a>(knots: Vec<f64>, points: Vec<Point>) -> Patch<'a> {
    Box::new(move |s| cardinals(&knots, s.x).zip(&points).map(|(w, x)| x * w).sum())
}

/// Evenly spaced knots for a polynomial of this order.
pub(super) fn even(order: usize) -> Vec<f64> {
    (0..=order).map(|i| 2.0 * i as f64 / order as f64 - 1.0).collect()
}
