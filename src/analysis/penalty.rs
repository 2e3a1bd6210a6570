//! The least stable penalty, and how each rule stands against it.

use super::critical::Critical;
use super::model::{Model, Scaled};
use super::stability::{Least, Pencil};
use super::system::required;
use crate::bloch::Operator;
use crate::case::{Case, Penalty};
use crate::error::{Error, Result, bail};
use crate::scheme::{Assembly, Field, Rule, bounds};

/// Multiples that differ by less than this are the same, as far as the search can tell.
pub(super) const RESOLUTION: f64 = 1.0 + 1e-9;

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

/// The least stable multiple of the case's penalty; by default, of the rule `Uniform`.
///
/// The scheme is stable exactly when `K(θ) + t P(θ)` is positive semi-definite at every θ, so the
/// answer is the maximum over θ of one Hermitian eigenvalue. The velocity plays no part.
///
/// On squares of side h, the least τ of the interior penalty scheme is `p(p+1)/2h`:
///
/// ```
/// use dgstab::{Case, Pattern};
///
/// let threshold = dgstab::least_penalty(&Case::new(Pattern::Quad, 3))?;
/// assert!((threshold.penalty_min.unwrap() - 6.0).abs() < 1e-8);
/// assert!(threshold.penalty_safe.unwrap() >= 6.0);
/// # Ok::<(), dgstab::Error>(())
/// ```
///
/// # Errors
/// If the case is invalid or too large, or its scheme has no penalty.
pub fn least_penalty(case: &Case) -> Result<Threshold> {
    let model = Model::new(case)?;
    let penalty = case.penalty.unwrap_or(Penalty::Rule(Rule::Uniform));
    Ok(Judge::new(&model)?.judge(penalty)?.threshold)
}

/// A rule's threshold, with what a map of the faces needs.
pub(crate) struct Judgement {
    pub(crate) threshold: Threshold,
    pub(crate) field: Field,
    /// On a finite mesh, each face's share of the critical mode's jumps.
    pub(crate) blame: Option<Vec<f64>>,
}

/// Judges several rules on one model, sharing the work between them.
pub(crate) struct Judge<'a> {
    model: &'a Model,
    assembled: Option<(Assembly<'a>, Operator)>,
    /// Rules are often multiples of each other, above all on regular patterns.
    known: Vec<(Field, Option<Least>)>,
    local: Option<Field>,
}

impl<'a> Judge<'a> {
    pub(crate) fn new(model: &'a Model) -> Result<Self> {
        if !model.is_diffusive() {
            bail!(NotApplicable, "--diffusivity 0 leaves no penalty to find; give a positive one");
        }
        if !model.has_penalty() {
            bail!(NotApplicable, "the scheme '{}' has no penalty; use dtmax, or another scheme", model.case.scheme);
        }
        Ok(Self { model, assembled: None, known: Vec::new(), local: None })
    }

    /// The `local` rule, where it applies.
    pub(crate) fn local(&mut self) -> Option<&Field> {
        if self.local.is_none() {
            self.local = Rule::Local.field(&self.model.of, None).ok();
        }
        self.local.as_ref()
    }

    pub(crate) fn judge(&mut self, penalty: Penalty) -> Result<Judgement> {
        let model = self.model;
        let scaled = model.scaled(penalty, model.case.factor.unwrap_or(1.0))?;
        if scaled.rule == Rule::Local && model.case.wall_penalty.is_none() {
            self.local = Some(scaled.field.clone());
        }
        match model.attempt(|| self.exact(&scaled))? {
            Ok(judgement) => Ok(judgement),
            Err(why) => self.bounded(&scaled, why),
        }
    }

    fn least(&mut self, scaled: &Scaled) -> Result<Option<Least>> {
        let model = self.model;
        if let Some((ratio, least)) =
            self.known.iter().find_map(|(field, least)| Some((scaled.field.multiple_of(field)?, least)))
        {
            return Ok(least.clone().map(|l| Least { value: l.value / ratio, safe: l.safe.map(|t| t / ratio), ..l }));
        }
        let (assembly, base) = match self.assembled.take() {
            Some(assembled) => assembled,
            None => model.assembly().map(|assembly| (model.base(&assembly, scaled), assembly)).map(|(k, a)| (a, k))?,
        };
        let forms = model.forms_on(base, &assembly, scaled);
        let mut least = Pencil::new(model, &forms, scaled).threshold(model.case.proof)?;
        if let Some(least) = least.as_mut().filter(|_| !forms.symmetric) {
            least.doubt = Some("sampled, not proven: the form is not symmetric");
        }
        self.assembled = Some((assembly, forms.base));
        self.known.push((scaled.field.clone(), least.clone()));
        Ok(least)
    }

    fn exact(&mut self, scaled: &Scaled) -> Result<Judgement> {
        let (model, least) = (self.model, self.least(scaled)?);
        let mut multiple = scaled.multiple;
        if scaled.rule == Rule::Min {
            multiple *= required(least.as_ref().map(|least| least.value))?;
        }
        let mut threshold = Threshold::unknown(multiple * scaled.unit());
        let (field, mut blame) = (model.total(&scaled.field, multiple), None);
        let Some(least) = least else {
            threshold.safe = Some(false);
            threshold.note = Some("no multiple of this rule is stable".into());
            return Ok(Judgement { threshold, field, blame });
        };
        threshold.factor_min =
            if least.value == 0.0 { Some(0.0) } else { Some(least.value / multiple).filter(|f| f.is_finite()) };
        threshold.penalty_min = Some(least.value * scaled.unit());
        threshold.penalty_safe = least.safe.map(|t| t * scaled.unit());
        threshold.safe = Some(least.value <= multiple * RESOLUTION);
        threshold.note = least.doubt.map(String::from);
        if let Some((mode, (assembly, base))) = least.mode.as_ref().zip(self.assembled.as_ref()) {
            threshold.critical = Critical::of_mode(model, base.sizes(), mode);
            blame = Some(assembly.jump_shares(&model.total(&scaled.field, 1.0), |e| &mode.as_slice()[base.range(e)]));
        } else if least.value > 0.0 {
            threshold.critical = Critical::wave(least.theta, model.rank());
        }
        Ok(Judgement { threshold, field, blame })
    }

    fn bounded(&mut self, scaled: &Scaled, why: String) -> Result<Judgement> {
        let model = self.model;
        let (enough, face) = self.guarantee(scaled)?;
        let multiple = scaled.multiple * if scaled.rule == Rule::Min { enough } else { 1.0 };
        let elements: Vec<usize> = model.mesh().faces[face].sides().map(|side| side.element).collect();
        let threshold = Threshold {
            penalty_safe: Some(enough * scaled.unit()).filter(|t| t.is_finite()),
            safe: (enough <= multiple).then_some(true),
            critical: Critical::place(model, &elements),
            note: Some(why),
            ..Threshold::unknown(multiple * scaled.unit())
        };
        Ok(Judgement { threshold, field: model.total(&scaled.field, multiple), blame: None })
    }

    /// A multiple of the rule that element-wise bounds guarantee, and the face that needs it.
    pub(super) fn guarantee(&mut self, scaled: &Scaled) -> Result<(f64, usize)> {
        let model = self.model;
        if model.case.wall_penalty.is_some() {
            return Err(Error::NotApplicable(
                "element-wise bounds scale the walls with the rule; drop --wall-penalty".into(),
            ));
        }
        let faces = 0..model.mesh().faces.len();
        let worst = |need: &dyn Fn(usize) -> f64| {
            faces.clone().map(|f| (need(f), f)).fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a })
        };
        if scaled.rule == Rule::Local {
            return Ok((1.0, worst(&|face| scaled.field.at(face, 0)).1));
        }
        // Any weights give a guarantee. Try the rule's own, and those of the local rule.
        let own = bounds::sufficient_multiples(&model.of, &scaled.field)?;
        let own = worst(&|face| own.at(face, 0));
        let other = self.local().map(|local| worst(&|face| local.at(face, 0) / scaled.field.least_on(face)));
        Ok(other.filter(|other| other.0 < own.0).unwrap_or(own))
    }
}

impl Threshold {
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
