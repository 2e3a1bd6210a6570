//! The elements' steps under one common method. They rank the elements where the method in use guarantees nothing.

use super::pieces::MeshPieces;
use crate::error::{Error, Result};
use crate::problem::{Penalised, Problem};
use crate::scheme::Discretisation;
use crate::search::range::Polygon;
use crate::time::{Method, NamedMethod};
use std::borrow::Borrow;

/// The common method.
pub(super) fn yardstick() -> Method {
    NamedMethod::Rk4.into()
}

pub(super) struct Measure {
    /// Each element's own step.
    pub(super) steps: Vec<f64>,
    /// The polygon that those come from, unless they are only scaled from the elements' sizes.
    pub(super) polygon: Option<Polygon>,
}

impl Measure {
    /// `pieces` gives those of the problem itself.
    pub(super) fn of<'a, P: Borrow<MeshPieces<'a>>>(
        problem: &Problem,
        pieces: impl FnOnce() -> Result<P>,
    ) -> Result<Self> {
        // An IMEX method does not feel how stiff the diffusion is.
        if problem.method.is_imex() && problem.discretisation().is_some_and(|own| own.equation.has_diffusion()) {
            let explicit = problem.with_discretisation(Discretisation::without_diffusion);
            let penalised = Penalised::settled(&explicit)?;
            return Self::of_terms(&explicit, || MeshPieces::new(&penalised));
        }
        Self::of_terms(problem, pieces)
    }

    fn of_terms<'a, P: Borrow<MeshPieces<'a>>>(problem: &Problem, pieces: impl FnOnce() -> Result<P>) -> Result<Self> {
        let discretisation = &problem.model_for("an estimate")?.discretisation;
        match discretisation.has_flux().then(pieces) {
            Some(Ok(pieces)) => {
                let (pieces, method) = (pieces.borrow(), yardstick());
                Ok(Self { steps: pieces.steps(method.region())?, polygon: Some(pieces.polygon(method.region())?) })
            }
            None | Some(Err(Error::NotApplicable(_))) => {
                let steps = (0..discretisation.mesh.elements.len()).map(|element| rough_step(discretisation, element));
                Ok(Self { steps: steps.collect(), polygon: None })
            }
            Some(Err(error)) => Err(error),
        }
    }

    pub(super) fn least(&self) -> f64 {
        self.steps.iter().copied().fold(f64::INFINITY, f64::min)
    }
}

/// The usual scaling of an element's step, for schemes whose elements have no bounds.
fn rough_step(discretisation: &Discretisation, element: usize) -> f64 {
    let (mesh, equation) = (&discretisation.mesh, discretisation.equation_of(element));
    let resolution = (discretisation.choices.order as f64 + 1.0).powi(2);
    let diffusivity = discretisation.largest_diffusivity_factor(element) / discretisation.mass(element);
    let mut rate = 0.0;
    for (_, face) in mesh.faces_of(element) {
        let (normal, height) = mesh.face_normal(face.side);
        let wavenumber = resolution / height;
        rate += equation.largest_speed(&normal, &discretisation.state(element)) * wavenumber;
        rate += diffusivity * equation.conductance(&normal) * wavenumber.powi(2);
    }
    1.0 / if equation.second_order { rate.sqrt() } else { rate }
}
