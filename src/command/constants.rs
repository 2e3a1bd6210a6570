//! The step, as the number to type into a solver.

use super::job::row;
use crate::analysis::step::TimeStep;
use crate::case::Case;
use crate::case::solver::{unit_step, unit_steps};
use crate::error::Result;
use crate::problem::Problem;
use crate::report::{summary::verdict, table::Row};

/// The fields of the solver's settings, and what to say of them.
pub(super) fn fields(case: &Case, problem: &Problem, step: &TimeStep) -> Result<(Row, Vec<String>)> {
    let (Some(profile), Some(model)) = (&case.solver, problem.model()) else { return Ok(Default::default()) };
    let mut row = Row::new();
    let mut notes = Vec::new();
    let config = case.config.as_ref();
    let step_name = config.and_then(|config| config.step_name);
    let settings = unit_steps(model, &case.equation, &problem.method, profile, step_name)?;
    if settings.is_empty() {
        notes.push(format!("{} has no setting for the step of these terms", profile.name));
    }
    let in_file = config.map_or([None; 2], |config| [config.constant, config.viscous_constant]);
    // Each is set to give the whole step, so the pair is safe whichever the solver takes.
    for (((constant, unit), prefix), given) in settings.iter().zip(["constant", "viscous_constant"]).zip(in_file) {
        let [most, safe, tolerant] = [step.dt_max, step.dt_safe, step.dt_tolerant].map(|dt| dt.map(|dt| dt / unit));
        let mut own = row!("": constant.name, "_max": most, "_safe": safe);
        // The step on a pattern says nothing of the file's own.
        let given = given.filter(|_| !case.has_pattern_for_mesh());
        let others = row!("_tolerant": tolerant, "_default": constant.default, "_given": given);
        own.extend(others.into_iter().filter(|field| !field.1.is_null()));
        row.extend(own.into_iter().map(|(suffix, value)| (format!("{prefix}{suffix}"), value)));
        notes.extend(constant.note.clone());
    }
    notes.splice(..0, verdict(&row));
    if let Some(courant) = &profile.courant {
        let unit = unit_step(model, &problem.method, profile, courant)?;
        let [most, safe] = [step.dt_max, step.dt_safe].map(|dt| dt.map(|dt| dt / unit));
        row.extend(row!("courant": most, "courant_safe": safe));
    }
    if profile.options.contains_key("growth") && problem.growth > 0.0 {
        notes.push(format!("a slow growth of {:e} in each step is allowed, which --growth changes", problem.growth));
    }
    row.extend(row!("evidence": profile.evidence.name()));
    notes.extend(case.config.iter().flat_map(|config| config.notes.clone()));
    Ok((row, notes))
}
