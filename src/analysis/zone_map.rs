//! How the quantity that sets a limit varies over the zone.

use super::setup::{self, Setup};
use super::step::largest_step;
use crate::case::{Model, Penalty};
use crate::error::{Result, bail};
use crate::linalg::{Complex, Point, multi_indices, point};
use crate::scheme::Rule;
use crate::search::zone::canonical;
use rayon::prelude::*;
use std::f64::consts::{PI, TAU};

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
        model: &Model,
        quantity: &'static str,
        critical: Vec<f64>,
        values: impl FnOnce(&[Point]) -> Result<Vec<f64>>,
    ) -> Result<Self> {
        if model.rank() == 0 {
            bail!(NotApplicable, "a finite mesh has no zone to map; drop --cells, or use --view faces");
        }
        let side = if model.discretisation.unknowns() > 100 { 25 } else { 61 };
        let angle =
            |i: usize, axis: usize| if axis < model.rank() { TAU * i as f64 / (side - 1) as f64 - PI } else { 0.0 };
        let place = |[i, j, _]: [usize; 3]| Point::new(angle(i, 0), angle(j, 1), point(&critical).z);
        let points: Vec<Point> = multi_indices(&[side; 2][..model.rank().min(2)]).map(place).collect();
        Ok(Self { quantity, side, values: values(&points)?, points, critical })
    }

    /// The least stable penalty of each wave.
    pub(crate) fn penalty(model: &Model) -> Result<Self> {
        let setup = Setup::with_penalty(
            model,
            model.penalty_field(model.case.penalty.unwrap_or(Penalty::Rule(Rule::Uniform)), 1.0)?,
        );
        let pencil = setup.pencil(false)?;
        let Some(least) = setup.is_symmetric()?.then(|| setup.threshold(false)).transpose()?.flatten() else {
            bail!(
                NotApplicable,
                "a map of the penalty needs a symmetric form that has a threshold; use dtmax --view map"
            );
        };
        Self::new(model, "penalty_min", canonical(least.theta, model.rank()), |points| {
            Ok(pencil.thresholds_at(least.value, points)?.iter().map(|t| t * setup.penalty.unit()).collect())
        })
    }

    /// The largest stable step of each wave, or its growth rate if the scheme is unstable.
    pub(crate) fn step(model: &Model) -> Result<Self> {
        let (step, system, method) = (largest_step(model)?, setup::system(model)?, &model.case.method);
        if method.is_ader() || method.is_imex() {
            bail!(
                NotApplicable,
                "a map of the step needs a method that acts on eigenvalues, and {method} does not; \
                 use spectrum --view region"
            );
        }
        let noise = 1e-13 * step.spectral_radius.unwrap_or(0.0);
        let region = method.region().tolerating(model.case.growth.unwrap_or(0.0));
        let limit = |least: f64, z: &Complex| region.step(Complex::new(z.re.min(0.0) - noise, z.im), least);
        let judge = |values: Vec<Complex>| match step.dt_max {
            // Long waves may allow any step; the cap keeps the colours for what matters.
            Some(dt) => values.iter().fold(5.0 * dt, limit),
            None => values[values.len() - 1].re,
        };
        let quantity = if step.dt_max.is_some() { "dt_max" } else { "growth_rate" };
        Self::new(model, quantity, step.critical.theta.clone(), |points| {
            points.par_iter().map(|theta| system.eigenvalues(theta).map(judge)).collect()
        })
    }
}
