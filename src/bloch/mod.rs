//! Operators as real blocks by lattice shift, and their symbols.

mod forms;
pub(crate) mod long_wave;
mod operator;
mod packed;
pub(crate) mod reduce;
mod separable;
mod stencil;
mod system;
mod triangular;

pub(crate) use operator::{Operator, Unknown};
pub(crate) use packed::Packed;
pub(crate) use stencil::{Site, Stencil, Terms};
pub(crate) use system::{Forms, NEUTRAL, NUDGE, Part, System};
