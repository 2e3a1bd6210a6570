//! The one assembly. With `[u] = u − u_neighbour` and the outward normal `n`, each element adds
//!
//! ```text
//! ∫ ∇v·Dq − Σ_faces ω ∫ [v] n·Dq_flux,        q = ∇u − Σ_faces ω L_κ [u] n,
//! ```
//!
//! and its part of the penalty. A scheme chooses the shares ω, and which liftings `q_flux` holds.

use super::{Discretisation, Field, Local, Scheme};
use crate::bloch::{Operator, Site, Stencil, Terms};
use crate::error::Result;
use crate::linalg::Shift;
use crate::linalg::{Matrix, Point, inner, product, weigh};
use crate::support::progress;
use rayon::prelude::*;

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
    pub(crate) of: &'a Discretisation,
    pub(crate) locals: Vec<Local<'a>>,
    pub(crate) source: Option<Source<'a>>,
    /// Whether Dirichlet data are built into the space, so that walls need no flux.
    pub(crate) lifted: bool,
}

impl<'a> Assembly<'a> {
    pub(crate) fn new(of: &'a Discretisation, lifted: bool, source: Option<Source<'a>>) -> Result<Self> {
        progress::stage("assembling");
        let elements = (0..of.mesh.elements.len()).into_par_iter().with_min_len(16);
        let locals: Vec<_> = elements.map(|element| Local::new(of, element)).collect();
        let lifted = lifted || of.choices.scheme == Scheme::Cg;
        Ok(Self { of, locals: locals.into_iter().collect::<Result<_>>()?, source, lifted })
    }

    /// The size of the volume term, in the element where it is smallest.
    pub(crate) fn least_stiffness(&self) -> f64 {
        self.locals.iter().map(|local| local.stiffness.amax()).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn data_site(&self) -> Site {
        Site::home(self.locals.len())
    }

    pub(super) fn sum(&self, count: usize, terms: impl Fn(usize, &mut Terms) + Sync) -> Operator {
        Operator::assemble(self.of.sizes().chain(self.source.map(|_| 1)), count, terms)
    }

    /// The element behind a face, the face's place in that element's list, and its shift.
    pub(super) fn across(&self, element: usize, face: usize) -> Option<(usize, usize, Shift)> {
        let (side, shift) = self.locals[element].geometry.faces[face].face.neighbour()?;
        let faces = &self.locals[side.element].geometry.faces;
        let place = faces.iter().position(|f| f.face.side.corners == side.corners)?;
        Some((side.element, place, shift))
    }

    /// The faces of an element on which a jump is defined.
    fn active_faces(&self, element: usize) -> impl Iterator<Item = usize> {
        let faces = self.locals[element].geometry.faces.iter().enumerate();
        let dg = self.of.choices.scheme != Scheme::Cg;
        let active = faces.filter(move |(_, f)| dg && (!f.face.is_wall() || (f.face.is_dirichlet() && !self.lifted)));
        active.map(|(place, _)| place)
    }

    fn difference(&self, element: usize, face: usize, trace: fn(&Local, usize) -> Matrix) -> Stencil {
        let mut jump = Stencil::of(Site::home(element), trace(&self.locals[element], face));
        if let Some((group, place, shift)) = self.across(element, face) {
            jump.add(Site { group, shift }, -trace(&self.locals[group], place));
        }
        jump
    }

    /// `[v]` at a face's points.
    fn test_jump(&self, element: usize, face: usize) -> Stencil {
        self.difference(element, face, |local, face| local.test_trace(face))
    }

    /// `[u]` at a face's points. On a wall it is the difference from the data.
    fn jump(&self, element: usize, face: usize) -> Stencil {
        let mut jump = self.difference(element, face, |local, face| local.tables[face].trace.clone());
        let local = &self.locals[element];
        let at = &local.geometry.faces[face].face;
        if let Some(source) = self.source.filter(|_| at.is_wall()) {
            let points = &local.family.reference.face(at.side.corners).points;
            let data = points.iter().map(|r| -(source.wall)(&local.geometry.map.position(r)));
            jump.add(self.data_site(), Matrix::from_iterator(points.len(), 1, data));
        }
        jump
    }

    /// The face's weights times this side's share ω.
    fn shared_weights(&self, element: usize, face: usize) -> Vec<f64> {
        let local = &self.locals[element];
        local.geometry.faces[face].weights.iter().map(|w| w * local.tables[face].share).collect()
    }

    /// `ω W [u]` for each face that this element lifts.
    pub(super) fn lifted_jumps(&self, element: usize) -> Vec<(usize, Stencil)> {
        let lifted = self.active_faces(element).filter(|&f| self.locals[element].tables[f].share > 0.0);
        let weighted = |f| self.jump(element, f).map(|m| weigh(&self.shared_weights(element, f), m));
        lifted.map(|face| (face, weighted(face))).collect()
    }

    /// `n·Dq_flux` at a face's points.
    pub(super) fn flux(&self, element: usize, face: usize, jumps: &[(usize, Stencil)]) -> Stencil {
        let (local, scheme) = (&self.locals[element], self.of.choices.scheme);
        let mut flux = Stencil::of(Site::home(element), local.tables[face].flux.clone());
        for (source, jump) in jumps {
            let held = scheme.lifts_all_faces() || (scheme == Scheme::Cdg && *source == face);
            if let Some(kernel) = held.then(|| local.lifting(face, *source)).flatten() {
                flux.add_stencil(-1.0, &jump.map(|m| product(&kernel, m)), Shift::zeros());
            }
        }
        flux
    }

    /// K: the diffusion form without its penalty.
    pub(crate) fn diffusion(&self) -> Operator {
        let form = self.sum(self.locals.len(), |element, terms| {
            let (local, home) = (&self.locals[element], Site::home(element));
            terms.add_block(element, home, local.stiffness.clone());
            let jumps = self.lifted_jumps(element);
            for (face, jump) in &jumps {
                terms.add_form(&Stencil::of(home, -local.adjoint_flux(*face)), jump);
                let weights = self.shared_weights(element, *face);
                let test = self.test_jump(element, *face).map(|m| -weigh(&weights, m));
                terms.add_form(&test, &self.flux(element, *face, &jumps));
            }
            if let Some(source) = self.source {
                self.add_source(element, source, terms);
            }
        });
        match self.of.choices.scheme {
            Scheme::Hyperbolic => self.relax(form),
            _ => form,
        }
    }

    fn add_source(&self, element: usize, source: Source, terms: &mut Terms) {
        let local = &self.locals[element];
        let reference = local.family.reference.refined();
        let geometry = super::Geometry::new(&self.of.mesh, element, &reference);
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
        let mut energies = vec![0.0; self.of.mesh.faces.len()];
        for (element, local) in self.locals.iter().enumerate() {
            for face in self.active_faces(element) {
                let at = &local.geometry.faces[face];
                let jump = self.jump(element, face).evaluate(at.weights.len(), &u);
                let density = |i: usize| at.weights[i] * field.at(at.index, i) * jump[i] * jump[i];
                energies[at.index] = (0..jump.len()).map(density).sum();
            }
        }
        let total = energies.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        energies.iter().map(|energy| energy / total).collect()
    }

    /// P: the penalty's form, for these values of τ or s.
    pub(crate) fn penalty(&self, field: &Field) -> Operator {
        self.sum(self.locals.len(), |element, terms| {
            let local = &self.locals[element];
            for face in self.active_faces(element) {
                let (at, jump) = (&local.geometry.faces[face], self.jump(element, face));
                let values = (0..at.weights.len()).map(|point| field.at(at.index, point));
                let trial = if self.of.choices.scheme == Scheme::Br2 {
                    let form = weigh(&values.collect::<Vec<_>>(), &local.br2_form(face));
                    jump.map(|m| product(&form, m))
                } else {
                    let half = 1.0 / at.face.sides().count() as f64;
                    let factors = values.zip(&at.weights).zip(&local.tables[face].conductance);
                    let weights: Vec<f64> = factors.map(|((tau, w), d)| half * tau * w * d).collect();
                    jump.map(|m| weigh(&weights, m))
                };
                terms.add_form(&self.test_jump(element, face), &trial);
            }
        })
    }
}
