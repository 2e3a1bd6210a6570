//! Finds which faces are the same face: by their nodes, and across a translation by position.

use super::{Across, Face, Mesh, Shift, Side};
use crate::error::{Result, bail};
use crate::linalg::{Matrix, Point, multi_indices};
use crate::support::order;

/// Two points of a face are one if they are this close, relative to the smallest size of its element. It leaves room
/// for files that keep six or seven digits.
const SAME_POINT: f64 = 1e-4;

/// The least Gram determinant of unit vectors that are independent. It is an angle of 10⁻⁶ between two of them.
const INDEPENDENT: f64 = 1e-12;

/// The most steps along a lattice vector between a face and its partner. It allows for a unit cell that is skewed
/// against its lattice vectors.
const PARTNER_REACH: usize = 3;

/// A face's node numbers in ascending order, filled up with `u32::MAX`.
pub(super) type FaceKey = [u32; 4];

pub(super) fn face_key(nodes: impl Iterator<Item = u32>) -> FaceKey {
    let mut key = [u32::MAX; 4];
    for (slot, node) in key.iter_mut().zip(nodes) {
        *slot = node;
    }
    key.sort_unstable();
    key
}

/// Numbered points, sorted along a direction that no mesh follows, to find those near a given one.
pub(super) struct Cloud(Vec<CloudPoint>);

pub(super) struct CloudPoint {
    pub(super) number: usize,
    pub(super) position: Point,
    along: f64,
}

impl Cloud {
    const DIRECTION: Point = Point::new(0.739_085, 0.567_143, 0.363_380);

    pub(super) fn new(points: impl Iterator<Item = (usize, Point)>) -> Self {
        let mut sorted: Vec<CloudPoint> = points
            .map(|(number, position)| CloudPoint { number, position, along: position.dot(&Self::DIRECTION) })
            .collect();
        order::sort_by_value(&mut sorted, |point| point.along);
        Self(sorted)
    }

    pub(super) fn within(&self, radius: f64, centre: Point) -> impl Iterator<Item = &CloudPoint> {
        let along = centre.dot(&Self::DIRECTION);
        let start = self.0.partition_point(|point| point.along < along - radius);
        let slab = self.0[start..].iter().take_while(move |point| point.along <= along + radius);
        slab.filter(move |point| (point.position - centre).norm() <= radius)
    }
}

/// A side of a face, packed small for sorting.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct KeyedSide {
    key: FaceKey,
    element: u32,
    face: u8,
}

impl Mesh {
    /// An element's face, by its place among those of the shape.
    pub(super) fn side(&self, element: usize, face: usize) -> Side {
        Side { element, corners: self.shape(element).face(face) }
    }

    pub(super) fn face_nodes(&self, side: Side) -> impl Iterator<Item = u32> {
        let numbers = self.node_numbers(side.element);
        side.corners.iter().map(|vertex| numbers[vertex])
    }

    /// Pairs the faces that share their nodes. The rest become Dirichlet boundaries.
    pub(super) fn pair_by_nodes(&mut self) -> Result<()> {
        let mut sides = Vec::new();
        for element in 0..self.elements.len() {
            for face in 0..self.shape(element).faces().len() {
                let key = face_key(self.face_nodes(self.side(element, face)));
                sides.push(KeyedSide { key, element: element as u32, face: face as u8 });
            }
        }
        sides.sort_unstable();
        // Most faces have two sides.
        let mut faces = Vec::with_capacity(sides.len() * 5 / 9);
        for same in sides.chunk_by(|a, b| a.key == b.key) {
            let Some(face) = self.face_with(same) else {
                let tags: Vec<u64> = same.iter().take(3).map(|side| self.elements[side.element as usize].tag).collect();
                bail!(Input, "the elements {tags:?} overlap at one face; remove or mend one of them");
            };
            faces.push(face);
        }
        self.faces = faces;
        Ok(())
    }

    /// The face with these sides, which have the same nodes; `None` if no face can have them.
    fn face_with(&self, sides: &[KeyedSide]) -> Option<Face> {
        let unpack = |side: &KeyedSide| self.side(side.element as usize, side.face.into());
        let side = unpack(&sides[0]);
        let across = match sides {
            [_] => Across::DIRICHLET,
            [_, other] => Across::Element(self.aligned(side, unpack(other), Point::zeros(), 0.0)?, Shift::zeros()),
            _ => return None,
        };
        Some(Face { side, across })
    }

    /// `other`, moved by `offset`, with its corners in the order of `side`'s; `None` if they differ.
    fn aligned(&self, side: Side, other: Side, offset: Point, tolerance: f64) -> Option<Side> {
        if side.corners.shape() != other.corners.shape() {
            return None;
        }
        let nodes = self.node_numbers(other.element);
        let corner_at = |x: Point| {
            let is_there = |&vertex: &usize| (self.nodes[nodes[vertex] as usize] + offset - x).norm() <= tolerance;
            other.corners.iter().find(is_there).map(|vertex| vertex as u8)
        };
        let corners = self.face_vertices(side).map(corner_at).collect::<Option<_>>()?;
        let aligned = Side { corners, ..other };
        if self.goes_round(aligned) { Some(aligned) } else { None }
    }

    /// Whether the corners of a face go round it. Those of a quadrilateral could cross over.
    fn goes_round(&self, side: Side) -> bool {
        let shape = self.shape(side.element);
        let mut corners = side.corners.iter().map(|vertex| shape.vertex(vertex));
        match [corners.next(), corners.next(), corners.next(), corners.next()] {
            [Some(a), Some(b), Some(c), Some(d)] => a + c == b + d,
            _ => true,
        }
    }

    /// Joins the eligible boundary faces that coincide after a lattice translation, or where they are.
    pub(super) fn pair_across_lattice(&mut self, eligible: impl Fn(&Self, Side) -> bool) {
        let is_open = |&index: &usize| self.faces[index].is_boundary() && eligible(self, self.faces[index].side);
        let open: Vec<usize> = (0..self.faces.len()).filter(is_open).collect();
        let centres = Cloud::new(open.iter().map(|&index| (index, self.face_centre(self.faces[index].side))));
        let shifts: Vec<Shift> = self.nearby_shifts(PARTNER_REACH).collect();
        // A face that becomes the second side of another is dropped from the list at the end.
        let mut is_absorbed = vec![false; self.faces.len()];
        for &index in &open {
            if is_absorbed[index] {
                continue;
            }
            let is_free = |other: usize| other > index && !is_absorbed[other];
            if let Some((other, across)) = self.partner(self.faces[index].side, &centres, &shifts, is_free) {
                self.faces[index].across = across;
                is_absorbed[other] = true;
            }
        }
        let mut absorbed = is_absorbed.into_iter();
        self.faces.retain(|_| absorbed.next() == Some(false));
    }

    /// The free face that one of the `shifts` takes onto `side`: its number, and what then lies across `side`.
    fn partner(
        &self,
        side: Side,
        centres: &Cloud,
        shifts: &[Shift],
        is_free: impl Fn(usize) -> bool,
    ) -> Option<(usize, Across)> {
        let centre = self.face_centre(side);
        let tolerance = self.tolerance(side);
        for &shift in shifts {
            let offset = self.translation(shift);
            for near in centres.within(tolerance, centre - offset) {
                if is_free(near.number)
                    && let Some(other) = self.aligned(side, self.faces[near.number].side, offset, tolerance)
                {
                    return Some((near.number, Across::Element(other, shift)));
                }
            }
        }
        None
    }

    /// Makes two boundary faces of each interior face that has a side in one of these groups.
    pub(super) fn cut_along(&mut self, face_groups: &[usize]) {
        for index in 0..self.faces.len() {
            let face = self.faces[index];
            if let Some((other, _)) = face.neighbour()
                && face.sides().any(|side| self.is_in_any(side, face_groups))
            {
                let number = self.shape(other.element).face_number(other.corners);
                self.faces[index].across = Across::DIRICHLET;
                self.faces.push(Face { side: self.side(other.element, number), across: Across::DIRICHLET });
            }
        }
    }

    /// The number of pairs of these faces that lie back to back.
    pub(super) fn coincident_pairs(&self, sides: &[Side]) -> usize {
        let centres = Cloud::new(sides.iter().map(|&side| self.face_centre(side)).enumerate());
        let has_twin = |side: Side| centres.within(self.tolerance(side), self.face_centre(side)).count() > 1;
        sides.iter().filter(|&&side| has_twin(side)).count() / 2
    }

    /// The shifts of up to `reach` steps along each lattice vector, zero first.
    pub(super) fn nearby_shifts(&self, reach: usize) -> impl Iterator<Item = Shift> + use<> {
        // The steps go 0, 1, −1, 2, −2, ….
        let step = |i: usize| i.div_ceil(2) as i32 * if i % 2 == 1 { 1 } else { -1 };
        multi_indices(&[2 * reach + 1; 3][..self.lattice.len()]).map(move |index| index.map(step).into())
    }

    /// The distance below which two points of this face are the same point.
    pub(super) fn tolerance(&self, side: Side) -> f64 {
        let (_, thickness) = self.face_normal(side);
        SAME_POINT * self.edge_lengths(side.element).fold(thickness, f64::min)
    }
}

/// The lowest and the highest corner of the box around these points.
pub(super) fn bounding_box(points: impl Iterator<Item = Point>) -> [Point; 2] {
    let mut low = Point::repeat(f64::MAX);
    let mut high = Point::repeat(f64::MIN);
    for point in points {
        low = low.inf(&point);
        high = high.sup(&point);
    }
    [low, high]
}

/// Whether no vector lies in the span of the others.
pub(super) fn are_independent(vectors: &[Point]) -> bool {
    let cosine = |a: usize, b: usize| vectors[a].normalize().dot(&vectors[b].normalize());
    vectors.is_empty() || Matrix::from_fn(vectors.len(), vectors.len(), cosine).determinant() > INDEPENDENT
}
