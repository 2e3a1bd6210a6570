//! The worst eigenvalue of a symbol that is not Hermitian: sampled, then followed uphill.

use super::{compass, half_grid, search_grid, wrapped};
use crate::analysis::system::System;
use crate::error::Result;
use crate::linalg::maximise::{Sample, ascend};
use crate::linalg::{Complex, Point, eigenvalue_near};
use rayon::prelude::*;

/// The wavenumbers that a mesh supports.
#[derive(Clone, Copy)]
pub(crate) enum Waves {
    /// All of them, with this many components.
    Zone(usize),
    /// Those of a periodic block: the rank, and the cells along each side.
    Block(usize, usize),
}

/// How bad an eigenvalue λ is: a value f, and a w such that `df = Re(w dλ)`.
///
/// It is also given a floor, below which the value need not be accurate.
pub(crate) type Merit<'a> = &'a (dyn Fn(Complex, f64) -> (f64, Complex) + Sync);

#[derive(Clone, Copy)]
pub(crate) struct Worst {
    pub(crate) theta: Point,
    pub(crate) eigenvalue: Complex,
    pub(crate) merit: f64,
}

/// A system's eigenvalues on a set of wavenumbers.
pub(crate) struct Survey<'a> {
    system: &'a System,
    continuous: bool,
    samples: Vec<(Point, Vec<Complex>)>,
    /// The largest modulus met.
    pub(crate) scale: f64,
}

impl<'a> Survey<'a> {
    /// `seeds` are further points at which to look, if the waves are continuous.
    pub(crate) fn new(system: &'a System, waves: Waves, seeds: &[Point]) -> Result<Self> {
        let (points, continuous) = match waves {
            Waves::Zone(0) => (vec![Point::zeros()], false),
            Waves::Zone(rank) => ([search_grid(rank), seeds.to_vec()].concat(), true),
            Waves::Block(rank, cells) => (half_grid(rank, cells), false),
        };
        let solved: Vec<_> = points.par_iter().map(|theta| Ok((*theta, system.eigenvalues(theta)?))).collect();
        let samples: Vec<(Point, Vec<Complex>)> = solved.into_iter().collect::<Result<_>>()?;
        let scale = samples.iter().flat_map(|sample| &sample.1).map(|z| z.norm()).fold(0.0, f64::max);
        Ok(Self { system, continuous, samples, scale })
    }

    /// The worst eigenvalue, after following up to `starts` distinct ones to their peaks.
    pub(crate) fn worst(&self, merit: Merit, starts: usize) -> Result<Worst> {
        let (mut floor, mut ranked) = (0.0, Vec::new());
        for (theta, values) in &self.samples {
            for &eigenvalue in values {
                let value = merit(eigenvalue, floor).0;
                // A branch seldom gains a fifth between two points of the grid.
                if value > floor || ranked.is_empty() {
                    floor = f64::max(floor, 0.8 * value);
                    ranked.push(Worst { theta: *theta, eigenvalue, merit: value });
                }
            }
        }
        ranked.sort_by(|a, b| b.merit.total_cmp(&a.merit));
        let (mut best, mut tried) = (ranked[0], Vec::<Worst>::new());
        for start in ranked.iter().take_while(|start| self.continuous && start.merit >= floor) {
            if tried.len() == starts {
                break;
            }
            if !tried.iter().any(|earlier| is_beside(start, earlier)) {
                tried.push(*start);
            }
        }
        let peaks: Vec<Result<Sample>> = tried.par_iter().map(|start| self.follow(start, merit)).collect();
        let mut peaks = peaks.into_iter().collect::<Result<Vec<_>>>()?;
        peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
        for peak in peaks {
            // Only what the full eigensolver confirms is reported. It may find a worse branch there.
            let mut peak = peak;
            while peak.value > best.merit * (1.0 + 1e-11) {
                let judge = |eigenvalue| Worst { theta: peak.at, eigenvalue, merit: merit(eigenvalue, best.merit).0 };
                let values = self.system.eigenvalues(&peak.at)?.into_iter().map(judge);
                best = values.fold(best, |best, other| if other.merit > best.merit { other } else { best });
                if best.merit <= peak.value * (1.0 + 1e-7) {
                    break;
                }
                peak = self.follow(&best, merit)?;
            }
        }
        Ok(best)
    }

    /// Climbs along one branch of eigenvalues.
    fn follow(&self, start: &Worst, merit: Merit) -> Result<Sample> {
        let System { operator, mass, .. } = self.system;
        // The highest point so far, with λ and its gradient there, predicts λ at the next.
        let mut anchor = (f64::NEG_INFINITY, start.theta, start.eigenvalue, [Complex::ZERO; 3]);
        let mut sample = |at: Point| {
            let guess = anchor.2 + (0..3).map(|a| anchor.3[a] * (at[a] - anchor.1[a])).sum::<Complex>();
            let b = mass.as_ref().map(|mass| mass.symbol(&at));
            let Some(found) = eigenvalue_near(&operator.symbol(&at), b.as_ref(), -guess) else {
                return Ok(Sample { at, value: 0.0, slope: Point::zeros() });
            };
            let [da, db] = [Some(operator), mass.as_ref()]
                .map(|of| of.map_or([Complex::ZERO; 3], |of| of.slope(&found.left, &found.right, &at)));
            let rates = [0, 1, 2].map(|a| found.value * db[a] - da[a]);
            let (value, weight) = merit(-found.value, 0.0);
            if value > anchor.0 {
                anchor = (value, at, -found.value, rates);
            }
            Ok(Sample { at, value, slope: rates.map(|rate| (weight * rate).re).into() })
        };
        // The grid holds the points of symmetry, where slopes vanish and branches touch.
        let stride = reach(&start.theta) / 4.0;
        let used = operator.shifts().iter().fold(Point::zeros(), |used, m| used.sup(&m.abs().cast()));
        let nudge = Point::new(0.083, 0.051, 0.031).component_mul(&used.map(|m| m.min(1.0))) * stride;
        let first = sample(start.theta + nudge)?;
        ascend(first, stride, 1e-11, sample)
    }
}

/// The distance over which the spectrum changes markedly: the grid's spacing, or less near θ = 0.
fn reach(theta: &Point) -> f64 {
    Some(theta.norm()).filter(|&r| r > 0.0).map_or(0.8, |r| (1.5 * r).min(0.8))
}

/// Whether two eigenvalues are likely on the same slope of the same branch, or of its mirror image.
fn is_beside(a: &Worst, b: &Worst) -> bool {
    let near = |theta: Point, value: Complex| {
        wrapped(a.theta - theta).norm() < reach(&a.theta) && (a.eigenvalue - value).norm() <= 0.15 * value.norm()
    };
    near(b.theta, b.eigenvalue) || near(-b.theta, b.eigenvalue.conj())
}

/// Points that close in on θ = 0 from all sides, and along `favoured`.
pub(crate) fn long_waves(rank: usize, favoured: Point) -> Vec<Point> {
    let forward = compass(rank).filter(|d| d.iter().find(|&&x| x != 0.0) == Some(&1.0));
    let directions: Vec<Point> = forward.chain(favoured.try_normalize(0.0)).collect();
    (0..6).flat_map(|k| directions.iter().map(move |d| d * 0.25 * 3f64.powi(-k))).collect()
}
