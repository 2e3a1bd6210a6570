//! The step that a solver takes on this mesh when its own setting is 1.

use super::profile::{Constant, Profile, QUANTITIES};
use crate::element::Shape;
use crate::element::quadrature::{Quadrature, Rule};
use crate::equation::Choice;
use crate::error::{Result, bail};
use crate::linalg::{Point, Tensor, multi_indices};
use crate::mesh::{Face, Map, Side};
use crate::problem::Model;
use crate::scheme::Discretisation;
use crate::support::formula::{Formula, smaller};
use crate::support::parallel;
use crate::time::Method;

/// The settings that apply to the model's terms, the advective one first, each with its step at 1.
///
/// `step_name` is that of a setting that is the step itself, and takes the place of the profile's.
pub(crate) fn unit_steps(
    model: &Model,
    equation: &Choice,
    method: &Method,
    profile: &Profile,
    step_name: Option<&str>,
) -> Result<Vec<(Constant, f64)>> {
    let name = &profile.name;
    if let Some(shape) = model.mesh().shapes().into_iter().find(|&shape| !profile.has_shape(shape)) {
        bail!(
            NotApplicable,
            "the profile of {name} does not cover {}; choose another mesh, or drop --solver",
            shape.plural()
        );
    }
    if !profile.equations.is_empty() && !profile.equations.iter().any(|own| equation.to_string() == *own) {
        bail!(
            NotApplicable,
            "the profile of {name} does not cover the equation '{equation}'; choose {}, or drop --solver",
            profile.equations.join(" or ")
        );
    }
    if let Some(name) = step_name {
        return Ok(vec![(Constant::of_step(name), 1.0)]);
    }
    let advective = profile.advective(&equation.to_string()).filter(|_| model.discretisation.has_flux());
    let viscous = profile.viscous.as_ref().filter(|_| model.equation().has_diffusion());
    let mut constants: Vec<&Constant> = advective.into_iter().chain(viscous).collect();
    constants.dedup_by_key(|constant| constant.name.clone());
    let with_step = |constant: &Constant| Ok((constant.clone(), unit_step(model, method, profile, constant)?));
    constants.into_iter().map(with_step).collect()
}

/// A setting's formulas, and what they need that is the same for all elements.
struct Evaluation<'a> {
    discretisation: &'a Discretisation,
    step: Formula,
    rates: Vec<Formula>,
    /// The values of the tables, and then those of the quantities of the whole mesh.
    shared: Vec<f64>,
    /// The quantities that some formula uses. Those that take work are computed only then.
    used: Vec<&'static str>,
    /// The solver's points on each shape.
    points: Vec<(Shape, Vec<Point>)>,
    /// The largest diffusivity of each material.
    diffusivities: Vec<f64>,
}

/// The least over the solver's points.
pub(crate) fn unit_step(model: &Model, method: &Method, profile: &Profile, constant: &Constant) -> Result<f64> {
    let (discretisation, mesh, order) = (&model.discretisation, model.mesh(), model.order());
    let quadrature = discretisation.choices.quadrature;
    let (step, rates) = profile.formulas(constant)?;
    let mut shared = profile.table_values(order, [method.to_string(), quadrature.to_string()])?;
    let is_used = |slot: usize| rates.iter().chain([&step]).any(|formula| formula.uses(shared.len() + slot));
    let used: Vec<_> = (0..QUANTITIES.len()).filter(|&slot| is_used(slot)).map(|slot| QUANTITIES[slot]).collect();
    let flows = (0..mesh.elements.len()).map(|element| discretisation.state(element).velocity.norm());
    shared.extend([
        order as f64,
        mesh.dim as f64,
        method.region().real_interval,
        flows.fold(0.0, f64::max),
        if used.contains(&"face_speed") { face_speed(discretisation) } else { f64::NAN },
    ]);
    let points = mesh.shapes().into_iter().map(|shape| (shape, Rule::new(shape, quadrature, order + 1).points));
    let diffusivities = discretisation.equations().map(|own| own.largest_diffusivity()).collect();
    let evaluation = Evaluation { discretisation, step, rates, shared, used, points: points.collect(), diffusivities };

    let steps = parallel::map(mesh.elements.len(), 256, |element| evaluation.on_element(element));
    let step = steps.into_iter().fold(f64::INFINITY, smaller);
    if !(step.is_normal() && step > 0.0) {
        bail!(
            NotApplicable,
            "the formula '{}' for {} is {step} here, and a step must be positive and finite; \
             change the order or the profile",
            evaluation.step,
            constant.name
        );
    }
    Ok(step)
}

/// The fastest wave across any interior face, at its p + 1 Gauss points per direction.
fn face_speed(discretisation: &Discretisation) -> f64 {
    let mesh = &discretisation.mesh;
    let on_face = |face: &Face| {
        let (shape, map, corners) = (mesh.shape(face.side.element), mesh.map(face.side.element), face.side.corners);
        let count = if map.is_affine() { 1 } else { discretisation.choices.order + 1 };
        let mut fastest: f64 = 0.0;
        for s in Rule::new(corners.shape(), Quadrature::Gauss, count).points {
            let normal = map.metric(&shape.face_point(corners, &s)).inverse.tr_mul(&shape.face_normal(corners));
            for Side { element, .. } in face.sides() {
                let equation = discretisation.equation_of(element);
                fastest = fastest.max(equation.largest_speed(&normal.normalize(), &discretisation.state(element)));
            }
        }
        fastest
    };
    // A single element has none, and then its own faces stand for them.
    let has_interior = mesh.faces.iter().any(|face| !face.is_boundary());
    let counted = |face: &Face| if has_interior && face.is_boundary() { 0.0 } else { on_face(face) };
    parallel::map(mesh.faces.len(), 1024, |face| counted(&mesh.faces[face])).into_iter().fold(0.0, f64::max)
}

impl Evaluation<'_> {
    /// The values of all names but `rate`, at each of the solver's points in an element.
    fn values(&self, element: usize) -> Vec<Vec<f64>> {
        let (discretisation, mesh) = (self.discretisation, &self.discretisation.mesh);
        let (shape, map, order) = (mesh.shape(element), discretisation.map(element), discretisation.choices.order);
        let (_, points) = self.points.iter().find(|own| own.0 == shape).expect("every shape has its points");
        let (equation, state) = (discretisation.equation_of(element), discretisation.state(element));
        let region = discretisation.variation.membership.get(element).map_or(0, |&region| region as usize);
        let nu = self.diffusivities[region] * discretisation.largest_diffusivity_factor(element)
            / discretisation.mass(element);
        let mut waves = Point::zeros();
        for axis in 0..mesh.dim {
            waves[axis] =
                if equation.second_order { nu.sqrt() } else { equation.wave_speed(&Point::ith(axis, 1.0), &state) };
        }
        let heights = mesh.faces_of(element).map(|(_, face)| mesh.face_normal(face.side).1);
        let has_spacing = self.used.contains(&"spacing") && shape.is_box();
        let of_element = [
            waves.max(),
            state.velocity.norm() + waves.max(),
            nu,
            heights.map(f64::recip).sum::<f64>().recip(),
            mesh.edge_lengths(element).fold(f64::INFINITY, f64::min),
            if has_spacing { least_spacing(&map, points, order, mesh.dim) } else { f64::NAN },
            if self.used.contains(&"h_min") { least_stretch(&map, shape) } else { f64::NAN },
        ];
        let at_point = |r: &Point| {
            let mut gradients = map.metric(r).inverse;
            gradients.rows_range_mut(mesh.dim..).fill(0.0);
            let by_axis = [
                gradients * state.velocity,
                Point::from_fn(|axis, _| gradients.row(axis).norm()),
                gradients.column_sum(),
                gradients * (state.velocity.abs() + waves),
            ];
            self.shared.iter().chain(&of_element).chain(by_axis.iter().flatten()).copied().collect()
        };
        points.iter().take(if map.is_affine() { 1 } else { usize::MAX }).map(at_point).collect()
    }

    fn on_element(&self, element: usize) -> f64 {
        let mut values = self.values(element);
        let largest = |rate: &Formula| -values.iter().map(|at| -rate.value(at)).fold(f64::INFINITY, smaller);
        let rate: f64 = self.rates.iter().map(largest).sum();
        values.iter_mut().for_each(|at| at.push(rate));
        values.iter().map(|at| self.step.value(at)).fold(f64::INFINITY, smaller)
    }
}

/// The least distance between neighbouring nodes of a box, diagonal ones included.
fn least_spacing(map: &Map, nodes: &[Point], order: usize, dim: usize) -> f64 {
    let indices = multi_indices(&[order + 1; 3][..dim]);
    let placed: Vec<([usize; 3], Point)> = indices.zip(nodes.iter().map(|r| map.position(r))).collect();
    let reach = (0..dim as u32).map(|axis| (order + 1).pow(axis)).sum();
    let from = |(first, (index, x)): (usize, &([usize; 3], Point))| {
        let near = placed[first + 1..]
            .iter()
            .take(reach)
            .filter(|other| (0..3).all(|axis| other.0[axis].abs_diff(index[axis]) <= 1));
        near.map(|other| (other.1 - x).norm()).fold(f64::INFINITY, f64::min)
    };
    placed.iter().enumerate().map(from).fold(f64::INFINITY, f64::min)
}

/// The least singular value of the Jacobian from the element of the same shape whose edges are all 1.
fn least_stretch(map: &Map, shape: Shape) -> f64 {
    let (root3, mut perfect) = (3f64.sqrt(), Tensor::identity());
    if shape.is_simplex() || shape == Shape::Prism {
        perfect.set_column(1, &Point::new(0.5, root3 / 2.0, 0.0));
    }
    match shape {
        Shape::Tet => perfect.set_column(2, &Point::new(0.5, root3 / 6.0, 2f64.sqrt() / root3)),
        Shape::Pyramid => perfect.set_column(2, &Point::new(0.5, 0.5, 0.5f64.sqrt())),
        _ => {}
    }
    let mut inverse = perfect * map.metric(&shape.centre()).inverse / 2.0;
    inverse.rows_range_mut(shape.dim()..).fill(0.0);
    (inverse * inverse.transpose()).symmetric_eigenvalues().max().powf(-0.5)
}
