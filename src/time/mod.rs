//! Explicit Runge-Kutta methods and their regions of stability.

mod method;
mod named;
mod region;

pub use method::Method;
pub(crate) use named::NamedMethod;
pub(crate) use region::Region;
