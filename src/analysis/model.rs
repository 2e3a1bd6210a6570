//! A case, resolved: its mesh, its coefficients and its discretisation.

use super::{meshing, optimize};
use crate::case::{Case, Domain, Penalty};
use crate::element::{Shape, correction::Correction};
use crate::error::{Error, Result, bail};
use crate::linalg::{Point, Tensor, point};
use crate::mesh::Mesh;
use crate::scheme::{Choices, Discretisation, Field, Rule, Scheme, bounds};
use std::f64::consts::TAU;
use std::sync::Arc;

const TILE_LIMIT: usize = 4000;
const SPARSE_LIMIT: f64 = 2e6;

pub(crate) struct Model {
    pub(crate) case: Case,
    pub(crate) of: Discretisation,
    /// `None` if it is zero.
    pub(crate) velocity: Option<Point>,
}

/// A penalty as a rule's values and the multiple of them in use.
#[derive(Clone)]
pub(crate) struct Scaled {
    pub(crate) rule: Rule,
    pub(crate) field: Field,
    /// For the rule `Min`, a multiple of the threshold.
    pub(crate) multiple: f64,
}

impl Scaled {
    /// The value by which the rule is known: its largest, or for a uniform one the interior value.
    pub(crate) fn unit(&self) -> f64 {
        if self.rule.is_uniform() { 1.0 } else { self.field.largest() }
    }
}

impl Model {
    pub(crate) fn new(case: &Case) -> Result<Self> {
        case.validate()?;
        let source = meshing::source(case)?;
        if let Some(cells) = case.cells.filter(|_| !accepts_bounds(case)) {
            let copies = (cells as f64).powi(source.lattice.len() as i32);
            check_unknowns(copies * source.unknowns(case.order) as f64)?;
        }
        Self::on(case, meshing::shape(case, source)?)
    }

    /// The case's scheme on another mesh.
    pub(crate) fn on(case: &Case, mesh: Arc<Mesh>) -> Result<Self> {
        let (order, dim, diffusive) = (case.order, mesh.dim, case.diffusivity > 0.0);
        let velocity = case.velocity.as_deref().map(|a| vector("velocity", a, dim)).transpose()?;
        let velocity = velocity.filter(|a| a.norm() > 0.0);
        if dim == 3 && order > 8 {
            bail!(TooLarge, "--order {order} is past the limit of 8 in 3D; choose a lower order");
        }
        if !diffusive && velocity.is_none() {
            bail!(
                NotApplicable,
                "--diffusivity 0 with no velocity leaves no equation; give a positive diffusivity, or a --velocity"
            );
        }
        if order == 0 && (diffusive || case.scheme == Scheme::Cg) {
            bail!(
                NotApplicable,
                "--order 0 is for pure DG advection only; choose order 1 or more, or give --velocity with --diffusivity 0"
            );
        }
        let unknowns = mesh.unknowns(order);
        if !mesh.lattice.is_empty() && unknowns > TILE_LIMIT {
            bail!(
                TooLarge,
                "the tile has {unknowns} unknowns, past the limit of 4,000 in a cell of a tiling; lower the order, or use a finite mesh"
            );
        }
        let choices = Choices {
            order,
            scheme: if diffusive || case.scheme == Scheme::Cg { case.scheme } else { Scheme::Ip },
            quadrature: case.chosen_quadrature(),
            tensor: tensor(case.tensor.as_deref(), dim)? * case.diffusivity,
            switch: case.switch,
            direction: point(&case.direction),
            relaxation: case.relaxation.unwrap_or(TAU.powi(-2)),
        };
        let number = |correction: Correction, shape| match correction.tabulated(shape, order, case.angle == 60.0)? {
            Some(value) => Ok(value),
            None => optimize::plus(shape, order, case.angle == 60.0),
        };
        let corrections = |shape| Ok([number(case.c, shape)?, number(case.kappa, shape)?]);
        Ok(Self { case: case.clone(), of: Discretisation::new(mesh, choices, corrections)?, velocity })
    }

    pub(crate) fn mesh(&self) -> &Mesh {
        &self.of.mesh
    }

    /// The number of lattice vectors, which is the number of components of θ.
    pub(crate) fn rank(&self) -> usize {
        self.mesh().lattice.len()
    }

    pub(crate) fn is_diffusive(&self) -> bool {
        self.case.diffusivity > 0.0
    }

    pub(crate) fn has_penalty(&self) -> bool {
        self.is_diffusive() && self.case.scheme.has_penalty()
    }

    /// The h of CFL and Péclet numbers: a built-in cell's size, or else the least element height.
    pub(crate) fn length(&self) -> f64 {
        let sides = self.mesh().faces.iter().flat_map(|face| face.sides());
        match self.case.domain {
            Domain::Pattern(_) => self.case.size,
            _ => sides.map(|side| self.mesh().face_normal(side).1).fold(f64::INFINITY, f64::min),
        }
    }

    /// The case's own penalty. A scheme that has none takes it as zero.
    pub(crate) fn penalty(&self) -> Result<Scaled> {
        let (penalty, factor) = self.case.chosen_penalty();
        self.scaled(if self.has_penalty() { penalty } else { Penalty::Value(0.0) }, factor)
    }

    pub(crate) fn scaled(&self, penalty: Penalty, factor: f64) -> Result<Scaled> {
        let (rule, multiple) = match penalty {
            Penalty::Value(value) => (Rule::Uniform, value * factor),
            Penalty::Rule(rule) => (rule, factor),
        };
        let plus = Correction::Plus.tabulated(Shape::Triangle, self.case.order, self.case.angle == 60.0)?;
        let field = rule.field(&self.of, self.case.theory_kappa.or(plus))?;
        // A wall penalty is fixed, so it is no part of what is scaled.
        let fixed = |face: usize| self.case.wall_penalty.is_some() && self.mesh().faces[face].is_wall();
        Ok(Scaled { rule, multiple, field: field.map(|face, _, value| if fixed(face) { 0.0 } else { value }) })
    }

    /// The penalty on every face: `multiple · field`, and the wall penalty.
    pub(crate) fn total(&self, field: &Field, multiple: f64) -> Field {
        let wall = |face: usize| self.case.wall_penalty.filter(|_| self.mesh().faces[face].is_dirichlet());
        field.clone().map(|face, _, value| wall(face).unwrap_or(multiple * value))
    }

    /// Refuses a finite mesh whose matrices would be too large to assemble.
    pub(crate) fn check_size(&self) -> Result<()> {
        let mesh = self.mesh();
        check_unknowns(mesh.unknowns(self.case.order) as f64)?;
        let reach = mesh.shape(0).faces().len() as f64;
        let blocks = if self.case.scheme.lifts_all_faces() { 1.0 + reach * reach } else { 1.0 + reach };
        // About six copies of the blocks are alive at the peak.
        let predicted = 6.0 * 8e-9 * blocks * self.of.sizes().map(|n| (n * n + 8) as f64).sum::<f64>();
        if predicted > self.case.memory {
            bail!(
                TooLarge,
                "the matrices would take {predicted:.2e} GB, past the limit --memory {}; raise it, or use a coarser mesh or a lower order",
                self.case.memory
            );
        }
        Ok(())
    }

    /// Whether each element gives a bound on the spectral radius.
    pub(super) fn has_ceilings(&self) -> bool {
        self.of.choices.scheme == Scheme::Ip && bounds::apply_to(&self.of) && self.velocity.is_none()
    }

    /// Runs `exact`, unless the case is to have element-wise bounds instead: then it says why.
    pub(super) fn attempt<T>(&self, exact: impl FnOnce() -> Result<T>) -> Result<std::result::Result<T, String>> {
        let possible = self.has_ceilings();
        if self.case.bounds && !possible {
            bail!(
                NotApplicable,
                "--bounds needs the ip scheme with no velocity, and c = kappa = 0 on quads and hexahedra; drop it"
            );
        }
        if self.case.bounds {
            return Ok(Err("element-wise bounds only".into()));
        }
        match exact() {
            Err(Error::TooLarge(why)) if possible && accepts_bounds(&self.case) => {
                let limit = why.split(';').next().unwrap_or_default();
                Ok(Err(format!("element-wise bounds only, because {limit}")))
            }
            answer => answer.map(Ok),
        }
    }
}

/// A user's own mesh, or the `local` rule, is worth a guarantee even where nothing exact can be had.
fn accepts_bounds(case: &Case) -> bool {
    case.bounds || case.penalty == Some(Penalty::Rule(Rule::Local)) || matches!(case.domain, Domain::Mesh(_))
}

pub(super) fn check_unknowns(unknowns: f64) -> Result<()> {
    if unknowns > SPARSE_LIMIT {
        bail!(
            TooLarge,
            "{unknowns:.3e} unknowns are past the limit of 2 million in a sparse eigenproblem; use fewer cells or a lower order, or --bounds with the ip scheme"
        );
    }
    Ok(())
}

/// The vector that the option `name` gives, which must have `dim` components.
pub(crate) fn vector(name: &str, components: &[f64], dim: usize) -> Result<Point> {
    if components.len() != dim {
        bail!(NotApplicable, "--{name} {components:?} has {} components; give {dim} for this mesh", components.len());
    }
    Ok(point(components))
}

fn tensor(upper: Option<&[f64]>, dim: usize) -> Result<Tensor> {
    let mut tensor = Tensor::identity();
    let Some(upper) = upper else { return Ok(tensor) };
    let places: Vec<_> = (0..dim).flat_map(|i| (i..dim).map(move |j| (i, j))).collect();
    if upper.len() != places.len() {
        bail!(
            NotApplicable,
            "--tensor {upper:?} has {} entries; give the {} of D's upper triangle, by rows",
            upper.len(),
            places.len()
        );
    }
    tensor *= upper[0];
    for (&(i, j), &value) in places.iter().zip(upper) {
        (tensor[(i, j)], tensor[(j, i)]) = (value, value);
    }
    if upper[0] < 1e-30 || tensor.cholesky().is_none() {
        bail!(Input, "--tensor {upper:?} is not positive definite; enlarge its diagonal");
    }
    Ok(tensor)
}
