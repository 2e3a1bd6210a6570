//! A case's penalty, as values on the faces of its mesh.

use super::{Model, Penalty};
use crate::element::Shape;
use crate::error::Result;
use crate::scheme::{Field, Rule};

/// A rule's values, and the multiple of them in use.
#[derive(Clone)]
pub(crate) struct PenaltyField {
    pub(crate) rule: Rule,
    pub(crate) field: Field,
    /// For the rule `Min`, a multiple of the threshold.
    pub(crate) multiple: f64,
}

impl PenaltyField {
    /// The value by which the rule is known: its largest, or for a uniform one the interior value.
    pub(crate) fn unit(&self) -> f64 {
        if self.rule.is_uniform() { 1.0 } else { self.field.largest() }
    }
}

impl Model {
    pub(crate) fn has_penalty(&self) -> bool {
        self.discretisation.has_penalty()
    }

    /// The case's own penalty. A scheme that has none takes it as zero.
    pub(crate) fn penalty(&self) -> Result<PenaltyField> {
        let (penalty, factor) = self.case.chosen_penalty();
        self.penalty_field(if self.has_penalty() { penalty } else { Penalty::Value(0.0) }, factor)
    }

    pub(crate) fn penalty_field(&self, penalty: Penalty, factor: f64) -> Result<PenaltyField> {
        let (rule, multiple) = match penalty {
            Penalty::Value(value) => (Rule::Uniform, value * factor),
            Penalty::Rule(rule) => (rule, factor),
        };
        let theory_kappa = self.case.theory_kappa.or(self.tabulated_plus(Shape::Triangle)?);
        let field = rule.field(&self.discretisation, theory_kappa, &self.case.formula)?;
        // A wall penalty is fixed, so it is no part of what is scaled.
        let is_fixed = |face: usize| self.case.wall_penalty.is_some() && self.mesh().faces[face].is_wall();
        Ok(PenaltyField { rule, multiple, field: field.map(|face, _, value| if is_fixed(face) { 0.0 } else { value }) })
    }

    /// The penalty on every face: `multiple · field`, and the wall penalty.
    pub(crate) fn total_penalty(&self, field: &Field, multiple: f64) -> Field {
        let wall = |face: usize| self.case.wall_penalty.filter(|_| self.mesh().faces[face].is_dirichlet());
        field.clone().map(|face, _, value| wall(face).unwrap_or(multiple * value))
    }
}
