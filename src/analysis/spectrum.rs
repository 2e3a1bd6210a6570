//! Eigenvalues of the symbol, on sets of wavenumbers.

use super::model::{Model, vector};
use super::system::System;
use super::zone::{self, general::Waves};
use crate::case::{Case, within};
use crate::error::{Result, bail};
use crate::linalg::{Complex, Point, point};
use rayon::prelude::*;
use std::f64::consts::PI;

/// The eigenvalues of the symbol `S(θ)`, by ascending real part.
///
/// `theta` is in radians per cell, with a component for each lattice vector. On a finite mesh it is
/// empty, and the result is the whole spectrum.
///
/// First-order upwinding has the symbol `exp(−iθ) − 1`:
///
/// ```
/// use dgstab::{Case, Pattern};
///
/// let mut case = Case::new(Pattern::Line, 0);
/// case.diffusivity = 0.0;
/// case.velocity = Some(vec![1.0]);
/// let values = dgstab::spectrum(&case, &[std::f64::consts::FRAC_PI_2])?;
/// assert!((values[0].re + 1.0).abs() < 1e-12 && (values[0].im + 1.0).abs() < 1e-12);
/// # Ok::<(), dgstab::Error>(())
/// ```
///
/// # Errors
/// If the case is invalid or too large, or `theta` does not fit it.
pub fn spectrum(case: &Case, theta: &[f64]) -> Result<Vec<num_complex::Complex64>> {
    let found = Spectrum::new(&Model::new(case)?, &Sampling::At(theta.to_vec()))?;
    let mut values: Vec<Complex> = found.samples.into_iter().flat_map(|sample| sample.1).collect();
    values.sort_by(|a, b| a.re.total_cmp(&b.re));
    Ok(values)
}

/// Which wavenumbers to take on a tiling.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Sampling {
    At(Vec<f64>),
    /// This many points along each side of the zone.
    Grid(usize),
    /// The path along the zone's edges.
    Edges,
}

/// The points on each leg of the path along the edges.
pub(crate) const LEG: usize = 40;

/// The corners of the path, in units of π. In 2D it takes both diagonals, which differ on most patterns.
pub(crate) fn path_corners(rank: usize) -> &'static [[f64; 3]] {
    match rank {
        1 => &[[0., 0., 0.], [1., 0., 0.]],
        2 => &[[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 0., 0.], [0., 1., 0.], [-1., 1., 0.], [0., 0., 0.]],
        _ => &[[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [1., 1., 1.], [0., 0., 0.]],
    }
}

pub(crate) struct Spectrum {
    pub(crate) rank: usize,
    pub(crate) samples: Vec<(Point, Vec<Complex>)>,
}

impl Spectrum {
    pub(crate) fn new(model: &Model, sampling: &Sampling) -> Result<Self> {
        let rank = model.rank();
        if let Sampling::At(theta) = sampling {
            theta.iter().try_for_each(|&x| within("theta", x, -1e6..=1e6))?;
            let theta = vector("theta", theta, rank)?;
            if rank > 0 {
                return Self::at(&model.system()?, rank, [theta].into_iter());
            }
        }
        if let Some((tile, Waves::Block(rank, cells))) = model.tile()? {
            let scaled = model.settled_penalty()?;
            return Self::at(&tile.system_with(scaled.rule, scaled.multiple)?, rank, zone::grid(rank, cells));
        }
        model.check_dense()?;
        let side = match *sampling {
            Sampling::Grid(n) if rank > 0 => n,
            _ => 1,
        };
        let rows = (side as f64).powi(rank as i32) * model.mesh().unknowns(model.case.order) as f64;
        if rows > 1e6 {
            bail!(
                TooLarge,
                "--grid {side} gives {rows:.2e} eigenvalues, past the limit of a million rows; use a coarser grid"
            );
        }
        if *sampling == Sampling::Edges && rank > 0 {
            let corners = path_corners(rank);
            let leg = |ends: &[[f64; 3]]| {
                let (from, to) = (point(&ends[0]), point(&ends[1]));
                (1..=LEG).map(move |i| from.lerp(&to, i as f64 / LEG as f64) * PI)
            };
            return Self::at(
                &model.system()?,
                rank,
                [Point::zeros()].into_iter().chain(corners.windows(2).flat_map(leg)),
            );
        }
        Self::at(&model.system()?, rank, zone::grid(rank, side))
    }

    fn at(system: &System, rank: usize, points: impl Iterator<Item = Point>) -> Result<Self> {
        let points: Vec<Point> = points.collect();
        let samples: Vec<_> = points.into_par_iter().map(|theta| Ok((theta, system.eigenvalues(&theta)?))).collect();
        Ok(Self { rank, samples: samples.into_iter().collect::<Result<_>>()? })
    }
}
