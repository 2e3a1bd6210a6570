//! Elements that are copies of each other, so that a regular mesh costs a few eigenproblems.

use crate::equation::Flux;
use crate::error::Result;
use crate::scheme::{Discretisation, Field};
use crate::support::parallel;
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

#[derive(Clone)]
pub(crate) struct Classes {
    /// The first element of each class.
    pub(crate) representatives: Vec<usize>,
    /// Each element's class.
    pub(crate) membership: Vec<u32>,
}

/// Nodes that differ by less than this part of an element's thickness are at the same place.
const GRAIN: f64 = 2e-10;
/// The elements that are looked at to see whether a mesh has copies at all.
const SAMPLE: usize = 2000;

/// Hashes a number to about ten digits.
fn add(hasher: &mut DefaultHasher, value: f64) {
    hasher.write_u64(value.to_bits().wrapping_add(1 << 18) >> 19);
}

/// Hashes what an element brings to the faces that it shares.
fn add_medium(hasher: &mut DefaultHasher, discretisation: &Discretisation, element: usize) {
    let variation = &discretisation.variation;
    if let Some(region) = variation.membership.get(element) {
        region.hash(hasher);
    }
    if let Some(states) = &variation.states {
        let state = states[element];
        state.velocity.iter().chain([&state.speed, &state.diffusivity]).for_each(|&value| add(hasher, value));
    }
}

/// Whether an element's forms depend on the coefficients across its faces. The upwind flux is bounded by the
/// element's own medium, whatever lies across.
fn depends_on_neighbours(discretisation: &Discretisation) -> bool {
    let Discretisation { choices, variation, equation, .. } = discretisation;
    let is_upwind_alone = choices.flux == Flux::Upwind && choices.upwind == 1.0 && !equation.has_diffusion();
    variation.is_present() && !(is_upwind_alone && variation.states.is_none())
}

/// A checksum of all that an element's forms depend on.
fn fingerprint(discretisation: &Discretisation, element: usize, fields: &[&Field]) -> u64 {
    let (mesh, variation) = (&discretisation.mesh, &discretisation.variation);
    let mut hasher = DefaultHasher::new();
    let thinnest = 1.0 / mesh.map(element).metric(&mesh.shape(element).centre()).inverse.norm();
    let grain = (GRAIN * thinnest).log2().floor().exp2();
    add(&mut hasher, grain);
    let mut nodes = mesh.nodes_of(element);
    let origin = nodes.next().unwrap_or_default();
    for node in nodes {
        ((node - origin) / grain).iter().for_each(|steps| hasher.write_i64(steps.round() as i64));
    }
    add_medium(&mut hasher, discretisation, element);
    for function in variation.diffusivity.iter().chain(&variation.damping) {
        discretisation.values_in(element, function).into_iter().for_each(|value| add(&mut hasher, value));
    }
    let mut faces = 0u64;
    for (index, face) in mesh.faces_of(element) {
        let mut own = DefaultHasher::new();
        (mesh.shape(element), face.side.corners, face.boundary()).hash(&mut own);
        add(&mut own, discretisation.share(&face));
        fields.iter().flat_map(|field| field.on(index)).for_each(|&value| add(&mut own, value));
        if depends_on_neighbours(discretisation) {
            for side in face.sides() {
                add_medium(&mut own, discretisation, side.element);
                discretisation.diffusivity_on(side).into_iter().flatten().for_each(|value| add(&mut own, value));
            }
        }
        // A sum, because the order of the faces does not matter.
        faces = faces.wrapping_add(own.finish());
    }
    hasher.write_u64(faces);
    hasher.finish()
}

impl Classes {
    /// Two elements are in one class if they are translates with the same coefficients, faces and `fields`.
    pub(super) fn new(discretisation: &Discretisation, fields: &[&Field]) -> Self {
        let count = discretisation.mesh.elements.len();
        let fingerprints = |step: usize| -> Vec<u64> {
            parallel::map(count.div_ceil(step), 256, |place| fingerprint(discretisation, step * place, fields))
        };
        // A sample of an unstructured mesh shows that there is nothing to gain.
        let mut sample = if count > 8 { fingerprints(count.div_ceil(SAMPLE)) } else { Vec::new() };
        let drawn = sample.len();
        sample.sort_unstable();
        sample.dedup();
        if sample.len() == drawn {
            return Self { representatives: (0..count).collect(), membership: (0..count as u32).collect() };
        }
        Self::by_keys(fingerprints(1).into_iter())
    }

    fn by_keys(keys: impl Iterator<Item = u64>) -> Self {
        let (mut numbers, mut representatives) = (FxHashMap::default(), Vec::new());
        let classify = |(element, key): (usize, u64)| {
            *numbers.entry(key).or_insert_with(|| {
                representatives.push(element);
                representatives.len() as u32 - 1
            })
        };
        let membership = keys.enumerate().map(classify).collect();
        Self { representatives, membership }
    }

    /// `value` of each class's first element.
    pub(crate) fn map<T: Send>(&self, value: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
        // The few elements of a pattern are not worth another thread.
        parallel::try_map(self.representatives.len(), 4, |class| value(self.representatives[class]))
    }

    /// Values by class, as values by element.
    pub(crate) fn spread<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.membership.iter().map(|&class| values[class as usize]).collect()
    }
}
