//! The commands, their options and their help.

use crate::report::table::VERSION;
use crate::study::options::{self, Takes};
use crate::study::request::Command;
use clap::{Arg, ArgAction, ValueHint, value_parser};
use std::io::{self, Write};
use std::path::PathBuf;

const LISTS: &str = "Options shown with LIST take lists (2,3), and numeric ones ranges too (1..6, 30..90:15, \
    1e-4..1:log20). Every combination is run.";

/// What a command is for, and an example.
fn describe(command: Command) -> (&'static str, &'static str) {
    match command {
        Command::Penalty => {
            ("The least stable penalty, and how each rule stands against it", "--pattern tri --order 3 --angle 60")
        }
        Command::Dtmax => {
            ("The largest stable time step", "--pattern tri --order 2,3 --scheme ip,br2 --penalty theory")
        }
        Command::Spectrum => {
            ("The eigenvalues of the Bloch symbol", "--pattern quad --order 3 --scheme br1 --theta 0.7,-1.9")
        }
        Command::Matrix => (
            "The stiffness matrix: its null space, radius and condition",
            "--pattern quad --cells 4 --order 3 --scheme ldg --basis modal",
        ),
        Command::Converge => {
            ("Errors and rates on a problem with a known solution", "--problem exp-sin-cos --cells 4,8,16 --order 2")
        }
        Command::Simulate => {
            ("A Runge-Kutta march at a multiple of dt_max", "--cells 8 --order 2 --dt-factor 0.98,1.02")
        }
        Command::Dispersion => (
            "Numerical against exact frequency and damping",
            "--pattern line --order 1..4 --velocity 1 --diffusivity 0 --error 0.01",
        ),
        Command::Optimize => {
            ("The correction c with the largest time step", "--pattern line --order 2..4 --velocity 1 --diffusivity 0")
        }
        Command::Correction => (
            "The residual R11 of an ESFR correction, which shows that kappa drops out",
            "--order 2 --c plus --kappa dg,plus",
        ),
    }
}

fn subcommand(name: &str, about: &'static str, example: &str) -> clap::Command {
    clap::Command::new(name.to_owned())
        .about(about)
        .after_help(format!("Example:\n  dgstab {name} {example}").trim_end().to_owned())
}

fn text(name: &'static str, value: &'static str, help: impl Into<String>) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help.into()).help_heading("Output")
}

fn path(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    text(name, value, help).value_parser(value_parser!(PathBuf)).value_hint(ValueHint::AnyPath)
}

fn flag(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).help(help).action(ArgAction::SetTrue)
}

fn output_options() -> [Arg; 2] {
    [
        text(
            "format",
            "FORMAT",
            "table, json, csv, markdown or latex [default: by the extension of --output, else table]",
        ),
        path("output", "FILE", "Write the results here, and not to standard output"),
    ]
}

fn run_options() -> [Arg; 2] {
    [
        text("threads", "N", "The number of threads [default: all cores]").value_parser(value_parser!(usize)),
        flag("verbose", "Log each stage, with its time, to standard error").help_heading("Output"),
    ]
}

fn analysis(command: Command) -> clap::Command {
    let (about, example) = describe(command);
    let option = |setting: &options::Setting| match setting.takes {
        Takes::Nothing => flag(setting.name, setting.help),
        takes => Arg::new(setting.name)
            .long(setting.name)
            .help(setting.help)
            .value_name(if takes == Takes::One { "VALUE" } else { "LIST" })
            .value_hint(if takes == Takes::Files { ValueHint::FilePath } else { ValueHint::Other })
            .allow_hyphen_values(true),
    };
    let views: Vec<String> = command.views().iter().map(ToString::to_string).collect();
    let plots = [
        text("columns", "FIELDS", "The fields to show in a table for readers"),
        path("plot", "FILE", "Draw a figure, as .png or .svg"),
        text("view", "VIEW", format!("What the figure shows: {}", views.join(", "))).requires("plot"),
        text("plot-x", "FIELD", "The abscissa of a swept plot").requires("plot"),
        text("plot-y", "FIELDS", "Its ordinates").requires("plot"),
        text("plot-panels", "INPUTS", "A panel for each value of these").requires("plot"),
        text("plot-log", "AXES", "Its logarithmic axes: x, y, xy or none").requires("plot"),
    ];
    let files = match command {
        Command::Penalty | Command::Dtmax => vec![path("faces", "FILE", "Write each face's penalty, as .csv or .vtu")],
        Command::Matrix => vec![
            path("export", "FILE", "Write the blocks, as .npz or Matrix Market (.mtx)"),
            text("part", "NAME", "The matrix in a .mtx: stiffness, mass, base or penalty").requires("export"),
        ],
        _ => Vec::new(),
    };
    let defined = subcommand(&command.to_string(), about, example).long_about(format!("{about}.\n\n{LISTS}"));
    defined
        .args(options::settings(command).map(option))
        .args(output_options())
        .args(plots)
        .args(files)
        .args(run_options())
}

fn study() -> clap::Command {
    let about = "Run a study, and compare its results with the published values";
    let files = Arg::new("file").value_name("STUDY").required(true).num_args(1..).value_parser(value_parser!(PathBuf));
    subcommand("study", about, "esfr-time-steps --quick --no-plots")
        .args(output_options())
        .args([
            files
                .help("A study file, a name from 'dgstab list studies', or an earlier JSON result")
                .value_hint(ValueHint::FilePath),
            flag("quick", "Run only the rows that the study marks as quick"),
            flag("resume", "Go on from the rows that an interrupted run has finished"),
            Arg::new("shard")
                .long("shard")
                .value_name("I/N")
                .help("Run share I of N, counting from 1, into a shard file")
                .conflicts_with("format"),
            path("merge", "SHARD", "Make the results from these shard files")
                .num_args(1..)
                .conflicts_with_all(["shard", "resume"])
                .help_heading(None),
            path("plots", "FOLDER", "Where the figures go [default: plots]"),
            flag("no-plots", "Draw no figures").conflicts_with("plots").help_heading("Output"),
        ])
        .args(run_options())
}

pub(super) fn command() -> clap::Command {
    let what =
        Arg::new("what").required(true).ignore_case(true).value_parser(["rules", "schemes", "methods", "studies"]);
    let shell = Arg::new("shell").required(true).ignore_case(true).value_parser(value_parser!(clap_complete::Shell));
    clap::Command::new("dgstab")
        .about("Least penalties and largest time steps of discontinuous Galerkin and flux reconstruction schemes")
        .version(format!("{VERSION} (eigenvalues from {})", crate::linalg::BACKEND))
        .after_help("Example:\n  dgstab dtmax --pattern tri --order 1..4 --scheme ip,br2")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(Command::ALL.iter().copied().map(analysis))
        .subcommand(study())
        .subcommand(
            subcommand("list", "The built-in rules, schemes, methods or studies, with their sources", "rules")
                .arg(what)
                .args(output_options()),
        )
        .subcommand(subcommand("completions", "Print a completion script for a shell", "bash").arg(shell))
        .subcommand(subcommand("man", "Print the manual page", ""))
}

/// One page for the program and all of its commands.
pub(super) fn manual(out: &mut dyn Write) -> io::Result<()> {
    let mut program = command().disable_help_subcommand(true);
    program.build();
    clap_mangen::Man::new(program.clone()).render(out)?;
    for command in program.get_subcommands() {
        let (page, mut sections) = (clap_mangen::Man::new(command.clone()), Vec::new());
        page.render_description_section(&mut sections)?;
        page.render_options_section(&mut sections)?;
        page.render_extra_section(&mut sections)?;
        let sections = String::from_utf8_lossy(&sections).replace(".SH EXTRA", ".PP").replace(".SH ", ".SS ");
        write!(out, ".SH \"DGSTAB {}\"\n{sections}", command.get_name().to_uppercase())?;
    }
    Ok(())
}
