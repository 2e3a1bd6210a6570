//! The supports of the numerical range from single elements, each solved only if its first bound matters.

use super::range::{ANGLES, Polygon, SIDES};
use crate::bloch::Operator;
use crate::error::Result;
use crate::support::{parallel, progress};

/// An element is tested against this part of the highest bound, so that the test tells something of its own step too.
const TEST_LEVEL: f64 = 0.8;
/// How far above the first element that the work does not reach the others are left.
const ABOVE_UNREACHED: f64 = 1.01;
/// The elements that are solved at once: at first, and at most.
const FIRST_BATCH: usize = 2;
const LARGEST_BATCH: usize = 512;
/// The same, for the elements' own steps.
const STEPS_BATCH: usize = 64;

/// A mesh, as a Hermitian form for each direction that can be cut up without being lowered.
pub(crate) trait Pieces: Sync {
    /// The elements that stand for all the others.
    fn representatives(&self) -> &[usize];

    /// An element's largest eigenvalue, or `None` if it has only been shown to be below `level`.
    fn bound(&self, element: usize, angle: f64, level: f64) -> Result<Option<f64>>;

    /// The form on some ascending elements, and the places among them of those that lie on a cut.
    fn patch(&self, members: &[usize], angle: f64) -> Result<Option<(Operator, Vec<usize>)>>;

    fn neighbours(&self, element: usize) -> Vec<usize>;

    /// The unknowns of an element.
    fn size(&self) -> f64;
}

/// How many elements may be solved for one direction.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    /// This many are solved for any gain.
    pub(crate) free: usize,
    /// Past those, a bound is left alone if it is within this part of a solved one.
    pub(crate) gap: f64,
    pub(crate) most: usize,
}

/// Bounds on the representatives' supports in one direction.
pub(crate) struct Supports {
    angle: f64,
    pub(crate) bounds: Vec<f64>,
    /// Whether a bound is the eigenvalue itself.
    pub(crate) is_solved: Vec<bool>,
    /// The solves so far.
    pub(crate) spent: usize,
}

impl Supports {
    pub(crate) fn new(angle: f64, bounds: Vec<f64>, is_solved: Vec<bool>) -> Self {
        Self { angle, bounds, is_solved, spent: 0 }
    }

    pub(crate) fn largest(&self) -> f64 {
        self.bounds.iter().copied().fold(0.0, f64::max)
    }

    fn record(&mut self, place: usize, found: Option<f64>, level: f64) {
        self.bounds[place] = self.bounds[place].min(found.unwrap_or(level));
        self.is_solved[place] = found.is_some();
    }

    /// Lowers these bounds to the eigenvalue, or to `level` where that is enough.
    fn solve(&mut self, pieces: &dyn Pieces, places: &[usize], level: f64) -> Result<()> {
        let (elements, angle) = (pieces.representatives(), self.angle);
        let found = parallel::try_map(places.len(), 1, |i| pieces.bound(elements[places[i]], angle, level))?;
        places.iter().zip(found).for_each(|(&place, found)| self.record(place, found, level));
        self.spent += places.len();
        Ok(())
    }

    /// The `count` highest bounds above `floor` that are not solved, the highest first.
    fn highest_open(&self, floor: f64, count: usize) -> Vec<usize> {
        let is_open = |&place: &usize| !self.is_solved[place] && self.bounds[place] > floor;
        highest((0..self.bounds.len()).filter(is_open).collect(), count, &|place| self.bounds[place])
    }

    /// Solves elements from the highest bound down, until no other can pass them or the `floor`, or the allowance
    /// is spent. Returns the largest bound.
    pub(crate) fn sharpen(&mut self, pieces: &dyn Pieces, floor: f64, allowance: Allowance) -> Result<f64> {
        let solved = self.bounds.iter().zip(&self.is_solved).filter(|entry| *entry.1);
        let mut attained = solved.fold(0.0, |highest: f64, (&bound, _)| highest.max(bound));
        let affordable = allowance.most.saturating_sub(self.spent);
        let mut open = self.highest_open(floor.max(attained), affordable.saturating_add(1));
        // The first element that the work does not reach keeps its bound, so little is gained near that.
        let floor = open.get(affordable).map_or(floor, |&place| floor.max(ABOVE_UNREACHED * self.bounds[place]));
        open.truncate(affordable);
        let (mut rest, mut batch) = (&open[..], FIRST_BATCH);
        loop {
            let gap = if self.spent < allowance.free { 0.0 } else { allowance.gap };
            let enough = floor.max(attained * (1.0 + gap));
            let count = rest.iter().take(batch).take_while(|&&place| self.bounds[place] > enough).count();
            if count == 0 {
                return Ok(self.largest());
            }
            progress::stage("solving the stiffest elements");
            let places = rest.split_off(..count).expect("they were counted");
            self.solve(pieces, places, TEST_LEVEL * enough)?;
            attained = places.iter().map(|&place| self.bounds[place]).fold(attained, f64::max);
            batch = (2 * batch).min(LARGEST_BATCH);
        }
    }

    /// Solves the elements that have no bound yet.
    pub(crate) fn bound_all(&mut self, pieces: &dyn Pieces) -> Result<()> {
        let places = self.highest_open(f64::MAX, usize::MAX);
        if !places.is_empty() {
            progress::stage("solving every element");
        }
        self.solve(pieces, &places, 0.0)
    }

    /// Solves this many more elements, those with the highest bounds.
    pub(crate) fn solve_highest(&mut self, pieces: &dyn Pieces, count: usize) -> Result<()> {
        self.solve(pieces, &self.highest_open(0.0, count), 0.0)
    }
}

/// The `count` of these places with the highest values, the highest first.
pub(crate) fn highest(mut places: Vec<usize>, count: usize, value: &dyn Fn(usize) -> f64) -> Vec<usize> {
    let descending = |a: &usize, b: &usize| value(*b).total_cmp(&value(*a)).then(a.cmp(b));
    if count < places.len() {
        places.select_nth_unstable_by(count, descending);
        places.truncate(count);
    }
    places.sort_unstable_by(descending);
    places
}

/// The supports for each side of the polygon.
pub(crate) struct ElementSupports(pub(crate) Vec<Supports>);

impl ElementSupports {
    /// From first bounds by side and element.
    pub(crate) fn new(bounds: [Vec<f64>; SIDES]) -> Self {
        let unsolved = |(bounds, angle): (Vec<f64>, f64)| {
            let is_solved = vec![false; bounds.len()];
            Supports::new(angle, bounds, is_solved)
        };
        Self(bounds.into_iter().zip(ANGLES).map(unsolved).collect())
    }

    pub(crate) fn polygon(&self) -> Polygon {
        Polygon(std::array::from_fn(|side| self.0[side].largest()))
    }

    /// The step at which an element's polygon just fits into `target`, and the side that touches.
    fn step(&self, place: usize, target: &Polygon) -> (f64, usize) {
        let steps = (0..SIDES).map(|side| (target.0[side] / self.0[side].bounds[place], side));
        steps.fold((f64::INFINITY, 0), |least, step| if step.0 < least.0 { step } else { least })
    }

    /// Each element's step. Any set of elements fits into `target` at the least of theirs.
    ///
    /// The `solves` go into the smallest steps. The others keep what their first bounds give.
    pub(crate) fn steps(&mut self, pieces: &dyn Pieces, target: &Polygon, mut solves: usize) -> Result<Vec<f64>> {
        let elements = pieces.representatives();
        let mut steps: Vec<f64> = (0..elements.len()).map(|place| self.step(place, target).0).collect();
        let order = highest((0..steps.len()).collect(), solves, &|place| -steps[place]);
        for batch in order.chunks(STEPS_BATCH) {
            loop {
                let touching = batch.iter().map(|&place| (place, self.step(place, target).1));
                let open = touching.filter(|&(place, side)| !self.0[side].is_solved[place]);
                let open: Vec<(usize, usize)> = open.take(solves).collect();
                if open.is_empty() {
                    break;
                }
                solves -= open.len();
                let solve = |i: usize| pieces.bound(elements[open[i].0], ANGLES[open[i].1], 0.0);
                for (&(place, side), found) in open.iter().zip(parallel::try_map(open.len(), 1, solve)?) {
                    self.0[side].record(place, found, f64::INFINITY);
                }
            }
            batch.iter().for_each(|&place| steps[place] = self.step(place, target).0);
        }
        Ok(steps)
    }
}
