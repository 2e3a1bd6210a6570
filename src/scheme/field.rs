//! A penalty as a field over faces and their flux points.

use super::Discretisation;
use crate::error::Result;
use crate::mesh::{Face, Mesh};
use crate::support::parallel;

/// Two values of a penalty that differ by less than this, relatively, differ by rounding alone.
const SAME: f64 = 1e-13;
/// The elements whose requests are held in memory at once.
const BATCH: usize = 4096;

#[derive(Debug, Clone)]
pub(crate) struct Field {
    /// Values per face: one, or one for each flux point.
    stride: usize,
    values: Vec<f64>,
}

impl Field {
    pub(crate) fn per_face(mesh: &Mesh, value: impl Fn(usize, &Face) -> f64) -> Self {
        let values = mesh.faces.iter().enumerate().map(|(index, face)| value(index, face));
        Self { stride: 1, values: values.collect() }
    }

    /// Merges what each element asks of its faces. `ask` gives `stride` values for each in turn.
    pub(super) fn gather(
        discretisation: &Discretisation,
        stride: usize,
        merge: fn(f64, f64) -> f64,
        ask: impl Fn(usize) -> Result<Vec<f64>> + Sync,
    ) -> Result<Self> {
        Self::gather_by_place(discretisation, stride, |_, old, new| merge(old, new), ask)
    }

    /// The same, where `merge` also learns which of a face's values it has. The element with the lower number
    /// comes first.
    pub(super) fn gather_by_place(
        discretisation: &Discretisation,
        stride: usize,
        merge: impl Fn(usize, f64, f64) -> f64,
        ask: impl Fn(usize) -> Result<Vec<f64>> + Sync,
    ) -> Result<Self> {
        let (mesh, count) = (&discretisation.mesh, discretisation.mesh.elements.len());
        let mut values = vec![0.0; stride * mesh.faces.len()];
        let mut met = vec![false; mesh.faces.len()];
        for batch in parallel::batches(count, BATCH) {
            let asked = parallel::map(batch.len(), 16, |place| ask(batch.start + place));
            for (element, asked) in batch.zip(asked) {
                for ((face, _), side) in mesh.faces_of(element).zip(asked?.chunks(stride)) {
                    for (place, (value, &new)) in values[face * stride..].iter_mut().zip(side).enumerate() {
                        *value = if met[face] { merge(place, *value, new) } else { new };
                    }
                    met[face] = true;
                }
            }
        }
        Ok(Self { stride, values })
    }

    /// The field with these values, `stride` for each face in turn.
    pub(super) fn from_values(stride: usize, values: Vec<f64>) -> Self {
        Self { stride, values }
    }

    pub(crate) fn on(&self, face: usize) -> &[f64] {
        &self.values[face * self.stride..][..self.stride]
    }

    pub(crate) fn at(&self, face: usize, point: usize) -> f64 {
        self.on(face)[point.min(self.stride - 1)]
    }

    pub(crate) fn largest_on(&self, face: usize) -> f64 {
        self.on(face).iter().copied().fold(0.0, f64::max)
    }

    pub(crate) fn least_on(&self, face: usize) -> f64 {
        self.on(face).iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn largest(&self) -> f64 {
        self.values.iter().copied().fold(0.0, f64::max)
    }

    /// The field on a mesh that has only these of the faces.
    pub(crate) fn part(&self, faces: &[usize]) -> Self {
        Self { stride: self.stride, values: faces.iter().flat_map(|&face| self.on(face)).copied().collect() }
    }

    /// The field of `change(face, point, value)`.
    pub(crate) fn map(mut self, change: impl Fn(usize, usize, f64) -> f64) -> Self {
        let stride = self.stride;
        let values = self.values.iter_mut().enumerate();
        values.for_each(|(i, value)| *value = change(i / stride, i % stride, *value));
        self
    }

    pub(crate) fn varies_along_faces(&self) -> bool {
        let varies = |face: usize| self.largest_on(face) > self.least_on(face) * (1.0 + SAME);
        (0..self.values.len() / self.stride).any(varies)
    }

    /// The number that `other` is multiplied by to give this field, if there is one.
    pub(crate) fn multiple_of(&self, other: &Self) -> Option<f64> {
        let (ratio, stride) = (self.largest() / other.largest(), self.stride.max(other.stride));
        let agrees = |i: usize| {
            let [a, b] = [self, other].map(|field| field.at(i / stride, i % stride));
            (a - ratio * b).abs() <= SAME * a
        };
        (0..self.values.len() / self.stride * stride).all(agrees).then_some(ratio)
    }
}

impl Discretisation {
    /// Whether K and P may fail to be symmetric with this penalty, so that only they can tell.
    pub(crate) fn may_be_skew(&self, penalty: &Field) -> bool {
        let varying_lift = self.choices.scheme == super::Scheme::Br2 && penalty.varies_along_faces();
        let is_plain = self.choices.scheme.is_symmetric() && self.equation.convex_diffusion && !varying_lift;
        let is_skewed = self.has_line_wise_correction() || self.asymmetric_boundary().is_some();
        self.equation.has_diffusion() && (!is_plain || is_skewed)
    }
}
