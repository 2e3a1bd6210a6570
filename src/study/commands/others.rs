//! The commands that describe a scheme: its spectrum, matrix, errors, marches and waves.

use super::{Extras, Outcome, add_theta, row};
use crate::analysis::dispersion::Dispersion;
use crate::analysis::landscape::Landscape;
use crate::analysis::matrix::Matrices;
use crate::analysis::model::{Model, vector};
use crate::analysis::penalty::Judge;
use crate::analysis::spectrum::Spectrum;
use crate::analysis::{converge, correction};
use crate::case::{Case, Penalty};
use crate::error::{Result, bail};
use crate::report::{export::Blocks, table::Row};
use crate::scheme::Rule;
use crate::study::request::Request;
use crate::study::views::{self, View};
use std::f64::consts::{PI, TAU};

fn rows(rows: Vec<Row>) -> Outcome {
    Outcome { rows, ..Outcome::default() }
}

pub(super) fn spectrum(case: &Case, request: &Request, extras: &Extras) -> Result<Outcome> {
    let model = Model::new(case)?;
    let spectrum = Spectrum::new(&model, &request.sampling)?;
    let mut outcome = Outcome::default();
    for (theta, values) in &spectrum.samples {
        for (index, z) in values.iter().enumerate() {
            let mut row = Row::new();
            add_theta(&mut row, theta.as_slice(), spectrum.rank);
            row.extend(row!("index": index + 1, "re": z.re + 0.0, "im": z.im + 0.0));
            outcome.rows.push(row);
        }
    }
    outcome.panels = match extras.view {
        Some(View::Default | View::Region) => vec![views::zone::region(&model, &request.sampling, &spectrum)?],
        Some(View::Bands) => views::zone::bands(&model)?,
        Some(View::Map) => vec![views::zone::map(&Landscape::step(&model)?, model.rank())],
        view => views::meshes::of_model(&model, view, None)?,
    };
    Ok(outcome)
}

pub(super) fn matrix(case: &Case, request: &Request, extras: &Extras) -> Result<Outcome> {
    let model = Model::new(case)?;
    let matrices = Matrices::new(&model, &request.form)?;
    let found = matrices.properties()?;
    let mut row = row! {
        "unknowns": matrices.stiffness.size(),
        "nonzeros": found.nonzeros,
        "stored_per_element": matrices.stored().map(|stored| stored as f64 / model.mesh().elements.len() as f64),
        "nullity": found.nullity,
        "spectral_radius": found.spectral_radius,
        "condition": found.condition,
        "lowest_eigenvalue": found.lowest,
    };
    if case.grading != 1.0 {
        let stretch = |e| {
            model.mesh().edge_lengths(e).fold(0.0, f64::max) / model.mesh().edge_lengths(e).fold(f64::MAX, f64::min)
        };
        row.extend(row!("aspect_max": (0..model.mesh().elements.len()).map(stretch).fold(0.0, f64::max)));
    }
    if let Some(scheme) = request.against {
        let other = Model::new(&Case { scheme, penalty: None, factor: None, wall_penalty: None, ..case.clone() })?;
        row.extend(row!("distance": matrices.difference(&Matrices::new(&other, &request.form)?)?));
    }
    let note = match (model.rank(), found.condition) {
        (0, None) => Some("no condition number: this large matrix is indefinite, not symmetric, or too near singular"),
        _ => None,
    };
    row.extend(row!("note": note));
    let panels = match extras.view {
        Some(View::Default | View::Sparsity) => vec![views::meshes::sparsity(&matrices.stiffness, found.nonzeros)],
        Some(View::NullModes) => views::meshes::modes(&model, &matrices.assembly.locals, &matrices.null_modes()?)?,
        view => views::meshes::of_model(&model, view, None)?,
    };
    let blocks =
        extras.export.then(|| Blocks { rank: model.rank(), multiple: matrices.multiple, parts: matrices.parts() });
    Ok(Outcome { panels, blocks, ..rows(vec![row]) })
}

pub(super) fn converge(case: &Case, request: &Request) -> Result<Outcome> {
    let problem = request.problem.expect("a sweep of converge requires one");
    let errors = converge::errors(case, problem, request.form.lifted, request.exclude)?;
    Ok(rows(vec![row! {
        "error_l2": errors.l2,
        "rate_l2": (),
        "error_gradient": errors.gradient,
        "rate_gradient": (),
        "error_nodal": errors.nodal,
        "rate_nodal": (),
        "error_h1": errors.l2.hypot(errors.gradient),
        "unknowns": errors.unknowns,
        "note": (!errors.l2.is_finite()).then_some("the solution overflowed: the scheme is unstable"),
    }]))
}

pub(super) fn simulate(case: &Case, request: &Request, extras: &Extras) -> Result<Outcome> {
    let model = request.march.model(case)?;
    if request.find_penalty {
        let threshold = Judge::new(&model)?.judge(Penalty::Rule(Rule::Uniform))?.threshold;
        let Some(least) = threshold.penalty_min.filter(|&t| t > 0.0) else {
            bail!(NotApplicable, "--find-penalty needs a scheme with a positive threshold; use ip or br2");
        };
        let marched = request.march.least_penalty(&model, least)?;
        let case = Case { penalty: Some(Penalty::Value(marched)), factor: None, ..model.case.clone() };
        let growth = Model::on(&case, model.of.mesh.clone())?.time_step()?.growth_rate;
        return Ok(rows(vec![row!("penalty_marched": marched, "penalty_min": least, "growth_rate": growth)]));
    }
    let run = request.march.run(&model)?;
    let row = row! {
        "bounded": run.bounded,
        "growth": run.growth,
        "dt_used": run.dt,
        "dt_max": run.dt_max,
        "steps_taken": run.steps,
        "note": run.dt_max.is_none().then_some("no step is stable here"),
    };
    let panels =
        extras.view.iter().filter(|&&view| view != View::Sweep).map(|_| views::curves::history(&run)).collect();
    Ok(Outcome { panels, ..rows(vec![row]) })
}

pub(super) fn dispersion(case: &Case, request: &Request, extras: &Extras) -> Result<Outcome> {
    let model = Model::new(case)?;
    let along = request.along.as_deref().map(|along| vector("along", along, model.mesh().dim)).transpose()?;
    let waves = Dispersion::new(&model, along, request.march.dt)?;
    if let Some(error) = request.error {
        let k = waves.resolved_up_to(error)?;
        return Ok(rows(vec![row!("points_per_wavelength": TAU * waves.resolution / k, "k": k)]));
    }
    if request.wavenumber.is_none() && request.samples * model.mesh().unknowns(case.order) > 1_000_000 {
        bail!(TooLarge, "--samples {} gives more than the limit of a million rows; take fewer", request.samples);
    }
    let spread = (1..=request.samples).map(|i| PI * waves.resolution * i as f64 / request.samples as f64);
    let wavenumbers = request.wavenumber.map_or_else(|| spread.collect(), |k| vec![k]);
    let curves = wavenumbers.into_iter().map(|k| Ok((k, waves.modes(k)?))).collect::<Result<Vec<_>>>()?;
    let mut outcome = Outcome::default();
    for (k, modes) in &curves {
        outcome.rows.extend(modes.numerical.iter().enumerate().map(|(mode, z)| {
            row! {
                "k": k,
                "k_per_point": k / waves.resolution,
                "mode": mode + 1,
                "physical": mode == modes.physical,
                "frequency": 0.0 - z.im,
                "frequency_exact": 0.0 - modes.exact.im,
                "damping": 0.0 - z.re,
                "damping_exact": 0.0 - modes.exact.re,
                "relative_error": modes.error(mode),
            }
        }));
    }
    if extras.view.is_some_and(|view| view != View::Sweep) {
        outcome.panels = views::curves::dispersion(&curves, waves.resolution, model.velocity.is_some());
    }
    Ok(outcome)
}

pub(super) fn correction(case: &Case) -> Result<Outcome> {
    let residual = correction::residual(&Model::new(case)?)?;
    Ok(rows(residual.iter().enumerate().map(|(i, value)| row!("point": i + 1, "residual": value)).collect()))
}
