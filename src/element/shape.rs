//! Reference shapes. Boxes are [−1, 1]^d, simplices its corner at (−1, …, −1); vertices are in
//! Gmsh's order.

use crate::linalg::Point;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Point,
    Line,
    Triangle,
    Quad,
    Tet,
    Hex,
}

/// A face as an ordered list of its element's vertices. The order fixes the face's own coordinates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Corners {
    vertices: [u8; 4],
    count: u8,
}

impl FromIterator<u8> for Corners {
    fn from_iter<I: IntoIterator<Item = u8>>(items: I) -> Self {
        let mut corners = Self { vertices: [0; 4], count: 0 };
        for vertex in items {
            corners.vertices[corners.count as usize] = vertex;
            corners.count += 1;
        }
        corners
    }
}

impl Corners {
    pub(crate) fn iter(self) -> impl ExactSizeIterator<Item = usize> + Clone {
        (0..self.count as usize).map(move |i| self.vertices[i] as usize)
    }

    /// A number below `Self::CODES` that tells one shape's lists apart: three corners fix the rest.
    pub(super) fn code(self) -> usize {
        self.iter().take(3).fold(0, |code, vertex| 8 * code + vertex)
    }

    pub(super) const CODES: usize = 512;
}

impl Shape {
    pub(crate) const ELEMENTS: [Self; 5] = [Self::Line, Self::Triangle, Self::Quad, Self::Tet, Self::Hex];

    pub(crate) fn dim(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Line => 1,
            Self::Triangle | Self::Quad => 2,
            Self::Tet | Self::Hex => 3,
        }
    }

    /// Lines count as boxes.
    pub(crate) fn is_simplex(self) -> bool {
        matches!(self, Self::Triangle | Self::Tet)
    }

    pub(crate) fn plural(self) -> &'static str {
        match self {
            Self::Point => "points",
            Self::Line => "lines",
            Self::Triangle => "triangles",
            Self::Quad => "quads",
            Self::Tet => "tetrahedra",
            Self::Hex => "hexahedra",
        }
    }

    pub(crate) fn vertex_count(self) -> usize {
        if self.is_simplex() { self.dim() + 1 } else { 1 << self.dim() }
    }

    /// The dimension of P_p on simplices and of Q_p on boxes.
    pub(crate) fn modes(self, order: usize) -> usize {
        let divisor = |k| if self.is_simplex() { k } else { 1 };
        (1..=self.dim()).fold(1, |count, k| count * (order + divisor(k)) / divisor(k))
    }

    pub(crate) fn vertex(self, index: usize) -> Point {
        let high = |axis: usize| match (self.is_simplex(), axis) {
            (true, _) => index == axis + 1,
            (false, 0) => matches!(index % 4, 1 | 2),
            (false, _) => index >> axis & 1 == 1,
        };
        Point::from_fn(|axis, _| match axis < self.dim() {
            true if high(axis) => 1.0,
            true => -1.0,
            false => 0.0,
        })
    }

    pub(crate) fn centre(self) -> Point {
        let count = self.vertex_count();
        (0..count).map(|v| self.vertex(v)).sum::<Point>() / count as f64
    }

    /// The vertex one edge away from vertex 0 along `axis`.
    pub(crate) fn axis_vertex(self, axis: usize) -> usize {
        if self.is_simplex() { axis + 1 } else { [1, 3, 4][axis] }
    }

    /// The linear or multilinear function that is 1 at `vertex` and 0 at the others.
    pub(crate) fn vertex_weight(self, vertex: usize, r: &Point) -> f64 {
        let (corner, axes) = (self.vertex(vertex), 0..self.dim());
        match (self.is_simplex(), vertex) {
            (true, 0) => 1.0 - axes.map(|a| (1.0 + r[a]) / 2.0).sum::<f64>(),
            (true, _) => (1.0 + r[vertex - 1]) / 2.0,
            (false, _) => axes.map(|a| (1.0 + corner[a] * r[a]) / 2.0).product(),
        }
    }

    /// The image of `r` under the linear or multilinear map with these vertices.
    pub(crate) fn blend(self, vertices: impl Iterator<Item = Point>, r: &Point) -> Point {
        vertices.enumerate().map(|(v, x)| x * self.vertex_weight(v, r)).sum()
    }

    pub(crate) fn face_shape(self) -> Self {
        match self {
            Self::Point | Self::Line => Self::Point,
            Self::Triangle | Self::Quad => Self::Line,
            Self::Tet => Self::Triangle,
            Self::Hex => Self::Quad,
        }
    }

    /// The vertices of each face. This order and that of `edges` also number Gmsh's nodes.
    pub(crate) fn faces(self) -> &'static [&'static [u8]] {
        match self {
            Self::Point => &[],
            Self::Line => &[&[0], &[1]],
            Self::Triangle | Self::Quad => self.edges(),
            Self::Tet => &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[3, 1, 2]],
            #[rustfmt::skip]
            Self::Hex => &[
                &[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7],
            ],
        }
    }

    pub(crate) fn edges(self) -> &'static [&'static [u8]] {
        match self {
            Self::Point => &[],
            Self::Line => &[&[0, 1]],
            Self::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quad => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tet => &[&[0, 1], &[1, 2], &[2, 0], &[3, 0], &[3, 2], &[3, 1]],
            #[rustfmt::skip]
            Self::Hex => &[
                &[0, 1], &[0, 3], &[0, 4], &[1, 2], &[1, 5], &[2, 3],
                &[2, 6], &[3, 7], &[4, 5], &[4, 7], &[5, 6], &[6, 7],
            ],
        }
    }

    pub(crate) fn face(self, index: usize) -> Corners {
        self.faces()[index].iter().copied().collect()
    }

    /// The point of the element at the coordinates `s` of a face.
    pub(crate) fn face_point(self, face: Corners, s: &Point) -> Point {
        self.face_shape().blend(face.iter().map(|v| self.vertex(v)), s)
    }

    /// The outward normal, whose length is the face's measure per unit of its own coordinates.
    pub(crate) fn face_normal(self, face: Corners) -> Point {
        let origin = self.face_point(face, &Point::zeros());
        let tangent = |axis| self.face_point(face, &Point::ith(axis, 1.0)) - origin;
        let normal = match self.dim() {
            1 => Point::x(),
            2 => tangent(0).cross(&Point::z()),
            _ => tangent(0).cross(&tangent(1)),
        };
        normal * normal.dot(&(origin - self.centre())).signum()
    }
}
