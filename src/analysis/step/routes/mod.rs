//! The routes. Each reads what has been found so far, and returns what it adds; nothing if it is not needed.

mod boundaries;
mod eigenvalues;
mod energy;
mod marches;
mod radius;
mod range;
mod unit_cells;

use super::finding::{Finding, Findings};
use super::plan::Route;
use super::workspace::Workspace;
use crate::error::Result;

/// A long route may hand over `early` findings, which its last ones replace.
pub(super) fn take(
    route: Route,
    workspace: &mut Workspace,
    known: &Findings,
    early: &mut dyn FnMut(Vec<Finding>),
) -> Result<Vec<Finding>> {
    if known.is_unstable() || known.has_no_limit() {
        return Ok(Vec::new());
    }
    match route {
        Route::FirstPenalty => energy::first_penalty(workspace),
        Route::LeastPenalty => energy::least_penalty(workspace),
        Route::LeastPenaltyByElements => energy::least_penalty_by_elements(workspace),
        Route::ElementCoercivity => energy::element_coercivity(workspace, known),
        Route::WholeCoercivity => energy::whole_coercivity(workspace, known),
        Route::PenaltyByElements => energy::penalty_by_elements(workspace, known),
        Route::WholeEnergy => energy::whole_energy(workspace, known),
        Route::FirstGuess => unit_cells::first_guess(workspace),
        Route::FirstRadius => radius::by_first_bounds(workspace),
        Route::FirstRange => range::by_first_bounds(workspace, known),
        Route::ElementRadius => radius::by_elements(workspace),
        Route::PatchRadius => radius::by_patches(workspace, known),
        Route::WholeRadius => radius::whole(workspace, known),
        Route::AbsorbingRange => range::with_absorption(workspace),
        Route::ElementRange => range::by_elements(workspace, known),
        Route::PatchRange => range::by_patches(workspace, known),
        Route::WholeRange => range::whole(workspace, known),
        Route::DissipativeBoundaries => boundaries::dissipative_model(workspace, known, early),
        Route::EigenvaluesIfInDoubt if known.is_dissipative() => Ok(Vec::new()),
        Route::Eigenvalues | Route::EigenvaluesIfInDoubt => eigenvalues::stability(workspace, known),
        Route::EigenvalueLimit => eigenvalues::limit(workspace),
        Route::AmplificationLimit => eigenvalues::amplification_limit(workspace, known),
        Route::UnitCells => unit_cells::estimate(workspace),
        Route::Marches => marches::largest_step(workspace, known),
        Route::TransientGrowth => marches::transient_growth(workspace, known),
    }
}
