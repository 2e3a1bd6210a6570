//! How each kind of method takes a step. Applied to a vector it marches; applied to the identity, it
//! gives the amplification matrix of a symbol.

use super::multistep::Multistep;
use super::splitting::Splitting;
use super::super_stepping::Stage;
use super::tableau::Rows;
use crate::linalg::{Complex, Entry};
use nalgebra::DMatrix;

/// The most terms of the series of `exp(ΔtS)`. They suffice for `|λΔt|` up to 30, and no explicit method of twelve
/// steps is stable that far.
const EXPONENTIAL_TERMS: usize = 120;

/// The part by which a multistep method's starting rates are made too small. An exact start would excite the
/// parasitic roots so little that `ab8`, 5% past its limit, seemed stable for 2,700 steps. With this it grows within
/// 430 steps, while no mode of a stable Adams-Bashforth march rises by more than about 0.1%.
const STARTING_ERROR: f64 = 0.05;

#[derive(Debug)]
pub(super) enum Stepper {
    RungeKutta(Rows),
    /// One Euler step for each root of the stability polynomial, and conjugate ones in pairs.
    Factored(Vec<Complex>),
    SuperStepping(Vec<Stage>),
    Multistep(Multistep),
    Splitting(Splitting),
    Ader,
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

impl Stepper {
    /// The evaluations of the explicit rate in one step.
    pub(super) fn evaluations(&self) -> usize {
        match self {
            Self::RungeKutta(rows) => rows.len(),
            Self::Factored(roots) => roots.len(),
            Self::SuperStepping(stages) => stages.len(),
            Self::Multistep(method) => 1 + usize::from(method.predictor.is_some()),
            Self::Splitting(splitting) => splitting.evaluations(),
            Self::Ader => 1,
            Self::Imex { explicit, .. } => (0..explicit.len()).filter(|&stage| is_used(explicit, stage)).count(),
        }
    }

    /// `history` holds what a multistep method remembers, and starts empty.
    pub(super) fn advance<T: Entry>(
        &self,
        u: &DMatrix<T>,
        dt: f64,
        rates: &Rates<T>,
        history: &mut Vec<DMatrix<T>>,
    ) -> DMatrix<T> {
        match self {
            Self::RungeKutta(rows) => runge_kutta(rows, u, dt, rates.whole),
            Self::Factored(roots) => factored(roots, u, dt, rates.whole),
            Self::SuperStepping(stages) => super_step(stages, u, dt, rates.whole),
            Self::Multistep(method) => multistep(method, u, dt, rates.whole, history),
            Self::Splitting(splitting) => drift_and_kick(splitting, u, dt, rates.whole),
            Self::Ader => u + (rates.whole)(&ader_predictor(u, dt, rates.order, rates.part)).scale(dt),
            Self::Imex { explicit, implicit } => imex(explicit, implicit, u, dt, rates),
        }
    }
}

/// Whether any row has a weight for the rate of this stage.
fn is_used(rows: &Rows, stage: usize) -> bool {
    rows.iter().any(|row| row.get(stage).is_some_and(|&weight| weight != 0.0))
}

/// `sum += factor · term`.
fn add<T: Entry>(sum: &mut DMatrix<T>, factor: f64, term: &DMatrix<T>) {
    if factor != 0.0 {
        sum.zip_apply(term, |sum, term| *sum += term.scale(factor));
    }
}

/// `start + Δt Σ weights[j] · rates[j]`, over the terms that both lists have.
fn moved<T: Entry>(start: &DMatrix<T>, dt: f64, weights: &[f64], rates: &[DMatrix<T>]) -> DMatrix<T> {
    let mut sum = start.clone();
    for (weight, rate) in weights.iter().zip(rates) {
        add(&mut sum, weight * dt, rate);
    }
    sum
}

fn runge_kutta<T: Entry>(rows: &Rows, u: &DMatrix<T>, dt: f64, rate: Map<T>) -> DMatrix<T> {
    let mut stage = u.clone();
    let mut slopes = Vec::new();
    for row in rows {
        slopes.push(rate(&stage));
        stage = moved(u, dt, row, &slopes);
    }
    stage
}

/// Applies `1 − z/root` for a real root, and `1 − 2 Re(1/root) z + |1/root|² z²` for a pair.
fn factored<T: Entry>(roots: &[Complex], u: &DMatrix<T>, dt: f64, rate: Map<T>) -> DMatrix<T> {
    let mut u = u.clone();
    for root in roots.iter().filter(|root| root.im >= 0.0) {
        let inverse = root.inv();
        let slope = rate(&u);
        if root.im > 0.0 {
            add(&mut u, dt * inverse.norm_sqr() * dt, &rate(&slope));
            add(&mut u, -2.0 * inverse.re * dt, &slope);
        } else {
            add(&mut u, -inverse.re * dt, &slope);
        }
    }
    u
}

fn super_step<T: Entry>(stages: &[Stage], u: &DMatrix<T>, dt: f64, rate: Map<T>) -> DMatrix<T> {
    let first_rate = rate(u);
    let mut older = u.clone();
    let mut old = u.clone();
    for stage in stages {
        let mut new = u.scale(1.0 - stage.mu - stage.nu);
        add(&mut new, stage.mu, &old);
        add(&mut new, stage.nu, &older);
        add(&mut new, dt * stage.mu_tilde, &rate(&old));
        add(&mut new, dt * stage.gamma_tilde, &first_rate);
        older = old;
        old = new;
    }
    old
}

/// `history` holds the latest rates, the newest first, and after them as many states if the method needs those.
///
/// Until it is full, a step follows the equation exactly. A cheaper start, such as Euler's, would add a growth that
/// is not the method's own.
fn multistep<T: Entry>(
    method: &Multistep,
    u: &DMatrix<T>,
    dt: f64,
    rate: Map<T>,
    history: &mut Vec<DMatrix<T>>,
) -> DMatrix<T> {
    let rate_count = if method.needs_earlier_states() { history.len() / 2 } else { history.len() };
    let mut earlier_states = history.split_off(rate_count);
    let mut rates = std::mem::take(history);
    rates.insert(0, rate(u));

    let next = if rates.len() < method.steps() {
        if rates.len() + 1 == method.steps() {
            rates.iter_mut().for_each(|rate| rate.scale_mut(1.0 - STARTING_ERROR));
        }
        exact_step(u, dt, rate)
    } else {
        let states = moved(&u.scale(method.states[0]), 1.0, &method.states[1..], &earlier_states);
        let mut next = moved(&states, dt, &method.rates, &rates);
        if let Some(predictor) = &method.predictor {
            let predicted = moved(&states, dt, &predictor.rates, &rates);
            add(&mut next, dt * predictor.weight, &rate(&predicted));
        }
        next
    };

    if method.needs_earlier_states() {
        earlier_states.insert(0, u.clone());
    }
    for mut list in [rates, earlier_states] {
        list.truncate(method.steps() - 1);
        history.append(&mut list);
    }
    next
}

/// `exp(ΔtS) u`, by its Taylor series.
fn exact_step<T: Entry>(u: &DMatrix<T>, dt: f64, rate: Map<T>) -> DMatrix<T> {
    let mut sum = u.clone();
    let mut term = u.clone();
    for k in 1..=EXPONENTIAL_TERMS {
        term = rate(&term).scale(dt / k as f64);
        add(&mut sum, 1.0, &term);
        // The columns of an equation of second order have different units, so each is held to its own size.
        if (0..u.ncols()).all(|j| term.column(j).norm() <= f64::EPSILON * sum.column(j).norm()) {
            break;
        }
    }
    sum
}

fn drift_and_kick<T: Entry>(splitting: &Splitting, u: &DMatrix<T>, dt: f64, rate: Map<T>) -> DMatrix<T> {
    let mut state = u.clone();
    for (i, drift) in splitting.drifts.iter().enumerate() {
        let position = state.column(0) + state.column(1).scale(drift * dt);
        state.set_column(0, &position);
        if let Some(kick) = splitting.kicks.get(i) {
            let velocity = state.column(1) + rate(&state).column(1).scale(kick * dt);
            state.set_column(1, &velocity);
        }
    }
    state
}

/// ADER's predictor: the mean over the step of a Taylor series in time of this `order`, by Horner's rule.
///
/// `within` is the rate within each element alone.
pub(crate) fn ader_predictor<T: Entry>(u: &DMatrix<T>, dt: f64, order: usize, within: Map<T>) -> DMatrix<T> {
    let mut mean = u.clone();
    for k in (1..=order).rev() {
        mean = u + within(&mean).scale(dt / (k + 1) as f64);
    }
    mean
}

fn imex<T: Entry>(explicit: &Rows, implicit: &Rows, u: &DMatrix<T>, dt: f64, rates: &Rates<T>) -> DMatrix<T> {
    let mut explicit_rates = Vec::new();
    let mut implicit_rates = Vec::new();
    // What the earlier stages give to the next stage, or after the last one the new state.
    let mut known = u.clone();
    for (stage, explicit_row) in explicit.iter().enumerate() {
        let h = dt * implicit[stage][stage];
        let value = if h == 0.0 { known.clone() } else { (rates.implicit)(h, &known) };
        let unused = || DMatrix::zeros(0, 0);
        explicit_rates.push(if is_used(explicit, stage) { (rates.part)(&value) } else { unused() });
        implicit_rates.push(if h != 0.0 {
            // The difference keeps the digits that a product with a stiff operator would lose.
            (value - &known).unscale(h)
        } else if is_used(implicit, stage) {
            (rates.whole)(&value) - (rates.part)(&value)
        } else {
            unused()
        });
        known = moved(&moved(u, dt, explicit_row, &explicit_rates), dt, &implicit[stage + 1], &implicit_rates);
    }
    known
}
