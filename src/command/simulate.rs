//! The command `simulate`.

use super::job::{Job, Outcome, Spec, row};
use super::views::{self, View};
use crate::analysis::penalty::RuleThresholds;
use crate::analysis::{simulate::March, step::largest_step};
use crate::case::{Case, Model, Penalty};
use crate::error::{Result, bail};
use crate::scheme::Rule;

pub(super) const SPEC: Spec = Spec {
    about: "A march at a multiple of dt_max",
    example: "--cells 8 --order 2 --dt-factor 0.98,1.02",
    answers: &["penalty_marched", "growth"],
    keys: &[],
    pivots: false,
    views: &[View::Sweep],
    run,
};

fn run(job: &Job) -> Result<Outcome> {
    let march = &job.request.march;
    let model = job.adopt(march.model(&job.case)?);
    if job.request.find_penalty {
        return find_penalty(march, model);
    }
    let run = march.run(model)?;
    let row = row! {
        "bounded": run.bounded,
        "growth": run.growth,
        "dt_used": run.dt,
        "dt_max": run.dt_max,
        "steps_taken": run.steps,
        "note": run.dt_max.is_none().then(|| run.note.as_deref().unwrap_or("no step is stable here")),
    };
    Ok(Outcome { panels: Vec::from_iter(job.draws().then(|| views::curves::history(&run))), ..vec![row].into() })
}

fn find_penalty(march: &March, model: &Model) -> Result<Outcome> {
    let threshold = RuleThresholds::new(&model.without_flux())?.assess(Penalty::Rule(Rule::Uniform))?.threshold;
    let Some(least) = threshold.penalty_min.filter(|&t| t > 0.0) else {
        bail!(NotApplicable, "--find-penalty needs a scheme with a positive threshold; use ip or br2");
    };
    let marched = march.least_penalty(model, least)?;
    let case = Case { penalty: Some(Penalty::Value(marched)), factor: None, ..model.case.clone() };
    let growth = largest_step(&model.variant(&case)?)?.growth_rate;
    Ok(vec![row!("penalty_marched": marched, "penalty_min": least, "growth_rate": growth)].into())
}
