//! Where a symmetric form `K + t P` turns positive semi-definite, which is where it turns stable.

use super::finite::Ray;
use super::model::{Model, Scaled};
use super::system::Forms;
use super::zone::hermitian::{Objective, certify, search, top_sample};
use super::zone::proof::{Proof, WORK_LIMIT, prove};
use crate::bloch::{Operator, long_wave};
use crate::error::{Error, Result};
use crate::linalg::maximise::Sample;
use crate::linalg::{Point, Vector};
use crate::scheme::{Geometry, bounds};
use rayon::prelude::*;

/// The least stable multiple t of a penalty.
#[derive(Clone, Default)]
pub(crate) struct Least {
    pub(crate) value: f64,
    /// A multiple that is proven stable.
    pub(crate) safe: Option<f64>,
    /// Why a proof that was tried gave none.
    pub(crate) doubt: Option<&'static str>,
    pub(crate) theta: Point,
    /// On a finite mesh, the mode that turns unstable first.
    pub(crate) mode: Option<Vector>,
}

pub(super) const MARGINAL: &str = "not proven: rounding hides the sign of an eigenvalue";

impl Proof {
    /// Why this is no proof.
    pub(super) fn doubt(self) -> Option<&'static str> {
        match self {
            Self::Closed => None,
            Self::FailsAt(_) => Some(MARGINAL),
            Self::OutOfWork => Some("not proven: the proof reached its limit on work; a wider --tolerance needs less"),
        }
    }
}

/// `K` and `P`, with each element scaled so that rounding in a small one cannot hide a large one.
pub(crate) struct Pencil<'a> {
    pub(super) model: &'a Model,
    pub(super) forms: &'a Forms,
    pub(super) scaled: &'a Scaled,
    base: Operator,
    penalty: Operator,
    scales: Vec<f64>,
    /// An element of each part of the mesh on which the constant is free.
    pins: Vec<usize>,
}

impl<'a> Pencil<'a> {
    /// For forms that are not symmetric it holds their symmetric parts, whose stability is sufficient.
    pub(crate) fn new(model: &'a Model, forms: &'a Forms, scaled: &'a Scaled) -> Self {
        let scales = forms.base.balancing();
        let [base, penalty] = [&forms.base, &forms.penalty].map(|form| match forms.symmetric {
            true => form.clone().balanced(&scales),
            false => form.scaled(0.5).plus(0.5, &form.transposed()).balanced(&scales),
        });
        let pins = model.mesh().floating_parts().iter().map(|part| part[0]).collect();
        Self { model, forms, scaled, base, penalty, scales, pins }
    }

    fn at(&self, t: f64) -> Operator {
        self.base.clone().plus(t, &self.penalty)
    }

    /// The form of long waves, where the constant is free on a tile.
    fn extended(&self, form: &Operator) -> Option<Operator> {
        let of = &self.model.of;
        (self.pins.len() == 1).then(|| {
            let mut constant = Vector::zeros(form.size());
            for (element, scale) in self.scales.iter().enumerate() {
                let reference = &of.family(element).reference;
                constant[form.range(element).start] =
                    Geometry::new(&of.mesh, element, reference).volume(reference).sqrt() / scale;
            }
            long_wave::extend(form, &constant.normalize(), self.model.rank())
        })
    }

    fn ray(&self) -> Result<Ray<'_>> {
        Ray::new(&self.base, &self.penalty, &self.pins, self.model.case.memory)
    }

    /// Proves by factorisations that the multiple `t` is stable.
    pub(super) fn prove(&self, t: f64) -> Result<Proof> {
        if self.model.rank() > 0 {
            return Ok(self.prove_on_zone(t, WORK_LIMIT));
        }
        Ok(if self.ray()?.proves(t) { Proof::Closed } else { Proof::FailsAt(Point::zeros()) })
    }

    fn prove_on_zone(&self, t: f64, work: f64) -> Proof {
        let h = self.at(t);
        let near_origin = self.extended(&h).map(|form| form.pinned(&self.pins));
        prove(h, near_origin, self.model.rank(), work)
    }

    /// The least stable multiple, not below 0; `None` if there is none.
    pub(crate) fn threshold(&self, proof: bool) -> Result<Option<Least>> {
        if !self.forms.symmetric {
            return self.sampled_threshold();
        }
        if self.model.of.choices.scheme.lifts_all_faces() {
            return Ok(Some(Least { safe: proof.then_some(0.0), ..Least::default() }));
        }
        let bounded = bounds::apply_to(&self.model.of) && self.model.case.wall_penalty.is_none();
        let enough = bounded.then(|| bounds::sufficient_multiples(&self.model.of, &self.scaled.field)).transpose()?;
        let enough = enough.map(|multiples| multiples.largest()).filter(|t| t.is_finite() && *t > 0.0);
        match self.model.rank() {
            0 => self.finite_threshold(enough, proof),
            _ => self.zone_threshold(enough, proof),
        }
    }

    /// A multiple at which the penalty weighs as much as the rest of the form.
    pub(super) fn typical(&self) -> f64 {
        Some(self.base.norm() / self.penalty.norm()).filter(|t| t.is_normal()).unwrap_or(1.0)
    }

    fn finite_threshold(&self, enough: Option<f64>, proof: bool) -> Result<Option<Least>> {
        let ray = self.ray()?;
        let mut least = Least::default();
        let is_void = self.penalty.norm() == 0.0;
        if !((is_void || !self.model.case.scheme.needs_penalty()) && ray.allows(0.0)) {
            let Some((value, mut mode)) = ray.least(enough.map_or(self.typical(), |t| 1.001 * t)) else {
                return Ok(None);
            };
            for (element, scale) in self.scales.iter().enumerate() {
                mode.rows_range_mut(self.base.range(element)).scale_mut(*scale);
            }
            least = Least { value: value.max(0.0), mode: Some(mode), ..least };
        }
        if proof {
            let bound = least.value * (1.0 + 0.98 * self.model.case.tolerance);
            least.safe = enough.filter(|&t| t <= bound).or_else(|| ray.proves(bound).then_some(bound));
            least.doubt = least.safe.is_none().then_some(MARGINAL);
        }
        Ok(Some(least))
    }

    fn objective(&self, stable: f64, enough: Option<f64>) -> Threshold<'_> {
        let anchor = self.at(stable);
        let slack = 1e-13 * anchor.norm();
        Threshold { pencil: self, stable, slack, anchor: anchor.shifted(slack), enough }
    }

    /// The least stable multiple at each of `points`, given the `least` one for all of them.
    pub(super) fn thresholds_at(&self, least: f64, points: &[Point]) -> Result<Vec<f64>> {
        let objective = self.objective(2.0 * least + self.typical(), None);
        points.par_iter().map(|&theta| Ok(objective.sample(theta)?.value)).collect()
    }

    fn zone_threshold(&self, enough: Option<f64>, proof: bool) -> Result<Option<Least>> {
        let first = enough.map_or(2.0 * self.typical(), |t| 1.5 * t);
        for stable in (0..10).map(|k| first * 4f64.powi(k)) {
            match self.objective(stable, enough).maximum(proof) {
                Err(Error::NotApplicable(_)) => continue,
                found => return found.map(Some),
            }
        }
        Ok(None)
    }
}

/// The least stable multiple at each θ: `t₀ − 1/μ`, for the largest μ of `P x = μ (K + t₀ P) x`.
struct Threshold<'a> {
    pencil: &'a Pencil<'a>,
    /// t₀. If it proves unstable, sampling fails with `NotApplicable`.
    stable: f64,
    /// Added to the diagonal, so that rounding does not decide the sign of the longest waves.
    slack: f64,
    anchor: Operator,
    enough: Option<f64>,
}

impl Threshold<'_> {
    fn maximum(&self, proof: bool) -> Result<Least> {
        let mut best = search(self, self.sample(Point::zeros())?)?;
        // On skewed cells the worst waves lie on ridges too narrow for any grid, and to miss them is
        // to call an unstable penalty stable. So a rough proof guards the search even unasked.
        let bound = certify(self, &mut best, if proof { self.pencil.model.case.tolerance } else { 1e-2 })?;
        let least = match bound {
            _ if !proof => Least::default(),
            Ok(bound) => Least { safe: Some(self.enough.map_or(bound, |t| t.min(bound))), ..Least::default() },
            Err(failure) => Least { doubt: failure.doubt(), ..Least::default() },
        };
        Ok(Least { value: best.value, theta: best.at, ..least })
    }
}

impl Objective for Threshold<'_> {
    fn rank(&self) -> usize {
        self.pencil.model.rank()
    }

    fn sample(&self, theta: Point) -> Result<Sample> {
        let pencil = self.pencil;
        let limit = (theta == Point::zeros()).then(|| pencil.extended(&pencil.penalty)).flatten();
        let top = match limit.and_then(|p| Some((p, pencil.extended(&pencil.at(self.stable))?))) {
            Some((penalty, anchor)) => {
                top_sample(&penalty, Some(&anchor.pinned(&pencil.pins).shifted(self.slack)), theta)?
                    .map(|top| Sample { slope: Point::zeros(), ..top })
            }
            None => top_sample(&pencil.penalty, Some(&self.anchor), theta)?,
        };
        let top = top.ok_or(Error::NotApplicable("the first guess at a stable penalty is too low".into()))?;
        Ok(match self.stable - 1.0 / top.value {
            value if top.value > 0.0 && value > 1e-9 * self.stable => {
                Sample { at: theta, value, slope: top.slope / top.value.powi(2) }
            }
            _ => Sample { at: theta, value: 0.0, slope: Point::zeros() },
        })
    }

    fn below(&self, value: f64) -> Operator {
        self.pencil.at(value).shifted(self.slack)
    }

    fn prove(&self, value: f64, work: f64) -> Proof {
        match self.enough {
            Some(enough) if enough <= value => Proof::Closed,
            _ => self.pencil.prove_on_zone(value, work),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::zone::hermitian::Largest;
    use crate::{Case, Correction, Pattern, Scheme};

    #[test]
    fn the_prover_rejects_a_bound_that_is_a_thousandth_too_good() {
        let mut rng = fastrand::Rng::with_seed(11);
        for _ in 0..60 {
            let mut case =
                Case::new([Pattern::Tri, Pattern::Quad, Pattern::Crisscross][rng.usize(..3)], rng.usize(1..=3));
            case.scheme = [Scheme::Ip, Scheme::Br2, Scheme::Br1, Scheme::Ldg][rng.usize(..4)];
            (case.angle, case.aspect) = (25.0 + 130.0 * rng.f64(), 10f64.powf(-3.0 * rng.f64().powi(2)));
            if case.domain != Pattern::Quad.into() {
                case.c = Correction::Value(0.01 * rng.f64());
            }
            let model = Model::new(&case).unwrap();
            let (system, radius) = (model.system().unwrap(), model.time_step().unwrap().spectral_radius.unwrap());
            let largest = Largest { operator: &system.operator, mass: None, rank: 2 };
            assert!(matches!(largest.prove(0.999 * radius, WORK_LIMIT), Proof::FailsAt(_)), "{case:?}");
            assert_eq!(largest.prove(1.001 * radius, WORK_LIMIT), Proof::Closed, "{case:?}");

            if case.scheme.needs_penalty() {
                let scaled = model.penalty().unwrap();
                let forms = model.forms(&model.assembly().unwrap(), &scaled);
                let pencil = Pencil::new(&model, &forms, &scaled);
                let least = pencil.threshold(true).unwrap().unwrap().value;
                assert!(matches!(pencil.prove(0.999 * least).unwrap(), Proof::FailsAt(_)), "{case:?}");
                assert_eq!(pencil.prove(1.001 * least).unwrap(), Proof::Closed, "{case:?}");
            }
        }
    }

    #[test]
    fn a_proof_with_too_little_work_claims_nothing() {
        let model = Model::new(&Case::new(Pattern::Tri, 2)).unwrap();
        let (system, radius) = (model.system().unwrap(), model.time_step().unwrap().spectral_radius.unwrap());
        let largest = Largest { operator: &system.operator, mass: None, rank: 2 };
        assert_eq!(largest.prove(1.000_001 * radius, 1.0), Proof::OutOfWork);
    }
}
