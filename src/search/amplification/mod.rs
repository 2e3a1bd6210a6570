//! The first step at which an amplification matrix grows, for methods that act on more than eigenvalues.

mod stepping;

pub(crate) use stepping::Stepping;

use super::waves::{Probe, Waves, off_centre};
use crate::error::Result;
use crate::linalg::maximise::{Sample, ascend};
use crate::linalg::{self, Complex, ComplexMatrix, Point};
use crate::support::{order, parallel};

/// The ratio of two steps on the way up. A window of instability that is narrower can be missed.
const RUNG: f64 = 1.25;
/// Past this multiple of a surely stable step, the rungs are twice as far apart.
const HIGH_UP: f64 = 200.0;
/// Waves whose edge is within this factor of the lowest may lie beside a lower one.
const RUNNER_UP: f64 = 1.05;
/// A strict edge is a true limit if it is at least this part of a tolerant one.
const NEARLY: f64 = 0.8;
/// The unknowns past which a symbol is of medium size, is large, and is so large that Krylov spaces lead the search.
const MEDIUM: usize = 64;
const LARGE: usize = 100;
const HUGE: usize = 200;
/// How well an edge is found, relatively, for a large symbol and for any other.
const ACCURACIES: [f64; 2] = [2e-5, 2e-7];
/// The rounding error of a factor: a part that it always has, and one for each unit of `Δt·‖S‖`.
const ROUNDING: [f64; 2] = [2e-13, 4e-15];
/// An excess below this may be the rounding of the SIMD lanes, so the back end is asked.
const DOUBTFUL: f64 = 1e-9;
/// The growth of longer waves than this is that at θ = 0, as far as a tolerated growth can tell.
const LONG_WAVE: f64 = 0.1;

/// A step, and the wave that grows past it.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) dt: f64,
    pub(crate) wave: Probe,
}

/// A step at which a wave grows, and by how much more than is allowed.
#[derive(Clone, Copy)]
struct Growing {
    dt: f64,
    excess: f64,
}

#[derive(Clone)]
pub(crate) struct Limits<'a> {
    stepping: &'a Stepping<'a>,
    probes: Vec<Probe>,
    are_continuous: bool,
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
        let periodic_dims = self.whole.periodic_dims;
        Limits {
            stepping: self,
            probes: waves.probes(periodic_dims, self.size(), &|theta| self.matrix(theta, 5.0 * start)),
            are_continuous: waves.are_continuous(periodic_dims),
            growth: 0.0,
            norm: self.whole.operator.norm() / self.whole.explicit_mass().norm(),
            accuracy: ACCURACIES[usize::from(self.size() <= LARGE)],
            is_quick: false,
        }
    }
}

impl Limits<'_> {
    pub(crate) fn tolerating(&self, growth: f64) -> Self {
        Self { growth, ..self.clone() }
    }

    /// The least step at which some wave grows. It looks from the first of `range` up, and gives `None` past the last.
    ///
    /// Usually a fast mode sets that step. So a huge symbol is searched by those, and marches then check the rest.
    pub(crate) fn first_unstable(&self, range: [f64; 2]) -> Result<Option<Edge>> {
        if self.stepping.size() <= HUGE || self.growth == 0.0 {
            return self.search(range);
        }
        let is_short = |probe: &Probe| probe.theta == Point::zeros() || probe.theta.norm() > LONG_WAVE;
        let quick =
            Self { is_quick: true, probes: self.probes.iter().copied().filter(is_short).collect(), ..self.clone() };
        let Some(edge) = quick.search(range)? else { return self.search(range) };
        let dt = edge.dt * (1.0 - self.accuracy);
        let is_calm = parallel::map(quick.probes.len(), 1, |probe| {
            self.stepping.stays_well_within(self.growth, &quick.probes[probe].theta, dt)
        });
        let doubted = quick.probes.iter().zip(is_calm).filter(|(_, is_calm)| !is_calm).map(|(probe, _)| *probe);
        let doubted: Vec<Probe> = doubted.chain([edge.wave]).collect();
        match self.growing(&doubted, dt)?[..] {
            [] => Ok(Some(Edge { dt, ..edge })),
            ref growing => self.descend(self.lowest(growing, Edge { dt, ..edge }, 0.0)?).map(Some),
        }
    }

    fn search(&self, range: [f64; 2]) -> Result<Option<Edge>> {
        let Some(rung) = self.first_rung(range)? else { return Ok(None) };
        let first = self.edge_below(rung)?;
        let near = self.growing(&self.probes, RUNNER_UP * first.dt)?;
        let best = self.lowest(&near, first, 0.0)?;
        let mut starts = vec![best];
        let apart = near.iter().filter(|probe| self.are_continuous && (probe.theta - best.wave.theta).norm() > 1.0);
        for &wave in apart.take(if self.is_quick { 1 } else { 2 }) {
            let above = Edge { dt: RUNNER_UP * best.dt, wave };
            if self.excess(&wave.theta, above.dt)? > 0.0 {
                starts.push(self.edge_below(above)?);
            }
        }
        let edges = parallel::try_map(starts.len(), 1, |start| self.descend(starts[start]))?;
        Ok(edges.into_iter().min_by(|a, b| a.dt.total_cmp(&b.dt)))
    }

    /// The first unstable step, if it lies near this edge of a more tolerant search.
    pub(crate) fn first_unstable_near(&self, start: f64, tolerant: Edge) -> Result<Option<Edge>> {
        let floor = NEARLY * tolerant.dt;
        if self.excess(&tolerant.wave.theta, floor)? > 0.0 || self.first_rung([start, floor])?.is_some() {
            return Ok(None);
        }
        let first = self.edge_below(Edge { dt: tolerant.dt * (1.0 + 4.0 * self.accuracy), ..tolerant })?;
        let best = self.lowest(&self.probes, first, floor)?;
        if best.dt <= floor {
            return Ok(None);
        }
        Ok(Some(self.descend(best)?).filter(|edge| edge.dt > floor))
    }

    /// The first of a ladder of steps at which a wave grows. A larger symbol climbs it on a few waves only.
    fn first_rung(&self, [start, end]: [f64; 2]) -> Result<Option<Edge>> {
        let most_scouts = match self.stepping.size() {
            size if size > LARGE => 4,
            size if size > MEDIUM => 12,
            _ => self.probes.len(),
        };
        let scouts: Vec<Probe> =
            self.probes.iter().rev().step_by(self.probes.len().div_ceil(most_scouts)).copied().collect();
        let mut dt = start;
        while dt <= end {
            if let Some(&wave) = self.growing(&scouts, dt)?.first() {
                return Ok(Some(Edge { dt, wave }));
            }
            dt *= if dt < HIGH_UP * start { RUNG } else { RUNG * RUNG };
        }
        Ok(None)
    }

    /// The lowest of `best` and the edges of these waves, or the first that is found under `floor`.
    fn lowest(&self, probes: &[Probe], mut best: Edge, floor: f64) -> Result<Edge> {
        let mut suspects = self.growing(probes, best.dt)?;
        while let Some(&wave) = suspects.first() {
            best = self.edge_below(Edge { wave, ..best })?;
            if best.dt <= floor {
                break;
            }
            suspects = self.growing(&suspects[1..], best.dt)?;
        }
        Ok(best)
    }

    fn largest_factor(&self, theta: &Point, dt: f64) -> Result<Complex> {
        if self.is_quick { self.stepping.outermost_factor(theta, dt) } else { self.stepping.largest_factor(theta, dt) }
    }

    /// By how much a factor's growth in a step passes what is allowed, and what rounding can give.
    fn excess_of(&self, factor: Complex, dt: f64) -> f64 {
        factor.norm() - 1.0 - self.growth - ROUNDING[0] - ROUNDING[1] * dt * self.norm
    }

    fn excess(&self, theta: &Point, dt: f64) -> Result<f64> {
        Ok(self.excess_of(self.largest_factor(theta, dt)?, dt))
    }

    /// The probes that grow at this step, the fastest first.
    fn growing(&self, probes: &[Probe], dt: f64) -> Result<Vec<Probe>> {
        let factors = if self.is_quick {
            parallel::try_map(probes.len(), 1, |probe| self.largest_factor(&probes[probe].theta, dt))?
        } else {
            let spectra =
                linalg::eigenvalues_of_each(probes.len(), &|probe| self.stepping.matrix(&probes[probe].theta, dt))?;
            spectra.into_iter().map(stepping::largest).collect()
        };
        let mut growing = Vec::new();
        for (&probe, factor) in probes.iter().zip(factors) {
            let excess = self.excess_of(factor, dt);
            if excess > DOUBTFUL || (excess > 0.0 && self.excess(&probe.theta, dt)? > 0.0) {
                growing.push((excess, probe));
            }
        }
        order::sort_by_value(&mut growing, |(excess, _)| -excess);
        Ok(growing.into_iter().map(|(_, probe)| probe).collect())
    }

    /// The edge of stability below a step at which this wave grows.
    ///
    /// Only past the edge does the excess tell how far it is, so secants come from that side.
    fn edge_below(&self, Edge { dt: start, wave }: Edge) -> Result<Edge> {
        /// A wave that still grows at this part of the first step does so at every step.
        const NOTHING: f64 = 1e-10;
        /// Until a stable step is known, the steps fall by this part at first, and then by more.
        const FIRST_DROP: f64 = 1e-3;
        let mut stable = 0.0;
        let mut growing = Growing { dt: start, excess: self.excess(&wave.theta, start)? };
        let mut drop = FIRST_DROP;
        let mut secant = f64::NAN;
        for round in 0..200 {
            if growing.dt - stable <= self.accuracy * growing.dt || growing.dt < NOTHING * start {
                break;
            }
            let by_secant = secant.min(growing.dt * (1.0 - 0.9 * self.accuracy));
            // Every eighth round halves the bracket, in case the secants crawl.
            let trial = if secant > stable.max(0.5 * growing.dt) && by_secant > stable && round % 8 < 7 {
                by_secant
            } else if stable == 0.0 {
                growing.dt * (1.0 - drop)
            } else if secant == stable {
                // A secant that overshot has seldom done so by much.
                stable + 0.02 * (growing.dt - stable)
            } else {
                f64::midpoint(stable, growing.dt)
            };
            let excess = self.excess(&wave.theta, trial)?;
            if excess <= 0.0 {
                stable = trial;
            } else {
                secant = trial - excess * (growing.dt - trial) / (growing.excess - excess);
                growing = Growing { dt: trial, excess };
            }
            drop = f64::min(4.0 * drop, 0.5);
        }
        Ok(Edge { dt: stable, wave })
    }

    /// The nearby wave that grows fastest at this step, along the branch that does so at `probe`.
    fn fastest_near(&self, probe: Probe, dt: f64) -> Result<Probe> {
        /// The step of a difference quotient, in units of the probe's frame.
        const STRIDE: f64 = 1e-3;
        /// The relative gain in the excess at which the climb ends.
        const GAIN: f64 = 1e-4;
        let stepping = self.stepping;
        let periodic_dims = stepping.whole.periodic_dims;
        // The highest point so far, with its factor and that one's gradient, predicts the factor at the next.
        let mut highest = Sample { at: Point::zeros(), value: f64::NEG_INFINITY, slope: Point::zeros() };
        let mut factor = self.largest_factor(&probe.theta, dt)?;
        let mut gradient = [Complex::ZERO; 3];
        let mut sample = |at: Point| {
            let theta = probe.theta + probe.frame * at;
            let guess = factor + (0..3).map(|axis| gradient[axis] * (at - highest.at)[axis]).sum::<Complex>();
            let Some(found) = linalg::eigenvalue_near(&stepping.matrix(&theta, dt), None, guess) else {
                return Ok(Sample { at, value: -1.0, slope: Point::zeros() });
            };
            let mode = ComplexMatrix::from_column_slice(found.right.len(), 1, found.right.as_slice());
            let moved = |by: Point| found.left.dotc(&stepping.step(theta + by, dt)(&mode).column(0));
            let rate = |by: Point| (moved(by * STRIDE) - moved(by * -STRIDE)) / (2.0 * STRIDE);
            let rates = [0, 1, 2]
                .map(|axis| if axis < periodic_dims { rate(probe.frame.column(axis).into()) } else { Complex::ZERO });
            let slope = rates.map(|rate| (rate * found.value.conj()).re / found.value.norm()).into();
            let here = Sample { at, value: found.value.norm() - 1.0 - self.growth, slope };
            if here.value > highest.value {
                highest = here;
                factor = found.value;
                gradient = rates;
            }
            Ok(here)
        };
        let peak = ascend(sample(off_centre(periodic_dims))?, 0.25, GAIN, sample)?;
        Ok(Probe { theta: probe.theta + probe.frame * peak.at, ..probe })
    }

    /// Moves to neighbouring waves for as long as they have a lower limit.
    fn descend(&self, mut edge: Edge) -> Result<Edge> {
        // A little past the edge, the growing mode stands clear of the neutral ones.
        let mut overshoot: f64 = 1e-2;
        for _ in 0..30 {
            if !self.are_continuous || edge.dt == 0.0 {
                break;
            }
            let wave = self.fastest_near(edge.wave, edge.dt * (1.0 + overshoot))?;
            let lower = Edge { dt: edge.dt * (1.0 - 2.0 * self.accuracy), wave };
            if self.excess(&wave.theta, lower.dt)? > 0.0 {
                let next = self.edge_below(lower)?;
                overshoot = overshoot.min(1.0 - next.dt / edge.dt);
                edge = next;
            } else if overshoot < 100.0 * self.accuracy {
                break;
            } else {
                overshoot /= 10.0;
            }
        }
        Ok(edge)
    }
}
