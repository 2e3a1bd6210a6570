//! The wavenumbers at which a symbol that is not Hermitian is sampled.

use super::symmetry::Orbits;
use super::zone::{compass, half_grid, search_grid, wrapped};
use crate::linalg::{Complex, ComplexMatrix, Point, Tensor, multi_indices};
use crate::support::order;
use std::f64::consts::PI;

/// The distance in θ over which a spectrum changes, away from θ = 0. It is near the spacing of the grid.
const REACH: f64 = 0.8;
/// A periodic block with more waves than this is as good as the whole zone.
const FEW_WAVES: f64 = 2e4;
/// Looking for symmetries pays from this many unknowns and waves on.
const SYMMETRY_UNKNOWNS: usize = 48;
const SYMMETRY_WAVES: usize = 30;
/// A side of a cell counts as short below this part of the next longer one.
const SHORT_SIDE: f64 = 0.3;
/// The distances across a ridge that are sampled, in units of the wavenumber of the long side.
const ACROSS_RIDGE: std::ops::Range<f64> = 0.3..80.0;

/// Waves that are longer than this grow as that at θ = 0 does, as far as a tolerated growth can tell.
pub(super) const LONG_WAVE: f64 = 0.1;
/// What a radian more between thinned probes is worth, in radians off the length that one should have.
const SPREAD_WEIGHT: f64 = 0.3;

/// A wavenumber, with the directions round it scaled to the distances over which the spectrum changes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Probe {
    pub(crate) theta: Point,
    pub(crate) frame: Tensor,
}

impl From<Point> for Probe {
    /// That distance is the grid's spacing, or less near θ = 0.
    fn from(theta: Point) -> Self {
        let reach = if theta == Point::zeros() { REACH } else { REACH.min(1.5 * theta.norm()) };
        Self { theta, frame: Tensor::identity() * reach }
    }
}

/// The waves that a mesh supports.
#[derive(Debug, Clone, Default)]
pub(crate) struct Waves {
    /// Those of a periodic block with this many cells a side. `None` for all of them.
    pub(crate) cells: Option<usize>,
    /// Where to look besides the grid, if there are all of them.
    pub(crate) seeds: Vec<Probe>,
    /// For a rough search, about how many of them are sampled.
    pub(crate) most: Option<usize>,
}

impl Waves {
    pub(crate) fn with_seeds<P: Into<Probe>>(&self, seeds: impl IntoIterator<Item = P>) -> Self {
        Self { seeds: self.seeds.iter().copied().chain(seeds.into_iter().map(P::into)).collect(), ..*self }
    }

    /// The cells of a block whose waves are few enough to take one by one.
    pub(crate) fn few(&self, periodic_dims: usize) -> Option<usize> {
        self.cells.filter(|&cells| (cells as f64).powi(periodic_dims as i32) <= FEW_WAVES)
    }

    pub(crate) fn are_continuous(&self, periodic_dims: usize) -> bool {
        periodic_dims > 0 && self.few(periodic_dims).is_none()
    }

    /// The waves at which to take the spectrum of a `matrix` of this `size`. Where that is dear, its symmetries thin the grid.
    pub(crate) fn probes(
        &self,
        periodic_dims: usize,
        size: usize,
        matrix: &(dyn Fn(&Point) -> ComplexMatrix + Sync),
    ) -> Vec<Probe> {
        let (grid, seeds) = match self.few(periodic_dims) {
            _ if periodic_dims == 0 => (vec![Point::zeros()], &[][..]),
            Some(cells) => (half_grid(periodic_dims, cells), &[][..]),
            None => (search_grid(periodic_dims), &self.seeds[..]),
        };
        let probes: Vec<Probe> = grid.into_iter().map(Probe::from).chain(seeds.iter().copied()).collect();
        if let Some(most) = self.most.filter(|&most| most < probes.len()) {
            // The last seed is the longest wave, in the direction that is least damped.
            return seeds.last().copied().into_iter().chain(thinned(probes, most)).collect();
        }
        if periodic_dims < 2 || size < SYMMETRY_UNKNOWNS || probes.len() < SYMMETRY_WAVES {
            return probes;
        }
        let mut orbits = Orbits::new(periodic_dims, matrix);
        probes.into_iter().filter(|probe| orbits.is_new(probe.theta)).collect()
    }
}

/// This many of the probes, from θ = 0 to the zone's corner and far from each other.
///
/// They crowd towards θ = 0, since the length at which a slow growth peaks may be of any scale.
fn thinned(mut probes: Vec<Probe>, count: usize) -> Vec<Probe> {
    let corner = probes.iter().map(|probe| probe.theta.norm()).fold(0.0, f64::max);
    probes.retain(|probe| probe.theta == Point::zeros() || probe.theta.norm() > LONG_WAVE);
    let mut kept = Vec::<Probe>::new();
    for place in 0..count.min(probes.len()) {
        let length = corner * (place as f64 / (count - 1) as f64).powi(2);
        let misfit = |probe: &Probe| {
            let images = kept.iter().flat_map(|other| [other.theta, -other.theta]);
            let apart = images.map(|other| wrapped(probe.theta - other).norm()).fold(corner, f64::min);
            (probe.theta.norm() - length).abs() - SPREAD_WEIGHT * apart
        };
        let misfits: Vec<f64> = probes.iter().map(misfit).collect();
        let best = (0..misfits.len()).min_by(|&a, &b| misfits[a].total_cmp(&misfits[b]));
        kept.extend(best.map(|best| probes.swap_remove(best)));
    }
    kept
}

/// Where a climb starts, in a probe's frame. The grid holds the points of symmetry, where slopes vanish and
/// branches touch.
pub(super) fn off_centre(periodic_dims: usize) -> Point {
    crate::linalg::point(&[0.021, 0.013, 0.008][..periodic_dims])
}

/// Points that close in on θ = 0 from all sides, and along `favoured`.
pub(crate) fn long_waves(periodic_dims: usize, favoured: Point) -> Vec<Point> {
    let forward = compass(periodic_dims).filter(|d| d.iter().find(|&&x| x != 0.0) == Some(&1.0));
    let directions: Vec<Point> = forward.chain(favoured.try_normalize(0.0)).collect();
    (0..6).flat_map(|k| directions.iter().map(move |d| d * 0.25 * 3f64.powi(-k))).collect()
}

/// The waves of this length in a plane, at every 4°.
pub(crate) fn half_circle(radius: f64) -> impl Iterator<Item = Point> {
    (0..45).map(move |i| Complex::from_polar(radius, PI * f64::from(i) / 45.0)).map(|z| Point::new(z.re, z.im, 0.0))
}

/// The waves of a stretched cell whose physical wavenumber is of the order of a long side.
///
/// In θ they lie on a ridge as narrow as the aspect, which no grid over the zone meets.
pub(crate) fn ridges(lattice: &[Point]) -> Vec<Probe> {
    let mut axes: Vec<usize> = (0..lattice.len()).collect();
    order::sort_by_value(&mut axes, |&axis| -lattice[axis].norm());
    let is_gap = |&long: &usize| lattice[axes[long]].norm() < SHORT_SIDE * lattice[axes[long - 1]].norm();
    (1..axes.len()).filter(is_gap).flat_map(|long| ridge(lattice, &axes[..long], &axes[long..])).collect()
}

fn ridge(lattice: &[Point], long: &[usize], short: &[usize]) -> Vec<Probe> {
    // θ from the coordinates (θ along the long sides, s across them), with `θ_short = k·b + s · aspect`.
    let length = lattice[long[long.len() - 1]].norm();
    let gram = Tensor::from_fn(|a, b| {
        if long.contains(&a) && long.contains(&b) { lattice[a].dot(&lattice[b]) } else { f64::from(a == b) }
    });
    let mut to_theta = Tensor::identity();
    for &axis in short {
        let overlaps = Point::from_fn(|a, _| if long.contains(&a) { lattice[a].dot(&lattice[axis]) } else { 0.0 });
        to_theta.set_row(axis, &gram.lu().solve(&overlaps).unwrap_or_default().transpose());
        to_theta[(axis, axis)] = lattice[axis].norm() / length;
    }
    // Each coordinate's values, with their spacings.
    let (steps, ratio) = if lattice.len() == 2 { (12, 1.4) } else { (4, 2.0) };
    let along = |is_first: bool| -> Vec<(f64, f64)> {
        let spacing = PI / f64::from(steps);
        let near_zero =
            [0.2, 0.5].into_iter().filter(|_| lattice.len() == 2).map(|part| (part * spacing, part * spacing));
        (if is_first { 0 } else { 1 - steps }..=steps)
            .map(|i| (f64::from(i) * spacing, spacing))
            .chain(near_zero)
            .collect()
    };
    let across = |axis: usize| -> Vec<(f64, f64)> {
        let sizes = std::iter::successors(Some(ACROSS_RIDGE.start), |s| Some(s * ratio))
            .take_while(|&s| s < ACROSS_RIDGE.end && s * to_theta[(axis, axis)] < 1.0);
        sizes
            .flat_map(|s| [s, -s].map(|s: f64| (s, s.abs() * (ratio - 1.0))))
            .chain([(0.0, ACROSS_RIDGE.start)])
            .collect()
    };
    let values: Vec<_> = (0..lattice.len())
        .map(|axis| if short.contains(&axis) { across(axis) } else { along(axis == long[0]) })
        .collect();
    let probe = |index: [usize; 3]| {
        let coordinate = |axis: usize| values.get(axis).map_or((0.0, 1.0), |values| values[index[axis]]);
        let (at, spacings) =
            (Point::from_fn(|axis, _| coordinate(axis).0), Point::from_fn(|axis, _| coordinate(axis).1));
        Probe { theta: to_theta * at, frame: to_theta * Tensor::from_diagonal(&(1.5 * spacings)) }
    };
    multi_indices(&values.iter().map(Vec::len).collect::<Vec<_>>()).map(probe).collect()
}
