//! Takes the routes of a plan, one after another.

use super::answer::TimeStep;
use super::conclude::conclude;
use super::finding::{Finding, Findings};
use super::plan::{Route, plan};
use super::traits::{Action, Elements, Gain, Symmetry, Traits};
use super::workspace::Workspace;
use super::{routes, stiffest};
use crate::analysis::note::{NoGuarantee, Note, Undecided};
use crate::error::{Error, Result};
use crate::problem::{Penalised, Problem, Sharpness};
use crate::search::sampled::check_dense;

/// What an analysis tells whoever watches it.
pub(crate) enum Entry<'a> {
    Planned(&'a [Route]),
    /// The route at this place of the plan begins.
    Taking {
        route: Route,
        place: usize,
        count: usize,
    },
    /// A route found these, which is nothing if it was passed over.
    Found(Route, &'a [Finding]),
    /// More is known than before.
    Advanced(SoFar<'a>),
}

pub(crate) struct SoFar<'a> {
    problem: &'a Problem,
    findings: &'a Findings,
}

impl SoFar<'_> {
    /// The answer if the analysis ended here.
    pub(crate) fn answer(&self) -> TimeStep {
        answer(self.problem, self.findings)
    }
}

pub(crate) type Watcher<'a> = &'a mut dyn FnMut(Entry);

pub(crate) fn largest_step(problem: &Problem) -> Result<TimeStep> {
    largest_step_watched(problem, &mut |_| ())
}

pub(crate) fn largest_step_watched(problem: &Problem, watcher: Watcher) -> Result<TimeStep> {
    Ok(answer(problem, &run(problem, watcher)?))
}

fn answer(problem: &Problem, findings: &Findings) -> TimeStep {
    let mut step = conclude(findings, &problem.assumptions, problem.budget.proof);
    step.critical.material = step.critical.material_in(problem);
    step
}

fn run_for_a_route(problem: &Problem, advanced: &mut dyn FnMut(&Findings)) -> Result<Findings> {
    run(problem, &mut |entry| {
        if let Entry::Advanced(so_far) = entry {
            advanced(so_far.findings);
        }
    })
}

fn run(problem: &Problem, watcher: Watcher) -> Result<Findings> {
    problem.check_method()?;
    let whole = Penalised::new(problem)?;
    // A symmetric operator is as quick to take on the whole block, where its critical mode has a place.
    let may_be_general = whole.scheme().is_some_and(|(own, field)| own.has_flux() || own.may_be_skew(&field.scaled));
    let unit_cell = match may_be_general && problem.budget.sharpness != Sharpness::ElementsOnly {
        true => problem.on_unit_cell()?,
        false => None,
    };
    let mut workspace = Workspace::new(whole, unit_cell.as_ref(), run_for_a_route);
    let traits = Traits::of(&workspace)?;
    let routes = plan(&traits, &problem.budget);
    watcher(Entry::Planned(&routes));

    let mut findings = Findings(circumstances(&workspace, &traits)?);
    for (place, &route) in routes.iter().enumerate() {
        let settles = matches!(route, Route::FirstPenalty | Route::LeastPenalty | Route::LeastPenaltyByElements);
        if workspace.whole.awaits_threshold() && !settles {
            continue;
        }
        watcher(Entry::Taking { route, place, count: routes.len() });
        let mut early = |found: Vec<Finding>| {
            watcher(Entry::Advanced(SoFar { problem, findings: &Findings([findings.0.clone(), found].concat()) }));
        };
        let found = match routes::take(route, &mut workspace, &findings, &mut early) {
            Err(Error::TooLarge(why)) => vec![Finding::TooLarge(why)],
            found => found?,
        };
        findings.take_in(&found);
        watcher(Entry::Found(route, &found));
        if !found.is_empty() {
            watcher(Entry::Advanced(SoFar { problem, findings: &findings }));
        }
    }
    close(&workspace, &traits, findings)
}

/// What is known before any route is taken.
fn circumstances(workspace: &Workspace, traits: &Traits) -> Result<Vec<Finding>> {
    let problem = workspace.problem;
    let mut findings = Vec::new();
    if problem.model().is_some() && problem.has_penalty() && !workspace.whole.awaits_threshold() {
        findings.push(Finding::Penalty(workspace.whole.penalty.multiple * workspace.whole.unit()));
    }
    if traits.is_open || traits.is_frozen {
        findings.push(Finding::EigenvaluesMislead);
    }
    if problem.budget.sharpness == Sharpness::ElementsOnly {
        if traits.elements < Elements::Bounded && traits.gain != Gain::GasBoundary {
            // This says why there are no such bounds.
            workspace.pieces()?;
        }
        findings.retain(|finding| *finding != Finding::EigenvaluesMislead || traits.is_frozen);
        findings.push(Finding::Remark(Note::ElementsOnly(None)));
    } else if let Some(model) = workspace.sampled_problem().model().filter(|_| !traits.fits)
        && let Err(why) = model.check_size(problem.budget.memory)
    {
        findings.push(Finding::TooLarge(why.to_string()));
    }
    Ok(findings)
}

/// Adds what is missing and why, or refuses a problem of which nothing could be found out.
fn close(workspace: &Workspace, traits: &Traits, mut findings: Findings) -> Result<Findings> {
    let problem = workspace.problem;
    findings.0.retain(|finding| !matches!(finding, Finding::FirstGuess(_)));
    let step = answer(problem, &findings);
    let is_elements_only = problem.budget.sharpness == Sharpness::ElementsOnly;
    let has_result = step.usable().is_some() || findings.is_unstable() || findings.has_no_limit();
    if !has_result && !is_elements_only {
        if let Some(why) = findings.too_large()
            && (step.penalty_needed.is_none() || problem.budget.sharpness == Sharpness::Exact)
            && (step.stable.is_none() || traits.elements < Elements::Bounded || traits.symmetry == Symmetry::Hermitian)
        {
            return Err(Error::TooLarge(why.clone()));
        }
        if traits.elements == Elements::Absent {
            check_dense(traits.unknowns)?;
        }
    }
    let has_materials = problem.discretisation().is_some_and(|own| !own.variation.regions.is_empty());
    if has_materials && step.usable().is_some() && step.critical.material.is_none() {
        let stiffest = stiffest::element(workspace, &findings)?;
        findings.0.extend(stiffest.map(Finding::StiffestElement));
    }
    if findings.is_unstable() && step.penalty_needed.is_none() {
        findings.0.extend(workspace.energy_source.map(|source| Finding::Remark(Note::Feeds(source))));
    }
    if traits.symmetry == Symmetry::Hermitian || findings.is_unstable() {
        return Ok(findings);
    }
    if step.stable.is_none() && !findings.is_undecided() && !is_elements_only {
        findings.0.push(Finding::Undecided(Note::Undecided(Undecided::TooLarge)));
    }
    if problem.budget.proof && (!traits.is_second_order || traits.symmetry == Symmetry::Absorbing) {
        findings.0.extend(obstacle(workspace, traits, &findings).map(|why| Finding::Remark(Note::NoGuarantee(why))));
    }
    if findings.limit().is_none() && findings.too_large().is_none() && !is_elements_only {
        findings.0.push(Finding::Remark(Note::TooLargeForEigenvalues));
    }
    Ok(findings)
}

/// Why the numerical range guarantees nothing, if there is a reason.
fn obstacle(workspace: &Workspace, traits: &Traits, findings: &Findings) -> Option<NoGuarantee> {
    let method = workspace.problem.method.to_string();
    Some(match traits.action {
        Action::OnTerms => NoGuarantee::NotOnEigenvalues { method },
        Action::OnEigenvalues if workspace.problem.method.region().is_polynomial() => {
            NoGuarantee::NoImaginaryAxis { method }
        }
        Action::OnEigenvalues => NoGuarantee::Multistep { method },
        Action::Guaranteed if findings.is_dissipative() => return None,
        Action::Guaranteed => workspace.energy_source.map_or(NoGuarantee::NotDissipative, NoGuarantee::Source),
    })
}
