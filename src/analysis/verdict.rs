//! Whether the diffusion form is stable with the case's penalty, and how surely that is known.

use super::model::{Model, Scaled};
use super::penalty::RESOLUTION;
use super::stability::{Least, Pencil};
use super::system::{Forms, required};
use super::zone::proof::Proof;
use crate::error::Result;
use crate::linalg::Point;
use crate::scheme::{Rule, bounds};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Proven,
    /// The search found no growing mode. It may say why there is no proof.
    Sampled(Option<&'static str>),
    /// A proof was tried and failed, though no growing mode was found.
    Unknown(&'static str),
    Unstable,
}

pub(super) struct Diffusion {
    /// The multiple of the rule that is in use.
    pub(super) multiple: f64,
    pub(super) verdict: Verdict,
    /// The threshold, if it had to be found and there is one.
    pub(super) least: Option<Least>,
}

const ON_THRESHOLD: &str = "the penalty is on the threshold, where stability cannot be proven; raise it a little";

impl Model {
    /// Settles the penalty's multiple and its stability, by the cheapest argument that serves.
    pub(super) fn diffusion(&self, forms: &Forms, scaled: &Scaled) -> Result<Diffusion> {
        let (case, is_min) = (&self.case, scaled.rule == Rule::Min);
        let proven = |multiple| Ok(Diffusion { multiple, verdict: Verdict::Proven, least: None });
        if !self.has_penalty() || (forms.symmetric && case.scheme.lifts_all_faces()) {
            return proven(if is_min { 0.0 } else { scaled.multiple });
        }
        let pencil = std::cell::LazyCell::new(|| Pencil::new(self, forms, scaled));
        let mut least = if is_min { pencil.threshold(self.proves_min())? } else { None };
        let multiple = scaled.multiple * if is_min { required(least.as_ref().map(|least| least.value))? } else { 1.0 };
        let is_safe = |least: &Option<Least>| least.as_ref().and_then(|l| l.safe).is_some_and(|t| t <= multiple);
        if is_safe(&least) || (forms.symmetric && self.bounds_prove(scaled, multiple)?) {
            return proven(multiple);
        }
        // The proof is cheaper than the threshold, except on the threshold itself.
        let proof = match is_min && scaled.multiple <= RESOLUTION {
            true => Proof::FailsAt(Point::zeros()),
            false => pencil.prove(multiple)?,
        };
        let Some(doubt) = proof.doubt() else { return proven(multiple) };
        if !is_min {
            least = pencil.threshold(case.proof)?;
        }
        let verdict = match &least {
            None => Verdict::Unstable,
            Some(found) if found.value > multiple * RESOLUTION => Verdict::Unstable,
            Some(_) if is_safe(&least) => Verdict::Proven,
            Some(_) if !case.proof || !forms.symmetric => Verdict::Sampled(None),
            Some(found) if multiple <= found.value * (1.0 + case.tolerance) => Verdict::Sampled(Some(ON_THRESHOLD)),
            Some(_) => Verdict::Unknown(doubt),
        };
        Ok(Diffusion { multiple, verdict, least })
    }

    /// Whether the value of the rule `Min` is worth a full proof, which in 3D is slow.
    pub(super) fn proves_min(&self) -> bool {
        self.case.proof && matches!(self.rank(), 1 | 2)
    }

    /// Whether the element-wise bounds prove this multiple stable.
    pub(super) fn bounds_prove(&self, scaled: &Scaled, multiple: f64) -> Result<bool> {
        if scaled.rule == Rule::Local && self.case.wall_penalty.is_none() && multiple >= 1.0 {
            return Ok(true);
        }
        let field = self.total(&scaled.field, multiple);
        Ok(bounds::apply_to(&self.of) && bounds::sufficient_multiples(&self.of, &field)?.largest() <= 1.0)
    }
}
