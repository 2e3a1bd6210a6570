//! The commands that find a limit: `penalty`, `dtmax` and `optimize`.

use super::{Extras, Outcome, add_theta, row};
use crate::analysis::critical::Critical;
use crate::analysis::landscape::Landscape;
use crate::analysis::penalty::{Judge, Judgement};
use crate::analysis::time_step::TimeStep;
use crate::analysis::{flow, model::Model, optimize};
use crate::case::{Case, Penalty};
use crate::element::correction::Correction;
use crate::error::{Error, Result};
use crate::report::table::Row;
use crate::report::{export::Faces, numbers};
use crate::scheme::{Field, Rule};
use crate::study::request::{FlowAngle, Request};
use crate::study::views::{self, View};

fn add_critical(row: &mut Row, critical: &Critical, model: &Model) {
    add_theta(row, &critical.theta, model.rank().max(critical.theta.len()));
    if model.rank() == 0 {
        let tags = critical.elements.iter().map(u64::to_string).reduce(|all, tag| all + " " + &tag);
        row.extend(row!("critical_elements": tags));
        let axes = ["x", "y", "z"].into_iter().take(model.mesh().dim).enumerate();
        row.extend(axes.map(|(a, name)| (format!("critical_{name}"), critical.position.get(a).copied().into())));
    }
}

/// The numbers behind named corrections, where the mesh has one shape.
fn add_corrections(row: &mut Row, model: &Model) {
    if let [family] = &model.of.families[..] {
        for (name, given, value) in
            [("c_value", model.case.c, family.c), ("kappa_value", model.case.kappa, family.kappa)]
        {
            if !matches!(given, Correction::Dg | Correction::Value(_)) {
                row.insert(name.into(), value.into());
            }
        }
    }
}

/// A rule's values on the faces, beside the guaranteed ones and the critical mode.
fn add_faces(faces: &mut Faces, name: &str, field: &Field, local: Option<&Field>, blame: Option<Vec<f64>>) {
    faces.add(name, |face| field.largest_on(face));
    if let Some(local) = local.filter(|_| name != "local") {
        faces.add("local", |face| local.at(face, 0));
        faces.add(&format!("{name}_over_local"), |face| {
            Some(field.least_on(face) / local.at(face, 0)).filter(|x| x.is_finite()).unwrap_or(1.0)
        });
    }
    if let Some(blame) = blame {
        faces.add(&format!("{name}_blame"), |face| blame[face]);
    }
}

pub(super) fn penalty(case: &Case, extras: &Extras) -> Result<Outcome> {
    let model = Model::new(case)?;
    let (mut judge, mut outcome) = (Judge::new(&model)?, Outcome::default());
    let view = extras.view.map(|view| view.for_mesh(&model));
    let mut faces = (extras.faces || view == Some(View::Faces)).then(|| Faces::new(model.of.mesh.clone()));
    let beside = if case.penalty.is_none() { Rule::candidates(&model.of) } else { Vec::new() };
    let first = case.penalty.unwrap_or(Penalty::Rule(Rule::Uniform));
    for penalty in [first].into_iter().chain(beside.into_iter().map(Penalty::Rule)) {
        let judgement = match judge.judge(penalty) {
            Err(Error::NotApplicable(_)) if penalty != first => continue,
            judgement => judgement?,
        };
        outcome.rows.push(penalty_row(&model, penalty, &judgement));
        if let Some(faces) = &mut faces {
            add_faces(faces, &penalty.to_string(), &judgement.field, judge.local(), judgement.blame);
        }
    }
    outcome.panels = match view {
        Some(View::Map) => vec![views::zone::map(&Landscape::penalty(&model)?, model.rank())],
        _ => views::meshes::of_model(&model, view, faces.as_ref())?,
    };
    Ok(Outcome { faces, ..outcome })
}

fn penalty_row(model: &Model, penalty: Penalty, judgement: &Judgement) -> Row {
    let threshold = &judgement.threshold;
    let rule = if let Penalty::Rule(rule) = penalty { rule } else { Rule::Uniform };
    // The rule `uniform` is a yardstick, not a choice to be judged.
    let is_choice = penalty != Penalty::Rule(Rule::Uniform) || model.case.factor.is_some();
    let safe = threshold.safe.filter(|_| is_choice);
    let mut row = row! {
        "rule": rule.to_string(),
        "penalty_min": threshold.penalty_min,
        "penalty_safe": threshold.penalty_safe,
        "rule_max": threshold.rule_max,
        "factor_min": threshold.factor_min,
        "safe": safe,
    };
    if let Some((name, default)) = rule.constant(model.case.order) {
        let needed = threshold.penalty_safe.or(threshold.penalty_min).map(|t| t / threshold.rule_max);
        let default = default * model.case.factor.unwrap_or(1.0);
        row.extend(row!("constant": name, "constant_needed": needed.map(|factor| factor * default)));
    }
    add_critical(&mut row, &threshold.critical, model);
    let walls = model.mesh().faces.iter().any(|face| face.is_dirichlet());
    let notes = [
        (safe == Some(false)).then_some("unsafe on this geometry"),
        threshold.note.as_deref(),
        (rule == Rule::Spectre && walls)
            .then_some("SpECTRE doubles the jump on Dirichlet walls: see the rule spectre-mirror"),
    ];
    row.extend(row!("note": notes.into_iter().flatten().map(String::from).reduce(|all, note| all + "; " + &note)));
    row
}

pub(super) fn dtmax(case: &Case, request: &Request, extras: &Extras) -> Result<Outcome> {
    let mut model = Model::new(case)?;
    let mut worst = Row::new();
    if request.flow_angle == Some(FlowAngle::Worst) {
        let (dim, (angle, elevation)) = (model.mesh().dim, flow::worst_direction(&model)?);
        model = Model::new(&flow::turned(case, dim, angle, elevation))?;
        worst.extend(row!("worst_angle": angle, "worst_elevation": elevation).into_iter().take(dim - 1));
    }
    let step = model.time_step()?;
    let mut row = row! {
        "dt_max": step.dt_max,
        "dt_safe": step.dt_safe,
        "stable": step.stable,
        "certainty": if step.dt_safe.is_some() { "proven" } else { "sampled" },
        "spectral_radius": step.spectral_radius,
        "growth_rate": step.growth_rate,
        "dt_per_stage": step.dt_max.map(|dt| dt / case.method.stages() as f64),
        "penalty_value": step.penalty,
        "penalty_needed": step.penalty_needed,
    };
    if let Some(velocity) = model.velocity {
        let rate = velocity.norm() / model.length();
        row.extend(row!("cfl": step.dt_max.map(|dt| dt * rate), "weakly_unstable": step.weakly_unstable));
    }
    if request.split {
        let [advection, diffusion] = flow::separate_steps(&model)?;
        let rule = advection.zip(diffusion).map(|(a, b)| 1.0 / (1.0 / a + 1.0 / b));
        let ratio = step.dt_max.zip(rule).map(|(dt, rule)| dt / rule);
        row.extend(row!("dt_advection": advection, "dt_diffusion": diffusion, "dt_rule": rule, "dt_over_rule": ratio));
    }
    row.extend(worst);
    add_corrections(&mut row, &model);
    add_critical(&mut row, &step.critical, &model);
    row.extend(row!("note": step.note));

    let view = extras.view.map(|view| view.for_mesh(&model));
    let mut faces = (extras.faces || view == Some(View::Faces)).then(|| Faces::new(model.of.mesh.clone()));
    if let Some(faces) = &mut faces {
        let (scaled, local) = (model.penalty()?, Rule::Local.field(&model.of, None).ok());
        let field = model.total(&scaled.field, step.penalty.unwrap_or(0.0) / scaled.unit().max(f64::MIN_POSITIVE));
        add_faces(faces, &case.chosen_penalty().0.to_string(), &field, local.as_ref(), None);
    }
    let panels = match view {
        Some(View::Map) => vec![views::zone::map(&Landscape::step(&model)?, model.rank())],
        _ => views::meshes::of_model(&model, view, faces.as_ref())?,
    };
    Ok(Outcome { rows: vec![row], panels, warning: warning(&step), faces, ..Outcome::default() })
}

fn warning(step: &TimeStep) -> Option<String> {
    let shown = |name, value: f64| numbers::show(name, value);
    match (step.stable, step.penalty.zip(step.penalty_needed)) {
        (Some(false), Some((given, needed))) => Some(format!(
            "unstable: the penalty {} is too small; {} or more would do",
            shown("", given),
            shown("penalty_needed", needed)
        )),
        (Some(false), None) => {
            Some("unstable, and no larger penalty is known to help; check the walls and the corrections".into())
        }
        _ => step.note.clone().filter(|_| step.weakly_unstable),
    }
}

pub(super) fn optimize(case: &Case, extras: &Extras) -> Result<Outcome> {
    let best = optimize::optimize(&Model::new(case)?)?;
    let row = row! {
        "c": best.c,
        "dt_max": best.dt_max,
        "dt_dg": best.dt_dg,
        "gain": best.dt_dg.map(|dg| best.dt_max / dg),
        "dt_plus": best.dt_plus,
        "gain_over_plus": best.dt_plus.map(|plus| best.dt_max / plus),
        "unbounded": best.c.is_none(),
        "note": best.c.is_none().then_some("the optimum lies at c → ∞, where the scheme loses an order; dt_max is that limit"),
    };
    let panels =
        extras.view.iter().filter(|&&view| view != View::Sweep).map(|_| views::curves::optimum(&best)).collect();
    Ok(Outcome { rows: vec![row], panels, ..Outcome::default() })
}
