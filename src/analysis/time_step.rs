//! Whether a scheme is stable, and the largest stable time step.

use super::critical::Critical;
use super::model::{Model, Scaled};
use super::penalty::Judge;
use super::radius::Radius;
use super::stability::Least;
use super::system::System;
use super::verdict::{Diffusion, Verdict};
use super::zone::general::{Survey, Waves};
use super::zone::hermitian::{Largest, Objective, search};
use super::{finite, sampled};
use crate::case::Case;
use crate::error::Result;
use crate::linalg::Point;
use crate::linalg::maximise::ascend;
use crate::scheme::{Rule, bounds};

/// The stability of the semi-discrete scheme, and its limit on the time step.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct TimeStep {
    /// Whether no mode of the semi-discrete scheme grows. `None` if a proof or a bound could not tell.
    pub stable: Option<bool>,
    /// The largest real part of an eigenvalue; 0 for a stable scheme.
    pub growth_rate: Option<f64>,
    /// The largest modulus of an eigenvalue.
    pub spectral_radius: Option<f64>,
    /// The largest Δt at which no mode is amplified. `None` if there is none, or only bounds were computed.
    pub dt_max: Option<f64>,
    /// A Δt that is proven stable: within the tolerance of `dt_max`, if that is known.
    pub dt_safe: Option<f64>,
    /// Whether the method amplifies some wave at every Δt, although the scheme is stable.
    pub weakly_unstable: bool,
    /// The largest value of the penalty in use; for a uniform one, its interior value.
    pub penalty: Option<f64>,
    /// For an unstable scheme, the value of `penalty` that would do.
    pub penalty_needed: Option<f64>,
    /// The mode that limits the step, or that grows fastest.
    pub critical: Critical,
    /// Why a value is missing, or what else the reader must know.
    pub note: Option<String>,
}

/// The largest stable time step of the case's Runge-Kutta method.
///
/// For diffusion it is `r/ρ`, with r the method's real stability interval and ρ the largest
/// eigenvalue over all wavenumbers. With a velocity it is the least Δt at which `|R(λΔt)|` passes 1.
///
/// First-order upwinding with forward Euler has the CFL limit 1:
///
/// ```
/// use dgstab::{Case, Pattern};
///
/// let mut case = Case::new(Pattern::Line, 0);
/// case.diffusivity = 0.0;
/// case.velocity = Some(vec![1.0]);
/// case.method = "euler".parse()?;
/// assert!((dgstab::time_step(&case)?.dt_max.unwrap() - 1.0).abs() < 1e-8);
/// # Ok::<(), dgstab::Error>(())
/// ```
///
/// # Errors
/// If the case is invalid or too large. An unstable scheme is an answer, not an error.
pub fn time_step(case: &Case) -> Result<TimeStep> {
    Model::new(case)?.time_step()
}

impl Model {
    pub(crate) fn time_step(&self) -> Result<TimeStep> {
        let scaled = self.penalty()?;
        let ceilings = self.patch_ceilings(&scaled)?;
        if let Some(ceilings) = &ceilings
            && let Some(radius) = self.patch_radius(&scaled, ceilings)?
        {
            let penalty = Some(scaled.multiple * scaled.unit());
            return Ok(TimeStep { penalty, ..self.step_from(radius, Verdict::Proven) });
        }
        match self.attempt(|| self.exact_step(&scaled))? {
            Ok(step) => Ok(step),
            Err(why) => self.bounded_step(&scaled, ceilings, why),
        }
    }

    fn exact_step(&self, scaled: &Scaled) -> Result<TimeStep> {
        let assembly = self.assembly()?;
        let forms = self.forms(&assembly, scaled);
        let diffusion = self.diffusion(&forms, scaled)?;
        let symmetric = forms.symmetric;
        let system = System::new(self, &assembly, forms, diffusion.multiple)?;
        let noise = 1e-13 * assembly.least_stiffness();
        drop(assembly);
        let mut step = match system.symmetric {
            true => self.symmetric_step(&system, &diffusion)?,
            false => self.sampled_step(&system, scaled, &diffusion, symmetric)?,
        };
        // On one periodic cell of order 1 the form can vanish, and its rounding errors must not set a step.
        if system.symmetric && step.stable == Some(true) && step.spectral_radius.is_some_and(|radius| radius <= noise) {
            let note = Some("no mode changes on this mesh, so it sets no limit on the step; use more --cells".into());
            step = TimeStep { spectral_radius: Some(0.0), dt_max: None, dt_safe: None, note, ..step };
        }
        step.penalty = self.has_penalty().then(|| diffusion.multiple * scaled.unit());
        if step.stable == Some(false) && diffusion.verdict == Verdict::Unstable {
            step.penalty_needed = diffusion.least.map(|least| least.safe.unwrap_or(least.value) * scaled.unit());
        }
        Ok(step)
    }

    fn symmetric_step(&self, system: &System, diffusion: &Diffusion) -> Result<TimeStep> {
        let (case, verdict) = (&self.case, diffusion.verdict);
        let radius = self.radius(system, case.proof && verdict == Verdict::Proven)?;
        if verdict == Verdict::Unstable {
            let (growth, critical) = self.fastest_growth(system, diffusion.least.as_ref(), radius.value)?;
            let (growth_rate, spectral_radius) = (Some(growth.max(0.0)), Some(radius.value.max(growth)));
            return Ok(TimeStep { stable: Some(false), growth_rate, spectral_radius, critical, ..TimeStep::default() });
        }
        Ok(self.step_from(radius, verdict))
    }

    /// The step of a symmetric system in which no growing mode was found.
    fn step_from(&self, Radius { value: radius, bound, critical }: Radius, verdict: Verdict) -> TimeStep {
        let (stable, doubt) = match verdict {
            Verdict::Unknown(doubt) => (None, Some(doubt)),
            Verdict::Sampled(doubt) => (Some(true), doubt),
            _ => (Some(true), bound.and_then(|bound| bound.err()?.doubt())),
        };
        let interval = self.case.method.real_interval();
        TimeStep {
            stable,
            growth_rate: stable.map(|_| 0.0),
            spectral_radius: Some(radius),
            dt_max: Some(interval / radius).filter(|dt| dt.is_finite()),
            dt_safe: bound.and_then(|bound| Some(interval / bound.ok()?)),
            critical,
            note: doubt.map(String::from),
            ..TimeStep::default()
        }
    }

    fn fastest_growth(&self, system: &System, least: Option<&Least>, radius: f64) -> Result<(f64, Critical)> {
        if self.rank() == 0 {
            let mode = least.and_then(|least| least.mode.as_ref());
            let critical = mode.map(|mode| Critical::of_mode(self, self.of.sizes(), mode));
            return Ok((finite::growth(system, radius, self.case.memory)?, critical.unwrap_or_default()));
        }
        let objective =
            Largest { operator: &system.operator.scaled(-1.0), mass: system.mass.as_ref(), rank: self.rank() };
        let start = objective.sample(least.map_or(Point::zeros(), |least| least.theta))?;
        let best = search(&objective, ascend(start, 0.05, 1e-11, |theta| objective.sample(theta))?)?;
        Ok((best.value, Critical::wave(best.at, self.rank())))
    }

    fn sampled_step(
        &self,
        system: &System,
        scaled: &Scaled,
        diffusion: &Diffusion,
        symmetric_diffusion: bool,
    ) -> Result<TimeStep> {
        let tile = self.tile()?;
        let tile_system =
            tile.as_ref().map(|(tile, _)| tile.system_with(scaled.rule, diffusion.multiple)).transpose()?;
        let (model, waves) = tile.as_ref().map_or((self, Waves::Zone(self.rank())), |(tile, waves)| (tile, *waves));
        model.check_dense()?;
        let mut seeds = sampled::seeds(self);
        seeds.extend(diffusion.least.as_ref().map(|least| least.theta));
        let survey = Survey::new(tile_system.as_ref().unwrap_or(system), waves, &seeds)?;

        // Two parts that each dissipate the same energy do so together.
        let dissipates =
            |a| self.of.advection_dissipates(a) && (symmetric_diffusion || diffusion.verdict == Verdict::Proven);
        let settled = diffusion.verdict != Verdict::Unstable && self.velocity.as_ref().is_none_or(dissipates);
        let growing = if settled { None } else { sampled::growth(&survey)? };
        let mut step = TimeStep {
            stable: Some(growing.is_none() && (diffusion.verdict != Verdict::Unstable || self.velocity.is_some())),
            growth_rate: Some(growing.map_or(0.0, |worst| worst.eigenvalue.re)),
            spectral_radius: Some(sampled::radius(&survey)?.merit),
            critical: growing.map(|worst| Critical::wave(worst.theta, model.rank())).unwrap_or_default(),
            ..TimeStep::default()
        };
        if step.stable == Some(true) && survey.scale > 0.0 {
            let limiting = sampled::limiting(&survey, self.case.method.region())?;
            step.weakly_unstable = sampled::is_weakly_unstable(self, &limiting, survey.scale);
            if step.weakly_unstable {
                step.note = Some(format!(
                    "{} is weakly unstable here: it amplifies the least damped waves at every step size; use rk3 or better",
                    self.case.method
                ));
            } else {
                step.dt_max = Some(1.0 / limiting.merit);
                step.critical = Critical::wave(limiting.theta, model.rank());
            }
        }
        Ok(step)
    }

    fn bounded_step(&self, scaled: &Scaled, ceilings: Option<Vec<f64>>, why: String) -> Result<TimeStep> {
        let (enough, _) = Judge::new(self)?.guarantee(scaled)?;
        let multiple = scaled.multiple * if scaled.rule == Rule::Min { enough } else { 1.0 };
        let mut step = TimeStep { penalty: Some(multiple * scaled.unit()), ..TimeStep::default() };
        if multiple < enough || !enough.is_finite() {
            step.penalty_needed = Some(enough * scaled.unit());
            step.note = Some(why + "; they cannot tell whether this penalty is stable");
            return Ok(step);
        }
        let ceilings = match ceilings {
            Some(known) => known,
            None => bounds::ceilings(&self.of, &self.total(&scaled.field, multiple))?,
        };
        let (radius, element) = ceilings.into_iter().zip(0..).fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a });
        Ok(TimeStep {
            stable: Some(true),
            growth_rate: Some(0.0),
            dt_safe: Some(self.case.method.real_interval() / radius),
            critical: Critical::place(self, &[element]),
            note: Some(why),
            ..step
        })
    }
}
