//! Runs a study: whole, resumed, or in shards that are merged later.

use super::compare::{compare, matches};
use super::file::{Part, Study};
use super::journal::{self, Entries, Entry, Header, Journal};
use crate::command::{Extras, slopes::Slopes, sweep::execute};
use crate::error::{Error, Result, bail};
use crate::report::table::{Report, Table, provenance};
use crate::support::{files, json, names, progress::Progress};
use serde_json::json;
use std::path::{Path, PathBuf};

/// The cases of a study that are to run, in a fixed order.
pub(crate) struct Plan<'a> {
    study: &'a Study,
    /// Each case's table, and its place in that table's sweep.
    cases: Vec<(usize, usize)>,
    header: Header,
    record: crate::report::table::Row,
}

/// The cases that have run.
pub(crate) struct Results {
    entries: Entries,
    journal: Option<Journal>,
    /// Why finished cases could not be kept on disk, if so.
    pub(crate) warning: Option<Error>,
}

/// How a study came out.
#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) met: usize,
    pub(crate) differing: usize,
    pub(crate) missed: usize,
}

impl Results {
    pub(crate) fn failures(&self) -> usize {
        self.entries.values().filter(|entry| entry.failed).count()
    }

    /// Call this once the results are written. A journal with failed cases stays, for `--resume`.
    pub(crate) fn close(self) -> Result<()> {
        let clean = self.failures() == 0;
        self.journal.filter(|_| clean).map_or(Ok(()), Journal::discard)
    }
}

impl<'a> Plan<'a> {
    pub(crate) fn new(study: &'a Study, quick: bool, shard: [usize; 2]) -> Result<Self> {
        let mut cases = Vec::new();
        for (table, part) in study.parts.iter().enumerate() {
            for case in 0..part.sweep.len() {
                let filter = part.spec.quick.as_ref().filter(|_| quick);
                if filter.map_or(Ok(true), |filter| part.sweep.inputs(case).map(|inputs| matches(filter, &inputs)))? {
                    cases.push((table, case));
                }
            }
        }
        let mut record = provenance(&study.files());
        record.extend([("quick".into(), json!(quick)), ("study".into(), study.definition.clone())]);
        let checksum = files::checksum(json!(record).to_string().as_bytes()).expect("reading from memory cannot fail");
        Ok(Self { study, cases, header: Header { schema: json::SCHEMA, study: checksum, shard }, record })
    }

    /// The cases of a shard. They are dealt out in turn, so that each shard gets some of the slow ones.
    fn dealt(&self, [index, count]: [usize; 2]) -> impl Iterator<Item = usize> {
        (index.max(1) - 1..self.cases.len()).step_by(count.max(1))
    }

    /// Runs this shard's cases, and keeps each in the `journal` as it finishes.
    pub(crate) fn run(&self, journal: &Path, resume: bool) -> Result<Results> {
        let mut results = match Journal::open(journal, &self.header, resume) {
            Ok((journal, entries)) => Results { entries, journal: Some(journal), warning: None },
            Err(error @ Error::Failed(_)) if !resume => {
                Results { entries: Entries::new(), journal: None, warning: Some(error) }
            }
            Err(error) => return Err(error),
        };
        let open: Vec<usize> =
            self.dealt(self.header.shard).filter(|case| !results.entries.contains_key(case)).collect();
        let job = |case: usize| {
            let (Part { sweep, view, .. }, index) = (&self.study.parts[self.cases[case].0], self.cases[case].1);
            let result = sweep.run(index, &Extras { view: *view, ..Extras::default() });
            let failed = result.as_ref().is_err_and(|error| !matches!(error, Error::NotApplicable(_)));
            let entry = Entry { case, failed, outcome: result.unwrap_or_else(|error| sweep.excuse(index, &error)) };
            let trouble = results.journal.as_ref().and_then(|journal| journal.record(&entry).err());
            (entry, trouble)
        };
        let heavy = self.study.parts.iter().any(|part| part.sweep.is_heavy());
        for (entry, trouble) in execute(&open, heavy, &Progress::start(open.len()), job) {
            results.entries.insert(entry.case, entry);
            results.warning = results.warning.or(trouble);
        }
        Ok(results)
    }

    pub(crate) fn write_shard(&self, path: &Path, results: &Results) -> Result<()> {
        journal::write_shard(path, &self.header, &results.entries)
    }

    /// Gathers shards, and refuses any that are missing, repeated, cut short or from another run.
    pub(crate) fn merge(&self, paths: &[PathBuf]) -> Result<Results> {
        let (mut entries, mut seen) = (Entries::new(), Vec::<[usize; 2]>::new());
        for path in paths {
            let (header, mut own) = journal::read_shard(path)?;
            let ([index, count], shown) = (header.shard, path.display());
            if header.study != self.header.study {
                bail!(
                    Input,
                    "'{shown}' is from another study, or the study, --quick or dgstab has changed; run that shard again"
                );
            }
            if seen.iter().any(|other| other[0] == index || other[1] != count) {
                bail!(
                    Input,
                    "'{shown}' is shard {index}/{count}, which overlaps an earlier file; \
                     give each shard of one split once"
                );
            }
            if !own.keys().copied().eq(self.dealt(header.shard)) {
                bail!(Input, "'{shown}' is cut short; run shard {index}/{count} again");
            }
            seen.push(header.shard);
            entries.append(&mut own);
        }
        let count = seen.first().map_or(1, |shard| shard[1]);
        let missing = (1..=count).filter(|&index| !seen.contains(&[index, count]));
        let missing: Vec<String> = missing.take(20).map(|index| format!("{index}/{count}")).collect();
        if !missing.is_empty() {
            bail!(Input, "missing shards: {}; run them with --shard, and merge again", missing.join(", "));
        }
        Ok(Results { entries, journal: None, warning: None })
    }

    /// The study's tables, with the published values beside ours.
    pub(crate) fn report(&self, results: &Results) -> Result<(Report, Tally)> {
        let (study, mut tally, mut tables) = (self.study, Tally::default(), Vec::new());
        for (number, part) in study.parts.iter().enumerate() {
            let table = self.table(number, part, results, &mut tally);
            tables.push(table.map_err(|e| e.within(format_args!("'{}', at tables[{number}]", study.name)))?);
        }
        let (title, note) = (study.title.clone(), study.note.clone());
        Ok((Report { command: "study".into(), title, note, record: self.record.clone(), tables }, tally))
    }

    fn entries_of<'r>(&self, table: usize, results: &'r Results) -> impl Iterator<Item = (usize, &'r Entry)> {
        let own = results.entries.values().filter(move |entry| self.cases[entry.case].0 == table);
        own.map(|entry| (self.cases[entry.case].1, entry))
    }

    fn table(&self, number: usize, part: &Part, results: &Results, tally: &mut Tally) -> Result<Table> {
        let Part { spec, sweep, expected, .. } = part;
        let mut table = Table::new(&spec.title, sweep.command.layout());
        table.note.clone_from(&spec.note);
        let column = |name: &str| names::fold(name).replace('-', "_");
        let mut slopes =
            Slopes::new(sweep, spec.slope.as_ref().map(|slope| (column(&slope.of), column(&slope.against))));
        let mut answered = false;
        for (case, entry) in self.entries_of(number, results) {
            answered |= entry.outcome.is_answer;
            for (place, row) in entry.outcome.rows.iter().enumerate() {
                let mut row = row.clone();
                slopes.fill(&mut row);
                let published = expected.get(&case).filter(|_| place == 0);
                for (index, value) in published.into_iter().flatten() {
                    let (compared, missed) = compare(row.clone(), &spec.published[*index], value);
                    let count = if missed {
                        &mut tally.missed
                    } else if compared["status"] == "met" {
                        &mut tally.met
                    } else {
                        &mut tally.differing
                    };
                    *count += 1;
                    table.push(&compared)?;
                }
                if published.is_none() {
                    table.push(&row)?;
                }
            }
        }
        if answered {
            let slope = spec.slope.iter().flat_map(|slope| [&slope.of, &slope.against]);
            spec.published
                .iter()
                .map(|entry| &entry.field)
                .chain(slope)
                .try_for_each(|name| table.column(name).map(drop))?;
            table.layout.chosen = spec.columns.iter().map(|name| table.column(name)).collect::<Result<_>>()?;
        }
        Ok(table)
    }

    /// Writes the study's plots into `folder`.
    pub(crate) fn draw(&self, report: &Report, results: &Results, folder: &Path) -> Result<()> {
        for (number, (part, table)) in self.study.parts.iter().zip(&report.tables).enumerate() {
            let Some(plot) = &part.spec.plot else { continue };
            let cases = self.entries_of(number, results).filter(|(_, entry)| entry.outcome.is_answer);
            let cases: Vec<_> =
                cases.map(|(case, entry)| (part.sweep.label(case), entry.outcome.panels.clone())).collect();
            if !cases.is_empty() {
                std::fs::create_dir_all(folder).map_err(|cause| files::unwritable(folder, &cause))?;
                plot.draw(&folder.join(&plot.file), &part.sweep, table, cases)?;
            }
        }
        Ok(())
    }
}
