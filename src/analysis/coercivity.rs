//! What single elements show of the diffusion form's sign.

use crate::error::{Result, bail};
use crate::problem::Penalised;
use crate::scheme::{Discretisation, Rule, bounds};

/// A multiple of a rule with which the elements prove the form semi-definite, and the face that needs it.
pub(super) struct Sufficient {
    pub(super) multiple: f64,
    pub(super) face: usize,
}

/// Whether the elements can give such a multiple at all.
pub(super) fn has_sufficient_multiple(discretisation: &Discretisation) -> bool {
    bounds::have_coercivity(discretisation) || discretisation.is_sum_of_squares()
}

impl Penalised<'_> {
    /// Whether the elements alone prove the settled penalty stable.
    pub(super) fn is_coercive_by_elements(&self) -> Result<bool> {
        let Some((discretisation, field)) = self.scheme() else { return Ok(false) };
        let may_be_skew = discretisation.may_be_skew(&field.scaled);
        if discretisation.is_sum_of_squares() && !may_be_skew {
            return Ok(true);
        }
        if self.penalty.rule == Rule::Local && !field.has_fixed_part() && self.penalty.multiple >= 1.0 {
            return Ok(true);
        }
        // The bound covers the skew terms of iip and nip, and no others.
        if may_be_skew && discretisation.choices.scheme.is_symmetric() {
            return Ok(false);
        }
        if discretisation.choices.scheme.needs_penalty()
            && bounds::have_coercivity(discretisation)
            && !field.has_fixed_part()
        {
            return Ok(self.sufficient_multiples()?.largest() <= self.penalty.multiple);
        }
        bounds::prove_coercive(discretisation, &field.at(discretisation, self.penalty.multiple))
    }

    pub(super) fn sufficient_multiple(&self) -> Result<Sufficient> {
        let Some((discretisation, field)) = self.scheme() else {
            bail!(NotApplicable, "element-wise bounds need a mesh, and an --operator has only matrices; drop --bounds");
        };
        if discretisation.is_sum_of_squares() && !discretisation.has_line_wise_correction() {
            return Ok(Sufficient { multiple: 0.0, face: 0 });
        }
        if !bounds::have_coercivity(discretisation) {
            bail!(
                NotApplicable,
                "element-wise bounds need a symmetric diffusivity and symmetric boundary terms, and c = kappa = 0 on \
                 quads and hexahedra; drop --bounds or the correction"
            );
        }
        if discretisation.choices.scheme.is_symmetric() && discretisation.may_be_skew(&field.scaled) {
            bail!(
                NotApplicable,
                "element-wise bounds do not cover br2 with a penalty that varies along a face; \
                 drop --bounds, or give --penalty a number"
            );
        }
        if field.has_fixed_part() {
            bail!(NotApplicable, "element-wise bounds scale the walls with the rule; drop --wall-penalty");
        }
        let neediest = |need: &dyn Fn(usize) -> f64| {
            let mut worst = Sufficient { multiple: 0.0, face: 0 };
            for face in 0..discretisation.mesh.faces.len() {
                if need(face) > worst.multiple {
                    worst = Sufficient { multiple: need(face), face };
                }
            }
            worst
        };
        if self.penalty.rule == Rule::Local {
            return Ok(Sufficient { multiple: 1.0, ..neediest(&|face| field.scaled.at(face, 0)) });
        }
        // Any weights give a guarantee. Try the rule's own, and those of the local rule.
        let own = self.sufficient_multiples()?;
        let own = neediest(&|face| own.at(face, 0));
        let Ok(local) = Rule::Local.field(discretisation, None, &self.penalty.formula) else { return Ok(own) };
        let other = neediest(&|face| local.at(face, 0) / field.scaled.least_on(face));
        Ok(if other.multiple < own.multiple { other } else { own })
    }
}
