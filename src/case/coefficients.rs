//! A case's equation, and its coefficients frozen in each element where they vary.

use super::Case;
use crate::equation::{Equation, Material, State};
use crate::error::{Error, Result, bail};
use crate::linalg::{Point, Tensor, point};
use crate::mesh::{Kind, LENGTHS, Mesh};
use crate::support::formula::Formula;
use rayon::prelude::*;
use std::sync::Arc;

/// A number, or a formula in x, y and z.
pub(crate) enum Coefficient {
    Constant(f64),
    Varying(Formula),
}

impl Coefficient {
    pub(crate) fn formula(text: &str) -> Result<Formula> {
        Formula::new(text, &["x", "y", "z"])
    }
}

impl std::str::FromStr for Coefficient {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let constant = match text.trim().parse::<f64>() {
            Ok(number) => number,
            Err(_) => match Self::formula(text)? {
                formula if (0..3).any(|axis| formula.uses(axis)) => return Ok(Self::Varying(formula)),
                formula => formula.value(&[]),
            },
        };
        if !constant.is_finite() {
            bail!(
                Input,
                "'{}' is not a finite number; write one such as 0.5 or 1e-3",
                crate::support::names::excerpt(text)
            );
        }
        Ok(Self::Constant(constant))
    }
}

/// The vector that the option `name` gives, which must have `dim` components.
pub(crate) fn vector(name: &str, components: &[f64], dim: usize) -> Result<Point> {
    if components.len() != dim {
        bail!(NotApplicable, "--{name} {components:?} has {} components; give {dim} for this mesh", components.len());
    }
    Ok(point(components))
}

fn tensor(upper: Option<&[f64]>, dim: usize) -> Result<Tensor> {
    let mut tensor = Tensor::identity();
    let Some(upper) = upper else { return Ok(tensor) };
    let places: Vec<_> = (0..dim).flat_map(|i| (i..dim).map(move |j| (i, j))).collect();
    if upper.len() != places.len() {
        bail!(
            NotApplicable,
            "--tensor {upper:?} has {} entries; give the {} of D's upper triangle, by rows",
            upper.len(),
            places.len()
        );
    }
    tensor *= upper[0];
    for (&(i, j), &value) in places.iter().zip(upper) {
        (tensor[(i, j)], tensor[(j, i)]) = (value, value);
    }
    if upper[0] < 1e-30 || tensor.cholesky().is_none() {
        bail!(Input, "--tensor {upper:?} is not positive definite; enlarge its diagonal");
    }
    Ok(tensor)
}

/// The equation with the case's numbers. A coefficient that is a formula counts as 1 there, or a velocity as 0.
pub(super) fn equation(case: &Case, dim: usize) -> Result<Equation> {
    let given = case.velocity.as_deref().filter(|_| case.equation.reads("velocity"));
    let material = Material {
        state: State {
            velocity: given.map(|a| vector("velocity", a, dim)).transpose()?.unwrap_or_default(),
            speed: case.speed,
        },
        tensor: tensor(case.tensor.as_deref(), dim)? * case.diffusivity,
        gamma: case.gamma,
        viscosity: case.viscosity,
        prandtl: case.prandtl,
        lame: case.lame,
        density: case.density,
    };
    case.equation.build(dim, &material)
}

/// Raises each factor by less than 5%, to a few levels, so that a regular mesh keeps its equal elements.
fn round_up(factors: &mut [f64]) {
    const RATIO: f64 = 1.05;
    let largest = factors.iter().copied().fold(0.0, f64::max);
    factors.iter_mut().for_each(|factor| *factor = largest / RATIO.powf((largest / *factor).log(RATIO).floor()));
}

/// The mesh with each element's diffusivity multiplied by its largest value there, and each element's
/// fastest state if the flow or the waves' speed varies.
pub(super) fn freeze(case: &Case, mut mesh: Arc<Mesh>, equation: &Equation) -> Result<(Arc<Mesh>, Option<Vec<State>>)> {
    if !case.is_frozen() {
        return Ok((mesh, None));
    }
    if !mesh.lattice.is_empty() {
        bail!(
            NotApplicable,
            "a coefficient that is a formula in x, y and z needs a finite mesh; give --mesh or --cells"
        );
    }
    let varying = &case.varying;
    let used = |name: &'static str, formula: &'_ Option<Formula>| {
        formula.clone().filter(|_| case.equation.reads(name)).map(|formula| (name, formula))
    };
    let velocity = &varying.velocity[..varying.velocity.len() * usize::from(case.equation.reads("velocity"))];
    if ![0, mesh.dim].contains(&velocity.len()) {
        bail!(NotApplicable, "--velocity has {} components; give {} for this mesh", velocity.len(), mesh.dim);
    }
    let (speed, diffusivity) = (
        used("speed", &varying.speed),
        used("diffusivity", &varying.diffusivity).or(used("viscosity", &varying.viscosity)),
    );
    let order = case.order.clamp(2, 4) as u8;
    let samples: Vec<_> = mesh.shapes().into_iter().map(|shape| (shape, Kind { shape, order }.nodes())).collect();
    let worst = |element: usize| -> Result<(State, f64)> {
        let (map, mut worst, mut stiffest) = (mesh.map(element), (f64::NEG_INFINITY, equation.state), 0.0);
        let normals: Vec<Point> =
            mesh.faces_of(element).map(|(_, face)| mesh.face_normal(face.side)).map(|(n, height)| n / height).collect();
        for x in
            samples.iter().filter(|own| own.0 == mesh.shape(element)).flat_map(|own| &own.1).map(|r| map.position(r))
        {
            let value = |name: &str, formula: &Formula, least: f64| match formula.value(x.as_slice()) {
                value if (least..=*LENGTHS.end()).contains(&value) => Ok(value),
                value => bail!(
                    Input,
                    "--{name} '{formula}' is {value} at {:?}, in element {}; it must be finite there{}",
                    &x.as_slice()[..mesh.dim],
                    mesh.elements[element].tag,
                    if least < 0.0 { "" } else { ", and not negative" }
                ),
            };
            let factor = |given: &Option<(&str, Formula)>| {
                given.as_ref().map(|(name, formula)| value(name, formula, 0.0)).transpose()
            };
            let mut state = State { speed: factor(&speed)?.unwrap_or(equation.state.speed), ..equation.state };
            for (axis, formula) in velocity.iter().enumerate() {
                state.velocity[axis] = value("velocity", formula, -1e30)?;
            }
            let rate: f64 = normals.iter().map(|n| equation.largest_speed(n, &state)).sum();
            worst = if rate > worst.0 { (rate, state) } else { worst };
            // The wave equation has the square of its speed as a diffusivity.
            let squared_speed = if equation.second_order { factor(&speed)?.unwrap_or(1.0).powi(2) } else { 1.0 };
            stiffest = f64::max(stiffest, squared_speed * factor(&diffusivity)?.unwrap_or(1.0));
        }
        Ok((worst.1, stiffest.max(*LENGTHS.start())))
    };
    let frozen: Vec<Result<_>> = (0..mesh.elements.len()).into_par_iter().with_min_len(64).map(worst).collect();
    let (states, mut factors): (Vec<State>, Vec<f64>) = frozen.into_iter().collect::<Result<_>>()?;
    if factors.len() > 2000 {
        round_up(&mut factors);
    }
    if factors.iter().any(|&factor| factor != 1.0) {
        Arc::make_mut(&mut mesh)
            .elements
            .iter_mut()
            .zip(factors)
            .for_each(|(element, factor)| element.diffusivity *= factor);
    }
    let flow_varies = !velocity.is_empty() || (speed.is_some() && !equation.second_order);
    Ok((mesh, flow_varies.then_some(states)))
}
