//! Numerical against exact frequency and damping of plane waves.

use crate::bloch::System;
use crate::equation::State;
use crate::error::{Result, bail};
use crate::linalg::{Complex, ComplexMatrix, ComplexVector, Point, eigenpairs, maximise::bisect, symmetric_eigen};
use crate::problem::{Model, Penalised, Problem};
use crate::scheme::{Assembly, Geometry};
use crate::search::amplification::Stepping;
use crate::support::order;
use crate::time::Method;
use std::f64::consts::{PI, TAU};

/// Long waves have small eigenvalues, so only this part of the usual rounding error is taken for zero.
const FINER_ROUNDING: f64 = 1e-3;
/// Rates of the exact equation that differ by less than this, relatively, are the same.
const SAME: f64 = 1e-9;
/// The longest wave that is tried, as a part of the shortest one's wavenumber.
const LONGEST: f64 = 1e-6;
/// The ratio of two wavenumbers in the scan for the first that is not resolved, and that one's relative accuracy.
const SCAN: f64 = 1.03;
const ACCURACY: f64 = 1e-7;

pub(crate) struct Dispersion<'a> {
    model: &'a Model,
    method: &'a Method,
    assembly: Assembly<'a>,
    system: System,
    part: Option<System>,
    pub(crate) direction: Point,
    dt: Option<f64>,
    /// Unknowns per length, for one component.
    pub(crate) resolution: f64,
}

/// A wave of the equation itself. It grows as `exp(λt)`: its frequency is −Im λ, its damping −Re λ.
pub(crate) struct Wave {
    pub(crate) name: String,
    pub(crate) exact: Complex,
    /// The numerical mode whose eigenvector is most like it.
    pub(crate) mode: usize,
}

/// The modes at one wavenumber.
pub(crate) struct Modes {
    pub(crate) numerical: Vec<Complex>,
    /// From the fastest forwards to the fastest backwards.
    pub(crate) waves: Vec<Wave>,
}

impl Modes {
    /// The wave that a mode stands for, or else the one nearest to it.
    pub(crate) fn wave_of(&self, mode: usize) -> &Wave {
        let distance = |wave: &Wave| if wave.mode == mode { -1.0 } else { (self.numerical[mode] - wave.exact).norm() };
        self.waves.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("an equation has a wave")
    }

    /// The modulus of a wave's λ, or of the largest one if it stands still.
    pub(crate) fn scale(&self, wave: &Wave) -> f64 {
        let largest = self.waves.iter().map(|wave| wave.exact.norm()).fold(0.0, f64::max);
        if wave.exact.norm() > SAME * largest { wave.exact.norm() } else { largest }
    }

    pub(crate) fn error(&self, mode: usize) -> f64 {
        let wave = self.wave_of(mode);
        (self.numerical[mode] - wave.exact).norm() / self.scale(wave)
    }

    /// The relative error in a wave's phase speed; `None` if it does not move.
    pub(crate) fn phase_error(&self, wave: &Wave) -> Option<f64> {
        (wave.exact.im.abs() > SAME * self.scale(wave)).then(|| self.numerical[wave.mode].im / wave.exact.im - 1.0)
    }
}

/// For each template in turn, the free column of `shapes` that is most like it.
fn matched(templates: &[ComplexVector], shapes: &ComplexMatrix) -> Vec<usize> {
    let mut taken = Vec::new();
    for template in templates {
        let likeness = |&column: &usize| shapes.column(column).dotc(template).norm() / shapes.column(column).norm();
        let free = (0..shapes.ncols()).filter(|column| !taken.contains(column));
        taken.push(free.max_by(|a, b| likeness(a).total_cmp(&likeness(b)).then(b.cmp(a))).unwrap_or(0));
    }
    taken
}

impl<'a> Dispersion<'a> {
    /// Waves along `direction`, by default the flow's; fully discrete if `dt` is given.
    pub(crate) fn new(problem: &'a Problem, direction: Option<Point>, dt: Option<f64>) -> Result<Self> {
        let model = problem.model_for("a dispersion relation")?;
        let (mesh, discretisation) = (model.mesh(), &model.discretisation);
        if model.periodic_dims() < mesh.dim
            || !discretisation.boundaries.is_empty()
            || discretisation.variation.is_present()
        {
            bail!(
                NotApplicable,
                "plane waves need an infinite tiling with one material and no walls; use such a --pattern"
            );
        }
        let Some(direction) = direction.or(model.velocity()).unwrap_or(Point::x()).try_normalize(0.0) else {
            bail!(Input, "--along is the zero vector; give a direction");
        };
        let system = Penalised::settled(problem)?.system()?;
        let assembly = Assembly::new(discretisation, false, None)?;
        let mut part = None;
        if dt.is_some() {
            problem.check_method()?;
            part = model.method_part(&assembly, &problem.method)?;
        }
        let volume: f64 = assembly.locals.iter().map(|local| local.geometry.volume(&local.family.reference)).sum();
        let points = system.operator.size() / model.discretisation.components();
        Ok(Self {
            model,
            method: &problem.method,
            assembly,
            system,
            part,
            direction,
            dt,
            resolution: (points as f64 / volume).powf(1.0 / mesh.dim as f64),
        })
    }

    /// In each element, the coefficients of the projection of `exp(i k·x)`.
    fn profile(&self, k: &Point) -> Vec<ComplexVector> {
        let project = |(element, local): (usize, &crate::scheme::Local)| {
            let reference = local.family.reference.refined();
            let geometry = Geometry::new(self.model.mesh(), element, &reference);
            let weighted = reference.rule.points.iter().zip(geometry.weights(&reference));
            let values: Vec<Complex> =
                weighted.map(|(r, w)| Complex::cis(k.dot(&geometry.map.position(r))) * w).collect();
            local.tabulate(&reference.table.values).map(Complex::from).tr_mul(&ComplexVector::from_vec(values))
        };
        self.assembly.locals.iter().enumerate().map(project).collect()
    }

    /// Each physical wave's name, λ and polarisation.
    fn exact_waves(&self, k: &Point) -> Result<Vec<(String, Complex, ComplexVector)>> {
        let equation = self.model.equation();
        let m = equation.components;
        let diffusion = equation.diffusion_along(k, k) * equation.state.diffusivity;
        let decay = equation.source.as_ref().map_or(diffusion.clone(), |source| &diffusion - source);
        let (rates, shapes) = eigenpairs(-decay.zip_map(&equation.flux_along(k, &equation.state), Complex::new))?;
        // The waves are known by what they are at rest and without viscosity. Of equal speeds, entropy comes last.
        let at_rest = equation.flux_along(k, &State { velocity: Point::zeros(), ..equation.state });
        let mut ranking = -(if equation.has_waves() { at_rest } else { diffusion }).symmetric_part();
        ranking[(m - 1, m - 1)] += SAME * ranking.amax();
        let templates: Vec<ComplexVector> =
            symmetric_eigen(ranking)?.1.column_iter().map(|x| x.map(Complex::from)).collect();
        let wave = |(index, column): (usize, usize)| {
            let rate = if equation.second_order { forwards(rates[column], 0.0) } else { rates[column] };
            let is_repeated =
                rates.iter().filter(|other| (*other - rates[column]).norm() <= SAME * rates[column].norm()).count() > 1;
            (
                equation.wave_name(index),
                rate,
                if is_repeated { templates[index].clone() } else { shapes.column(column).into() },
            )
        };
        Ok(matched(&templates, &shapes).into_iter().enumerate().map(wave).collect())
    }

    /// The scheme's λ at θ, and their shapes.
    fn numerical_modes(&self, theta: &Point) -> Result<(Vec<Complex>, ComplexMatrix)> {
        let symbol = self.system.symbol(theta);
        // A step fixes the phase only up to whole turns: take the one nearest the semi-discrete.
        let discrete = |factor: Complex, rate: Complex, dt: f64| {
            let log = factor.ln();
            Complex::new(log.re, log.im + TAU * ((rate.im * dt - log.im) / TAU).round()) / dt
        };
        if let Some((dt, part)) = self.dt.zip(self.part.as_ref()) {
            let stepping =
                Stepping { method: self.method, whole: &self.system, part: Some(part), order: self.model.order() };
            let (factors, shapes) = eigenpairs(stepping.matrix(theta, dt))?;
            let rates = factors
                .iter()
                .zip(shapes.column_iter())
                .map(|(&factor, x)| discrete(factor, x.dotc(&(&symbol * x)) / x.norm_squared(), dt));
            return Ok((rates.collect(), shapes));
        }
        let (mut rates, shapes) = eigenpairs(symbol)?;
        let scale = rates.iter().map(|z| z.norm()).fold(0.0, f64::max);
        for rate in &mut rates {
            rate.im *= f64::from(!self.system.symmetric);
            *rate = if self.system.second_order { forwards(*rate, FINER_ROUNDING * scale) } else { *rate };
            *rate = self.dt.map_or(*rate, |dt| discrete(self.method.region().amplification(*rate * dt), *rate, dt));
        }
        Ok((rates, shapes))
    }

    pub(crate) fn modes(&self, k: &Point) -> Result<Modes> {
        let theta = Point::from_fn(|axis, _| self.model.mesh().lattice.get(axis).map_or(0.0, |b| b.dot(k)));
        let (rates, vectors) = self.numerical_modes(&theta)?;
        let mut order: Vec<usize> = (0..rates.len()).collect();
        order::sort_by_value(&mut order, |&mode| rates[mode].im);
        order::sort_by_value(&mut order, |&mode| -rates[mode].re);
        let (shapes, profile, exact) =
            (self.system.embedding(&theta) * vectors.select_columns(&order), self.profile(k), self.exact_waves(k)?);
        let on_unit_cell = |polarisation: &ComplexVector| {
            ComplexVector::from_vec(
                profile.iter().flat_map(|own| Vec::from(polarisation.kronecker(own).data)).collect(),
            )
        };
        let modes = matched(&exact.iter().map(|wave| on_unit_cell(&wave.2)).collect::<Vec<_>>(), &shapes);
        let waves = exact.into_iter().zip(modes).map(|((name, exact, _), mode)| Wave { name, exact, mode }).collect();
        Ok(Modes { numerical: order.iter().map(|&mode| rates[mode]).collect(), waves })
    }

    /// The wavenumber at which the relative error of this one of the physical waves first passes `error`.
    pub(crate) fn resolved_up_to(&self, wave: usize, error: f64) -> Result<f64> {
        let holds =
            |k: f64| self.modes(&(self.direction * k)).map(|modes| modes.error(modes.waves[wave].mode) <= error);
        let nyquist = PI * self.resolution;
        let finest = self.modes(&(self.direction * nyquist))?;
        if finest.scale(&finest.waves[wave]) <= crate::bloch::NEUTRAL * nyquist * self.model.speed().unwrap_or(0.0) {
            bail!(
                NotApplicable,
                "a wave across the flow neither moves nor decays, so it has no relative error; choose another --along"
            );
        }
        // Very long waves drown in rounding, so the scan starts at a resolved one and goes up from there.
        let mut good = nyquist / 16.0;
        while !holds(good)? {
            good /= 2.0;
            if good < LONGEST * nyquist {
                bail!(
                    NotApplicable,
                    "no wave of under a million points meets --error {error:e}; \
                     allow a larger error, or raise the order"
                );
            }
        }
        while good < nyquist {
            let next = (SCAN * good).min(nyquist);
            if !holds(next)? {
                return bisect((good, next), ACCURACY, holds);
            }
            good = next;
        }
        Ok(nyquist)
    }
}

/// The root of an eigenvalue whose wave runs forwards.
fn forwards(eigenvalue: Complex, scale: f64) -> Complex {
    let root = System::root(eigenvalue, scale);
    if root.im > 0.0 { -root } else { root }
}
