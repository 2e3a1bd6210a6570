//! The command line: it parses, calls and prints.

mod definition;
mod interrupt;
mod listing;
mod output;
mod studies;
mod sweeps;

use crate::error::{Error, Result, bail};
use clap::ArgMatches;
use output::warn;
use std::ffi::OsString;
use std::process::ExitCode;

/// The most threads. It is past the cores of any one node, so a larger number is a slip.
const THREAD_LIMIT: usize = 1024;

// The exit statuses, besides 0 for an answer.
const FAILED_RUN: u8 = 1;
const BAD_INPUT: u8 = 2;

/// Runs the `dgstab` command line on these arguments, the first of which is the program's name.
///
/// The status is 0 for an answer, 1 for a failed run or a study that misses a value, and 2 for bad input.
pub fn run_command_line(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    crate::linalg::release_threads();
    crate::support::allocator::keep_freed_memory();
    let arguments = arguments.into_iter().enumerate().map(fold_name);
    let matches = match definition::command().try_get_matches_from(arguments) {
        Ok(matches) => matches,
        Err(error) => {
            // A closed pipe is no reason to change the status.
            let _ = error.print();
            return ExitCode::from(error.exit_code() as u8);
        }
    };
    match dispatch(&matches) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            warn(format_args!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Failed(_)) { FAILED_RUN } else { BAD_INPUT })
        }
    }
}

/// Commands and options are case-blind, as all names are.
fn fold_name((place, argument): (usize, OsString)) -> OsString {
    match argument.to_str() {
        Some(text) if text.starts_with("--") || (place == 1 && !text.starts_with('-')) => {
            let (name, value) = text.split_at(text.find('=').unwrap_or(text.len()));
            (crate::support::names::fold(name) + value).into()
        }
        _ => argument,
    }
}

fn dispatch(matches: &ArgMatches) -> Result<()> {
    let (name, matches) = matches.subcommand().expect("a command is required");
    match name {
        "list" => listing::run(matches),
        "man" => output::print(definition::manual),
        "completions" => print_completions(matches),
        "study" => with_threads(matches, || studies::run(matches)),
        _ => with_threads(matches, || sweeps::run(name.parse()?, matches)),
    }
}

fn print_completions(matches: &ArgMatches) -> Result<()> {
    let shell: clap_complete::Shell = *matches.get_one("shell").expect("it is required");
    // The generator panics at a closed pipe, so it writes to memory first.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut definition::command(), "dgstab", &mut script);
    output::print(|out| out.write_all(&script))
}

/// Does the `work` as `--threads` and `--verbose` ask.
fn with_threads(matches: &ArgMatches, work: impl FnOnce() -> Result<()> + Send) -> Result<()> {
    if matches.get_flag("verbose") {
        crate::support::progress::log_stages();
    }
    let threads = matches.get_one::<usize>("threads").copied();
    if let Some(count) = threads
        && !(1..=THREAD_LIMIT).contains(&count)
    {
        bail!(Input, "--threads {count} is out of range; choose from 1 to {THREAD_LIMIT}");
    }
    // To rayon, no threads means one for each core.
    match rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build() {
        Ok(pool) => pool.install(work),
        Err(cause) => bail!(Failed, "cannot start the threads: {cause}; lower --threads"),
    }
}
