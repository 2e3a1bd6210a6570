//! Refuses meshes on which an answer would be wrong: flat, inverted or non-conforming ones.

use super::{Kind, Mesh, Side, pairing::Cloud};
use crate::error::{Result, bail};
use crate::linalg::{Point, point};

/// Lengths outside this range overflow in the powers that the analysis takes of them.
pub(crate) const LENGTHS: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

impl Mesh {
    /// Checks each element alone, before its faces are paired.
    pub(super) fn check_elements(&self) -> Result<()> {
        let mut samples: Option<(Kind, Vec<Point>)> = None;
        for (index, element) in self.elements.iter().enumerate() {
            let (map, tag, size) = (self.map(index), element.tag, self.diameter(index));
            if size != 0.0 && !LENGTHS.contains(&size) {
                bail!(Input, "element {tag} has size {size:e}; rescale it into {LENGTHS:?}");
            }
            if samples.as_ref().is_none_or(|known| known.0 != element.kind) {
                let finer = Kind { order: (3 * element.kind.order).min(element.kind.order + 8), ..element.kind };
                samples = Some((element.kind, finer.nodes()));
            }
            let points = samples.iter().flat_map(|known| &known.1);
            let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
            for r in points.take(if map.is_affine() { 1 } else { usize::MAX }) {
                let volume = map.metric(r).determinant / size.powi(self.dim as i32);
                (low, high) = (low.min(volume), high.max(volume));
            }
            const FLAT: f64 = 1e-13;
            if low < -FLAT && high > FLAT {
                bail!(
                    Input,
                    "element {tag} is inverted: its Jacobian changes sign inside it; \
                     check the order of its nodes, or mesh that region again"
                );
            }
            if size == 0.0 || low > high || (low <= FLAT && high >= -FLAT) {
                bail!(Input, "element {tag} is flat: its Jacobian vanishes; move its nodes apart");
            }
        }
        Ok(())
    }

    /// Checks how the elements meet, and makes the mesh ready for use.
    pub(super) fn finish(mut self) -> Result<Self> {
        self.index_faces();
        self.check_folds()?;
        let halves = self.check_conformity()?;
        if halves > 0 {
            self.warnings.push(format!(
                "{halves} triangles each lie on half a quadrilateral face, and both are \
                taken as walls; to join the two sides, put pyramids between them"
            ));
        }
        Ok(self)
    }

    /// Neighbours must lie on opposite sides of their face, whichever way each is numbered.
    fn check_folds(&self) -> Result<()> {
        let is_mirrored = |e: usize| self.map(e).metric(&self.shape(e).centre()).determinant < 0.0;
        for face in &self.faces {
            let Some((other, _)) = face.neighbour() else { continue };
            if self.face_normal(face.side).0.dot(&self.face_normal(other).0) > 0.0 {
                // The one that is turned against most of the mesh is the one to mend.
                let count = self.elements.len();
                let usual = 2 * (0..count).filter(|&e| is_mirrored(e)).count() > count;
                let mut pair = [face.side.element, other.element];
                pair.sort_by_key(|&e| is_mirrored(e) == usual);
                let [culprit, neighbour] = pair.map(|e| self.elements[e].tag);
                bail!(
                    Input,
                    "element {culprit} is inverted: it is folded over element {neighbour}; \
                     untangle their nodes, or mesh that region again"
                );
            }
        }
        Ok(())
    }

    /// A wall that lies partly on another wall is an interior face with a hanging node.
    ///
    /// It returns the number of triangles that lie on half a quadrilateral, where no node hangs.
    fn check_conformity(&self) -> Result<usize> {
        let mut halves = std::collections::BTreeSet::new();
        let walls: Vec<Side> = self.faces.iter().filter(|f| f.is_wall()).map(|f| f.side).collect();
        let off_centre = point(&[-0.31, -0.27][..self.dim - 1]);
        let offsets: Vec<Point> = self.nearby_shifts(1).map(|m| self.translation(m)).collect();
        let images = walls.iter().flat_map(|&wall| {
            let probe = self.face_point(wall, &off_centre);
            offsets.iter().map(move |offset| probe + offset)
        });
        let probes = Cloud::new(images.enumerate());
        for &wall in walls.iter().filter(|_| self.dim > 1) {
            let centre = self.face_centre(wall);
            let radius = self.face_vertices(wall).map(|x| (x - centre).norm()).fold(0.0, f64::max);
            for (index, probe) in probes.within(radius, centre) {
                let (other, offset) = (walls[index / offsets.len()], offsets[index % offsets.len()]);
                if other.element == wall.element && offset == Point::zeros() {
                    continue;
                }
                let tolerance = self.tolerance(wall).min(self.tolerance(other));
                // Two whole walls back to back are a baffle, which is sound.
                let is_twin = (self.face_centre(other) + offset - centre).norm() <= tolerance;
                let is_half_of = |a: Side, b: Side| {
                    a.corners.iter().len() == 3
                        && b.corners.iter().len() == 4
                        && self.face_nodes(a).all(|node| self.face_nodes(b).any(|own| own == node))
                };
                if is_half_of(other, wall) {
                    halves.insert(index / offsets.len());
                } else if !is_twin && !is_half_of(wall, other) && self.lies_on(wall, probe, tolerance) {
                    let [a, b] = [wall, other].map(|side| self.elements[side.element].tag);
                    bail!(
                        Input,
                        "elements {a} and {b} share only part of a face: hanging nodes are not \
                         supported; use a conforming mesh"
                    );
                }
            }
        }
        Ok(halves.len())
    }

    fn lies_on(&self, side: Side, x: Point, tolerance: f64) -> bool {
        let (shape, map) = (self.shape(side.element), self.map(side.element));
        let middle = shape.face_centre(side.corners);
        let mut r = middle;
        for _ in 0..8 {
            r += map.metric(&r).inverse * (x - map.position(&r));
        }
        let normal = shape.face_normal(side.corners).normalize();
        r -= normal * normal.dot(&(r - middle));
        let inside = (0..shape.vertex_count()).all(|v| shape.vertex_weight(v, &r) > -1e-9);
        inside && (map.position(&r) - x).norm() <= tolerance
    }
}
