//! The command `dtmax`.

use super::constants;
use super::fields::{FacePenalties, add_critical, add_theta, note};
use super::job::{Job, Outcome, Spec, row};
use super::request::FlowAngle;
use super::views::{self, View};
use crate::analysis::step::{TimeStep, element_steps, largest_step, penalty_in_use};
use crate::analysis::zone_map::ZoneMap;
use crate::analysis::{self, flow, operator};
use crate::case::{Case, Domain, Model};
use crate::element::correction::Correction;
use crate::error::{Result, bail};
use crate::report::export::{MeshValues, Places};
use crate::report::{numbers, table::Row};

pub(super) const SPEC: Spec = Spec {
    about: "The largest stable time step, and a guaranteed one",
    example: "--pattern tri --order 2,3 --scheme ip,br2 --penalty theory",
    answers: &["constant_max", "constant_safe", "constant_tolerant", "dt_max", "dt_safe", "dt_tolerant"],
    keys: &[],
    pivots: true,
    views: &[View::Sweep, View::Map, View::Faces, View::Elements, View::Pattern],
    run,
};

/// The multiplications that go into the elements' own steps: for the row's gains, and for a file or a plot.
const ELEMENT_WORK: [f64; 2] = [5e9, 2e12];

fn run(job: &Job) -> Result<Outcome> {
    if let Some(own) = operator::read(&job.case)? {
        let step = operator::time_step(&own.system()?, &job.case)?;
        let mut row = step_row(&job.case, &step);
        add_theta(&mut row, &step.critical.theta, own.rank);
        row.extend(row!("note": step.note));
        return Ok(Outcome { warnings: Vec::from_iter(warning(&step)), ..vec![row].into() });
    }
    let (model, direction) = model_and_direction(job)?;
    let (mut step, view) = (largest_step(model)?, job.extras.view.map(|view| view.for_step(model)));
    let elements = find_element_steps(model, &mut step, job.extras.elements || view == Some(View::Elements))?;
    step.blame_worst_element(model.mesh());
    let (mut row, solver_notes) = constants::fields(model, &step)?;
    row.extend(step_row(&model.case, &step));
    add_flow(&mut row, model, &step, job.request.split)?;
    row.extend(direction);
    add_corrections(&mut row, model);
    if let Some([mended, local]) = step.gains().filter(|_| model.rank() == 0) {
        row.extend(row!("gain_mended": mended, "gain_local_steps": local));
    }
    add_critical(&mut row, &step.critical, model);
    let unconverged = model.discretisation.unconverged.map(|_| "the quadrature did not converge".to_owned());
    let of_solver = Some(solver_notes.join("; ")).filter(|notes| !notes.is_empty());
    row.extend(row!("note": note([of_solver, step.note.clone(), unconverged])));

    let faces = face_penalties(job, model, &step, view)?;
    let panels = match (view, &elements) {
        (Some(View::Map), _) => vec![views::zone::map(&ZoneMap::step(model)?, model.rank())],
        (Some(View::Elements), Some(elements)) => views::meshes::element_steps(elements)?,
        _ => views::meshes::of_model(model, view, faces.as_ref())?,
    };
    Ok(Outcome { panels, warnings: Vec::from_iter(warning(&step)), faces, elements, ..vec![row].into() })
}

/// The model; for `--flow-angle worst`, with its flow turned that way, and the fields that say so.
fn model_and_direction<'a>(job: &'a Job) -> Result<(&'a Model, Row)> {
    if job.request.flow_angle != Some(FlowAngle::Worst) {
        return Ok((job.model()?, Row::new()));
    }
    let model = analysis::model(&job.case)?;
    let (dim, direction) = (model.mesh().dim, flow::worst_direction(&model)?);
    let (angle, elevation) = flow::angles(&direction);
    let count = if direction.x < 0.0 { dim.max(2) - 1 } else { dim - 1 };
    let fields = row!("worst_angle": angle, "worst_elevation": elevation).into_iter().take(count).collect();
    Ok((job.adopt(model.variant(&flow::pointed(&job.case, dim, &direction))?), fields))
}

/// Finds each element's step where it is worth having, and returns them if they are `wanted` themselves.
fn find_element_steps(model: &Model, step: &mut TimeStep, wanted: bool) -> Result<Option<MeshValues>> {
    let is_guaranteed = step.dt_safe.is_some() || (step.stable == Some(true) && !model.case.proof);
    let tells_gains = matches!(model.case.domain, Domain::Mesh(_)) && model.case.proof && step.element_steps.is_none();
    if is_guaranteed && (wanted || tells_gains) {
        step.element_steps = element_steps(model, step, ELEMENT_WORK[usize::from(wanted)])?;
    }
    let Some(steps) = step.element_steps.as_ref().filter(|_| wanted && is_guaranteed) else {
        if wanted {
            let why = step.note.as_deref().unwrap_or("the scheme is not proven stable, or is not symmetric");
            bail!(
                NotApplicable,
                "no element has a guaranteed step of its own here ({why}); drop --elements or that view"
            );
        }
        return Ok(None);
    };
    let mut values = MeshValues::new(model.discretisation.mesh.clone(), Places::Elements);
    values.add("dt_safe", |element| steps[element]);
    Ok(Some(values))
}

pub(super) fn step_row(case: &Case, step: &TimeStep) -> Row {
    let certainty = match step.dt_safe {
        _ if case.is_frozen() => "frozen",
        Some(_) => "proven",
        None => "sampled",
    };
    let mut row = row! {
        "dt_max": step.dt_max,
        "dt_safe": step.dt_safe,
        "stable": step.stable,
        "certainty": certainty,
        "spectral_radius": step.spectral_radius,
        "growth_rate": step.growth_rate,
        "dt_per_stage": step.dt_max.map(|dt| dt / case.method.stages() as f64),
        "penalty_value": step.penalty,
        "penalty_needed": step.penalty_needed,
    };
    if step.weakly_unstable {
        row.extend(row!("weakly_unstable": true, "dt_tolerant": step.dt_tolerant));
    }
    row
}

fn add_flow(row: &mut Row, model: &Model, step: &TimeStep, split: bool) -> Result<()> {
    if model.discretisation.has_flux() || model.equation().second_order {
        let cfl = step.dt_max.zip(model.speed()).map(|(dt, speed)| dt * speed / model.length());
        row.extend(row!("cfl": cfl, "weakly_unstable": step.weakly_unstable));
    }
    if model.rank() == 0 && model.discretisation.has_open_walls() {
        row.extend(row!("dt_eigenvalues": step.dt_eigenvalues));
    }
    if split {
        let [advection, diffusion] = flow::separate_steps(model)?;
        let rule = advection.zip(diffusion).map(|(a, b)| 1.0 / (1.0 / a + 1.0 / b));
        let ratio = step.dt_max.zip(rule).map(|(dt, rule)| dt / rule);
        row.extend(row!("dt_advection": advection, "dt_diffusion": diffusion, "dt_rule": rule, "dt_over_rule": ratio));
    }
    Ok(())
}

/// The numbers behind named corrections, where the mesh has one shape.
fn add_corrections(row: &mut Row, model: &Model) {
    if let [family] = &model.discretisation.families[..] {
        for (name, given, value) in
            [("c_value", model.case.c, family.c), ("kappa_value", model.case.kappa, family.kappa)]
        {
            if !matches!(given, Correction::Dg | Correction::Value(_)) {
                row.insert(name.into(), value.into());
            }
        }
    }
}

fn face_penalties(job: &Job, model: &Model, step: &TimeStep, view: Option<View>) -> Result<Option<MeshValues>> {
    let Some(mut faces) = FacePenalties::if_wanted(job, model, view) else { return Ok(None) };
    let penalty = penalty_in_use(model, step)?;
    faces.add(&job.case.chosen_penalty().0.to_string(), &model.total_penalty(&penalty.field, penalty.multiple), None);
    Ok(Some(faces.values))
}

fn warning(step: &TimeStep) -> Option<String> {
    match (step.stable, step.penalty.zip(step.penalty_needed)) {
        (Some(false), Some((given, needed))) => Some(format!(
            "unstable: the penalty {} is too small; {} or more would do",
            numbers::show("", given),
            numbers::show("penalty_needed", needed)
        )),
        (Some(false), None) => {
            Some("unstable, and no larger penalty is known to help; check the walls and the corrections".into())
        }
        _ => step.note.clone().filter(|_| step.weakly_unstable),
    }
}
