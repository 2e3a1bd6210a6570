//! A case, resolved: its mesh, its equation and its discretisation.

use super::{Case, Domain, Penalty, coefficients, meshing};
use crate::element::{Shape, correction::Correction};
use crate::equation::Equation;
use crate::error::{Result, bail};
use crate::linalg::{Point, point};
use crate::mesh::Mesh;
use crate::scheme::{Choices, Discretisation, Rule, Scheme};
use std::f64::consts::TAU;
use std::sync::Arc;

const TILE_LIMIT: usize = 4000;
const SPARSE_LIMIT: f64 = 2e6;

/// What the value of c₊ depends on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Cell {
    pub(crate) shape: Shape,
    pub(crate) order: usize,
    pub(crate) is_equilateral: bool,
}

impl Cell {
    fn new(case: &Case, shape: Shape) -> Self {
        Self { shape, order: case.order, is_equilateral: shape == Shape::Triangle && case.angle == 60.0 }
    }

    fn tabulated(self, correction: Correction) -> Result<Option<f64>> {
        correction.tabulated(self.shape, self.order, self.is_equilateral)
    }
}

/// The search for a c₊ that no table has. It is handed in, since this module knows no searches.
pub(crate) type FindPlus = fn(Cell) -> Result<f64>;

pub(crate) struct Model {
    pub(crate) case: Case,
    pub(crate) discretisation: Discretisation,
    /// The mesh before any coefficient was frozen into it.
    bare_mesh: Arc<Mesh>,
    find_plus: FindPlus,
}

impl Model {
    pub(crate) fn new(case: &Case, find_plus: FindPlus) -> Result<Self> {
        case.validate()?;
        let source = meshing::source(case)?;
        if let Some(cells) = case.cells.filter(|_| !case.accepts_bounds()) {
            let copies = (cells as f64).powi(source.lattice.len() as i32);
            check_unknowns(copies * source.unknowns(case.order) as f64)?;
        }
        Self::on(case, meshing::shape(case, source)?, find_plus)
    }

    /// The case's scheme on this mesh, in place of its own.
    pub(crate) fn on(case: &Case, bare_mesh: Arc<Mesh>, find_plus: FindPlus) -> Result<Self> {
        let equation = coefficients::equation(case, bare_mesh.dim)?;
        let (mesh, states) = coefficients::freeze(case, bare_mesh.clone(), &equation)?;
        check_order(case, &mesh, &equation, states.is_some())?;
        let choices = Choices {
            order: case.order,
            scheme: if equation.has_diffusion() || case.scheme.is_continuous() {
                case.scheme
            } else {
                Scheme::default()
            },
            quadrature: case.chosen_quadrature(),
            switch: case.switch,
            direction: point(&case.direction),
            beta: case.beta,
            relaxation: case.relaxation.unwrap_or(TAU.powi(-2)),
            weights: case.chosen_weights(),
            plain_jump: case.has_plain_jump(),
            nitsche: case.nitsche && case.scheme.is_continuous(),
            mirrored_walls: case.config.as_ref().is_some_and(|config| config.has_mirrors),
            flux: case.flux,
            upwind: case.upwind,
            jump_speed: if equation.second_order { 0.0 } else { case.jump_speed },
        };
        let number =
            |correction: Correction, cell: Cell| cell.tabulated(correction)?.map_or_else(|| find_plus(cell), Ok);
        let corrections =
            |shape| Ok([number(case.c, Cell::new(case, shape))?, number(case.kappa, Cell::new(case, shape))?]);
        let discretisation = Discretisation {
            states: states.map(Arc::new),
            ..Discretisation::new(mesh, equation, choices, corrections)?
        };
        Ok(Self { case: case.clone(), discretisation, bare_mesh, find_plus })
    }

    /// Another case on the same mesh.
    pub(crate) fn variant(&self, case: &Case) -> Result<Self> {
        Self::on(case, self.bare_mesh.clone(), self.find_plus)
    }

    /// Another case on its own mesh.
    pub(crate) fn sibling(&self, case: &Case) -> Result<Self> {
        Self::new(case, self.find_plus)
    }

    /// The same model, with its equation or its scheme changed.
    pub(crate) fn altered(&self, change: impl FnOnce(&mut Discretisation)) -> Self {
        let mut discretisation = self.discretisation.clone();
        change(&mut discretisation);
        Self { case: self.case.clone(), discretisation, bare_mesh: self.bare_mesh.clone(), find_plus: self.find_plus }
    }

    pub(crate) fn without_flux(&self) -> Self {
        self.altered(|discretisation| {
            (discretisation.equation, discretisation.states) = (discretisation.equation.without_flux(), None)
        })
    }

    pub(crate) fn without_diffusion(&self) -> Self {
        self.altered(|discretisation| {
            discretisation.equation = discretisation.equation.without_diffusion();
            if !discretisation.choices.scheme.is_continuous() {
                discretisation.choices.scheme = Scheme::default();
            }
        })
    }

    pub(crate) fn mesh(&self) -> &Mesh {
        &self.discretisation.mesh
    }

    pub(crate) fn equation(&self) -> &Equation {
        &self.discretisation.equation
    }

    /// The number of lattice vectors, which is the number of components of θ.
    pub(crate) fn rank(&self) -> usize {
        self.mesh().lattice.len()
    }

    /// The uniform flow; `None` if it is zero.
    pub(crate) fn velocity(&self) -> Option<Point> {
        Some(self.equation().state.velocity).filter(|a| *a != Point::zeros())
    }

    /// The speed of CFL and Péclet numbers: that of the flow, plus that of the fastest wave.
    pub(crate) fn speed(&self) -> Option<f64> {
        let (equation, state) = (self.equation(), &self.equation().state);
        let waves =
            (0..equation.dim).map(|axis| equation.wave_speed(&Point::ith(axis, 1.0), state)).fold(0.0, f64::max);
        let speed =
            if equation.second_order { equation.largest_diffusivity().sqrt() } else { state.velocity.norm() + waves };
        (speed > 0.0 && !self.case.is_frozen()).then_some(speed)
    }

    /// The h of CFL and Péclet numbers: a built-in cell's size, or else the least element height.
    pub(crate) fn length(&self) -> f64 {
        let sides = self.mesh().faces.iter().flat_map(|face| face.sides());
        match self.case.domain {
            Domain::Pattern(_) => self.case.size,
            _ => sides.map(|side| self.mesh().face_normal(side).1).fold(f64::INFINITY, f64::min),
        }
    }

    /// The published c₊ on this shape, if there is one.
    pub(crate) fn tabulated_plus(&self, shape: Shape) -> Result<Option<f64>> {
        Cell::new(&self.case, shape).tabulated(Correction::Plus)
    }

    /// What the user should know of the mesh, whatever the question.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let unconverged = self.discretisation.unconverged.map(|tag| {
            format!(
                "the quadrature did not converge on the nearly degenerate element {tag}, so a solver with more \
                points may need a larger penalty; mend that element"
            )
        });
        self.mesh().warnings.iter().cloned().chain(unconverged).collect()
    }
}

fn check_order(case: &Case, mesh: &Mesh, equation: &Equation, has_varying_flow: bool) -> Result<()> {
    let order = case.order;
    if mesh.dim == 3 && order > 8 {
        bail!(TooLarge, "--order {order} is past the limit of 8 in 3D; choose a lower order");
    }
    if !equation.has_diffusion() && !equation.has_flux() && !has_varying_flow {
        bail!(
            NotApplicable,
            "--diffusivity 0 with no velocity leaves no equation; give a positive diffusivity, or a --velocity"
        );
    }
    if order == 0 && (equation.has_diffusion() || case.scheme.is_continuous()) {
        bail!(
            NotApplicable,
            "--order 0 is for pure DG advection only; choose order 1 or more, or give --velocity with --diffusivity 0"
        );
    }
    let unknowns = equation.components * mesh.unknowns(order);
    if !mesh.lattice.is_empty() && unknowns > TILE_LIMIT && !case.bounds {
        bail!(
            TooLarge,
            "the tile has {unknowns} unknowns, past the limit of 4,000 in a cell of a tiling; \
             lower the order, or use --bounds or a finite mesh"
        );
    }
    Ok(())
}

impl Case {
    /// Whether it is worth a guarantee even where nothing exact can be had. Only scalar diffusion on
    /// built-in cells is not: its tiling tells as much.
    pub(crate) fn accepts_bounds(&self) -> bool {
        let is_plain = self.equation.is("scalar") && self.velocity.is_none() && !self.is_frozen();
        self.bounds
            || !is_plain
            || self.penalty == Some(Penalty::Rule(Rule::Local))
            || matches!(self.domain, Domain::Mesh(_))
    }
}

pub(crate) fn check_unknowns(unknowns: f64) -> Result<()> {
    if unknowns > SPARSE_LIMIT {
        bail!(
            TooLarge,
            "{unknowns:.3e} unknowns are past the limit of 2 million in a sparse eigenproblem; \
             use fewer cells or a lower order, or --bounds"
        );
    }
    Ok(())
}
