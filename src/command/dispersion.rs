//! The command `dispersion`.

use super::job::{Fields, Job, Outcome, Spec, row};
use super::lists::ROW_LIMIT;
use super::views::{self, View};
use crate::analysis::dispersion::{Dispersion, Modes};
use crate::case::vector;
use crate::error::{Result, bail};
use crate::linalg::Point;
use crate::report::table::Row;
use crate::support::{order, parallel};
use std::f64::consts::{PI, TAU};

pub(super) const SPEC: Spec = Spec {
    about: "Numerical against exact frequency and damping",
    example: "--pattern line --order 1..4 --velocity 1 --diffusivity 0 --error 0.01",
    answers: &["points_per_wavelength", "relative_error"],
    fields: Fields {
        numbers: "points_per_wavelength k k_per_point frequency frequency_exact damping damping_exact \
            relative_error phase_speed_error",
        counts: "mode",
        flags: "physical",
        texts: "wave note",
    },
    keys: &["mode", "wave"],
    pivots: false,
    views: &[View::Sweep, View::Directions],
    run,
};

fn run(job: &Job) -> Result<Outcome> {
    let problem = job.problem()?;
    let model = problem.model_for("dispersion")?;
    let request = job.request;
    let along = request.along.as_deref().map(|along| vector("along", along, model.mesh().dim)).transpose()?;
    let waves = Dispersion::new(&problem, along, request.march.dt)?;
    let is_system = model.discretisation.components() > 1;
    if let Some(error) = request.error {
        return resolution_rows(&waves, error, is_system).map(Outcome::from);
    }
    if request.wavenumber.is_none() && request.samples * model.discretisation.unknowns() > ROW_LIMIT {
        bail!(TooLarge, "--samples {} gives more than the limit of a million rows; take fewer", request.samples);
    }
    let spread = (1..=request.samples).map(|i| PI * waves.resolution * i as f64 / request.samples as f64);
    let wavenumbers = request.wavenumber.map_or_else(|| spread.collect(), |k| vec![k]);
    let curves = solve(&waves, wavenumbers, |k| waves.direction * k)?;
    let rows: Vec<Row> =
        curves.iter().flat_map(|(k, modes)| mode_rows(*k, modes, waves.resolution, is_system)).collect();
    let panels = match job.extras.view {
        Some(View::Directions) if model.mesh().dim == 1 => {
            bail!(NotApplicable, "a line has no directions; use --view default")
        }
        Some(View::Directions) => {
            let k = request.wavenumber.unwrap_or(PI * waves.resolution / 4.0);
            let turned = |degrees: f64| Point::new(degrees.to_radians().cos(), degrees.to_radians().sin(), 0.0) * k;
            vec![views::curves::directions(
                &solve(&waves, (0..=180).map(|i| f64::from(2 * i)).collect(), turned)?,
                TAU * waves.resolution / k,
            )]
        }
        _ if job.draws() => views::curves::dispersion(&curves, waves.resolution, model.speed().is_some()),
        _ => Vec::new(),
    };
    Ok(Outcome { panels, ..rows.into() })
}

/// The modes at the wave vector of each parameter.
fn solve(waves: &Dispersion, parameters: Vec<f64>, wave: impl Fn(f64) -> Point + Sync) -> Result<Vec<(f64, Modes)>> {
    parallel::try_map(parameters.len(), 1, |i| Ok((parameters[i], waves.modes(&wave(parameters[i]))?)))
}

/// One row for each kind of wave, the one that needs the most points first.
fn resolution_rows(waves: &Dispersion, error: f64, is_system: bool) -> Result<Vec<Row>> {
    let (kinds, mut limits) = (waves.modes(&(waves.direction * waves.resolution))?.waves, Vec::<(f64, &str)>::new());
    for (index, wave) in kinds.iter().enumerate() {
        let k = waves.resolved_up_to(index, error)?;
        match limits.iter_mut().find(|limit| limit.1 == wave.name) {
            Some(limit) => limit.0 = limit.0.min(k),
            None => limits.push((k, &wave.name)),
        }
    }
    order::sort_by_value(&mut limits, |limit| limit.0);
    let row = |&(k, name): &(f64, &str)| {
        let named = row!("wave": name).into_iter().filter(|_| is_system);
        named.chain(row!("points_per_wavelength": TAU * waves.resolution / k, "k": k)).collect()
    };
    Ok(limits.iter().map(row).collect())
}

fn mode_rows(k: f64, modes: &Modes, resolution: f64, is_system: bool) -> impl Iterator<Item = Row> {
    modes.numerical.iter().enumerate().map(move |(mode, z)| {
        let wave = modes.wave_of(mode);
        let physical = Some(wave).filter(|wave| wave.mode == mode);
        let mut row = row!("k": k, "k_per_point": k / resolution, "mode": mode + 1, "physical": physical.is_some());
        row.extend(row!("wave": physical.map(|wave| &wave.name)).into_iter().filter(|_| is_system));
        row.extend(row! {
            "frequency": 0.0 - z.im,
            "frequency_exact": 0.0 - wave.exact.im,
            "damping": 0.0 - z.re,
            "damping_exact": 0.0 - wave.exact.re,
            "relative_error": modes.error(mode),
            "phase_speed_error": physical.and_then(|wave| modes.phase_error(wave)),
        });
        row
    })
}
