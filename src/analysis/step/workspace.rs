//! What the routes share, so that none repeats another's work.

use super::finding::Findings;
use super::measure::Measure;
use super::pieces::MeshPieces;
use crate::bloch::System;
use crate::error::Result;
use crate::linalg::{Point, point};
use crate::problem::{Model, Penalised, Problem};
use crate::scheme::EnergySource;
use crate::search::amplification::Stepping;
use crate::search::range::Polygon;
use crate::search::sampled::SampledSpectrum;
use crate::search::threshold::PenaltyThreshold;
use crate::search::waves::{Waves, half_circle, long_waves};
use crate::support::lazy::Lazy;

/// The most unknowns of a symbol that can afford to look for ADER's narrow sectors of growth.
const SECTOR_UNKNOWNS: usize = 64;
/// The lengths of θ at which it looks for them.
const SECTOR_RADII: [f64; 2] = [0.1, 0.25];
/// The search for a limit starts at this part of the time that a wave takes from one point to the next.
const SURELY_STABLE: f64 = 0.05;
/// It gives up at this many times the longest time scale of the equation.
const ENDLESS: f64 = 1e4;

/// Analyses a problem, and shows what is known each time that has grown.
type Analysis = fn(&Problem, &mut dyn FnMut(&Findings)) -> Result<Findings>;

pub(super) struct Workspace<'a> {
    pub(super) problem: &'a Problem,
    /// On the problem's own mesh.
    pub(super) whole: Penalised<'a>,
    pub(super) energy_source: Option<EnergySource>,
    /// The problem on the unit cell that stands for a periodic block, with the block's waves.
    unit_cell: Option<&'a (Problem, Waves)>,
    on_unit_cell: Lazy<Penalised<'a>>,
    system: Lazy<System>,
    part: Lazy<Option<System>>,
    pieces: Lazy<MeshPieces<'a>>,
    measure: Lazy<Measure>,
    /// The threshold of the penalty, if it had to be found and there is one.
    pub(super) threshold: Option<PenaltyThreshold>,
    pub(super) spectrum: Option<SampledSpectrum>,
    /// The best bounds so far on the numerical range.
    pub(super) polygon: Polygon,
    /// The whole analysis, for a route that asks about another problem.
    pub(super) analyse: Analysis,
}

impl<'a> Workspace<'a> {
    pub(super) fn new(whole: Penalised<'a>, unit_cell: Option<&'a (Problem, Waves)>, analyse: Analysis) -> Self {
        Self {
            problem: whole.problem,
            energy_source: whole.problem.discretisation().and_then(|own| own.energy_source()),
            whole,
            unit_cell,
            on_unit_cell: Lazy::new(),
            system: Lazy::new(),
            part: Lazy::new(),
            pieces: Lazy::new(),
            measure: Lazy::new(),
            threshold: None,
            spectrum: None,
            polygon: Polygon::UNBOUNDED,
            analyse,
        }
    }

    /// The problem whose symbol is sampled: that on the unit cell, or else the problem itself.
    pub(super) fn sampled_problem(&self) -> &'a Problem {
        self.unit_cell.map_or(self.problem, |cell| &cell.0)
    }

    /// That problem with the settled penalty.
    pub(super) fn sampled(&self) -> Result<&Penalised<'a>> {
        match self.unit_cell {
            Some((cell, _)) => self.on_unit_cell.get(|| Penalised::with_penalty(cell, self.whole.penalty.clone())),
            None => Ok(&self.whole),
        }
    }

    pub(super) fn periodic_dims(&self) -> usize {
        self.sampled_problem().periodic_dims()
    }

    pub(super) fn has_flux(&self) -> bool {
        self.problem.discretisation().is_some_and(|own| own.has_flux())
    }

    pub(super) fn system(&self) -> Result<&System> {
        self.system.get(|| self.sampled()?.system())
    }

    pub(super) fn stepping(&self) -> Result<Stepping<'_>> {
        Ok(Stepping {
            method: &self.problem.method,
            whole: self.system()?,
            part: self.part.get(|| self.sampled()?.method_part())?.as_ref(),
            order: self.problem.model().map_or(0, Model::order),
        })
    }

    pub(super) fn pieces(&self) -> Result<&MeshPieces<'a>> {
        self.pieces.get(|| MeshPieces::new(&self.whole))
    }

    pub(super) fn measure(&self) -> Result<&Measure> {
        self.measure.get(|| Measure::of(self.problem, || self.pieces()))
    }

    /// Drops what the elements have shown, once the penalty has changed.
    pub(super) fn forget_elements(&mut self) {
        self.pieces = Lazy::new();
        self.measure = Lazy::new();
        self.polygon = Polygon::UNBOUNDED;
    }

    /// Whether the symbol is a Kronecker sum. That does not depend on the size of the penalty.
    pub(super) fn is_separable(&self) -> Result<bool> {
        let sampled = self.sampled_problem();
        let is_one_box = |model: &Model| model.mesh().elements.len() == 1 && model.discretisation.components() == 1;
        if sampled.periodic_dims() < 2 || !sampled.model().is_some_and(is_one_box) {
            return Ok(false);
        }
        if self.whole.awaits_threshold() {
            return Ok(Penalised::new(sampled)?.system()?.lines().is_some());
        }
        Ok(self.system()?.lines().is_some())
    }

    /// The waves that the mesh has, with those seeded at which the method may be limited.
    pub(super) fn waves(&self) -> Waves {
        let waves = self.unit_cell.map_or_else(Waves::default, |cell| cell.1.clone());
        Waves { most: self.problem.budget.waves, ..waves.with_seeds(slow_waves(self.sampled_problem())) }
    }
}

/// A method that amplifies slow waves, or takes long steps, may be limited by long ones.
fn slow_waves(problem: &Problem) -> Vec<Point> {
    let (method, periodic_dims) = (&problem.method, problem.periodic_dims());
    let Some(model) = problem.model() else { return long_waves(periodic_dims, Point::zeros()) };
    if !model.discretisation.has_flux() || (method.region().amplifies.is_none() && !method.is_imex()) {
        return Vec::new();
    }
    let velocity = model.velocity().unwrap_or_default();
    let inverse = model.equation().diffusion.first().and_then(|tensor| tensor.pseudo_inverse(0.0).ok());
    let least_damped = inverse.map_or(velocity, |inverse| inverse * velocity);
    let phases: Vec<f64> = model.mesh().lattice.iter().map(|side| side.dot(&least_damped)).collect();
    let mut waves = long_waves(periodic_dims, point(&phases));
    // ADER can amplify long waves in a sector of a few degrees.
    if method.is_ader() && periodic_dims == 2 && problem.unknowns() <= SECTOR_UNKNOWNS {
        waves.extend(SECTOR_RADII.into_iter().flat_map(half_circle));
    }
    waves
}

/// A step that is surely stable, and one past which there is no use in looking.
pub(super) fn steps_to_try(model: &Model) -> [f64; 2] {
    let speed = model.speed().unwrap_or(1.0);
    let crossing = model.least_height() / speed / (model.order() as f64 + 1.0).powi(2);
    let source = model.discretisation.equations().filter_map(|equation| equation.source.as_ref());
    let reaction = source.map(|source| source.norm().recip()).fold(f64::INFINITY, f64::min);
    let longest = (model.length() / speed).max(model.equation().largest_diffusivity() / speed.powi(2));
    [SURELY_STABLE * crossing.min(reaction), ENDLESS * longest]
}
