//! The `study` command.

use super::output::{Destination, path_of, warn};
use crate::command::outputs::check_targets;
use crate::error::{Result, bail};
use crate::report::Format;
use crate::study::{file::Study, plan::Plan};
use clap::ArgMatches;
use std::path::{Path, PathBuf};

pub(super) fn run(matches: &ArgMatches) -> Result<()> {
    let paths = |name| matches.get_many::<PathBuf>(name).into_iter().flatten().cloned().collect::<Vec<_>>();
    let (files, shards, destination) = (paths("file"), paths("merge"), Destination::new(matches)?);
    let shard = matches.get_one::<String>("shard").map(|text| parse_shard(text)).transpose()?;
    let for_machines = matches!(destination.format, Format::Json | Format::Csv);
    if files.len() > 1 && (destination.path.is_some() || for_machines || shard.is_some() || !shards.is_empty()) {
        bail!(Input, "--output, --shard, --merge and the formats json and csv take one study; run them one by one");
    }
    let studies = files.iter().map(|path| Study::load(path)).collect::<Result<Vec<_>>>()?;
    let read = studies.iter().flat_map(|study| study.files()).map(|file| file.1);
    check_targets(destination.target().into_iter(), read.chain(files.clone()).chain(shards.clone()))?;
    let mut faults = Vec::new();
    for study in &studies {
        let fault = run_one(study, shard, &shards, &destination, matches)?;
        faults.extend(fault.map(|fault| format!("{}: {fault}", study.name)));
    }
    if !faults.is_empty() {
        bail!(Failed, "{}", faults.join("; "));
    }
    Ok(())
}

fn parse_shard(text: &str) -> Result<[usize; 2]> {
    let numbers = text.split_once('/').and_then(|(i, n)| Some([i.trim().parse().ok()?, n.trim().parse().ok()?]));
    match numbers {
        Some([index, count]) if (1..=count).contains(&index) => Ok([index, count]),
        _ => bail!(Input, "--shard '{text}' is not I/N with I from 1 to N; write one such as 2/8"),
    }
}

/// Runs a study, and says what went wrong in it, if anything did.
fn run_one(
    study: &Study,
    shard: Option<[usize; 2]>,
    shards: &[PathBuf],
    destination: &Destination,
    matches: &ArgMatches,
) -> Result<Option<String>> {
    let plan = Plan::new(study, matches.get_flag("quick"), shard.unwrap_or([1, 1]))?;
    let usual =
        shard.map_or(study.name.clone(), |[index, count]| format!("{}.shard-{index}-of-{count}.jsonl", study.name));
    let target = destination.path.filter(|path| path.is_file() || !path.exists()).unwrap_or(Path::new(&usual));
    let mut journal = target.as_os_str().to_owned();
    journal.push(".dgstab-partial");
    let results = match shards {
        [] => plan.run(Path::new(&journal), matches.get_flag("resume"))?,
        _ => plan.merge(shards)?,
    };
    results.warning.iter().for_each(|cause| warn(format_args!("warning: this run cannot be resumed: {cause}")));
    let (failed, mut missed) = (results.failures(), 0);
    if shard.is_some() {
        plan.write_shard(destination.path.unwrap_or(target), &results)?;
    } else {
        let (report, tally) = plan.report(&results)?;
        destination.write(&report)?;
        if !matches.get_flag("no-plots") {
            plan.draw(&report, &results, path_of(matches, "plots").unwrap_or(Path::new("plots")))?;
        }
        missed = tally.missed;
        if tally.met + tally.differing + missed > 0 {
            warn(format_args!(
                "{}: {} published values met, {} differ for a stated reason, {missed} missed",
                study.name, tally.met, tally.differing
            ));
        }
    }
    results.close()?;
    Ok(match (failed, missed) {
        (0, 0) => None,
        (0, _) => Some(format!("{missed} published values are missed; see the rows with the status 'missed'")),
        _ => Some(format!("{failed} cases failed; see their notes, and retry them alone with --resume")),
    })
}
