//! A model's assembled forms, and the system of ordinary differential equations that they make.

use super::model::check_unknowns;
use super::{Model, PenaltyField};
use crate::bloch::{Forms, Operator, Site, Stencil, System};
use crate::element::{basis::degrees, continuous::Basis};
use crate::error::{Result, bail};
use crate::linalg::{Matrix, product};
use crate::scheme::{Assembly, space::Space};

impl Model {
    /// Refuses a finite mesh whose matrices would be too large to assemble.
    pub(crate) fn check_size(&self) -> Result<()> {
        let discretisation = &self.discretisation;
        check_unknowns(discretisation.unknowns() as f64)?;
        let reach = self.mesh().shape(0).faces().len() as f64;
        let blocks = if discretisation.choices.scheme.lifts_all_faces() { 1.0 + reach * reach } else { 1.0 + reach };
        // About six copies of the blocks are alive at the peak.
        let predicted = 6.0 * 8e-9 * blocks * discretisation.sizes().map(|n| (n * n + 8) as f64).sum::<f64>();
        if predicted > self.case.memory {
            bail!(
                TooLarge,
                "the matrices would take {predicted:.2e} GB, past the limit --memory {}; \
                 raise it, or use a coarser mesh or a lower order",
                self.case.memory
            );
        }
        Ok(())
    }

    pub(crate) fn assembly(&self, lifted: bool) -> Result<Assembly<'_>> {
        if self.discretisation.states.is_some() {
            bail!(
                NotApplicable,
                "a flow that varies in space is frozen in each element, so it has no matrix; use dtmax, or give numbers"
            );
        }
        self.check_size()?;
        Assembly::new(&self.discretisation, lifted, None)
    }

    /// K, with the fixed wall penalty in it.
    pub(crate) fn base(&self, assembly: &Assembly, penalty: &PenaltyField) -> Operator {
        match self.case.wall_penalty.filter(|_| self.has_penalty()) {
            Some(_) => assembly.diffusion().plus(1.0, &assembly.penalty(&self.total_penalty(&penalty.field, 0.0))),
            None => assembly.diffusion(),
        }
    }

    /// K and P on the DG space.
    pub(crate) fn forms(&self, assembly: &Assembly, penalty: &PenaltyField) -> Forms {
        self.forms_on(self.base(assembly, penalty), assembly, penalty)
    }

    pub(crate) fn forms_on(&self, base: Operator, assembly: &Assembly, field: &PenaltyField) -> Forms {
        let penalty = if self.has_penalty() { assembly.penalty(&field.field) } else { base.emptied() };
        let symmetric =
            !self.discretisation.may_be_skew(&field.field) || (base.is_symmetric() && penalty.is_symmetric());
        Forms { base, penalty, symmetric }
    }

    /// `K + t P`, and the first-order terms if there are any.
    pub(crate) fn whole_form(&self, assembly: &Assembly, forms: &Forms, multiple: f64) -> Operator {
        if self.discretisation.has_flux() {
            forms.at(multiple).plus(1.0, &assembly.inviscid())
        } else {
            forms.at(multiple)
        }
    }

    pub(crate) fn system(&self, assembly: &Assembly, forms: &Forms, multiple: f64) -> Result<System> {
        let symmetric = forms.symmetric && !self.discretisation.has_flux();
        self.system_of(assembly, self.whole_form(assembly, forms, multiple), symmetric)
    }

    /// The system that a form on the DG space makes.
    pub(crate) fn system_of(&self, assembly: &Assembly, form: Operator, symmetric: bool) -> Result<System> {
        let (discretisation, mesh) = (&self.discretisation, self.mesh());
        let mut system =
            System { second_order: self.equation().second_order, ..System::new(form, self.rank(), symmetric) };
        if discretisation.choices.scheme.is_continuous() {
            let space = Space::new(assembly, Basis::Nodal)?;
            system.mass = Some(space.restrict(&system.operator.emptied().shifted(1.0)));
            system.operator = space.restrict(&system.operator);
            system.embedding = Some(space.embedding().to_vec());
        } else if discretisation.families.iter().any(|family| family.c != 0.0) {
            let embedding: Vec<_> =
                discretisation.mass_blocks(-0.5).map(|(e, block)| Stencil::single(Site::home(e), block)).collect();
            system.operator = discretisation.in_unit_mass(system.operator);
            system.embedding = Some(embedding);
        }
        let is_one_box = mesh.elements.len() == 1 && mesh.shape(0).is_box() && discretisation.components() == 1;
        system.degrees = is_one_box.then(|| degrees(mesh.shape(0), self.case.order));
        Ok(system)
    }

    /// The part of the system that the case's method treats apart, if it has one.
    pub(crate) fn method_part(&self, assembly: &Assembly) -> Result<Option<System>> {
        if self.case.method.is_imex() {
            return self.system_of(assembly, assembly.inviscid(), false).map(Some);
        }
        if !self.case.method.is_ader() {
            return Ok(None);
        }
        // A map of coefficients, not a form, so it changes to the scaled unknowns by similarity.
        let [roots, inverses] = [0.5, -0.5]
            .map(|power| self.discretisation.mass_blocks(power).map(|block| block.1).collect::<Vec<Matrix>>());
        let scaled =
            assembly.within_elements().map_blocks(|e, _, block| product(&roots[e], &product(block, &inverses[e])));
        Ok(Some(System::new(scaled, self.rank(), false)))
    }

    /// Refuses a method that is not made for the equation.
    pub(crate) fn check_method(&self) -> Result<()> {
        let (method, equation) = (&self.case.method, self.equation());
        let is_viscous = equation.has_diffusion() || self.discretisation.choices.scheme.is_continuous();
        let need = match equation.second_order {
            false if method.is_leapfrog() => "an equation of second order in time, wave or elasticity",
            true if method.is_imex() => "an equation of first order in time",
            _ if method.is_ader() && is_viscous => "a DG scheme with no diffusion",
            _ => return Ok(()),
        };
        bail!(NotApplicable, "--rk {method} needs {need}; choose another method")
    }
}
