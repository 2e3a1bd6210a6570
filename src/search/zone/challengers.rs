//! Looks for a θ that beats the best so far, with the screen alone.
//!
//! The screen passes where the function is below its level, and its determinant there is roughly
//! proportional to the gap. That shows where between the points of a grid to look next.

use super::screen::Screen;
use super::{ON_SYMMETRY, SIDES, compass, search_grid, wrapped};
use crate::linalg::{Point, Tensor};
use crate::support::order;
use std::f64::consts::TAU;

/// A point that passed the screen, with the logarithm of its determinant.
type Gap = (Point, f64);

/// The gaps at all points, or else the points that failed, the likeliest to be highest first.
fn probe(screen: &Screen, points: Vec<Point>) -> Result<Vec<Gap>, Vec<Point>> {
    let verdicts = screen.test_at(&points);
    let mut failed: Vec<(Point, usize)> =
        points.iter().zip(&verdicts).filter_map(|(x, v)| Some((*x, v.err()?))).collect();
    if failed.is_empty() {
        return Ok(points.into_iter().zip(verdicts.into_iter().flatten()).collect());
    }
    // Points of symmetry need no climb, and an early bad pivot suggests a high value.
    failed.sort_by_cached_key(|(theta, pivot)| (theta.iter().any(|x| x.sin().abs() > ON_SYMMETRY), *pivot));
    Err(failed.into_iter().map(|challenger| challenger.0).collect())
}

/// The direction in which the gap opens most slowly, from the gaps at the compass points round a peak.
///
/// The slope vanishes at a point of symmetry even where that is a saddle, however narrow its way up.
fn ridge(periodic_dims: usize, ring: &[Gap]) -> Point {
    let largest = ring.iter().map(|gap| gap.1).fold(f64::MIN, f64::max);
    let mut curvature = Tensor::from_fn(|a, b| if a == b && a >= periodic_dims { 9.0 } else { 0.0 });
    for (d, gap) in compass(periodic_dims).zip(ring) {
        let (form, gap) = (d * d.transpose(), (gap.1 - largest).exp());
        match d.norm_squared() as usize {
            1 => curvature += form * (gap / 2.0),
            2 => curvature += (form - Tensor::from_diagonal(&form.diagonal())) * (gap / 8.0),
            _ => {}
        }
    }
    let eigen = curvature.symmetric_eigen();
    eigen.eigenvectors.column(eigen.eigenvalues.imin()).into()
}

/// Up to three points of the grid whose gaps are less than their neighbours', away from the peak.
fn dips(mut grid: Vec<Gap>, peak: Point, spacing: f64) -> Vec<Gap> {
    order::sort_by_value(&mut grid, |point| point.1);
    let beside = |a: Point, b: Point| [a - b, a + b].iter().any(|&gap| wrapped(gap).amax() < 1.1 * spacing);
    let is_dip =
        |&i: &usize| !beside(grid[i].0, peak) && !grid[..i].iter().rev().any(|lower| beside(grid[i].0, lower.0));
    (0..grid.len() / 3).filter(is_dip).take(3).map(|i| grid[i]).collect()
}

/// The first points found that fail the screen; none if `peak` seems to be the highest.
pub(super) fn challengers(screen: &Screen, periodic_dims: usize, peak: Point) -> Vec<Point> {
    let ring = |centre: Point, radius: f64| compass(periodic_dims).map(move |d| centre + d * radius);
    let look = || -> Result<(), Vec<Point>> {
        let mut spacing = TAU / SIDES[periodic_dims] as f64;
        let count = compass(periodic_dims).count();
        let mirrored = search_grid(periodic_dims).into_iter().filter(|_| !screen.is_real).map(|theta| -theta);
        let mut near = probe(
            screen,
            ring(peak, 0.02).chain(ring(peak, 0.2)).chain(search_grid(periodic_dims)).chain(mirrored).collect(),
        )?;
        let mut dips = dips(near.split_off(2 * count), peak, spacing);
        let along = ridge(periodic_dims, &near[..count]);
        let mut extra = [0.02, 0.1, 0.3, 0.8].into_iter().flat_map(|r| [peak + along * r, peak - along * r]);
        for _ in 0..4 {
            spacing /= 2.2;
            let gaps = probe(screen, dips.iter().flat_map(|dip| ring(dip.0, spacing)).chain(&mut extra).collect())?;
            for (dip, around) in dips.iter_mut().zip(gaps.chunks(count)) {
                *dip = around.iter().fold(*dip, |low, other| if other.1 < low.1 { *other } else { low });
            }
        }
        Ok(())
    };
    look().err().unwrap_or_default()
}
