//! Lays a table out for a reader: fixed inputs in a heading, and sweeps pivoted as in a paper.

use super::numbers::cell;
use super::table::{Row, Table};
use crate::error::Result;
use serde_json::Value;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// A pivot is worth it for a table that fits on a few pages.
const PIVOT_LIMIT: usize = 2000;
const NOTE_LIMIT: usize = 50;

/// Fields that a reader of a list seldom wants, unless they are asked for.
const DETAILS: [&str; 6] = ["critical_x", "critical_y", "critical_z", "k_per_point", "dt_per_stage", "weakly_unstable"];

pub(super) struct Grid<'a> {
    table: &'a Table,
    /// The inputs that do not vary.
    pub(super) heading: String,
    pub(super) header: Vec<String>,
    /// The number of leading columns that label a row.
    pub(super) labels: usize,
    pub(super) notes: Vec<String>,
    body: Body,
}

enum Body {
    /// These columns of every row, read when they are written.
    Listed(Vec<String>),
    Made(Vec<Vec<String>>),
}

/// What one pass over a table shows of a column.
#[derive(Default, Clone)]
struct Survey {
    first: Option<Value>,
    varies: bool,
}

impl<'a> Grid<'a> {
    pub(super) fn new(table: &'a Table) -> Result<Self> {
        let (columns, layout) = (table.columns(), &table.layout);
        let (mut surveys, mut notes) = (vec![Survey::default(); columns.len()], Vec::new());
        let mut unpublished = false;
        for row in table.rows()? {
            let row = row?;
            for (column, survey) in columns.iter().zip(&mut surveys) {
                if let Some(value) = row.get(column).filter(|value| !value.is_null()) {
                    survey.varies |= survey.first.get_or_insert_with(|| value.clone()) != value;
                }
            }
            unpublished |= !row.contains_key("published");
            for note in remarks(&row) {
                if notes.len() < NOTE_LIMIT && !notes.iter().any(|known| known == note) {
                    notes.push(note.to_owned());
                }
            }
        }
        let present: Vec<(&String, &Survey)> =
            columns.iter().zip(&surveys).filter(|(_, s)| s.first.is_some()).collect();
        let is_label = |name: &String| layout.inputs.contains(name) || layout.keys.contains(name) || name == "quantity";
        let varies = |name: &str| present.iter().any(|(column, survey)| *column == name && survey.varies);
        // The rule repeats the penalty, where that is given.
        let repeats = |name: &String| name == "rule" && columns.iter().any(|c| c == "penalty");
        let labels: Vec<String> =
            present.iter().filter(|(c, s)| is_label(c) && s.varies && !repeats(c)).map(|c| c.0.clone()).collect();
        let fixed = present.iter().filter(|(c, s)| is_label(c) && !s.varies && !repeats(c));
        let heading: Vec<String> =
            fixed.filter_map(|(c, s)| Some(format!("{c} {}", cell(c, s.first.as_ref()?, true)))).collect();

        let usual = |(name, survey): &&(&String, &Survey)| {
            let is_detail = DETAILS.contains(&name.as_str()) && !(*name == "dt_per_stage" && varies("rk"));
            let is_dull = *name == "growth_rate" && !survey.varies && survey.first == Some(0.0.into());
            !is_label(name)
                && !["note", "reason"].contains(&name.as_str())
                && (table.len == 1 || !(is_detail || is_dull))
        };
        let mut fields: Vec<String> = present.iter().filter(usual).map(|c| c.0.clone()).collect();
        let compared = ["published", "ours", "difference", "status"].map(String::from);
        if columns.contains(&compared[0]) {
            // A row that has no published value still shows its answer.
            let answer =
                layout.answers.iter().find(|a| fields.contains(a)).filter(|_| unpublished && layout.chosen.is_empty());
            fields = compared.into_iter().chain(answer.cloned()).chain(layout.chosen.clone()).collect();
        } else if !layout.chosen.is_empty() {
            fields.clone_from(&layout.chosen);
        }
        // An input that labels the rows is there already.
        fields.retain(|field| !labels.contains(field));
        let mut grid = Self {
            table,
            heading: heading.join(", "),
            header: Vec::new(),
            labels: labels.len(),
            notes,
            body: Body::Made(Vec::new()),
        };
        let answer = match &fields[..] {
            [only] if !layout.chosen.is_empty() => Some(only),
            _ => layout
                .answers
                .iter()
                .find(|a| fields.contains(a))
                .filter(|_| layout.pivots && layout.chosen.is_empty() && !varies("rule")),
        };
        match answer
            .filter(|_| labels.len() >= 2 && table.len <= PIVOT_LIMIT && !columns.iter().any(|c| c == "published"))
        {
            Some(answer) if grid.pivot(&labels, answer)? => {}
            _ if table.len == 1 => grid.transpose(&fields)?,
            _ => grid.list([labels, fields].concat()),
        }
        Ok(grid)
    }

    fn show(&self, row: &Row, column: &str) -> String {
        if column == "note" {
            let number = |note: &str| {
                self.notes.iter().position(|known| known == note).map_or(note.into(), |i| format!("({})", i + 1))
            };
            return remarks(row).map(number).collect::<Vec<_>>().join(" ");
        }
        let is_input = self.table.layout.inputs.iter().any(|input| input == column);
        cell(column, row.get(column).unwrap_or(&Value::Null), is_input)
    }

    fn list(&mut self, mut columns: Vec<String>) {
        columns.extend((!self.notes.is_empty()).then(|| "note".to_owned()));
        self.header.clone_from(&columns);
        self.body = Body::Listed(columns);
    }

    /// One case: a line for each field, the answer first.
    fn transpose(&mut self, fields: &[String]) -> Result<()> {
        let row = self.table.rows()?.next().transpose()?.unwrap_or_default();
        self.body = Body::Made(fields.iter().map(|field| vec![field.clone(), self.show(&row, field)]).collect());
        self.labels = 1;
        Ok(())
    }

    /// The answer alone, with one input across the page. False if no input is short enough.
    fn pivot(&mut self, labels: &[String], answer: &str) -> Result<bool> {
        let rows = self.table.rows()?.collect::<Result<Vec<Row>>>()?;
        let values_of = |label: &String| {
            let mut values: Vec<String> = Vec::new();
            for value in rows.iter().map(|row| self.show(row, label)) {
                values.extend((!values.contains(&value)).then_some(value));
            }
            values
        };
        let candidates = labels.iter().map(|label| (label, values_of(label))).filter(|c| c.1.len() <= 8);
        // An input that others follow, as the default penalty follows the scheme, would leave holes.
        let cells = |across: &String, width: usize| {
            let line =
                |row| labels.iter().filter(|label| *label != across).map(|label| self.show(row, label)).collect();
            rows.iter().map(line).collect::<BTreeSet<Vec<String>>>().len() * width
        };
        let merit = |label: &String, width| (Reverse(cells(label, width)), label == "order", width);
        let Some((across, values)) = candidates.max_by_key(|(label, values)| merit(label, values.len())) else {
            return Ok(false);
        };
        let down: Vec<&String> = labels.iter().filter(|label| *label != across).collect();
        let mut lines: Vec<Vec<String>> = Vec::new();
        for row in &rows {
            let start: Vec<String> = down.iter().map(|label| self.show(row, label)).collect();
            let at = lines.iter().position(|line| line.starts_with(&start)).unwrap_or(lines.len());
            if at == lines.len() {
                lines.push([start, vec!["-".to_owned(); values.len()]].concat());
            }
            let is_unstable = ["stable", "safe"].iter().any(|flag| row.get(*flag) == Some(&false.into()));
            let text =
                Some(self.show(row, answer)).filter(|text| text != "-" || !is_unstable).unwrap_or("unstable".into());
            let place = values.iter().position(|value| *value == self.show(row, across)).unwrap_or(0);
            lines[at][down.len() + place] = format!("{text} {}", self.show(row, "note")).trim_end().to_owned();
        }
        self.header =
            down.iter().map(|label| label.to_string()).chain(values.iter().map(|v| format!("{across} {v}"))).collect();
        (self.labels, self.body) = (down.len(), Body::Made(lines));
        self.heading = format!("{answer} for {}", self.heading);
        Ok(true)
    }

    pub(super) fn for_each_line(&self, mut visit: impl FnMut(&[String]) -> std::io::Result<()>) -> std::io::Result<()> {
        match &self.body {
            Body::Made(lines) => lines.iter().try_for_each(|line| visit(line)),
            Body::Listed(columns) => self.table.rows().map_err(std::io::Error::other)?.try_for_each(|row| {
                let row = row.map_err(std::io::Error::other)?;
                visit(&columns.iter().map(|column| self.show(&row, column)).collect::<Vec<_>>())
            }),
        }
    }
}

fn remarks(row: &Row) -> impl Iterator<Item = &str> {
    ["note", "reason"].into_iter().filter_map(|column| row.get(column)?.as_str())
}
