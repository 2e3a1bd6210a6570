//! Guarantees from one small eigenproblem per element. They hold on any mesh and at every θ.

use super::{Discretisation, Field, Geometry, Local, Scheme};
use crate::error::{Error, Result};
use crate::linalg::{Cholesky, Matrix, inner, outer, product, symmetric_eigenvalues, weigh};
use crate::support::progress;
use rayon::prelude::*;

/// Covers rounding, and the slight mismatch between the two sides of a nearly affine face.
const MARGIN: f64 = 1.0 + 1e-8;

fn largest_eigenvalue(form: Matrix) -> Result<f64> {
    Ok(symmetric_eigenvalues(form)?.pop().unwrap_or(0.0))
}

/// Whether the bounds of this module hold for a scheme.
pub(crate) fn apply_to(of: &Discretisation) -> bool {
    of.choices.scheme.needs_penalty() && !of.has_line_wise_correction()
}

/// λ_K: the multiple of `field` with which this element's part of the form is never negative.
///
/// On a face that part is `jᵀ P j − 2 ω jᵀ W f` in the jump j and the flux f, and whatever j is,
/// that is at least `−ω² fᵀ W P⁻¹ W f`. The sum of these must not outweigh `∫ ∇v·D∇v`.
fn demand(of: &Discretisation, element: usize, field: &Field) -> Result<f64> {
    let local = Local::new(of, element)?;
    let n = local.stiffness.nrows() - 1;
    let mut energy = local.stiffness.view((1, 1), (n, n)).into_owned();
    let rounding = n as f64 * f64::EPSILON * energy.amax();
    (0..n).for_each(|i| energy[(i, i)] -= rounding);
    let Some(energy) = Cholesky::new(energy) else {
        return Ok(f64::INFINITY);
    };
    let mut loss = Matrix::zeros(n, n);
    for (face, (at, tables)) in local.geometry.faces.iter().zip(&local.tables).enumerate() {
        if at.face.is_insulated() {
            continue;
        }
        let flux = tables.flux.columns(1, n) * tables.share;
        let root = if field.least_on(at.index) <= 0.0 {
            None
        } else if of.choices.scheme == Scheme::Br2 {
            let traces = &local.family.reference.face(at.face.side.corners).traces;
            let form = inner(traces, &product(&local.br2_form(face), traces)) * field.least_on(at.index);
            Cholesky::new(form).map(|form| form.forward(inner(traces, &weigh(&at.weights, &flux))))
        } else {
            let penalty = |i: usize| tables.share * field.at(at.index, i) * tables.conductance[i];
            let roots: Vec<f64> = (0..at.weights.len()).map(|i| (at.weights[i] / penalty(i)).sqrt()).collect();
            Some(weigh(&roots, &flux))
        };
        let Some(root) = root else {
            return Ok(f64::INFINITY);
        };
        let scaled = energy.forward(root.transpose());
        loss += outer(&scaled, &scaled);
    }
    Ok(MARGIN * largest_eigenvalue(loss)?)
}

/// For each face, a multiple of `field` such that all of them together are stable.
pub(crate) fn sufficient_multiples(of: &Discretisation, field: &Field) -> Result<Field> {
    progress::stage("bounding each element");
    // The two halves of an interior penalty are the same form, so one may lend to the other.
    let merge: fn(f64, f64) -> f64 = match of.choices.scheme {
        Scheme::Br2 => f64::max,
        _ => |a, b| (a + b) / 2.0,
    };
    let ask = |e| Ok(vec![demand(of, e, field)?; of.mesh.shape(e).faces().len()]);
    let multiples = Field::gather(of, 1, merge, ask)?;
    Ok(multiples.map(|face, _, multiple| if of.mesh.faces[face].is_insulated() { 0.0 } else { multiple }))
}

/// The `local` rule: the sufficient multiples of each face's own measure.
pub(super) fn local_rule(of: &Discretisation) -> Result<Field> {
    let areas = Field::gather(of, 1, f64::max, |e| {
        Ok(Geometry::new(&of.mesh, e, &of.family(e).reference).faces.iter().map(|f| f.area()).collect())
    })?;
    let rule = sufficient_multiples(of, &areas)?.map(|face, _, multiple| multiple * areas.at(face, 0));
    match (0..of.mesh.faces.len()).find(|&face| !rule.at(face, 0).is_finite()) {
        None => Ok(rule),
        Some(face) => Err(Error::NotApplicable(format!(
            "element {} is too thin for the local rule to be guaranteed in double precision; use a milder aspect or a lower order",
            of.mesh.elements[of.mesh.faces[face].side.element].tag
        ))),
    }
}

/// This side's part of a form that is never below a face's term in `ip` with a positive penalty.
///
/// With σ the penalty, an interior face adds at most `σ (y⁻ − y⁺)² ≤ 2σ (y⁻² + y⁺²)`, where
/// `y = u − n·D∇u / 2σ` on each side. That separates the elements.
pub(crate) fn face_ceiling(local: &Local, face: usize, field: &Field) -> Matrix {
    let (at, tables) = (&local.geometry.faces[face], &local.tables[face]);
    let penalties = (0..at.weights.len()).map(|i| field.at(at.index, i) * tables.conductance[i]);
    let (penalties, halves): (Vec<f64>, Vec<f64>) = penalties.map(|s| (s, 0.5 / s)).unzip();
    let weights: Vec<f64> = penalties.iter().zip(&at.weights).map(|(s, w)| 2.0 * s * w).collect();
    let y = &tables.trace - weigh(&halves, &tables.flux);
    if !at.face.is_wall() {
        return inner(&y, &weigh(&weights, &y));
    }
    // A wall has one side, so its term is kept exactly.
    let half = inner(&tables.trace, &weigh(&weights, &(y - &tables.trace * 0.75)));
    &half + half.transpose()
}

/// Each element's largest eigenvalue with `face_ceiling` on its faces. The largest bounds the spectral radius.
pub(crate) fn ceilings(of: &Discretisation, field: &Field) -> Result<Vec<f64>> {
    progress::stage("bounding the spectral radius");
    let scalings: Vec<_> = of.families.iter().map(|f| f.mass(-0.5)).collect();
    let ceiling = |element: usize| {
        let local = Local::new(of, element)?;
        let faces = (0..local.tables.len()).filter(|&face| !local.geometry.faces[face].face.is_insulated());
        let mut form = faces.fold(local.stiffness.clone(), |form, face| form + face_ceiling(&local, face, field));
        if let Some(scaling) = &scalings[of.family_index(element)] {
            form = product(scaling, &product(&form, scaling));
        }
        Ok(MARGIN * largest_eigenvalue(form)?)
    };
    (0..of.mesh.elements.len()).into_par_iter().with_min_len(16).map(ceiling).collect()
}
