//! Local maxima of functions of at most three variables.

use super::{Point, Tensor};
use crate::error::Result;

/// A function's value and gradient at a point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sample {
    pub(crate) at: Point,
    pub(crate) value: f64,
    pub(crate) slope: Point,
}

/// Climbs from `best` by BFGS, with a first step of length `stride`. The value never falls.
///
/// It ends when a step is expected to gain less than `tolerance`, relative to the value.
pub(crate) fn ascend(
    mut best: Sample,
    stride: f64,
    tolerance: f64,
    mut sample: impl FnMut(Point) -> Result<Sample>,
) -> Result<Sample> {
    let mut inverse_curvature: Option<Tensor> = None;
    let (mut budget, mut reach) = (60, stride);
    while budget > 0 {
        let enough = tolerance * best.value.abs();
        let steepest = best.slope * (reach / best.slope.norm());
        let mut step = inverse_curvature.map_or(steepest, |h| h * best.slope);
        step *= (4.0 * reach / step.norm()).min(1.0);
        let next = loop {
            let gain = best.slope.dot(&step);
            if gain.is_nan() || gain <= enough || budget == 0 {
                break None;
            }
            budget -= 1;
            let trial = sample(best.at + step)?;
            if trial.value > best.value {
                break Some(trial);
            }
            // The top of the parabola through both ends.
            step *= (0.5 * gain / (gain + best.value - trial.value)).clamp(0.01, 0.5);
        };
        let Some(next) = next else {
            // In a narrow valley the learnt curvature hides the slope along its floor.
            let hidden = best.slope.norm() > 1e4 * enough && best.slope.dot(&step) <= enough;
            if hidden && inverse_curvature.take().is_some() {
                reach = stride.min(1e3 * enough / best.slope.norm());
                continue;
            }
            break;
        };
        let change = best.slope - next.slope;
        let bend = change.dot(&step);
        if bend > 0.0 {
            let first = Tensor::identity() * (step.norm_squared() / bend);
            let mix = Tensor::identity() - step * change.transpose() / bend;
            let old = inverse_curvature.unwrap_or(first);
            inverse_curvature = Some(mix * old * mix.transpose() + step * step.transpose() / bend);
        } else {
            inverse_curvature = None;
            reach = (2.0 * reach).min(1.0);
        }
        best = next;
    }
    Ok(best)
}

/// The argument and value of the maximum of a one-peaked function, by golden sections.
pub(crate) fn golden<E>(
    (mut low, mut high): (f64, f64),
    width: f64,
    mut f: impl FnMut(f64) -> std::result::Result<f64, E>,
) -> std::result::Result<(f64, f64), E> {
    const SHORT: f64 = 0.381_966_011_250_105;
    let start = low + SHORT * (high - low);
    let mut best = (start, f(start)?);
    while (high - low).abs() > width {
        if (best.0 - low).abs() > (high - best.0).abs() {
            (low, high) = (high, low);
        }
        let x = best.0 + SHORT * (high - best.0);
        let value = f(x)?;
        if value > best.1 {
            (low, best) = (best.0, (x, value));
        } else {
            high = x;
        }
    }
    Ok(best)
}

/// Narrows the bracket `(good, bad)` of a test to a relative `width`, and returns its good end.
pub(crate) fn bisect<E>(
    (mut good, mut bad): (f64, f64),
    width: f64,
    mut holds: impl FnMut(f64) -> std::result::Result<bool, E>,
) -> std::result::Result<f64, E> {
    for _ in 0..100 {
        if (good - bad).abs() <= width * good.abs() {
            break;
        }
        let middle = 0.5 * (good + bad);
        *(if holds(middle)? { &mut good } else { &mut bad }) = middle;
    }
    Ok(good)
}

/// Where a smooth function turns positive between a `good` point and a `bad` one, on the good side to rounding.
///
/// The Illinois form of false position, which halves the value at an end that stays.
pub(crate) fn last_below_zero((good, bad): (f64, f64), f: impl Fn(f64) -> f64) -> f64 {
    let (mut ends, mut moved) = ([good, bad].map(|x| (x, f(x))), None);
    for round in 0..200 {
        let [(good, low), (bad, high)] = ends;
        let least_move = 1e-15 * good.abs() / (bad - good).abs();
        if least_move >= 0.5 {
            break;
        }
        let part = Some(low / (low - high)).filter(|part| (0.0..=1.0).contains(part) && round % 6 < 5);
        let x = good + part.unwrap_or(0.5).clamp(least_move.max(1e-15), 1.0 - least_move) * (bad - good);
        let value = f(x);
        let side = usize::from(value > 0.0 || value.is_nan());
        ends[side] = (x, value);
        if moved.replace(side) == Some(side) {
            ends[1 - side].1 /= 2.0;
        }
    }
    ends[0].0
}
