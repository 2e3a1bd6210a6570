//! Marches on a finite mesh.

use super::amplification::Stepping;
use super::sparse::with_mass_solver;
use crate::bloch::{Packed, System};
use crate::error::Result;
use crate::linalg::{Matrix, Vector};
use crate::time::Rates;
use std::cell::RefCell;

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
            // With no part of its own, a method takes all of the operator explicitly.
            let Some(explicit) = self.part else { return u.clone() };
            let mut solvers = solvers.borrow_mut();
            if solvers.iter().all(|solver| solver.0 != h) {
                let matrix = mass.clone().plus(h, &self.whole.operator).plus(-h, &explicit.operator);
                let (solve, mass) = (matrix.sparse(false).solver(), mass.packed());
                solvers
                    .push((h, Box::new(move |u| solve.as_ref().map_or(&u * f64::NAN, |solve| solve(mass.apply(&u))))));
            }
            column(solvers.iter().find(|solver| solver.0 == h).expect("it was just added").1(u.column(0).into()))
        };
        let absorption = self.whole.absorption.as_ref().map(|form| form.packed());
        with_mass_solver(self.whole.mass.as_ref(), memory, |solve| {
            let rate = |operator: &Packed, u: &Matrix| {
                let mut force = operator.apply(&u.column(0).into());
                if let Some(absorption) = &absorption {
                    force += absorption.apply(&u.column(1).into());
                }
                let rate = -solve(&force);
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
}
