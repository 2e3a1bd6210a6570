//! Schemes as choices of face fluxes, their penalty rules, and their assembly into blocks.

mod advection;
mod assembly;
pub(crate) mod bounds;
mod field;
mod geometry;
mod hyperbolic;
mod local;
mod rules;
pub(crate) mod space;
#[cfg(test)]
mod strong_form;
mod theory;

pub(crate) use assembly::{Assembly, Source};
pub(crate) use field::Field;
pub(crate) use geometry::Geometry;
pub(crate) use local::Local;
pub use rules::Rule;

use crate::element::quadrature::Quadrature;
use crate::element::{Reference, Shape};
use crate::error::{Result, bail};
use crate::linalg::{Matrix, Point, Tensor};
use crate::mesh::{Face, Mesh};
use crate::support::names::named_enum;
use std::sync::Arc;

named_enum! {
    /// A discretisation of the diffusion term.
    pub enum Scheme: "scheme" {
        /// Symmetric interior penalty (Arnold, 1982). Its penalty τ is per length.
        Ip = "ip" | "sip",
        /// The second scheme of Bassi and Rebay (1997). Its penalty s has no unit.
        Br2 = "br2",
        /// The first scheme of Bassi and Rebay (1997), with an optional τ.
        Br1 = "br1",
        /// Local DG (Cockburn and Shu, 1998), with an optional τ.
        Ldg = "ldg",
        /// Compact DG (Peraire and Persson, 2008), with an optional τ.
        Cdg = "cdg",
        /// The steady state of hyperbolic diffusion (Ranocha, 2023). It has no penalty.
        Hyperbolic = "hyperbolic",
        /// Continuous Galerkin. It has no penalty.
        Cg = "cg",
    }
}

named_enum! {
    /// Which side of a face gives its gradient to `ldg` and `cdg`.
    pub enum Switch: "switch" {
        /// The element whose outward normal has a positive component along a fixed direction.
        Consistent = "consistent",
        /// The element with the higher number.
        Natural = "natural",
    }
}

impl Scheme {
    pub(crate) fn source(self) -> &'static str {
        match self {
            Self::Ip => "Arnold (1982)",
            Self::Br2 => "Bassi, Rebay, Mariotti, Pedinotti and Savini (1997)",
            Self::Br1 => "Bassi and Rebay (1997)",
            Self::Ldg => "Cockburn and Shu (1998)",
            Self::Cdg => "Peraire and Persson (2008)",
            Self::Hyperbolic => "Ranocha (2023)",
            Self::Cg => "continuous Galerkin, as in Sherwin et al. (2006)",
        }
    }

    pub(crate) fn has_penalty(self) -> bool {
        !matches!(self, Self::Hyperbolic | Self::Cg)
    }

    /// Whether it is unstable without a penalty.
    pub(crate) fn needs_penalty(self) -> bool {
        matches!(self, Self::Ip | Self::Br2)
    }

    /// Whether its flux holds the whole corrected gradient, which makes its form a sum of squares.
    pub(crate) fn lifts_all_faces(self) -> bool {
        matches!(self, Self::Br1 | Self::Ldg | Self::Hyperbolic)
    }
}

/// What a discretisation is, apart from its mesh and its penalty.
#[derive(Debug, Clone)]
pub(crate) struct Choices {
    pub(crate) order: usize,
    pub(crate) scheme: Scheme,
    pub(crate) quadrature: Quadrature,
    pub(crate) tensor: Tensor,
    pub(crate) switch: Switch,
    pub(crate) direction: Point,
    pub(crate) relaxation: f64,
}

/// What all elements of one shape share.
#[derive(Clone)]
pub(crate) struct Family {
    pub(crate) reference: Arc<Reference>,
    pub(crate) c: f64,
    pub(crate) kappa: f64,
    /// `M_κ⁻¹` for the faces across each axis; empty for κ = 0.
    lifts: Vec<Matrix>,
    /// On a box, the correction acts along one axis at a time. To share one `M_c`, the terms of
    /// each axis are tested with the other axes' `M_c`, which this holds; empty if there is none.
    filters: Vec<Matrix>,
}

/// A scheme on a mesh.
pub(crate) struct Discretisation {
    pub(crate) mesh: Arc<Mesh>,
    pub(crate) choices: Choices,
    pub(crate) families: Vec<Family>,
    pub(crate) affine: bool,
}

impl Discretisation {
    /// `corrections` gives c and κ on a shape.
    pub(crate) fn new(
        mesh: Arc<Mesh>,
        choices: Choices,
        corrections: impl Fn(Shape) -> Result<[f64; 2]>,
    ) -> Result<Self> {
        let Choices { order, scheme, quadrature, .. } = choices;
        let (shapes, affine) = (mesh.shapes(), mesh.is_affine());
        let lobatto = quadrature == Quadrature::Lobatto;
        let simplex = shapes.iter().find(|shape| !shape.is_box());
        if scheme == Scheme::Hyperbolic && (!lobatto || simplex.is_some()) {
            bail!(
                NotApplicable,
                "the hyperbolic scheme needs lobatto quadrature on lines, quads or hexahedra; use those, or another scheme"
            );
        }
        if let Some(shape) = simplex.filter(|_| lobatto) {
            bail!(
                NotApplicable,
                "lobatto quadrature needs lines, quads or hexahedra, not {}; use --quadrature gauss",
                shape.plural()
            );
        }
        if lobatto && order == 0 {
            bail!(NotApplicable, "lobatto quadrature needs order 1 or more; use --quadrature gauss");
        }
        // The integrands of a bent element are rational, so no rule is exact for them.
        let bend = mesh.elements.iter().map(|e| usize::from(e.kind.order)).max().unwrap_or(1);
        let extra = if affine || lobatto { 0 } else { (mesh.dim * bend).div_ceil(2) + 4 - mesh.dim };
        let obstacle = [
            (lobatto, "with lobatto quadrature"),
            (!affine, "on elements that are not affine"),
            (scheme == Scheme::Cg, "for cg"),
            (order == 0, "at order 0"),
            (shapes.iter().any(|shape| !shape.is_box() && !shape.is_simplex()), "on prisms and pyramids"),
        ];
        let obstacle = obstacle.iter().find(|o| o.0).map(|o| o.1);
        let family = |shape| {
            let reference = Reference::get(shape, order, quadrature, order + 1 + extra);
            Family::new(reference, corrections(shape)?, obstacle)
        };
        let families = shapes.into_iter().map(family).collect::<Result<_>>()?;
        let this = Self { mesh, choices, families, affine };
        if scheme == Scheme::Hyperbolic && this.scalar_diffusivity().is_none() {
            bail!(
                NotApplicable,
                "the hyperbolic scheme needs one scalar diffusivity; drop the tensor and the per-element values"
            );
        }
        Ok(this)
    }

    /// The same scheme, with the same quadrature, on a part of its mesh.
    pub(crate) fn on_part(&self, part: Mesh) -> Self {
        Self {
            mesh: Arc::new(part),
            choices: self.choices.clone(),
            families: self.families.clone(),
            affine: self.affine,
        }
    }

    pub(crate) fn family(&self, element: usize) -> &Family {
        &self.families[self.family_index(element)]
    }

    pub(crate) fn family_index(&self, element: usize) -> usize {
        let shape = self.mesh.shape(element);
        self.families.iter().position(|f| f.reference.shape == shape).expect("every shape has one")
    }

    pub(crate) fn sizes(&self) -> impl Iterator<Item = usize> {
        self.mesh.elements.iter().map(|e| e.kind.shape.modes(self.choices.order))
    }

    /// `M_c^power` for each element.
    pub(crate) fn mass_blocks(&self, power: f64) -> impl Iterator<Item = (usize, Matrix)> {
        let block = |f: &Family| f.mass(power).unwrap_or(Matrix::identity(f.reference.size(), f.reference.size()));
        let blocks: Vec<Matrix> = self.families.iter().map(block).collect();
        (0..self.mesh.elements.len()).map(move |e| (e, blocks[self.family_index(e)].clone()))
    }

    pub(crate) fn face_points(&self) -> usize {
        self.families[0].reference.face_points()
    }

    /// Whether a quad or a hexahedron is corrected, which can break the form's symmetry.
    pub(crate) fn has_line_wise_correction(&self) -> bool {
        let corrected = |f: &Family| !f.reference.shape.is_simplex() && (f.c != 0.0 || f.kappa != 0.0);
        self.mesh.dim > 1 && self.families.iter().any(corrected)
    }

    /// The diffusivity, if it is one number everywhere.
    pub(crate) fn scalar_diffusivity(&self) -> Option<f64> {
        let (tensor, dim) = (self.choices.tensor, self.mesh.dim);
        let deviation = tensor - Tensor::identity() * tensor[0];
        let first = self.mesh.elements[0].diffusivity;
        let even = self.mesh.elements.iter().all(|e| e.diffusivity == first);
        (even && deviation.view((0, 0), (dim, dim)).amax() == 0.0).then_some(first * tensor[0])
    }

    /// ω: the weight of this side's gradient in the face's flux, and its part of the lifted jump.
    fn share(&self, face: &Face) -> f64 {
        let Some((other, shift)) = face.neighbour() else {
            return f64::from(face.is_dirichlet());
        };
        let leads = match (self.choices.scheme, self.choices.switch) {
            (Scheme::Ldg | Scheme::Cdg, Switch::Natural) => {
                (face.side.element, [0; 3]) > (other.element, [shift.z, shift.y, shift.x])
            }
            (Scheme::Ldg | Scheme::Cdg, Switch::Consistent) => {
                // Both sides see exactly opposite vectors, so exactly one of them leads.
                let normal = self.mesh.face_normal(face.side).0 - self.mesh.face_normal(other).0;
                let along = [normal.dot(&self.choices.direction.normalize()), normal.x, normal.y, normal.z];
                along.into_iter().find(|x| x.abs() > 1e-9).is_some_and(|x| x > 0.0)
            }
            _ => return 0.5,
        };
        f64::from(leads)
    }
}

impl Family {
    fn new(reference: Arc<Reference>, [c, kappa]: [f64; 2], obstacle: Option<&str>) -> Result<Self> {
        let shape = reference.shape;
        for (name, value) in [("c", c), ("kappa", kappa)].into_iter().filter(|v| v.1 != 0.0) {
            if let Some(obstacle) = obstacle {
                bail!(NotApplicable, "--{name} {value} is not defined {obstacle}; use --{name} dg");
            }
            let (least, most) = (-1.0 / reference.norm().largest(), 1e60 / reference.norm().largest());
            if value <= least * (1.0 - 1e-9) || value > most {
                bail!(
                    NotApplicable,
                    "--{name} {value:?} leaves no usable positive definite mass matrix on {} of \
                     order {}; choose {name} between {least:.4e} and {most:.0e}",
                    shape.plural(),
                    reference.order
                );
            }
        }
        let axes = |wanted: bool| 0..shape.dim() * usize::from(wanted);
        let lifts = axes(kappa != 0.0).map(|a| reference.norm().mass(kappa, -1.0, |b| b == a));
        let filtered = c != 0.0 && !shape.is_simplex() && shape.dim() > 1;
        let filters = axes(filtered).map(|a| reference.norm().mass(c, 1.0, |b| b != a));
        Ok(Self { c, kappa, lifts: lifts.collect(), filters: filters.collect(), reference })
    }

    /// `M_c^power`; `None` where that is the identity.
    pub(crate) fn mass(&self, power: f64) -> Option<Matrix> {
        (self.c != 0.0).then(|| self.reference.norm().mass(self.c, power, |_| true))
    }
}
