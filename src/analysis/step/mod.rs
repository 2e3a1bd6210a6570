//! Whether a scheme is stable, and the largest stable time step.

mod answer;
pub(super) mod eigenvalues;
pub(super) mod elements;
mod excerpt;
mod general;
mod interval;
pub(super) mod symmetric;

pub use answer::TimeStep;

use super::setup::Setup;
use super::stability::{exactly_or_why_not, stability};
use crate::case::{Model, PenaltyField};
use crate::error::Result;
use crate::scheme::bounds::ElementForms;

/// Picks the route to the step.
pub(crate) fn largest_step(model: &Model) -> Result<TimeStep> {
    model.check_method()?;
    let mut setup = Setup::new(model)?;
    let has_bounds = ElementForms::obstacle(&model.discretisation, &setup.penalty.field).is_none();
    if model.discretisation.states.is_some() {
        return elements::guaranteed_step(
            setup,
            "the coefficients are frozen in each element, which is no proof".into(),
        );
    }
    if let Some(step) = symmetric::by_patches(&mut setup)? {
        return Ok(step);
    }
    match exactly_or_why_not(model, has_bounds, || exact_step(&mut setup))? {
        Ok(step) => Ok(step),
        Err(why) => elements::guaranteed_step(setup, why),
    }
}

/// From the whole operator: on a tiling, or on a mesh that is small enough to assemble.
fn exact_step(setup: &mut Setup) -> Result<TimeStep> {
    let (model, stability) = (setup.model, stability(setup)?);
    let mut step = match !model.discretisation.has_flux() && setup.is_symmetric()? {
        true => symmetric::on_whole_mesh(setup, &stability)?,
        false => general::step(setup, &stability)?,
    };
    step.penalty = model.has_penalty().then(|| setup.penalty.multiple * setup.penalty.unit());
    let needed = stability.threshold.map(|least| least.safe.unwrap_or(least.value) * setup.penalty.unit());
    step.penalty_needed =
        needed.filter(|&needed| step.stable == Some(false) && step.penalty.is_some_and(|given| given < needed));
    Ok(step)
}

/// The penalty with which a step was found.
pub(crate) fn penalty_in_use(model: &Model, step: &TimeStep) -> Result<PenaltyField> {
    let penalty = model.penalty()?;
    Ok(PenaltyField { multiple: step.penalty.unwrap_or(0.0) / penalty.unit().max(f64::MIN_POSITIVE), ..penalty })
}

/// Each element's own guaranteed step, with every element solved as far as `work` multiplications go.
pub(crate) fn element_steps(model: &Model, step: &TimeStep, work: f64) -> Result<Option<Vec<f64>>> {
    elements::steps(model, &penalty_in_use(model, step)?, work)
}
