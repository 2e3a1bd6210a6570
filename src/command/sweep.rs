//! Every combination of a command's options, and a way to run them on all cores.

use super::job::{Extras, Outcome};
use super::lists::{self, ROW_LIMIT};
use super::options::{self, EXCLUSIVE, Setting, Takes};
use super::registry;
use super::request::{Command, Request};
use crate::analysis::manufactured::Manufactured;
use crate::case::{is_json_object, unused};
use crate::error::{Error, Result, bail};
use crate::mesh::patterns::Pattern;
use crate::report::table::Row;
use crate::support::{names, order, progress::Progress};
use serde_json::{Value, json};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

struct Axis {
    setting: &'static Setting,
    values: Vec<String>,
}

pub(crate) struct Sweep {
    pub(crate) command: Command,
    axes: Vec<Axis>,
    /// The folder from which relative paths count.
    base: PathBuf,
}

impl Sweep {
    /// Checks every value of the `given` options, so that a mistake shows before any work is done.
    pub(crate) fn new(command: Command, given: &[(String, String)], base: &Path) -> Result<Self> {
        let known = options::settings(command);
        let given: Vec<(String, String)> =
            given.iter().map(|(name, text)| (options::unaliased(name).into(), text.clone())).collect();
        if given.iter().filter(|option| option.0 == "rk").count() > 1 {
            bail!(Input, "--rk and --method are the same option; give one of them");
        }
        let text_of = |name: &str| given.iter().find(|option| option.0 == name).map(|option| option.1.as_str());
        if let Some((name, _)) = given.iter().find(|option| known.clone().all(|s| s.name != option.0)) {
            return Err(names::unknown(&format!("option of {command}"), name, known.map(|s| s.name)));
        }
        if let Some([a, b]) = EXCLUSIVE.iter().find(|pair| pair.iter().all(|name| text_of(name).is_some())) {
            bail!(Input, "--{a} and --{b} exclude each other; give one of them");
        }
        let has_order = ["order", "operator", "config"].iter().any(|name| text_of(name).is_some());
        let needed = [
            ("order", "3", has_order),
            ("problem", "heat", command != Command::Converge || text_of("problem").is_some()),
        ];
        if let Some((name, example, _)) = needed.into_iter().find(|need| !need.2) {
            bail!(Input, "--{name} is required; add it, as in --{name} {example}");
        }
        let mut sweep = Self { command, axes: Vec::new(), base: base.to_owned() };
        for (setting, text) in known.filter_map(|setting| Some((setting, text_of(setting.name)?))) {
            let values = match setting.takes {
                Takes::Numbers => lists::numbers(text),
                Takes::Files if base.join(text).is_file() || is_json_object(text) => Ok(vec![text.to_owned()]),
                Takes::Names | Takes::Files => lists::items(text),
                Takes::Nothing | Takes::One | Takes::Repeated => Ok(vec![text.to_owned()]),
            };
            let values = values.map_err(|e| e.within(format_args!("--{}", setting.name)))?;
            let cases = sweep.len() as f64 * values.len() as f64;
            if cases > ROW_LIMIT as f64 {
                bail!(
                    Input,
                    "with --{}, the sweep has {cases:.3e} cases, past the limit of a million rows; shorten its lists",
                    setting.name
                );
            }
            for value in &values {
                let mut request = Request::new(command);
                sweep.apply(setting, &mut request, value)?;
                request.case.validate()?;
            }
            sweep.axes.push(Axis { setting, values });
        }
        Ok(sweep)
    }

    pub(crate) fn len(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// The file that a value names, if it names one.
    fn file(&self, setting: &Setting, value: &str) -> Option<PathBuf> {
        let built_in = match setting.name {
            "pattern" => value.parse::<Pattern>().is_ok(),
            "equation" => matches!(value.parse(), Ok(crate::equation::Choice::Named(_))),
            "solver" => crate::case::solver::Profile::is_built_in(value),
            "rk" => crate::time::Method::is_built_in(value),
            "materials" => is_json_object(value),
            _ => setting.takes != Takes::Files,
        };
        let path = self.base.join(value);
        let is_always_file = ["materials", "mesh", "operator", "config", "solution"].contains(&setting.name);
        (!built_in && (is_always_file || path.extension().is_some() || path.is_file())).then_some(path)
    }

    /// The files that the sweep reads, as they were named and as they are found.
    pub(crate) fn files(&self) -> Vec<(&str, PathBuf)> {
        let axes = self.axes.iter().filter(|axis| axis.setting.takes == Takes::Files);
        axes.flat_map(|axis| axis.values.iter().filter_map(|v| Some((v.as_str(), self.file(axis.setting, v)?))))
            .collect()
    }

    fn apply(&self, setting: &Setting, request: &mut Request, value: &str) -> Result<()> {
        match (setting.takes == Takes::Files).then(|| self.file(setting, value)).flatten() {
            Some(path) => setting.apply(request, &path.to_string_lossy()),
            None => setting.apply(request, value),
        }
    }

    /// A case's value of each option, in the order of the table.
    fn choices(&self, index: usize) -> impl Iterator<Item = (&'static Setting, &str)> {
        let mut stride = self.len();
        self.axes.iter().map(move |axis| {
            stride /= axis.values.len();
            (axis.setting, axis.values[index / stride % axis.values.len()].as_str())
        })
    }

    pub(crate) fn request(&self, index: usize) -> Result<Request> {
        let mut request = Request::new(self.command);
        request.case.given = self.axes.iter().map(|axis| axis.setting.name).collect();
        self.choices(index).try_for_each(|(setting, value)| self.apply(setting, &mut request, value))?;
        let has_domain = self.axes.iter().any(|axis| ["pattern", "mesh"].contains(&axis.setting.name));
        if !has_domain && request.problem.and_then(Manufactured::dim) == Some(1) {
            request.case.domain = Pattern::Line.into();
        }
        Ok(request)
    }

    /// The inputs of a case, as its rows show them: the given ones, and the defaults that play a part.
    pub(crate) fn inputs(&self, index: usize) -> Result<Row> {
        let mut request = self.request(index)?;
        if self.command != Command::Penalty
            && request.case.takes_penalty()
            && request.case.operator.is_none()
            && !request.find_penalty
        {
            let (penalty, factor) = request.case.chosen_penalty();
            (request.case.penalty, request.case.factor) = (Some(penalty), Some(factor));
        }
        let value = |setting: &Setting| {
            let given = self.choices(index).find(|choice| choice.0.name == setting.name).map(|choice| choice.1);
            let has_use = request.case.operator.is_none() || unused::applies_to_operators(setting.name);
            // What optimize finds is no input.
            let is_found = self.command == Command::Optimize && setting.name == "c" && request.stages.is_none();
            match (if has_use && !is_found { (setting.get)(&request) } else { Value::Null }, given) {
                (Value::Null, Some(text)) if setting.takes != Takes::Nothing => {
                    text.parse::<f64>().map_or(json!(text), |x| json!(x))
                }
                (_, Some(text)) if setting.takes == Takes::Files && self.file(setting, text).is_some() => json!(text),
                // A formula that was put together from a solver's file can fill pages.
                (Value::String(text), None) if request.case.has_formula_from_file(setting.name) && text.len() > 24 => {
                    json!("varies")
                }
                (value, _) => value,
            }
        };
        Ok(options::settings(self.command).map(|s| (s.column(), value(s))).filter(|entry| !entry.1.is_null()).collect())
    }

    /// The columns of the inputs that take several values, with those values.
    pub(crate) fn swept(&self) -> impl Iterator<Item = (String, &[String])> {
        let axes = self.axes.iter().filter(|axis| axis.values.len() > 1);
        axes.map(|axis| (axis.setting.column(), &axis.values[..]))
    }

    /// The swept input that makes the best horizontal axis: the one with the most numbers.
    pub(crate) fn abscissa(&self) -> Option<String> {
        let numbers = |values: &[String]| values.iter().filter(|v| v.parse::<f64>().is_ok()).count();
        let merit = |(column, values): &(String, &[String])| (column == "cells", numbers(values));
        self.swept().filter(|axis| numbers(axis.1) > 1).max_by_key(merit).map(|axis| axis.0)
    }

    /// The input that changes along a curve against `column`: that column itself, if it is an input.
    pub(super) fn driver(&self, column: &str) -> Option<String> {
        options::settings(self.command).map(Setting::column).find(|input| input == column).or_else(|| self.abscissa())
    }

    /// What tells a case from the others, for a legend or a message.
    pub(crate) fn label(&self, index: usize) -> String {
        let Ok(inputs) = self.inputs(index) else { return String::new() };
        crate::report::labels::describe(self.swept().filter_map(|(column, _)| inputs.get_key_value(&column)))
    }

    /// Runs one case. Its rows start with its inputs.
    pub(crate) fn run(&self, index: usize, extras: &Extras) -> Result<Outcome> {
        let inputs = self.inputs(index)?;
        let publish = |mut outcome: Outcome| {
            for row in &mut outcome.rows {
                *row = inputs.clone().into_iter().chain(std::mem::take(row)).collect();
            }
            if let Some(board) = &extras.board {
                board.post(index, &outcome.rows, &outcome.subject);
            }
            Outcome { is_answer: true, ..outcome }
        };
        let run = || registry::run(&self.request(index)?, extras, &|early| drop(publish(early)));
        let broken =
            |_| Err(Error::Failed("an internal error stopped this case; please report it with its options".into()));
        catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(broken).map(publish)
    }

    /// The row that stands for a case with no answer.
    pub(crate) fn excuse(&self, index: usize, error: &Error) -> Outcome {
        let mut row = self.inputs(index).unwrap_or_default();
        row.insert("note".into(), json!(error.to_string()));
        Outcome { rows: vec![row], ..Outcome::default() }
    }

    /// A user's mesh may fill the memory by itself, so its cases take turns and share the cores.
    pub(crate) fn is_heavy(&self) -> bool {
        self.axes.iter().any(|axis| axis.setting.name == "mesh")
    }
}

/// `job` of each index, in their order. Each thread takes the next one as it falls free.
pub(crate) fn execute<T: Send>(
    indices: &[usize],
    one_by_one: bool,
    progress: &Progress,
    job: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let work = || {
        let places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let done = places.take_while(|&place| place < indices.len()).map(|place| (place, job(indices[place])));
        done.inspect(|_| progress.advance()).collect::<Vec<_>>()
    };
    // A broadcast cannot be stolen, so no thread starts a second case inside its first.
    let mut done: Vec<_> = match one_by_one || indices.len() == 1 {
        true => work(),
        false => rayon::broadcast(|_| work()).into_iter().flatten().collect(),
    };
    order::sort_by_value(&mut done, |item| item.0 as f64);
    done.into_iter().map(|item| item.1).collect()
}
