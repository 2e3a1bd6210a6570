//! Eigenvalues of the symbol, on sets of wavenumbers.

use super::setup::{self, Setup, check_dense};
use super::tile::repeating_tile;
use crate::bloch::System;
use crate::case::{Model, vector, within};
use crate::error::{Result, bail};
use crate::linalg::{Complex, Point, point};
use crate::search::{amplification::Stepping, zone};
use rayon::prelude::*;
use std::f64::consts::PI;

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
        if let Sampling::At(theta) = sampling {
            vector("theta", theta, model.rank())?;
        }
        if let Some((tile, waves)) = repeating_tile(model)? {
            let system = Setup::settled(model)?.carried_to(&tile)?.system()?;
            return Self::of_system(&system, &Sampling::Grid(waves.cells.unwrap_or(1)));
        }
        check_dense(model.discretisation.unknowns())?;
        Self::of_system(&setup::system(model)?, sampling)
    }

    pub(crate) fn of_system(system: &System, sampling: &Sampling) -> Result<Self> {
        let rank = system.rank;
        check_dense(system.operator.size())?;
        if let Sampling::At(theta) = sampling {
            theta.iter().try_for_each(|&x| within("theta", x, -1e6..=1e6))?;
            return Self::at(system, [vector("theta", theta, rank)?].into_iter());
        }
        let side = match *sampling {
            Sampling::Grid(n) if rank > 0 => n,
            _ => 1,
        };
        let rows = (side as f64).powi(rank as i32) * system.operator.size() as f64;
        if rows > 1e6 {
            bail!(
                TooLarge,
                "a grid of {side} waves a side gives {rows:.2e} eigenvalues, past the limit of a million rows; \
                 use a coarser grid"
            );
        }
        if *sampling == Sampling::Edges && rank > 0 {
            let corners = path_corners(rank);
            let leg = |ends: &[[f64; 3]]| {
                let (from, to) = (point(&ends[0]), point(&ends[1]));
                (1..=LEG).map(move |i| from.lerp(&to, i as f64 / LEG as f64) * PI)
            };
            return Self::at(system, [Point::zeros()].into_iter().chain(corners.windows(2).flat_map(leg)));
        }
        Self::at(system, zone::grid(rank, side))
    }

    /// A grid that fills in a picture of this spectrum.
    pub(crate) fn finer_grid(&self) -> Sampling {
        Sampling::Grid([1, 200, 24, 8][self.rank].min((2e4 / self.samples[0].1.len() as f64).sqrt() as usize + 2))
    }

    /// For a method that acts on more than eigenvalues: those of its amplification matrix, at these waves.
    pub(crate) fn amplification_factors(&self, model: &Model, dt: f64) -> Result<Vec<Complex>> {
        let (tile, _) = super::tile::sampled_on(model)?;
        let setup = Setup::settled(model)?.carried_to(tile.as_ref().unwrap_or(model))?;
        let (system, part) = (setup.system()?, setup.model.method_part(&setup.assembled()?.0)?);
        let stepping =
            Stepping { method: &model.case.method, whole: &system, part: part.as_ref(), order: model.case.order };
        let factors: Vec<_> =
            self.samples.par_iter().map(|sample| crate::linalg::eigenvalues(stepping.matrix(&sample.0, dt))).collect();
        Ok(factors.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    fn at(system: &System, points: impl Iterator<Item = Point>) -> Result<Self> {
        let points: Vec<Point> = points.collect();
        let samples: Vec<_> = points.into_par_iter().map(|theta| Ok((theta, system.eigenvalues(&theta)?))).collect();
        Ok(Self { rank: system.rank, samples: samples.into_iter().collect::<Result<_>>()? })
    }
}
