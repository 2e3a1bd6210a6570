//! Time integrators: what a step does to an eigenvalue, or to a symbol.
//!
//! A [`Method`] has two sides. Its `Stepper` takes steps. Its [`Region`] tells for which `z = λΔt` a mode of
//! `u' = λu` does not grow, and is found from the method's amplification `Factor`.

mod characteristic;
pub(crate) mod design;
mod factor;
mod file;
mod fit;
mod flexi;
mod method;
mod multistep;
mod named;
mod outline;
mod region;
mod splitting;
mod stepper;
mod super_stepping;
mod tableau;
#[cfg(test)]
mod tests;

pub use method::Method;
#[cfg(test)]
use method::MethodKind;
pub(crate) use named::NamedMethod;
pub(crate) use region::Region;
pub(crate) use stepper::{Rates, ader_predictor};
