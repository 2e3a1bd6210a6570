//! Questions about the flow: its worst direction, and how advection and diffusion combine.

use super::model::Model;
use crate::case::Case;
use crate::error::{Result, bail};
use crate::linalg::maximise::golden;

/// The case with its speed kept, and its flow at these angles (in degrees) from the x axis and the xy plane.
pub(crate) fn turned(case: &Case, dim: usize, angle: f64, elevation: f64) -> Case {
    let speed = case.velocity.as_ref().map_or(1.0, |a| a.iter().map(|x| x * x).sum::<f64>().sqrt());
    let ((sin, cos), (rise, run)) = (angle.to_radians().sin_cos(), elevation.to_radians().sin_cos());
    let direction = [cos * run, sin * run, rise].map(|x| if x.abs() < 1e-15 { 0.0 } else { speed * x });
    Case { velocity: Some(direction[..dim].to_vec()), ..case.clone() }
}

/// The angle and the elevation of the flow that allows the smallest step. Reversing a flow changes nothing.
pub(crate) fn worst_direction(model: &Model) -> Result<(f64, f64)> {
    const SPACING: f64 = 15.0;
    let dim = model.mesh().dim;
    if dim == 1 {
        return Ok((0.0, 0.0));
    }
    let rate = |angle: f64, elevation: f64| -> Result<f64> {
        let case = turned(&model.case, dim, angle, elevation);
        let step = Model::on(&case, model.of.mesh.clone())?.time_step()?;
        Ok(step.dt_max.map_or(f64::MAX, f64::recip))
    };
    let elevations: &[f64] = if dim == 2 { &[0.0] } else { &[0.0, 35.0, -35.0, 65.0, -65.0] };
    let spacing = SPACING * (dim - 1) as f64;
    let mut coarse = Vec::new();
    for &elevation in elevations {
        for angle in (0..(180.0 / spacing) as usize).map(|i| i as f64 * spacing) {
            coarse.push((rate(angle, elevation)?, angle, elevation));
        }
    }
    coarse.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut best = coarse[0];
    // Up to one peak lies between each pair of face normals, so the runners-up are refined too.
    for &(_, mut angle, mut elevation) in coarse.iter().take(5 - dim).filter(|_| coarse[0].0 < f64::MAX) {
        for width in [spacing, spacing / 4.0].into_iter().take(dim - 1) {
            let mut value;
            (angle, value) = golden((angle - width, angle + width), 0.1, |a| rate(a, elevation))?;
            if dim == 3 {
                (elevation, value) = golden((elevation - width, elevation + width), 0.1, |e| rate(angle, e))?;
            }
            if value > best.0 * (1.0 + 1e-9) {
                best = (value, angle, elevation);
            }
        }
    }
    Ok((best.1, best.2))
}

/// The steps of advection alone and of diffusion alone.
pub(crate) fn separate_steps(model: &Model) -> Result<[Option<f64>; 2]> {
    if model.velocity.is_none() || !model.is_diffusive() {
        bail!(
            NotApplicable,
            "--split compares advection with diffusion; give both a --velocity and a positive diffusivity"
        );
    }
    let step = |case: Case| Ok(Model::on(&case, model.of.mesh.clone())?.time_step()?.dt_max);
    let case = Case { proof: false, quadrature: Some(model.case.chosen_quadrature()), ..model.case.clone() };
    Ok([step(Case { diffusivity: 0.0, ..case.clone() })?, step(Case { velocity: None, ..case })?])
}
