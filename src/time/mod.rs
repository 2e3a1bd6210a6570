//! Time integrators: what a step does to an eigenvalue, or to a symbol.

pub(crate) mod design;
mod factor;
mod file;
mod flexi;
mod method;
mod named;
mod region;
mod stepper;

pub use method::Method;
pub(crate) use named::NamedMethod;
pub(crate) use region::Region;
pub(crate) use stepper::Rates;
