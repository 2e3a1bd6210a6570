//! How the quantity that sets a limit varies over the zone.

use super::step::largest_step;
use crate::bloch::NUDGE;
use crate::error::{Result, bail};
use crate::linalg::{Complex, Point, multi_indices, point};
use crate::problem::{Penalised, Problem};
use crate::search::zone::canonical;
use crate::support::parallel;
use std::f64::consts::{PI, TAU};

/// The points along each side of the map, for a small symbol and for one of more than `LARGE` unknowns.
const SIDES: [usize; 2] = [61, 25];
const LARGE: usize = 100;
/// Long waves may allow any step. The map stops at this many times the limit, to keep its colours for what matters.
const CAP: f64 = 5.0;

/// Values on a grid over θ₁ and θ₂ with both ends. In 3D it is the slice through the critical θ.
pub(crate) struct ZoneMap {
    pub(crate) quantity: &'static str,
    pub(crate) side: usize,
    pub(crate) points: Vec<Point>,
    pub(crate) values: Vec<f64>,
    pub(crate) critical: Vec<f64>,
}

impl ZoneMap {
    fn new(
        problem: &Problem,
        quantity: &'static str,
        critical: Vec<f64>,
        values: impl FnOnce(&[Point]) -> Result<Vec<f64>>,
    ) -> Result<Self> {
        if problem.periodic_dims() == 0 {
            bail!(NotApplicable, "a finite mesh has no zone to map; drop --cells, or use --view faces");
        }
        let side = SIDES[usize::from(problem.unknowns() > LARGE)];
        let angle = |i: usize, axis: usize| {
            if axis < problem.periodic_dims() { TAU * i as f64 / (side - 1) as f64 - PI } else { 0.0 }
        };
        let place = |[i, j, _]: [usize; 3]| Point::new(angle(i, 0), angle(j, 1), point(&critical).z);
        let points: Vec<Point> = multi_indices(&[side; 2][..problem.periodic_dims().min(2)]).map(place).collect();
        Ok(Self { quantity, side, values: values(&points)?, points, critical })
    }

    /// The least stable penalty of each wave.
    pub(crate) fn penalty(problem: &Problem) -> Result<Self> {
        let penalised = Penalised::new(problem)?;
        let pencil = penalised.pencil(false)?;
        let least = if penalised.has_symmetric_forms()? { penalised.threshold(false)? } else { None };
        let Some(least) = least else {
            bail!(
                NotApplicable,
                "a map of the penalty needs a symmetric form that has a threshold; use dtmax --view map"
            );
        };
        Self::new(problem, "penalty_min", canonical(least.theta, problem.periodic_dims()), |points| {
            Ok(pencil.thresholds_at(least.value, points)?.iter().map(|t| t * penalised.unit()).collect())
        })
    }

    /// The largest stable step of each wave, or its growth rate if the scheme is unstable.
    pub(crate) fn step(problem: &Problem) -> Result<Self> {
        let (step, method) = (largest_step(problem)?, &problem.method);
        let system = Penalised::settled(problem)?.system()?;
        if method.is_ader() || method.is_imex() {
            bail!(
                NotApplicable,
                "a map of the step needs a method that acts on eigenvalues, and {method} does not; \
                 use spectrum --view region"
            );
        }
        let noise = NUDGE * step.spectral_radius.unwrap_or(0.0);
        let region = method.region().tolerating(problem.growth);
        let limit = |least: f64, z: &Complex| region.step(Complex::new(z.re.min(0.0) - noise, z.im), least);
        let judge = |values: Vec<Complex>| match step.dt_max {
            Some(dt) => values.iter().fold(CAP * dt, limit),
            None => values[values.len() - 1].re,
        };
        let quantity = if step.dt_max.is_some() { "dt_max" } else { "growth_rate" };
        Self::new(problem, quantity, step.critical.theta.clone(), |points| {
            parallel::try_map(points.len(), 1, |i| system.eigenvalues(&points[i]).map(judge))
        })
    }
}
