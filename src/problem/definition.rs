//! A problem: an operator in space, a method in time, and the work that may go into it.

use super::{Assumption, Matrices, Model, PenaltyChoice};
use crate::error::{Result, bail};
use crate::mesh::Boundary;
use crate::scheme::Discretisation;
use crate::search::Effort;
use crate::time::Method;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Problem {
    pub(crate) operator: SemiDiscrete,
    pub(crate) penalty: PenaltyChoice,
    pub(crate) method: Method,
    /// The growth in one step that is tolerated; 0 for none.
    pub(crate) growth: f64,
    pub(crate) budget: Budget,
    pub(crate) assumptions: Vec<Assumption>,
}

/// Where the semi-discrete operator comes from.
#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "there is one for each case")]
pub(crate) enum SemiDiscrete {
    Discretised(Model),
    Given(Arc<Matrices>),
}

/// Which answers will do.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Sharpness {
    /// Only the exact one. A problem that is too large for that is refused.
    Exact,
    /// The sharpest that can be afforded.
    Best,
    /// What single elements guarantee, and no more.
    ElementsOnly,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget {
    /// Whether guarantees are wanted beside the limits.
    pub(crate) proof: bool,
    /// Whether the limit of an operator that is not symmetric is wanted beside its guarantee.
    pub(crate) limit: bool,
    pub(crate) sharpness: Sharpness,
    /// How far a proven value may lie from the exact one, relatively.
    pub(crate) tolerance: f64,
    /// The gigabytes that sparse matrices, or a factor, may take.
    pub(crate) memory: f64,
    /// A multiplier on the work that may go into sharpening.
    pub(crate) effort: f64,
    /// Whether every element's own step is wanted, and not only the least.
    pub(crate) element_steps: bool,
    /// Where a rough limit of a large symbol will do, the number of waves that may be sampled.
    pub(crate) waves: Option<usize>,
}

impl Budget {
    pub(crate) fn search(&self) -> Effort {
        Effort { proof: self.proof, tolerance: self.tolerance, memory: self.memory, work: self.effort }
    }
}

impl Problem {
    /// The scheme on its mesh, unless the operator was given as matrices.
    pub(crate) fn model(&self) -> Option<&Model> {
        match &self.operator {
            SemiDiscrete::Discretised(model) => Some(model),
            SemiDiscrete::Given(_) => None,
        }
    }

    pub(crate) fn discretisation(&self) -> Option<&Discretisation> {
        self.model().map(|model| &model.discretisation)
    }

    /// The model, for a `purpose` that bare matrices do not serve.
    pub(crate) fn model_for(&self, purpose: &str) -> Result<&Model> {
        match self.model() {
            Some(model) => Ok(model),
            None => bail!(NotApplicable, "{purpose} needs a scheme on a mesh, and an --operator has only matrices"),
        }
    }

    /// The number of lattice vectors, which is the number of components of θ.
    pub(crate) fn periodic_dims(&self) -> usize {
        match &self.operator {
            SemiDiscrete::Discretised(model) => model.periodic_dims(),
            SemiDiscrete::Given(matrices) => matrices.periodic_dims,
        }
    }

    pub(crate) fn unknowns(&self) -> usize {
        match &self.operator {
            SemiDiscrete::Discretised(model) => model.discretisation.unknowns(),
            SemiDiscrete::Given(matrices) => matrices.forms.base.size(),
        }
    }

    /// Whether it is `M u'' = −K u`. Matrices are taken for that by a method that is made for it.
    pub(crate) fn is_second_order(&self) -> bool {
        self.model().map_or(self.method.is_leapfrog(), |model| model.equation().second_order)
    }

    pub(crate) fn has_penalty(&self) -> bool {
        match &self.operator {
            SemiDiscrete::Discretised(model) => model.discretisation.has_penalty(),
            SemiDiscrete::Given(matrices) => matrices.has_penalty,
        }
    }

    pub(crate) fn with_model(&self, model: Model) -> Self {
        Self { operator: SemiDiscrete::Discretised(model), ..self.clone() }
    }

    /// The same problem, with its scheme or its equation changed. Given matrices stay as they are.
    pub(crate) fn with_discretisation(&self, change: impl FnOnce(&Discretisation) -> Discretisation) -> Self {
        match self.model() {
            Some(model) => self.with_model(model.with_discretisation(change(&model.discretisation))),
            None => self.clone(),
        }
    }

    pub(crate) fn with_method(&self, method: Method) -> Self {
        Self { method, ..self.clone() }
    }

    pub(crate) fn with_penalty(&self, penalty: PenaltyChoice) -> Self {
        Self { penalty, ..self.clone() }
    }

    /// The same problem, where the limit alone matters.
    pub(crate) fn without_proof(&self) -> Self {
        Self { budget: Budget { proof: false, element_steps: false, ..self.budget }, ..self.clone() }
    }

    /// Refuses a method that is not made for the equation.
    pub(crate) fn check_method(&self) -> Result<()> {
        let method = &self.method;
        let Some(discretisation) = self.discretisation() else {
            if method.is_ader() || method.is_imex() {
                bail!(
                    NotApplicable,
                    "--rk {method} needs the terms of an equation, and an --operator has only their sum; \
                     choose another method"
                );
            }
            return Ok(());
        };
        let equation = &discretisation.equation;
        let need = if method.is_leapfrog() && !equation.second_order {
            "an equation of second order in time, wave or elasticity"
        } else if method.for_first_order().is_none() && discretisation.boundaries.contains(&Boundary::Absorbing) {
            "a mesh with no absorbing boundary, whose damping only leapfrog can centre in time"
        } else if method.is_imex() && equation.second_order {
            "an equation of first order in time"
        } else if method.is_ader() && (equation.has_diffusion() || discretisation.choices.scheme.is_continuous()) {
            "a DG scheme with no diffusion"
        } else {
            return Ok(());
        };
        bail!(NotApplicable, "--rk {method} needs {need}; choose another method")
    }
}
