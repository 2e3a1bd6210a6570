//! What a command is given, and what it gives back.

use super::request::Request;
use super::views::View;
use crate::analysis;
use crate::case::{Case, Model};
use crate::error::Result;
use crate::report::export::{Blocks, MeshValues};
use crate::report::figure::Panel;
use crate::report::table::Row;
use crate::time::Method;
use serde::{Deserialize, Serialize};
use std::cell::OnceCell;

macro_rules! row {
    ($($name:literal: $value:expr),* $(,)?) => {
        crate::report::table::Row::from_iter([$(($name.to_owned(), serde_json::json!($value))),*])
    };
}
pub(crate) use row;

/// All that the rest of the program knows of a command.
pub(crate) struct Spec {
    pub(crate) about: &'static str,
    pub(crate) example: &'static str,
    /// The first of these fields that has a value is the answer.
    pub(super) answers: &'static [&'static str],
    /// The fields that tell the rows of one case apart.
    pub(super) keys: &'static [&'static str],
    /// Whether the answer alone is enough, in a sweep of two inputs or more.
    pub(super) pivots: bool,
    /// Its views, besides its default.
    pub(crate) views: &'static [View],
    pub(super) run: fn(&Job) -> Result<Outcome>,
}

/// What is wanted besides the rows.
#[derive(Clone, Default)]
pub(crate) struct Extras {
    pub(crate) view: Option<View>,
    pub(crate) faces: bool,
    pub(crate) elements: bool,
    pub(crate) export: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(crate) rows: Vec<Row>,
    pub(crate) panels: Vec<Panel>,
    /// False if its one row only says why there is no answer.
    pub(crate) is_answer: bool,
    #[serde(skip)]
    pub(crate) warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) faces: Option<MeshValues>,
    #[serde(skip)]
    pub(crate) elements: Option<MeshValues>,
    #[serde(skip)]
    pub(crate) blocks: Option<Blocks>,
    #[serde(skip)]
    pub(crate) method: Option<Method>,
}

impl From<Vec<Row>> for Outcome {
    fn from(rows: Vec<Row>) -> Self {
        Self { rows, ..Self::default() }
    }
}

/// One case of one command.
pub(super) struct Job<'a> {
    pub(super) request: &'a Request,
    pub(super) case: Case,
    pub(super) extras: &'a Extras,
    /// The model that the command worked on, about which warnings are given afterwards.
    pub(super) model: OnceCell<Model>,
}

impl Job<'_> {
    pub(super) fn model(&self) -> Result<&Model> {
        analysis::model(&self.case).map(|model| self.adopt(model))
    }

    pub(super) fn adopt(&self, model: Model) -> &Model {
        self.model.get_or_init(|| model)
    }

    /// Whether the command's own figure is wanted.
    pub(super) fn draws(&self) -> bool {
        self.extras.view.is_some_and(|view| view != View::Sweep)
    }
}
