//! The first-order terms, with the flux `A_n {U} + (α/2) Λ [U]`.
//!
//! Outside a Dirichlet wall the state is 0, outside a Neumann wall it is the same, and outside a
//! reflecting wall it is the mirror image.

use super::{Assembly, Discretisation, Local};
use crate::bloch::{Operator, Site};
use crate::element::quadrature::Quadrature;
use crate::equation::Flux;
use crate::linalg::{Matrix, Point, combine, from_blocks};
use crate::mesh::{Across, Face};

impl Local<'_> {
    /// `f(a, αΛ)` over the waves across a face with this normal, with a each one's speed.
    pub(super) fn by_waves(&self, normal: &Point, f: impl Fn(f64, f64) -> f64) -> Matrix {
        let Discretisation { equation, choices, .. } = self.discretisation;
        let fastest = if choices.flux == Flux::Rusanov { equation.largest_speed(normal, &self.state) } else { 0.0 };
        let dissipation =
            |speed: f64| choices.upwind * if choices.flux == Flux::Upwind { speed.abs() } else { fastest };
        equation.of_flux(normal, &self.state, |speed| f(speed, dissipation(speed)))
    }

    /// `∫ v · matrix(n) u` on a face, where u has the table `trace`.
    pub(super) fn face_form(&self, face: usize, trace: &Matrix, matrix: impl Fn(&Point) -> Matrix) -> Matrix {
        let weights = &self.geometry.faces[face].weights;
        self.on_face(face, matrix).times(|point| weights[point]).form(&self.test_trace(face), trace)
    }

    /// What the flux takes from the outside state.
    pub(super) fn inflow(&self, normal: &Point) -> Matrix {
        self.by_waves(normal, |speed, dissipation| (speed - dissipation) / 2.0)
    }

    /// `Σ A_i ⊗ matrices[i]`.
    fn transport(&self, matrices: &[Matrix]) -> Matrix {
        let along = |axis: usize| self.discretisation.equation.flux_along(&Point::ith(axis, 1.0), &self.state);
        let fluxes: Vec<Matrix> = (0..matrices.len()).map(along).collect();
        let block =
            |a: usize, b: usize| Some(combine(&fluxes.iter().map(|flux| flux[(a, b)]).collect::<Vec<_>>(), matrices));
        from_blocks(self.components(), matrices[0].shape(), block)
    }

    /// The element's own block of `−∫ ∂_i v A_i u + Σ ∫ v · flux`.
    pub(super) fn inviscid(&self) -> Matrix {
        let mut block =
            self.transport(&self.derivatives(true).iter().map(|slope| -slope.transpose()).collect::<Vec<_>>());
        for (face, at) in self.geometry.faces.iter().enumerate() {
            block += self.face_form(face, &self.tables[face].trace, |n| {
                let outflow = self.by_waves(n, |speed, dissipation| (speed + dissipation) / 2.0);
                match at.face.across {
                    Across::Neumann => outflow + self.inflow(n),
                    Across::Reflecting => {
                        outflow
                            + self.inflow(n) * self.discretisation.equation.mirror(n).expect("the walls were checked")
                    }
                    _ => outflow,
                }
            });
        }
        block
    }
}

impl Assembly<'_> {
    pub(crate) fn inviscid(&self) -> Operator {
        self.sum(self.locals.len(), |element, terms| {
            let local = &self.locals[element];
            terms.add_block(element, Site::home(element), local.inviscid());
            for face in 0..local.tables.len() {
                if let Some((group, place, shift)) = self.across(element, face) {
                    let coupling = local.face_form(face, &self.locals[group].tables[place].trace, |n| local.inflow(n));
                    terms.add_block(element, Site::new(group, shift), coupling);
                }
            }
        })
    }

    /// `A_i ∂_i u` within each element, as a map of coefficients. ADER's predictor knows no more.
    pub(crate) fn within_elements(&self) -> Operator {
        self.sum(self.locals.len(), |element, terms| {
            let local = &self.locals[element];
            terms.add_block(element, Site::home(element), local.transport(&local.derivatives(false)));
        })
    }
}

impl Discretisation {
    pub(crate) fn has_flux(&self) -> bool {
        self.equation.has_flux() || self.states.is_some()
    }

    /// A wall's normals: one if it is flat, and else those at its flux points.
    pub(super) fn wall_normals(&self, wall: &Face) -> Vec<Point> {
        let (element, map) = (wall.side.element, self.mesh.map(wall.side.element));
        let table = self.family(element).reference.face(wall.side.corners);
        let points = table.points.iter().take(if map.is_affine() { 1 } else { usize::MAX });
        let mut normals: Vec<Point> = points.map(|r| map.metric(r).inverse.tr_mul(&table.normal).normalize()).collect();
        normals.dedup_by(|a, b| (*a - *b).norm() < 1e-13);
        normals
    }

    /// Whether some wave passes through this wall, and whether one comes in.
    fn crossing(&self, wall: &Face) -> (bool, bool) {
        let state = self.state(wall.side.element);
        self.wall_normals(wall).iter().fold((false, false), |(passes, enters), normal| {
            let noise = 1e-12 * (state.velocity.norm() + self.equation.wave_speed(normal, &state));
            let incoming = self.equation.of_flux(normal, &state, |speed| speed.min(0.0));
            (passes || self.equation.largest_speed(normal, &state) > noise, enters || incoming.amax() > noise)
        })
    }

    /// Whether waves enter or leave through a wall. Eigenvalues then say little about what a march does.
    pub(crate) fn has_open_walls(&self) -> bool {
        let mut walls =
            self.mesh.faces.iter().filter(|face| matches!(face.across, Across::Dirichlet | Across::Neumann));
        self.has_flux() && walls.any(|wall| self.crossing(wall).0)
    }

    pub(crate) fn has_neumann_inflow(&self) -> bool {
        let mut walls = self.mesh.faces.iter().filter(|face| matches!(face.across, Across::Neumann));
        self.has_flux() && walls.any(|wall| self.crossing(wall).1)
    }

    /// Why the first-order terms might raise the energy `uᵀ M_c u`. Otherwise integration by parts rules that out.
    pub(crate) fn energy_source(&self) -> Option<&'static str> {
        let sources = [
            (!self.equation.symmetric_flux, "no energy makes this system's matrices symmetric"),
            (
                !self.affine && self.choices.quadrature == Quadrature::Lobatto,
                "collocation on bent elements does not conserve energy",
            ),
            (
                self.families.len() > 1 && self.has_line_wise_correction(),
                "corrected boxes and simplices share no energy",
            ),
            (self.has_neumann_inflow(), "energy flows in through a Neumann wall"),
        ];
        sources.into_iter().find(|source| self.has_flux() && source.0).map(|source| source.1)
    }
}
