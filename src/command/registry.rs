//! The list of commands.

use super::job::{Extras, Job, Outcome, Spec};
use super::request::{Command, FlowAngle, Request};
use super::{converge, correction, dispersion, dtmax, matrix, optimize, options, penalty, simulate, spectrum, unused};
use crate::error::{Result, bail};
use crate::report::table::Layout;

impl Command {
    pub(crate) fn spec(self) -> &'static Spec {
        match self {
            Self::Penalty => &penalty::SPEC,
            Self::Dtmax => &dtmax::SPEC,
            Self::Spectrum => &spectrum::SPEC,
            Self::Matrix => &matrix::SPEC,
            Self::Converge => &converge::SPEC,
            Self::Simulate => &simulate::SPEC,
            Self::Dispersion => &dispersion::SPEC,
            Self::Optimize => &optimize::SPEC,
            Self::Correction => &correction::SPEC,
        }
    }

    /// How its rows are best shown to a reader.
    pub(crate) fn layout(self) -> Layout {
        let (spec, owned) = (self.spec(), |names: &[&str]| names.iter().map(|name| name.to_string()).collect());
        // The c of optimize is its answer.
        let inputs = options::settings(self)
            .map(|setting| setting.column())
            .filter(|column| self != Self::Optimize || column != "c")
            .collect();
        Layout { inputs, answers: owned(spec.answers), keys: owned(spec.keys), pivots: spec.pivots, chosen: Vec::new() }
    }
}

pub(super) fn run(request: &Request, extras: &Extras) -> Result<Outcome> {
    if request.flow_angle == Some(FlowAngle::Worst) && request.command != Command::Dtmax {
        bail!(NotApplicable, "--flow-angle worst belongs to dtmax; find the angle there, and give it as a number");
    }
    let job = Job { request, case: request.resolved_case()?, extras, model: Default::default() };
    let mut outcome = (request.command.spec().run)(&job)?;
    outcome.warnings.extend(job.model.get().into_iter().flat_map(|model| model.warnings()));
    outcome.warnings.extend(unused::warnings(request, job.model.get()));
    Ok(outcome)
}
