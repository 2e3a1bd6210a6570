//! Where a symmetric form `K + t P` turns positive semi-definite, which is where it turns stable.

use super::kernel::{self, NullSpace};
use super::sparse::SparsePencil;
use super::zone::maximum::{Bound, Objective, WITHIN_GAP, certify, search, top_sample};
use super::zone::proof::{WORK_LIMIT, prove};
use super::{Doubt, Effort, Proof};
use crate::bloch::{Forms, Operator, Unknown, long_wave};
use crate::error::{Error, Result};
use crate::linalg::maximise::Sample;
use crate::linalg::{Matrix, Point, Vector};
use crate::support::parallel;

/// The most null vectors that the form of long waves sets aside.
const NULL_VECTOR_LIMIT: usize = 64;
/// Added to the diagonal, relative to the norm, so that rounding does not decide the sign of the longest waves.
const LONG_WAVE_SLACK: f64 = 1e-13;
/// The relative gap of the rough proof that guards a search.
const GUARD_GAP: f64 = 1e-2;
/// A threshold below this part of the stable multiple is lost in the difference that gives it, and counts as 0.
const VANISHING: f64 = 1e-9;

/// The least stable multiple t of a penalty.
#[derive(Clone, Default)]
pub(crate) struct PenaltyThreshold {
    pub(crate) value: f64,
    /// A multiple that is proven stable.
    pub(crate) safe: Option<f64>,
    /// Why a proof that was tried gave none, or none within the tolerance.
    pub(crate) doubt: Option<Doubt>,
    /// Whether some smaller multiple was found to be stable too, as it can be if the form is not symmetric.
    pub(crate) has_window_below: bool,
    pub(crate) theta: Point,
    /// On a finite mesh, the mode that turns unstable first.
    pub(crate) mode: Option<Vector>,
}

/// `K` and `P`, with each group scaled so that rounding in a small one cannot hide a large one.
pub(crate) struct Pencil {
    base: Operator,
    penalty: Operator,
    periodic_dims: usize,
    effort: Effort,
    scales: Vec<f64>,
    pins: Vec<Unknown>,
    /// On a pattern, the null vectors at θ = 0.
    constants: Option<Matrix>,
    /// A multiple that some other argument proves stable.
    pub(crate) sufficient: Option<f64>,
    /// Whether the threshold is known to be positive.
    pub(crate) needs_penalty: bool,
    /// Whether a rough proof guards the search even unasked. On skewed cells the worst waves lie on
    /// ridges too narrow for any grid, and to miss them is to call an unstable penalty stable.
    pub(crate) guarded: bool,
}

impl Pencil {
    /// For forms that are not symmetric it holds their symmetric parts, whose stability is sufficient.
    pub(crate) fn new(forms: &Forms, periodic_dims: usize, null_space: NullSpace, effort: Effort) -> Result<Self> {
        let scales = forms.base.balancing();
        let Forms { base, penalty, .. } =
            forms.map(|form| if forms.symmetric { form.clone() } else { form.symmetric_part() }.balanced(&scales));
        let mut pencil = Self {
            base,
            penalty,
            periodic_dims,
            effort,
            scales,
            pins: Vec::new(),
            constants: None,
            sufficient: None,
            needs_penalty: false,
            guarded: true,
        };
        (pencil.pins, pencil.constants) = match null_space {
            NullSpace::Known { pins, vectors } => (pins, vectors.map(|vectors| pencil.in_scaled_unknowns(vectors))),
            NullSpace::Unknown => {
                let vectors = kernel::find(&pencil.base, &pencil.penalty, pencil.typical(), effort.memory)?;
                (kernel::pins_for(&pencil.base, &vectors), Some(vectors))
            }
        };
        pencil.constants = pencil
            .constants
            .take()
            .filter(|vectors| periodic_dims > 0 && (1..=NULL_VECTOR_LIMIT).contains(&vectors.ncols()));
        Ok(pencil)
    }

    fn in_scaled_unknowns(&self, mut vectors: Matrix) -> Matrix {
        for (group, scale) in self.scales.iter().enumerate() {
            vectors.rows_range_mut(self.base.range(group)).unscale_mut(*scale);
        }
        for mut vector in vectors.column_iter_mut() {
            vector.normalize_mut();
        }
        vectors
    }

    fn at(&self, t: f64) -> Operator {
        self.base.clone().plus(t, &self.penalty)
    }

    /// The form of long waves, where a pattern has null vectors.
    fn extended(&self, form: &Operator) -> Option<Operator> {
        long_wave::extend(form, self.constants.as_ref()?, self.periodic_dims)
    }

    fn sparse(&self) -> Result<SparsePencil<'_>> {
        SparsePencil::new(&self.base, &self.penalty, &self.pins, self.effort.memory)
    }

    /// Proves by factorisations that the multiple `t` is stable.
    pub(crate) fn prove(&self, t: f64) -> Result<Proof> {
        if self.periodic_dims > 0 {
            return Ok(self.prove_on_zone(t, &mut (WORK_LIMIT * self.effort.work)));
        }
        Ok(if self.sparse()?.proves(t) { Proof::Closed } else { Proof::FailsAt(Point::zeros()) })
    }

    fn prove_on_zone(&self, t: f64, work: &mut f64) -> Proof {
        let h = self.at(t);
        let near_origin = self.extended(&h).map(|form| long_wave::convexified(form, &self.pins, self.periodic_dims));
        prove(h, near_origin, self.periodic_dims, work)
    }

    /// The least stable multiple, not below 0; `None` if there is none.
    pub(crate) fn threshold(&self) -> Result<Option<PenaltyThreshold>> {
        if self.periodic_dims == 0 { self.finite_threshold() } else { self.zone_threshold() }
    }

    /// A multiple at which the penalty weighs as much as the rest of the form.
    pub(crate) fn typical(&self) -> f64 {
        Some(self.base.norm() / self.penalty.norm()).filter(|t| t.is_normal()).unwrap_or(1.0)
    }

    fn finite_threshold(&self) -> Result<Option<PenaltyThreshold>> {
        let pencil = self.sparse()?;
        let mut least = PenaltyThreshold::default();
        let may_need_none = self.penalty.norm() == 0.0 || !self.needs_penalty;
        if !(may_need_none && pencil.allows(0.0)) {
            let Some((value, mut mode)) = pencil.least(self.sufficient.map_or(self.typical(), |t| 1.001 * t)) else {
                return Ok(None);
            };
            for (group, scale) in self.scales.iter().enumerate() {
                mode.rows_range_mut(self.base.range(group)).scale_mut(*scale);
            }
            least = PenaltyThreshold { value: value.max(0.0), mode: Some(mode), ..least };
        }
        if self.effort.proof {
            // Rounding may defeat the proof at the tolerance, so gaps up to ten thousand times that are tried too.
            let widenings = if least.value > 0.0 { 5 } else { 1 };
            least.doubt = Some(Doubt::Rounding);
            least.safe = self.sufficient;
            for widening in 0..widenings {
                let bound = least.value * (1.0 + WITHIN_GAP * self.effort.tolerance * 10f64.powi(widening));
                let by_elements = self.sufficient.filter(|&sufficient| sufficient <= bound);
                if by_elements.is_some() || pencil.proves(bound) {
                    least.safe = by_elements.or(Some(bound));
                    least.doubt = least.doubt.filter(|_| widening > 0);
                    break;
                }
            }
        }
        Ok(Some(least))
    }

    fn by_wave(&self, stable: f64) -> WaveThreshold<'_> {
        let anchor = self.at(stable);
        let slack = LONG_WAVE_SLACK * anchor.norm();
        WaveThreshold { pencil: self, stable, slack, anchor: anchor.shifted(slack) }
    }

    /// The least stable multiple at each of `points`, given the `least` one for all of them.
    pub(crate) fn thresholds_at(&self, least: f64, points: &[Point]) -> Result<Vec<f64>> {
        let objective = self.by_wave(2.0 * least + self.typical());
        parallel::try_map(points.len(), 1, |point| Ok(objective.sample(points[point])?.value))
    }

    fn zone_threshold(&self) -> Result<Option<PenaltyThreshold>> {
        let first = self.sufficient.map_or(2.0 * self.typical(), |t| 1.5 * t);
        for stable in (0..10).map(|k| first * 4f64.powi(k)) {
            match self.by_wave(stable).maximum() {
                Err(Error::NotApplicable(_)) => continue,
                found => return found.map(Some),
            }
        }
        Ok(None)
    }
}

/// The least stable multiple at each θ: `t₀ − 1/μ`, for the largest μ of `P x = μ (K + t₀ P) x`.
struct WaveThreshold<'a> {
    pencil: &'a Pencil,
    /// t₀. If it proves unstable, sampling fails with `NotApplicable`.
    stable: f64,
    slack: f64,
    anchor: Operator,
}

impl WaveThreshold<'_> {
    fn maximum(&self) -> Result<PenaltyThreshold> {
        let Pencil { effort, sufficient, guarded, .. } = *self.pencil;
        let mut best = search(self, self.sample(Point::zeros())?)?;
        let mut least = PenaltyThreshold::default();
        if effort.proof {
            let Bound { value, proof } = certify(self, &mut best, effort.tolerance, effort)?;
            least.safe = value.into_iter().chain(sufficient).reduce(f64::min);
            least.doubt = proof.doubt();
        } else if guarded {
            certify(self, &mut best, GUARD_GAP, effort)?;
        }
        Ok(PenaltyThreshold { value: best.value, theta: best.at, ..least })
    }

    /// The top of the pencil at θ = 0. With one null vector that is the limit of long waves.
    fn top_at_origin(&self) -> Result<Option<Sample>> {
        let pencil = self.pencil;
        let long_waves = || pencil.extended(&pencil.penalty).zip(pencil.extended(&pencil.at(self.stable)));
        let (penalty, anchor) = match (pencil.pins.len() == 1).then(long_waves).flatten() {
            Some((penalty, anchor)) => (penalty, anchor.pinned(&pencil.pins).shifted(self.slack)),
            None => (pencil.penalty.clone(), self.anchor.clone().pinned(&pencil.pins)),
        };
        let top = top_sample(&penalty, Some(&anchor), Point::zeros())?;
        Ok(top.map(|top| Sample { slope: Point::zeros(), ..top }))
    }
}

impl Objective for WaveThreshold<'_> {
    fn periodic_dims(&self) -> usize {
        self.pencil.periodic_dims
    }

    fn sample(&self, theta: Point) -> Result<Sample> {
        let top = match theta == Point::zeros() {
            true => self.top_at_origin()?,
            false => top_sample(&self.pencil.penalty, Some(&self.anchor), theta)?,
        };
        let top = top.ok_or(Error::NotApplicable("the first guess at a stable penalty is too low".into()))?;
        Ok(match self.stable - 1.0 / top.value {
            value if top.value > 0.0 && value > VANISHING * self.stable => {
                Sample { at: theta, value, slope: top.slope / top.value.powi(2) }
            }
            _ => Sample { at: theta, value: 0.0, slope: Point::zeros() },
        })
    }

    fn below(&self, value: f64) -> Operator {
        self.pencil.at(value).shifted(self.slack)
    }

    fn prove(&self, value: f64, work: &mut f64) -> Proof {
        match self.pencil.sufficient {
            Some(sufficient) if sufficient <= value => Proof::Closed,
            _ => self.pencil.prove_on_zone(value, work),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bloch::System;
    use crate::problem::{Penalised, Problem, fixture::Fixture};
    use crate::search::largest::largest_eigenvalue;
    use crate::search::zone::maximum::Largest;
    use crate::support::rounds::rounds;
    use crate::{Pattern, Scheme};

    fn system_and_radius(problem: &Problem) -> (System, f64) {
        let system = Penalised::settled(problem).unwrap().system().unwrap();
        let radius = largest_eigenvalue(&system, problem.budget.search()).unwrap().value;
        (system, radius)
    }

    #[test]
    fn the_prover_rejects_a_bound_that_is_a_thousandth_too_good() {
        let mut rng = fastrand::Rng::with_seed(11);
        for _ in 0..rounds(15) {
            let pattern = [Pattern::Tri, Pattern::Quad, Pattern::Crisscross][rng.usize(..3)];
            let order = rng.usize(1..=3);
            let mut case =
                Fixture::new(pattern, order, [Scheme::Ip, Scheme::Br2, Scheme::Br1, Scheme::Ldg][rng.usize(..4)]);
            case.angle = 25.0 + 130.0 * rng.f64();
            case.aspect = 10f64.powf(-3.0 * rng.f64().powi(2));
            if pattern != Pattern::Quad {
                case.corrections[0] = 0.01 * rng.f64();
            }
            let problem = case.problem();
            let (system, radius) = system_and_radius(&problem);
            let largest = Largest::new(&system.operator, None, 2);
            assert!(matches!(largest.prove(0.999 * radius, &mut { WORK_LIMIT }), Proof::FailsAt(_)), "{case:?}");
            assert_eq!(largest.prove(1.001 * radius, &mut { WORK_LIMIT }), Proof::Closed, "{case:?}");

            if case.scheme.needs_penalty() {
                let pencil = Penalised::new(&problem).unwrap().pencil(true).unwrap();
                let least = pencil.threshold().unwrap().unwrap().value;
                assert!(matches!(pencil.prove(0.999 * least).unwrap(), Proof::FailsAt(_)), "{case:?}");
                assert_eq!(pencil.prove(1.001 * least).unwrap(), Proof::Closed, "{case:?}");
            }
        }
    }

    #[test]
    fn a_proof_with_too_little_work_claims_nothing() {
        let (system, radius) = system_and_radius(&Fixture::new(Pattern::Tri, 2, Scheme::Ip).problem());
        let largest = Largest::new(&system.operator, None, 2);
        assert_eq!(largest.prove(1.000_001 * radius, &mut 1.0), Proof::OutOfWork);
    }
}
