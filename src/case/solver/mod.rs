//! What real solvers do: their profiles, the step that their own settings give, and their input files.

mod profile;
mod pyfr;

pub(crate) use profile::{BUILT_IN, Constant, Profile, QUANTITIES};
pub(crate) use pyfr::Config;
