//! How each kind of method takes a step. Applied to a vector it marches; applied to the identity, it
//! gives the amplification matrix of a symbol.

use super::factor::Stage;
use crate::linalg::{Complex, Entry};
use nalgebra::DMatrix;

/// A Butcher tableau as one row for each stage after the first, and then b.
pub(super) type Rows = Vec<Vec<f64>>;

#[derive(Debug)]
pub(super) enum Stepper {
    RungeKutta(Rows),
    /// One Euler step for each root of the stability polynomial, and conjugate ones in pairs.
    Factored(Vec<Complex>),
    SuperStepping(Vec<Stage>),
    /// The weights of the latest rates, the newest first.
    AdamsBashforth(Vec<f64>),
    Leapfrog,
    Ader,
    /// `implicit` has a row for every stage, with its diagonal, and then b.
    Imex {
        explicit: Rows,
        implicit: Rows,
    },
}

type Map<'a, T> = &'a dyn Fn(&DMatrix<T>) -> DMatrix<T>;

/// The terms of `du/dt = S u`. For an equation of second order, u has two columns: itself and its rate.
pub(crate) struct Rates<'a, T> {
    pub(crate) whole: Map<'a, T>,
    /// The part that an IMEX method takes explicitly, or for ADER the rate within each element alone.
    pub(crate) part: Map<'a, T>,
    /// Solves `(I − h V) x = u`, with V the rest of an IMEX method's rate.
    pub(crate) implicit: &'a dyn Fn(f64, &DMatrix<T>) -> DMatrix<T>,
    /// The degree of ADER's predictor.
    pub(crate) order: usize,
}

fn sum<T: Entry>(start: &DMatrix<T>, dt: f64, weights: &[f64], rates: &[DMatrix<T>]) -> DMatrix<T> {
    let mut sum = start.clone();
    for (weight, rate) in weights.iter().zip(rates).filter(|term| *term.0 != 0.0) {
        sum.zip_apply(rate, |s, k| *s += k.scale(weight * dt));
    }
    sum
}

impl Stepper {
    pub(super) fn evaluations(&self) -> usize {
        match self {
            Self::RungeKutta(rows) => rows.len(),
            Self::Factored(roots) => roots.len(),
            Self::SuperStepping(stages) => stages.len(),
            Self::AdamsBashforth(_) | Self::Leapfrog | Self::Ader => 1,
            Self::Imex { explicit, .. } => {
                let is_used = |&stage: &usize| explicit.iter().any(|row| row.get(stage).is_some_and(|&a| a != 0.0));
                (0..explicit.len()).filter(is_used).count()
            }
        }
    }

    /// `history` holds the earlier rates of a multistep method, and starts empty.
    pub(super) fn advance<T: Entry>(
        &self,
        u: &DMatrix<T>,
        dt: f64,
        rates: &Rates<T>,
        history: &mut Vec<DMatrix<T>>,
    ) -> DMatrix<T> {
        let rate = rates.whole;
        match self {
            Self::RungeKutta(rows) => {
                let mut slopes = Vec::new();
                rows.iter().fold(u.clone(), |stage, row| {
                    slopes.push(rate(&stage));
                    sum(u, dt, row, &slopes)
                })
            }
            Self::Factored(roots) => roots.iter().filter(|root| root.im >= 0.0).fold(u.clone(), |u, root| {
                let (first, inverse) = (rate(&u), root.inv());
                match root.im > 0.0 {
                    true => sum(&u, dt, &[dt * inverse.norm_sqr(), -2.0 * inverse.re], &[rate(&first), first]),
                    false => sum(&u, dt, &[-inverse.re], &[first]),
                }
            }),
            Self::SuperStepping(stages) => {
                let first = rate(u);
                let next = |(older, old): (DMatrix<T>, DMatrix<T>), s: &Stage| {
                    let kept = u.scale(1.0 - s.mu - s.nu) + old.scale(s.mu) + older.scale(s.nu);
                    let new = kept + rate(&old).scale(dt * s.mu_tilde) + first.scale(dt * s.gamma_tilde);
                    (old, new)
                };
                stages.iter().fold((u.clone(), u.clone()), next).1
            }
            Self::AdamsBashforth(weights) => {
                // The first rate stands in for those before it.
                history.insert(0, rate(u));
                history.resize(weights.len(), history[0].clone());
                sum(u, dt, weights, history)
            }
            Self::Leapfrog => {
                let drift = |mut u: DMatrix<T>| {
                    let moved = u.column(0) + u.column(1).scale(dt / 2.0);
                    u.set_column(0, &moved);
                    u
                };
                let mut middle = drift(u.clone());
                let kicked = middle.column(1) + rate(&middle).column(1).scale(dt);
                middle.set_column(1, &kicked);
                drift(middle)
            }
            Self::Ader => {
                let taylor = |mean: DMatrix<T>, k: usize| u + (rates.part)(&mean).scale(dt / (k + 1) as f64);
                u + rate(&(1..=rates.order).rev().fold(u.clone(), taylor)).scale(dt)
            }
            Self::Imex { explicit, implicit } => Self::imex([explicit, implicit], u, dt, rates),
        }
    }

    fn imex<T: Entry>([explicit, implicit]: [&Rows; 2], u: &DMatrix<T>, dt: f64, rates: &Rates<T>) -> DMatrix<T> {
        let (mut inviscid, mut viscous) = (Vec::new(), Vec::new());
        let known = |stage: usize, inviscid: &[DMatrix<T>], viscous: &[DMatrix<T>]| {
            let weights = stage.checked_sub(1).map_or(&[][..], |row| &explicit[row]);
            sum(&sum(u, dt, weights, inviscid), dt, &implicit[stage], viscous)
        };
        for (stage, row) in implicit[..explicit.len()].iter().enumerate() {
            let (start, h) = (known(stage, &inviscid, &viscous), dt * row[stage]);
            let value = if h == 0.0 { start.clone() } else { (rates.implicit)(h, &start) };
            inviscid.push((rates.part)(&value));
            // The difference keeps the digits that a stiff product would lose.
            viscous.push(if h == 0.0 { (rates.whole)(&value) - &inviscid[stage] } else { (value - start).unscale(h) });
        }
        known(explicit.len(), &inviscid, &viscous)
    }
}
