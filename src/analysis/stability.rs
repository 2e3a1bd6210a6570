//! Whether the diffusion form is stable with the case's penalty, and how surely that is known.

use super::setup::Setup;
use crate::case::{Model, PenaltyField};
use crate::error::{Error, Result};
use crate::linalg::Point;
use crate::scheme::{Rule, bounds};
use crate::search::{Proof, threshold::PenaltyThreshold};

/// Multiples that differ by less than this are the same, as far as the search can tell.
pub(super) const RESOLUTION: f64 = 1.0 + 1e-9;

const ON_THRESHOLD: &str = "the penalty is on the threshold, where stability cannot be proven; raise it a little";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    /// The form's symmetric part is semi-definite.
    Proven,
    /// The search found no growing mode. It may say why there is no proof.
    Sampled(Option<&'static str>),
    /// A proof was tried and failed, though no growing mode was found.
    Unknown(&'static str),
    Unstable,
}

pub(super) struct Stability {
    pub(super) verdict: Verdict,
    /// The threshold, if it had to be found and there is one.
    pub(super) threshold: Option<PenaltyThreshold>,
}

/// Settles the penalty and its stability, by the cheapest argument that serves.
pub(super) fn stability(setup: &mut Setup) -> Result<Stability> {
    let case = &setup.model.case;
    let is_on_threshold = setup.penalty.rule == Rule::Min && setup.penalty.multiple <= RESOLUTION;
    let mut threshold = setup.settle()?;
    let multiple = setup.penalty.multiple;
    let is_safe =
        |threshold: &Option<PenaltyThreshold>| threshold.as_ref().and_then(|t| t.safe).is_some_and(|t| t <= multiple);
    if setup.is_always_stable()? || is_safe(&threshold) || elements_prove(setup.model, &setup.penalty)? {
        return Ok(Stability { verdict: Verdict::Proven, threshold });
    }
    // The proof is cheaper than the threshold, except on the threshold itself.
    let proof = if is_on_threshold { Proof::FailsAt(Point::zeros()) } else { setup.pencil(true)?.prove(multiple)? };
    let Some(doubt) = proof.doubt() else { return Ok(Stability { verdict: Verdict::Proven, threshold }) };
    if threshold.is_none() {
        threshold = setup.threshold(case.proof)?;
    }
    let verdict = match &threshold {
        None => Verdict::Unstable,
        Some(found) if found.value > multiple * RESOLUTION => Verdict::Unstable,
        Some(_) if is_safe(&threshold) => Verdict::Proven,
        Some(_) if !setup.is_symmetric()? && is_too_stretched(setup.model) => {
            Verdict::Unknown("on so stretched a cell, rounding hides the growth of the long waves")
        }
        Some(_) if !case.proof || !setup.is_symmetric()? => Verdict::Sampled(None),
        Some(found) if multiple <= found.value * (1.0 + case.tolerance) => Verdict::Sampled(Some(ON_THRESHOLD)),
        Some(_) => Verdict::Unknown(doubt),
    };
    Ok(Stability { verdict, threshold })
}

/// Whether the rates along a tile's long side lie near the rounding errors of those across it.
pub(super) fn is_too_stretched(model: &Model) -> bool {
    let longest = model.mesh().lattice.iter().map(Point::norm).fold(0.0, f64::max);
    model.mesh().faces.iter().any(|face| model.mesh().face_normal(face.side).1 < 1e-5 * longest)
}

/// Whether the elements alone prove a settled penalty stable.
pub(super) fn elements_prove(model: &Model, penalty: &PenaltyField) -> Result<bool> {
    let discretisation = &model.discretisation;
    if discretisation.is_sum_of_squares() && !discretisation.may_be_skew(&penalty.field) {
        return Ok(true);
    }
    if penalty.rule == Rule::Local && model.case.wall_penalty.is_none() && penalty.multiple >= 1.0 {
        return Ok(true);
    }
    let is_covered = !discretisation.may_be_skew(&penalty.field) || !model.case.scheme.is_symmetric();
    Ok(is_covered && bounds::prove_coercive(discretisation, &model.total_penalty(&penalty.field, penalty.multiple))?)
}

/// A multiple of the rule that the elements guarantee, and the face that needs it.
pub(super) fn guaranteed_multiple(model: &Model, penalty: &PenaltyField) -> Result<(f64, usize)> {
    let discretisation = &model.discretisation;
    if discretisation.is_sum_of_squares() && !discretisation.has_line_wise_correction() {
        return Ok((0.0, 0));
    }
    if !bounds::have_coercivity(discretisation) {
        return Err(Error::NotApplicable(
            "element-wise bounds need a symmetric diffusivity, and c = kappa = 0 on \
            quads and hexahedra; drop --bounds or the correction"
                .into(),
        ));
    }
    if model.case.wall_penalty.is_some() {
        return Err(Error::NotApplicable(
            "element-wise bounds scale the walls with the rule; drop --wall-penalty".into(),
        ));
    }
    let faces = 0..model.mesh().faces.len();
    let neediest = |need: &dyn Fn(usize) -> f64| {
        faces.clone().map(|f| (need(f), f)).fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a })
    };
    if penalty.rule == Rule::Local {
        return Ok((1.0, neediest(&|face| penalty.field.at(face, 0)).1));
    }
    // Any weights give a guarantee. Try the rule's own, and those of the local rule.
    let own = bounds::sufficient_multiples(discretisation, &penalty.field)?;
    let own = neediest(&|face| own.at(face, 0));
    let local = Rule::Local.field(discretisation, None, &model.case.formula).ok();
    let other = local.map(|local| neediest(&|face| local.at(face, 0) / penalty.field.least_on(face)));
    Ok(other.filter(|other| other.0 < own.0).unwrap_or(own))
}

/// Runs `exact`, unless the case is to have element-wise bounds instead: then it says why.
pub(super) fn exactly_or_why_not<T>(
    model: &Model,
    has_bounds: bool,
    exact: impl FnOnce() -> Result<T>,
) -> Result<std::result::Result<T, String>> {
    if model.case.bounds {
        return Ok(Err("element-wise bounds only".into()));
    }
    match exact() {
        Err(Error::TooLarge(why)) if has_bounds && model.case.accepts_bounds() => {
            Ok(Err(format!("element-wise bounds only, because {}", why.split(';').next().unwrap_or_default())))
        }
        answer => answer.map(Ok),
    }
}
