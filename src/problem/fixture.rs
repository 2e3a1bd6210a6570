//! Problems for unit tests. They are built without a case, so the tests need not compile the floors above.

use super::{Budget, Model, PenaltyChoice, Problem, SemiDiscrete, Sharpness};
use crate::equation::{Choice, Flux, Material, State};
use crate::linalg::{Point, Tensor};
use crate::mesh::patterns::Pattern;
use crate::scheme::{Choices, Discretisation, JumpWeight, Rule, Scheme, Switch, Variation, Weights};
use crate::time::Method;
use std::sync::Arc;

/// The scalar equation on a built-in pattern.
#[derive(Debug)]
pub(crate) struct Fixture {
    pub(crate) pattern: Pattern,
    pub(crate) order: usize,
    pub(crate) scheme: Scheme,
    pub(crate) angle: f64,
    pub(crate) aspect: f64,
    /// c and κ.
    pub(crate) corrections: [f64; 2],
    /// The rule, and the multiple of it.
    pub(crate) penalty: (Rule, f64),
    pub(crate) tensor: Tensor,
    pub(crate) velocity: Point,
    pub(crate) upwind: f64,
}

impl Fixture {
    pub(crate) fn new(pattern: Pattern, order: usize, scheme: Scheme) -> Self {
        Self {
            pattern,
            order,
            scheme,
            angle: 90.0,
            aspect: 1.0,
            corrections: [0.0; 2],
            penalty: if scheme.needs_penalty() { (Rule::Min, 1.5) } else { (Rule::Uniform, 0.0) },
            tensor: Tensor::identity(),
            velocity: Point::zeros(),
            upwind: 1.0,
        }
    }

    pub(crate) fn problem(&self) -> Problem {
        let (rule, multiple) = self.penalty;
        let model = Model { discretisation: self.discretisation(), block: None, cell_size: Some(1.0) };
        Problem {
            operator: SemiDiscrete::Discretised(model),
            penalty: PenaltyChoice {
                rule,
                multiple,
                on_boundary: None,
                theory_kappa: None,
                formula: Default::default(),
            },
            method: Method::default(),
            growth: 0.0,
            budget: Budget::USUAL,
            assumptions: Vec::new(),
        }
    }

    fn discretisation(&self) -> Discretisation {
        let mesh = self.pattern.unit_cell(self.angle, self.aspect, 1.0).unwrap();
        let material = Material {
            state: State { velocity: self.velocity, ..State::at_rest(1.0) },
            tensor: self.tensor,
            gamma: 1.4,
            viscosity: None,
            prandtl: 1.0,
            lame: [1.0; 2],
            density: 1.0,
            permittivity: 1.0,
            permeability: 1.0,
            damping: 0.0,
        };
        let equation = Choice::default().build(mesh.dim, &material).unwrap();
        let choices = Choices {
            order: self.order,
            scheme: self.scheme,
            quadrature: self.scheme.default_quadrature(),
            integration: Default::default(),
            metrics: Default::default(),
            switch: Switch::Consistent,
            direction: Point::new(1.0, 0.4142, 0.1732),
            beta: 0.5,
            relaxation: 0.025,
            weights: Weights::Arithmetic,
            jump_weight: JumpWeight::Conductance,
            nitsche: false,
            conditions: Vec::new(),
            dissipative_boundaries: false,
            flux: Flux::Upwind,
            upwind: self.upwind,
            jump_speed: 0.0,
        };
        Discretisation::new(Arc::new(mesh), equation, Variation::default(), choices, |_| Ok(self.corrections)).unwrap()
    }
}

impl Budget {
    pub(crate) const USUAL: Self = Self {
        proof: true,
        limit: true,
        sharpness: Sharpness::Best,
        tolerance: 1e-4,
        memory: 4.0,
        effort: 1.0,
        element_steps: false,
        waves: None,
    };
}
