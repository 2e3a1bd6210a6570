//! The map of an element of which only the edges, and perhaps some faces, are given.
//!
//! Each curved side adds its departure from the straighter map, faded towards the opposite side. On
//! boxes that is the transfinite map of Gordon and Hall.

use super::resample::Resampling;
use crate::element::{Corners, Shape};
use crate::linalg::Point;
use crate::mesh::Map;
use std::rc::Rc;

/// A side's position, as a function of its own reference coordinates.
pub(super) type Patch = Rc<dyn Fn(&Point) -> Point>;

pub(super) struct Blend {
    shape: Shape,
    vertices: Vec<Point>,
    /// Edges come before faces.
    sides: Vec<(Corners, Patch)>,
}

impl Blend {
    pub(super) fn new(shape: Shape, vertices: Vec<Point>) -> Self {
        Self { shape, vertices, sides: Vec::new() }
    }

    /// Curves the edge or the face on these of the element's vertices.
    /// A face brings the edges that are not curved yet.
    pub(super) fn curve(&mut self, corners: Corners, patch: Patch) {
        let (side, vertices) = (corners.shape(), corners.iter().collect::<Vec<_>>());
        for edge in side.edges().iter().filter(|_| side.dim() == 2) {
            let ends = [0, 1].map(|end| usize::from(edge[end]));
            let is_it = |known: Corners| known.iter().all(|v| ends.iter().any(|&end| vertices[end] == v));
            if !self.sides.iter().any(|known| is_it(known.0)) {
                let (face, [from, to]) = (patch.clone(), ends.map(|end| side.vertex(end)));
                let along = move |s: &Point| face(&from.lerp(&to, (1.0 + s.x) / 2.0));
                self.curve(ends.iter().map(|&end| vertices[end] as u8).collect(), Rc::new(along));
            }
        }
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
fn cardinals(knots: &[f64], x: f64) -> impl Iterator<Item = f64> {
    let factor = move |own: f64, other: f64| if own == other { 1.0 } else { (x - other) / (own - other) };
    knots.iter().map(move |&own| knots.iter().map(|&other| factor(own, other)).product())
}

/// The polynomial curve through `points`, which it passes at the `knots` in [−1, 1].
pub(super) fn curve(knots: Vec<f64>, points: Vec<Point>) -> Patch {
    Rc::new(move |s| cardinals(&knots, s.x).zip(&points).map(|(w, x)| x * w).sum())
}

/// The polynomial side through `points`, which lie where `resampling` takes them from.
pub(super) fn patch(resampling: &Resampling, points: &[Point]) -> Patch {
    let nodes = resampling.nodes(points);
    let map = Map::new(resampling.kind, |node| nodes[node]);
    Rc::new(move |s| map.position(s))
}
