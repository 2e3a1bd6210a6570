//! An estimate of the limit on any mesh: the von Neumann analysis of the tilings by its worst elements.
//!
//! A region of such elements has the limit of their tiling, and a lone one has a higher limit. What a tiling lacks,
//! such as a boundary, a curved side or another material, shows in the elements' guaranteed steps under a common
//! method. The estimate is scaled by the ratio of those.

use crate::analysis::critical::Critical;
use crate::analysis::note::Note;
use crate::analysis::step::finding::{Finding, Findings, Limit};
use crate::analysis::step::measure::{Measure, yardstick};
use crate::analysis::step::pieces::MeshPieces;
use crate::analysis::step::traits::Action;
use crate::analysis::step::workspace::Workspace;
use crate::element::Shape;
use crate::equation::State;
use crate::error::Result;
use crate::linalg::{Point, Tensor};
use crate::mesh::{Mesh, patterns::Pattern};
use crate::problem::{Budget, Model, Penalised, Problem, Sharpness};
use crate::scheme::bounds::ElementForms;
use crate::scheme::{Discretisation, Rule, Variation};
use crate::support::order;
use crate::time::NamedMethod;
use std::sync::Arc;

/// Elements whose steps are within this factor of the least may have the least limit.
const CONTENDERS: f64 = 1.5;
/// Steps that differ by less than this factor belong to elements that are much alike.
const ALIKE: f64 = 1.02;
/// The tilings that are tried, and the unknowns in an element past which it is only one.
const TILINGS: usize = 3;
const LARGE_ELEMENT: f64 = 30.0;
/// The multiple of its own threshold that a tiling gets, where the mesh's penalty is too small for it.
const SAFE_MULTIPLE: f64 = 1.5;

/// The work of a tiling's eigenvalues, as the number of waves times the cube of their unknowns.
const SAMPLING_WORK: f64 = 5e8;
/// The times that the search of an amplification matrix comes back to each wave.
const PASSES: f64 = 4.0;
/// The waves that are sampled whatever they cost, and about as many as a full search takes.
const FEWEST_WAVES: usize = 5;
const ALL_WAVES: usize = 200;

/// The growth in a step that a first guess allows. Without any, a polygon would leave most regions at once.
const GUESSED_GROWTH: f64 = 1e-3;

/// The step at which the elements' polygon leaves the method's region. It is low as a rule, but proves nothing.
pub(super) fn first_guess(workspace: &Workspace) -> Result<Vec<Finding>> {
    let (method, measure) = (&workspace.problem.method, workspace.measure()?);
    // ADER's factor is 1 + z on the fastest modes, and has the real interval of rk2.
    let method = if method.is_ader() { NamedMethod::Rk2.into() } else { method.clone() };
    let region = method.region().tolerating(GUESSED_GROWTH);
    let dt = match measure.polygon {
        Some(polygon) => polygon.step(&region).0,
        None => measure.least() * (region.real_interval / yardstick().real_interval()).min(1.0),
    };
    Ok(Vec::from_iter(dt.is_normal().then_some(Finding::FirstGuess(dt))))
}

pub(super) fn estimate(workspace: &Workspace) -> Result<Vec<Finding>> {
    let problem = workspace.problem.with_penalty(workspace.whole.penalty.clone());
    let discretisation = &problem.model_for("an estimate")?.discretisation;
    let (measure, by_patches) = (workspace.measure()?, step_by_patches(workspace)?);
    let mut findings = Vec::new();
    for (element, diffusivity) in contenders(&problem, &measure.steps) {
        let mut tiling = tiling_problem(&problem, element, diffusivity)?;
        let mut found = (workspace.analyse)(&tiling, &mut |_| ())?;
        if found.is_unstable() && tiling.has_penalty() {
            tiling.penalty = tiling.penalty.with_rule(Rule::Min, SAFE_MULTIPLE);
            found = (workspace.analyse)(&tiling, &mut |_| ())?;
            if let Some(value) = found.penalty() {
                tiling.penalty = tiling.penalty.with_rule(Rule::Uniform, value);
            }
        }
        if found.is_weakly_unstable() {
            findings.push(problem.weak_instability());
        }
        if let Some(limit) = found.limit() {
            let may_grow_slowly = problem.method.region().amplifies.is_some() && !found.is_weakly_unstable();
            if tiling.budget.waves.is_some() && may_grow_slowly {
                findings.push(Finding::Remark(Note::FewWaves));
            }
            let dt = limit.dt * scale(workspace, measure.steps[element], by_patches, &tiling, limit)?;
            let mode = Critical::place(&discretisation.mesh, &[element]);
            findings.extend(dt.is_normal().then_some(Finding::AboutLocally(Limit {
                dt,
                mode,
                is_slow: limit.is_slow,
            })));
        } else if findings.is_empty() && found.has_no_limit() {
            return Ok(found.0.into_iter().filter(|finding| matches!(finding, Finding::NoLimit(_))).collect());
        }
    }
    Ok(findings)
}

/// The step of patches round the worst elements under the common method.
///
/// It only tells of a method that acts on the eigenvalues, which lie in their range.
fn step_by_patches(workspace: &Workspace) -> Result<Option<f64>> {
    let serves = |own: &Discretisation| ElementForms::have_patches(own) && own.largest_size() <= LARGE_ELEMENT;
    let acts_on_eigenvalues = Action::of(workspace.problem) == Action::OnEigenvalues;
    if !acts_on_eigenvalues
        || workspace.measure()?.polygon.is_none()
        || !workspace.problem.discretisation().is_some_and(serves)
    {
        return Ok(None);
    }
    let method = yardstick();
    Ok(Some(workspace.pieces()?.polygon_by_patches(method.region())?.step(method.region()).0))
}

/// The factor that takes a tiling's limit to that of the mesh round an element, whose own step is `own`.
fn scale(workspace: &Workspace, own: f64, by_patches: Option<f64>, tiling: &Problem, limit: &Limit) -> Result<f64> {
    let by_elements = own / Measure::of(tiling, || MeshPieces::new(&Penalised::settled(tiling)?))?.least();
    // A limit that sets in slowly may lie in the long waves, which gain nothing from larger elements nearby.
    if limit.is_slow {
        return Ok(by_elements.min(1.0));
    }
    let Some(by_patches) = by_patches else { return Ok(by_elements) };
    let mut whole = tiling.with_method(yardstick());
    // A sampled range can only be too small, which lowers the estimate.
    whole.budget = Budget { proof: true, limit: false, waves: Some(ALL_WAVES), ..whole.budget };
    let of_tiling: Findings = (workspace.analyse)(&whole, &mut |_| ())?;
    Ok(of_tiling.range_step().map_or(by_elements, |range| by_elements.max(by_patches / range.dt)))
}

/// The elements whose tilings are analysed, each with the multiplier on K that is the worst for it.
fn contenders(problem: &Problem, steps: &[f64]) -> Vec<(usize, f64)> {
    let Some(discretisation) = problem.discretisation() else { return Vec::new() };
    let least = steps.iter().copied().fold(f64::INFINITY, f64::min);
    let mut near: Vec<usize> = (0..steps.len()).filter(|&element| steps[element] <= CONTENDERS * least).collect();
    order::sort_by_value(&mut near, |&element| steps[element]);
    near.dedup_by(|later, earlier| steps[*later] < ALIKE * steps[*earlier]);
    near.truncate(if discretisation.largest_size() > LARGE_ELEMENT { 1 } else { TILINGS });

    let range = |element: usize| discretisation.diffusivity_range(element);
    let worst = usize::from(!problem.method.is_imex());
    let mut contenders: Vec<(usize, f64)> = near.into_iter().map(|element| (element, range(element)[worst])).collect();
    // Long waves are limited by the least diffusivity over the square of the speed, however large the elements are.
    let limits_long_waves = problem.method.is_imex() || problem.method.region().amplifies.is_some();
    if limits_long_waves && discretisation.equation.has_diffusion() && discretisation.variation.is_present() {
        let time = |element: usize| {
            let state = discretisation.state(element);
            let waves = discretisation.equation_of(element).wave_speed(&Point::x(), &state);
            range(element)[0] / (state.velocity.norm() + waves).powi(2)
        };
        let times: Vec<f64> = (0..steps.len()).map(time).collect();
        let shortest = (0..steps.len()).min_by(|&a, &b| times[a].total_cmp(&times[b]));
        contenders.extend(shortest.map(|element| (element, range(element)[0])));
    }
    contenders
}

/// The problem on the tiling by an element, with its state and this multiplier on K.
fn tiling_problem(problem: &Problem, element: usize, diffusivity: f64) -> Result<Problem> {
    let discretisation = &problem.model_for("an estimate")?.discretisation;
    let mut equation = discretisation.equation_of(element).clone();
    let state = discretisation.state(element);
    equation.state = match equation.second_order {
        true => State { diffusivity: diffusivity / discretisation.mass(element), ..equation.state },
        false => State { diffusivity, ..state },
    };
    if let Some(damping) = &discretisation.variation.damping {
        equation = equation.damped(discretisation.values_in(element, damping).into_iter().fold(0.0, f64::max));
    }
    let family = discretisation.family(element);
    let mesh = Arc::new(unit_cell_like(&discretisation.mesh, element)?);
    let choices = discretisation.choices.clone();
    let on_cell = Discretisation::new(mesh, equation, Variation::default(), choices, |_| Ok([family.c, family.kappa]))?;
    let mut tiling =
        problem.with_model(Model { discretisation: on_cell, block: None, cell_size: None }).without_proof();
    tiling.budget.sharpness = Sharpness::Best;
    tiling.budget.waves = affordable_waves(&tiling).filter(|_| discretisation.has_flux());
    Ok(tiling)
}

/// The waves that a tiling can afford; `None` if that is all of them.
fn affordable_waves(tiling: &Problem) -> Option<usize> {
    let passes = if Action::of(tiling) == Action::OnTerms { PASSES } else { 1.0 };
    let waves = SAMPLING_WORK * tiling.budget.effort / passes / (tiling.unknowns() as f64).powi(3);
    Some(FEWEST_WAVES.max(waves as usize)).filter(|&waves| waves < ALL_WAVES)
}

/// A built-in unit cell, stretched so that one of its elements is the affine part of this one.
fn unit_cell_like(mesh: &Mesh, element: usize) -> Result<Mesh> {
    let shape = mesh.shape(element);
    let pattern = match shape {
        Shape::Triangle => Pattern::Tri,
        Shape::Quad => Pattern::Quad,
        Shape::Hex => Pattern::Hex,
        Shape::Prism => Pattern::Prism,
        Shape::Tet | Shape::Pyramid => Pattern::Tet,
        _ => Pattern::Line,
    };
    let vertices: Vec<Point> = mesh.vertices(element).collect();
    let sides = match shape {
        Shape::Tet => best_path([0, 1, 2, 3].map(|v| vertices[v])),
        Shape::Pyramid => best_path([0, 1, 3, 4].map(|v| vertices[v])),
        _ => mesh.map(element).metric(&shape.centre()).inverse.try_inverse().unwrap_or_default() * 2.0,
    };
    let mut cell = pattern.unit_cell(90.0, 1.0, 1.0)?;
    cell.nodes.iter_mut().chain(&mut cell.lattice).for_each(|x| *x = sides * *x);
    Ok(cell)
}

/// Three edges of a tetrahedron that follow one another. They span a cell of six tetrahedra of which it is one.
///
/// The cell has one edge that the tetrahedron has not, the sum of the first and the last. That is made shortest.
fn best_path(vertices: [Point; 4]) -> Tensor {
    let orders = (0..4usize.pow(4)).map(|code| [0, 2, 4, 6].map(|shift| code >> shift & 3));
    let paths = orders
        .filter(|order| (0..4).all(|vertex| order.contains(&vertex)))
        .map(|order| Tensor::from_columns(&[0, 1, 2].map(|edge| vertices[order[edge + 1]] - vertices[order[edge]])));
    let new_edge = |path: &Tensor| (path.column(0) + path.column(2)).norm();
    paths.min_by(|a, b| new_edge(a).total_cmp(&new_edge(b))).expect("four vertices have an order")
}
