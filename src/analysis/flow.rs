//! Questions about the flow: its worst direction, and how advection and diffusion combine.

use super::setup::Setup;
use super::step::largest_step;
use crate::case::{Case, Model, Penalty};
use crate::error::{Result, bail};
use crate::linalg::maximise::golden;
use crate::linalg::{Point, multi_indices, point};
use rayon::prelude::*;

/// The most directions of faces, and of edges, that are looked at one by one.
const FEATURES: usize = 12;

fn unit(angle: f64, elevation: f64) -> Point {
    let ((sin, cos), (rise, run)) = (angle.to_radians().sin_cos(), elevation.to_radians().sin_cos());
    Point::new(cos * run, sin * run, rise)
}

/// A direction's angle from the x axis, in [0°, 360°), and its elevation above the xy plane.
pub(crate) fn angles(direction: &Point) -> (f64, f64) {
    let tidy = |degrees: f64| if (degrees - degrees.round()).abs() < 1e-9 { degrees.round() + 0.0 } else { degrees };
    (
        tidy(direction.y.atan2(direction.x).to_degrees()).rem_euclid(360.0),
        tidy(direction.z.atan2(direction.xy().norm()).to_degrees()),
    )
}

/// The case with its flow along this unit vector, at the same speed, or at 1 if it has none.
pub(crate) fn pointed(case: &Case, dim: usize, direction: &Point) -> Case {
    let speed = case.velocity.as_ref().map_or(1.0, |a| a.iter().map(|x| x * x).sum::<f64>().sqrt());
    let velocity = direction.iter().take(dim).map(|&x| if x.abs() < 1e-15 { 0.0 } else { speed * x });
    Case { velocity: Some(velocity.collect()), ..case.clone() }
}

/// The case with its flow turned about the z axis, to this angle in degrees from the x axis.
pub(crate) fn turned(case: &Case, dim: usize, angle: f64) -> Case {
    let elevation = case.velocity.as_deref().filter(|_| dim == 3).map_or(0.0, |a| angles(&point(a)).1);
    pointed(case, dim, &unit(angle, elevation))
}

/// The commonest of these directions, each with one sign.
fn commonest(directions: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut counts = std::collections::BTreeMap::<[i64; 3], (usize, Point)>::new();
    for direction in directions.take(20_000).map(|d| d.normalize()) {
        let direction = direction * direction.dot(&Point::new(0.013, 1.0, 0.0017)).signum();
        counts.entry([0, 1, 2].map(|a| (1e8 * direction[a]).round() as i64)).or_insert((0, direction)).0 += 1;
    }
    let mut found: Vec<(usize, Point)> = counts.into_values().collect();
    found.sort_by_key(|found| std::cmp::Reverse(found.0));
    found.into_iter().take(FEATURES).map(|found| found.1).collect()
}

/// Directions all round, and those along the mesh's edges, where the flux of whole faces vanishes.
fn candidates(model: &Model) -> Vec<Point> {
    let mesh = model.mesh();
    let normals = commonest(mesh.faces.iter().map(|face| mesh.face_normal(face.side).0));
    if mesh.dim == 2 {
        // The window round an edge can be as narrow as the cells are flat.
        let near_edge =
            |normal: &Point| [0.0, 0.05, -0.05, 1.0, -1.0].map(|offset| unit(angles(normal).0 + 90.0 + offset, 0.0));
        return (0..12).map(|i| unit(15.0 * f64::from(i), 0.0)).chain(normals.iter().flat_map(near_edge)).collect();
    }
    let edges = commonest((0..mesh.elements.len()).flat_map(|element| {
        let vertices: Vec<Point> = mesh.vertices(element).collect();
        mesh.shape(element)
            .edges()
            .iter()
            .map(move |edge| vertices[usize::from(edge[0])] - vertices[usize::from(edge[1])])
    }));
    let compass = multi_indices(&[3; 3]).skip(14).map(|index| Point::from(index.map(|i| i as f64 - 1.0)).normalize());
    let in_plane = |normal: &Point| {
        let first = normal.cross(&Point::ith(normal.iamin(), 1.0)).normalize();
        [0.4, 1.2, 2.0, 2.8].map(|turn: f64| first * turn.cos() + normal.cross(&first) * turn.sin())
    };
    let rings = [20.0, 55.0]
        .into_iter()
        .flat_map(|elevation| (0..6).map(move |i| unit(60.0 * f64::from(i) + elevation, elevation)));
    compass.chain(rings).chain(normals.iter().flat_map(in_plane)).chain(normals.clone()).chain(edges).collect()
}

/// The direction of the flow that allows the smallest step.
pub(crate) fn worst_direction(model: &Model) -> Result<Point> {
    let dim = model.mesh().dim;
    if model.case.is_frozen() || !model.case.equation.reads("velocity") {
        bail!(NotApplicable, "--flow-angle turns a uniform flow, and this case has none; drop it");
    }
    let setup = Setup::settled(model)?;
    let penalty = model.has_penalty().then_some(Penalty::Rule(setup.penalty.rule));
    let case = Case { proof: false, penalty, factor: Some(setup.penalty.multiple), ..model.case.clone() };
    let rate = |direction: &Point| -> Result<f64> {
        let step = largest_step(&model.variant(&pointed(&case, dim, direction))?)?;
        Ok(match (step.stable, step.dt_max.or(step.dt_tolerant).or(step.dt_safe)) {
            (Some(false), _) => f64::MAX,
            (_, dt) => dt.map_or(0.0, f64::recip),
        })
    };
    let mut directions = if dim == 1 { vec![Point::x()] } else { candidates(model) };
    // Reversing the flow gives the adjoint, with the same spectrum, unless walls or a skew form tell the two apart.
    if model.mesh().faces.iter().any(|face| face.is_wall()) || model.discretisation.may_be_skew(&setup.penalty.field) {
        directions.extend(directions.clone().iter().map(|direction| -direction));
    }
    let rated: Vec<Result<(f64, Point)>> =
        directions.par_iter().map(|direction| Ok((rate(direction)?, *direction))).collect();
    let mut rated = rated.into_iter().collect::<Result<Vec<_>>>()?;
    rated.sort_by(|a, b| b.0.total_cmp(&a.0));
    if dim == 1 || rated[0].0 == f64::MAX {
        return Ok(rated[0].1);
    }
    // Up to one peak lies between each pair of face normals, so the runners-up are refined too.
    let mut starts: Vec<(f64, Point)> = Vec::new();
    for &(value, direction) in &rated {
        let is_new =
            starts.iter().all(|start| start.1.dot(&direction).abs() < 0.97 && (start.0 / value - 1.0).abs() > 1e-9);
        starts.extend((is_new && starts.len() < 5 - dim).then_some((value, direction)));
    }
    let peaks: Vec<Result<(f64, Point)>> = starts.par_iter().map(|&start| refine(start, dim, &rate)).collect();
    peaks
        .into_iter()
        .try_fold(rated[0], |best, peak| peak.map(|peak| if peak.0 > best.0 * (1.0 + 1e-9) { peak } else { best }))
        .map(|best| best.1)
}

/// Climbs along one great circle after another.
fn refine(
    (mut value, mut direction): (f64, Point),
    dim: usize,
    rate: &impl Fn(&Point) -> Result<f64>,
) -> Result<(f64, Point)> {
    let sweeps: &[(bool, f64)] =
        if dim == 2 { &[(false, 15.0)] } else { &[(false, 25.0), (true, 25.0), (false, 5.0), (true, 5.0)] };
    for &(is_upwards, width) in sweeps {
        let level = unit(angles(&direction).0 + 90.0, 0.0);
        let (from, towards) = (direction, if is_upwards { direction.cross(&level) } else { level });
        let along = |degrees: f64| from * degrees.to_radians().cos() + towards * degrees.to_radians().sin();
        let (degrees, found) =
            golden((-width, width), if dim == 2 { 0.1 } else { width / 12.0 }, |degrees| rate(&along(degrees)))?;
        if found > value * (1.0 + 1e-9) {
            (value, direction) = (found, along(degrees));
        }
    }
    Ok((value, direction))
}

/// The steps of the first-order terms alone and of diffusion alone.
pub(crate) fn separate_steps(model: &Model) -> Result<[Option<f64>; 2]> {
    if !model.discretisation.has_flux() || !model.equation().has_diffusion() {
        bail!(
            NotApplicable,
            "--split compares advection with diffusion; give both a --velocity and a positive diffusivity"
        );
    }
    let sampled = model.variant(&Case { proof: false, ..model.case.clone() })?;
    let step = |part: Model| largest_step(&part).map(|step| step.dt_max.or(step.dt_safe));
    Ok([step(sampled.without_diffusion())?, step(sampled.without_flux())?])
}
