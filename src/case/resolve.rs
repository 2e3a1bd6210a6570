//! From a case to a problem. Options end here.

use super::configured::Configured;
use super::media::{Media, media};
use super::{Case, Domain, Goal, Penalty, coefficients, meshing, operator, plus, unused};
use crate::element::Shape;
use crate::equation::NamedEquation;
use crate::error::{Result, bail};
use crate::linalg::point;
use crate::mesh::{Boundary, Mesh};
use crate::problem::{Assumption, Budget, Model, PenaltyChoice, PeriodicBlock, Problem, SemiDiscrete, Sharpness};
use crate::scheme::{Choices, Discretisation, Rule, Scheme};
use std::f64::consts::TAU;
use std::sync::Arc;

const ORDER_LIMIT_IN_3D: usize = 8;
/// The most unknowns in a unit cell, whose symbols are dense.
const UNIT_CELL_LIMIT: usize = 4000;

/// A problem, with what the user should know whatever the answer is.
pub(crate) struct Resolved {
    pub(crate) problem: Problem,
    pub(crate) warnings: Vec<String>,
}

impl Case {
    pub(crate) fn resolve(&self, goal: Goal) -> Result<Resolved> {
        self.validate()?;
        self.check_config()?;
        if let Some(source) = &self.operator {
            let given = operator::read(self, source, goal)?;
            let mut problem = self.problem(SemiDiscrete::Given(Arc::new(given.matrices)), given.assumptions)?;
            problem.penalty = problem.penalty.with_rule(given.rule, given.multiple);
            let warnings = [given.warnings, unused::warnings(self, &problem, goal)].concat();
            return Ok(Resolved { problem, warnings });
        }
        let source = meshing::source(self)?;
        if let Some(cells) = self.cells.filter(|_| self.sharpness() == Sharpness::Exact) {
            let copies = (cells as f64).powi(source.lattice.len() as i32);
            crate::problem::check_unknowns(copies * source.unknowns(self.order) as f64)?;
        }
        let mesh = meshing::shape(self, source.clone())?;
        self.resolve_on(mesh, self.periodic_block(source), goal)
    }

    /// The unit cell that the mesh repeats, if every copy of it is the same.
    pub(super) fn periodic_block(&self, unit_cell: Arc<Mesh>) -> Option<PeriodicBlock> {
        let is_periodic = self.boundary.is_none_or(|boundary| boundary == Boundary::Periodic);
        let is_uniform = self.grading == 1.0 && !self.has_formulas();
        self.cells.filter(|_| is_periodic && is_uniform).map(|cells| PeriodicBlock { unit_cell, cells })
    }

    /// The problem on this mesh, in place of the case's own.
    pub(super) fn resolve_on(&self, mesh: Arc<Mesh>, block: Option<PeriodicBlock>, goal: Goal) -> Result<Resolved> {
        let mut warnings = mesh.warnings.clone();
        let discretisation = self.discretisation(mesh, &mut warnings)?;
        let Configured { discretisation, assumptions } = self.configured(discretisation, &mut warnings)?;
        if let Some(tag) = discretisation.unconverged {
            warnings.push(format!(
                "the quadrature did not converge on the nearly degenerate element {tag}, so a solver with more \
                 points may need a larger penalty; mend that element"
            ));
        }
        let assumptions = self.assumptions(&discretisation, assumptions, goal);
        let cell_size = matches!(self.domain, Domain::Pattern(_)).then_some(self.size);
        let mut problem =
            self.problem(SemiDiscrete::Discretised(Model { discretisation, block, cell_size }), assumptions)?;
        warnings.extend(unused::warnings(self, &problem, goal));
        if goal == Goal::Penalty {
            problem = problem.with_discretisation(Discretisation::without_flux);
            problem.penalty = self.penalty_choice(self.penalty.unwrap_or(Penalty::Rule(Rule::Uniform)), &problem);
        }
        Ok(Resolved { problem, warnings })
    }

    /// A penalty other than the case's own, with the case's factor.
    pub(crate) fn penalty_choice(&self, penalty: Penalty, problem: &Problem) -> PenaltyChoice {
        let (rule, multiple) = penalty.as_multiple();
        problem.penalty.with_rule(rule, multiple * self.factor.unwrap_or(1.0))
    }

    fn problem(&self, operator: SemiDiscrete, assumptions: Vec<Assumption>) -> Result<Problem> {
        let (penalty, factor) = self.chosen_penalty();
        let (rule, multiple) = penalty.as_multiple();
        let penalty = PenaltyChoice {
            rule,
            multiple: multiple * factor,
            on_boundary: self.wall_penalty,
            theory_kappa: self.theory_kappa.or(self.tabulated_plus(Shape::Triangle)?),
            formula: self.formula.clone(),
        };
        let is_first_order = matches!(&operator, SemiDiscrete::Discretised(model) if !model.equation().second_order);
        let method = self.method.for_first_order().filter(|_| is_first_order).unwrap_or(self.method.clone());
        let budget = Budget {
            proof: self.proof,
            limit: true,
            sharpness: self.sharpness(),
            tolerance: self.tolerance,
            memory: self.memory,
            effort: self.effort,
            element_steps: false,
            waves: None,
        };
        Ok(Problem { operator, penalty, method, growth: self.growth.unwrap_or(0.0), budget, assumptions })
    }

    /// Past the limits a guarantee is worth having, except for scalar diffusion on built-in cells. Their tiling
    /// tells as much.
    fn sharpness(&self) -> Sharpness {
        let is_plain = self.equation.is(NamedEquation::Scalar) && self.velocity.is_none() && !self.has_formulas();
        let is_own_mesh = matches!(self.domain, Domain::Mesh(_) | Domain::Cells(_));
        if self.bounds && self.operator.is_none() {
            Sharpness::ElementsOnly
        } else if is_plain && !is_own_mesh && self.penalty != Some(Penalty::Rule(Rule::Local)) {
            Sharpness::Exact
        } else {
            Sharpness::Best
        }
    }

    fn discretisation(&self, mesh: Arc<Mesh>, warnings: &mut Vec<String>) -> Result<Discretisation> {
        let Media { equation, mut variation, warnings: of_groups } = media(self, &mesh)?;
        warnings.extend(of_groups);
        [variation.diffusivity, variation.damping] = coefficients::functions(self, &mesh)?;
        self.check_size(&mesh, equation.components)?;
        if self.order == 0 && (equation.has_diffusion() || self.scheme.is_continuous()) {
            bail!(
                NotApplicable,
                "--order 0 is for pure DG advection only; choose order 1 or more, or give --velocity with --diffusivity 0"
            );
        }
        let choices = Choices {
            order: self.order,
            scheme: if equation.has_diffusion() || self.scheme.is_continuous() {
                self.scheme
            } else {
                Scheme::default()
            },
            quadrature: self.chosen_quadrature(),
            integration: self.integration(),
            metrics: self.metrics(),
            switch: self.switch,
            direction: point(&self.direction),
            beta: self.beta,
            relaxation: self.relaxation.unwrap_or(TAU.powi(-2)),
            weights: self.chosen_weights(),
            jump_weight: self.jump_weight(),
            nitsche: self.nitsche && self.scheme.is_continuous(),
            conditions: self.conditions()?,
            dissipative_boundaries: false,
            flux: self.flux,
            upwind: self.upwind,
            jump_speed: if equation.second_order { 0.0 } else { self.jump_speed },
        };
        let corrections = |shape| Ok([plus::value(self, self.c, shape)?, plus::value(self, self.kappa, shape)?]);
        let mut discretisation = Discretisation::new(mesh, equation, variation, choices, corrections)?;
        if let Some(states) = coefficients::frozen_states(self, &discretisation)? {
            discretisation = discretisation.with_states(states);
        }
        if !discretisation.has_flux() && !discretisation.equation.has_diffusion() {
            bail!(
                NotApplicable,
                "--diffusivity 0 with no velocity leaves no equation; give a positive diffusivity, or a --velocity"
            );
        }
        Ok(discretisation)
    }

    fn check_size(&self, mesh: &Mesh, components: usize) -> Result<()> {
        let order = self.order;
        if mesh.dim == 3 && order > ORDER_LIMIT_IN_3D {
            bail!(TooLarge, "--order {order} is past the limit of 8 in 3D; choose a lower order");
        }
        let unknowns = components * mesh.unknowns(order);
        if !mesh.lattice.is_empty() && unknowns > UNIT_CELL_LIMIT && !self.bounds {
            bail!(
                TooLarge,
                "the unit cell has {unknowns} unknowns, past the limit of 4,000; \
                 lower the order, or use --bounds or a finite mesh"
            );
        }
        Ok(())
    }

    fn assumptions(&self, discretisation: &Discretisation, of_files: Vec<Assumption>, goal: Goal) -> Vec<Assumption> {
        let mut assumptions = Vec::new();
        if discretisation.equation.is_gas() {
            assumptions.push(Assumption::Linearised);
        }
        assumptions.extend(of_files);
        assumptions.extend(self.config.iter().flat_map(|config| config.assumptions.clone()));
        assumptions.extend(self.departures_from_solver(discretisation));
        let is_frozen = match goal {
            Goal::Operator => discretisation.variation.states.is_some() || discretisation.flow_crosses_a_wall(),
            Goal::Penalty => self.diffusivity_formula().is_some() && discretisation.variation.diffusivity.is_none(),
        };
        if is_frozen {
            assumptions.push(Assumption::FrozenCoefficients);
        }
        if discretisation.equation.is_adjusted {
            assumptions.push(Assumption::RoundedMatrices);
        }
        assumptions
    }
}
