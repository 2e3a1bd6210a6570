//! Any result against any swept input.

use super::sweep::Sweep;
use crate::error::{Result, bail};
use crate::report::figure::{Axis, Layer, Mark, Panel};
use crate::report::labels::{Unit, describe, short_name, symbol};
use crate::report::table::{Row, Table};
use crate::support::order;
use serde_json::Value;

/// The user's choices, each of which has a default.
pub(super) struct Axes<'a> {
    pub(super) x: Option<&'a str>,
    pub(super) y: Option<&'a str>,
    pub(super) panels: Option<&'a str>,
    pub(super) logs: Option<[bool; 2]>,
}

/// The rows in groups that agree on `columns`, in order of first appearance.
fn grouped<'a>(rows: &[&'a Row], columns: &[String]) -> Vec<(String, Vec<&'a Row>)> {
    let mut groups: Vec<(String, Vec<&Row>)> = Vec::new();
    for &row in rows {
        let label = describe(columns.iter().filter_map(|column| row.get_key_value(column)));
        match groups.iter_mut().find(|group| group.0 == label) {
            Some(group) => group.1.push(row),
            None => groups.push((label, vec![row])),
        }
    }
    groups
}

/// A logarithmic axis suits positive values that span decades, and that crowd at the low end.
fn spans_decades(values: impl Iterator<Item = f64>) -> bool {
    let mut values: Vec<f64> = values.collect();
    order::sort_by_value(&mut values, |&value| value);
    let [low, .., high] = values[..] else { return false };
    low > 0.0 && high > 25.0 * low && values[(values.len() - 1) / 2] < 0.35 * high
}

pub(super) fn panels(plot: &Axes, sweep: &Sweep, table: &Table) -> Result<Vec<Panel>> {
    let rows = table.rows()?.collect::<Result<Vec<Row>>>()?;
    let x = table.column(&plot.x.map(String::from).or_else(|| sweep.abscissa()).unwrap_or_default())?;
    let has_numbers = |column: &&String| rows.iter().any(|row| row.get(*column).is_some_and(Value::is_number));
    let ys = match &plot.y {
        Some(names) => names.split(',').map(|name| table.column(name)).collect::<Result<_>>()?,
        None => Vec::from_iter(table.layout.answers.iter().find(has_numbers).cloned()),
    };
    let split = Vec::from_iter(
        plot.panels
            .iter()
            .flat_map(|names| names.split(','))
            .map(|name| table.column(name))
            .collect::<Result<Vec<_>>>()?,
    );
    let varies = |key: &&String| rows.iter().any(|row| row.get(*key) != rows[0].get(*key));
    let keys = table
        .layout
        .keys
        .iter()
        .filter(varies)
        .filter(|key| *key != "rule" || sweep.swept().all(|axis| axis.0 != "penalty"));
    let along = sweep.driver(&x).filter(|_| !table.layout.keys.contains(&x));
    let series: Vec<String> = sweep
        .swept()
        .map(|axis| axis.0)
        .chain(keys.cloned())
        .filter(|c| *c != x && Some(c) != along.as_ref() && !split.contains(c))
        .collect();

    let (all, mut panels): (Vec<&Row>, _) = (rows.iter().collect(), Vec::new());
    for (title, rows) in grouped(&all, &split) {
        let mut layers = Vec::new();
        for (index, (label, rows)) in grouped(&rows, &series).into_iter().enumerate() {
            for (which, y) in ys.iter().enumerate() {
                let parts = [(ys.len() > 1).then(|| short_name(y)), Some(label.clone()).filter(|l| !l.is_empty())];
                let label = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
                layers.extend(curve(&rows, &x, y, index * ys.len() + which, label));
            }
        }
        let points = || layers.iter().flat_map(|layer: &Layer| layer.points.iter());
        let automatic = [x == "cells" || spans_decades(points().map(|p| p[0])), spans_decades(points().map(|p| p[1]))];
        let [log_x, log_y] = plot.logs.unwrap_or(automatic);
        // These are safe up to 1.
        if ys.iter().any(|y| ["factor_min", "dt_over_rule"].contains(&y.as_str())) {
            let ends = points().map(|p| p[0]).fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)]);
            layers.extend(
                (ends[0] < ends[1])
                    .then(|| Layer::new(Mark::Line, None, "limit of safety", ends.map(|x| [x, 1.0]).into())),
            );
        }
        let y_label = if ys.iter().all(|y| y.starts_with("dt_")) && ys.len() > 1 {
            Unit::Time.label("Δt")
        } else {
            ys.iter().map(|y| symbol(y)).collect::<Vec<_>>().join(", ")
        };
        panels.push(Panel { title, layers, ..Panel::new(Axis::new(&symbol(&x), log_x), Axis::new(&y_label, log_y)) });
    }
    if panels.iter().flat_map(|panel| &panel.layers).all(|layer| layer.points.is_empty()) {
        bail!(
            NotApplicable,
            "no row has numbers for both '{x}' and '{}'; choose others with --plot-x and --plot-y",
            ys.join(",")
        );
    }
    Ok(panels)
}

/// One series. Named values, such as c = plus, and published ones are marked on it.
fn curve(rows: &[&Row], x: &str, y: &str, series: usize, label: String) -> Vec<Layer> {
    let number = |row: &Row, column: &str| row.get(column).and_then(Value::as_f64);
    let points = |x: &str, y: &str, keep: &dyn Fn(&Row) -> bool| -> Vec<[f64; 2]> {
        rows.iter().filter(|row| keep(row)).filter_map(|row| Some([number(row, x)?, number(row, y)?])).collect()
    };
    let mut line = points(x, y, &|_| true);
    order::sort_by_value(&mut line, |point| point[0]);
    let name = rows.iter().find_map(|row| row.get(x)?.as_str().filter(|_| row.contains_key(&format!("{x}_value"))));
    let named = points(&format!("{x}_value"), y, &|row| number(row, x).is_none());
    let published = points(x, "published", &|row| row.get("quantity").is_some_and(|q| q == y));
    vec![
        Layer::new(Mark::Curve, Some(series), &label, line),
        Layer::new(Mark::Diamond, None, &format!("{} = {}", short_name(x), name.unwrap_or_default()), named),
        Layer::new(Mark::Ring, None, "published", published),
    ]
}
