//! The first step at which an amplification matrix grows, for methods that act on more than eigenvalues.

mod mode;
mod stepping;

pub(crate) use stepping::Stepping;

use super::waves::{LONG_WAVE, Probe, Waves, off_centre};
use crate::error::Result;
use crate::linalg::maximise::{Sample, ascend};
use crate::linalg::{self, Complex, Point};
use crate::support::{order, parallel, progress};
use mode::Mode;

/// The ratio of two steps on the way up. A window of instability that is narrower can be missed.
const RUNG: f64 = 1.25;
/// The same for a rough search, and for the fast modes, which do not turn stable again.
const ROUGH_RUNG: f64 = 2.0;
/// Past this multiple of a surely stable step, the rungs are twice as far apart.
const HIGH_UP: f64 = 200.0;
/// Waves whose edge is within this factor of the lowest may lie beside a lower one.
const RUNNER_UP: f64 = 1.05;
/// A strict edge is a true limit if it is at least this part of a tolerant one.
const NEARLY: f64 = 0.8;
/// The unknowns past which a symbol is of medium size, is so large that single modes are followed, and is so large
/// that Krylov spaces lead the search.
const MEDIUM: usize = 64;
const LARGE: usize = 100;
const HUGE: usize = 200;
/// How well an edge is found, relatively: by a rough search, for a large symbol, and for any other.
const ROUGH_ACCURACY: f64 = 2e-3;
const LARGE_ACCURACY: f64 = 2e-5;
const ACCURACY: f64 = 2e-7;
/// The rounding error of a factor: a part that it always has, and one for each unit of `Δt·‖S‖`.
const ROUNDING: [f64; 2] = [2e-13, 4e-15];
/// An excess below this may be the rounding of the SIMD lanes, so the back end is asked.
const DOUBTFUL: f64 = 1e-9;

/// A wave that grows at a step, and the factor of its mode that does.
#[derive(Clone, Copy)]
struct Growing {
    wave: Probe,
    dt: f64,
    factor: Complex,
}

/// A step, and what grows just past it.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) dt: f64,
    past: Growing,
}

impl Edge {
    pub(crate) fn theta(&self) -> Point {
        self.past.wave.theta
    }
}

#[derive(Clone)]
pub(crate) struct Limits<'a> {
    stepping: &'a Stepping<'a>,
    probes: Vec<Probe>,
    are_continuous: bool,
    /// Whether the probes are thinned, and only the most promising one is followed up.
    is_rough: bool,
    /// The growth in a step that is tolerated.
    growth: f64,
    norm: f64,
    accuracy: f64,
    /// Whether only the outermost factors are looked at.
    is_quick: bool,
}

impl Stepping<'_> {
    /// Prepares the searches for its limits on these waves. `start` is a step that is surely stable.
    pub(crate) fn limits(&self, waves: &Waves, start: f64) -> Limits<'_> {
        progress::stage("searching the amplification factors");
        let periodic_dims = self.whole.periodic_dims;
        let is_rough = waves.most.is_some();
        let accuracy = match self.size() {
            _ if is_rough => ROUGH_ACCURACY,
            size if size > LARGE => LARGE_ACCURACY,
            _ => ACCURACY,
        };
        Limits {
            stepping: self,
            probes: waves.probes(periodic_dims, self.size(), &|theta| self.matrix(theta, 5.0 * start)),
            are_continuous: waves.are_continuous(periodic_dims),
            is_rough,
            growth: 0.0,
            norm: self.whole.operator.norm() / self.whole.explicit_mass().norm(),
            accuracy,
            is_quick: false,
        }
    }
}

impl<'a> Limits<'a> {
    pub(crate) fn tolerating(&self, growth: f64) -> Self {
        Self { growth, ..self.clone() }
    }

    /// The least step at which some wave grows. It looks from the first of `range` up, and gives `None` past the last.
    ///
    /// Usually a fast mode sets that step. So a huge symbol is searched by those, and the rest are then checked.
    pub(crate) fn first_unstable(&self, range: [f64; 2]) -> Result<Option<Edge>> {
        if self.stepping.size() <= HUGE || (self.growth == 0.0 && !self.is_rough) {
            return self.search(range);
        }
        let is_short = |probe: &Probe| probe.theta == Point::zeros() || probe.theta.norm() > LONG_WAVE;
        let short: Vec<Probe> = self.probes.iter().copied().filter(is_short).collect();
        // A Krylov space can overstate a factor by as much as it has yet to converge.
        let growth = self.growth.max(stepping::CONVERGED);
        let quick = Self { is_quick: true, probes: short.clone(), growth, ..self.clone() };
        let Some(edge) = quick.search(range)? else { return self.search(range) };

        progress::stage("looking for slow growth");
        let dt = edge.dt * (1.0 - self.accuracy);
        let probes = if self.growth > 0.0 { &short } else { &self.probes };
        let is_calm = parallel::map(probes.len(), 1, |probe| {
            self.stepping.stays_well_within(self.growth, &probes[probe].theta, dt)
        });
        let doubted = probes.iter().zip(is_calm).filter(|(_, is_calm)| !is_calm).map(|(probe, _)| *probe);
        let doubted: Vec<Probe> = doubted.chain([edge.past.wave]).collect();
        match self.lowest(&doubted, dt, 0.0)? {
            Some(lower) => self.descend(lower).map(Some),
            None => Ok(Some(Edge { dt, ..edge })),
        }
    }

    fn search(&self, range: [f64; 2]) -> Result<Option<Edge>> {
        let Some(rung) = self.first_rung(range)? else { return Ok(None) };
        let first = self.edge_below(rung)?;
        if self.is_rough {
            return self.descend(self.lowest(&self.probes, first.dt, 0.0)?.unwrap_or(first)).map(Some);
        }
        let near: Vec<Probe> = self.growing(&self.probes, RUNNER_UP * first.dt)?.iter().map(|near| near.wave).collect();
        let best = self.lowest(&near, first.dt, 0.0)?.unwrap_or(first);
        let mut starts = vec![best];
        let apart = near.iter().filter(|probe| self.are_continuous && (probe.theta - best.theta()).norm() > 1.0);
        for &wave in apart.take(if self.is_quick { 1 } else { 2 }) {
            if let Some(growing) = self.growing(&[wave], RUNNER_UP * best.dt)?.pop() {
                starts.push(self.edge_below(growing)?);
            }
        }
        let edges = parallel::try_map(starts.len(), 1, |start| self.descend(starts[start]))?;
        Ok(edges.into_iter().min_by(|a, b| a.dt.total_cmp(&b.dt)))
    }

    /// The first unstable step, if it lies near this edge of a more tolerant search.
    pub(crate) fn first_unstable_near(&self, start: f64, tolerant: Edge) -> Result<Option<Edge>> {
        let floor = NEARLY * tolerant.dt;
        if self.excess(self.factor_at(&tolerant, floor)?, floor) > 0.0 {
            return Ok(None);
        }
        if !self.is_rough && self.first_rung([start, floor])?.is_some() {
            return Ok(None);
        }
        let first = self.edge_below(tolerant.past)?;
        let best = self.lowest(&self.probes, first.dt, floor)?.unwrap_or(first);
        if best.dt <= floor {
            return Ok(None);
        }
        Ok(Some(self.descend(best)?).filter(|edge| edge.dt > floor))
    }

    /// What a step of another size does to the wave of an edge.
    pub(crate) fn factor_at(&self, edge: &Edge, dt: f64) -> Result<Complex> {
        self.follow(&mut self.mode_of(&edge.past), edge.theta(), dt)
    }

    /// The first of a ladder of steps at which a wave grows. A larger symbol climbs it on a few waves only.
    fn first_rung(&self, [start, end]: [f64; 2]) -> Result<Option<Growing>> {
        let most_scouts = match self.stepping.size() {
            size if size > LARGE => 4,
            size if size > MEDIUM || self.is_rough => 12,
            _ => self.probes.len(),
        };
        let scouts: Vec<Probe> =
            self.probes.iter().rev().step_by(self.probes.len().div_ceil(most_scouts)).copied().collect();
        let rung = if self.is_rough || self.is_quick { ROUGH_RUNG } else { RUNG };
        let mut dt = start;
        while dt <= end {
            if let Some(&fastest) = self.growing(&scouts, dt)?.first() {
                return Ok(Some(fastest));
            }
            dt *= if dt < HIGH_UP * start { rung } else { rung * rung };
        }
        Ok(None)
    }

    /// The lowest edge that these waves have below `dt`, or the first that is found under `floor`.
    fn lowest(&self, probes: &[Probe], dt: f64, floor: f64) -> Result<Option<Edge>> {
        let mut lowest = None;
        let mut suspects = self.growing(probes, dt)?;
        while let Some(&fastest) = suspects.first() {
            let edge = *lowest.insert(self.edge_below(fastest)?);
            if edge.dt <= floor || (self.is_rough && self.follows_modes()) {
                break;
            }
            // The edge of one mode does not clear the other modes of its wave.
            let cleared = usize::from(!self.follows_modes());
            let waves: Vec<Probe> = suspects[cleared..].iter().map(|suspect| suspect.wave).collect();
            suspects = self.growing(&waves, edge.dt * (1.0 - self.margin()))?;
        }
        Ok(lowest)
    }

    /// Whether an edge is that of one mode, and not yet of its whole wave.
    fn follows_modes(&self) -> bool {
        self.stepping.size() > LARGE && !self.is_quick
    }

    /// How far below the edge of one mode the others are looked at, so that it is not met again.
    fn margin(&self) -> f64 {
        if self.follows_modes() { self.accuracy } else { 0.0 }
    }

    fn mode_of(&self, growing: &Growing) -> Option<Mode<'a>> {
        self.follows_modes().then(|| Mode::near(self.stepping, growing.wave.theta, growing.dt, growing.factor))?
    }

    /// Moves a mode, and gives its factor. With no mode, or once it is lost, that is the wave's largest factor.
    fn follow(&self, mode: &mut Option<Mode<'a>>, theta: Point, dt: f64) -> Result<Complex> {
        *mode = mode.as_ref().and_then(|mode| mode.moved(theta, dt));
        mode.as_ref().map_or_else(|| self.largest_factor(&theta, dt), |mode| Ok(mode.factor()))
    }

    fn largest_factor(&self, theta: &Point, dt: f64) -> Result<Complex> {
        if self.is_quick { self.stepping.outermost_factor(theta, dt) } else { self.stepping.largest_factor(theta, dt) }
    }

    /// By how much a factor's growth in a step passes what is allowed, and what rounding can give.
    fn excess(&self, factor: Complex, dt: f64) -> f64 {
        factor.norm() - 1.0 - self.growth - ROUNDING[0] - ROUNDING[1] * dt * self.norm
    }

    /// The probes that grow at this step, the fastest first.
    fn growing(&self, probes: &[Probe], dt: f64) -> Result<Vec<Growing>> {
        let factors = if self.is_quick {
            parallel::try_map(probes.len(), 1, |probe| self.largest_factor(&probes[probe].theta, dt))?
        } else {
            let spectra =
                linalg::eigenvalues_of_each(probes.len(), &|probe| self.stepping.matrix(&probes[probe].theta, dt))?;
            spectra.into_iter().map(stepping::largest).collect()
        };
        let mut growing = Vec::new();
        for (&wave, factor) in probes.iter().zip(factors) {
            let is_doubtful = (0.0..DOUBTFUL).contains(&self.excess(factor, dt));
            let factor = if is_doubtful { self.largest_factor(&wave.theta, dt)? } else { factor };
            if self.excess(factor, dt) > 0.0 {
                growing.push(Growing { wave, dt, factor });
            }
        }
        order::sort_by_value(&mut growing, |growing| -growing.factor.norm());
        Ok(growing)
    }

    /// The edge of stability below a step at which a wave grows.
    ///
    /// Only past the edge does the excess tell how far it is, so secants come from that side.
    fn edge_below(&self, start: Growing) -> Result<Edge> {
        /// A wave that still grows at this part of the first step does so at every step.
        const NOTHING: f64 = 1e-10;
        /// Until a stable step is known, the steps fall by this part at first, and then by more.
        const FIRST_DROP: f64 = 1e-3;
        let mut mode = self.mode_of(&start);
        let (mut stable, mut past) = (0.0, start);
        let mut drop = FIRST_DROP.max(self.accuracy);
        let mut secant = f64::NAN;
        for round in 0..200 {
            if past.dt - stable <= self.accuracy * past.dt || past.dt < NOTHING * start.dt {
                break;
            }
            let by_secant = secant.min(past.dt * (1.0 - 0.9 * self.accuracy));
            // Every eighth round halves the bracket, in case the secants crawl.
            let dt = if secant > stable.max(0.5 * past.dt) && by_secant > stable && round % 8 < 7 {
                by_secant
            } else if stable == 0.0 {
                past.dt * (1.0 - drop)
            } else if secant == stable {
                // A secant that overshot has seldom done so by much.
                stable + 0.02 * (past.dt - stable)
            } else {
                f64::midpoint(stable, past.dt)
            };
            let factor = self.follow(&mut mode, start.wave.theta, dt)?;
            let excess = self.excess(factor, dt);
            if excess <= 0.0 {
                stable = dt;
            } else {
                secant = dt - excess * (past.dt - dt) / (self.excess(past.factor, past.dt) - excess);
                past = Growing { dt, factor, ..past };
            }
            drop = f64::min(4.0 * drop, 0.5);
        }
        Ok(Edge { dt: stable, past })
    }

    /// The wave near an edge's that grows fastest at this step, with its mode.
    fn fastest_near(&self, edge: &Edge, dt: f64) -> Result<(Probe, Option<Mode<'a>>)> {
        /// The relative gain in the excess at which the climb ends: usually, and in a rough search.
        const GAINS: [f64; 2] = [1e-4, 2e-2];
        let (Probe { theta, frame }, periodic_dims) = (edge.past.wave, self.stepping.whole.periodic_dims);
        let start = match self.mode_of(&edge.past) {
            Some(mode) => Some(mode),
            None => Mode::near(self.stepping, theta, dt, self.largest_factor(&theta, dt)?),
        };
        let Some(mut highest) = start else { return Ok((edge.past.wave, None)) };
        let mut height = f64::NEG_INFINITY;
        let mut sample = |at: Point| {
            let Some(mode) = highest.moved(theta + frame * at, dt) else {
                return Ok(Sample { at, value: -1.0, slope: Point::zeros() });
            };
            let slope = |axis, _| if axis < periodic_dims { mode.slope(frame.column(axis).into()) } else { 0.0 };
            let here = Sample { at, value: mode.factor().norm() - 1.0 - self.growth, slope: Point::from_fn(slope) };
            if here.value > height {
                (highest, height) = (mode, here.value);
            }
            Ok(here)
        };
        let peak = ascend(sample(off_centre(periodic_dims))?, 0.25, GAINS[usize::from(self.is_rough)], sample)?;
        Ok((Probe { theta: theta + frame * peak.at, frame }, Some(highest).filter(|_| self.follows_modes())))
    }

    /// Moves to neighbouring waves for as long as they have a lower limit, and clears the last of all its modes.
    fn descend(&self, mut edge: Edge) -> Result<Edge> {
        // A little past the edge, the growing mode stands clear of the neutral ones.
        let mut overshoot: f64 = 1e-2;
        for _ in 0..30 {
            if !self.are_continuous || edge.dt == 0.0 {
                break;
            }
            let (wave, mut mode) = self.fastest_near(&edge, edge.dt * (1.0 + overshoot))?;
            let dt = edge.dt * (1.0 - 2.0 * self.accuracy);
            let factor = self.follow(&mut mode, wave.theta, dt)?;
            if self.excess(factor, dt) > 0.0 {
                let next = self.edge_below(Growing { wave, dt, factor })?;
                overshoot = overshoot.min(1.0 - next.dt / edge.dt);
                edge = next;
            } else if overshoot < 100.0 * self.accuracy {
                break;
            } else {
                overshoot /= 10.0;
            }
        }
        if !self.follows_modes() || edge.dt == 0.0 {
            return Ok(edge);
        }
        match self.growing(&[edge.past.wave], edge.dt * (1.0 - self.margin()))?.pop() {
            Some(other) => self.descend(self.edge_below(other)?),
            None => Ok(edge),
        }
    }
}
