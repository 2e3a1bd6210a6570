//! Routes that settle the penalty, and show that no energy is gained.

use crate::analysis::note::{Note, Undecided};
use crate::analysis::step::finding::{Finding, Findings};
use crate::analysis::step::workspace::Workspace;
use crate::analysis::threshold::RESOLUTION;
use crate::bloch::Forms;
use crate::error::{Error, Result};
use crate::linalg::Point;
use crate::problem::{Penalised, Sharpness};
use crate::scheme::Rule;
use crate::search::dissipation::{SLACK, prove_dissipative};
use crate::search::threshold::PenaltyThreshold;
use crate::search::{Doubt, Proof};

/// Given matrices whose symmetric part is negative by more than this, relative to its rows, are indefinite beyond
/// any rounding in their assembly.
const SURELY_INDEFINITE: f64 = 1e-10;

/// What follows once the diffusion form is proven semi-definite.
fn coercive(workspace: &Workspace) -> Result<Vec<Finding>> {
    // A skew stiffness can make an equation of second order grow, whatever its symmetric part.
    let is_enough = !workspace.problem.is_second_order() || workspace.whole.has_symmetric_forms()?;
    match is_enough && workspace.energy_source.is_none() {
        true => Ok(vec![Finding::Coercive, Finding::Dissipative]),
        false => Ok(vec![Finding::Coercive]),
    }
}

fn is_proven_by(threshold: &PenaltyThreshold, multiple: f64) -> bool {
    threshold.safe.is_some_and(|safe| safe <= multiple)
}

pub(super) fn first_penalty(workspace: &mut Workspace) -> Result<Vec<Finding>> {
    match workspace.whole.sufficient_multiple() {
        Ok(sufficient) if sufficient.multiple.is_finite() => settle_by_elements(workspace, sufficient.multiple),
        Ok(_) | Err(Error::NotApplicable(_)) => Ok(Vec::new()),
        Err(error) => Err(error),
    }
}

pub(super) fn least_penalty(workspace: &mut Workspace) -> Result<Vec<Finding>> {
    let first = std::mem::replace(&mut workspace.whole.penalty, workspace.problem.penalty.clone());
    let threshold = workspace.whole.settle_on_threshold().inspect_err(|_| workspace.whole.penalty = first)?;
    workspace.forget_elements();
    let multiple = workspace.whole.penalty.multiple;
    let mut findings = vec![Finding::Penalty(multiple)];
    if is_proven_by(&threshold, multiple) {
        findings.extend(coercive(workspace)?);
    }
    workspace.threshold = Some(threshold);
    Ok(findings)
}

pub(super) fn least_penalty_by_elements(workspace: &mut Workspace) -> Result<Vec<Finding>> {
    if !workspace.whole.awaits_threshold() {
        return Ok(Vec::new());
    }
    settle_by_elements(workspace, workspace.whole.sufficient_multiple()?.multiple)
}

fn settle_by_elements(workspace: &mut Workspace, sufficient: f64) -> Result<Vec<Finding>> {
    workspace.whole.settle(sufficient);
    let multiple = workspace.whole.penalty.multiple;
    let mut findings = vec![Finding::Penalty(multiple)];
    if sufficient.is_finite() && sufficient <= multiple {
        findings.extend(coercive(workspace)?);
    }
    Ok(findings)
}

pub(super) fn element_coercivity(workspace: &Workspace, known: &Findings) -> Result<Vec<Finding>> {
    if known.has(&Finding::Coercive) || !workspace.whole.is_coercive_by_elements()? {
        return Ok(Vec::new());
    }
    coercive(workspace)
}

pub(super) fn penalty_by_elements(workspace: &Workspace, known: &Findings) -> Result<Vec<Finding>> {
    let is_last_resort = known.too_large().is_some() || workspace.problem.budget.sharpness == Sharpness::ElementsOnly;
    if known.has(&Finding::Coercive) || !is_last_resort {
        return Ok(Vec::new());
    }
    let whole = &workspace.whole;
    let sufficient = whole.sufficient_multiple()?.multiple;
    if sufficient.is_finite() && sufficient <= whole.penalty.multiple {
        return coercive(workspace);
    }
    let undecided = Finding::Undecided(Note::Undecided(Undecided::ElementsCannotTell));
    Ok(vec![Finding::PenaltyNeeded(sufficient * whole.unit()), undecided])
}

pub(super) fn whole_coercivity(workspace: &mut Workspace, known: &Findings) -> Result<Vec<Finding>> {
    if known.has(&Finding::Coercive) {
        return Ok(Vec::new());
    }
    let (problem, whole) = (workspace.problem, &workspace.whole);
    // The proof is cheaper than the threshold, except on the threshold itself.
    let is_on_threshold = problem.penalty.rule == Rule::Min && problem.penalty.multiple <= RESOLUTION;
    let doubt = if whole.is_always_stable()? {
        None
    } else if is_on_threshold {
        Some(Doubt::Rounding)
    } else {
        whole.pencil(true)?.prove(whole.penalty.multiple)?.doubt()
    };
    let Some(doubt) = doubt else { return coercive(workspace) };
    if workspace.threshold.is_none() {
        workspace.threshold = whole.threshold(problem.budget.proof)?;
    }
    match &workspace.threshold {
        Some(threshold) if is_proven_by(threshold, whole.penalty.multiple) => coercive(workspace),
        Some(threshold) => against_threshold(workspace, threshold, doubt),
        None => Ok(vec![Finding::Indefinite { theta: Point::zeros(), place: None }]),
    }
}

/// How a penalty that could not be proven stands against the threshold.
fn against_threshold(workspace: &Workspace, threshold: &PenaltyThreshold, doubt: Doubt) -> Result<Vec<Finding>> {
    let (problem, whole) = (workspace.problem, &workspace.whole);
    let multiple = whole.penalty.multiple;
    if threshold.value > multiple * RESOLUTION {
        let mut findings = vec![Finding::PenaltyNeeded(threshold.safe.unwrap_or(threshold.value) * whole.unit())];
        // A penalty in a stable window below the threshold is left to the eigenvalues.
        if !threshold.has_window_below {
            let place = threshold.mode.as_ref().map(|mode| whole.place_of(mode)).transpose()?;
            findings.push(Finding::Indefinite { theta: threshold.theta, place });
        }
        return Ok(findings);
    }
    // With a flow, the whole operator has the last word.
    if workspace.has_flux() {
        return Ok(Vec::new());
    }
    if !whole.has_symmetric_forms()? {
        let is_too_stretched = problem.model().is_some_and(|model| model.is_too_stretched());
        return Ok(Vec::from_iter(
            is_too_stretched.then_some(Finding::Undecided(Note::Undecided(Undecided::TooStretched))),
        ));
    }
    Ok(if !problem.budget.proof {
        vec![Finding::NoGrowthSeen]
    } else if multiple <= threshold.value * (1.0 + problem.budget.tolerance) {
        vec![Finding::NoGrowthSeen, Finding::Remark(Note::OnThreshold)]
    } else {
        vec![Finding::Undecided(Note::NotProven(doubt))]
    })
}

pub(super) fn whole_energy(workspace: &Workspace, known: &Findings) -> Result<Vec<Finding>> {
    if known.is_dissipative() {
        return Ok(Vec::new());
    }
    let problem = workspace.problem;
    let prove = |slack: f64| {
        prove_dissipative(&workspace.system()?.operator, workspace.periodic_dims(), slack, problem.budget.search())
    };
    let Some(discretisation) = problem.discretisation() else {
        return Ok(match prove(SLACK)? {
            Proof::Closed => vec![Finding::Dissipative],
            _ if !workspace.system()?.symmetric => Vec::new(),
            _ => match prove(SURELY_INDEFINITE)? {
                Proof::FailsAt(theta) => vec![Finding::Indefinite { theta, place: None }],
                _ => Vec::new(),
            },
        });
    };
    // A penalty that is too small can hide its growth below any slack, on a stretched cell.
    let is_penalty_in_doubt = !known.has(&Finding::Coercive) && discretisation.asymmetric_boundary().is_none();
    let is_dissipative = match is_penalty_in_doubt {
        true => workspace.has_flux() && flux_damps_enough(workspace.sampled()?)?,
        false => prove(SLACK)? == Proof::Closed,
    };
    Ok(Vec::from_iter(is_dissipative.then_some(Finding::Dissipative)))
}

/// Whether the dissipation of the flux makes up for a penalty that is too small.
fn flux_damps_enough(penalised: &Penalised) -> Result<bool> {
    let model = penalised.problem.model_for("an energy estimate")?;
    let discretisation = &model.discretisation;
    // The null space that is set aside must be that of the whole form too.
    let keeps_constants = discretisation.energy_source().is_none() && discretisation.variation.regions.len() <= 1;
    if !keeps_constants || discretisation.equation.diffusing < discretisation.components() {
        return Ok(false);
    }
    let base = model.whole_form(penalised.assembly()?, penalised.forms()?, penalised.penalty.multiple);
    let forms = Forms { penalty: base.emptied(), base, symmetric: false };
    if discretisation.variation.depends_on_position() || discretisation.equation.source.is_some() {
        let proof = prove_dissipative(&forms.base, model.periodic_dims(), SLACK, penalised.problem.budget.search())?;
        return Ok(proof == Proof::Closed && !model.is_too_stretched());
    }
    Ok(penalised.pencil_of(&forms, true)?.prove(0.0)? == Proof::Closed)
}
