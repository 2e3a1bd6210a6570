//! The command `dtmax`.

use super::constants;
use super::fields::{FacePenalties, add_critical, assumes, note};
use super::job::{Fields, Job, Outcome, Spec, row};
use super::request::FlowAngle;
use super::subject;
use super::views::{self, View};
use crate::analysis::flow;
use crate::analysis::note::Note;
use crate::analysis::step::{Entry, TimeStep, largest_step_watched};
use crate::analysis::zone_map::ZoneMap;
use crate::case::{Case, Goal};
use crate::element::correction::Correction;
use crate::error::{Result, bail};
use crate::problem::{Model, Penalised, Problem};
use crate::report::export::{MeshValues, Places};
use crate::report::{explain, notes, numbers, table::Row};
use crate::scheme::Rule;
use crate::support::progress;
use crate::time::Method;

pub(super) const SPEC: Spec = Spec {
    about: "The largest stable time step, and a guaranteed one",
    example: "--pattern tri --order 2,3 --scheme ip,br2 --penalty theory",
    answers: &["constant_max", "constant_safe", "constant_tolerant", "dt_max", "dt_safe", "dt_tolerant"],
    fields: Fields {
        numbers: "dt_max dt_safe dt_eigenvalues dt_tolerant spectral_radius growth_rate dt_per_stage penalty_value \
            penalty_needed cfl courant courant_safe dt_advection dt_diffusion dt_rule dt_over_rule worst_angle worst_elevation \
            c_value kappa_value gain_mended gain_local_steps theta_1 theta_2 theta_3 critical_x critical_y critical_z \
            constant_max constant_safe constant_tolerant constant_default constant_given viscous_constant_max \
            viscous_constant_safe viscous_constant_tolerant viscous_constant_default viscous_constant_given",
        counts: "",
        flags: "stable weakly_unstable",
        texts: "certainty found_by assumes evidence critical_elements critical_material constant viscous_constant note",
    },
    keys: &[],
    pivots: true,
    views: &[View::Sweep, View::Map, View::Faces, View::Elements, View::Pattern],
    run,
};

fn run(job: &Job) -> Result<Outcome> {
    let (mut problem, direction) = problem_and_direction(job)?;
    let view = job.extras.view.map(|view| view.for_step(&problem));
    problem.budget.element_steps = job.extras.elements || view == Some(View::Elements);
    let subject = subject::describe(&job.case, &problem, Goal::Operator);
    let step = watched_step(job, &problem, &subject)?;

    let (mut row, solver_notes) = constants::fields(&job.case, &problem, &step)?;
    row.extend(step_row(&problem.method, &step));
    if let Some(model) = problem.model() {
        add_flow(&mut row, model, &step);
        add_corrections(&mut row, &job.case, model);
    }
    if job.request.split {
        add_split(&mut row, &problem, &step)?;
    }
    row.extend(direction);
    if let Some(gains) = step.gains().filter(|_| problem.periodic_dims() == 0) {
        row.extend(row!("gain_mended": gains.mended, "gain_local_steps": gains.local_steps));
    }
    add_critical(&mut row, &step.critical, &problem);
    let unconverged = problem.discretisation().and_then(|own| own.unconverged);
    let unconverged = unconverged.map(|_| "the quadrature did not converge".to_owned());
    let remarks = solver_notes.into_iter().map(Some).chain([notes::joined(&step.notes), unconverged]);
    row.extend(row!("note": note(remarks)));

    let elements = element_steps(&problem, &step)?;
    let faces = face_penalties(job, &problem, &step, view)?;
    let panels = match (view, &elements) {
        (Some(View::Map), _) => vec![views::zone::map(&ZoneMap::step(&problem)?, problem.periodic_dims())],
        (Some(View::Elements), Some(elements)) => views::meshes::element_steps(elements)?,
        _ => views::meshes::of_problem(&problem, view, faces.as_ref())?,
    };
    Ok(Outcome { panels, subject, warnings: Vec::from_iter(warning(&step)), faces, elements, ..vec![row].into() })
}

/// The problem; for `--flow-angle worst`, with its flow turned that way, and the fields that say so.
fn problem_and_direction(job: &Job) -> Result<(Problem, Row)> {
    let problem = job.problem()?;
    let Some(model) = problem.model().filter(|_| job.request.flow_angle == Some(FlowAngle::Worst)) else {
        return Ok((problem, Row::new()));
    };
    let dim = model.mesh().dim;
    let direction = flow::worst_direction(&problem)?;
    let (angle, elevation) = flow::angles(&direction);
    // On a line the angle is worth stating only if the flow runs backwards.
    let count = if direction.x < 0.0 { dim.max(2) - 1 } else { dim - 1 };
    let fields = row!("worst_angle": angle, "worst_elevation": elevation).into_iter().take(count).collect();
    Ok((flow::pointed(&problem, &direction)?, fields))
}

/// The step. On the way to it, each better answer is shown and posted.
fn watched_step(job: &Job, problem: &Problem, subject: &str) -> Result<TimeStep> {
    let mut known = (None, None);
    largest_step_watched(problem, &mut |entry| {
        job.explain(|| explain::lines(&entry));
        match entry {
            Entry::Taking { route, place, count } => {
                progress::route(|| format!("route {} of {count}: {}", place + 1, explain::of_route(route)));
            }
            Entry::Advanced(so_far) => {
                let step = so_far.answer();
                if (step.dt_safe, step.usable()) != known {
                    known = (step.dt_safe, step.usable());
                    post_early(job, problem, &step, subject);
                }
            }
            _ => {}
        }
    })
}

fn post_early(job: &Job, problem: &Problem, step: &TimeStep, subject: &str) {
    match (step.dt_safe, step.usable()) {
        (Some(dt), _) => progress::interim(|| format!("guaranteed so far: a step of {}", numbers::show("dt_safe", dt))),
        (None, Some(dt)) => {
            progress::interim(|| format!("estimated so far: a step of {}", numbers::show("dt_max", dt)))
        }
        (None, None) => return,
    }
    // An error here comes again with the last answer, which reports it.
    let (mut row, _) = constants::fields(&job.case, problem, step).unwrap_or_default();
    row.extend(step_row(&problem.method, step));
    add_critical(&mut row, &step.critical, problem);
    row.extend(row!("note": "interrupted: this is the best answer so far"));
    (job.early)(Outcome { subject: subject.into(), ..vec![row].into() });
}

/// Each element's own step, if that was asked for.
fn element_steps(problem: &Problem, step: &TimeStep) -> Result<Option<MeshValues>> {
    if !problem.budget.element_steps {
        return Ok(None);
    }
    let model = problem.model_for("--elements")?;
    let Some(steps) = &step.element_steps else {
        let why = notes::joined(&step.notes).unwrap_or("the scheme is not proven stable, or is not symmetric".into());
        bail!(NotApplicable, "no element has a guaranteed step of its own here ({why}); drop --elements or that view");
    };
    let mut values = MeshValues::new(model.discretisation.mesh.clone(), Places::Elements);
    values.add("dt_safe", |element| steps[element]);
    values.materials = model.discretisation.variation.material_names();
    Ok(Some(values))
}

pub(super) fn step_row(method: &Method, step: &TimeStep) -> Row {
    let mut row = row! {
        "dt_max": step.dt_max,
        "dt_safe": step.dt_safe,
        "stable": step.stable,
        "certainty": step.certainty.to_string(),
        "found_by": step.found_by.map(|way| way.to_string()),
        "assumes": assumes(&step.assumes),
        "spectral_radius": step.spectral_radius,
        "growth_rate": step.growth_rate,
        "dt_per_stage": step.dt_max.map(|dt| dt / method.stages() as f64),
        "penalty_value": step.penalty,
        "penalty_needed": step.penalty_needed,
        "weakly_unstable": step.weakly_unstable,
        "dt_eigenvalues": step.dt_eigenvalues,
    };
    if step.weakly_unstable {
        row.extend(row!("dt_tolerant": step.dt_tolerant));
    }
    row
}

fn add_flow(row: &mut Row, model: &Model, step: &TimeStep) {
    if model.discretisation.has_flux() || model.equation().second_order {
        row.extend(row!("cfl": step.dt_max.zip(model.speed()).map(|(dt, speed)| dt * speed / model.length())));
    }
}

fn add_split(row: &mut Row, problem: &Problem, step: &TimeStep) -> Result<()> {
    let [advection, diffusion] = flow::separate_steps(problem)?;
    let rule = advection.zip(diffusion).map(|(a, b)| 1.0 / (1.0 / a + 1.0 / b));
    let ratio = step.dt_max.zip(rule).map(|(dt, rule)| dt / rule);
    row.extend(row!("dt_advection": advection, "dt_diffusion": diffusion, "dt_rule": rule, "dt_over_rule": ratio));
    Ok(())
}

/// The numbers behind named corrections, where the mesh has one shape.
fn add_corrections(row: &mut Row, case: &Case, model: &Model) {
    let [family] = &model.discretisation.families[..] else { return };
    for (name, given, value) in [("c_value", case.c, family.c), ("kappa_value", case.kappa, family.kappa)] {
        if !matches!(given, Correction::Dg | Correction::Value(_)) {
            row.insert(name.into(), value.into());
        }
    }
}

fn face_penalties(job: &Job, problem: &Problem, step: &TimeStep, view: Option<View>) -> Result<Option<MeshValues>> {
    let Some(mut faces) = FacePenalties::if_wanted(job, problem, view)? else { return Ok(None) };
    let in_use = match step.penalty {
        Some(value) if problem.penalty.rule == Rule::Min => problem.penalty.with_rule(Rule::Uniform, value),
        _ => problem.penalty.clone(),
    };
    if let Some(field) = Penalised::with_penalty(problem, in_use)?.on_faces() {
        faces.add(&job.case.chosen_penalty().0.to_string(), &field, None);
    }
    Ok(Some(faces.values))
}

fn warning(step: &TimeStep) -> Option<String> {
    if step.stable != Some(false) {
        return step.notes.iter().find(|note| matches!(note, Note::WeaklyUnstable { .. })).map(notes::words);
    }
    Some(match (step.penalty.zip(step.penalty_needed), notes::joined(&step.notes)) {
        (Some((given, needed)), _) => format!(
            "unstable: the penalty {} is too small; {} or more would do",
            numbers::show("", given),
            numbers::show("penalty_needed", needed)
        ),
        (None, Some(cause)) => format!("unstable: {cause}"),
        (None, None) => "unstable, and no larger penalty is known to help".into(),
    })
}
