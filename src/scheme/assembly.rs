//! The one assembly. With `[u] = u − u_neighbour` and the outward normal `n`, each element adds
//!
//! ```text
//! ∫ ∇v·Dq − Σ_faces ω ∫ [v] n·Dq_flux,        q = ∇u − Σ_faces ω L_κ [u] n,
//! ```
//!
//! and its part of the penalty. For a system, u is a vector and D stands for the matrices `K_ij`.
//! A scheme chooses the shares ω, and which liftings `q_flux` holds.

use super::{Discretisation, Field, Local, Scheme};
use crate::bloch::{Operator, Site, Stencil, Terms};
use crate::error::Result;
use crate::linalg::Shift;
use crate::linalg::{Matrix, Point, inner, per_component, product, weigh};
use crate::support::{parallel, progress};
use std::sync::Arc;

/// From this many elements on, their places are kept, by which a factorisation may be ordered.
const DISSECTED: usize = 2000;

/// The data of a steady problem `−∇·D∇u + reaction · u = forcing`.
///
/// They enter as the column of one last unknown whose value is 1.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) wall: &'a (dyn Fn(&Point) -> f64 + Sync),
    pub(crate) forcing: &'a (dyn Fn(&Point) -> f64 + Sync),
    pub(crate) reaction: f64,
}

pub(crate) struct Assembly<'a> {
    pub(crate) discretisation: &'a Discretisation,
    pub(crate) locals: Vec<Local<'a>>,
    pub(crate) source: Option<Source<'a>>,
    /// Whether Dirichlet data are built into the space, so that walls need no flux.
    pub(crate) lifted: bool,
    places: Option<Arc<Vec<Point>>>,
}

impl<'a> Assembly<'a> {
    pub(crate) fn new(discretisation: &'a Discretisation, lifted: bool, source: Option<Source<'a>>) -> Result<Self> {
        progress::stage("assembling");
        let locals =
            parallel::try_map(discretisation.mesh.elements.len(), 16, |element| Local::new(discretisation, element))?;
        let lifted = lifted || (discretisation.choices.scheme.is_continuous() && !discretisation.choices.nitsche);
        let places = (locals.len() > DISSECTED)
            .then(|| Arc::new((0..locals.len()).map(|e| discretisation.mesh.centre(e)).collect()));
        Ok(Self { discretisation, locals, source, lifted, places })
    }

    /// Whether the unknowns are those of a subspace of the DG space.
    pub(crate) fn is_constrained(&self) -> bool {
        self.lifted || self.discretisation.choices.scheme.is_continuous()
    }

    /// The size of the volume term, in the element where it is smallest.
    pub(crate) fn least_stiffness(&self) -> f64 {
        self.locals.iter().map(|local| local.stiffness.amax()).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn data_site(&self) -> Site {
        Site::home(self.locals.len())
    }

    pub(super) fn sum(&self, count: usize, terms: impl Fn(usize, &mut Terms) + Sync) -> Operator {
        let mut sum = Operator::assemble(self.discretisation.sizes().chain(self.source.map(|_| 1)), count, terms);
        sum.places.clone_from(&self.places);
        sum
    }

    /// The element behind a face, the face's place in that element's list, and its shift.
    pub(super) fn across(&self, element: usize, face: usize) -> Option<(usize, usize, Shift)> {
        let (side, shift) = self.locals[element].geometry.faces[face].face.neighbour()?;
        let faces = &self.locals[side.element].geometry.faces;
        let place = faces.iter().position(|f| f.face.side.corners == side.corners)?;
        Some((side.element, place, shift))
    }

    /// The faces of an element on which a jump is defined.
    pub(super) fn active_faces(&self, element: usize) -> impl Iterator<Item = usize> {
        let faces = self.locals[element].geometry.faces.iter().enumerate();
        let active =
            faces.filter(|(_, at)| self.discretisation.is_active(&at.face) && !(self.lifted && at.face.is_boundary()));
        active.map(|(place, _)| place)
    }

    fn difference(&self, element: usize, face: usize, trace: fn(&Local, usize) -> Matrix) -> Stencil {
        let mut jump = Stencil::single(Site::home(element), trace(&self.locals[element], face));
        if let Some((group, place, shift)) = self.across(element, face) {
            jump.add(Site::new(group, shift), -trace(&self.locals[group], place));
        }
        jump
    }

    /// `[v]` at a face's points.
    fn test_jump(&self, element: usize, face: usize) -> Stencil {
        self.difference(element, face, |local, face| local.viscous_test(face))
    }

    /// `[u]` at a face's points. On the boundary it is the difference from the common solution.
    pub(super) fn jump(&self, element: usize, face: usize) -> Stencil {
        let mut jump = self.difference(element, face, |local, face| local.boundary_jump(face));
        let local = &self.locals[element];
        let at = &local.geometry.faces[face].face;
        if let Some(source) = self.source.filter(|_| at.is_boundary()) {
            let points = &local.family.reference.face(at.side.corners).points;
            let data = points.iter().map(|r| -(source.wall)(&local.geometry.map.position(r)));
            jump.add(self.data_site(), Matrix::from_iterator(points.len(), 1, data));
        }
        jump
    }

    /// `ω W [u]` for each face that this element lifts.
    pub(super) fn lifted_jumps(&self, element: usize) -> Vec<(usize, Stencil)> {
        let lifted = self.active_faces(element).filter(|&f| self.locals[element].tables[f].share > 0.0);
        let weighted = |f| self.jump(element, f).map(|m| weigh(&self.locals[element].shared_weights(f), m));
        lifted.map(|face| (face, weighted(face))).collect()
    }

    /// `n·Dq_flux` at a face's points.
    pub(super) fn flux(&self, element: usize, face: usize, jumps: &[(usize, Stencil)]) -> Stencil {
        let local = &self.locals[element];
        let mut flux = Stencil::single(Site::home(element), local.tables[face].flux.clone());
        for (source, jump) in jumps {
            if let Some(kernel) = local.lifting(face, *source) {
                flux.add_stencil(-1.0, &jump.map(|m| product(&kernel, m)), Shift::zeros());
            }
        }
        flux
    }

    /// K: the diffusion form without its penalty.
    pub(crate) fn diffusion(&self) -> Operator {
        let (choices, count) = (&self.discretisation.choices, self.locals.len());
        let form = self.sum(count * usize::from(self.discretisation.equation.has_diffusion()), |element, terms| {
            let (local, home) = (&self.locals[element], Site::home(element));
            terms.add_block(element, home, local.stiffness.clone());
            let jumps = self.lifted_jumps(element);
            for (face, jump) in &jumps {
                terms.add_form(&Stencil::single(home, local.adjoint_flux(*face) * -choices.scheme.symmetry()), jump);
                let weights = local.shared_weights(*face);
                let test = self.test_jump(element, *face).map(|m| -weigh(&weights, m));
                terms.add_form(&test, &self.flux(element, *face, &jumps));
            }
            if let Some(source) = self.source {
                self.add_source(element, source, terms);
            }
        });
        let form = if choices.scheme == Scheme::Hyperbolic { self.relax(form) } else { form };
        if choices.jump_speed > 0.0 { form.plus(choices.jump_speed, &self.jumps()) } else { form }
    }

    /// `Σ ∫ [v]·[u]`, over the faces on which the jump speed acts in that way.
    fn jumps(&self) -> Operator {
        self.sum(self.locals.len(), |element, terms| {
            let local = &self.locals[element];
            for face in self.active_faces(element).filter(|&face| local.has_plain_jump(face)) {
                let at = &local.geometry.faces[face];
                let jump = self.difference(element, face, |local, face| local.trace(face));
                let test = self
                    .difference(element, face, |local, face| per_component(local.components(), local.test_trace(face)));
                terms.add_form(&test, &jump.map(|m| weigh(&at.weights, m) / at.face.sides().count() as f64));
            }
        })
    }

    fn add_source(&self, element: usize, source: Source, terms: &mut Terms) {
        let local = &self.locals[element];
        let reference = local.family.reference.refined();
        let geometry = super::Geometry::new(&self.discretisation.mesh, element, &reference);
        let forcing = reference.rule.points.iter().map(|r| -(source.forcing)(&geometry.map.position(r)));
        let forcing = Matrix::from_iterator(reference.rule.points.len(), 1, forcing);
        let weighted = weigh(&geometry.weights(&reference), &forcing);
        let load = local.tabulate(&inner(&weighted, &reference.table.values)).transpose();
        let mass = local.family.mass(1.0).unwrap_or(Matrix::identity(load.len(), load.len()));
        terms.add_block(element, self.data_site(), &mass * load);
        terms.add_block(element, Site::home(element), mass * source.reaction);
    }

    /// For each face, its part of `Σ ∫ field · [u]²`.
    pub(crate) fn jump_shares<'u>(&self, field: &Field, u: impl Fn(usize) -> &'u [f64]) -> Vec<f64> {
        let mut energies = vec![0.0; self.discretisation.mesh.faces.len()];
        for (element, local) in self.locals.iter().enumerate() {
            for face in self.active_faces(element) {
                let at = &local.geometry.faces[face];
                let points = at.weights.len();
                let jump = self.jump(element, face).evaluate(local.components() * points, &u);
                let density = |i: usize| at.weights[i % points] * field.at(at.index, i % points) * jump[i] * jump[i];
                energies[at.index] = (0..jump.len()).map(density).sum();
            }
        }
        let total = energies.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        energies.iter().map(|energy| energy / total).collect()
    }

    /// P: the penalty's form, for these values of τ or s.
    pub(crate) fn penalty(&self, field: &Field) -> Operator {
        self.sum(self.locals.len() * usize::from(self.discretisation.equation.has_diffusion()), |element, terms| {
            for face in self.active_faces(element) {
                let penalised = self.jump(element, face).map(self.locals[element].penalty(face, field));
                terms.add_form(&self.test_jump(element, face), &penalised);
            }
        })
    }
}
