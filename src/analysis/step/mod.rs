//! Whether a scheme is stable, and the largest stable time step.
//!
//! ```text
//! Problem ─traits→ Traits ─plan→ [Route] ─run→ [Finding] ─conclude→ TimeStep
//! ```

mod answer;
mod conclude;
mod finding;
mod interval;
mod measure;
mod pieces;
mod plan;
mod routes;
mod run;
mod stiffest;
mod traits;
pub(super) mod weak;
mod workspace;

pub use answer::{Certainty, FoundBy, TimeStep};
pub(crate) use finding::Finding;
pub(crate) use plan::Route;
pub(crate) use run::{Entry, largest_step, largest_step_watched};
