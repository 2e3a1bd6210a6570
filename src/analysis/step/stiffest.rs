//! The element that limits the step most, where the critical mode has no place.

use super::finding::{Finding, Findings, matching};
use super::workspace::Workspace;
use crate::error::{Error, Result};

/// The element with the least step of its own; `None` if there is no mesh.
pub(super) fn element(workspace: &Workspace, known: &Findings) -> Result<Option<usize>> {
    let Some(discretisation) = workspace.problem.discretisation() else { return Ok(None) };
    let least = |steps: &[f64]| (0..steps.len()).min_by(|&a, &b| steps[a].total_cmp(&steps[b]));
    if let Some(steps) = matching!(known, Finding::ElementSteps { steps, .. } => steps).next_back() {
        return Ok(least(steps));
    }
    // Without a flux the elements have radii, and no polygon.
    match workspace.pieces() {
        Ok(pieces) if !discretisation.has_flux() => {
            Ok(least(&pieces.radius_bounds()?.into_iter().map(f64::recip).collect::<Vec<_>>()))
        }
        Ok(_) | Err(Error::NotApplicable(_)) => Ok(least(&workspace.measure()?.steps)),
        Err(error) => Err(error),
    }
}
