//! Numbers for a reader: five digits, rounded towards safety.

use serde_json::Value;

const DIGITS: usize = 5;

/// The value of `column`. A penalty that is needed is rounded up, and a step that is allowed, down.
pub(crate) fn show(column: &str, value: f64) -> String {
    // A value that is exact up to rounding, such as 6, should still read as such.
    let (direction, slack) = match column {
        "penalty_safe" | "penalty_needed" | "constant_needed" => (1.0, 0.0),
        "dt_safe" | "constant_safe" | "viscous_constant_safe" => (-1.0, 0.0),
        "penalty_min" | "factor_min" => (1.0, 1e-9),
        "dt_max"
        | "dt_per_stage"
        | "dt_tolerant"
        | "cfl"
        | "constant_max"
        | "viscous_constant_max"
        | "constant_tolerant"
        | "viscous_constant_tolerant" => (-1.0, 1e-9),
        _ => (0.0, 0.0),
    };
    if value == 0.0 || !value.is_finite() {
        return (value + 0.0).to_string();
    }
    let nearest = |x: f64| format!("{x:.*e}", DIGITS - 1).parse::<f64>().unwrap_or(x);
    let mut rounded = nearest(value);
    if direction * (value - rounded) > slack * value.abs() {
        rounded = nearest(rounded + direction * 10f64.powi(value.abs().log10().floor() as i32 + 1 - DIGITS as i32));
    }
    plain(rounded)
}

/// The shortest text that reads back as the value.
pub(crate) fn plain(value: f64) -> String {
    if value == 0.0 || (1e-3..1e7).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

/// Any value of a row. Inputs keep all their digits.
pub(super) fn cell(column: &str, value: &Value, is_input: bool) -> String {
    match (value, value.as_f64()) {
        (Value::Null, _) => "-".into(),
        (Value::Bool(flag), _) => if *flag { "yes" } else { "no" }.into(),
        (Value::String(text), _) => text.clone(),
        (Value::Number(n), Some(x)) if n.is_f64() && is_input => plain(x),
        (_, Some(x)) if column == "difference" => format!("{:+.2}%", (1e4 * x).round() / 100.0 + 0.0),
        (_, Some(x)) if column.starts_with("rate_") || column == "slope" => format!("{x:.2}"),
        (_, Some(x)) if column.starts_with("theta_") => plain((1e4 * x).round() / 1e4 + 0.0),
        (Value::Number(n), Some(x)) if n.is_f64() => show(column, x),
        _ => value.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn safe_values_are_rounded_towards_safety_and_no_further() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..20_000 {
            let near_decade = 1.0 + (rng.f64() - 0.5) * 1e-4;
            let x = 10f64.powi(rng.i32(-20..20)) * if rng.bool() { near_decade } else { 1.0 + 9.0 * rng.f64() };
            let [up, down] = ["penalty_safe", "dt_safe"].map(|column| show(column, x).parse::<f64>().unwrap());
            assert!(down <= x && x <= up && up - down <= 1.01e-4 * x, "{down} {x} {up}");
        }
        assert_eq!(show("penalty_min", 6.0 + 1e-12), "6");
    }
}
