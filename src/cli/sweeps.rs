//! The commands that sweep a case.

use super::output::{Destination, check_targets, path_of};
use super::warn;
use crate::error::{Error, Result, bail};
use crate::report::export::{Blocks, Faces};
use crate::report::figure::Panel;
use crate::report::table::{Report, Row, Table, provenance};
use crate::study::commands::{Extras, Outcome};
use crate::study::options::{self, Takes};
use crate::study::request::Command;
use crate::study::slopes::Slopes;
use crate::study::sweep::{Sweep, execute};
use crate::study::views::Plot;
use crate::support::{files, progress::Progress};
use clap::ArgMatches;
use std::path::Path;

/// Cases that run before their rows are put away.
const BATCH: usize = 512;
const WARNING_LIMIT: usize = 10;

/// All that the cases of a sweep have given.
struct Harvest {
    table: Table,
    panels: Vec<(String, Vec<Panel>)>,
    faces: Option<Faces>,
    blocks: Option<Blocks>,
    warnings: Vec<String>,
    failure: Option<Error>,
}

pub(super) fn run(command: Command, matches: &ArgMatches) -> Result<()> {
    let value = |setting: &options::Setting| match setting.takes {
        Takes::Nothing => matches.get_flag(setting.name).then(|| "true".to_owned()),
        _ => matches.get_one::<String>(setting.name).cloned(),
    };
    let given: Vec<_> = options::settings(command).filter_map(|s| Some((s.name.to_owned(), value(s)?))).collect();
    let (sweep, destination) = (Sweep::new(command, &given, Path::new(""))?, Destination::new(matches)?);
    check_targets(matches, sweep.files().into_iter().map(|file| file.1))?;
    let text = |name: &str| matches.try_get_one::<String>(name).ok().flatten().cloned();
    let plot = path_of(matches, "plot").map(|file| Plot {
        file: file.to_owned(),
        view: text("view"),
        x: text("plot-x"),
        y: text("plot-y"),
        panels: text("plot-panels"),
        log: text("plot-log"),
    });
    let (faces, export) = (target(matches, "faces", Faces::FORMATS)?, target(matches, "export", Blocks::FORMATS)?);
    if let Some((input, _)) = sweep.swept().find(|axis| export.is_some() || (faces.is_some() && axis.0 != "penalty")) {
        bail!(
            Input,
            "--export writes one case, and --faces one case with any rules, but {input} has several values; give one"
        );
    }
    let view = plot.as_ref().map(|plot| plot.view(&sweep)).transpose()?;
    let mut harvest = gather(&sweep, &Extras { view, faces: faces.is_some(), export: export.is_some() })?;

    harvest.warnings.iter().for_each(warn);
    let chosen =
        text("columns").map(|names| names.split(',').map(|name| harvest.table.column(name)).collect::<Result<_>>());
    harvest.table.layout.chosen = chosen.transpose()?.unwrap_or_default();
    let mut record = provenance(&sweep.files());
    record.insert("options".into(), given.into_iter().map(|(name, text)| (name, text.into())).collect::<Row>().into());
    let report = Report {
        command: command.to_string(),
        title: String::new(),
        note: String::new(),
        record,
        tables: vec![harvest.table],
    };
    destination.write(&report)?;
    faces.zip(harvest.faces).map_or(Ok(()), |(path, faces)| faces.save(path))?;
    let part = text("part").unwrap_or("stiffness".into());
    export.zip(harvest.blocks).map_or(Ok(()), |(path, blocks)| blocks.save(path, &part))?;
    plot.map_or(Ok(()), |plot| plot.draw(&plot.file, &sweep, &report.tables[0], harvest.panels))?;
    harvest.failure.map_or(Ok(()), Err)
}

fn target<'a>(matches: &'a ArgMatches, name: &str, [a, b]: [&str; 2]) -> Result<Option<&'a Path>> {
    match path_of(matches, name) {
        Some(path) if ![a, b].contains(&files::extension(path).as_str()) => {
            bail!(Input, "--{name} '{}' has no known format; end its name with .{a} or .{b}", path.display())
        }
        path => Ok(path),
    }
}

/// Runs every case. One that does not apply gives a row with a note, unless none applies.
fn gather(sweep: &Sweep, extras: &Extras) -> Result<Harvest> {
    let table = Table::new("", sweep.command.layout());
    let mut harvest =
        Harvest { table, panels: Vec::new(), faces: None, blocks: None, warnings: Vec::new(), failure: None };
    let (progress, mut slopes) = (Progress::start(sweep.len()), Slopes::new(sweep, None));
    let (mut answered, mut refusal) = (false, None);
    // A case of these commands has many rows.
    let batch = if matches!(sweep.command, Command::Spectrum | Command::Dispersion) {
        rayon::current_num_threads()
    } else {
        BATCH
    };
    for start in (0..sweep.len()).step_by(batch) {
        let indices: Vec<usize> = (start..sweep.len().min(start + batch)).collect();
        for (index, result) in
            (start..).zip(execute(&indices, sweep.is_heavy(), &progress, |index| sweep.run(index, extras)))
        {
            let mut outcome = match result {
                Ok(outcome) => outcome,
                Err(error @ Error::Input(_)) => return Err(error),
                Err(error) => {
                    let excuse = sweep.excuse(index, &error);
                    let slot = if matches!(error, Error::Failed(_)) { &mut harvest.failure } else { &mut refusal };
                    slot.get_or_insert(error);
                    excuse
                }
            };
            answered |= outcome.is_answer;
            for row in &mut outcome.rows {
                slopes.fill(row);
                harvest.table.push(row)?;
            }
            if harvest.table.len > 1_000_000 {
                bail!(TooLarge, "the sweep has passed the limit of a million rows; shorten its lists");
            }
            harvest.keep(outcome, || sweep.label(index));
        }
    }
    match harvest.failure.clone().or(refusal).filter(|_| !answered) {
        Some(error) => Err(error),
        None => Ok(harvest),
    }
}

impl Harvest {
    fn keep(&mut self, outcome: Outcome, label: impl Fn() -> String) {
        match (outcome.warning, self.warnings.len()) {
            (Some(warning), ..WARNING_LIMIT) => {
                let place = Some(label()).filter(|label| !label.is_empty()).map_or(String::new(), |label| label + ": ");
                self.warnings.push(format!("warning: {place}{warning}"));
            }
            (Some(_), WARNING_LIMIT) => self.warnings.push("warning: more cases are unstable; see their rows".into()),
            _ => {}
        }
        if !outcome.panels.is_empty() {
            self.panels.push((label(), outcome.panels));
        }
        match (&mut self.faces, outcome.faces) {
            (Some(all), Some(more)) if all.mesh.faces.len() == more.mesh.faces.len() => {
                more.columns.iter().for_each(|(name, values)| all.add(name, |face| values[face]));
            }
            (None, more) => self.faces = more,
            _ => {}
        }
        self.blocks = outcome.blocks;
    }
}
