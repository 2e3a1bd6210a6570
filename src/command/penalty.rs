//! The command `penalty`.

use super::fields::{FacePenalties, add_critical, add_theta, note};
use super::job::{Job, Outcome, Spec, row};
use super::views::{self, View};
use crate::analysis::operator;
use crate::analysis::penalty::{RuleThresholds, Threshold};
use crate::analysis::zone_map::ZoneMap;
use crate::case::{Case, Model, Penalty};
use crate::error::{Error, Result};
use crate::report::table::Row;
use crate::scheme::Rule;

pub(super) const SPEC: Spec = Spec {
    about: "The least stable penalty, and how each rule stands against it",
    example: "--pattern tri --order 3 --angle 60",
    answers: &["penalty_min", "penalty_safe"],
    keys: &["rule"],
    pivots: true,
    views: &[View::Sweep, View::Map, View::Faces, View::Pattern],
    run,
};

fn run(job: &Job) -> Result<Outcome> {
    let (case, first) = (&job.case, job.case.penalty.unwrap_or(Penalty::Rule(Rule::Uniform)));
    if let Some(own) = operator::read(case)? {
        let threshold = operator::least_penalty(&own, case)?;
        let mut row = threshold_row(case, first, &threshold);
        add_theta(&mut row, &threshold.critical.theta, own.rank);
        row.extend(row!("note": threshold.note));
        return Ok(vec![row].into());
    }
    let model = &job.model()?.without_flux();
    let (mut thresholds, view) = (RuleThresholds::new(model)?, job.extras.view.map(|view| view.for_mesh(model)));
    let (mut faces, mut rows) = (FacePenalties::if_wanted(job, model, view), Vec::new());
    let beside = if case.penalty.is_none() { Rule::candidates(&model.discretisation) } else { Vec::new() };
    for penalty in [first].into_iter().chain(beside.into_iter().map(Penalty::Rule)) {
        let found = match thresholds.assess(penalty) {
            Err(Error::NotApplicable(_)) if penalty != first => continue,
            found => found?,
        };
        rows.push(rule_row(model, penalty, &found.threshold));
        if let Some(faces) = &mut faces {
            faces.add(&penalty.to_string(), &found.field, found.blame);
        }
    }
    let faces = faces.map(|faces| faces.values);
    let panels = match view {
        Some(View::Map) => vec![views::zone::map(&ZoneMap::penalty(model)?, model.rank())],
        _ => views::meshes::of_model(model, view, faces.as_ref())?,
    };
    Ok(Outcome { panels, faces, ..rows.into() })
}

fn rule_of(penalty: Penalty) -> Rule {
    if let Penalty::Rule(rule) = penalty { rule } else { Rule::Uniform }
}

fn threshold_row(case: &Case, penalty: Penalty, threshold: &Threshold) -> Row {
    // The rule `uniform` is a yardstick, not a choice to be judged.
    let is_choice = penalty != Penalty::Rule(Rule::Uniform) || case.factor.is_some();
    row! {
        "rule": rule_of(penalty).to_string(),
        "penalty_min": threshold.penalty_min,
        "penalty_safe": threshold.penalty_safe,
        "rule_max": threshold.rule_max,
        "factor_min": threshold.factor_min,
        "safe": threshold.safe.filter(|_| is_choice),
    }
}

fn rule_row(model: &Model, penalty: Penalty, threshold: &Threshold) -> Row {
    let (rule, mut row) = (rule_of(penalty), threshold_row(&model.case, penalty, threshold));
    if let Some((name, default)) = rule.constant(model.case.order) {
        let needed = threshold.penalty_safe.or(threshold.penalty_min).map(|t| t / threshold.rule_max);
        let default = default * model.case.factor.unwrap_or(1.0);
        row.extend(row!("constant": name, "constant_needed": needed.map(|factor| factor * default)));
    }
    add_critical(&mut row, &threshold.critical, model);
    let has_walls = model.mesh().faces.iter().any(|face| face.is_dirichlet());
    let remarks = [
        (row["safe"] == false).then_some("unsafe on this geometry"),
        threshold.note.as_deref(),
        (rule == Rule::Spectre && has_walls)
            .then_some("SpECTRE doubles the jump on Dirichlet walls: see the rule spectre-mirror"),
        model.case.is_frozen().then_some("the diffusivity is frozen at its largest value in each element"),
        model.discretisation.unconverged.map(|_| "the quadrature did not converge"),
    ];
    row.extend(row!("note": note(remarks)));
    row
}
