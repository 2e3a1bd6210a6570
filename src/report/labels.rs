//! The names of fields as a paper would print them.

use super::numbers;
use serde_json::Value;

pub(crate) fn symbol(column: &str) -> String {
    match column {
        "order" => "p",
        "angle" => "γ (degrees)",
        "flow_angle" => "direction of the flow (degrees)",
        "kappa" | "theory_kappa" => "κ",
        "cells" => "cells per side",
        "aspect_max" => "largest aspect ratio",
        "peclet" => "cell Péclet number",
        "dt_max" => "Δtₘₐₓ",
        "dt_safe" => "safe Δt",
        "dt_rule" => "usual rule",
        "dt_advection" => "advection alone",
        "dt_diffusion" => "diffusion alone",
        "dt_over_rule" => "Δtₘₐₓ / usual rule",
        "dt_factor" => "Δt/Δtₘₐₓ",
        "cfl" => "CFL number",
        "penalty_min" => "least stable penalty",
        "factor_min" => "least stable multiple of the rule",
        "rule_max" => "largest penalty of the rule",
        "condition" => "condition number",
        "distance" => "relative difference of the matrices",
        "error_l2" => "L² error",
        "error_h1" => "H¹ error",
        "error_gradient" => "L² error of the gradient",
        "error_nodal" => "nodal error",
        "residual" => "R₁₁",
        "re" => "Re λ",
        "im" => "Im λ",
        other => return other.replace('_', " "),
    }
    .into()
}

/// Inputs as they stand in a legend: `ip, p = 2, γ = 60°`.
pub(crate) fn describe<'a>(inputs: impl Iterator<Item = (&'a String, &'a Value)>) -> String {
    let part = |(column, value): (&String, &Value)| {
        let text = value.as_f64().map_or_else(|| numbers::cell(column, value, true), |x| numbers::show("", x));
        match column.as_str() {
            "angle" => format!("γ = {text}°"),
            "flow_angle" => format!("flow at {text}°"),
            "c" | "kappa" => format!("{} = {text}", symbol(column)),
            _ if value.is_string() => text,
            _ => format!("{} = {text}", symbol(column)),
        }
    };
    inputs.map(part).collect::<Vec<_>>().join(", ")
}
