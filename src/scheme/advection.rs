//! The advection form, with the flux `a·n {u} + α |a·n| [u] / 2`.

use super::{Assembly, Discretisation};
use crate::bloch::{Operator, Site, Stencil};
use crate::linalg::{Point, weigh};

impl Assembly<'_> {
    /// `−∫ u a·∇v + Σ ∫ flux v`. Outside a Dirichlet wall u is 0; outside a Neumann wall, the same.
    pub(crate) fn advection(&self, velocity: &Point, upwind: f64) -> Operator {
        self.sum(self.locals.len(), |element, terms| {
            let (local, home) = (&self.locals[element], Site::home(element));
            terms.add_block(element, home, -local.derivative(velocity, true).transpose());
            for (face, at) in local.geometry.faces.iter().enumerate() {
                let weights = |side: f64| -> Vec<f64> {
                    let speeds = at.normals.iter().map(|n| n.dot(velocity));
                    speeds.zip(&at.weights).map(|(a, w)| w * (a + side * upwind * a.abs()) / 2.0).collect()
                };
                let mut flux = Stencil::of(home, weigh(&weights(1.0), &local.tables[face].trace));
                let mirror = at.face.is_insulated().then_some((element, face, home.shift));
                if let Some((group, place, shift)) = self.across(element, face).or(mirror) {
                    let trace = &self.locals[group].tables[place].trace;
                    flux.add(Site { group, shift }, weigh(&weights(-1.0), trace));
                }
                terms.add_form(&Stencil::of(home, local.test_trace(face)), &flux);
            }
        })
    }
}

impl Discretisation {
    /// Whether advection cannot raise the energy `uᵀ M_c u`, by the usual integration by parts.
    pub(crate) fn advection_dissipates(&self, velocity: &Point) -> bool {
        let mesh = &self.mesh;
        let inflow = |side| mesh.face_normal(side).0.dot(velocity) < -1e-12 * velocity.norm();
        let one_norm = self.families.len() == 1 || !self.has_line_wise_correction();
        self.affine && one_norm && !mesh.faces.iter().any(|f| f.is_insulated() && inflow(f.side))
    }
}
