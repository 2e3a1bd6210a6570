//! Guarantees from one small eigenproblem per element. They hold on any mesh and at every θ.

mod ceilings;
mod classes;
mod coercivity;
mod cuts;
mod supports;
mod viscous;

pub(crate) use ceilings::Ceilings;
pub(crate) use classes::Classes;
pub(super) use coercivity::local_rule;
pub(crate) use coercivity::{have_coercivity, prove_coercive, sufficient_multiples};
pub(crate) use supports::ElementForms;

/// Covers rounding, and the slight mismatch between the two sides of a nearly affine face.
const MARGIN: f64 = 1.0 + 1e-8;
