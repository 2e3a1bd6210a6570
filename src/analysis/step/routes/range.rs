//! Routes to a polygon round the numerical range.

use crate::analysis::step::answer::FoundBy;
use crate::analysis::step::finding::{Finding, Findings, RangeStep};
use crate::analysis::step::workspace::Workspace;
use crate::error::Result;
use crate::linalg::point;
use crate::search::range::{Polygon, WholeRange};

/// The proofs of a symbol in 3D with more unknowns than this take seconds.
const LARGE_SYMBOL: usize = 150;
/// They are not worth that once this part of the limit is guaranteed.
const ENOUGH: f64 = 0.8;

/// Takes in further bounds, and gives the step of all of them together.
fn narrow(workspace: &mut Workspace, polygon: Polygon, basis: FoundBy) -> Vec<Finding> {
    workspace.polygon = workspace.polygon.within(polygon);
    let (dt, _) = workspace.polygon.step(workspace.problem.method.region());
    Vec::from_iter(dt.is_normal().then_some(Finding::SafeUpTo(RangeStep { dt, basis })))
}

/// The part of a polygon from elements or patches that is known to hold.
///
/// Its sides that face to the right leave the diffusion out, which is sound only if that is semi-definite. With a
/// penalty that is too small, the flux may still keep the whole operator from adding energy.
fn as_far_as_proven(polygon: Polygon, known: &Findings) -> Polygon {
    if known.has(&Finding::Coercive) { polygon } else { polygon.squared_on_the_right() }
}

/// Whether a sharper range could change the answer: as a guarantee, or in place of a limit.
fn is_wanted(known: &Findings) -> bool {
    let stands_in = known.limit().is_none() || known.has(&Finding::EigenvaluesMislead);
    known.is_dissipative() || (stands_in && known.model_step().is_none())
}

pub(super) fn by_first_bounds(workspace: &mut Workspace, known: &Findings) -> Result<Vec<Finding>> {
    let polygon = as_far_as_proven(workspace.pieces()?.first_polygon()?, known);
    Ok(narrow(workspace, polygon, FoundBy::Elements))
}

pub(super) fn by_elements(workspace: &mut Workspace, known: &Findings) -> Result<Vec<Finding>> {
    let (problem, pieces) = (workspace.problem, workspace.pieces()?);
    let region = problem.method.region();
    let tells_steps = workspace.periodic_dims() == 0 || problem.budget.element_steps;
    let steps = if tells_steps { Some(pieces.element_steps(pieces.steps(region)?)) } else { None };
    let polygon = as_far_as_proven(pieces.polygon(region)?, known);
    Ok(narrow(workspace, polygon, FoundBy::Elements).into_iter().chain(steps).collect())
}

pub(super) fn by_patches(workspace: &mut Workspace, known: &Findings) -> Result<Vec<Finding>> {
    if !is_wanted(known) {
        return Ok(Vec::new());
    }
    let polygon = workspace.pieces()?.polygon_by_patches(workspace.problem.method.region())?;
    Ok(narrow(workspace, as_far_as_proven(polygon, known), FoundBy::NumericalRange))
}

pub(super) fn whole(workspace: &mut Workspace, known: &Findings) -> Result<Vec<Finding>> {
    if !is_wanted(known) {
        return Ok(Vec::new());
    }
    let (problem, system) = (workspace.problem, workspace.system()?);
    let (region, effort) = (problem.method.region(), problem.budget.search());
    let mut polygon = workspace.polygon.within(Polygon::from_norms(system, effort)?);
    let is_dear = system.periodic_dims == 3 && system.operator.size() as f64 > LARGE_SYMBOL as f64 * effort.work;
    let is_enough = known.limit().is_some_and(|limit| polygon.step(region).0 > ENOUGH * limit.dt);
    if !(is_dear && is_enough) || system.lines().is_some() {
        let hint = known.limit().map(|limit| point(&limit.mode.theta)).unwrap_or_default();
        let whole = WholeRange::new(system, &workspace.waves(), hint, effort);
        polygon.sharpen(region, |side, bound| whole.support(side, bound))?;
    }
    Ok(narrow(workspace, polygon, FoundBy::NumericalRange))
}

/// In the energy norm of `M u'' + C u' + K u = 0`, K gives the skew part of the operator and C the symmetric part.
pub(super) fn with_absorption(workspace: &mut Workspace) -> Result<Vec<Finding>> {
    let pieces = workspace.pieces()?;
    let frequency = pieces.radius_bounds()?.into_iter().fold(0.0, f64::max).sqrt();
    let rectangle = Polygon::rectangle(pieces.forms.largest_absorption()?, frequency);
    Ok(narrow(workspace, rectangle, FoundBy::Elements))
}
