//! The step of an operator that is not symmetric: a limit from its eigenvalues, and a guarantee from its
//! numerical range.

use super::TimeStep;
use super::eigenvalues::{Damping, by_amplification, by_region, implicit_alone, mark_weakly_unstable};
use super::elements::{MeshPieces, method_obstacle, range_step, set_range_step};
use super::excerpt::Excerpt;
use crate::analysis::critical::Critical;
use crate::analysis::setup::{DENSE_LIMIT, Setup, effort, ridge_probes};
use crate::analysis::stability::{Stability, Verdict};
use crate::analysis::tile::sampled_on;
use crate::bloch::{Forms, System};
use crate::case::Model;
use crate::error::Result;
use crate::linalg::{Point, point};
use crate::scheme::bounds::ElementForms;
use crate::search::Proof;
use crate::search::amplification::Stepping;
use crate::search::largest::fastest_growth;
use crate::search::range::{Polygon, WholeRange};
use crate::search::sampled::{NEUTRAL, SampledSpectrum};
use crate::search::threshold::Pencil;
use crate::search::waves::{Waves, half_circle, long_waves};
use std::cell::OnceCell;

/// The most unknowns whose eigenvalues are found where they do not set the step.
const CHEAP_LIMIT: usize = 1000;
/// The most unknowns of a finite mesh on which an amplification matrix is formed.
const AMPLIFICATION_LIMIT: usize = 200;
/// The most entries in the diagonal blocks of a finite mesh whose numerical range is taken whole.
const WHOLE_LIMIT: usize = 250_000;

/// What the routes share.
struct Question<'a, 'b> {
    model: &'a Model,
    /// The model itself, or the tile that it repeats.
    source: &'a Setup<'b>,
    waves: Waves,
    system: OnceCell<System>,
    /// Whether waves cross the walls of a finite mesh.
    is_open: bool,
}

pub(super) fn step(setup: &Setup, stability: &Stability) -> Result<TimeStep> {
    match sampled_on(setup.model)? {
        (Some(tile), waves) => step_from(setup.model, &setup.carried_to(&tile)?, waves, stability),
        (None, waves) => step_from(setup.model, setup, waves, stability),
    }
}

fn step_from(model: &Model, source: &Setup, waves: Waves, stability: &Stability) -> Result<TimeStep> {
    let suspect = stability.threshold.as_ref().map(|threshold| threshold.theta).filter(|_| model.rank() > 0);
    let waves = waves.with_seeds(slow_waves(source.model)).with_seeds(suspect);
    let has_mirrors =
        model.discretisation.choices.mirrored_walls && model.mesh().faces.iter().any(|face| face.is_dirichlet());
    let is_open = model.rank() == 0 && (has_mirrors || model.discretisation.has_open_walls());
    let question = Question { model, source, waves, system: OnceCell::new(), is_open };

    let is_coercive = stability.verdict == Verdict::Proven;
    let keeps_energy =
        model.discretisation.energy_source().is_none() && (is_coercive || question.flow_damps_enough()?);
    let is_settled = !model.equation().second_order
        && (keeps_energy || (!model.discretisation.has_flux() && stability.verdict != Verdict::Unstable));
    let spectrum = question.spectrum(is_settled)?;
    let mut step = match (is_settled, stability.verdict) {
        (true, Verdict::Unknown(doubt)) if !keeps_energy => {
            TimeStep { note: Some(doubt.into()), ..TimeStep::default() }
        }
        (true, _) => TimeStep { stable: Some(true), growth_rate: Some(0.0), ..TimeStep::default() },
        (false, verdict) => question.sampled_stability(spectrum.as_ref(), verdict, suspect.unwrap_or_default())?,
    };
    step.spectral_radius = spectrum.as_ref().map(SampledSpectrum::radius).transpose()?;
    // Central fluxes can cancel on one periodic cell, and their rounding errors must not set a step.
    let noise = model.speed().filter(|_| model.rank() == 0).map(|speed| 1e-12 * speed / model.length());
    if step.stable == Some(true) && step.spectral_radius.zip(noise).is_some_and(|(radius, noise)| radius <= noise) {
        return Ok(step.without_limit());
    }
    if step.stable != Some(false) {
        question.find_limit(&mut step, spectrum.as_ref())?;
        question.find_guarantee(&mut step, keeps_energy, is_coercive)?;
    }
    Ok(step)
}

/// Where to look besides the grid. A method that amplifies slow waves, or takes long steps, may be limited by
/// long ones.
fn slow_waves(model: &Model) -> Vec<Point> {
    let method = &model.case.method;
    if !model.discretisation.has_flux() || (method.region().amplifies.is_none() && !method.is_imex()) {
        return Vec::new();
    }
    let (velocity, tensor) = (model.velocity().unwrap_or_default(), model.equation().diffusion.first());
    let inverse = tensor.and_then(|tensor| tensor.pseudo_inverse(0.0).ok());
    let least_damped = inverse.map_or(velocity, |inverse| inverse * velocity);
    let phases: Vec<f64> = model.mesh().lattice.iter().map(|side| side.dot(&least_damped)).collect();
    // ADER can amplify long waves in a sector of a few degrees. A small symbol can afford to look there.
    let looks_round = method.is_ader() && model.rank() == 2 && model.discretisation.unknowns() <= 64;
    let sectors = looks_round.then(|| [0.1, 0.25].into_iter().flat_map(half_circle));
    long_waves(model.rank(), point(&phases)).into_iter().chain(sectors.into_iter().flatten()).collect()
}

impl Question<'_, '_> {
    fn system(&self) -> Result<&System> {
        match self.system.get() {
            Some(system) => Ok(system),
            None => self.source.system().map(|system| self.system.get_or_init(|| system)),
        }
    }

    fn rank(&self) -> usize {
        self.source.model.rank()
    }

    fn unknowns(&self) -> usize {
        self.source.model.discretisation.unknowns()
    }

    /// Whether the dissipation of the flux makes up for a penalty that is too small.
    fn flow_damps_enough(&self) -> Result<bool> {
        let (model, equation) = (self.source.model, self.model.equation());
        if !model.discretisation.has_flux() || equation.diffusing < equation.components {
            return Ok(false);
        }
        let (assembly, forms) = self.source.assembled()?;
        let base = self.source.restriction()?(&model.whole_form(assembly, forms, self.source.penalty.multiple));
        let forms = Forms { penalty: base.emptied(), base, symmetric: false };
        Ok(Pencil::new(&forms, self.rank(), self.source.null_space(), effort(&model.case))?.prove(0.0)?
            == Proof::Closed)
    }

    /// The eigenvalues, unless there are too many to be worth it.
    fn spectrum(&self, is_settled: bool) -> Result<Option<SampledSpectrum>> {
        let is_beside_the_point = self.is_open && is_settled;
        if self.unknowns() > if is_beside_the_point { CHEAP_LIMIT } else { DENSE_LIMIT } {
            return Ok(None);
        }
        let ridges = if is_settled { Vec::new() } else { ridge_probes(self.source.model) };
        SampledSpectrum::new(self.system()?, &self.waves.with_seeds(ridges)).map(Some)
    }

    /// Whether some mode grows, where no energy argument tells.
    fn sampled_stability(
        &self,
        spectrum: Option<&SampledSpectrum>,
        verdict: Verdict,
        suspect: Point,
    ) -> Result<TimeStep> {
        let discretisation = &self.model.discretisation;
        let undecided =
            |why: &str| Ok(TimeStep { note: Some(format!("stability cannot be told: {why}")), ..TimeStep::default() });
        let unstable = |growth_rate, theta| {
            Ok(TimeStep {
                stable: Some(false),
                growth_rate,
                critical: Critical::wave(theta, self.rank()),
                ..TimeStep::default()
            })
        };
        let Some(spectrum) = spectrum else {
            return undecided("no energy argument holds, and the mesh is too large for its eigenvalues");
        };
        let growing = spectrum.growth()?;
        if let Some(worst) = growing.filter(|worst| !self.is_open || spectrum.is_resolved(worst)) {
            return unstable(Some(worst.eigenvalue.re), worst.probe.theta);
        }
        if discretisation.has_neumann_inflow() && !discretisation.equation.has_diffusion() {
            return undecided(
                "a Neumann inflow gives defective eigenvalues at 0, with which a solution can grow as a power of time",
            );
        }
        if verdict == Verdict::Unstable {
            // A growth that is too slow to be seen beside the flow has not been damped by it either.
            let (assembly, forms) = self.source.assembled()?;
            let still =
                self.source.model.system_of(assembly, forms.at(self.source.penalty.multiple).symmetric_part(), true)?;
            let (growth, theta) = fastest_growth(&still, spectrum.scale, suspect, effort(&self.model.case))?;
            if !discretisation.has_flux() || growth < 1e3 * NEUTRAL * spectrum.scale {
                return unstable(Some(growth.max(0.0)).filter(|_| forms.symmetric), theta);
            }
        }
        match growing {
            Some(_) => undecided("the eigenvalues are too sensitive to rounding"),
            None => Ok(TimeStep { stable: Some(true), growth_rate: Some(0.0), ..TimeStep::default() }),
        }
    }

    fn damping(&self) -> Damping {
        let equation = self.model.equation();
        let passes_through = self.model.rank() > 0 && !self.model.discretisation.has_open_walls();
        match equation.has_diffusion() && !equation.second_order {
            true => Damping::Diffusive,
            // Between open walls a wave grows on its way as it would on a tiling.
            false if passes_through || self.is_open => Damping::LongWaves(self.model.case.order),
            false => Damping::Discrete,
        }
    }

    fn acts_on_eigenvalues(&self) -> bool {
        let method = &self.model.case.method;
        !(method.is_ader() || (method.is_imex() && self.model.equation().has_diffusion()))
    }

    /// Steps that are surely stable, and past which there is no use in looking.
    fn steps_to_try(&self) -> Result<[f64; 2]> {
        let (model, speed) = (self.model, self.model.speed().unwrap_or(1.0));
        let mesh = model.mesh();
        let height = mesh.faces.iter().map(|face| mesh.face_normal(face.side).1).fold(f64::INFINITY, f64::min);
        let crossing = height / speed / (model.case.order as f64 + 1.0).powi(2);
        Ok([
            0.05 * crossing,
            1e4 * (model.length() / speed).max(model.equation().largest_diffusivity() / speed.powi(2)),
        ])
    }

    /// Sets `dt_max`: from the eigenvalues, from amplification matrices, or from marches.
    fn find_limit(&self, step: &mut TimeStep, spectrum: Option<&SampledSpectrum>) -> Result<()> {
        let (case, has_flux) = (&self.model.case, self.model.discretisation.has_flux());
        let has_guarantee = has_flux && method_obstacle(&case.method, self.model.equation().has_diffusion()).is_none();
        match spectrum.filter(|spectrum| spectrum.scale > 0.0) {
            Some(_) if case.method.is_imex() && !has_flux => implicit_alone(step, &case.method),
            Some(spectrum) if self.acts_on_eigenvalues() => {
                by_region(step, spectrum, (&case.method, case.growth), self.damping(), self.rank())?;
            }
            Some(_) if self.rank() > 0 || self.unknowns() <= AMPLIFICATION_LIMIT => {
                self.with_stepping(|stepping| {
                    by_amplification(step, stepping, &self.waves, case.growth, self.steps_to_try()?)
                })?;
            }
            _ if has_guarantee || spectrum.is_some_and(|spectrum| spectrum.scale == 0.0) => return Ok(()),
            _ => return self.by_marching(step),
        }
        if self.is_open {
            step.dt_eigenvalues = step.dt_max.take();
            return if has_guarantee { Ok(()) } else { self.by_marching(step) };
        }
        Ok(())
    }

    fn with_stepping<T>(&self, act: impl FnOnce(&Stepping) -> Result<T>) -> Result<T> {
        let (case, part) = (&self.model.case, self.source.model.method_part(&self.source.assembled()?.0)?);
        act(&Stepping { method: &case.method, whole: self.system()?, part: part.as_ref(), order: case.order })
    }

    /// For a method with no guarantee, on a mesh that is large or open.
    fn by_marching(&self, step: &mut TimeStep) -> Result<()> {
        let (case, [start, end]) = (&self.model.case, self.steps_to_try()?);
        let guess = step.dt_eigenvalues.or(step.dt_tolerant).unwrap_or(10.0 * start);
        let excerpt = if self.rank() == 0 { Excerpt::new(self.source)? } else { None };
        let march = |stepping: &Stepping| stepping.largest_bounded_step(guess, end, case.memory);
        let marched = match &excerpt {
            Some(Excerpt { whole, part, share, .. }) => {
                let stepping = Stepping { method: &case.method, whole, part: part.as_ref(), order: case.order };
                march(&stepping)?.map(|dt| share * dt)
            }
            None if self.rank() == 0 => self.with_stepping(march)?,
            None => Some(guess),
        };
        let marched = marched.map(|dt| dt.min(step.dt_eigenvalues.or(step.dt_tolerant).unwrap_or(dt)));
        let amplifies = case.method.region().amplifies.filter(|_| self.acts_on_eigenvalues() && case.growth.is_none());
        let is_weak = matches!((amplifies, self.damping()), (Some(power), Damping::LongWaves(order)) if power <= order);
        match marched {
            None => step.remark(format!("no step is too large, up to the {end:.1e} that was tried")),
            Some(_) if step.weakly_unstable => step.dt_tolerant = marched,
            Some(_) if is_weak => mark_weakly_unstable(step, &case.method, marched),
            Some(_) => {
                step.dt_max = marched;
                step.remark("dt_max is estimated from marches, which miss a growth below 0.2% in a step");
                if let Some(Excerpt { elements, share, .. }) = excerpt {
                    let margin = 100.0 * (1.0 - share);
                    step.remark(format!(
                        "they ran on {elements} elements round the worst, so {margin:.0}% is taken off"
                    ));
                }
            }
        }
        Ok(())
    }

    /// Sets `dt_safe`, and `dt_max` too where the eigenvalues do not give one that is safe to use.
    fn find_guarantee(&self, step: &mut TimeStep, keeps_energy: bool, is_coercive: bool) -> Result<()> {
        let (model, case) = (self.model, &self.model.case);
        let is_needed = step.dt_max.is_none() && !step.weakly_unstable;
        if model.equation().second_order || step.spectral_radius == Some(0.0) || !(case.proof || is_needed) {
            return Ok(());
        }
        if let Some(obstacle) = method_obstacle(&case.method, model.equation().has_diffusion()) {
            case.proof.then(|| step.remark(obstacle));
            return Ok(());
        }
        let undamped = (!keeps_energy).then_some("the diffusion form is not proven to lose energy");
        let source = model.discretisation.energy_source().or(undamped);
        // Without a guarantee, the range is worth finding only to stand in for `dt_max`.
        let has_elements = (is_coercive || source.is_some())
            && ElementForms::obstacle(&model.discretisation, &self.source.penalty.field).is_none();
        let dt = (source.is_none() || is_needed).then(|| self.range_step(step, has_elements)).transpose()?.flatten();
        set_range_step(step, dt, source, self.is_open);
        // The eigenvalues lie in the range, so only rounding can put their limit lower.
        step.dt_safe =
            step.dt_safe.map(|dt| dt.min(step.dt_max.unwrap_or(dt))).filter(|_| case.proof || step.dt_max.is_none());
        if step.dt_max.is_none() && dt.is_some() {
            step.remark("the mesh is too large for its eigenvalues, so there is no dt_max");
        }
        Ok(())
    }

    /// Picks the route to the numerical range: the whole zone or mesh if that is small, and else patches.
    fn range_step(&self, step: &mut TimeStep, has_elements: bool) -> Result<Option<f64>> {
        let (model, region) = (self.source.model, self.model.case.method.region());
        let is_small = self.rank() > 0 || model.discretisation.sizes().map(|n| n * n).sum::<usize>() <= WHOLE_LIMIT;
        if has_elements && (!is_small || (self.rank() == 0 && model.discretisation.choices.mirrored_walls)) {
            let (dt, steps) = range_step(model, &self.source.penalty)?;
            step.element_steps = Some(steps);
            return Ok(Some(dt).filter(|dt| dt.is_normal()));
        }
        let system = self.system()?;
        let whole = WholeRange::new(system, &self.waves, point(&step.critical.theta), model.case.memory);
        let mut polygon = if has_elements && !whole.is_separable() {
            let pieces = MeshPieces::new(model, &self.source.penalty)?;
            pieces.supports()?.polygon()
        } else {
            Polygon([f64::INFINITY; crate::search::range::SIDES])
        };
        if system.mass.is_none() {
            polygon
                .0
                .iter_mut()
                .zip(Polygon::from_norms(&system.operator).0)
                .for_each(|(bound, other)| *bound = bound.min(other));
        }
        // The proofs of a large symbol take seconds, which the last fifth of the step is not worth.
        let is_enough = self.unknowns() > 150
            && self.rank() == 3
            && step.dt_max.is_some_and(|dt| polygon.step(region).0 > 0.8 * dt);
        if !is_enough || whole.is_separable() {
            polygon.sharpen(region, |side, known| whole.support(side, known))?;
        }
        Ok(Some(polygon.step(region).0).filter(|dt| dt.is_normal()))
    }
}
