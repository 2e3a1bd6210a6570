//! The step of a symmetric operator: the method's interval over its spectral radius.

use super::TimeStep;
use super::elements::MeshPieces;
use super::interval::Interval;
use crate::analysis::critical::{Critical, proof_note};
use crate::analysis::setup::{Setup, effort};
use crate::analysis::stability::{Stability, Verdict, elements_prove};
use crate::bloch::System;
use crate::case::{Case, Domain};
use crate::error::{Error, Result};
use crate::linalg::Point;
use crate::mesh::Mesh;
use crate::scheme::{Rule, bounds::ElementForms};
use crate::search::largest::{Bound, Mode, Peak, fastest_growth, largest_eigenvalue};
use crate::search::patch::{Goal, bracket};
use crate::search::{Effort, Proof};
use std::f64::consts::PI;

/// With fewer unknowns than this, the whole mesh is as quick as patches.
const PATCH_SIZE: usize = 5000;

impl Interval<'_> {
    /// The answer for a system in which no growing mode was found.
    fn conclude(&self, peak: Peak, verdict: Verdict, mesh: Option<&Mesh>, rank: usize) -> TimeStep {
        let bound = peak.bound.and_then(|bound| bound.value);
        let (stable, note) = match verdict {
            Verdict::Unknown(doubt) => (None, Some(format!("not proven: {doubt}"))),
            Verdict::Sampled(doubt) => (Some(true), doubt.map(String::from)),
            _ => (
                Some(true),
                peak.bound.and_then(|b| b.proof.doubt()).map(|doubt| proof_note("dt_safe", doubt, peak.value, bound)),
            ),
        };
        let mut step = TimeStep {
            stable,
            growth_rate: stable.map(|_| 0.0),
            spectral_radius: Some(self.rate(peak.value)),
            dt_max: self.step(peak.value, self.case.growth),
            dt_safe: bound.and_then(|bound| self.step(bound, None)),
            critical: Critical::of_mode(mesh, rank, peak.mode),
            note,
            ..TimeStep::default()
        };
        if self.second_order && step.dt_max.is_none() && self.case.method.region().amplifies.is_some() {
            super::eigenvalues::mark_weakly_unstable(
                &mut step,
                &self.case.method,
                self.step(peak.value, Some(super::eigenvalues::TOLERATED)),
            );
        }
        step
    }
}

/// The step of a symmetric system whose stability is settled. `suspect` is the wave that grows, if one does.
pub(in crate::analysis) fn from_system(
    system: &System,
    verdict: Verdict,
    suspect: Point,
    case: &Case,
    mesh: Option<&Mesh>,
) -> Result<TimeStep> {
    let (interval, effort) = (Interval { case, second_order: system.second_order }, effort(case));
    let peak = largest_eigenvalue(system, Effort { proof: effort.proof && verdict == Verdict::Proven, ..effort })?;
    if verdict != Verdict::Unstable {
        return Ok(interval.conclude(peak, verdict, mesh, system.rank));
    }
    let (growth, theta) = fastest_growth(system, peak.value, suspect, effort)?;
    Ok(TimeStep {
        stable: Some(false),
        growth_rate: Some(interval.rate(growth.max(0.0))),
        spectral_radius: Some(interval.rate(peak.value.max(growth))),
        critical: Critical::wave(theta, system.rank),
        ..TimeStep::default()
    })
}

/// From the assembled operator.
pub(super) fn on_whole_mesh(setup: &Setup, Stability { verdict, threshold }: &Stability) -> Result<TimeStep> {
    let (model, system, (assembly, forms)) = (setup.model, setup.system()?, setup.assembled()?);
    let suspect = threshold.as_ref().map_or(Point::zeros(), |threshold| threshold.theta);
    let mut step = from_system(&system, *verdict, suspect, &model.case, Some(model.mesh()))?;
    if let Some(mode) =
        threshold.as_ref().and_then(|threshold| threshold.mode.as_ref()).filter(|_| *verdict == Verdict::Unstable)
    {
        step.critical = Critical::of_mode(
            Some(model.mesh()),
            0,
            Mode::from_vector(&setup.restriction()?(&forms.base.emptied()), mode),
        );
    }
    // On one periodic cell of order 1 the form can vanish, and its rounding errors must not set a step.
    let noise =
        Interval { case: &model.case, second_order: system.second_order }.rate(1e-13 * assembly.least_stiffness());
    if step.stable == Some(true) && step.spectral_radius.is_some_and(|radius| radius <= noise) {
        step = step.without_limit();
    } else if step.stable == Some(true) && model.case.method.is_imex() {
        super::eigenvalues::implicit_alone(&mut step, &model.case.method);
    }
    Ok(step)
}

/// From patches round the stiffest elements: on a user's large mesh, if the elements prove it stable
/// and its top mode sits on a few of them.
pub(super) fn by_patches(setup: &mut Setup) -> Result<Option<TimeStep>> {
    let (model, discretisation) = (setup.model, &setup.model.discretisation);
    let is_large =
        model.rank() == 0 && discretisation.unknowns() >= PATCH_SIZE && matches!(model.case.domain, Domain::Mesh(_));
    let is_symmetric =
        !discretisation.has_flux() && ElementForms::obstacle(discretisation, &setup.penalty.field).is_none();
    let suits = is_large && is_symmetric && !model.case.bounds && !model.case.method.is_imex();
    // Near the threshold the elements cannot prove the penalty, and the whole mesh is needed anyway.
    let is_spacious = setup.penalty.rule != Rule::Min || setup.penalty.multiple >= 1.2;
    if !suits || !is_spacious || matches!(setup.settle(), Err(Error::TooLarge(_))) {
        return Ok(None);
    }
    let penalty = &setup.penalty;
    if penalty.rule == Rule::Min || !elements_prove(model, penalty)? {
        return Ok(None);
    }
    let pieces = MeshPieces::new(model, penalty)?;
    if !pieces.forms.have_patches() {
        return Ok(None);
    }
    let ceilings = pieces.forms.viscous.classes.spread(&pieces.forms.viscous.ceilings()?);
    let interval = Interval { case: &model.case, second_order: model.equation().second_order };
    let element_steps = interval.steps(&ceilings);
    // The search may cost no more than the mesh itself.
    let goal = Goal {
        angle: PI,
        gap: 1e-9,
        has_exact_ceilings: true,
        budget: ceilings.len().min(200_000) * 3 / 4,
        effort: effort(&model.case),
    };
    let found = bracket(&pieces, ceilings, &goal)?;
    let bound = model.case.proof.then_some(Bound { value: Some(found.bound), proof: Proof::Closed });
    let peak = Peak { value: found.attained, bound, mode: Mode::Shares(found.shares) };
    Ok((found.has_met && found.bound <= found.attained * (1.0 + model.case.tolerance)).then(|| TimeStep {
        penalty: model.has_penalty().then(|| penalty.multiple * penalty.unit()),
        element_steps,
        ..interval.conclude(peak, Verdict::Proven, Some(model.mesh()), 0)
    }))
}
