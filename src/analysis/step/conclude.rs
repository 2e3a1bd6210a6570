//! From findings to the answer. No other code sets a step, the certainty or a note.

use super::answer::{Certainty, FoundBy, TimeStep};
use super::finding::{Finding, Findings, RangeStep, matching};
use crate::analysis::note::{Note, Undecided};
use crate::problem::{Assumption, Effect};

/// A step that can be used, and how it was found.
#[derive(Clone, Copy)]
struct Usable {
    dt: f64,
    found_by: FoundBy,
}

/// `wants_guarantee` is false where only the limit was asked for. A guarantee is then given only in its place.
pub(super) fn conclude(findings: &Findings, assumptions: &[Assumption], wants_guarantee: bool) -> TimeStep {
    let mut step = TimeStep {
        stable: stability(findings),
        spectral_radius: matching!(findings, Finding::Radius(radius) => *radius).next(),
        penalty: findings.penalty(),
        ..TimeStep::default()
    };
    if step.stable != Some(true) {
        let needed = matching!(findings, Finding::PenaltyNeeded(value) => *value).next();
        step.penalty_needed = needed.filter(|&needed| step.penalty.is_some_and(|given| given < needed));
    }
    if let Some((rate, mode)) = matching!(findings, Finding::Grows { rate, mode } => (*rate, mode)).next() {
        step.growth_rate = rate;
        step.critical = mode.clone();
        step.notes.extend(matching!(findings, Finding::Remark(cause @ Note::Feeds(_)) => cause.clone()));
    } else {
        step.growth_rate = step.stable.map(|_| 0.0);
        set_steps(&mut step, findings, wants_guarantee);
    }

    for assumption in assumptions {
        if let Assumption::ExactIntegration { allowance } = assumption {
            lower_steps(&mut step, *allowance);
        }
    }

    let mut assumptions = assumptions.to_vec();
    if step.dt_safe.is_some() && !findings.is_dissipative() {
        assumptions.push(Assumption::DissipativeBoundaries);
    }
    step.certainty = match assumptions.iter().map(Assumption::effect).max() {
        Some(Effect::Frozen) => Certainty::Frozen,
        _ if step.dt_safe.is_none() => Certainty::Sampled,
        Some(Effect::Modelled) => Certainty::Modelled,
        _ => Certainty::Proven,
    };
    step.assumes = assumptions.iter().map(Assumption::to_string).collect();
    step
}

fn lower_steps(step: &mut TimeStep, factor: f64) {
    for dt in [&mut step.dt_safe, &mut step.dt_max, &mut step.dt_tolerant, &mut step.dt_eigenvalues] {
        *dt = dt.map(|dt| dt / factor);
    }
    if let Some(steps) = &mut step.element_steps {
        *steps = steps.iter().map(|dt| dt / factor).collect::<Vec<_>>().into();
    }
    if factor > 1.0 && step.usable().is_some() {
        step.notes.push(Note::Lowered { factor });
    }
}

fn stability(findings: &Findings) -> Option<bool> {
    if findings.is_unstable() {
        Some(false)
    } else if findings.is_dissipative() {
        Some(true)
    } else if findings.is_undecided() {
        None
    } else if findings.has(&Finding::NoGrowthSeen) || findings.model_step().is_some() {
        Some(true)
    } else {
        None
    }
}

/// The guaranteed step, if there is one that no other finding contradicts.
fn guarantee(findings: &Findings, notes: &mut Vec<Note>) -> Option<RangeStep> {
    let limit = findings.limit().map_or(f64::INFINITY, |limit| limit.dt);
    if !findings.is_dissipative() {
        // The model is another operator, and the real one's eigenvalues may allow less.
        let model = findings.model_step().filter(|_| !findings.is_undecided())?;
        return Some(RangeStep { dt: model.dt.min(limit), ..model });
    }
    let range = findings.range_step()?;
    if range.dt > limit {
        notes.push(Note::Contradiction { safe: range.dt, limit });
        return None;
    }
    Some(range)
}

/// The least of the limit of the eigenvalues and of the estimates that count.
fn least_limit(findings: &Findings) -> Option<Usable> {
    let by_eigenvalues = findings.limit().map(|limit| Usable { dt: limit.dt, found_by: FoundBy::Eigenvalues });
    let marched =
        matching!(findings, Finding::MarchesUpTo(dt) => Usable { dt: *dt, found_by: FoundBy::Marches }).next();
    // Marches see the whole mesh, so they overrule its worst elements, unless those grow too slowly to be seen.
    let local = findings.local_limit().filter(|limit| marched.is_none() || limit.is_slow);
    let local = local.map(|limit| Usable { dt: limit.dt, found_by: FoundBy::Elements });
    [by_eigenvalues, marched, local].into_iter().flatten().min_by(|a, b| a.dt.total_cmp(&b.dt))
}

fn usable(findings: &Findings, guarantee: Option<RangeStep>) -> Option<Usable> {
    let from_range = |range: RangeStep| Usable { dt: range.dt, found_by: range.basis };
    let limit = least_limit(findings);
    // Without an energy estimate the range guarantees nothing, but the eigenvalues still lie in it.
    let estimate = findings.range_step().filter(|_| !findings.is_dissipative() && !findings.has(&UNTOLD_PENALTY));
    if findings.has(&Finding::EigenvaluesMislead)
        && let Some(range) = guarantee.or(estimate)
    {
        return Some(from_range(range)).filter(|range| limit.is_none_or(|limit| range.dt <= limit.dt)).or(limit);
    }
    let guess = matching!(findings, Finding::FirstGuess(dt) => Usable { dt: *dt, found_by: FoundBy::Elements }).next();
    if guarantee.is_some() { limit } else { limit.or(estimate.map(from_range)).or(guess) }
}

/// With a penalty that may be unstable, the elements' bounds are no estimate of anything.
const UNTOLD_PENALTY: Finding = Finding::Undecided(Note::Undecided(Undecided::ElementsCannotTell));

fn set_steps(step: &mut TimeStep, findings: &Findings, wants_guarantee: bool) {
    if let Some(note) = matching!(findings, Finding::NoLimit(note) => note).next() {
        step.notes.push(note.clone());
        if *note == Note::NoModeChanges {
            step.spectral_radius = Some(0.0);
        }
        return;
    }
    let guarantee = guarantee(findings, &mut step.notes);
    let usable = usable(findings, guarantee);
    step.found_by = usable.map(|usable| usable.found_by);
    if findings.is_weakly_unstable() {
        step.weakly_unstable = true;
        step.dt_tolerant = usable.map(|usable| usable.dt);
    } else {
        step.dt_max = usable.map(|usable| usable.dt);
    }
    if wants_guarantee || usable.is_none() {
        // A march may have found the real operator worse than a model of it.
        step.dt_safe = guarantee.map(|safe| safe.dt).filter(|&safe| usable.is_none_or(|usable| safe <= usable.dt));
    }
    if step.dt_max.is_some() && step.found_by != Some(FoundBy::Eigenvalues) {
        step.dt_eigenvalues = findings.limit().map(|limit| limit.dt);
    }
    set_critical(step, findings, guarantee.is_some());
    set_notes(step, findings);
}

fn set_critical(step: &mut TimeStep, findings: &Findings, is_guaranteed: bool) {
    let elements = matching!(findings, Finding::ElementSteps { steps, worst } => (steps, worst)).next_back();
    // The elements' own steps need a diffusion form that is semi-definite without the help of the flux.
    let is_coercive = findings.has(&Finding::Coercive) || findings.model_step().is_some();
    if is_guaranteed && is_coercive {
        step.element_steps = elements.map(|(steps, _)| steps.clone());
    }
    // A weak instability has no one wave that sets it.
    let mode = findings.limit().filter(|_| !step.weakly_unstable).map(|limit| &limit.mode);
    let places = [mode, findings.local_limit().map(|limit| &limit.mode), elements.map(|(_, worst)| worst)];
    step.critical =
        places.into_iter().flatten().find(|place| **place != Default::default()).cloned().unwrap_or_default();
    let stiffest = matching!(findings, Finding::StiffestElement(element) => *element).next();
    step.critical.leading = step.critical.leading.or(stiffest);
}

fn set_notes(step: &mut TimeStep, findings: &Findings) {
    if step.found_by.is_none()
        && let Some(why) = findings.too_large()
    {
        step.notes.push(Note::ElementsOnly(Some(why.clone())));
    }
    for finding in &findings.0 {
        let note = match finding {
            Finding::Undecided(note) if step.stable.is_none() => note,
            Finding::WeaklyUnstable(note) => note,
            Finding::Remark(Note::NoGuarantee(_) | Note::NotProven(_)) if step.dt_safe.is_some() => continue,
            Finding::Remark(Note::TooLargeForEigenvalues) if step.found_by.is_some() => continue,
            Finding::Remark(note) => note,
            _ => continue,
        };
        if !step.notes.contains(note) {
            step.notes.push(note.clone());
        }
    }
    let is_misled = findings.has(&Finding::EigenvaluesMislead);
    match step.found_by {
        Some(FoundBy::Marches) if findings.limit().is_some() && !is_misled => step.notes.push(Note::GrowsOnTheWay),
        Some(FoundBy::Marches) => step.notes.push(Note::EstimatedByMarches),
        Some(FoundBy::Elements) if findings.local_limit().is_some() => step.notes.push(Note::EstimatedByUnitCells),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::super::finding::Limit;
    use super::*;
    use Finding::{AboutLocally, Dissipative, EigenvaluesMislead, FailsAbove, Grows, MarchesUpTo};
    use Finding::{SafeInModel, SafeUpTo, WeaklyUnstable};

    fn limit(dt: f64, is_slow: bool) -> Limit {
        Limit { dt, mode: Default::default(), is_slow }
    }

    fn range(dt: f64) -> RangeStep {
        RangeStep { dt, basis: FoundBy::NumericalRange }
    }

    fn answer(findings: &[Finding]) -> TimeStep {
        conclude(&Findings(findings.to_vec()), &[], true)
    }

    fn steps(findings: &[Finding]) -> [Option<f64>; 3] {
        let step = answer(findings);
        [step.dt_safe, step.dt_max, step.dt_eigenvalues]
    }

    #[test]
    fn the_steps_keep_their_order() {
        let exact = [Dissipative, SafeUpTo(range(0.5)), SafeUpTo(range(0.8)), FailsAbove(limit(1.0, false))];
        assert_eq!(steps(&exact), [Some(0.8), Some(1.0), None]);
        assert_eq!(steps(&[&exact[..], &[MarchesUpTo(0.9)]].concat()), [Some(0.8), Some(0.9), Some(1.0)]);
        assert_eq!(steps(&[&exact[..], &[EigenvaluesMislead]].concat()), [Some(0.8), Some(0.8), Some(1.0)]);
        assert_eq!(steps(&exact[..3]), [Some(0.8), None, None]);
    }

    #[test]
    fn a_lower_bound_above_an_upper_one_claims_nothing() {
        let step = answer(&[Dissipative, SafeUpTo(range(1.01)), FailsAbove(limit(1.0, false))]);
        assert_eq!((step.dt_safe, step.certainty), (None, Certainty::Sampled));
        assert_eq!(step.notes, [Note::Contradiction { safe: 1.01, limit: 1.0 }]);
    }

    #[test]
    fn a_range_without_an_energy_estimate_is_no_guarantee() {
        let step = answer(&[SafeUpTo(range(0.8))]);
        assert_eq!((step.stable, step.dt_safe, step.dt_max), (None, None, Some(0.8)));
        assert_eq!(steps(&[SafeUpTo(range(0.8)), UNTOLD_PENALTY]), [None; 3]);
        let unstable = answer(&[SafeUpTo(range(0.8)), Grows { rate: Some(2.0), mode: Default::default() }]);
        assert_eq!((unstable.stable, unstable.growth_rate, unstable.usable()), (Some(false), Some(2.0), None));
    }

    #[test]
    fn marches_overrule_the_worst_elements_unless_those_grow_slowly() {
        assert_eq!(steps(&[AboutLocally(limit(0.5, false)), MarchesUpTo(0.9)])[1], Some(0.9));
        assert_eq!(steps(&[AboutLocally(limit(0.5, true)), MarchesUpTo(0.9)])[1], Some(0.5));
        let weak = answer(&[WeaklyUnstable(Note::AllImplicit), AboutLocally(limit(0.5, true))]);
        assert_eq!((weak.dt_max, weak.dt_tolerant, weak.found_by), (None, Some(0.5), Some(FoundBy::Elements)));
    }

    #[test]
    fn a_first_guess_yields_to_any_other_step_and_a_new_penalty_voids_the_old_steps() {
        assert_eq!(steps(&[Finding::FirstGuess(0.1)]), [None, Some(0.1), None]);
        assert_eq!(steps(&[Finding::FirstGuess(0.1), AboutLocally(limit(0.5, false))])[1], Some(0.5));
        let mut findings = Findings(vec![EigenvaluesMislead, Finding::Penalty(9.0), Dissipative, SafeUpTo(range(0.1))]);
        findings.take_in(&[Finding::Penalty(4.0)]);
        assert_eq!(findings.0, [EigenvaluesMislead, Finding::Penalty(4.0)]);
    }

    #[test]
    fn assumptions_decide_the_certainty() {
        let proven = Findings(vec![Dissipative, SafeUpTo(range(1.0))]);
        let certainty = |assumptions: &[Assumption]| conclude(&proven, assumptions, true).certainty;
        assert_eq!(certainty(&[Assumption::Linearised, Assumption::InitialState]), Certainty::Proven);
        assert_eq!(certainty(&[Assumption::Unmodelled("a filter".into())]), Certainty::Modelled);
        assert_eq!(certainty(&[Assumption::RoundedMatrices, Assumption::FrozenCoefficients]), Certainty::Frozen);
        assert_eq!(answer(&[SafeInModel(range(1.0))]).certainty, Certainty::Modelled);
        let doubted = answer(&[
            SafeInModel(range(1.0)),
            Finding::Undecided(Note::Undecided(Undecided::ThinCell { kind: crate::mesh::Boundary::Slip, element: 7 })),
        ]);
        assert_eq!((doubted.stable, doubted.dt_safe), (None, None));
    }
}
