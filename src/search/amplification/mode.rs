//! One mode of an amplification matrix, followed as the wave and the step change.
//!
//! That takes a factorisation or two, which for a large symbol is a tenth of the work of all its factors.

use super::Stepping;
use crate::linalg::{Complex, ComplexMatrix, Point, Triple, eigenvalue_near, product};

pub(super) struct Mode<'a> {
    stepping: &'a Stepping<'a>,
    theta: Point,
    dt: f64,
    eigen: Triple,
}

impl<'a> Mode<'a> {
    /// The mode whose factor is near `guess`; `None` if the iteration does not settle.
    pub(super) fn near(stepping: &'a Stepping<'a>, theta: Point, dt: f64, guess: Complex) -> Option<Self> {
        let eigen = eigenvalue_near(&stepping.matrix(&theta, dt), None, guess)?;
        Some(Self { stepping, theta, dt, eigen })
    }

    pub(super) fn factor(&self) -> Complex {
        self.eigen.value
    }

    fn state(&self) -> ComplexMatrix {
        ComplexMatrix::from_column_slice(self.eigen.right.len(), 1, self.eigen.right.as_slice())
    }

    /// The same mode at another wave and step.
    pub(super) fn moved(&self, theta: Point, dt: f64) -> Option<Self> {
        let matrix = self.stepping.matrix(&theta, dt);
        let guess = self.eigen.left.dotc(&product(&matrix, &self.state()).column(0));
        Some(Self { theta, dt, eigen: eigenvalue_near(&matrix, None, guess)?, ..*self })
    }

    /// The derivative of the factor's modulus along a `direction` of θ.
    pub(super) fn slope(&self, direction: Point) -> f64 {
        /// The step of the difference quotient, as a part of the direction.
        const STRIDE: f64 = 1e-3;
        let (Triple { value, left, .. }, state) = (&self.eigen, self.state());
        let at = |part: f64| left.dotc(&self.stepping.step(self.theta + direction * part, self.dt)(&state).column(0));
        let rate = (at(STRIDE) - at(-STRIDE)) / (2.0 * STRIDE);
        (rate * value.conj()).re / value.norm()
    }
}
