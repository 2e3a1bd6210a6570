//! The largest eigenvalue of a symmetric system, and a proven bound on it.

use super::critical::Critical;
use super::finite;
use super::model::Model;
use super::system::System;
use super::zone::hermitian::{Bound, Largest, Objective, certify, search};
use super::zone::proof::Proof;
use super::zone::separable::separate;
use crate::bloch::Operator;
use crate::element::basis::degrees;
use crate::error::Result;
use crate::linalg::Point;

pub(super) struct Radius {
    pub(super) value: f64,
    /// `None` if no proof was asked for.
    pub(super) bound: Option<Bound>,
    pub(super) critical: Critical,
}

impl Model {
    pub(super) fn radius(&self, system: &System, proof: bool) -> Result<Radius> {
        let (case, mesh, rank) = (&self.case, self.mesh(), self.rank());
        if rank == 0 {
            let mut top = finite::largest(&system.operator, system.mass.as_ref(), case.memory)?;
            let bound = proof.then(|| finite::certify(system, &mut top, case.tolerance, case.memory)).transpose()?;
            return Ok(Radius {
                value: top.0,
                bound: bound.map(|bound| bound.ok_or(Proof::FailsAt(Point::zeros()))),
                critical: Critical::of_mode(self, system.operator.sizes(), &top.1),
            });
        }
        let is_one_box = mesh.elements.len() == 1 && rank > 1 && system.mass.is_none();
        let lines = is_one_box.then(|| separate(&system.operator, &degrees(mesh.shape(0), case.order), rank)).flatten();
        let Some((lines, error)) = lines else {
            return self.radius_on_zone(&system.operator, system.mass.as_ref(), rank, proof);
        };
        let parts = lines.iter().map(|line| self.radius_on_zone(line, None, 1, proof)).collect::<Result<Vec<_>>>()?;
        let bound = proof.then(|| parts.iter().filter_map(|part| part.bound).sum::<Bound>());
        let theta = Point::from_fn(|axis, _| parts.get(axis).map_or(0.0, |part| part.critical.theta[0]));
        Ok(Radius {
            value: parts.iter().map(|part| part.value).sum(),
            bound: bound.map(|sum| sum.map(|sum| sum + error)),
            critical: Critical::wave(theta, rank),
        })
    }

    fn radius_on_zone(&self, operator: &Operator, mass: Option<&Operator>, rank: usize, proof: bool) -> Result<Radius> {
        let objective = Largest { operator, mass, rank };
        let mut best = search(&objective, objective.sample(Point::zeros())?)?;
        let bound = proof.then(|| certify(&objective, &mut best, self.case.tolerance)).transpose()?;
        Ok(Radius { value: best.value, bound, critical: Critical::wave(best.at, rank) })
    }
}
