//! Slopes on logarithmic axes between neighbouring rows, such as rates of convergence.

use super::request::Command;
use super::sweep::Sweep;
use crate::report::table::Row;
use rustc_hash::FxHashMap;
use serde_json::Value;

struct Slope {
    column: String,
    of: String,
    against: String,
    sign: f64,
    /// The swept inputs that stay fixed along a curve.
    fixed: Vec<String>,
}

pub(crate) struct Slopes {
    wanted: Vec<Slope>,
    /// The last point of each curve.
    last: FxHashMap<String, (f64, f64)>,
}

impl Slopes {
    /// The rates of `converge`, and the column `slope` for the fields `(of, against)`.
    pub(crate) fn new(sweep: &Sweep, extra: Option<(String, String)>) -> Self {
        let slope = |column: String, of: String, against: String, sign: f64| {
            let along = sweep.driver(&against);
            let fixed = sweep.swept().map(|axis| axis.0).filter(|input| Some(input) != along.as_ref()).collect();
            Slope { column, of, against, sign, fixed }
        };
        let rate = |name| slope(format!("rate_{name}"), format!("error_{name}"), "cells".to_owned(), -1.0);
        let rates = ["l2", "gradient", "nodal"].into_iter().filter(|_| sweep.command == Command::Converge).map(rate);
        let wanted = rates.chain(extra.map(|(of, against)| slope("slope".to_owned(), of, against, 1.0))).collect();
        Self { wanted, last: FxHashMap::default() }
    }

    pub(crate) fn fill(&mut self, row: &mut Row) {
        for Slope { column, of, against, sign, fixed } in &self.wanted {
            let others = fixed.iter().filter_map(|input| row.get(input));
            let curve = others.fold(column.clone(), |key, value| format!("{key} {value}"));
            let [x, y] = [against, of].map(|name| row.get(name).and_then(Value::as_f64));
            let before = x.zip(y).and_then(|point| Some((self.last.insert(curve, point)?, point)));
            row.insert(column.clone(), before.map(|(a, b)| sign * (b.1 / a.1).ln() / (b.0 / a.0).ln()).into());
        }
    }
}
