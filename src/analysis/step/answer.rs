//! The answer to the question of the time step.

use crate::analysis::critical::Critical;
use crate::mesh::Mesh;

/// The stability of the semi-discrete scheme, and its limit on the time step.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct TimeStep {
    /// Whether no mode of the semi-discrete scheme grows. `None` if a proof or a bound could not tell.
    pub stable: Option<bool>,
    /// The largest real part of an eigenvalue; 0 for a stable scheme.
    pub growth_rate: Option<f64>,
    /// The largest modulus of an eigenvalue.
    pub spectral_radius: Option<f64>,
    /// The largest Δt at which no mode is amplified; where waves cross the walls of a finite mesh, the
    /// largest that is safe to use. `None` if there is none, or only bounds were computed.
    pub dt_max: Option<f64>,
    /// A Δt that is guaranteed. For a symmetric operator it is within the tolerance of `dt_max`, if that is
    /// known. For any other, no solution ever grows by more than 1 + √2 at it.
    pub dt_safe: Option<f64>,
    /// For a weakly unstable method, the Δt at which no mode grows by more than 1 + 10⁻⁶ in a step.
    pub dt_tolerant: Option<f64>,
    /// Where waves cross the walls, the limit of the eigenvalues, which is not safe to use.
    pub dt_eigenvalues: Option<f64>,
    /// Whether the method amplifies some wave at every Δt, although the scheme is stable.
    pub weakly_unstable: bool,
    /// The largest value of the penalty in use; for a uniform one, its interior value.
    pub penalty: Option<f64>,
    /// For an unstable scheme, the value of `penalty` that would do.
    pub penalty_needed: Option<f64>,
    /// The mode that limits the step, or that grows fastest.
    pub critical: Critical,
    /// Why a value is missing, or what else the reader must know.
    pub note: Option<String>,
    /// Each element's own guaranteed step, where that was found.
    pub(crate) element_steps: Option<Vec<f64>>,
}

impl TimeStep {
    pub(in crate::analysis) fn remark(&mut self, text: impl Into<String>) {
        self.note = Some(self.note.take().map_or(String::new(), |note| note + "; ") + &text.into());
    }

    /// For an operator that is zero, up to rounding.
    pub(super) fn without_limit(self) -> Self {
        let note = Some("no mode changes on this mesh, so it sets no limit on the step; use more --cells".into());
        Self { spectral_radius: Some(0.0), dt_max: None, dt_safe: None, note, ..self }
    }

    /// Names the element with the least step, where no mode is known to set the limit.
    pub(crate) fn blame_worst_element(&mut self, mesh: &Mesh) {
        let steps = self.element_steps.iter().flatten().enumerate();
        if let Some((worst, _)) =
            steps.min_by(|a, b| a.1.total_cmp(b.1)).filter(|_| self.critical == Critical::default())
        {
            self.critical = Critical::place(mesh, &[worst]);
        }
    }

    /// The factors by which the elements' least step would grow: if the worst 1% of them were mended, and,
    /// in terms of the work, if each took its own step.
    pub(crate) fn gains(&self) -> Option<[f64; 2]> {
        let mut steps = self.element_steps.clone().filter(|steps| steps.len() > 1)?;
        let (count, least) = (steps.len(), steps.iter().copied().fold(f64::INFINITY, f64::min));
        let mended = *steps.select_nth_unstable_by(count.div_ceil(100), f64::total_cmp).1;
        Some([mended / least, count as f64 / steps.iter().map(|step| least / step).sum::<f64>()])
    }
}
