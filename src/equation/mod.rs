//! Linear equations `U_t + Σ A_i ∂_i U = Σ ∂_i (K_ij ∂_j U)`, in variables whose energy is the plain norm.

mod acoustics;
mod elastic;
mod euler;
mod file;
mod matrices;
mod maxwell;
mod scalar;
mod symmetrise;

pub(crate) use matrices::{Equation, Flux, Material, State};

use crate::error::{Error, Result};
use crate::support::{files, names};
use std::path::PathBuf;

/// A built-in equation.
#[derive(Debug)]
pub(crate) struct Named {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    /// The options that it reads, besides those of the scheme.
    options: &'static [&'static str],
    build: fn(usize, &Material) -> Result<Equation>,
}

const fn named(
    name: &'static str,
    about: &'static str,
    options: &'static [&'static str],
    build: fn(usize, &Material) -> Result<Equation>,
) -> Named {
    Named { name, about, options, build }
}

pub(crate) const EQUATIONS: &[Named] = &[
    named("scalar", "advection and diffusion", &["velocity", "diffusivity", "tensor"], scalar::advection_diffusion),
    named("acoustics", "sound in a mean flow", &["velocity", "speed"], acoustics::acoustics),
    named("maxwell", "light; the TM mode in 2D", &["speed"], maxwell::maxwell),
    named("elastic", "elastic waves, in velocity and stress", &["lame", "density"], elastic::waves),
    named("euler", "an ideal gas, about a uniform flow", &["velocity", "speed", "gamma"], euler::euler),
    named(
        "navier-stokes",
        "the same, with viscosity and heat conduction",
        &["velocity", "speed", "gamma", "viscosity", "prandtl"],
        euler::navier_stokes,
    ),
    named("wave", "the wave equation, of second order in time", &["speed", "diffusivity", "tensor"], scalar::wave),
    named("elasticity", "elastic waves, of second order in time", &["lame", "density"], elastic::displacements),
];

/// The user's choice of an equation.
#[derive(Debug, Clone)]
pub(crate) enum Choice {
    Named(&'static Named),
    File(PathBuf),
}

impl Choice {
    pub(crate) fn build(&self, dim: usize, material: &Material) -> Result<Equation> {
        match self {
            Self::Named(named) => (named.build)(dim, material),
            Self::File(path) => file::read(path, dim).map(|equation| equation.carried_by(material.state.velocity)),
        }
    }

    /// Whether the equation has a use for this option.
    pub(crate) fn reads(&self, option: &str) -> bool {
        match self {
            Self::Named(named) => named.options.contains(&option),
            Self::File(_) => option == "velocity",
        }
    }

    pub(crate) fn is(&self, name: &str) -> bool {
        matches!(self, Self::Named(named) if named.name == name)
    }

    pub(crate) fn is_second_order(&self) -> bool {
        self.is("wave") || self.is("elasticity")
    }

    /// Whether it may have terms with second derivatives, and so a scheme and a penalty.
    pub(crate) fn may_diffuse(&self) -> bool {
        matches!(self, Self::File(_)) || self.is_second_order() || self.reads("diffusivity") || self.reads("viscosity")
    }
}

impl Default for Choice {
    fn default() -> Self {
        Self::Named(&EQUATIONS[0])
    }
}

impl std::str::FromStr for Choice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let path = PathBuf::from(text.trim());
        match EQUATIONS.iter().find(|named| named.name == names::fold(text)) {
            Some(named) => Ok(Self::Named(named)),
            None if files::extension(&path) == "json" || path.is_file() => Ok(Self::File(path)),
            None => Err(names::unknown("equation", text, EQUATIONS.iter().map(|named| named.name))),
        }
    }
}

impl std::fmt::Display for Choice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Named(named) => f.pad(named.name),
            Self::File(path) => path.display().fmt(f),
        }
    }
}
