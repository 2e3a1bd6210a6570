//! Plumbing with no mathematics, open to every stage.

pub(crate) mod allocator;
pub(crate) mod files;
pub(crate) mod formula;
pub(crate) mod interrupt;
pub(crate) mod json;
pub(crate) mod lazy;
pub(crate) mod memo;
pub(crate) mod names;
pub(crate) mod npz;
pub(crate) mod order;
pub(crate) mod parallel;
pub(crate) mod progress;
#[cfg(test)]
pub(crate) mod rounds;
pub(crate) mod sheet;
