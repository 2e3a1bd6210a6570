//! Slopes on logarithmic axes between neighbouring rows, such as rates of convergence.

use super::request::Command;
use super::sweep::Sweep;
use crate::report::table::Row;
use rustc_hash::FxHashMap;
use serde_json::Value;

pub(crate) struct Slopes<'a> {
    sweep: &'a Sweep,
    /// The column to fill, the ordinate, the abscissa, and the sign.
    wanted: Vec<(String, String, String, f64)>,
    swept: Vec<String>,
    /// The last point of each curve.
    last: FxHashMap<String, (f64, f64)>,
}

impl<'a> Slopes<'a> {
    /// The rates of `converge`, and the column `slope` for the fields `(of, against)`.
    pub(crate) fn new(sweep: &'a Sweep, extra: Option<(String, String)>) -> Self {
        let rate = |name| (format!("rate_{name}"), format!("error_{name}"), "cells".to_owned(), -1.0);
        let rates = ["l2", "gradient", "nodal"].map(rate).into_iter().filter(|_| sweep.command == Command::Converge);
        let wanted = rates.chain(extra.map(|(of, against)| ("slope".to_owned(), of, against, 1.0))).collect();
        Self { sweep, wanted, swept: sweep.swept().map(|axis| axis.0).collect(), last: FxHashMap::default() }
    }

    pub(crate) fn fill(&mut self, row: &mut Row) {
        for (column, of, against, sign) in &self.wanted {
            let along = self.sweep.driver(against);
            let others =
                self.swept.iter().filter(|input| Some(*input) != along.as_ref()).filter_map(|input| row.get(input));
            let curve = others.fold(column.clone(), |key, value| format!("{key} {value}"));
            let [x, y] = [against, of].map(|name| row.get(name).and_then(Value::as_f64));
            let before = x.zip(y).and_then(|point| Some((self.last.insert(curve, point)?, point)));
            row.insert(column.clone(), before.map(|(a, b)| sign * (b.1 / a.1).ln() / (b.0 / a.0).ln()).into());
        }
    }
}
