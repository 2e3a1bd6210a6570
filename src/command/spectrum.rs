//! The command `spectrum`.

use super::fields::add_theta;
use super::job::{Job, Outcome, Spec, row};
use super::views::{self, View};
use crate::analysis::spectrum::{Sampling, Spectrum};
use crate::analysis::zone_map::ZoneMap;
use crate::analysis::{operator, step::largest_step};
use crate::error::{Result, bail};
use crate::report::table::Row;

pub(super) const SPEC: Spec = Spec {
    about: "The eigenvalues of the Bloch symbol",
    example: "--pattern quad --order 3 --scheme br1 --theta 0.7,-1.9",
    answers: &["re"],
    keys: &["index"],
    pivots: false,
    views: &[View::Region, View::Bands, View::Map, View::Pattern, View::Sweep],
    run,
};

fn run(job: &Job) -> Result<Outcome> {
    let (case, sampling) = (&job.case, &job.request.sampling);
    let system = operator::read(case)?.map(|own| own.system()).transpose()?;
    let model = system.is_none().then(|| job.model()).transpose()?;
    let sample = |sampling: &Sampling| match (&system, model) {
        (Some(system), _) => Spectrum::of_system(system, sampling),
        (_, model) => Spectrum::new(model.expect("there is one of the two"), sampling),
    };
    let spectrum = sample(sampling)?;
    let is_tiling = model.map_or(spectrum.rank, |model| model.rank()) > 0;
    let panels = match (job.extras.view, model) {
        (Some(View::Default | View::Region), _) => {
            let finer =
                (is_tiling && *sampling == Sampling::Edges).then(|| sample(&spectrum.finer_grid())).transpose()?;
            let step = system.as_ref().map_or_else(
                || largest_step(model.expect("there is one of the two")),
                |system| operator::time_step(system, case),
            )?;
            vec![views::zone::region(model, &case.method, &step, [Some(&spectrum), finer.as_ref()])?]
        }
        (Some(View::Bands), _) if is_tiling => views::zone::bands(&sample(&Sampling::Edges)?),
        (Some(View::Bands), _) => {
            bail!(NotApplicable, "a finite mesh has no bands; drop --cells, or use --view region")
        }
        (Some(View::Map), Some(model)) => vec![views::zone::map(&ZoneMap::step(model)?, model.rank())],
        (view, Some(model)) => views::meshes::of_model(model, view, None)?,
        (_, None) => Vec::new(),
    };
    Ok(Outcome { panels, ..rows(&spectrum).into() })
}

fn rows(spectrum: &Spectrum) -> Vec<Row> {
    let mut rows = Vec::new();
    for (theta, values) in &spectrum.samples {
        for (index, z) in values.iter().enumerate() {
            let mut row = Row::new();
            add_theta(&mut row, theta.as_slice(), spectrum.rank);
            row.extend(row!("index": index + 1, "re": z.re + 0.0, "im": z.im + 0.0));
            rows.push(row);
        }
    }
    rows
}
