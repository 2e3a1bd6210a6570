//! The user's description of a case, and how it becomes a system.

mod coefficients;
mod description;
pub(crate) mod meshing;
mod model;
pub(crate) mod operator;
mod penalty;
pub(crate) mod solver;
mod system;

pub(crate) use coefficients::{Coefficient, vector};
pub(crate) use description::within;
pub use description::{Case, Domain, Penalty};
pub(crate) use model::{Cell, Model, check_unknowns};
pub(crate) use penalty::PenaltyField;
