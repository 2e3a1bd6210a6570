//! Elements that are copies of each other, so that a regular mesh costs a few eigenproblems.

use crate::error::Result;
use crate::scheme::{Discretisation, Field};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

#[derive(Clone)]
pub(crate) struct Classes {
    /// The first element of each class.
    pub(crate) representatives: Vec<usize>,
    /// Each element's class.
    pub(crate) membership: Vec<u32>,
}

/// A checksum of all that an element's diffusion form depends on, to about ten digits.
fn fingerprint(discretisation: &Discretisation, element: usize, fields: &[&Field]) -> u64 {
    let (mesh, mut hasher) = (&discretisation.mesh, DefaultHasher::new());
    let thinnest = 1.0 / mesh.map(element).metric(&mesh.shape(element).centre()).inverse.norm();
    let grain = (2e-10 * thinnest).log2().floor().exp2();
    let mut nodes = mesh.nodes_of(element);
    let origin = nodes.next().unwrap_or_default();
    nodes.for_each(|x| ((x - origin) / grain).iter().for_each(|steps| hasher.write_i64(steps.round() as i64)));
    let mut add = |value: f64| hasher.write_u64(value.to_bits().wrapping_add(1 << 18) >> 19);
    [grain, mesh.elements[element].diffusivity].into_iter().for_each(&mut add);
    let mut faces = 0u64;
    for (index, face) in mesh.faces_of(element) {
        let mut own = DefaultHasher::new();
        (mesh.shape(element), face.side.corners, face.wall()).hash(&mut own);
        let shares = [discretisation.share(&face), discretisation.mean_diffusivity(&face)];
        let values = shares.iter().chain(fields.iter().flat_map(|field| field.on(index)));
        values.for_each(|x| own.write_u64(x.to_bits().wrapping_add(1 << 18) >> 19));
        // A sum, because the order of the faces does not matter.
        faces = faces.wrapping_add(own.finish());
    }
    hasher.write_u64(faces);
    hasher.finish()
}

impl Classes {
    /// Two elements are in one class if they are translates with the same faces and `fields`.
    pub(super) fn new(discretisation: &Discretisation, fields: &[&Field]) -> Self {
        let count = discretisation.mesh.elements.len();
        let fingerprints = |step: usize| -> Vec<u64> {
            let elements = (0..count).into_par_iter().step_by(step).with_min_len(256);
            elements.map(|element| fingerprint(discretisation, element, fields)).collect()
        };
        // A sample of an unstructured mesh shows that there is nothing to gain.
        let mut sample = if count > 8 { fingerprints(count.div_ceil(2000)) } else { Vec::new() };
        let drawn = sample.len();
        sample.sort_unstable();
        sample.dedup();
        if sample.len() == drawn {
            return Self { representatives: (0..count).collect(), membership: (0..count as u32).collect() };
        }
        Self::by_keys(fingerprints(1).into_iter())
    }

    /// The classes for the first-order terms, whose elements have the same state too.
    pub(crate) fn with_states(&self, discretisation: &Discretisation) -> Self {
        let Some(states) = &discretisation.states else { return self.clone() };
        let bits = states.iter().map(|state| (state.speed.to_bits(), state.velocity.map(f64::to_bits)));
        Self::by_keys(self.membership.iter().zip(bits))
    }

    fn by_keys<K: Hash + Eq>(keys: impl Iterator<Item = K>) -> Self {
        let (mut numbers, mut representatives) = (FxHashMap::default(), Vec::new());
        let classify = |(element, key): (usize, K)| {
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
        self.representatives
            .par_iter()
            .with_min_len(1 + self.representatives.len().min(15))
            .map(|&element| value(element))
            .collect()
    }

    /// Values by class, as values by element.
    pub(crate) fn spread(&self, values: &[f64]) -> Vec<f64> {
        self.membership.iter().map(|&class| values[class as usize]).collect()
    }
}
