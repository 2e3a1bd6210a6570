//! Finds which faces are the same face: by their nodes, and across a translation by position.

use super::{Across, Face, Mesh, Shift, Side};
use crate::error::{Result, bail};
use crate::linalg::{Matrix, Point, multi_indices};

/// A face's node numbers in ascending order.
pub(super) type FaceKey = [u32; 4];

pub(super) fn face_key(nodes: impl Iterator<Item = u32>) -> FaceKey {
    let mut key = [u32::MAX; 4];
    key.iter_mut().zip(nodes).for_each(|(slot, node)| *slot = node);
    key.sort_unstable();
    key
}

/// Points sorted along a direction that no mesh follows, to find those near a given one.
pub(super) struct Cloud(Vec<(f64, Point, usize)>);

impl Cloud {
    const ALONG: Point = Point::new(0.739_085, 0.567_143, 0.363_380);

    pub(super) fn new(points: impl Iterator<Item = (usize, Point)>) -> Self {
        let mut items: Vec<_> = points.map(|(i, x)| (x.dot(&Self::ALONG), x, i)).collect();
        items.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(items)
    }

    pub(super) fn within(&self, radius: f64, of: Point) -> impl Iterator<Item = (usize, Point)> {
        let key = of.dot(&Self::ALONG);
        let start = self.0.partition_point(|item| item.0 < key - radius);
        let slab = self.0[start..].iter().take_while(move |item| item.0 <= key + radius);
        slab.filter(move |item| (item.1 - of).norm() <= radius).map(|item| (item.2, item.1))
    }
}

impl Mesh {
    pub(super) fn face_nodes(&self, side: Side) -> impl Iterator<Item = u32> {
        let numbers = self.node_numbers(side.element);
        side.corners.iter().map(|vertex| numbers[vertex])
    }

    /// Pairs the faces that share their nodes. The rest become Dirichlet walls.
    pub(super) fn pair_by_nodes(&mut self) -> Result<()> {
        let side = |element: u32, face: u8| {
            let element = element as usize;
            Side { element, corners: self.shape(element).face(face.into()) }
        };
        let mut sides = Vec::new();
        for element in 0..self.elements.len() as u32 {
            for face in 0..self.shape(element as usize).faces().len() as u8 {
                sides.push((face_key(self.face_nodes(side(element, face))), element, face));
            }
        }
        sides.sort_unstable();
        let mut faces = Vec::with_capacity(sides.len() * 5 / 9);
        for same in sides.chunk_by(|a, b| a.0 == b.0) {
            let first = side(same[0].1, same[0].2);
            let second = same.get(1).map(|s| self.aligned(first, side(s.1, s.2), Point::zeros(), 0.0));
            let across = match (second, same.len()) {
                (None, _) => Across::Dirichlet,
                (Some(Some(other)), 2) => Across::Element(other, Shift::zeros()),
                _ => {
                    let tags = same.iter().take(3).map(|s| self.elements[s.1 as usize].tag);
                    bail!(
                        Input,
                        "the elements {:?} overlap at one face; remove or mend one of them",
                        tags.collect::<Vec<_>>()
                    );
                }
            };
            faces.push(Face { side: first, across });
        }
        self.faces = faces;
        Ok(())
    }

    /// `other`, moved by `offset`, with its corners in the order of `side`'s; `None` if they differ.
    fn aligned(&self, side: Side, other: Side, offset: Point, tolerance: f64) -> Option<Side> {
        if side.corners.shape() != other.corners.shape() {
            return None;
        }
        let partner = |x: Point| {
            let mut candidates = other.corners.iter().zip(self.face_vertices(other));
            let found = candidates.find(|(_, y)| (y + offset - x).norm() <= tolerance);
            found.map(|(vertex, _)| vertex as u8)
        };
        let corners = self.face_vertices(side).map(partner).collect::<Option<_>>()?;
        let aligned = Side { corners, ..other };
        // The corners of a quadrilateral face must still go round it.
        let at = |i| aligned.corners.iter().nth(i).map(|v| self.shape(other.element).vertex(v));
        let twisted = at(3).is_some_and(|d| at(0).zip(at(2)).map(|(a, c)| a + c - d) != at(1));
        (!twisted).then_some(aligned)
    }

    /// Joins the eligible walls that coincide after a lattice translation, or where they are.
    pub(super) fn pair_across_lattice(&mut self, eligible: impl Fn(&Self, Side) -> bool) {
        let is_open = |&i: &usize| self.faces[i].is_wall() && eligible(self, self.faces[i].side);
        let open: Vec<usize> = (0..self.faces.len()).filter(is_open).collect();
        let cloud = Cloud::new(open.iter().map(|&i| (i, self.face_centre(self.faces[i].side))));
        // Three steps each way allow for a tile that is skewed against its lattice vectors.
        let shifts: Vec<Shift> = self.nearby_shifts(3).collect();
        let mut absorbed = vec![false; self.faces.len()];
        for &index in &open {
            let side = self.faces[index].side;
            let (centre, tolerance) = (self.face_centre(side), self.tolerance(side));
            let partner = |&shift: &Shift| {
                let offset = self.translation(shift);
                let free = |&(i, _): &(usize, Point)| i > index && !absorbed[i];
                cloud.within(tolerance, centre - offset).filter(free).find_map(|(i, _)| {
                    let other = self.aligned(side, self.faces[i].side, offset, tolerance)?;
                    Some((i, Across::Element(other, shift)))
                })
            };
            if let Some((other, across)) = shifts.iter().take_while(|_| !absorbed[index]).find_map(partner) {
                self.faces[index].across = across;
                absorbed[other] = true;
            }
        }
        let mut gone = absorbed.into_iter();
        self.faces.retain(|_| gone.next() == Some(false));
    }

    /// The number of pairs of walls that lie back to back.
    pub(super) fn coincident_walls(&self) -> usize {
        let walls: Vec<Side> = self.faces.iter().filter(|face| face.is_wall()).map(|face| face.side).collect();
        let cloud = Cloud::new(walls.iter().map(|&wall| self.face_centre(wall)).enumerate());
        let has_twin = |&&wall: &&Side| cloud.within(self.tolerance(wall), self.face_centre(wall)).count() > 1;
        walls.iter().filter(has_twin).count() / 2
    }

    /// The shifts of up to `reach` steps along each lattice vector, zero first.
    pub(super) fn nearby_shifts(&self, reach: usize) -> impl Iterator<Item = Shift> + use<> {
        let step = |i: usize| i.div_ceil(2) as i32 * if i % 2 == 1 { 1 } else { -1 };
        multi_indices(&[2 * reach + 1; 3][..self.lattice.len()]).map(move |i| i.map(step).into())
    }

    /// The distance below which two points of this face are the same point.
    pub(super) fn tolerance(&self, side: Side) -> f64 {
        1e-4 * self.edge_lengths(side.element).fold(self.face_normal(side).1, f64::min)
    }
}

/// Whether no vector lies in the span of the others.
pub(super) fn are_independent(vectors: &[Point]) -> bool {
    let cosine = |a: usize, b: usize| vectors[a].normalize().dot(&vectors[b].normalize());
    vectors.is_empty() || Matrix::from_fn(vectors.len(), vectors.len(), cosine).determinant() > 1e-12
}
