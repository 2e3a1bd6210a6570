//! A model with a penalty, assembled when first needed, and the threshold of that penalty.

use super::tile::sampled_on;
use crate::bloch::{Forms, Operator, System};
use crate::case::{Case, Model, Penalty, PenaltyField};
use crate::element::continuous::Basis;
use crate::error::{Result, bail};
use crate::linalg::{Matrix, Point, Tensor};
use crate::scheme::{Assembly, Geometry, Rule, bounds, space::Space};
use crate::search::threshold::{PenaltyThreshold, Pencil};
use crate::search::waves::{Probe, Waves, ridges};
use crate::search::{Effort, NullSpace, sampled_threshold::sampled_threshold};
use std::cell::OnceCell;

/// The most unknowns for which all eigenvalues of a finite mesh are computed.
pub(super) const DENSE_LIMIT: usize = 4000;

pub(crate) fn effort(case: &Case) -> Effort {
    Effort { proof: case.proof, tolerance: case.tolerance, memory: case.memory }
}

pub(super) fn check_dense(unknowns: usize) -> Result<()> {
    if unknowns > DENSE_LIMIT {
        bail!(
            TooLarge,
            "this needs every eigenvalue, and {unknowns} unknowns are past the limit of 4,000 for \
             that; use a tiling, periodic --cells, a coarser mesh or a lower order"
        );
    }
    Ok(())
}

/// The model's system, with its own penalty.
pub(crate) fn system(model: &Model) -> Result<System> {
    Setup::settled(model)?.system()
}

/// The lattice as diffusion sees it, where its cells are the more stretched or the less.
fn lattices(model: &Model) -> Vec<Vec<Point>> {
    let (lattice, equation) = (&model.mesh().lattice, model.equation());
    let tensor: Tensor = equation.diffusion.iter().step_by(equation.components + 1).sum();
    let padded =
        Tensor::from_fn(|i, j| if i.max(j) < equation.dim { tensor[(i, j)] } else { f64::from(i == j) * tensor[0] });
    let metric = padded
        .cholesky()
        .filter(|_| padded != Tensor::identity() * tensor[0])
        .and_then(|factor| factor.l().try_inverse());
    [lattice.clone()]
        .into_iter()
        .chain(metric.map(|metric| lattice.iter().map(|side| metric * side).collect()))
        .collect()
}

/// Where growing waves hide from a grid.
pub(super) fn ridge_probes(model: &Model) -> Vec<Probe> {
    lattices(model).iter().flat_map(|lattice| ridges(lattice)).collect()
}

pub(crate) struct Setup<'a> {
    pub(crate) model: &'a Model,
    pub(crate) penalty: PenaltyField,
    assembled: OnceCell<(Assembly<'a>, Forms)>,
}

impl<'a> Setup<'a> {
    /// With the case's own penalty.
    pub(crate) fn new(model: &'a Model) -> Result<Self> {
        Ok(Self::with_penalty(model, model.penalty()?))
    }

    pub(super) fn with_penalty(model: &'a Model, penalty: PenaltyField) -> Self {
        Self { model, penalty, assembled: OnceCell::new() }
    }

    /// The same, with the rule `Min` worked out as a number.
    pub(crate) fn settled(model: &'a Model) -> Result<Self> {
        let mut setup = Self::new(model)?;
        setup.settle()?;
        Ok(setup)
    }

    /// Turns the rule `Min` into a number, and returns the threshold if that took one.
    pub(super) fn settle(&mut self) -> Result<Option<PenaltyThreshold>> {
        if self.penalty.rule != Rule::Min {
            return Ok(None);
        }
        // In 3D and on a mesh a proof of the threshold is slow, and stability is proven apart from it.
        let Some(threshold) = self.threshold(self.model.case.proof && matches!(self.model.rank(), 1 | 2))? else {
            bail!(
                NotApplicable,
                "no penalty makes this case stable, so the rule 'min' has no value; \
                 raise --wall-penalty, or give --penalty a number"
            );
        };
        (self.penalty.rule, self.penalty.multiple) = (Rule::Uniform, self.penalty.multiple * threshold.value);
        Ok(Some(threshold))
    }

    /// The same settled penalty on another model, such as this one's tile.
    pub(super) fn carried_to<'b>(&self, other: &'b Model) -> Result<Setup<'b>> {
        Ok(Setup::with_penalty(other, other.penalty_field(Penalty::Rule(self.penalty.rule), self.penalty.multiple)?))
    }

    /// Takes another penalty, and keeps what does not depend on it.
    pub(super) fn replace_penalty(&mut self, penalty: PenaltyField) {
        if let Some((assembly, forms)) = self.assembled.take() {
            let forms = self.model.forms_on(forms.base, &assembly, &penalty);
            self.assembled = (assembly, forms).into();
        }
        self.penalty = penalty;
    }

    pub(crate) fn assembled(&self) -> Result<&(Assembly<'a>, Forms)> {
        if let Some(assembled) = self.assembled.get() {
            return Ok(assembled);
        }
        let assembly = self.model.assembly(false)?;
        let forms = self.model.forms(&assembly, &self.penalty);
        Ok(self.assembled.get_or_init(|| (assembly, forms)))
    }

    /// Whether the diffusion form is symmetric. It is assembled only if nothing else can tell.
    pub(super) fn is_symmetric(&self) -> Result<bool> {
        Ok(!self.model.discretisation.may_be_skew(&self.penalty.field) || self.assembled()?.1.symmetric)
    }

    pub(crate) fn system(&self) -> Result<System> {
        let (assembly, forms) = self.assembled()?;
        self.model.system(assembly, forms, self.penalty.multiple)
    }

    /// Whether the form is a sum of squares, and so stable with any penalty.
    pub(super) fn is_always_stable(&self) -> Result<bool> {
        let discretisation = &self.model.discretisation;
        Ok(discretisation.is_sum_of_squares() && (!discretisation.has_line_wise_correction() || self.is_symmetric()?))
    }

    /// The constants of each component, on each part of the mesh that no wall holds.
    pub(super) fn null_space(&self) -> NullSpace {
        let (discretisation, mesh) = (&self.model.discretisation, self.model.mesh());
        let (parts, count) = (mesh.floating_parts(), discretisation.equation.diffusing);
        // A system's walls may leave rotations free too, and continuous elements have other unknowns.
        let has_more = (count > 1 && mesh.faces.iter().any(|face| face.is_wall()))
            || discretisation.choices.scheme.is_continuous();
        if has_more && !parts.is_empty() {
            return NullSpace::Unknown;
        }
        let modes = |element: usize| discretisation.family(element).reference.size();
        let pins =
            parts.iter().flat_map(|part| (0..count).map(|component| (part[0], component * modes(part[0])))).collect();
        let constants = |part: &Vec<usize>| {
            let on_element = |element: usize| {
                let reference = &discretisation.family(element).reference;
                let root = if part.contains(&element) {
                    Geometry::new(mesh, element, reference).volume(reference).sqrt()
                } else {
                    0.0
                };
                Matrix::from_fn(count * modes(element), count, |row, component| {
                    if row == component * modes(element) { root } else { 0.0 }
                })
            };
            crate::linalg::stack(&(0..mesh.elements.len()).map(on_element).collect::<Vec<_>>())
        };
        NullSpace::Known {
            pins,
            vectors: parts.first().filter(|_| parts.len() == 1 && self.model.rank() > 0).map(constants),
        }
    }

    /// A form on the DG space, on the components that diffuse and in the scheme's own unknowns.
    pub(super) fn restriction(&self) -> Result<impl Fn(&Operator) -> Operator + use<>> {
        let (assembly, _) = self.assembled()?;
        let space = assembly.is_constrained().then(|| Space::new(assembly, Basis::Nodal)).transpose()?;
        let (diffusing, components) = (self.model.equation().diffusing, self.model.equation().components);
        Ok(move |form: &Operator| {
            let form = space.as_ref().map_or_else(|| form.clone(), |space| space.restrict(form));
            let leading = || form.sizes().map(|n| (0..n / components * diffusing).collect()).collect::<Vec<_>>();
            if diffusing < components { form.select(&leading()) } else { form }
        })
    }

    /// The symmetric parts of K and P, ready for thresholds and proofs.
    pub(crate) fn pencil(&self, proof: bool) -> Result<Pencil> {
        let (model, (assembly, forms)) = (self.model, self.assembled()?);
        let restricted = assembly.is_constrained() || model.equation().diffusing < model.equation().components;
        let restricted = restricted.then(|| self.restriction()).transpose()?.map(|restrict| forms.map(restrict));
        let mut pencil = Pencil::new(
            restricted.as_ref().unwrap_or(forms),
            model.rank(),
            self.null_space(),
            Effort { proof, ..effort(&model.case) },
        )?;
        pencil.needs_penalty = model.case.scheme.needs_penalty();
        Ok(pencil)
    }

    /// The least multiple of the penalty that is stable without the flow; `None` if there is none.
    pub(super) fn threshold(&self, proof: bool) -> Result<Option<PenaltyThreshold>> {
        if self.is_always_stable()? {
            return Ok(Some(PenaltyThreshold { safe: proof.then_some(0.0), ..PenaltyThreshold::default() }));
        }
        if self.is_symmetric()? { self.coercivity_threshold(proof) } else { self.eigenvalue_threshold() }
    }

    /// Where the symmetric part turns semi-definite. For a symmetric form that is where it turns stable.
    pub(super) fn coercivity_threshold(&self, proof: bool) -> Result<Option<PenaltyThreshold>> {
        let (model, mut pencil) = (self.model, self.pencil(proof)?);
        if bounds::have_coercivity(&model.discretisation) && model.case.wall_penalty.is_none() {
            let sufficient = bounds::sufficient_multiples(&model.discretisation, &self.penalty.field)?.largest();
            pencil.sufficient = Some(sufficient).filter(|t| t.is_finite() && *t > 0.0 && pencil.needs_penalty);
        }
        // Well above the threshold of a well-shaped cell, a peak that the search missed could do no harm.
        let is_spacious = self.penalty.rule == Rule::Min && self.penalty.multiple >= 1.2 && model.rank() == 3;
        pencil.guarded = !(is_spacious && ridge_probes(model).is_empty());
        pencil.threshold()
    }

    /// For a form that is not symmetric: where its eigenvalues stop growing, as far as sampling shows.
    fn eigenvalue_threshold(&self) -> Result<Option<PenaltyThreshold>> {
        let still = self.model.without_flux();
        let (tile, waves) = sampled_on(self.model)?;
        let model = tile.map_or(still, |tile| tile.without_flux());
        check_dense(model.discretisation.unknowns())?;
        let setup = self.carried_to(&model)?;
        let (assembly, forms) = setup.assembled()?;
        // The symmetric part's critical wave can be proven, and marks ridges that a grid would miss.
        let suspect = (model.rank() > 0).then(|| setup.symmetric_suspect()).flatten();
        let waves: Waves = waves.with_seeds(ridge_probes(&model)).with_seeds(suspect);
        let typical = Some(forms.base.norm() / forms.penalty.norm()).filter(|t| t.is_normal()).unwrap_or(1.0);
        sampled_threshold(|t| Ok(System { second_order: false, ..model.system(assembly, forms, t)? }), &waves, typical)
    }

    /// The critical θ of the same scheme without its corrections.
    fn symmetric_suspect(&self) -> Option<Point> {
        let dg = crate::element::correction::Correction::Dg;
        let plain = self.model.variant(&Case { c: dg, kappa: dg, ..self.model.case.clone() }).ok()?;
        let setup = self.carried_to(&plain).ok()?;
        Some(setup.coercivity_threshold(false).ok()??.theta)
    }
}
