//! One file for each question that can be asked of a case, and the searches that they share.

pub(crate) mod converge;
pub(crate) mod correction;
pub(crate) mod critical;
pub(crate) mod dispersion;
mod finite;
pub(crate) mod flow;
pub(crate) mod landscape;
pub(crate) mod matrix;
pub(crate) mod meshing;
pub(crate) mod model;
pub(crate) mod optimize;
mod patch;
pub(crate) mod penalty;
pub(crate) mod problems;
mod radius;
mod sampled;
pub(crate) mod simulate;
pub(crate) mod spectrum;
mod stability;
pub(crate) mod system;
pub(crate) mod time_step;
mod verdict;
mod zone;
