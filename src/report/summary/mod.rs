//! The answer of a single case, put first and in words.

mod penalty;
mod step;

pub(crate) use step::verdict;

use super::human::one_line;
use super::numbers::{self, cell};
use super::table::Row;
use std::io::{self, Write};

/// The columns within which text is wrapped.
const WIDTH: usize = 100;

/// What kind of news a headline is.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Tone {
    Guaranteed,
    Doubtful,
    Unstable,
}

pub(crate) struct Summary {
    /// What to use. It is the one sentence that gets a colour.
    headline: String,
    tone: Tone,
    /// What follows it on the first line.
    remark: String,
    facts: Vec<(String, String)>,
    /// The case in words.
    subject: String,
}

impl Summary {
    fn new(tone: Tone, headline: String, remark: &str, subject: &str) -> Self {
        Self { headline, tone, remark: remark.into(), facts: Vec::new(), subject: subject.into() }
    }

    fn add(&mut self, label: &str, fact: Option<String>) {
        self.facts.extend(fact.map(|fact| (label.to_owned(), fact)));
    }

    /// Marks it as the best that was known when the run was stopped.
    pub(crate) fn interrupted(self) -> Self {
        Self { headline: format!("Interrupted; this is the best answer so far. {}", self.headline), ..self }
    }

    pub(crate) fn write(&self, has_colour: bool, out: &mut dyn Write) -> io::Result<()> {
        let colour = match self.tone {
            Tone::Guaranteed => "1;32",
            Tone::Doubtful => "1;33",
            Tone::Unstable => "1;31",
        };
        let plain = |text: &str| one_line(text).collect::<String>();
        let headline = plain(&self.headline);
        let headline = if has_colour { format!("\x1b[{colour}m{headline}\x1b[0m") } else { headline };
        writeln!(out, "{}", format!("{headline} {}", plain(&self.remark)).trim_end())?;

        if !self.facts.is_empty() {
            writeln!(out)?;
        }
        let indent = self.facts.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0) + 3;
        for (label, fact) in &self.facts {
            for (place, line) in wrapped(&plain(fact), WIDTH - 2 - indent).iter().enumerate() {
                writeln!(out, "  {:indent$}{line}", if place == 0 { label } else { "" })?;
            }
        }
        writeln!(out, "\n{}", plain(&self.subject))
    }
}

fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 1 + word.chars().count() <= width => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// The fields of a row, by type. One that is missing counts as null.
#[derive(Clone, Copy)]
struct Fields<'a>(&'a Row);

impl<'a> Fields<'a> {
    fn number(self, name: &str) -> Option<f64> {
        self.0.get(name)?.as_f64()
    }

    fn flag(self, name: &str) -> Option<bool> {
        self.0.get(name)?.as_bool()
    }

    fn text(self, name: &str) -> Option<&'a str> {
        self.0.get(name)?.as_str()
    }

    /// A value as a table would show it, rounded towards safety.
    fn shown(self, name: &str) -> Option<String> {
        self.0.get(name).filter(|value| !value.is_null()).map(|value| cell(name, value, false))
    }

    /// The values of these fields that are there, with commas.
    fn listed(self, names: [&str; 3]) -> Option<String> {
        names.into_iter().filter_map(|name| self.shown(name)).reduce(|all, next| format!("{all}, {next}"))
    }

    /// Where the critical mode sits.
    fn place(self) -> Option<String> {
        let material = self.text("critical_material").map(|name| format!("the material {name}"));
        let wave = self.listed(["theta_1", "theta_2", "theta_3"]).map(|theta| format!("a mode at θ = ({theta})"));
        let element = self.text("critical_elements").and_then(|tags| tags.split(' ').next()).map(|tag| {
            let coordinates = ["critical_x", "critical_y", "critical_z"].map(|name| self.number(name));
            // A centre on an axis comes out as rounding errors.
            let noise = 1e-12 * coordinates.iter().flatten().fold(0.0, |most: f64, x| most.max(x.abs()));
            let shown = coordinates.iter().flatten().map(|&x| numbers::show("", if x.abs() > noise { x } else { 0.0 }));
            format!("element {tag}, at ({})", shown.collect::<Vec<_>>().join(", "))
        });
        [element.or(wave), material].into_iter().flatten().reduce(|place, material| format!("{place}, in {material}"))
    }
}

/// A value of three digits that is no larger, or no smaller.
fn three_digits(value: f64, round: fn(f64) -> f64) -> String {
    if !value.is_normal() {
        return numbers::show("", value);
    }
    let unit = 10f64.powi(value.abs().log10().floor() as i32 - 2);
    numbers::show("", round(value / unit) * unit)
}
