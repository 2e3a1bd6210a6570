//! How far a solution can grow on its way: the largest norm of the powers of an amplification matrix.
//!
//! Eigenvalues do not show this if the matrix is far from normal. A march from noise finds when a solution rises.
//! A march of the adjoint, back from there, gives the start that rises most, as in the power method. Every growth
//! that is reported has been seen in a real march, so it is a lower bound.

use super::Effort;
use super::amplification::Stepping;
use super::march::{energy_norm, noise};
use crate::bloch::System;
use crate::error::Result;
use crate::linalg::Matrix;
use crate::support::progress;

/// A rise that is smaller is not worth following up.
const NOTICEABLE: f64 = 1.05;
/// A march that is still rising at its horizon goes on, up to this many times as long.
const PATIENCE: usize = 4;
/// The share of fresh noise in each start, by which a trial can find another mode than the last did.
const FRESH: f64 = 0.1;
/// A solution that has fallen this far has nothing left to show.
const EXTINCT: f64 = 1e-100;
/// The relative accuracy of a step that is found by trials: at first, and once their work is spent.
const ACCURACY: f64 = 8e-3;
const COARSE_ACCURACY: f64 = 4e-2;
/// The multiplications that may go into the trials of one search, at the usual effort.
const WORK: f64 = 5e9;
/// Past a limit, a mode's growth in a step is seldom more than this many times the step's relative excess.
const STEEPEST_ONSET: f64 = 4.0;
/// The part of the way to the predicted limit that the next trial goes, and how much longer than the last that may be.
const APPROACH: f64 = 0.7;
const LONGEST_DROP: f64 = 4.0;
/// If no step down to this part of the first guess is bounded, none is.
const SMALLEST: f64 = 1e-6;

/// Trials of one system with one method. Each starts from what rose most in the last.
pub(crate) struct Trials<'a> {
    stepping: &'a Stepping<'a>,
    adjoint: System,
    adjoint_part: Option<System>,
    norm: Box<dyn Fn(&Matrix) -> f64>,
    noise: Matrix,
    worst: Option<Matrix>,
    /// The steps of a march.
    horizon: usize,
    /// The growth in each step that is tolerated, and does not count.
    tolerated: f64,
    effort: Effort,
    /// The steps of all marches so far.
    steps: usize,
}

/// The largest ratio of a solution's norm to an earlier one's, when it was reached, and the state then.
struct Rise {
    factor: f64,
    steps: usize,
    state: Matrix,
}

impl<'a> Trials<'a> {
    pub(crate) fn new(stepping: &'a Stepping<'a>, horizon: usize, tolerated: f64, effort: Effort) -> Self {
        let norm = energy_norm(stepping.whole);
        let noise = noise(stepping.whole, 1);
        Self {
            stepping,
            adjoint: stepping.whole.adjoint(),
            adjoint_part: stepping.part.map(System::adjoint),
            noise: &noise / norm(&noise),
            norm: Box::new(norm),
            worst: None,
            horizon,
            tolerated,
            effort,
            steps: 0,
        }
    }

    /// Marches until the horizon, or until the solution has risen by `enough`.
    fn rise(&mut self, start: Matrix, dt: f64, enough: f64) -> Result<Rise> {
        let mut trough = (self.norm)(&start);
        let mut best = Rise { factor: 1.0, steps: 0, state: start.clone() };
        let mut steps = 0;
        self.stepping.march(start, dt, self.effort.memory, |state| {
            steps += 1;
            let size = (self.norm)(state);
            if !size.is_finite() {
                best.factor = f64::INFINITY;
                return false;
            }
            trough = size.min(trough * (1.0 + self.tolerated));
            if size > best.factor * trough {
                best = Rise { factor: size / trough, steps, state: state.clone() };
            }
            let is_rising = best.factor > NOTICEABLE && 10 * best.steps > 9 * steps && steps < PATIENCE * self.horizon;
            best.factor < enough && size > EXTINCT && (steps < self.horizon || is_rising)
        })?;
        self.steps += steps;
        Ok(best)
    }

    /// The start that leads most nearly to the top of this rise.
    ///
    /// For ADER and IMEX, stepping the adjoint terms gives a matrix that is only similar to the adjoint. That serves.
    fn origin(&mut self, rise: &Rise, dt: f64) -> Result<Option<Matrix>> {
        self.steps += rise.steps;
        let adjoint = Stepping { whole: &self.adjoint, part: self.adjoint_part.as_ref(), ..*self.stepping };
        let mut left = rise.steps;
        let top = &rise.state / (self.norm)(&rise.state);
        let start = adjoint.march(top, dt, self.effort.memory, |_| {
            left = left.saturating_sub(1);
            left > 0
        })?;
        let size = (self.norm)(&start);
        Ok(size.is_normal().then(|| start / size))
    }

    /// The steps in which some solution grows by this `factor`; `None` if none does.
    pub(crate) fn steps_to_grow(&mut self, factor: f64, dt: f64) -> Result<Option<usize>> {
        let start = self.worst.as_ref().map_or(self.noise.clone(), |worst| worst + &self.noise * FRESH);
        let mut rise = self.rise(start, dt, factor)?;
        if rise.factor >= NOTICEABLE
            && rise.factor.is_finite()
            && let Some(origin) = self.origin(&rise, dt)?
        {
            if rise.factor < factor {
                rise = self.rise(origin.clone(), dt, factor)?;
            }
            if rise.factor >= factor {
                self.worst = Some(origin);
            }
        }
        Ok((rise.factor >= factor).then_some(rise.steps))
    }

    fn accuracy(&self) -> f64 {
        let entries: usize = self.stepping.whole.operator.blocks().map(|block| block.2.len()).sum();
        let spent = (self.steps * self.stepping.method.stages()) as f64 * entries as f64;
        if spent > WORK * self.effort.work { COARSE_ACCURACY } else { ACCURACY }
    }

    /// The largest step at which no solution grows by this `factor`; `None` if that holds even past `end`.
    ///
    /// The search starts at `guess`, and takes `safe` for granted. It closes in from above, since a trial that fails
    /// ends early, and one that passes takes the whole horizon.
    pub(crate) fn largest_step(&mut self, factor: f64, [safe, guess, end]: [f64; 3]) -> Result<Option<f64>> {
        progress::stage("marching");
        let (mut good, mut bad, mut dt) = (safe, f64::INFINITY, guess);
        let mut last_failure = None;
        let mut drop = 0.0;
        while bad - good > self.accuracy() * good && dt > SMALLEST * guess {
            match self.steps_to_grow(factor, dt)? {
                Some(steps) => {
                    let failure = Failure { dt, rate: factor.ln() / steps as f64 };
                    drop = failure.next_drop(last_failure.replace(failure));
                    bad = dt;
                }
                None => good = dt,
            }
            if bad.is_finite() {
                dt = good.midpoint(bad).max(bad / (1.0 + drop.max(0.99 * self.accuracy())));
            } else if 2.0 * dt <= end {
                dt *= 2.0;
            } else {
                return Ok(None);
            }
        }
        Ok(Some(good))
    }
}

/// A step that is too large, and the logarithm of the growth in each such step.
#[derive(Clone, Copy)]
struct Failure {
    dt: f64,
    rate: f64,
}

impl Failure {
    /// The part by which the next trial lies below this one. It is likely to fail again.
    fn next_drop(self, earlier: Option<Self>) -> f64 {
        let Some(earlier) = earlier else { return self.rate / STEEPEST_ONSET };
        let last_drop = earlier.dt / self.dt - 1.0;
        // The secant through the two rates reaches 0 after this many more such drops.
        let drops_left = self.rate / (earlier.rate - self.rate).max(0.0);
        last_drop * (APPROACH * drops_left).min(LONGEST_DROP)
    }
}
