//! A problem with its penalty worked out on the faces, and its matrices, each assembled when first needed.

use super::block::is_repetition;
use super::{Model, PenaltyChoice, PenaltyField, Problem, SemiDiscrete};
use crate::bloch::{Forms, Operator, System};
use crate::error::Result;
use crate::mesh::{Boundary, Mesh};
use crate::scheme::{Assembly, Discretisation, Field, Rule, bounds};
use crate::search::waves::Waves;
use crate::support::lazy::Lazy;
use std::sync::Arc;

pub(crate) struct Penalised<'a> {
    pub(crate) problem: &'a Problem,
    /// The problem's own at first. An analysis turns the rule `Min` into a number.
    pub(crate) penalty: PenaltyChoice,
    /// `None` for given matrices.
    field: Option<PenaltyField>,
    assembly: Lazy<Assembly<'a>>,
    forms: Lazy<Forms>,
    sufficient: Lazy<Field>,
}

impl<'a> Penalised<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Result<Self> {
        Self::with_penalty(problem, problem.penalty.clone())
    }

    pub(crate) fn with_penalty(problem: &'a Problem, penalty: PenaltyChoice) -> Result<Self> {
        let field = problem.discretisation().map(|discretisation| penalty.field(discretisation)).transpose()?;
        Ok(Self { problem, penalty, field, assembly: Lazy::new(), forms: Lazy::new(), sufficient: Lazy::new() })
    }

    /// Takes another penalty, and keeps what does not depend on it.
    pub(crate) fn replace_penalty(&mut self, penalty: PenaltyChoice) -> Result<()> {
        if let Some(model) = self.problem.model() {
            let field = penalty.field(&model.discretisation)?;
            if let Some(forms) = self.forms.take() {
                self.forms = Lazy::from(model.forms_with_base(forms.base, self.assembly()?, &field));
            }
            self.field = Some(field);
            self.sufficient = Lazy::new();
        }
        self.penalty = penalty;
        Ok(())
    }

    /// Whether the penalty is still a multiple of an unknown threshold.
    pub(crate) fn awaits_threshold(&self) -> bool {
        self.penalty.rule == Rule::Min && self.problem.has_penalty()
    }

    /// Turns the rule `Min` into a number.
    pub(crate) fn settle(&mut self, threshold: f64) {
        self.penalty = self.penalty.with_rule(Rule::Uniform, self.penalty.multiple * threshold);
    }

    /// The scheme with the values that the penalty's multiple scales; `None` for given matrices.
    pub(crate) fn scheme(&self) -> Option<(&'a Discretisation, &PenaltyField)> {
        self.problem.discretisation().zip(self.field.as_ref())
    }

    /// The whole penalty on each face; `None` for given matrices.
    pub(crate) fn on_faces(&self) -> Option<Field> {
        self.scheme().map(|(discretisation, field)| field.at(discretisation, self.penalty.multiple))
    }

    /// The value by which the rule is known: its largest, or for a uniform one the interior value.
    pub(crate) fn unit(&self) -> f64 {
        match &self.field {
            Some(field) if !self.penalty.rule.is_uniform() => field.scaled.largest(),
            _ => 1.0,
        }
    }

    /// For each face, a multiple of the rule with which the elements prove the form semi-definite.
    pub(crate) fn sufficient_multiples(&self) -> Result<&Field> {
        let (discretisation, field) = self.scheme().expect("only a scheme has elements");
        self.sufficient.get(|| bounds::sufficient_multiples(discretisation, &field.scaled))
    }

    pub(crate) fn assembly(&self) -> Result<&Assembly<'a>> {
        self.assembly.get(|| {
            let model = self.problem.model_for("an assembly")?;
            model.check_size(self.problem.budget.memory)?;
            Assembly::new(&model.discretisation, false, None)
        })
    }

    /// K and P. A scheme's are on the DG space, and leave out the first-order terms.
    pub(crate) fn forms(&self) -> Result<&Forms> {
        match (&self.problem.operator, &self.field) {
            (SemiDiscrete::Given(matrices), _) => Ok(&matrices.forms),
            (SemiDiscrete::Discretised(model), Some(field)) => {
                self.forms.get(|| Ok(model.forms(self.assembly()?, field)))
            }
            (SemiDiscrete::Discretised(_), None) => unreachable!("a scheme always has a field"),
        }
    }

    /// Whether K and P are symmetric. They are assembled only if nothing else can tell.
    pub(crate) fn has_symmetric_forms(&self) -> Result<bool> {
        match self.scheme() {
            Some((discretisation, field)) if !discretisation.may_be_skew(&field.scaled) => Ok(true),
            _ => Ok(self.forms()?.symmetric),
        }
    }

    /// The system with this multiple of the penalty.
    pub(crate) fn system_at(&self, multiple: f64) -> Result<System> {
        match &self.problem.operator {
            SemiDiscrete::Discretised(model) => model.system(self.assembly()?, self.forms()?, multiple),
            SemiDiscrete::Given(matrices) => Ok(System {
                mass: matrices.mass.clone(),
                second_order: self.problem.is_second_order(),
                ..System::new(matrices.forms.at(multiple), matrices.periodic_dims, matrices.forms.symmetric)
            }),
        }
    }

    /// The system that the problem's method steps.
    pub(crate) fn system(&self) -> Result<System> {
        let mut system = self.system_at(self.penalty.multiple)?;
        if let Some(model) = self.problem.model().filter(|_| self.problem.steps_absorption()) {
            let assembly = self.assembly()?;
            system.absorption = Some(model.system_of(assembly, assembly.absorption(), true)?.operator);
            system.symmetric = false;
        }
        Ok(system)
    }

    /// The part of that system which the method treats apart, if it has one.
    pub(crate) fn method_part(&self) -> Result<Option<System>> {
        match self.problem.model() {
            Some(model) => model.method_part(self.assembly()?, &self.problem.method),
            None => Ok(None),
        }
    }

    fn whole_form(&self, model: &Model) -> Result<Operator> {
        Ok(model.whole_form(self.assembly()?, self.forms()?, self.penalty.multiple))
    }
}

impl Problem {
    /// Whether the method takes the damping of an absorbing boundary explicitly. Leapfrog centres it in time, and
    /// then keeps the limit that it has with a free boundary.
    pub(crate) fn steps_absorption(&self) -> bool {
        let absorbs = self.discretisation().is_some_and(|own| own.boundaries.contains(&Boundary::Absorbing));
        absorbs && !self.method.is_leapfrog()
    }

    /// The same problem on the unit cell, or on some copies of it.
    fn on_copies(&self, model: &Model, mesh: Arc<Mesh>, in_cell: usize) -> Self {
        let origins: Vec<usize> = (0..mesh.elements.len()).map(|element| element % in_cell).collect();
        let discretisation = model.discretisation.on_mesh(mesh, &origins);
        self.with_model(Model { discretisation, block: None, cell_size: model.cell_size })
    }

    /// If the mesh is a periodic block whose operator is the same in every cell: the problem on the unit cell, and
    /// the waves that the block has.
    ///
    /// That is seen on a small block. Whatever depends on the numbering of the elements shows there too.
    pub(crate) fn on_unit_cell(&self) -> Result<Option<(Self, Waves)>> {
        let Some(model) = self.model() else { return Ok(None) };
        let Some(block) = &model.block else { return Ok(None) };
        let in_cell = block.unit_cell.elements.len();
        let side = block.cells.min(2);
        let cell = self.on_copies(model, block.unit_cell.clone(), in_cell);
        let sample = self.on_copies(model, Arc::new(block.unit_cell.repeat(side, true, |_| true)?), in_cell);
        let form = |problem: &Self| Penalised::new(problem)?.whole_form(problem.model_for("a block")?);
        let repeats = is_repetition(&form(&sample)?, &form(&cell)?, cell.periodic_dims(), side);
        Ok(repeats.then(|| (cell, Waves { cells: Some(block.cells), ..Waves::default() })))
    }
}
