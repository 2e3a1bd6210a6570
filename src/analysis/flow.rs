//! Questions about the flow: its worst direction, and how advection and diffusion combine.

use super::step::largest_step;
use crate::error::{Result, bail};
use crate::linalg::maximise::golden;
use crate::linalg::{Point, multi_indices};
use crate::mesh::Mesh;
use crate::problem::{Penalised, Problem};
use crate::scheme::Discretisation;
use crate::support::{order, parallel};

/// Angles in degrees, and rates relatively, that differ by less are the same.
const SAME: f64 = 1e-9;
/// A component of a unit vector that is smaller is a rounded zero.
const ROUNDED_ZERO: f64 = 1e-15;
/// The directions of a mesh's faces or edges that are counted.
const SAMPLE: usize = 20_000;
/// Two unit vectors whose product passes this lie on the same peak.
const SAME_PEAK: f64 = 0.97;
/// The most directions of faces, and of edges, that are looked at one by one.
const FEATURES: usize = 12;

fn unit(angle: f64, elevation: f64) -> Point {
    let ((sin, cos), (rise, run)) = (angle.to_radians().sin_cos(), elevation.to_radians().sin_cos());
    Point::new(cos * run, sin * run, rise)
}

/// A direction's angle from the x axis, in [0°, 360°), and its elevation above the xy plane.
pub(crate) fn angles(direction: &Point) -> (f64, f64) {
    let tidy = |degrees: f64| if (degrees - degrees.round()).abs() < SAME { degrees.round() + 0.0 } else { degrees };
    (
        tidy(direction.y.atan2(direction.x).to_degrees()).rem_euclid(360.0),
        tidy(direction.z.atan2(direction.xy().norm()).to_degrees()),
    )
}

/// The flow of this speed along a unit vector.
fn along(direction: &Point, speed: f64) -> Point {
    direction.map(|x| if x.abs() < ROUNDED_ZERO { 0.0 } else { speed * x })
}

/// A flow turned about the z axis, to this angle in degrees from the x axis.
pub(crate) fn turned(velocity: &Point, angle: f64) -> Point {
    along(&unit(angle, angles(velocity).1), velocity.norm())
}

/// The problem with its flow along this unit vector, at the same speed.
pub(crate) fn pointed(problem: &Problem, direction: &Point) -> Result<Problem> {
    let model = problem.model_for("--flow-angle")?;
    let velocity = along(direction, model.velocity().map_or(0.0, |velocity| velocity.norm()));
    Ok(problem.with_model(model.with_discretisation(model.discretisation.carried_by(velocity)?)))
}

/// The commonest of these directions, each with one sign.
fn commonest(directions: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut counts = std::collections::BTreeMap::<[i64; 3], (usize, Point)>::new();
    for direction in directions.take(SAMPLE).map(|d| d.normalize()) {
        let direction = direction * direction.dot(&Point::new(0.013, 1.0, 0.0017)).signum();
        counts.entry([0, 1, 2].map(|a| (1e8 * direction[a]).round() as i64)).or_insert((0, direction)).0 += 1;
    }
    let mut found: Vec<(usize, Point)> = counts.into_values().collect();
    order::sort_by_value(&mut found, |found| -(found.0 as f64));
    found.into_iter().take(FEATURES).map(|found| found.1).collect()
}

/// Directions all round, and those along the mesh's edges, where the flux of whole faces vanishes.
fn candidates(mesh: &Mesh) -> Vec<Point> {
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

/// A direction of the flow, with the reciprocal of its step.
#[derive(Clone, Copy)]
struct Rated {
    direction: Point,
    rate: f64,
}

/// The direction of the flow that allows the smallest step.
pub(crate) fn worst_direction(problem: &Problem) -> Result<Point> {
    let model = problem.model_for("--flow-angle")?;
    let (mesh, discretisation) = (model.mesh(), &model.discretisation);
    if discretisation.variation.states.is_some() || model.velocity().is_none() {
        bail!(NotApplicable, "--flow-angle turns a uniform flow, and this case has none; drop it");
    }
    let settled = Penalised::settled(problem)?;
    let sampled = problem.with_penalty(settled.penalty.clone()).without_proof();
    let rate = |direction: &Point| -> Result<f64> {
        let step = largest_step(&pointed(&sampled, direction)?)?;
        Ok(if step.stable == Some(false) { f64::MAX } else { step.usable().map_or(0.0, f64::recip) })
    };
    let mut directions = if mesh.dim == 1 { vec![Point::x()] } else { candidates(mesh) };
    // Reversing the flow gives the adjoint, with the same spectrum, unless a boundary or a skew form tells them apart.
    let may_be_skew = settled.scheme().is_some_and(|(own, field)| own.may_be_skew(&field.scaled));
    if !discretisation.boundaries.is_empty() || may_be_skew {
        directions.extend(directions.clone().iter().map(|direction| -direction));
    }
    let mut rated = parallel::try_map(directions.len(), 1, |i| {
        rate(&directions[i]).map(|rate| Rated { direction: directions[i], rate })
    })?;
    order::sort_by_value(&mut rated, |rated| -rated.rate);
    let mut worst = rated[0];
    if mesh.dim == 1 || worst.rate == f64::MAX {
        return Ok(worst.direction);
    }
    // Up to one peak lies between each pair of face normals, so the runners-up are refined too.
    let mut starts: Vec<Rated> = Vec::new();
    for next in rated {
        let is_apart = |start: &Rated| {
            start.direction.dot(&next.direction).abs() < SAME_PEAK && (start.rate / next.rate - 1.0).abs() > SAME
        };
        if starts.len() < 5 - mesh.dim && starts.iter().all(is_apart) {
            starts.push(next);
        }
    }
    for peak in parallel::try_map(starts.len(), 1, |i| climb(starts[i], mesh.dim, &rate))? {
        if peak.rate > worst.rate * (1.0 + SAME) {
            worst = peak;
        }
    }
    Ok(worst.direction)
}

/// Climbs along one great circle after another.
fn climb(mut best: Rated, dim: usize, rate: &dyn Fn(&Point) -> Result<f64>) -> Result<Rated> {
    // Whether the circle runs upwards, and the degrees that are searched on either side.
    let circles: &[(bool, f64)] =
        if dim == 2 { &[(false, 15.0)] } else { &[(false, 25.0), (true, 25.0), (false, 5.0), (true, 5.0)] };
    for &(is_upwards, width) in circles {
        let from = best.direction;
        let level = unit(angles(&from).0 + 90.0, 0.0);
        let towards = if is_upwards { from.cross(&level) } else { level };
        let at = |degrees: f64| from * degrees.to_radians().cos() + towards * degrees.to_radians().sin();
        let accuracy = if dim == 2 { 0.1 } else { width / 12.0 };
        let (degrees, found) = golden((-width, width), accuracy, |degrees| rate(&at(degrees)))?;
        if found > best.rate * (1.0 + SAME) {
            best = Rated { direction: at(degrees), rate: found };
        }
    }
    Ok(best)
}

/// The steps of the first-order terms alone and of diffusion alone.
pub(crate) fn separate_steps(problem: &Problem) -> Result<[Option<f64>; 2]> {
    let discretisation = &problem.model_for("--split")?.discretisation;
    if !discretisation.has_flux() || !discretisation.equation.has_diffusion() {
        bail!(
            NotApplicable,
            "--split compares advection with diffusion; give both a --velocity and a positive diffusivity"
        );
    }
    let step = |part: fn(&Discretisation) -> Discretisation| {
        largest_step(&problem.without_proof().with_discretisation(part)).map(|step| step.dt_max.or(step.dt_safe))
    };
    Ok([step(Discretisation::without_diffusion)?, step(Discretisation::without_flux)?])
}
