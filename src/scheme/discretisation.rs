//! A scheme for an equation on a mesh.

use super::{Scheme, Switch, Weights};
use crate::bloch::Operator;
use crate::element::quadrature::{Quadrature, Rule};
use crate::element::{Reference, Shape};
use crate::equation::{Equation, Flux, State};
use crate::error::{Result, bail};
use crate::linalg::{Matrix, Point, Tensor, per_component, product};
use crate::mesh::{Across, Face, Mesh};
use std::sync::Arc;

/// What a discretisation is, apart from its mesh, its equation and its penalty.
#[derive(Debug, Clone)]
pub(crate) struct Choices {
    pub(crate) order: usize,
    pub(crate) scheme: Scheme,
    pub(crate) quadrature: Quadrature,
    pub(crate) switch: Switch,
    pub(crate) direction: Point,
    /// Side A's share of a switched face is `½ + β`.
    pub(crate) beta: f64,
    pub(crate) relaxation: f64,
    pub(crate) weights: Weights,
    /// Whether τ acts on every component with the largest eigenvalue of `K_nn`, in place of `K_nn` itself.
    pub(crate) plain_jump: bool,
    /// Whether continuous elements take their Dirichlet walls weakly.
    pub(crate) nitsche: bool,
    /// Whether a Dirichlet wall may mirror the state in any way, so that bounds must take it for a cut.
    pub(crate) mirrored_walls: bool,
    pub(crate) flux: Flux,
    /// α.
    pub(crate) upwind: f64,
    /// σ.
    pub(crate) jump_speed: f64,
}

/// What all elements of one shape share.
#[derive(Clone)]
pub(crate) struct Family {
    pub(crate) reference: Arc<Reference>,
    pub(crate) c: f64,
    pub(crate) kappa: f64,
    /// `M_κ⁻¹` for the faces across each axis; empty for κ = 0.
    pub(super) lifts: Vec<Matrix>,
    /// On a box, the correction acts along one axis at a time. To share one `M_c`, the terms of
    /// each axis are tested with the other axes' `M_c`, which this holds; empty if there is none.
    pub(super) filters: Vec<Matrix>,
}

#[derive(Clone)]
pub(crate) struct Discretisation {
    pub(crate) mesh: Arc<Mesh>,
    pub(crate) equation: Equation,
    /// Each element's own state, where coefficients vary and are frozen.
    pub(crate) states: Option<Arc<Vec<State>>>,
    pub(crate) choices: Choices,
    pub(crate) families: Vec<Family>,
    pub(crate) affine: bool,
    /// The tag of an element on which the quadrature has not converged.
    pub(crate) unconverged: Option<u64>,
}

/// How many points per direction, beyond those of the polynomials, integrate a bent element's rational terms.
///
/// Those go as 1/J, so it is judged on that, where J varies most. If it does not converge, the element is named.
fn extra_points(mesh: &Mesh, order: usize) -> (usize, Option<u64>) {
    let bend = mesh.elements.iter().map(|e| usize::from(e.kind.order)).max().unwrap_or(1);
    let usual = (mesh.dim * bend).div_ceil(2) + 4 - mesh.dim;
    let spread = |element: usize| {
        let (shape, map) = (mesh.shape(element), mesh.map(element));
        let points = (0..shape.vertex_count()).map(|v| shape.vertex(v)).chain([shape.centre()]);
        let sizes = points.map(|r| map.metric(&r).determinant.abs());
        let (least, most) = sizes.fold((f64::MAX, 0.0), |(least, most): (f64, f64), j| (least.min(j), most.max(j)));
        (most / least, element)
    };
    let worst = (0..mesh.elements.len()).map(spread).fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a }).1;
    let (shape, map) = (mesh.shape(worst), mesh.map(worst));
    let on_faces = |count: usize| -> f64 {
        let face = |number: usize| {
            let rule = Rule::new(shape.face(number).shape(), Quadrature::Gauss, count);
            let jacobian = |s: &Point| map.metric(&shape.face_point(shape.face(number), s)).determinant.abs();
            rule.points.iter().zip(&rule.weights).map(|(s, w)| w / jacobian(s)).sum::<f64>()
        };
        (0..shape.faces().len()).map(face).sum()
    };
    // All elements share one rule, so its size is limited by the work on the whole mesh.
    let affordable =
        (4e8 / mesh.unknowns(order) as f64).min(3e7 / shape.modes(order) as f64).powf(1.0 / mesh.dim as f64);
    let most = (affordable as usize).saturating_sub(order + 1).min(if mesh.dim == 3 { 24 } else { 96 }).max(usual);
    let exact = on_faces(2 * most + 8);
    let converged = (usual..=most).find(|&extra| (on_faces(extra + 1) / exact - 1.0).abs() < 2e-5);
    (converged.unwrap_or(most), converged.is_none().then_some(mesh.elements[worst].tag))
}

impl Discretisation {
    /// `corrections` gives c and κ on a shape.
    pub(crate) fn new(
        mesh: Arc<Mesh>,
        equation: Equation,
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
                "the hyperbolic scheme needs lobatto quadrature on lines, quads or hexahedra; \
                 use those, or another scheme"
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
        let (extra, unconverged) = if affine || lobatto { (0, None) } else { extra_points(&mesh, order) };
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
        let this = Self { mesh, equation, states: None, choices, families, affine, unconverged };
        this.check_reflection()?;
        if scheme == Scheme::Hyperbolic && this.scalar_diffusivity().is_none() {
            bail!(
                NotApplicable,
                "the hyperbolic scheme needs one scalar diffusivity; \
                 drop the tensor, the per-element values and --equation"
            );
        }
        Ok(this)
    }

    fn check_reflection(&self) -> Result<()> {
        for face in self.mesh.faces.iter().filter(|face| matches!(face.across, Across::Reflecting)) {
            let (normals, velocity) = (self.wall_normals(face), self.equation.state.velocity);
            if self.equation.mirror(&normals[0]).is_none() {
                bail!(NotApplicable, "an equation from a file does not say how its waves reflect; use dirichlet walls");
            }
            if normals.iter().any(|normal| velocity.dot(normal).abs() > 1e-9 * velocity.norm()) {
                let tag = self.mesh.elements[face.side.element].tag;
                bail!(
                    NotApplicable,
                    "the --velocity crosses a reflecting wall of element {tag}; \
                     turn the flow along it, or use dirichlet walls"
                );
            }
        }
        Ok(())
    }

    /// The same scheme, with the same quadrature, on a part of its mesh.
    pub(crate) fn on_part(&self, part: Mesh) -> Self {
        Self { mesh: Arc::new(part), states: None, ..self.clone() }
    }

    pub(crate) fn state(&self, element: usize) -> State {
        self.states.as_ref().map_or(self.equation.state, |states| states[element])
    }

    pub(crate) fn components(&self) -> usize {
        self.equation.components
    }

    pub(crate) fn unknowns(&self) -> usize {
        self.sizes().sum()
    }

    /// The unknowns of the largest element.
    pub(crate) fn largest_size(&self) -> f64 {
        let modes = self.families.iter().map(|family| family.reference.size()).max();
        (modes.unwrap_or(1) * self.components()) as f64
    }

    pub(crate) fn has_penalty(&self) -> bool {
        let has_nitsche_walls = self.choices.nitsche && self.mesh.faces.iter().any(Face::is_dirichlet);
        self.equation.has_diffusion() && (self.choices.scheme.has_penalty() || has_nitsche_walls)
    }

    /// Whether the diffusion form's symmetric part is a sum of squares, unless a line-wise correction skews it.
    pub(crate) fn is_sum_of_squares(&self) -> bool {
        let scheme = self.choices.scheme;
        let needs_none = scheme.lifts_all_faces() || scheme == Scheme::Nip || !self.has_penalty();
        !self.equation.has_diffusion() || (needs_none && self.equation.convex_diffusion)
    }

    /// Whether the diffusion form has terms in the jump on this face.
    pub(super) fn is_active(&self, face: &Face) -> bool {
        match self.choices.scheme.is_continuous() {
            true => self.choices.nitsche && face.is_dirichlet(),
            false => !face.is_insulated(),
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
        self.mesh.elements.iter().map(|e| self.components() * e.kind.shape.modes(self.choices.order))
    }

    /// `M_c^power` for each element.
    pub(crate) fn mass_blocks(&self, power: f64) -> impl Iterator<Item = (usize, Matrix)> {
        let block = |f: &Family| f.mass(power).unwrap_or(Matrix::identity(f.reference.size(), f.reference.size()));
        let blocks: Vec<Matrix> = self.families.iter().map(|f| per_component(self.components(), block(f))).collect();
        (0..self.mesh.elements.len()).map(move |e| (e, blocks[self.family_index(e)].clone()))
    }

    /// A form on the mesh, in the unknowns for which `M_c` is the identity.
    pub(crate) fn in_unit_mass(&self, form: Operator) -> Operator {
        if self.families.iter().all(|family| family.c == 0.0) {
            return form;
        }
        let roots: Vec<Matrix> = self.mass_blocks(-0.5).map(|block| block.1).collect();
        form.map_blocks(|row, site, block| product(&roots[row], &product(block, &roots[site.group])))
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
        let (&[tensor], dim) = (&self.equation.diffusion[..], self.mesh.dim) else { return None };
        let deviation = tensor - Tensor::identity() * tensor[0];
        let first = self.mesh.elements[0].diffusivity;
        let even = self.mesh.elements.iter().all(|e| e.diffusivity == first);
        (even && deviation.view((0, 0), (dim, dim)).amax() == 0.0).then_some(first * tensor[0])
    }

    /// ω: the weight of this side's gradient in the face's flux, and its part of the lifted jump.
    pub(super) fn share(&self, face: &Face) -> f64 {
        let Choices { scheme, switch, direction, beta, weights, .. } = &self.choices;
        let Some((other, _)) = face.neighbour() else {
            return f64::from(face.is_dirichlet());
        };
        let [own, other] = [face.side, other].map(|side| self.mesh.elements[side.element].diffusivity);
        match weights {
            _ if scheme.is_switched() => 0.5 + if switch.leads(&self.mesh, face, direction) { *beta } else { -beta },
            Weights::Arithmetic => 0.5,
            Weights::Harmonic => other / (own + other),
        }
    }

    /// The mean over a face's sides of the multipliers on the diffusivity.
    pub(super) fn mean_diffusivity(&self, face: &Face) -> f64 {
        let (values, count) =
            (face.sides().map(|side| self.mesh.elements[side.element].diffusivity), face.sides().count() as f64);
        match self.choices.weights {
            Weights::Arithmetic => values.sum::<f64>() / count,
            Weights::Harmonic => count / values.map(f64::recip).sum::<f64>(),
        }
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

    /// A form on one element, of any number of components, in the unknowns for which `M_c` is the identity.
    pub(super) fn in_unit_mass(&self, form: Matrix) -> Matrix {
        let Some(root) = self.mass(-0.5) else { return form };
        let root = per_component(form.nrows() / root.nrows(), root);
        product(&root, &product(&form, &root))
    }

    /// `M_c^power`; `None` where that is the identity.
    pub(crate) fn mass(&self, power: f64) -> Option<Matrix> {
        (self.c != 0.0).then(|| self.reference.norm().mass(self.c, power, |_| true))
    }
}
