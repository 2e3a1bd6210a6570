//! Linear elasticity of an isotropic solid; plane strain in 2D.

use super::matrices::symmetric;
use super::{Equation, Material, State};
use crate::error::{Result, bail};
use crate::linalg::{Matrix, Point, Tensor, matrix_function};
use std::sync::Arc;

const WAVES: [&str; 3] = ["P", "S", "S"];

/// λ/ρ and μ/ρ.
fn moduli(dim: usize, material: &Material) -> Result<[f64; 2]> {
    let [lambda, mu] = material.lame;
    if mu <= 0.0 || dim as f64 * lambda + 2.0 * mu <= 0.0 {
        bail!(Input, "--lame {lambda},{mu} gives some strain no energy; choose μ > 0 and λ > −2μ/{dim}");
    }
    Ok([lambda / material.density, mu / material.density])
}

/// `ρ u_tt = ∇·σ(u)`.
pub(super) fn displacements(dim: usize, material: &Material) -> Result<Equation> {
    let ([lambda, mu], delta) = (moduli(dim, material)?, |a: usize, b: usize| f64::from(a == b));
    let stiffness =
        |i, j, a, b| lambda * delta(i, a) * delta(j, b) + mu * (delta(i, b) * delta(j, a) + delta(i, j) * delta(a, b));
    Ok(Equation { second_order: true, wave_names: &WAVES[..dim], ..Equation::new(dim, dim).diffused(dim, stiffness) })
}

/// The first-order system in `√ρ v` and `C^(−½) σ`. A reflecting wall is a free surface.
pub(super) fn waves(dim: usize, material: &Material) -> Result<Equation> {
    let [lambda, mu] = moduli(dim, material)?;
    // An orthonormal basis of the symmetric tensors.
    let unit =
        |(i, j): (usize, usize)| Tensor::from_fn(|a, b| f64::from((a, b) == (i, j) || (a, b) == (j, i))).normalize();
    let strains: Vec<Tensor> = (0..dim).flat_map(|i| (i..dim).map(move |j| (i, j))).map(unit).collect();
    let (count, components, pressure_squared) = (strains.len(), dim + strains.len(), lambda + 2.0 * mu);
    let stiffness = Matrix::from_fn(count, count, |k, l| {
        lambda * strains[k].trace() * strains[l].trace() + 2.0 * mu * f64::from(k == l)
    });
    let root = matrix_function(&(stiffness / pressure_squared), f64::sqrt);
    let along = |axis: usize| {
        let divergence = Matrix::from_fn(dim, count, |a, k| -strains[k][(a, axis)]) * &root;
        symmetric(
            components,
            (0..dim).flat_map(|a| (0..count).map(move |k| (a, k))).map(|(a, k)| (a, dim + k, divergence[(a, k)])),
        )
    };
    let waves = (0..dim).map(along).collect();
    // Outside a free surface the velocity is the same, and the stress is the opposite.
    let free_surface =
        move |_: &Point| symmetric(components, (0..components).map(|a| (a, a, if a < dim { 1.0 } else { -1.0 })));
    Ok(Equation {
        state: State { velocity: Point::zeros(), speed: pressure_squared.sqrt() },
        waves,
        mirror: Some(Arc::new(free_surface)),
        wave_names: &WAVES[..dim],
        ..Equation::new(dim, components)
    })
}
