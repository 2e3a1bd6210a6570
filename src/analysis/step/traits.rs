//! The cheap facts about a problem from which a plan is made.

use super::workspace::Workspace;
use crate::analysis::threshold::WELL_ABOVE;
use crate::error::{Error, Result};
use crate::mesh::Boundary;
use crate::problem::Problem;
use crate::scheme::bounds::ElementForms;
use crate::scheme::{EnergySource, Scheme};

/// The factors of an implicit stage have at least this many times the entries of its matrix.
const FILL: usize = 3;

/// What kind of operator is stepped.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Symmetry {
    /// Its eigenvalues are real, so its spectral radius decides.
    Hermitian,
    /// A symmetric equation of second order in time, with the damping of an absorbing boundary.
    Absorbing,
    General,
}

/// How a method acts on an operator that is not symmetric.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Action {
    /// Through a polynomial whose region holds a piece of the imaginary axis, so the numerical range guarantees a step.
    Guaranteed,
    /// On each eigenvalue alone, but with no such guarantee.
    OnEigenvalues,
    /// On the terms of the equation apart, as ADER and IMEX methods do.
    OnTerms,
}

/// Why the energy may grow, apart from the diffusion form.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Gain {
    None,
    /// Through an inflow, an outflow or a wall of a gas, for which a model that adds no energy can stand.
    GasBoundary,
    /// Through aliasing, or at a face between a corrected box and a simplex. The elements' bounds leave both out.
    Aliasing,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum PenaltyKind {
    /// There is no diffusion form whose sign is in question.
    Irrelevant,
    Fixed,
    /// A multiple of a threshold that is yet to be found.
    FromThreshold {
        is_well_above: bool,
    },
}

/// What single elements offer.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Elements {
    /// There are none: the operator was given as matrices.
    Absent,
    /// They have no forms that bound the operator.
    Unbounded,
    Bounded,
    /// They have such forms, and so have patches of them.
    Patched,
}

#[derive(Debug, Clone)]
pub(super) struct Traits {
    pub(super) symmetry: Symmetry,
    pub(super) action: Action,
    pub(super) gain: Gain,
    pub(super) penalty: PenaltyKind,
    pub(super) elements: Elements,
    /// Whether it is a finite mesh, and no periodic block that a unit cell stands for.
    pub(super) is_finite: bool,
    /// Whether the mesh comes from a file.
    pub(super) is_from_file: bool,
    /// Whether waves cross the boundary of a finite mesh.
    pub(super) is_open: bool,
    /// Whether the flow is frozen at its own value in each element.
    pub(super) is_frozen: bool,
    /// Whether the symbol is a Kronecker sum, whose numerical range costs next to nothing.
    pub(super) is_separable: bool,
    /// Whether the scheme's elements may be stable only together with their neighbours, as those of cdg.
    pub(super) needs_neighbours: bool,
    pub(super) is_second_order: bool,
    /// Whether the matrices fit into the memory.
    pub(super) fits: bool,
    /// Of the unit cell, or of the finite mesh. An absorbing boundary doubles them.
    pub(super) unknowns: usize,
    /// The elements, or the rows of a given block, through which a wave passes in one cell.
    pub(super) groups: usize,
    /// The entries in the elements' own blocks.
    pub(super) entries: usize,
    /// About how many multiplications a stage of a march takes for each of those.
    pub(super) stage_cost: usize,
}

impl Action {
    pub(super) fn of(problem: &Problem) -> Self {
        let (method, region) = (&problem.method, problem.method.region());
        let has_diffusion = problem.discretisation().is_some_and(|own| own.equation.has_diffusion());
        if method.is_ader() || (method.is_imex() && has_diffusion) {
            Self::OnTerms
        } else if region.is_polynomial() && region.amplifies.is_none() {
            Self::Guaranteed
        } else {
            Self::OnEigenvalues
        }
    }
}

impl Gain {
    fn of(source: Option<EnergySource>) -> Self {
        match source {
            None => Self::None,
            Some(EnergySource::Aliasing | EnergySource::MixedCorrections) => Self::Aliasing,
            Some(EnergySource::Boundary(Boundary::Dirichlet | Boundary::Neumann | Boundary::Reflecting)) => Self::Other,
            Some(EnergySource::Boundary(_)) => Self::GasBoundary,
            Some(_) => Self::Other,
        }
    }
}

impl Traits {
    pub(super) fn of(workspace: &Workspace) -> Result<Self> {
        let (problem, whole) = (workspace.problem, &workspace.whole);
        let sampled = workspace.sampled_problem();
        let has_flux = problem.discretisation().is_some_and(|own| own.has_flux());
        let is_symmetric = !has_flux
            && match whole.has_symmetric_forms() {
                Err(Error::TooLarge(_)) => false,
                known => known?,
            };
        let symmetry = match (is_symmetric, problem.steps_absorption()) {
            (true, false) => Symmetry::Hermitian,
            (true, true) => Symmetry::Absorbing,
            (false, _) => Symmetry::General,
        };
        let penalty = if whole.awaits_threshold() {
            PenaltyKind::FromThreshold { is_well_above: whole.penalty.multiple >= WELL_ABOVE }
        } else if problem.model().is_some() {
            PenaltyKind::Fixed
        } else {
            PenaltyKind::Irrelevant
        };
        let mut traits = Self {
            symmetry,
            action: Action::of(problem),
            gain: Gain::of(workspace.energy_source),
            penalty,
            elements: Elements::Absent,
            is_finite: sampled.periodic_dims() == 0,
            is_from_file: false,
            is_open: false,
            is_frozen: false,
            is_separable: false,
            needs_neighbours: false,
            is_second_order: problem.is_second_order(),
            fits: true,
            unknowns: sampled.unknowns() * (1 + usize::from(problem.steps_absorption())),
            groups: sampled.unknowns(),
            entries: 0,
            stage_cost: 1,
        };
        let (Some((discretisation, field)), Some(model)) = (whole.scheme(), sampled.model()) else { return Ok(traits) };
        traits.elements = match ElementForms::obstacle(discretisation, &field.scaled) {
            Some(_) => Elements::Unbounded,
            None if ElementForms::have_patches(discretisation) => Elements::Patched,
            None => Elements::Bounded,
        };
        traits.is_from_file = model.cell_size.is_none();
        traits.is_open = traits.is_finite && discretisation.is_open();
        traits.is_frozen =
            has_flux && (discretisation.variation.states.is_some() || discretisation.flow_crosses_a_wall());
        traits.needs_neighbours = discretisation.choices.scheme == Scheme::Cdg;
        traits.fits = model.check_size(problem.budget.memory).is_ok();
        traits.groups = model.mesh().elements.len();
        traits.entries = model.discretisation.sizes().map(|n| n * n).sum();
        let faces = model.mesh().shape(0).faces().len();
        let is_wide = discretisation.equation.has_diffusion() && discretisation.choices.scheme.lifts_all_faces();
        let blocks = 1 + if is_wide { faces * faces / 2 + faces } else { faces };
        let is_implicit = problem.method.is_imex() && traits.action == Action::OnTerms;
        traits.stage_cost = if is_implicit { FILL * blocks } else { blocks };
        traits.is_separable = symmetry == Symmetry::General && workspace.is_separable()?;
        Ok(traits)
    }
}
