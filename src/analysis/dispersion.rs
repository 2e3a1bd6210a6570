//! Numerical against exact frequency and damping of plane waves.

use super::model::Model;
use super::system::System;
use crate::error::{Result, bail};
use crate::linalg::{Complex, ComplexVector, Point, eigenpairs, maximise::bisect};
use crate::scheme::{Assembly, Geometry};
use std::f64::consts::{PI, TAU};

pub(crate) struct Dispersion<'a> {
    model: &'a Model,
    assembly: Assembly<'a>,
    system: System,
    direction: Point,
    dt: Option<f64>,
    /// Unknowns per length.
    pub(crate) resolution: f64,
}

/// The modes at one wavenumber. Each grows as `exp(λt)`: its frequency is −Im λ, its damping −Re λ.
pub(crate) struct Modes {
    pub(crate) exact: Complex,
    pub(crate) numerical: Vec<Complex>,
    /// The mode whose eigenvector is most like the exact wave.
    pub(crate) physical: usize,
}

impl Modes {
    pub(crate) fn error(&self, mode: usize) -> f64 {
        (self.numerical[mode] - self.exact).norm() / self.exact.norm()
    }
}

impl<'a> Dispersion<'a> {
    /// Waves along `direction`, by default the flow's; fully discrete if `dt` is given.
    pub(crate) fn new(model: &'a Model, direction: Option<Point>, dt: Option<f64>) -> Result<Self> {
        let mesh = model.mesh();
        let even = mesh.elements.iter().all(|e| e.diffusivity == mesh.elements[0].diffusivity);
        if model.rank() < mesh.dim || mesh.faces.iter().any(|face| face.is_wall()) || !even {
            bail!(
                NotApplicable,
                "plane waves need an infinite tiling with one diffusivity and no walls; use such a --pattern"
            );
        }
        let Some(direction) = direction.or(model.velocity).unwrap_or(Point::x()).try_normalize(0.0) else {
            bail!(Input, "--along is the zero vector; give a direction");
        };
        let (system, assembly) = (model.system()?, model.assembly()?);
        let volume: f64 = assembly.locals.iter().map(|local| local.geometry.volume(&local.family.reference)).sum();
        let resolution = (system.operator.size() as f64 / volume).powf(1.0 / mesh.dim as f64);
        Ok(Self { model, assembly, system, direction, dt, resolution })
    }

    /// The coefficients of the projection of `exp(i k·x)`.
    fn wave(&self, k: &Point) -> ComplexVector {
        let mut coefficients = Vec::new();
        for (element, local) in self.assembly.locals.iter().enumerate() {
            let reference = local.family.reference.refined();
            let geometry = Geometry::new(self.model.mesh(), element, &reference);
            let weighted = reference.rule.points.iter().zip(geometry.weights(&reference));
            let values: Vec<Complex> =
                weighted.map(|(r, w)| Complex::cis(k.dot(&geometry.map.position(r))) * w).collect();
            let basis = local.tabulate(&reference.table.values);
            coefficients
                .extend(basis.column_iter().map(|f| f.iter().zip(&values).map(|(f, z)| z * f).sum::<Complex>()));
        }
        ComplexVector::from_vec(coefficients)
    }

    pub(crate) fn modes(&self, wavenumber: f64) -> Result<Modes> {
        let (model, k) = (self.model, self.direction * wavenumber);
        let theta = Point::from_fn(|axis, _| model.mesh().lattice.get(axis).map_or(0.0, |b| b.dot(&k)));
        let (values, vectors) = eigenpairs(self.system.symbol(&theta))?;
        let (shapes, wave) = (self.system.embedding(&theta) * vectors, self.wave(&k));
        let likeness = shapes.column_iter().map(|shape| shape.dotc(&wave).norm() / shape.norm());
        let mut modes: Vec<(Complex, f64)> = values.into_iter().zip(likeness).collect();
        for (value, _) in &mut modes {
            value.im *= f64::from(!self.system.symmetric);
            if let Some(dt) = self.dt {
                // A step fixes the phase only up to whole turns: take the one nearest the semi-discrete.
                let log = model.case.method.region().amplification(*value * dt).ln();
                *value = Complex::new(log.re, log.im + TAU * ((value.im * dt - log.im) / TAU).round()) / dt;
            }
        }
        modes.sort_by(|a, b| b.0.re.total_cmp(&a.0.re).then(a.0.im.total_cmp(&b.0.im)));
        let physical = (0..modes.len()).fold(0, |best, i| if modes[i].1 > modes[best].1 { i } else { best });
        let decay = model.mesh().elements[0].diffusivity * k.dot(&(model.of.choices.tensor * k));
        let exact = -Complex::new(decay, model.velocity.map_or(0.0, |a| a.dot(&k)));
        Ok(Modes { exact, numerical: modes.into_iter().map(|mode| mode.0).collect(), physical })
    }

    /// The wavenumber at which the physical mode's relative error first passes `error`.
    pub(crate) fn resolved_up_to(&self, error: f64) -> Result<f64> {
        let holds = |k: f64| self.modes(k).map(|modes| modes.error(modes.physical) <= error);
        let nyquist = PI * self.resolution;
        if self.modes(nyquist)?.exact.norm() <= 1e-12 * nyquist * self.model.velocity.map_or(0.0, |a| a.norm()) {
            bail!(
                NotApplicable,
                "a wave across the flow neither moves nor decays, so it has no relative error; choose another --along"
            );
        }
        // Very long waves drown in rounding, so the scan starts at a resolved one and goes up from there.
        let mut good = nyquist / 16.0;
        while !holds(good)? {
            good /= 2.0;
            if good < 1e-6 * nyquist {
                bail!(
                    NotApplicable,
                    "no wave of under a million points meets --error {error:e}; allow a larger error, or raise the order"
                );
            }
        }
        while good < nyquist {
            let next = (1.03 * good).min(nyquist);
            if !holds(next)? {
                return bisect((good, next), 1e-7, holds);
            }
            good = next;
        }
        Ok(nyquist)
    }
}
