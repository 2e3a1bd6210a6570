//! A mesh as the searches by elements and by patches see it.

use super::finding::Finding;
use crate::analysis::critical::Critical;
use crate::bloch::Operator;
use crate::error::{Result, bail};
use crate::problem::{Budget, Penalised};
use crate::scheme::Discretisation;
use crate::scheme::bounds::{BoundKind, DiffusionBound, Dissipation, ElementForms, Obstacle};
use crate::scheme::bounds::{TabulatedBounds, viscous_share, work_of_a_form};
use crate::search::Effort;
use crate::search::elements::{Allowance, ElementSupports, Pieces, Supports};
use crate::search::patch::{Bracket, Goal, bracket};
use crate::search::range::{ANGLES, Polygon, SIDES, TOP};
use crate::support::{parallel, progress};
use crate::time::Region;
use std::f64::consts::PI;
use std::sync::{Arc, Mutex, PoisonError};

/// The multiplications that may go into the elements, or into the patches, of one side of the polygon.
const WORK: f64 = 5e10;
/// Those for the elements of all sides together.
const SIDES_WORK: f64 = 1.25e11;
/// A small element costs as much as if it had this many more unknowns.
const OVERHEAD: f64 = 30.0;
/// The factor by which a diffusion raises an element's cost, through the factorisations in its form.
const DIFFUSION_COST: f64 = 5.0;
/// The elements that may be solved for one side, however large they are.
const LEAST_SOLVES: f64 = 64.0;
/// The multiplications that are spent for any gain. Past them, a gain must be larger than the gaps below.
const FREE_WORK: f64 = 1e9;
/// The part of the step that is left to the elements which are not solved, and to the sides which are not sharp.
const ELEMENT_GAP: f64 = 0.02;
const SIDES_GAP: f64 = 0.02;
/// The part of its support to which a dear side is lowered before the step is looked at again.
const DESCENT: f64 = 0.97;
/// The multiplications that may go into the elements' own steps: for the gains in a row, and for a file or a plot.
const GAINS_WORK: f64 = 1.25e9;
const FILE_WORK: f64 = 5e11;
/// The relative gap at which patches have given all that they can.
const PATCH_GAP: f64 = 0.02;
/// A member of a patch costs about as much as this many products with its block.
const PRODUCTS_IN_A_PATCH: f64 = 4000.0;
/// The elements whose first bounds are held twice in memory at once.
const BATCH: usize = 1 << 16;
/// The side that faces the negative real axis.
const LEFT: usize = SIDES - 1;

pub(super) struct MeshPieces<'a> {
    discretisation: &'a Discretisation,
    pub(super) forms: ElementForms<'a>,
    budget: Budget,
    /// For each class of elements, bounds on the spectral radius of a symmetric operator.
    radii: Mutex<Option<Supports>>,
    supports: Mutex<Option<ElementSupports>>,
}

impl Pieces for MeshPieces<'_> {
    fn representatives(&self) -> &[usize] {
        &self.forms.viscous.classes.representatives
    }

    fn bound(&self, element: usize, angle: f64, level: f64) -> Result<Option<f64>> {
        self.forms.support(element, angle, level)
    }

    fn patch(&self, members: &[usize], angle: f64) -> Result<Option<(Operator, Vec<usize>)>> {
        self.forms.patch(members, angle)
    }

    fn neighbours(&self, element: usize) -> Vec<usize> {
        let faces = self.discretisation.mesh.faces_of(element);
        faces.filter_map(|(_, face)| face.neighbour()).map(|(other, _)| other.element).collect()
    }

    fn size(&self) -> f64 {
        self.discretisation.largest_size()
    }
}

/// Runs `act` on a value that is made when it is first needed, and keeps what is done to it.
fn with_kept<V, T>(
    slot: &Mutex<Option<V>>,
    make: impl FnOnce() -> Result<V>,
    act: impl FnOnce(&mut V) -> Result<T>,
) -> Result<T> {
    let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
    let value = match slot.take() {
        Some(value) => value,
        None => make()?,
    };
    act(slot.insert(value))
}

impl<'a> MeshPieces<'a> {
    pub(super) fn new(penalised: &Penalised<'a>) -> Result<Self> {
        let Some((discretisation, field)) = penalised.scheme() else {
            bail!(NotApplicable, "element-wise bounds need a mesh, and an --operator has only matrices; drop --bounds");
        };
        if let Some(obstacle) = ElementForms::obstacle(discretisation, &field.scaled) {
            let why = match obstacle {
                Obstacle::NoSymmetriser => "no energy makes this system's matrices symmetric",
                Obstacle::SkewDiffusion => {
                    "they need a symmetric diffusion form: not iip or nip, and c = kappa = 0 on quads and hexahedra"
                }
            };
            bail!(NotApplicable, "element-wise bounds do not apply: {why}; drop --bounds, or change the scheme");
        }
        let (penalty, budget) = (field.at(discretisation, penalised.penalty.multiple), penalised.problem.budget);
        Ok(Self {
            discretisation,
            forms: ElementForms::new(discretisation, penalty, budget.effort)?,
            budget,
            radii: Mutex::new(None),
            supports: Mutex::new(None),
        })
    }

    /// How many elements can be solved with this many multiplications, at the usual effort.
    fn solves_in(&self, work: f64) -> usize {
        let mut cost = (self.size() + OVERHEAD).powi(3);
        if self.discretisation.equation.has_diffusion() {
            cost = DIFFUSION_COST * cost.max(work_of_a_form(self.discretisation));
        }
        (work * self.budget.effort / cost) as usize
    }

    fn allowance(&self) -> Allowance {
        // The step of an equation of second order goes with the root of the eigenvalue.
        let gap = ELEMENT_GAP * if self.discretisation.equation.second_order { 2.0 } else { 1.0 };
        let least = (LEAST_SOLVES * self.budget.effort.min(1.0)) as usize;
        Allowance { free: self.solves_in(FREE_WORK), gap, most: self.solves_in(WORK).max(least) }
    }

    /// The solves that may go into the elements' own steps.
    fn solves_for_steps(&self) -> usize {
        self.solves_in(if self.budget.element_steps { FILE_WORK } else { GAINS_WORK })
    }

    /// Values by class, as values by element.
    fn spread<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.forms.viscous.classes.spread(values)
    }

    /// Runs `act` on the elements' bounds on the spectral radius, of which the largest are sharp.
    fn with_radii<T>(&self, act: impl FnOnce(&mut Supports) -> Result<T>) -> Result<T> {
        let make = || {
            let first = &self.forms.viscous.first_bounds;
            let is_solved = first.iter().map(|bound| bound.kind == BoundKind::Exact).collect();
            let mut radii = Supports::new(PI, first.iter().map(|bound| bound.value).collect(), is_solved);
            // With one direction only, the work stays linear in the mesh even if every element is solved.
            let most = self.allowance().most.max((first.len() as f64 * self.budget.effort) as usize);
            radii.sharpen(self, 0.0, Allowance { most, ..self.allowance() })?;
            radii.solve_highest(self, self.solves_for_steps())?;
            Ok(radii)
        };
        with_kept(&self.radii, make, act)
    }

    /// For each element, a bound on the spectral radius of a symmetric operator.
    pub(super) fn radius_bounds(&self) -> Result<Vec<f64>> {
        self.with_radii(|radii| Ok(self.spread(&radii.bounds)))
    }

    fn bracket(&self, supports: &Supports, goal: &Goal) -> Result<Bracket> {
        bracket(self, self.spread(&supports.bounds), &self.spread(&supports.is_solved), goal)
    }

    /// That radius itself, from patches.
    pub(super) fn radius_by_patches(&self, goal: &Goal) -> Result<Bracket> {
        self.with_radii(|radii| self.bracket(radii, goal))
    }

    /// Bounds on each class's supports that need no eigenproblem of its first-order terms. They are infinite
    /// where there is no table.
    fn first_supports(&self) -> Result<ElementSupports> {
        let Some(table) = TabulatedBounds::new(self.discretisation, ANGLES) else {
            return Ok(ElementSupports::new(std::array::from_fn(|_| {
                vec![f64::INFINITY; self.representatives().len()]
            })));
        };
        let (elements, viscous) = (self.representatives(), &self.forms.viscous.first_bounds);
        let shares = ANGLES.map(viscous_share);
        let of_class = |place: usize| {
            let DiffusionBound { value, kind } = viscous[place];
            let dissipation = if kind == BoundKind::Quick { Dissipation::LeftOut } else { Dissipation::Included };
            let mut bounds = table.of(elements[place], dissipation);
            for (bound, share) in bounds.iter_mut().zip(shares).filter(|side| side.1 > 0.0) {
                *bound += share * value;
            }
            bounds
        };
        let mut sides: [Vec<f64>; SIDES] = std::array::from_fn(|_| Vec::with_capacity(elements.len()));
        progress::stage("bounding the numerical range");
        for batch in parallel::batches(elements.len(), BATCH) {
            for bounds in parallel::map(batch.len(), 16, |place| of_class(batch.start + place)) {
                sides.iter_mut().zip(bounds).for_each(|(side, bound)| side.push(bound));
            }
        }
        Ok(ElementSupports::new(sides))
    }

    /// Runs `act` on the elements' supports, which keep what it has solved.
    fn with_supports<T>(&self, act: impl FnOnce(&mut ElementSupports) -> Result<T>) -> Result<T> {
        with_kept(
            &self.supports,
            || self.first_supports(),
            |supports| {
                supports.0.iter_mut().try_for_each(|side| side.bound_all(self))?;
                act(supports)
            },
        )
    }

    /// The polygon of the first bounds. Where each side has to be solved for, two stand for the others.
    pub(super) fn first_polygon(&self) -> Result<Polygon> {
        with_kept(
            &self.supports,
            || self.first_supports(),
            |supports| {
                supports.0[TOP].bound_all(self)?;
                supports.0[LEFT].bound_all(self)?;
                let polygon = supports.polygon();
                Ok(polygon.within(Polygon::rectangle(polygon.0[LEFT], polygon.0[TOP])))
            },
        )
    }

    /// Moves in the sides that limit the step. `sharper(side, floor)` gives a support, and may stop at `floor`.
    ///
    /// No polygon allows more than its left side does alone. Where solves are dear, the other sides are therefore
    /// lowered a little at a time, and only until the step is near that.
    fn sharpen(
        &self,
        mut polygon: Polygon,
        region: &Region,
        mut sharper: impl FnMut(usize, f64) -> Result<f64>,
    ) -> Result<Polygon> {
        if self.representatives().len() <= self.solves_in(FREE_WORK) {
            polygon.sharpen(region, |side, _| sharper(side, 0.0))?;
            return Ok(polygon);
        }
        let real_interval = Polygon::rectangle(1.0, 0.0).step(region).0;
        let mut is_sharp = [false; SIDES];
        // A diffusion stretches the range along the real axis.
        if self.discretisation.equation.has_diffusion() {
            polygon.0[LEFT] = polygon.0[LEFT].min(sharper(LEFT, 0.0)?);
            is_sharp[LEFT] = true;
        }
        loop {
            let (before, mut latest) = (polygon, polygon);
            polygon.sharpen(region, |side, support| {
                let is_near = || latest.step(region).0 * latest.0[LEFT] >= (1.0 - SIDES_GAP) * real_interval;
                let is_done = is_sharp[side] || (is_sharp[LEFT] && is_near());
                if !is_done {
                    let floor = if side == LEFT { 0.0 } else { DESCENT * support };
                    latest.0[side] = sharper(side, floor)?.min(support);
                    is_sharp[side] = side == LEFT || latest.0[side] > floor;
                }
                Ok(latest.0[side])
            })?;
            if polygon.0 == before.0 {
                return Ok(polygon);
            }
        }
    }

    /// Solves elements for one side, with what the other sides have left of the work.
    fn sharpen_side(&self, supports: &mut ElementSupports, side: usize, floor: f64) -> Result<f64> {
        let (allowance, own) = (self.allowance(), supports.0[side].spent);
        let by_others = supports.0.iter().map(|side| side.spent).sum::<usize>() - own;
        let in_all = self.solves_in(SIDES_WORK).max(allowance.most);
        let most = allowance.most.min(in_all.saturating_sub(by_others));
        supports.0[side].sharpen(self, floor, Allowance { most, ..allowance })
    }

    /// The elements' polygon, sharp on the sides that limit the step in this region.
    pub(super) fn polygon(&self, region: &Region) -> Result<Polygon> {
        self.with_supports(|supports| {
            let first = supports.polygon();
            self.sharpen(first, region, |side, floor| self.sharpen_side(supports, side, floor))
        })
    }

    /// That polygon, with the sides that limit the step moved in by patches.
    pub(super) fn polygon_by_patches(&self, region: &Region) -> Result<Polygon> {
        let polygon = self.polygon(region)?;
        progress::stage("growing patches");
        let effort = Effort { proof: true, tolerance: PATCH_GAP / 4.0, ..self.budget.search() };
        let budget = (WORK * self.budget.effort / (self.size() + 10.0).powi(2) / PRODUCTS_IN_A_PATCH) as usize;
        let goal = |side: usize| Goal { angle: ANGLES[side], gap: PATCH_GAP, budget, effort };
        if !goal(LEFT).has_room(self) {
            return Ok(polygon);
        }
        let mut found = [None; SIDES];
        self.with_supports(|supports| {
            self.sharpen(polygon, region, |side, _| {
                if let Some(bound) = found[side] {
                    return Ok(bound);
                }
                self.sharpen_side(supports, side, 0.0)?;
                Ok(*found[side].insert(self.bracket(&supports.0[side], &goal(side))?.bound))
            })
        })
    }

    /// Each element's step. Any set of elements is safe at the least of theirs.
    pub(super) fn steps(&self, region: &Region) -> Result<Vec<f64>> {
        let target = self.polygon(region)?.filling(region);
        Ok(self.spread(&self.with_supports(|supports| supports.steps(self, &target, self.solves_for_steps()))?))
    }

    /// The finding that holds each element's step, and names the element with the least.
    pub(super) fn element_steps(&self, steps: Vec<f64>) -> Finding {
        let worst = (0..steps.len()).min_by(|&a, &b| steps[a].total_cmp(&steps[b]));
        let is_finite = self.discretisation.mesh.lattice.is_empty();
        let worst = worst.filter(|_| is_finite).map(|worst| Critical::place(&self.discretisation.mesh, &[worst]));
        Finding::ElementSteps { steps: Arc::new(steps), worst: worst.unwrap_or_default() }
    }
}
