//! A real Runge-Kutta march on a finite mesh, to watch a limit hold or fail.

use super::converge::interpolate;
use super::finite::with_mass_solver;
use super::model::Model;
use super::problems::Problem;
use super::system::System;
use crate::case::{Case, Penalty};
use crate::element::nodes::nodes;
use crate::error::{Result, bail};
use crate::linalg::{Matrix, Vector, maximise::bisect};
use crate::scheme::Scheme;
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
        if self.smooth && case.scheme == Scheme::Cg {
            bail!(NotApplicable, "--initial heat starts DG schemes only; use --initial random with cg");
        }
        let model = Model::new(&case)?;
        match model.rank() {
            0 if !self.smooth => return Ok(model),
            0 => (),
            rank => case.cells = Some(if rank == 3 { 4 } else { 8 }),
        }
        if !self.smooth {
            return Model::new(&case);
        }
        let (case, mesh) = Problem::Heat.set(&case)?;
        Model::on(&case, mesh)
    }

    pub(crate) fn run(&self, model: &Model) -> Result<Run> {
        let (case, system, limit) = (&model.case, model.system()?, model.time_step()?);
        // Where no step is stable, take the one that would hold the decaying modes.
        let usual = limit.dt_max.or(limit.spectral_radius.map(|radius| case.method.real_interval() / radius));
        let Some(mut dt) = self.dt.or(usual.map(|dt| dt * self.dt_factor)).filter(|dt| dt.is_normal()) else {
            bail!(NotApplicable, "this case has no dt_max to scale; give the step as --dt");
        };
        let steps = self.time.map_or(self.steps as f64, |time| (time / dt).ceil());
        if steps > STEP_LIMIT {
            bail!(TooLarge, "{steps:.2e} steps are past the limit of 10 million; shorten --time or --steps");
        }
        dt = self.time.map_or(dt, |time| time / steps);
        let Start { mut state, size, ceiling } =
            if self.smooth { Start::smooth(model)? } else { Start::random(&system, self.seed) };

        progress::stage("marching");
        let (first, operator) = (size(&state), system.operator.packed());
        let mut run = Run { dt_max: limit.dt_max, dt, steps: 0, growth: 1.0, bounded: true, history: vec![(0.0, 1.0)] };
        with_mass_solver(system.mass.as_ref(), case.memory, |solve| {
            // Far past the ceiling there is nothing more to learn, and overflow is near.
            while run.steps < steps as usize && (1e-200..1e30).contains(&run.growth) {
                let column = |x: Vector| Matrix::from_column_slice(x.len(), 1, x.as_slice());
                let whole = |x: &Matrix| column(-solve(&operator.apply(&x.column(0).into())));
                let rates = crate::time::Rates { whole: &whole, part: &whole, implicit: &|_, x| x.clone(), order: 0 };
                state = case.method.advance(&column(state.clone()), dt, &rates, &mut Vec::new()).column(0).into();
                run.steps += 1;
                run.growth = Some(size(&state) / first).filter(|g| g.is_finite()).unwrap_or(f64::MAX);
                run.bounded &= run.growth <= ceiling;
                if run.steps.is_multiple_of(1 + steps as usize / 2000) {
                    run.history.push((dt * run.steps as f64, run.growth));
                }
            }
        })?;
        Ok(run)
    }

    /// The least uniform penalty with which the march stays bounded, given the exact threshold.
    pub(crate) fn least_penalty(&self, model: &Model, threshold: f64) -> Result<f64> {
        let survives = |value: f64| {
            let case = Case { penalty: Some(Penalty::Value(value)), factor: None, ..model.case.clone() };
            Ok(self.run(&Model::on(&case, model.of.mesh.clone())?)?.bounded)
        };
        if !survives(threshold)? {
            bail!(NotApplicable, "the march blows up even at the threshold {threshold:.6}; lower the step");
        }
        bisect((threshold, 0.0), 2e-3, survives)
    }
}

struct Start {
    state: Vector,
    size: Box<dyn Fn(&Vector) -> f64>,
    /// The growth past which the march counts as unbounded.
    ceiling: f64,
}

impl Start {
    /// Noise, measured in the energy norm. The ceiling leaves room for transients.
    fn random(system: &System, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mass = system.mass.as_ref().map(|mass| mass.packed());
        let size = move |x: &Vector| mass.as_ref().map_or_else(|| x.norm(), |mass| mass.apply(x).dot(x).sqrt());
        Self {
            state: Vector::from_fn(system.operator.size(), |_, _| rng.f64() - 0.5),
            size: Box::new(size),
            ceiling: 100.0,
        }
    }

    /// Quaegebeur and Nadarajah's test: the largest nodal value, which starts at 1, must stay below 2.
    fn smooth(model: &Model) -> Result<Self> {
        let (assembly, of, dim) = (model.assembly()?, &model.of, model.mesh().dim);
        let (mut state, mut readers) = (Vec::new(), Vec::<Matrix>::new());
        let reference = &of.families[0].reference;
        let table = reference.at(&nodes(reference.shape, reference.order)).values;
        for ((local, (_, root)), (_, inverse)) in
            assembly.locals.iter().zip(of.mass_blocks(0.5)).zip(of.mass_blocks(-0.5))
        {
            state.extend(&(root * interpolate(local, |x| Problem::Heat.solution(x, dim).value)));
            readers.push(local.tabulate(&table) * inverse);
        }
        let n = reference.size();
        let size = move |x: &Vector| {
            readers.iter().enumerate().map(|(e, read)| (read * x.rows(e * n, n)).amax()).fold(0.0, f64::max)
        };
        Ok(Self { state: Vector::from_vec(state), size: Box::new(size), ceiling: 2.0 })
    }
}
