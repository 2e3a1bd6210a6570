//! Routes that march: they see the growth of solutions, which eigenvalues may not show.

use crate::analysis::note::Note;
use crate::analysis::step::finding::{Finding, Findings};
use crate::analysis::step::weak::TOLERATED;
use crate::analysis::step::workspace::{Workspace, steps_to_try};
use crate::bloch::System;
use crate::error::Result;
use crate::linalg::{Point, point};
use crate::search::amplification::Stepping;
use crate::search::transient::Trials;
use crate::search::zone::half_grid;

/// The limit of the eigenvalues is unusable if solutions grow by this factor on their way.
const UNUSABLE: f64 = 1e3;
/// The step is then lowered to where they grow by this.
const ACCEPTED: f64 = 10.0;
/// A guarantee this near the limit leaves no room for such growth.
const NO_ROOM: f64 = 0.9999;
/// The steps that a march takes in any case, and where it has to find the limit itself.
const LEAST_STEPS: usize = 100;
const LIMIT_STEPS: usize = 500;
/// The evaluations of the operator in which a wave surely crosses an element, at a step near the limit.
const CROSSING: usize = 48;
/// The waves along each side of the zone that are marched, by the number of its dimensions.
const WAVES: [usize; 4] = [1, 12, 6, 4];

/// The steps in which a wave crosses the mesh, or the unit cell.
fn horizon(stepping: &Stepping) -> usize {
    LEAST_STEPS + CROSSING * stepping.whole.operator.diameter() / stepping.method.stages().clamp(2, 4)
}

/// The growth in each step that the limit allows.
fn tolerated(workspace: &Workspace, known: &Findings) -> f64 {
    if known.is_weakly_unstable() { TOLERATED } else { workspace.problem.growth }
}

pub(super) fn transient_growth(workspace: &Workspace, known: &Findings) -> Result<Vec<Finding>> {
    let Some(limit) = known.limit() else { return Ok(Vec::new()) };
    let safe = known.range_step().filter(|_| known.is_dissipative()).map_or(0.0, |safe| safe.dt);
    if safe > NO_ROOM * limit.dt {
        return Ok(Vec::new());
    }
    let stepping = workspace.stepping()?;
    let (growth, effort) = (tolerated(workspace, known), workspace.problem.budget.search());
    let waves = waves(workspace, point(&limit.mode.theta));
    // `act` gets the trials of each wave in turn, until it returns true.
    let any_wave = |act: &mut dyn FnMut(&mut Trials) -> Result<bool>| -> Result<bool> {
        for theta in &waves {
            let at_wave =
                |system: &System| if system.periodic_dims == 0 { system.clone() } else { system.at_wave(theta) };
            let (whole, part) = (at_wave(stepping.whole), stepping.part.map(at_wave));
            let stepping = Stepping { whole: &whole, part: part.as_ref(), ..stepping };
            if act(&mut Trials::new(&stepping, horizon(&stepping), growth, effort))? {
                return Ok(true);
            }
        }
        Ok(false)
    };
    if !any_wave(&mut |trials| Ok(trials.steps_to_grow(UNUSABLE, limit.dt)?.is_some()))? {
        return Ok(Vec::new());
    }
    let mut dt = limit.dt;
    any_wave(&mut |trials| {
        dt = trials.largest_step(ACCEPTED, [safe, dt, dt])?.unwrap_or(dt);
        Ok(false)
    })?;
    Ok(vec![Finding::MarchesUpTo(dt)])
}

/// The critical wave, and a coarse grid of the others that the mesh has.
fn waves(workspace: &Workspace, critical: Point) -> Vec<Point> {
    let dims = workspace.periodic_dims();
    let side = workspace.waves().cells.filter(|&cells| cells <= WAVES[dims]).unwrap_or(WAVES[dims]);
    let others = half_grid(dims, side).into_iter().filter(|theta| *theta != critical);
    [critical].into_iter().chain(others).collect()
}

/// For a method with no guarantee, on a mesh that is open or too large for its eigenvalues.
pub(super) fn largest_step(workspace: &Workspace, known: &Findings) -> Result<Vec<Finding>> {
    let local = known.local_limit();
    let [start, end] = steps_to_try(workspace.problem.model_for("a march")?);
    let stepping = workspace.stepping()?;
    let horizon = horizon(&stepping).max(LIMIT_STEPS);
    let mut trials = Trials::new(&stepping, horizon, tolerated(workspace, known), workspace.problem.budget.search());
    // A limit that sets in slowly stands whatever the marches show above it.
    let end = local.filter(|limit| limit.is_slow).map_or(end, |limit| limit.dt);
    let guess = local.map_or(10.0 * start, |limit| end.min(2.0 * limit.dt));
    let Some(dt) = trials.largest_step(ACCEPTED, [0.0, guess, end])? else {
        return Ok(Vec::from_iter(local.is_none().then_some(Finding::NoLimit(Note::NoLimitUpTo(end)))));
    };
    // A mode that grows by less than this in each step passes a trial. Past a limit that does not set in slowly, a
    // mode's factor rises at least as fast as the step does.
    let unseen = ACCEPTED.ln() / horizon as f64;
    Ok(vec![Finding::MarchesUpTo(dt * (1.0 - unseen))])
}
