//! Routes to the spectral radius of a symmetric operator.

use crate::analysis::critical::Critical;
use crate::analysis::note::Note;
use crate::analysis::step::answer::FoundBy;
use crate::analysis::step::finding::{Finding, Findings};
use crate::analysis::step::workspace::Workspace;
use crate::bloch::{NEUTRAL, System};
use crate::error::Result;
use crate::linalg::Point;
use crate::problem::{Model, Problem};
use crate::search::Effort;
use crate::search::largest::{Mode, fastest_growth, largest_eigenvalue};
use crate::search::patch::Goal;
use std::f64::consts::PI;

/// The relative gap at which a patch has given the eigenvalue itself.
const EXACT: f64 = 1e-9;
/// The most elements that may be solved in patches. The search should cost no more than the mesh itself.
const PATCH_ELEMENTS: f64 = 2e5;
/// On one periodic cell of order 1 the form can vanish. It has done so if it is below this part of its volume term.
const VANISHED: f64 = 1e-13;

pub(super) fn by_first_bounds(workspace: &Workspace) -> Result<Vec<Finding>> {
    let bounds = workspace.pieces()?.forms.viscous.first_bounds.iter().map(|bound| bound.value);
    Ok(Vec::from_iter(workspace.problem.safe_up_to(bounds.fold(0.0, f64::max), FoundBy::Elements)))
}

pub(super) fn by_elements(workspace: &Workspace) -> Result<Vec<Finding>> {
    let (problem, pieces) = (workspace.problem, workspace.pieces()?);
    let bounds = pieces.radius_bounds()?;
    let Some(unit_step) = problem.safe_step(1.0) else { return Ok(Vec::new()) };
    let steps = bounds.iter().map(|&bound| unit_step / problem.rate_of(bound)).collect();
    let safe = problem.safe_up_to(bounds.into_iter().fold(0.0, f64::max), FoundBy::Elements);
    Ok(safe.into_iter().chain([pieces.element_steps(steps)]).collect())
}

/// On a large mesh the top mode usually sits on a few elements, and a patch round those has it.
pub(super) fn by_patches(workspace: &Workspace, known: &Findings) -> Result<Vec<Finding>> {
    if !known.is_dissipative() {
        return Ok(Vec::new());
    }
    let (problem, pieces) = (workspace.problem, workspace.pieces()?);
    let elements = problem.model_for("a patch")?.mesh().elements.len() as f64;
    let budget = (0.75 * problem.budget.effort * PATCH_ELEMENTS.min(elements)) as usize;
    let found = pieces.radius_by_patches(&Goal { angle: PI, gap: EXACT, budget, effort: problem.budget.search() })?;
    let mut findings = Vec::new();
    if problem.budget.proof {
        findings.extend(problem.safe_up_to(found.bound, FoundBy::NumericalRange));
    }
    if found.has_met && found.bound <= found.attained * (1.0 + problem.budget.tolerance) {
        findings.extend(of_peak(problem, found.attained, Mode::Shares(found.shares)));
    }
    Ok(findings)
}

fn of_peak(problem: &Problem, eigenvalue: f64, mode: Mode) -> Vec<Finding> {
    let mode = Critical::of_mode(problem.model().map(Model::mesh), problem.periodic_dims(), mode);
    [vec![Finding::Radius(problem.rate_of(eigenvalue))], problem.limit_of(eigenvalue, mode)].concat()
}

pub(super) fn whole(workspace: &Workspace, known: &Findings) -> Result<Vec<Finding>> {
    if known.limit().is_some() {
        return Ok(Vec::new());
    }
    let (problem, system) = (workspace.problem, workspace.whole.system()?);
    let effort = problem.budget.search();
    let peak = largest_eigenvalue(&system, Effort { proof: effort.proof && known.is_dissipative(), ..effort })?;
    let mut findings = Vec::new();
    if !known.is_dissipative() && (known.indefinite().is_some() || problem.model().is_none()) {
        findings = growth(problem, &system, peak.value, known)?;
        if matches!(findings[..], [Finding::Grows { .. }, ..]) {
            return Ok(findings);
        }
    }
    if problem.model().is_some() && peak.value <= VANISHED * workspace.whole.assembly()?.least_stiffness() {
        return Ok(vec![Finding::NoLimit(Note::NoModeChanges)]);
    }
    if let Some(bound) = peak.bound {
        findings.extend(bound.value.and_then(|bound| problem.safe_up_to(bound, FoundBy::NumericalRange)));
        findings
            .extend(bound.proof.doubt().map(|doubt| Finding::Remark(Note::of_proof(doubt, peak.value, bound.value))));
    }
    findings.extend(of_peak(problem, peak.value, peak.mode));
    Ok(findings)
}

/// The fastest-growing mode of a system that is not proven stable, whose `largest` eigenvalue is known.
fn growth(problem: &Problem, system: &System, largest: f64, known: &Findings) -> Result<Vec<Finding>> {
    let (suspect, place) = known.indefinite().unwrap_or((Point::zeros(), None));
    let (growth, theta) = fastest_growth(system, largest, suspect, problem.budget.search())?;
    if known.indefinite().is_none() && growth <= NEUTRAL * largest.abs() {
        return Ok(vec![Finding::NoGrowthSeen, Finding::Remark(Note::TouchesZero)]);
    }
    let mode = place.cloned().unwrap_or_else(|| Critical::wave(theta, system.periodic_dims));
    let grows = Finding::Grows { rate: Some(problem.rate_of(growth.max(0.0))), mode };
    Ok(vec![grows, Finding::Radius(problem.rate_of(largest.max(growth)))])
}
