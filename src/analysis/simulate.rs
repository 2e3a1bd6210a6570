//! A real march on a finite mesh, to watch a limit hold or fail.

use super::converge::interpolate;
use super::problems::Problem;
use super::setup::Setup;
use super::step::largest_step;
use crate::bloch::System;
use crate::case::{Case, Model, Penalty};
use crate::element::nodes::nodes;
use crate::error::{Result, bail};
use crate::linalg::{Matrix, maximise::bisect};
use crate::search::amplification::Stepping;
use crate::search::march::{energy_norm, noise};

use crate::support::progress;

const STEP_LIMIT: f64 = 1e7;

/// How to march.
#[derive(Debug, Clone)]
pub(crate) struct March {
    /// The step, as a multiple of `dt_max`.
    pub(crate) dt_factor: f64,
    /// The step itself, in place of that.
    pub(crate) dt: Option<f64>,
    pub(crate) steps: usize,
    /// The final time, in place of `steps`.
    pub(crate) time: Option<f64>,
    pub(crate) seed: u64,
    /// Start from the smooth data of the problem `heat`, and not from noise.
    pub(crate) smooth: bool,
}

pub(crate) struct Run {
    pub(crate) dt_max: Option<f64>,
    /// Why there is none, if that is known.
    pub(crate) note: Option<String>,
    pub(crate) dt: f64,
    pub(crate) steps: usize,
    /// The last size of the solution over the first.
    pub(crate) growth: f64,
    pub(crate) bounded: bool,
    /// Times, with the growth until then.
    pub(crate) history: Vec<(f64, f64)>,
}

impl March {
    pub(crate) fn model(&self, case: &Case) -> Result<Model> {
        let mut case = Case { proof: false, ..case.clone() };
        if self.smooth && case.scheme.is_continuous() {
            bail!(NotApplicable, "--initial heat starts DG schemes only; use --initial random with cg");
        }
        let model = super::model(&case)?;
        match model.rank() {
            0 if !self.smooth => return Ok(model),
            0 => (),
            rank => case.cells = Some(if rank == 3 { 4 } else { 8 }),
        }
        if !self.smooth {
            return super::model(&case);
        }
        let (case, mesh) = Problem::Heat.set(&case)?;
        super::model_on(&case, mesh)
    }

    pub(crate) fn run(&self, model: &Model) -> Result<Run> {
        let (case, limit, setup) = (&model.case, largest_step(model)?, Setup::settled(model)?);
        let (system, part) = (setup.system()?, model.method_part(&setup.assembled()?.0)?);
        let dt_max = limit.dt_max.or(limit.dt_safe);
        // Where no step is stable, take the one that would hold the decaying modes.
        let interval =
            case.method.real_interval().max(case.method.region().imaginary_interval() * f64::from(system.second_order));
        let usual = dt_max.or(limit.dt_tolerant).or(limit.spectral_radius.map(|radius| interval / radius));
        let Some(mut dt) = self.dt.or(usual.map(|dt| dt * self.dt_factor)).filter(|dt| dt.is_normal()) else {
            bail!(NotApplicable, "this case has no dt_max to scale; give the step as --dt");
        };
        let steps = self.time.map_or(self.steps as f64, |time| (time / dt).ceil());
        if steps > STEP_LIMIT {
            bail!(TooLarge, "{steps:.2e} steps are past the limit of 10 million; shorten --time or --steps");
        }
        dt = self.time.map_or(dt, |time| time / steps);
        let Start { state, size, ceiling } =
            if self.smooth { Start::smooth(model)? } else { Start::random(&system, self.seed) };

        progress::stage("marching");
        let first = size(&state);
        let mut run =
            Run { dt_max, note: limit.note, dt, steps: 0, growth: 1.0, bounded: true, history: vec![(0.0, 1.0)] };
        let stepping = Stepping { method: &case.method, whole: &system, part: part.as_ref(), order: case.order };
        stepping.march(state, dt, case.memory, |state| {
            run.steps += 1;
            run.growth = Some(size(state) / first).filter(|g| g.is_finite()).unwrap_or(f64::MAX);
            run.bounded &= run.growth <= ceiling;
            if run.steps.is_multiple_of(1 + steps as usize / 2000) {
                run.history.push((dt * run.steps as f64, run.growth));
            }
            // Far past the ceiling there is nothing more to learn, and overflow is near.
            run.steps < steps as usize && (1e-200..1e30).contains(&run.growth)
        })?;
        Ok(run)
    }

    /// The least uniform penalty with which the march stays bounded, given the exact threshold.
    pub(crate) fn least_penalty(&self, model: &Model, threshold: f64) -> Result<f64> {
        let survives = |value: f64| {
            let case = Case { penalty: Some(Penalty::Value(value)), factor: None, ..model.case.clone() };
            Ok(self.run(&model.variant(&case)?)?.bounded)
        };
        if !survives(threshold)? {
            bail!(NotApplicable, "the march blows up even at the threshold {threshold:.6}; lower the step");
        }
        bisect((threshold, 0.0), 2e-3, survives)
    }
}

struct Start {
    state: Matrix,
    size: Box<dyn Fn(&Matrix) -> f64>,
    /// The growth past which the march counts as unbounded.
    ceiling: f64,
}

impl Start {
    /// Noise, measured in the energy norm. The ceiling leaves room for transients.
    fn random(system: &System, seed: u64) -> Self {
        Self { state: noise(system, seed), size: Box::new(energy_norm(system)), ceiling: 100.0 }
    }

    /// Quaegebeur and Nadarajah's test: the largest nodal value, which starts at 1, must stay below 2.
    fn smooth(model: &Model) -> Result<Self> {
        let (assembly, discretisation, dim) = (model.assembly(false)?, &model.discretisation, model.mesh().dim);
        let (mut state, mut readers) = (Vec::new(), Vec::<Matrix>::new());
        let reference = &discretisation.families[0].reference;
        let table = reference.at(&nodes(reference.shape, reference.order)).values;
        for ((local, (_, root)), (_, inverse)) in
            assembly.locals.iter().zip(discretisation.mass_blocks(0.5)).zip(discretisation.mass_blocks(-0.5))
        {
            state.extend(&(root * interpolate(local, |x| Problem::Heat.solution(x, dim).value)));
            readers.push(local.tabulate(&table) * inverse);
        }
        let n = reference.size();
        let size = move |x: &Matrix| {
            readers.iter().enumerate().map(|(e, read)| (read * x.rows(e * n, n)).amax()).fold(0.0, f64::max)
        };
        Ok(Self { state: Matrix::from_vec(state.len(), 1, state), size: Box::new(size), ceiling: 2.0 })
    }
}
