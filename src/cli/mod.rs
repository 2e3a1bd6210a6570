//! The command line: it parses, calls and prints.

mod definition;
mod listing;
mod output;
mod studies;
mod sweeps;

use crate::error::{Error, Result, bail};
use clap::ArgMatches;
use output::warn;
use std::ffi::OsString;

use std::process::ExitCode;

/// Runs the `dgstab` command line on these arguments, the first of which is the program's name.
///
/// The status is 0 for an answer, 1 for a failed run or a study that misses a value, and 2 for bad input.
pub fn run_command_line(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    crate::linalg::release_threads();
    let matches = match definition::command().try_get_matches_from(arguments.into_iter().enumerate().map(fold_name)) {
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
            ExitCode::from(if matches!(error, Error::Failed(_)) { 1 } else { 2 })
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
        "completions" => output::print(|out| {
            let (shell, mut script) =
                (*matches.get_one::<clap_complete::Shell>("shell").expect("it is required"), Vec::new());
            clap_complete::generate(shell, &mut definition::command(), "dgstab", &mut script);
            out.write_all(&script)
        }),
        "study" => with_threads(matches, || studies::run(matches)),
        _ => with_threads(matches, || sweeps::run(name.parse()?, matches)),
    }
}

fn with_threads(matches: &ArgMatches, work: impl FnOnce() -> Result<()> + Send) -> Result<()> {
    if matches.get_flag("verbose") {
        crate::support::progress::log_stages();
    }
    let threads = matches.get_one::<usize>("threads").copied();
    if let Some(count) = threads.filter(|count| !(1..=1024).contains(count)) {
        bail!(Input, "--threads {count} is out of range; choose from 1 to 1024");
    }
    match rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build() {
        Ok(pool) => pool.install(work),
        Err(cause) => bail!(Failed, "cannot start the threads: {cause}; lower --threads"),
    }
}
