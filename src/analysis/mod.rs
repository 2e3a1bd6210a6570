//! One file for each question that can be asked of a case: build, search, conclude.

pub(crate) mod answers;
pub(crate) mod converge;
pub(crate) mod correction;
pub(crate) mod critical;
pub(crate) mod dispersion;
pub(crate) mod flow;
pub(crate) mod matrix;
pub(crate) mod operator;
pub(crate) mod optimize;
pub(crate) mod penalty;
mod plus;
pub(crate) mod polynomial;
pub(crate) mod problems;
pub(crate) mod setup;
pub(crate) mod simulate;
pub(crate) mod solver;
pub(crate) mod spectrum;
mod stability;
pub(crate) mod step;
mod tile;
pub(crate) mod zone_map;

pub(crate) use plus::{model, model_on};
