//! Operators as real blocks by lattice shift, and their symbols.

mod forms;
pub(crate) mod long_wave;
mod operator;
mod packed;
pub(crate) mod reduce;
mod stencil;

pub(crate) use operator::Operator;
pub(crate) use stencil::{Site, Stencil, Terms};
