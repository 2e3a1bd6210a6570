//! Where a limit is set: at a wavenumber on a tiling, or at a place on a finite mesh.

use crate::linalg::Point;
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::search::{largest::Mode, zone::canonical};
use crate::support::order;

/// An element is named if it holds at least this part of what the leading one holds.
const LEAST_SHARE: f64 = 0.1;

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
    /// The name of that element's material, if the case has materials. Where the mode has no place, it is the
    /// material of the element whose own step is least.
    pub material: Option<String>,
    /// The place in the mesh of the element whose material that is.
    pub(crate) leading: Option<usize>,
}

impl Critical {
    pub(super) fn wave(theta: Point, periodic_dims: usize) -> Self {
        Self { theta: canonical(theta, periodic_dims), ..Self::default() }
    }

    pub(super) fn place(mesh: &Mesh, elements: &[usize]) -> Self {
        Self {
            theta: Vec::new(),
            elements: elements.iter().map(|&e| mesh.elements[e].tag).collect(),
            position: mesh.centre(elements[0]).as_slice()[..mesh.dim].to_vec(),
            material: None,
            leading: Some(elements[0]),
        }
    }

    /// The name of the leading element's material in this problem.
    pub(crate) fn material_in(&self, problem: &Problem) -> Option<String> {
        Some(problem.discretisation()?.variation.region(self.leading?)?.name.clone())
    }

    /// The wave or the place of a mode, whose groups of unknowns are a mesh's elements if there is one.
    pub(super) fn of_mode(mesh: Option<&Mesh>, periodic_dims: usize, mode: Mode) -> Self {
        let (mesh, mut shares) = match (mode, mesh) {
            (Mode::Wave(theta), _) => return Self::wave(theta, periodic_dims),
            (Mode::Shares(shares), Some(mesh)) => (mesh, shares),
            (Mode::Shares(_), None) => return Self::default(),
        };
        order::sort_by_value(&mut shares, |share| -share.1);
        let leading = shares.iter().take(3).filter(|share| share.1 >= LEAST_SHARE * shares[0].1);
        let elements: Vec<usize> = leading.map(|share| share.0).collect();
        if elements.is_empty() { Self::default() } else { Self::place(mesh, &elements) }
    }
}
