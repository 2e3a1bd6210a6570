//! The first step at which an amplification matrix grows, for methods that act on more than eigenvalues.

use super::waves::{Probe, Waves};
use crate::bloch::System;
use crate::error::Result;

use crate::linalg::{self, ComplexMatrix, Point, product};
use crate::time::{Method, Rates};
use rayon::prelude::*;

/// A system with its method, and the part of it that the method treats apart.
pub(crate) struct Stepping<'a> {
    pub(crate) method: &'a Method,
    pub(crate) whole: &'a System,
    /// The inviscid terms for IMEX, and those within the elements for ADER.
    pub(crate) part: Option<&'a System>,
    /// The degree of ADER's predictor.
    pub(crate) order: usize,
}

/// The ratio of two steps on the way up. A window of instability that is narrower can be missed.
const RUNG: f64 = 1.25;

impl Stepping<'_> {
    /// What one step does to the wave θ.
    pub(crate) fn matrix(&self, theta: &Point, dt: f64) -> ComplexMatrix {
        let whole = self.whole.symbol(theta);
        let part = self.part.map_or(whole.clone(), |part| part.symbol(theta));
        let identity = ComplexMatrix::identity(whole.nrows(), whole.nrows());
        let rates = Rates {
            whole: &|u| product(&whole, u),
            part: &|u| product(&part, u),
            implicit: &|h, u| linalg::solve(&(&identity - (&whole - &part).scale(h)), u.clone()),
            order: self.order,
        };
        self.method.advance(&identity, dt, &rates, &mut Vec::new())
    }

    /// The least step at which some wave grows by more than `1 + growth`, and that wave.
    ///
    /// It looks from `start` upwards, and gives `None` if it passes `end`.
    pub(crate) fn first_unstable(
        &self,
        waves: &Waves,
        growth: f64,
        [start, end]: [f64; 2],
    ) -> Result<Option<(f64, Point)>> {
        let (size, norm) = (self.whole.operator.size(), self.whole.operator.norm() / self.whole.explicit_mass().norm());
        let limits = Limits { stepping: self, growth, norm, accuracy: if size > 100 { 2e-5 } else { 2e-7 } };
        let probes = waves.probes(self.whole.rank);
        // A large symbol climbs on a few waves only. The rest are tested at the top.
        let stride = if size > 64 { probes.len().div_ceil(if size > 100 { 4 } else { 12 }) } else { 1 };
        let scouts: Vec<Probe> = probes.iter().rev().step_by(stride).copied().collect();
        let mut dt = start;
        while limits.growing(&scouts, dt)?.is_empty() {
            dt *= if dt < 200.0 * start { RUNG } else { RUNG * RUNG };
            if dt > end {
                return Ok(None);
            }
        }
        let mut best = (dt, scouts[0]);
        let mut suspects = limits.growing(&probes, dt)?;
        while let Some(&probe) = suspects.first() {
            best = (limits.below(&probe.theta, best.0)?, probe);
            suspects = if best.0 > 0.0 { limits.growing(&suspects[1..], best.0)? } else { Vec::new() };
        }
        if waves.are_continuous(self.whole.rank) && best.0 > 0.0 {
            let near = limits.growing(&probes, 1.05 * best.0)?;
            let apart = near.iter().filter(|probe| (probe.theta - best.1.theta).norm() > 1.0).take(2);
            let starts = apart
                .map(|&probe| Ok((limits.below(&probe.theta, 1.05 * best.0)?, probe)))
                .collect::<Result<Vec<_>>>()?;
            for start in [best].into_iter().chain(starts) {
                let lowest = limits.descend(start)?;
                best = if lowest.0 < best.0 { lowest } else { best };
            }
        }
        Ok(Some((best.0, best.1.theta)))
    }
}

struct Limits<'a> {
    stepping: &'a Stepping<'a>,
    growth: f64,
    norm: f64,
    /// How well the edge of stability is found, relatively.
    accuracy: f64,
}

impl Limits<'_> {
    /// By how much the wave's growth in a step passes what is allowed, and what rounding can give.
    fn excess(&self, theta: &Point, dt: f64) -> Result<f64> {
        let factors = linalg::eigenvalues(self.stepping.matrix(theta, dt))?;
        Ok(factors.iter().map(|g| g.norm()).fold(0.0, f64::max) - 1.0 - self.growth - 2e-13 - 4e-15 * dt * self.norm)
    }

    /// The probes that grow at this step, the fastest first.
    fn growing(&self, probes: &[Probe], dt: f64) -> Result<Vec<Probe>> {
        let rated: Vec<Result<(f64, Probe)>> =
            probes.par_iter().map(|&probe| Ok((self.excess(&probe.theta, dt)?, probe))).collect();
        let mut rated = rated.into_iter().collect::<Result<Vec<_>>>()?;
        rated.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(rated.into_iter().take_while(|rated| rated.0 > 0.0).map(|rated| rated.1).collect())
    }

    /// The edge of stability below a step at which this wave grows.
    ///
    /// Only past the edge does the excess tell how far it is, so secants come from that side.
    fn below(&self, theta: &Point, start: f64) -> Result<f64> {
        let (mut good, mut bad, mut drop) = (0.0, (start, self.excess(theta, start)?), 1e-3);
        let mut secant = f64::NAN;
        for round in 0..200 {
            if bad.0 - good <= self.accuracy * bad.0 || bad.0 < 1e-10 * start {
                break;
            }
            let trial = match secant.min(bad.0 * (1.0 - 0.9 * self.accuracy)) {
                trial if secant > good.max(0.5 * bad.0) && trial > good && round % 8 < 7 => trial,
                _ if good == 0.0 => bad.0 * (1.0 - drop),
                // A secant that overshot has seldom done so by much.
                _ if secant == good => good + 0.02 * (bad.0 - good),
                _ => f64::midpoint(good, bad.0),
            };
            match self.excess(theta, trial)? {
                excess if excess <= 0.0 => good = trial,
                excess => (secant, bad) = (trial - excess * (bad.0 - trial) / (bad.1 - excess), (trial, excess)),
            }
            drop = f64::min(4.0 * drop, 0.5);
        }
        Ok(good)
    }

    /// Moves to neighbouring waves for as long as they have a lower limit.
    fn descend(&self, (mut dt, mut probe): (f64, Probe)) -> Result<(f64, Probe)> {
        let mut stride = 0.3;
        for _ in 0..60 {
            let moves = (0..self.stepping.whole.rank)
                .flat_map(|axis| [stride, -stride].map(|x| probe.frame * Point::ith(axis, x)));
            let neighbours: Vec<Probe> = moves.map(|step| Probe { theta: probe.theta + step, ..probe }).collect();
            match self.growing(&neighbours, dt * (1.0 - 5.0 * self.accuracy))?.first() {
                Some(&worse) => (dt, probe) = (self.below(&worse.theta, dt)?, worse),
                None if stride < 7.0 * self.accuracy.sqrt() => break,
                None => stride /= 2.5,
            }
        }
        Ok((dt, probe))
    }
}
