//! Guaranteed steps from single elements, and from patches round the worst of them.

use super::TimeStep;
use super::interval::Interval;

use crate::analysis::setup::{Setup, effort};
use crate::analysis::stability::{Verdict, elements_prove, guaranteed_multiple, stability};
use crate::bloch::Operator;
use crate::case::{Model, PenaltyField};
use crate::error::{Result, bail};
use crate::scheme::Rule;
use crate::scheme::bounds::{Ceilings, Classes, ElementForms};
use crate::search::Effort;
use crate::search::elements::{ElementSupports, Pieces};
use crate::search::patch::{Goal, bracket};
use crate::search::range::{ANGLES, Polygon, SIDES};
use crate::support::progress;
use crate::time::Method;

/// The multiplications that may go into the elements, or into the patches, of one side of the polygon.
const WORK: f64 = 5e10;
/// The relative gap at which patches have given all that they can.
const PATCH_GAP: f64 = 0.02;

/// A mesh, as the searches by elements and by patches see it.
pub(super) struct MeshPieces<'a> {
    model: &'a Model,
    pub(super) forms: ElementForms<'a>,
    /// The forms' own classes, split where the state varies.
    classes: Classes,
}

impl Pieces for MeshPieces<'_> {
    fn bound(&self, element: usize, angle: f64, level: f64) -> Result<f64> {
        self.forms.support(element, angle, level)
    }

    fn patch(&self, members: &[usize], angle: f64) -> Result<Option<(Operator, Vec<usize>)>> {
        self.forms.patch(members, angle)
    }

    fn neighbours(&self, element: usize) -> Vec<usize> {
        self.model
            .mesh()
            .faces_of(element)
            .filter_map(|(_, face)| face.neighbour())
            .map(|other| other.0.element)
            .collect()
    }

    fn size(&self) -> f64 {
        self.model.discretisation.largest_size()
    }

    fn cost(&self) -> f64 {
        // The diffusion form takes several factorisations of its own.
        (self.size() + 30.0).powi(3) * if self.model.equation().has_diffusion() { 5.0 } else { 1.0 }
    }
}

impl<'a> MeshPieces<'a> {
    pub(super) fn new(model: &'a Model, penalty: &PenaltyField) -> Result<Self> {
        let forms = ElementForms::new(&model.discretisation, model.total_penalty(&penalty.field, penalty.multiple))?;
        Ok(Self { model, classes: forms.viscous.classes.with_states(&model.discretisation), forms })
    }

    /// For each class, bounds on its supports that need no eigenproblem of its first-order terms.
    fn ceilings(&self) -> Result<Option<Vec<[f64; SIDES]>>> {
        let (classes, viscous) = (&self.classes, self.forms.viscous.ceilings()?);
        let viscous = classes
            .representatives
            .iter()
            .map(|&element| viscous[self.forms.viscous.classes.membership[element] as usize]);
        progress::stage("bounding the numerical range");
        let inviscid =
            Ceilings::new(&self.model.discretisation, ANGLES).map(|table| classes.map(|element| Ok(table.of(element))));
        let mut ceilings = inviscid.transpose()?;
        for (bounds, viscous) in ceilings.iter_mut().flatten().zip(viscous) {
            bounds
                .iter_mut()
                .zip(ANGLES)
                .filter(|side| side.1.cos() < -1e-9)
                .for_each(|(bound, angle)| *bound -= angle.cos() * viscous);
        }
        Ok(ceilings)
    }

    /// The elements, by how far their numerical ranges may reach: the farthest first.
    pub(super) fn by_stiffness(&self) -> Result<Vec<usize>> {
        let supports = ElementSupports::new(self, &self.classes.representatives, self.ceilings()?)?;
        let reaches = self.classes.spread(&supports.reaches());
        let mut order: Vec<usize> = (0..reaches.len()).collect();
        order.sort_by(|&a, &b| reaches[b].total_cmp(&reaches[a]));
        Ok(order)
    }

    /// The elements' supports, sharp on the sides that limit the step.
    pub(super) fn supports(&self) -> Result<ElementSupports<'_, Self>> {
        let mut supports = ElementSupports::new(self, &self.classes.representatives, self.ceilings()?)?;
        supports.polygon().sharpen(self.model.case.method.region(), |side, _| supports.sharpen(side, WORK))?;
        Ok(supports)
    }

    /// The elements' polygon, with the sides that limit the step moved in by patches.
    pub(super) fn by_patches(&self, supports: &mut ElementSupports<'_, Self>) -> Result<Polygon> {
        let (mut polygon, case) = (supports.polygon(), &self.model.case);
        if !self.forms.have_patches() || self.model.rank() > 0 {
            return Ok(polygon);
        }
        progress::stage("growing patches");
        polygon.sharpen(case.method.region(), |side, _| {
            supports.sharpen(side, WORK)?;
            let effort = Effort { proof: true, tolerance: PATCH_GAP / 4.0, ..effort(case) };
            let budget = (WORK / (self.size() + 10.0).powi(2) / 4000.0) as usize;
            let goal = Goal { angle: ANGLES[side], gap: PATCH_GAP, has_exact_ceilings: false, budget, effort };
            Ok(bracket(self, self.classes.spread(&supports.side(side)), &goal)?.bound)
        })?;
        Ok(polygon)
    }

    /// Each element's step.
    pub(super) fn steps(&self, supports: &mut ElementSupports<'_, Self>, work: f64) -> Result<Vec<f64>> {
        let target = supports.polygon().filling(self.model.case.method.region());
        Ok(self.classes.spread(&supports.steps(&target, work)?))
    }
}

/// Why a method gets no guarantee from the numerical range, if it gets none.
pub(in crate::analysis) fn method_obstacle(method: &Method, is_viscous: bool) -> Option<String> {
    let why = match method.region() {
        _ if method.is_ader() || (method.is_imex() && is_viscous) => "does not act on eigenvalues alone",
        region if !region.is_polynomial() => "has more than one step",
        region if region.amplifies.is_some() => "holds no piece of the imaginary axis",
        _ => return None,
    };
    Some(format!("no step is guaranteed, because {method} {why}"))
}

/// Whether the range fits into a method's region, although the theorem does not cover the method.
fn is_multistep_with_axis(method: &Method) -> bool {
    !method.region().is_polynomial() && method.region().amplifies.is_none()
}

/// Each element's own step; `None` where the scheme or the method has no guarantee.
pub(super) fn steps(model: &Model, penalty: &PenaltyField, work: f64) -> Result<Option<Vec<f64>>> {
    let has_flux = model.discretisation.has_flux();
    if ElementForms::obstacle(&model.discretisation, &penalty.field).is_some()
        || (has_flux && method_obstacle(&model.case.method, model.equation().has_diffusion()).is_some())
    {
        return Ok(None);
    }
    let pieces = MeshPieces::new(model, penalty)?;
    if has_flux {
        return pieces.steps(&mut pieces.supports()?, work).map(Some);
    }
    let interval = Interval { case: &model.case, second_order: model.equation().second_order };
    Ok(interval.steps(&pieces.forms.viscous.classes.spread(&pieces.forms.viscous.ceilings()?)))
}

/// Settles the penalty by the elements, and gives the multiple that it lacks if they cannot prove it stable.
fn settle(setup: &mut Setup) -> Result<Option<f64>> {
    let model = setup.model;
    if setup.penalty.rule != Rule::Min && elements_prove(model, &setup.penalty)? {
        return Ok(None);
    }
    let (sufficient, _) = guaranteed_multiple(model, &setup.penalty)?;
    if setup.penalty.rule == Rule::Min {
        (setup.penalty.rule, setup.penalty.multiple) = (Rule::Uniform, setup.penalty.multiple * sufficient);
    }
    if sufficient <= setup.penalty.multiple && sufficient.is_finite() {
        return Ok(None);
    }
    // An element of cdg that lifts several faces may be stable only together with its neighbours.
    let still = model.without_flux();
    let is_proven = !model.case.scheme.needs_penalty()
        && stability(&mut setup.carried_to(&still)?).is_ok_and(|found| found.verdict == Verdict::Proven);
    Ok((!is_proven).then_some(sufficient))
}

/// The step that can be guaranteed without assembling the mesh. `why` says what ruled the exact one out.
pub(super) fn guaranteed_step(mut setup: Setup, why: String) -> Result<TimeStep> {
    let (model, discretisation) = (setup.model, &setup.model.discretisation);
    if let Some(obstacle) = ElementForms::obstacle(discretisation, &setup.penalty.field) {
        bail!(NotApplicable, "element-wise bounds do not apply: {obstacle}; drop --bounds, or change the scheme");
    }
    let lacking = settle(&mut setup)?;
    let penalty = model.has_penalty().then(|| setup.penalty.multiple * setup.penalty.unit());
    let mut step = TimeStep { penalty, note: Some(why), ..TimeStep::default() };
    if let Some(sufficient) = lacking {
        step.penalty_needed = Some(sufficient * setup.penalty.unit());
        step.remark("they cannot tell whether this penalty is stable");
        return Ok(step);
    }
    let source = discretisation.energy_source();
    (step.stable, step.growth_rate) = (source.is_none().then_some(true), source.is_none().then_some(0.0));
    if let Some(obstacle) =
        method_obstacle(&model.case.method, model.equation().has_diffusion()).filter(|_| discretisation.has_flux())
    {
        step.remark(obstacle);
        if is_multistep_with_axis(&model.case.method) && !model.case.bounds {
            step.dt_max = Some(range_step(model, &setup.penalty)?.0).filter(|dt| dt.is_normal());
            step.remark("dt_max keeps the numerical range, and so every eigenvalue, in the method's region");
        }
        return Ok(step);
    }
    let (guaranteed, steps) = match discretisation.has_flux() {
        true => range_step(model, &setup.penalty).map(|(dt, steps)| (Some(dt), Some(steps)))?,
        false => steps(model, &setup.penalty, 0.0)
            .map(|steps| (steps.as_deref().and_then(|steps| steps.iter().copied().reduce(f64::min)), steps))?,
    };
    step.element_steps = steps;
    step.blame_worst_element(model.mesh());
    set_range_step(&mut step, guaranteed.filter(|dt| dt.is_normal()), source, discretisation.states.is_some());
    Ok(step)
}

/// Puts the step of the numerical range where it belongs. It is no guarantee if there is a `source` of energy.
pub(super) fn set_range_step(step: &mut TimeStep, dt: Option<f64>, source: Option<&str>, is_the_limit: bool) {
    step.dt_safe = dt.filter(|_| source.is_none());
    if is_the_limit || (source.is_some() && step.dt_max.is_none()) {
        step.dt_max = dt;
    }
    if let Some(source) = source {
        step.remark(format!("no step is guaranteed, because {source}"));
    }
}

/// The step of the numerical range from the elements, and from patches unless only bounds are wanted; and each
/// element's own.
pub(super) fn range_step(model: &Model, penalty: &PenaltyField) -> Result<(f64, Vec<f64>)> {
    let (pieces, region) = (MeshPieces::new(model, penalty)?, model.case.method.region());
    let mut supports = pieces.supports()?;
    let steps = pieces.steps(&mut supports, WORK)?;
    let by_elements = supports.polygon().step(region).0;
    if model.case.bounds {
        return Ok((by_elements, steps));
    }
    progress::interim(|| format!("single elements guarantee a step of {by_elements:.4e}"));
    Ok((pieces.by_patches(&mut supports)?.step(region).0.max(by_elements), steps))
}
