//! Where a limit is set: at a wavenumber on a tiling, or at a place on a finite mesh.

use super::model::Model;
use super::zone::canonical;
use crate::linalg::{Point, Vector};

/// Where the critical mode sits. What does not apply to the mesh is empty.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Critical {
    /// Its wavenumber in radians per cell, with a component for each lattice vector.
    pub theta: Vec<f64>,
    /// The tags of up to three elements that hold most of it, the largest share first.
    pub elements: Vec<u64>,
    /// The centre of the first of those elements.
    pub position: Vec<f64>,
}

impl Critical {
    pub(super) fn wave(theta: Point, rank: usize) -> Self {
        Self { theta: canonical(theta, rank), ..Self::default() }
    }

    pub(super) fn place(model: &Model, elements: &[usize]) -> Self {
        let mesh = model.mesh();
        Self {
            theta: Vec::new(),
            elements: elements.iter().map(|&e| mesh.elements[e].tag).collect(),
            position: mesh.centre(elements[0]).as_slice()[..mesh.dim].to_vec(),
        }
    }

    /// The place of a mode whose unknowns come in groups of these `sizes`, one for each element.
    pub(super) fn of_mode(model: &Model, sizes: impl Iterator<Item = usize>, mode: &Vector) -> Self {
        let mut values = mode.iter();
        let mut shares: Vec<(usize, f64)> =
            sizes.map(|n| values.by_ref().take(n).map(|x| x * x).sum()).enumerate().collect();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        let leading = shares.iter().take(3).filter(|share| share.1 >= 0.1 * shares[0].1);
        let elements: Vec<usize> = leading.map(|share| share.0).collect();
        if elements.is_empty() { Self::default() } else { Self::place(model, &elements) }
    }
}
