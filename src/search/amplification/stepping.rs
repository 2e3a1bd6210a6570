//! What one step of a method does to a Bloch wave.

use crate::bloch::{Operator, System};
use crate::error::Result;
use crate::linalg::{self, Complex, ComplexMatrix, Lu, Matrix, Point, arnoldi, powers, product};
use crate::time::{Method, Rates, ader_predictor};
use std::cell::RefCell;

/// The dimension of the Krylov space in which the outermost factors are found, and that of a smaller one.
const KRYLOV_DIMENSIONS: [usize; 2] = [56, 48];
/// A factor has converged if both spaces have it to within this.
pub(super) const CONVERGED: f64 = 1e-3;
/// A march is long enough once the tolerated growth has added up to e to this power. A mode that grows faster has
/// then outgrown all others, however small its share was.
const FOLDINGS: f64 = 8.0;
/// A smaller growth is near the rounding of such a march, which would also cost as much as the eigenvalues.
const LEAST_MARCHED: f64 = 1e-4;

/// A system with its method, and the part of it that the method treats apart.
#[derive(Clone, Copy)]
pub(crate) struct Stepping<'a> {
    pub(crate) method: &'a Method,
    pub(crate) whole: &'a System,
    /// The inviscid terms for IMEX, and those within the elements for ADER.
    pub(crate) part: Option<&'a System>,
    /// The degree of ADER's predictor.
    pub(crate) order: usize,
}

impl Stepping<'_> {
    pub(super) fn size(&self) -> usize {
        self.whole.operator.size()
    }

    /// The amplification matrix of the wave θ.
    pub(crate) fn matrix(&self, theta: &Point, dt: f64) -> ComplexMatrix {
        match self.ader_step(dt) {
            Some(step) => step.symbol(theta),
            None => self.by_stages(theta, dt)(&ComplexMatrix::identity(self.size(), self.size())),
        }
    }

    /// The function that multiplies one state by that matrix.
    pub(super) fn step(&self, theta: Point, dt: f64) -> Box<dyn Fn(&ComplexMatrix) -> ComplexMatrix + '_> {
        match self.ader_step(dt) {
            Some(step) => Box::new(move |x| step.symbol_times(&theta, x)),
            None => self.by_stages(&theta, dt),
        }
    }

    /// ADER's predictor stays within the elements, so its step has no more blocks than the operator has.
    fn ader_step(&self, dt: f64) -> Option<Operator> {
        let within = self.part.filter(|_| self.method.is_ader())?;
        let predictor = |(_, _, block): (_, _, &Matrix)| {
            let identity = Matrix::identity(block.nrows(), block.nrows());
            ader_predictor(&identity, dt, self.order, &|u| -product(block, u)) * -dt
        };
        let predictors: Vec<Matrix> = within.operator.blocks().map(predictor).collect();
        Some(self.whole.operator.map_blocks(|_, site, block| product(block, &predictors[site.group])).shifted(1.0))
    }

    /// A step of any other method, on any number of states.
    fn by_stages(&self, theta: &Point, dt: f64) -> Box<dyn Fn(&ComplexMatrix) -> ComplexMatrix + '_> {
        let whole = self.whole.symbol(theta);
        let explicit = self.part.map(|part| part.symbol(theta));
        let factors = RefCell::new(Vec::<(f64, Lu)>::new());
        Box::new(move |states| {
            let explicit = explicit.as_ref().unwrap_or(&whole);
            let implicit = |h: f64, u: &ComplexMatrix| {
                let mut factors = factors.borrow_mut();
                let place = factors.iter().position(|known| known.0 == h).unwrap_or(factors.len());
                if place == factors.len() {
                    let identity = ComplexMatrix::identity(whole.nrows(), whole.nrows());
                    factors.push((h, Lu::new(&(identity - (&whole - explicit).scale(h)))));
                }
                factors[place].1.solve(u.clone())
            };
            let rates = Rates {
                whole: &|u| product(&whole, u),
                part: &|u| product(explicit, u),
                implicit: &implicit,
                order: self.order,
            };
            self.method.advance(states, dt, &rates, &mut Vec::new())
        })
    }

    /// The amplification factor of the wave θ that has the largest modulus.
    pub(crate) fn largest_factor(&self, theta: &Point, dt: f64) -> Result<Complex> {
        Ok(largest(linalg::eigenvalues(self.matrix(theta, dt))?))
    }

    /// The same among the factors that a small Krylov space finds. It misses a slow growth of the slow modes.
    pub(super) fn outermost_factor(&self, theta: &Point, dt: f64) -> Result<Complex> {
        let [dimension, smaller] = KRYLOV_DIMENSIONS;
        let projection = arnoldi::projection(self.size(), dimension, &self.step(*theta, dt));
        let earlier = linalg::eigenvalues(projection.view((0, 0), (smaller, smaller)).into())?;
        let mut factors = linalg::eigenvalues(projection)?;
        factors.retain(|factor| earlier.iter().any(|other| (factor - other).norm() < CONVERGED));
        Ok(largest(factors))
    }

    /// Whether a long march of this wave, from noise, ends up growing by less than half of `growth` in a step.
    ///
    /// It is false too if no march can tell.
    pub(super) fn stays_well_within(&self, growth: f64, theta: &Point, dt: f64) -> bool {
        let late_growth =
            || powers::late_growth(&self.matrix(theta, dt), &arnoldi::start(self.size()), FOLDINGS / growth);
        growth >= LEAST_MARCHED && late_growth() < 0.5 * growth
    }
}

pub(super) fn largest(factors: Vec<Complex>) -> Complex {
    factors.into_iter().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())).unwrap_or_default()
}
