//! From options to rows: single cases, sweeps of them, and study files.

pub(crate) mod bundled;
pub(crate) mod commands;
mod compare;
pub(crate) mod file;
mod journal;
mod lists;
pub(crate) mod options;
pub(crate) mod plan;
pub(crate) mod request;
pub(crate) mod slopes;
pub(crate) mod sweep;
pub(crate) mod views;
