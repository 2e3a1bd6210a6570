//! The least stable penalty, and how each rule stands against it.

use super::critical::{Critical, proof_note};
use super::setup::Setup;
use super::stability::{RESOLUTION, exactly_or_why_not, guaranteed_multiple, is_too_stretched};
use crate::case::{Case, Model, Penalty, PenaltyField};
use crate::error::{Error, Result, bail};
use crate::scheme::{Field, Rule, bounds};
use crate::search::{largest::Mode, threshold::PenaltyThreshold};

/// How far a penalty rule can drop, or must rise.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Threshold {
    /// The rule's largest value, with the case's factor. For a uniform penalty, its interior value.
    pub rule_max: f64,
    /// The rule's least stable multiple. `None` if there is none, or only bounds were computed.
    pub factor_min: Option<f64>,
    /// `rule_max · factor_min`. For the rule `Uniform` it is the exact threshold.
    pub penalty_min: Option<f64>,
    /// A value of `rule_max` that is proven stable: within the tolerance of `penalty_min`, if that is known.
    pub penalty_safe: Option<f64>,
    /// Whether the rule is stable as it stands. `None` if bounds alone cannot tell.
    pub safe: Option<bool>,
    /// The mode that turns unstable first.
    pub critical: Critical,
    /// Why a value is missing, or what else the reader must know.
    pub note: Option<String>,
}

/// A rule's threshold, with what a map of the faces needs.
pub(crate) struct Assessment {
    pub(crate) threshold: Threshold,
    pub(crate) field: Field,
    /// On a finite mesh, each face's share of the critical mode's jumps.
    pub(crate) blame: Option<Vec<f64>>,
}

/// The thresholds of several rules on one model, which share the work.
pub(crate) struct RuleThresholds<'a> {
    setup: Setup<'a>,
    /// Rules are often multiples of each other, above all on regular patterns.
    known: Vec<(Field, Option<PenaltyThreshold>)>,
}

impl<'a> RuleThresholds<'a> {
    pub(crate) fn new(model: &'a Model) -> Result<Self> {
        if !model.equation().has_diffusion() {
            bail!(
                NotApplicable,
                "with no diffusion, as with --diffusivity 0, there is no penalty to find; \
                 give the equation some, or use dtmax"
            );
        }
        if !model.has_penalty() {
            let scheme = model.case.scheme;
            bail!(
                NotApplicable,
                "the scheme '{scheme}' has no penalty here; \
                 use dtmax, another scheme, or cg with Dirichlet walls and --dirichlet nitsche"
            );
        }
        Ok(Self {
            setup: Setup::with_penalty(model, model.penalty_field(Penalty::Value(0.0), 1.0)?),
            known: Vec::new(),
        })
    }

    pub(crate) fn assess(&mut self, penalty: Penalty) -> Result<Assessment> {
        let model = self.setup.model;
        let own = Case { penalty: Some(penalty), ..model.case.clone() };
        let has_jumps = model.mesh().elements.iter().any(|e| e.diffusivity != model.mesh().elements[0].diffusivity);
        // Some solvers' rules come with their own means or their own jump.
        if (has_jumps && own.chosen_weights() != model.case.chosen_weights())
            || own.has_plain_jump() != model.case.has_plain_jump()
        {
            return RuleThresholds::new(&model.variant(&own)?)?.assess(penalty);
        }
        let penalty = model.penalty_field(penalty, model.case.factor.unwrap_or(1.0))?;
        let has_bounds = bounds::have_coercivity(&model.discretisation) || model.discretisation.is_sum_of_squares();
        match exactly_or_why_not(model, has_bounds, || self.exact(&penalty))? {
            Ok(assessment) => Ok(assessment),
            Err(why) => by_elements(model, &penalty, why),
        }
    }

    fn threshold(&mut self, penalty: &PenaltyField) -> Result<Option<PenaltyThreshold>> {
        if let Some((ratio, known)) =
            self.known.iter().find_map(|(field, known)| Some((penalty.field.multiple_of(field)?, known)))
        {
            return Ok(known.clone().map(|t| PenaltyThreshold {
                value: t.value / ratio,
                safe: t.safe.map(|t| t / ratio),
                ..t
            }));
        }
        self.setup.replace_penalty(PenaltyField { multiple: 1.0, ..penalty.clone() });
        let (setup, case) = (&self.setup, &self.setup.model.case);
        let mut threshold = setup.threshold(case.proof)?;
        // These schemes' symmetric parts are coercive from some penalty on, and that can be proven.
        if let Some(found) =
            threshold.as_mut().filter(|found| found.safe.is_none() && case.proof && !case.scheme.is_symmetric())
        {
            found.safe = setup.coercivity_threshold(true)?.and_then(|coercive| coercive.safe);
        }
        self.known.push((penalty.field.clone(), threshold.clone()));
        Ok(threshold)
    }

    fn exact(&mut self, penalty: &PenaltyField) -> Result<Assessment> {
        let (model, found) = (self.setup.model, self.threshold(penalty)?);
        let no_value = || {
            Error::NotApplicable(
                "no penalty makes this case stable, so the rule 'min' has no value; \
                raise --wall-penalty, or give --penalty a number"
                    .into(),
            )
        };
        let multiple =
            penalty.multiple * if penalty.rule == Rule::Min { found.as_ref().ok_or_else(no_value)?.value } else { 1.0 };
        let mut threshold = Threshold::new(found.as_ref(), multiple, penalty.unit(), model.rank());
        let mut blame = None;
        if !model.case.scheme.is_symmetric() {
            threshold.note =
                Some("penalty_min is the threshold of the eigenvalues, and penalty_safe that of coercivity".into());
        } else if found.is_some() && !self.setup.is_symmetric()? {
            let hidden =
                if is_too_stretched(model) { "; on so stretched a cell, rounding may hide growing waves" } else { "" };
            threshold.safe = threshold.safe.filter(|&safe| !safe || hidden.is_empty());
            threshold.note = Some(format!("sampled, not proven: the form is not symmetric{hidden}"));
        }
        if let Some(mode) = found.and_then(|found| found.mode) {
            let (assembly, forms) = self.setup.assembled()?;
            let layout = self.setup.restriction()?(&forms.base.emptied());
            threshold.critical = Critical::of_mode(Some(model.mesh()), 0, Mode::from_vector(&layout, &mode));
            let padded = |e: usize| {
                mode.rows_range(layout.range(e)).clone_owned().resize_vertically(forms.base.range(e).len(), 0.0)
            };
            let by_element: Vec<_> =
                (0..layout.rows.len()).filter(|_| !assembly.is_constrained()).map(padded).collect();
            let weights = model.total_penalty(&penalty.field, 1.0);
            blame = (!by_element.is_empty()).then(|| assembly.jump_shares(&weights, |e| by_element[e].as_slice()));
        }
        Ok(Assessment { threshold, field: model.total_penalty(&penalty.field, multiple), blame })
    }
}

/// What the elements alone guarantee.
fn by_elements(model: &Model, penalty: &PenaltyField, why: String) -> Result<Assessment> {
    let (sufficient, face) = guaranteed_multiple(model, penalty)?;
    let multiple = penalty.multiple * if penalty.rule == Rule::Min { sufficient } else { 1.0 };
    let elements: Vec<usize> = model.mesh().faces[face].sides().map(|side| side.element).collect();
    let threshold = Threshold {
        penalty_safe: Some(sufficient * penalty.unit()).filter(|t| t.is_finite()),
        safe: (sufficient <= multiple).then_some(true),
        critical: Critical::place(model.mesh(), &elements),
        note: Some(why),
        ..Threshold::unknown(multiple * penalty.unit())
    };
    Ok(Assessment { threshold, field: model.total_penalty(&penalty.field, multiple), blame: None })
}

impl Threshold {
    /// For a rule that is known by the value `unit`, and used at this `multiple`.
    pub(super) fn new(found: Option<&PenaltyThreshold>, multiple: f64, unit: f64, rank: usize) -> Self {
        let Some(found) = found else {
            return Self {
                safe: Some(false),
                note: Some("no multiple of this rule is stable".into()),
                ..Self::unknown(multiple * unit)
            };
        };
        Self {
            rule_max: multiple * unit,
            factor_min: Some(if found.value == 0.0 { 0.0 } else { found.value / multiple }).filter(|f| f.is_finite()),
            penalty_min: Some(found.value * unit),
            penalty_safe: found.safe.map(|t| t * unit),
            safe: Some(found.value <= multiple * RESOLUTION),
            critical: if found.value > 0.0 { Critical::wave(found.theta, rank) } else { Critical::default() },
            note: found.doubt.map(|doubt| proof_note("penalty_safe", doubt, found.value, found.safe)),
        }
    }

    fn unknown(rule_max: f64) -> Self {
        Self {
            rule_max,
            factor_min: None,
            penalty_min: None,
            penalty_safe: None,
            safe: None,
            critical: Critical::default(),
            note: None,
        }
    }
}
