//! Sound in a mean flow: `p_t + c∇·v = 0` and `v_t + c∇p = 0`, in `v` and `p/(ρc)`.

use super::matrices::{symmetric, vector_mirror};
use super::{Equation, Material};
use crate::error::Result;

/// The velocity, and then scalars that each carry this share of the pressure.
pub(super) fn sound(dim: usize, material: &Material, shares: &[f64]) -> Equation {
    let components = dim + shares.len();
    let along =
        |axis: usize| symmetric(components, shares.iter().enumerate().map(|(k, &share)| (axis, dim + k, share)));
    Equation {
        state: material.state,
        waves: (0..dim).map(along).collect(),
        mirror: Some(vector_mirror(components, 0, dim)),
        wave_names: &["sound", "vorticity", "vorticity"][..dim],
        ..Equation::new(dim, components)
    }
}

pub(super) fn acoustics(dim: usize, material: &Material) -> Result<Equation> {
    Ok(sound(dim, material, &[1.0]))
}
