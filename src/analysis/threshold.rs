//! The least multiple of a penalty with which the diffusion form is stable.

use super::critical::Critical;
use crate::bloch::{Forms, Operator, System};
use crate::element::continuous::Basis;
use crate::error::{Result, bail};
use crate::linalg::{Matrix, Point, Tensor, Vector, stack};
use crate::mesh::Boundary;
use crate::problem::{Model, Penalised, Problem};
use crate::scheme::{Discretisation, Geometry, Rule, bounds, space::Space};
use crate::search::largest::Mode;
use crate::search::sampled::check_dense;
use crate::search::sampled_threshold::{ladder, sampled_threshold};
use crate::search::threshold::{PenaltyThreshold, Pencil};
use crate::search::waves::{Probe, Waves, long_waves, ridges};
use crate::search::{Effort, NullSpace};

/// Multiples that differ by less than this are the same, as far as the search can tell.
pub(super) const RESOLUTION: f64 = 1.0 + 1e-9;
/// From this multiple of the threshold on, a penalty is far enough above it that the elements may prove it, and that
/// a peak which the search missed does no harm.
pub(super) const WELL_ABOVE: f64 = 1.2;
/// Below this ratio of an element's height to the unit cell's length, the rates along the cell lie near the rounding
/// errors of those across it.
const TOO_STRETCHED: f64 = 1e-5;

impl Model {
    /// The lattice itself, and as an anisotropic diffusion sees it.
    fn lattices(&self) -> Vec<Vec<Point>> {
        let (lattice, equation) = (&self.mesh().lattice, self.equation());
        let tensor: Tensor = equation.diffusion.iter().step_by(equation.components + 1).sum();
        let padded =
            Tensor::from_fn(
                |i, j| if i.max(j) < equation.dim { tensor[(i, j)] } else { f64::from(i == j) * tensor[0] },
            );
        let mut lattices = vec![lattice.clone()];
        if padded != Tensor::identity() * tensor[0]
            && let Some(metric) = padded.cholesky().and_then(|factor| factor.l().try_inverse())
        {
            lattices.push(lattice.iter().map(|side| metric * side).collect());
        }
        lattices
    }

    pub(super) fn is_too_stretched(&self) -> bool {
        let longest = self.mesh().lattice.iter().map(Point::norm).fold(0.0, f64::max);
        longest > 0.0 && self.least_height() < TOO_STRETCHED * longest
    }
}

impl Problem {
    /// Where growing waves hide from a grid: on the ridges of a stretched cell, or for bare matrices near θ = 0.
    pub(super) fn hiding_places(&self) -> Vec<Probe> {
        match self.model() {
            Some(model) => model.lattices().iter().flat_map(|lattice| ridges(lattice)).collect(),
            None => long_waves(self.periodic_dims(), Point::zeros()).into_iter().map(Probe::from).collect(),
        }
    }
}

/// The constants of each component, on each part of the mesh that no boundary holds.
fn constants(discretisation: &Discretisation) -> NullSpace {
    let mesh = &discretisation.mesh;
    let (parts, count) = (mesh.floating_parts(), discretisation.equation.diffusing);
    let is_plain = |&kind: &Boundary| match kind {
        Boundary::Dirichlet => discretisation.condition_of(kind) == kind.usual_condition(),
        _ => discretisation.condition_of(kind).is_insulated(),
    };
    // A system's boundaries may leave rotations free too, and continuous elements have other unknowns.
    let has_more =
        (count > 1 && !discretisation.boundaries.is_empty()) || discretisation.choices.scheme.is_continuous();
    if (has_more && !parts.is_empty()) || !discretisation.boundaries.iter().all(is_plain) {
        return NullSpace::Unknown;
    }
    let modes = |element: usize| discretisation.family(element).reference.size();
    let pins = parts.iter().flat_map(|part| (0..count).map(|component| (part[0], component * modes(part[0]))));
    let on_element = |element: usize| {
        let reference = &discretisation.family(element).reference;
        let root = Geometry::of(discretisation, element).volume(reference).sqrt();
        Matrix::from_fn(
            count * modes(element),
            count,
            |row, component| {
                if row == component * modes(element) { root } else { 0.0 }
            },
        )
    };
    let is_one_tiling = !mesh.lattice.is_empty() && matches!(&parts[..], [all] if all.len() == mesh.elements.len());
    let vectors = is_one_tiling.then(|| stack(&(0..mesh.elements.len()).map(on_element).collect::<Vec<_>>()));
    NullSpace::Known { pins: pins.collect(), vectors }
}

impl<'a> Penalised<'a> {
    /// The problem with the rule `Min` worked out as a number.
    pub(crate) fn settled(problem: &'a Problem) -> Result<Self> {
        let mut penalised = Self::new(problem)?;
        if penalised.awaits_threshold() {
            penalised.settle_on_threshold()?;
        }
        Ok(penalised)
    }

    /// Turns the rule `Min` into a number, and returns the threshold.
    pub(super) fn settle_on_threshold(&mut self) -> Result<PenaltyThreshold> {
        // In 3D and on a mesh a proof of the threshold is slow, and stability is proven apart from it.
        let proof = self.problem.budget.proof && matches!(self.problem.periodic_dims(), 1 | 2);
        let Some(threshold) = self.threshold(proof)? else {
            bail!(
                NotApplicable,
                "no penalty makes this case stable, so the rule 'min' has no value; \
                 raise --wall-penalty, or give --penalty a number"
            );
        };
        self.settle(threshold.value);
        Ok(threshold)
    }

    /// Whether the form is a sum of squares, and so stable with any penalty.
    pub(super) fn is_always_stable(&self) -> Result<bool> {
        match self.problem.discretisation() {
            Some(own) if own.is_sum_of_squares() => Ok(!own.has_line_wise_correction() || self.has_symmetric_forms()?),
            _ => Ok(false),
        }
    }

    /// These forms, on the components that diffuse and in the scheme's own unknowns; `None` if they are so already.
    fn restricted(&self, forms: &Forms) -> Result<Option<Forms>> {
        let Some(discretisation) = self.problem.discretisation() else { return Ok(None) };
        let (diffusing, components) = (discretisation.equation.diffusing, discretisation.components());
        let mut restricted = None;
        if self.assembly()?.is_constrained() {
            let space = Space::new(self.assembly()?, Basis::Nodal)?;
            restricted = Some(forms.map(|form| space.restrict(form)));
        }
        if diffusing < components {
            let forms = restricted.as_ref().unwrap_or(forms);
            let leading: Vec<_> = forms.base.sizes().map(|n| (0..n / components * diffusing).collect()).collect();
            restricted = Some(forms.map(|form| form.select(&leading)));
        }
        Ok(restricted)
    }

    /// The symmetric parts of these forms, ready for thresholds and proofs.
    pub(super) fn pencil_of(&self, forms: &Forms, proof: bool) -> Result<Pencil> {
        let problem = self.problem;
        let restricted = self.restricted(forms)?;
        let null_space = problem.discretisation().map_or(NullSpace::Unknown, constants);
        let effort = Effort { proof, ..problem.budget.search() };
        let mut pencil =
            Pencil::new(restricted.as_ref().unwrap_or(forms), problem.periodic_dims(), null_space, effort)?;
        pencil.needs_penalty = problem.discretisation().is_some_and(|own| own.choices.scheme.needs_penalty());
        Ok(pencil)
    }

    /// The same for K and P.
    pub(crate) fn pencil(&self, proof: bool) -> Result<Pencil> {
        self.pencil_of(self.forms()?, proof)
    }

    /// The zero operator on the pencil's unknowns, by which one of its modes falls into elements.
    pub(super) fn pencil_layout(&self) -> Result<Operator> {
        let zero = self.forms()?.map(Operator::emptied);
        Ok(self.restricted(&zero)?.unwrap_or(zero).base)
    }

    /// Where a mode of the pencil on a finite mesh sits.
    pub(super) fn place_of(&self, mode: &Vector) -> Result<Critical> {
        let shares = Mode::from_vector(&self.pencil_layout()?, mode);
        Ok(Critical::of_mode(self.problem.model().map(Model::mesh), 0, shares))
    }

    /// The least multiple of the penalty that is stable without the flow; `None` if there is none.
    pub(super) fn threshold(&self, proof: bool) -> Result<Option<PenaltyThreshold>> {
        if self.is_always_stable()? {
            return Ok(Some(PenaltyThreshold { safe: proof.then_some(0.0), ..PenaltyThreshold::default() }));
        }
        if self.has_symmetric_forms()? { self.coercivity_threshold(proof) } else { self.eigenvalue_threshold() }
    }

    /// Where the symmetric part turns semi-definite. For a symmetric form that is where it turns stable.
    pub(super) fn coercivity_threshold(&self, proof: bool) -> Result<Option<PenaltyThreshold>> {
        let mut pencil = self.pencil(proof)?;
        if let Some((discretisation, field)) = self.scheme() {
            if pencil.needs_penalty && bounds::have_coercivity(discretisation) && !field.has_fixed_part() {
                let sufficient = self.sufficient_multiples()?.largest();
                pencil.sufficient = Some(sufficient).filter(|t| t.is_finite() && *t > 0.0);
            }
            let is_well_above = self.penalty.rule == Rule::Min && self.penalty.multiple >= WELL_ABOVE;
            let is_dear = self.problem.periodic_dims() == 3;
            pencil.guarded = !(is_well_above && is_dear && self.problem.hiding_places().is_empty());
        }
        pencil.threshold()
    }

    /// For a form that is not symmetric: where its eigenvalues stop growing, as far as sampling shows.
    pub(super) fn eigenvalue_threshold(&self) -> Result<Option<PenaltyThreshold>> {
        let still = self.problem.with_discretisation(Discretisation::without_flux);
        let (still, waves) = still.on_unit_cell()?.unwrap_or((still, Waves::default()));
        check_dense(still.unknowns())?;
        let penalised = Penalised::with_penalty(&still, self.penalty.clone())?;
        let forms = penalised.forms()?;
        let waves = waves.with_seeds(still.hiding_places()).with_seeds(penalised.wave_without_corrections());
        let typical = Some(forms.base.norm() / forms.penalty.norm()).filter(|t| t.is_normal()).unwrap_or(1.0);
        // A scalar's form only gains from a larger penalty in practice. A system's has been seen to lose.
        let is_scalar = still.discretisation().is_some_and(|own| own.components() == 1);
        let mut doubted: Vec<f64> = if is_scalar { Vec::new() } else { ladder(typical).collect() };
        if !self.awaits_threshold() {
            doubted.push(self.penalty.multiple);
        }
        let system_at = |t: f64| Ok(System { second_order: false, ..penalised.system_at(t)? });
        sampled_threshold(&system_at, &waves, typical, &doubted)
    }

    /// The critical θ of the same scheme without its corrections. It can be proven, and marks ridges that a grid
    /// would miss.
    fn wave_without_corrections(&self) -> Option<Point> {
        let model = self.problem.model().filter(|model| model.periodic_dims() > 0)?;
        let plain = model.discretisation.with_corrections(|_| [0.0; 2]).ok()?;
        let plain = self.problem.with_model(model.with_discretisation(plain));
        let penalised = Penalised::with_penalty(&plain, self.penalty.clone()).ok()?;
        Some(penalised.coercivity_threshold(false).ok()??.theta)
    }
}
