//! A model's assembled forms, and the system of ordinary differential equations that they make.

use super::model::{Model, Scaled};
use super::stability::Pencil;
use crate::bloch::{Operator, Site, Stencil};
use crate::case::Penalty;
use crate::element::continuous::Basis;
use crate::error::{Result, bail};
use crate::linalg::{self, Cholesky, Complex, ComplexMatrix, ComplexVector, Point};
use crate::scheme::{Assembly, Rule, Scheme, space::Space};

/// The diffusion form `K + t P` on the DG space, kept apart so that a new t costs no assembly.
#[derive(Clone)]
pub(crate) struct Forms {
    pub(crate) base: Operator,
    pub(crate) penalty: Operator,
    pub(crate) symmetric: bool,
}

impl Model {
    pub(crate) fn assembly(&self) -> Result<Assembly<'_>> {
        self.check_size()?;
        Assembly::new(&self.of, false, None)
    }

    /// K, with the fixed wall penalty in it.
    pub(crate) fn base(&self, assembly: &Assembly, scaled: &Scaled) -> Operator {
        if !self.is_diffusive() {
            return Operator::zero(self.of.sizes());
        }
        match self.case.wall_penalty.filter(|_| self.has_penalty()) {
            Some(_) => assembly.diffusion().plus(1.0, &assembly.penalty(&self.total(&scaled.field, 0.0))),
            None => assembly.diffusion(),
        }
    }

    pub(crate) fn forms(&self, assembly: &Assembly, scaled: &Scaled) -> Forms {
        self.forms_on(self.base(assembly, scaled), assembly, scaled)
    }

    pub(crate) fn forms_on(&self, base: Operator, assembly: &Assembly, scaled: &Scaled) -> Forms {
        let penalty = match self.has_penalty() {
            true => assembly.penalty(&scaled.field),
            false => Operator::zero(base.sizes()),
        };
        let doubtful = self.of.has_line_wise_correction()
            || (self.case.scheme == Scheme::Br2 && scaled.field.varies_along_faces());
        let symmetric = !doubtful || (base.is_symmetric() && penalty.is_symmetric());
        Forms { base, penalty, symmetric }
    }

    /// `K + t P`, and the advection form if there is a velocity.
    pub(crate) fn whole_form(&self, assembly: &Assembly, forms: Forms, multiple: f64) -> Operator {
        let diffusion = forms.base.plus(multiple, &forms.penalty);
        match &self.velocity {
            Some(velocity) => diffusion.plus(1.0, &assembly.advection(velocity, self.case.upwind)),
            None => diffusion,
        }
    }

    /// The case's penalty, with the rule `Min` worked out as a number.
    pub(crate) fn settled_penalty(&self) -> Result<Scaled> {
        let mut scaled = self.penalty()?;
        if scaled.rule == Rule::Min {
            let forms = self.forms(&self.assembly()?, &scaled);
            let threshold = Pencil::new(self, &forms, &scaled).threshold(self.proves_min())?;
            scaled.multiple *= required(threshold.map(|t| t.value))?;
            scaled.rule = Rule::Uniform;
        }
        Ok(scaled)
    }

    /// The case's system, with its own penalty.
    pub(crate) fn system(&self) -> Result<System> {
        self.system_of(&self.settled_penalty()?)
    }

    /// The system with a multiple of a rule that was settled elsewhere.
    pub(crate) fn system_with(&self, rule: Rule, multiple: f64) -> Result<System> {
        self.system_of(&self.scaled(Penalty::Rule(rule), multiple)?)
    }

    fn system_of(&self, scaled: &Scaled) -> Result<System> {
        let assembly = self.assembly()?;
        System::new(self, &assembly, self.forms(&assembly, scaled), scaled.multiple)
    }
}

/// The threshold that the rule `Min` needs.
pub(super) fn required(threshold: Option<f64>) -> Result<f64> {
    match threshold {
        Some(value) => Ok(value),
        None => bail!(
            NotApplicable,
            "no penalty makes this case stable, so the rule 'min' has no value; raise --wall-penalty, or give --penalty a number"
        ),
    }
}

/// `M dx/dt = −A x`. For DG the unknowns are scaled so that M is the identity.
pub(crate) struct System {
    pub(crate) operator: Operator,
    pub(crate) mass: Option<Operator>,
    pub(crate) symmetric: bool,
    /// Each element's coefficients in terms of the unknowns, where they differ.
    embedding: Option<Vec<Stencil>>,
}

impl System {
    pub(crate) fn new(model: &Model, assembly: &Assembly, forms: Forms, multiple: f64) -> Result<Self> {
        let (of, symmetric) = (&model.of, forms.symmetric && model.velocity.is_none());
        let operator = model.whole_form(assembly, forms, multiple);
        let mut system = Self { operator, mass: None, symmetric, embedding: None };
        if model.case.scheme == Scheme::Cg {
            let space = Space::new(assembly, Basis::Nodal)?;
            system.mass = Some(space.restrict(&Operator::identity(of.sizes())));
            system.operator = space.restrict(&system.operator);
            system.embedding = Some(space.embedding().to_vec());
        } else if of.families.iter().any(|family| family.c != 0.0) {
            let embedding =
                of.mass_blocks(-0.5).map(|(e, block)| Stencil::of(Site::home(e), block)).collect::<Vec<_>>();
            system.operator = system.operator.in_basis(&embedding, &of.sizes().collect::<Vec<_>>());
            system.embedding = Some(embedding);
        }
        Ok(system)
    }

    /// M, even where it is the identity.
    pub(crate) fn explicit_mass(&self) -> Operator {
        self.mass.clone().unwrap_or_else(|| Operator::identity(self.operator.sizes()))
    }

    /// `S(θ) = −M⁻¹ A`.
    pub(crate) fn symbol(&self, theta: &Point) -> ComplexMatrix {
        let a = -self.operator.symbol(theta);
        match &self.mass {
            Some(mass) => linalg::solve(&mass.symbol(theta), a),
            None => a,
        }
    }

    /// The eigenvalues of `S(θ)`, by ascending real part.
    pub(crate) fn eigenvalues(&self, theta: &Point) -> Result<Vec<Complex>> {
        let mass = self.mass.as_ref().and_then(|mass| Cholesky::new(mass.symbol(theta)));
        let a = -self.operator.symbol(theta);
        let a = match mass {
            Some(mass) => mass.reduce(a),
            None => a,
        };
        if self.symmetric {
            return Ok(linalg::hermitian_eigenvalues(a)?.into_iter().map(Complex::from).collect());
        }
        let mut values = linalg::eigenvalues(a)?;
        values.sort_by(|a, b| a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im)));
        Ok(values)
    }

    /// The matrix that takes the unknowns of a Bloch wave to the coefficients of its elements.
    pub(crate) fn embedding(&self, theta: &Point) -> ComplexMatrix {
        let n = self.operator.size();
        let Some(embedding) = &self.embedding else {
            return ComplexMatrix::identity(n, n);
        };
        let rows = |stencil: &Stencil| stencil.parts.first().map_or(0, |part| part.1.nrows());
        let (mut z, mut start) = (ComplexMatrix::zeros(embedding.iter().map(rows).sum(), n), 0);
        for stencil in embedding {
            for (site, block) in &stencil.parts {
                let phase = Complex::cis(site.shift.cast::<f64>().dot(theta));
                let mut target = z.view_mut((start, self.operator.range(site.group).start), block.shape());
                target += block.map(|x| phase * x);
            }
            start += rows(stencil);
        }
        z
    }

    /// The unknowns that come closest to these coefficients of a Bloch wave.
    pub(crate) fn fit(&self, theta: &Point, coefficients: &ComplexVector) -> ComplexMatrix {
        let z = self.embedding(theta);
        let column = ComplexMatrix::from_column_slice(coefficients.len(), 1, coefficients.as_slice());
        linalg::solve(&z.ad_mul(&z), z.ad_mul(&column))
    }
}
