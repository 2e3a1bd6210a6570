//! Marches on a finite mesh, and the largest step at which they stay bounded.

use super::amplification::Stepping;
use super::sparse::with_mass_solver;
use crate::bloch::{Packed, System};
use crate::error::Result;
use crate::linalg::{Matrix, Vector};
use crate::support::progress;
use crate::time::Rates;
use std::cell::RefCell;

/// The steps of each trial march, and the growth past which it has failed.
const TRIAL: (usize, f64) = (500, 2.5);

fn column(x: Vector) -> Matrix {
    Matrix::from_vec(x.len(), 1, x.data.into())
}

/// Seeded noise. A system of second order has a second column, for the rates, which start at 0.
pub(crate) fn noise(system: &System, seed: u64) -> Matrix {
    let mut rng = fastrand::Rng::with_seed(seed);
    Matrix::from_fn(system.operator.size(), 1 + usize::from(system.second_order), |_, column| {
        if column == 0 { rng.f64() - 0.5 } else { 0.0 }
    })
}

/// The root of a state's energy.
pub(crate) fn energy_norm(system: &System) -> impl Fn(&Matrix) -> f64 + use<> {
    let (mass, stiffness) =
        (system.mass.as_ref().map(|mass| mass.packed()), system.second_order.then(|| system.operator.packed()));
    let square =
        |form: Option<&Packed>, x: Vector| form.map_or_else(|| x.norm_squared(), |form| form.apply(&x).dot(&x).abs());
    move |state| {
        let potential = stiffness.as_ref().map_or(0.0, |stiffness| square(Some(stiffness), state.column(0).into()));
        (potential + square(mass.as_ref(), state.column(state.ncols() - 1).into())).sqrt()
    }
}

type Solver = Box<dyn Fn(Vector) -> Vector>;

impl Stepping<'_> {
    /// Steps from `state` for as long as `go_on` accepts each new state, and returns the last.
    pub(crate) fn march(
        &self,
        mut state: Matrix,
        dt: f64,
        memory: f64,
        mut go_on: impl FnMut(&Matrix) -> bool,
    ) -> Result<Matrix> {
        let (whole, part) = (self.whole.operator.packed(), self.part.map(|part| part.operator.packed()));
        let (mass, solvers) = (self.whole.explicit_mass(), RefCell::new(Vec::<(f64, Solver)>::new()));
        let implicit = |h: f64, u: &Matrix| {
            let mut solvers = solvers.borrow_mut();
            if solvers.iter().all(|solver| solver.0 != h) {
                let all = mass.clone().plus(h, &self.whole.operator);
                let matrix = self.part.into_iter().fold(all, |all, part| all.plus(-h, &part.operator));
                let (solve, mass) = (matrix.sparse(false).solver(), mass.packed());
                solvers
                    .push((h, Box::new(move |u| solve.as_ref().map_or(&u * f64::NAN, |solve| solve(mass.apply(&u))))));
            }
            column(solvers.iter().find(|solver| solver.0 == h).expect("it was just added").1(u.column(0).into()))
        };
        with_mass_solver(self.whole.mass.as_ref(), memory, |solve| {
            let rate = |operator: &Packed, u: &Matrix| {
                let rate = -solve(&operator.apply(&u.column(0).into()));
                if u.ncols() == 1 { column(rate) } else { Matrix::from_columns(&[u.column(1), rate.column(0)]) }
            };
            let rates = Rates {
                whole: &|u| rate(&whole, u),
                part: &|u| rate(part.as_ref().unwrap_or(&whole), u),
                implicit: &implicit,
                order: self.order,
            };
            let mut history = Vec::new();
            loop {
                state = self.method.advance(&state, dt, &rates, &mut history);
                if !go_on(&state) {
                    return state;
                }
            }
        })
    }

    /// The largest step at which a march does not grow, near `guess`; `None` if it passes `end`.
    ///
    /// It needs no eigenvalue. Each march starts from what grew in the last, as the power method would.
    pub(crate) fn largest_bounded_step(&self, guess: f64, end: f64, memory: f64) -> Result<Option<f64>> {
        progress::stage("marching");
        let (size, noise) = (energy_norm(self.whole), noise(self.whole, 1));
        let mut start = &noise / size(&noise);
        let mut is_bounded = |dt: f64| -> Result<bool> {
            let (mut least, mut steps, mut bounded) = (size(&start), 0, true);
            let last = self.march(start.clone(), dt, memory, |state| {
                (least, steps) = (least.min(size(state)), steps + 1);
                bounded = size(state) <= TRIAL.1 * least;
                bounded && steps < TRIAL.0 && least > 1e-100
            })?;
            if !bounded && size(&last).is_normal() {
                start = &noise * (0.1 / size(&noise)) + &last / size(&last);
            }
            Ok(bounded)
        };
        let (mut good, mut bad, mut dt) = (0.0, f64::INFINITY, guess);
        while bad - good > 2e-3 * good && dt > 1e-6 * guess {
            *(if is_bounded(dt)? { &mut good } else { &mut bad }) = dt;
            dt = if bad.is_finite() { 0.5 * (good + bad) } else { 3.0 * dt };
            if dt > end {
                return Ok(None);
            }
        }
        // A trial sees growth only from a few parts in a thousand for each step.
        Ok(Some(0.995 * good))
    }
}
