//! Sets our rows beside the published values.

use crate::command::options::{self, as_text};
use crate::command::{request::Request, row, sweep::Sweep};
use crate::error::{Result, bail};
use crate::report::table::Row;
use crate::support::names;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// Published values of one field, for the cases whose inputs match `where`, in their order.
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Published {
    pub(super) field: String,
    #[serde(default, rename = "where")]
    filter: Row,
    values: Vec<Value>,
    /// A multiplier that brings the published values into our units.
    times: Option<f64>,
    /// The relative difference allowed.
    #[serde(default)]
    tolerance: f64,
    /// The absolute difference allowed.
    #[serde(default)]
    within: f64,
    /// Why ours is known to differ. Such a difference is shown, but is no failure.
    differs: Option<String>,
}

/// By case: the number of each published entry that covers it, and the value there.
pub(super) type Expected = BTreeMap<usize, Vec<(usize, Value)>>;

/// Refuses a filter that names no option of the command, or no value of that option.
pub(super) fn check_filter(filter: &Row, sweep: &Sweep) -> Result<()> {
    let known = options::settings(sweep.command);
    for (key, value) in filter {
        let Some(setting) = known.clone().find(|setting| setting.name == key) else {
            return Err(names::unknown("option", key, known.map(|setting| setting.name)));
        };
        if setting.takes != options::Takes::Files {
            alternatives(value)
                .iter()
                .try_for_each(|value| setting.apply(&mut Request::new(sweep.command), &as_text(value)?))?;
        }
    }
    Ok(())
}

fn alternatives(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

fn same(a: &Value, b: &Value) -> bool {
    let [a, b] = [a, b].map(|value| names::fold(&as_text(value).unwrap_or_default()));
    a == b || a.parse::<f64>().is_ok_and(|x| Ok(x) == b.parse())
}

/// Whether each input that the filter names has that value, or one of those in its list.
pub(super) fn matches(filter: &Row, inputs: &Row) -> bool {
    filter.iter().all(|(key, wanted)| {
        let found = inputs.get(&key.replace('-', "_"));
        found.is_some_and(|found| alternatives(wanted).iter().any(|wanted| same(wanted, found)))
    })
}

pub(super) fn expect(published: &[Published], sweep: &Sweep) -> Result<Expected> {
    let mut expected = Expected::new();
    let inputs = (0..sweep.len())
        .filter(|_| !published.is_empty())
        .map(|case| sweep.inputs(case))
        .collect::<Result<Vec<_>>>()?;
    for (index, entry) in published.iter().enumerate() {
        check_filter(&entry.filter, sweep).map_err(|e| e.within(format_args!("published[{index}].where")))?;
        let cases: Vec<usize> = (0..inputs.len()).filter(|&case| matches(&entry.filter, &inputs[case])).collect();
        if cases.is_empty() || ![1, cases.len()].contains(&entry.values.len()) {
            bail!(
                Input,
                "published[{index}] has {} values, and its 'where' selects {} cases; \
                 give one value for each, or one for all",
                entry.values.len(),
                cases.len()
            );
        }
        if let Some(stray) = entry.values.iter().find(|v| !(v.is_number() || v.is_boolean() || v.is_null())) {
            bail!(
                Input,
                "published[{index}] has the value {}; give a number, true, false, or null for none",
                names::excerpt(&stray.to_string())
            );
        }
        for (case, value) in cases.into_iter().zip(entry.values.iter().cycle()).filter(|pair| !pair.1.is_null()) {
            let scaled = value.as_f64().zip(entry.times).map_or(value.clone(), |(value, times)| json!(value * times));
            expected.entry(case).or_default().push((index, scaled));
        }
    }
    Ok(expected)
}

/// The row with the comparison added, and whether it is a miss.
pub(super) fn compare(mut row: Row, entry: &Published, published: &Value) -> (Row, bool) {
    let field = names::fold(&entry.field).replace('-', "_");
    let ours = row.get(&field).cloned().unwrap_or_default();
    let numbers = ours.as_f64().zip(published.as_f64());
    let met = numbers.map_or(ours == *published, |(a, b)| (a - b).abs() <= entry.within.max(entry.tolerance * b.abs()));
    let reason = entry.differs.as_ref().filter(|_| !met && !ours.is_null());
    row.extend(row! {
        "quantity": field,
        "published": published,
        "ours": ours,
        "difference": numbers.map(|(a, b)| if b == 0.0 { a } else { a / b - 1.0 }),
        "status": if met { "met" } else if reason.is_some() { "differs" } else { "missed" },
        "reason": reason,
    });
    (row, !met && reason.is_none())
}
