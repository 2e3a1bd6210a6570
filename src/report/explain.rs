//! The words of `--explain`: the routes to an answer, and what each found.

use super::notes;
use super::numbers::show;
use crate::analysis::penalty;
use crate::analysis::step::{Entry, Finding, Route};

/// The lines for one event of an analysis.
pub(crate) fn lines(entry: &Entry) -> Vec<String> {
    match entry {
        Entry::Planned(routes) => planned(routes.iter().map(|route| of_route(*route))),
        Entry::Taking { .. } | Entry::Advanced(_) => Vec::new(),
        Entry::Found(route, []) => vec![format!("{}: nothing to add", of_route(*route))],
        Entry::Found(route, findings) => {
            let found = findings.iter().map(|finding| format!("  {}", of_finding(finding)));
            [format!("{}:", of_route(*route))].into_iter().chain(found).collect()
        }
    }
}

/// The lines for the threshold of one rule.
pub(crate) fn of_threshold(rule: &str, assessment: &penalty::Assessment) -> Vec<String> {
    let name = |route: &penalty::Route| match route {
        penalty::Route::Coercivity => "the threshold of coercivity of the whole form",
        penalty::Route::Eigenvalues => "the threshold of the sampled eigenvalues",
        penalty::Route::Elements => "the penalty that single elements guarantee, if nothing else tells",
    };
    let threshold = &assessment.threshold;
    let mut lines = vec![format!("for the rule {rule}:")];
    lines.extend(planned(assessment.routes.iter().map(name)));
    lines.extend(threshold.penalty_min.map(|least| format!("found unstable below {}", show("", least))));
    lines.extend(threshold.penalty_safe.map(|safe| format!("proven stable from {}", show("penalty_safe", safe))));
    lines
}

fn planned<'a>(routes: impl Iterator<Item = &'a str>) -> Vec<String> {
    let numbered = routes.enumerate().map(|(place, route)| format!("  {}. {route}", place + 1));
    ["planned routes:".to_owned()].into_iter().chain(numbered).collect()
}

pub(crate) fn of_route(route: Route) -> &'static str {
    match route {
        Route::FirstPenalty => "a penalty that single elements guarantee, for a first answer",
        Route::FirstGuess => "a first guess from single elements",
        Route::LeastPenalty => "the least stable penalty",
        Route::LeastPenaltyByElements => "the least penalty that single elements guarantee, if that was too large",
        Route::ElementCoercivity => "coercivity, from single elements",
        Route::WholeCoercivity => "coercivity of the whole form",
        Route::PenaltyByElements => "the penalty that single elements need",
        Route::WholeEnergy => "an energy estimate for the whole operator",
        Route::FirstRadius | Route::FirstRange => "the first bounds of single elements",
        Route::ElementRadius => "the spectral radius, bounded by single elements",
        Route::PatchRadius => "the spectral radius, from patches round the worst elements",
        Route::WholeRadius => "the spectral radius of the whole operator",
        Route::AbsorbingRange => "the numerical range with the absorbing boundary",
        Route::ElementRange => "the numerical range, bounded by single elements",
        Route::PatchRange => "the numerical range, from patches round the worst elements",
        Route::WholeRange => "the numerical range of the whole operator",
        Route::DissipativeBoundaries => "a guarantee with boundaries that add no energy",
        Route::Eigenvalues => "the eigenvalues",
        Route::EigenvaluesIfInDoubt => "the eigenvalues, if no energy estimate holds",
        Route::EigenvalueLimit => "the limit of the eigenvalues",
        Route::AmplificationLimit => "the limit of the amplification matrix",
        Route::UnitCells => "the limits of periodic meshes of the worst elements",
        Route::Marches => "the largest step at which marches stay bounded",
        Route::TransientGrowth => "marches at that limit, to see whether solutions grow on their way",
    }
}

fn of_finding(finding: &Finding) -> String {
    let number = |value: &f64| show("", *value);
    match finding {
        Finding::Penalty(value) => format!("the penalty in use is {}", number(value)),
        Finding::PenaltyNeeded(value) => format!("a penalty of {} would do", number(value)),
        Finding::Coercive => "the diffusion form is proven semi-definite".into(),
        Finding::Indefinite { .. } => "the diffusion form is indefinite".into(),
        Finding::Dissipative => "it is proven that no solution gains energy".into(),
        Finding::NoGrowthSeen => "no growing mode was seen".into(),
        Finding::Grows { rate: Some(rate), .. } => format!("a mode grows at the rate {}", number(rate)),
        Finding::Grows { rate: None, .. } => "a mode grows".into(),
        Finding::Radius(radius) => format!("the spectral radius is {}", number(radius)),
        Finding::SafeUpTo(step) => format!("the range lies in the method's region up to dt = {}", number(&step.dt)),
        Finding::SafeInModel(step) => format!("that model is safe up to dt = {}", number(&step.dt)),
        Finding::FailsAbove(limit) => format!("a mode is amplified above dt = {}", number(&limit.dt)),
        Finding::AboutLocally(limit) => format!("an element's limit is about dt = {}", number(&limit.dt)),
        Finding::FirstGuess(dt) => format!("a first guess is dt = {}", number(dt)),
        Finding::MarchesUpTo(dt) => format!("marches stay bounded up to dt = {}", number(dt)),
        Finding::EigenvaluesMislead => "the eigenvalues give no usable step on this mesh".into(),
        Finding::StiffestElement(_) => "one element limits the step most".into(),
        Finding::ElementSteps { steps, .. } => format!("each of the {} elements has a step of its own", steps.len()),
        Finding::TooLarge(why) => format!("not taken: {why}"),
        Finding::Undecided(note) | Finding::WeaklyUnstable(note) | Finding::NoLimit(note) | Finding::Remark(note) => {
            notes::words(note)
        }
    }
}
