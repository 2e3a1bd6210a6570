//! A guarantee for a gas whose boundaries have no energy estimate: that of the nearest ones that have.

use crate::analysis::note::{Note, Undecided};
use crate::analysis::step::finding::{Finding, Findings};
use crate::analysis::step::workspace::Workspace;
use crate::error::Result;
use crate::problem::Budget;

pub(super) fn dissipative_model(
    workspace: &Workspace,
    known: &Findings,
    early: &mut dyn FnMut(Vec<Finding>),
) -> Result<Vec<Finding>> {
    let Some(discretisation) = workspace.problem.discretisation().filter(|_| !known.is_dissipative()) else {
        return Ok(Vec::new());
    };
    let mut model = workspace.problem.with_penalty(workspace.whole.penalty.clone()).with_discretisation(|own| {
        let mut changed = own.clone();
        changed.choices.dissipative_boundaries = true;
        changed
    });
    model.budget = Budget { proof: true, limit: false, ..model.budget };
    // The model cannot show whether the viscous terms make the real scheme unstable. Only its own eigenvalues can.
    let thin_cell = if known.has(&Finding::NoGrowthSeen) { None } else { discretisation.too_thin_at_boundary() };
    let doubt = thin_cell
        .map(|(element, kind)| Undecided::ThinCell { kind, element: discretisation.mesh.elements[element].tag });
    let in_model = (workspace.analyse)(&model, &mut |so_far| early(carried_over(so_far, doubt)))?;
    Ok(carried_over(&in_model, doubt))
}

/// What the findings on the model say of the real problem.
fn carried_over(in_model: &Findings, doubt: Option<Undecided>) -> Vec<Finding> {
    let Some(range) = in_model.range_step().filter(|_| in_model.is_dissipative()) else { return Vec::new() };
    if let Some(doubt) = doubt {
        return vec![Finding::Undecided(Note::Undecided(doubt)), Finding::SafeUpTo(range)];
    }
    let is_coercive = in_model.has(&Finding::Coercive);
    let steps = in_model.0.iter().filter(|finding| is_coercive && matches!(finding, Finding::ElementSteps { .. }));
    [Finding::SafeInModel(range)].into_iter().chain(steps.cloned()).collect()
}
