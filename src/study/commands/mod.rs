//! Each command: from a request to its rows, and to the figures and files that go with them.

mod limits;
mod others;

use super::request::{Command, FlowAngle, Request};
use super::views::View;
use crate::error::{Result, bail};
use crate::report::export::{Blocks, Faces};
use crate::report::figure::Panel;
use crate::report::table::{Layout, Row};
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// What is wanted besides the rows.
#[derive(Clone, Default)]
pub(crate) struct Extras {
    pub(crate) view: Option<View>,
    pub(crate) faces: bool,
    pub(crate) export: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(crate) rows: Vec<Row>,
    pub(crate) panels: Vec<Panel>,
    /// False if its one row only says why there is no answer.
    pub(crate) is_answer: bool,
    #[serde(skip)]
    pub(crate) warning: Option<String>,
    #[serde(skip)]
    pub(crate) faces: Option<Faces>,
    #[serde(skip)]
    pub(crate) blocks: Option<Blocks>,
}

macro_rules! row {
    ($($name:literal: $value:expr),* $(,)?) => {
        crate::report::table::Row::from_iter([$(($name.to_owned(), serde_json::json!($value))),*])
    };
}
pub(crate) use row;

/// Adds `theta_1`, … up to `rank`; null where there is no value.
fn add_theta(row: &mut Row, theta: &[f64], rank: usize) {
    row.extend((0..rank).map(|axis| (format!("theta_{}", axis + 1), Value::from(theta.get(axis).copied()))));
}

pub(super) fn run(command: Command, request: &Request, extras: &Extras) -> Result<Outcome> {
    if request.flow_angle == Some(FlowAngle::Worst) && command != Command::Dtmax {
        bail!(NotApplicable, "--flow-angle worst belongs to dtmax; find the angle there, and give it as a number");
    }
    let case = request.resolved_case()?;
    match command {
        Command::Penalty => limits::penalty(&case, extras),
        Command::Dtmax => limits::dtmax(&case, request, extras),
        Command::Optimize => limits::optimize(&case, extras),
        Command::Spectrum => others::spectrum(&case, request, extras),
        Command::Matrix => others::matrix(&case, request, extras),
        Command::Converge => others::converge(&case, request),
        Command::Simulate => others::simulate(&case, request, extras),
        Command::Dispersion => others::dispersion(&case, request, extras),
        Command::Correction => others::correction(&case),
    }
}

impl Command {
    /// How its rows are best shown to a reader.
    pub(crate) fn layout(self) -> Layout {
        let (answers, keys, pivots): (&[&str], &[&str], bool) = match self {
            Self::Penalty => (&["penalty_min", "penalty_safe"], &["rule"], true),
            Self::Dtmax => (&["dt_max", "dt_safe"], &[], true),
            Self::Spectrum => (&["re"], &["index"], false),
            Self::Matrix => (&["condition", "spectral_radius"], &[], false),
            Self::Converge => (&["error_l2"], &[], false),
            Self::Simulate => (&["penalty_marched", "growth"], &[], false),
            Self::Dispersion => (&["points_per_wavelength", "relative_error"], &["mode"], false),
            Self::Optimize => (&["c"], &[], false),
            Self::Correction => (&["residual"], &["point"], false),
        };
        let owned = |names: &[&str]| names.iter().map(|name| name.to_string()).collect();
        let inputs = super::options::settings(self).map(|setting| setting.column()).collect();
        Layout { inputs, answers: owned(answers), keys: owned(keys), pivots, chosen: Vec::new() }
    }
}
