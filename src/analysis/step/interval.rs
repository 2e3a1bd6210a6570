//! What an eigenvalue μ of a symmetric `M⁻¹K` means for the step.

use crate::case::Case;

pub(super) struct Interval<'a> {
    pub(super) case: &'a Case,
    /// Whether the rates are `±i√μ`, and not `−μ`.
    pub(super) second_order: bool,
}

impl Interval<'_> {
    /// `|λ|`.
    pub(super) fn rate(&self, eigenvalue: f64) -> f64 {
        if self.second_order { eigenvalue.max(0.0).sqrt() } else { eigenvalue }
    }

    /// The step for this eigenvalue, if a mode may grow by `growth`; `None` if there is none, or no end to it.
    pub(super) fn step(&self, eigenvalue: f64, growth: Option<f64>) -> Option<f64> {
        let tolerant = growth.map(|growth| self.case.method.region().tolerating(growth));
        let region = tolerant.as_ref().unwrap_or(self.case.method.region());
        let interval = if self.second_order { region.imaginary_interval() } else { region.real_interval };
        Some(interval / self.rate(eigenvalue)).filter(|dt| dt.is_normal() && !self.case.method.is_imex())
    }

    pub(super) fn steps(&self, eigenvalues: &[f64]) -> Option<Vec<f64>> {
        let unit = self.step(1.0, None)?;
        Some(eigenvalues.iter().map(|&eigenvalue| unit / self.rate(eigenvalue)).collect())
    }
}
