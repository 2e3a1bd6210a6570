//! The correction c that allows the largest time step.

use super::step::largest_step;
use crate::case::{Case, Model};
use crate::element::correction::Correction;
use crate::error::{Result, bail};
use crate::linalg::maximise::golden;

pub(crate) struct Optimum {
    /// `None` if the step is largest as c → ∞.
    pub(crate) c: Option<f64>,
    pub(crate) dt_max: f64,
    /// The step at c = 0.
    pub(crate) dt_dg: Option<f64>,
    /// The step at the tabulated c₊, where there is one.
    pub(crate) dt_plus: Option<f64>,
    /// The steps against c.
    pub(crate) curve: Vec<(f64, f64)>,
}

/// With `detailed`, the curve gets enough points round its peak to be drawn.
pub(crate) fn optimize(model: &Model, detailed: bool) -> Result<Optimum> {
    let step = |c: f64| -> Result<f64> {
        let case = Case { c: Correction::Value(c), proof: false, ..model.case.clone() };
        let step = largest_step(&model.variant(&case)?)?;
        Ok(step.dt_max.or(step.dt_safe).unwrap_or(0.0))
    };
    // At c = `unit` the correction doubles the mass of the highest mode.
    let unit = 1.0 / model.discretisation.families.iter().map(|f| f.reference.norm().largest()).fold(0.0, f64::max);
    let c_at = |exponent: f64| unit * 10f64.powf(exponent);
    // The modes of a high order on a simplex take up the correction one after another.
    let last = if model.discretisation.families.iter().any(|f| f.reference.shape.is_simplex()) {
        5 + model.case.order / 2
    } else {
        4
    };
    let exponents: Vec<f64> = (-3..=2 * last as i32).map(|k| f64::from(k) / 2.0).collect();
    let mut curve = exponents.iter().map(|&e| Ok((c_at(e), step(c_at(e))?))).collect::<Result<Vec<_>>>()?;
    let (dg, limit) = (step(0.0)?, step(c_at(last as f64 + 4.0))?);
    let top = (0..curve.len()).fold(0, |top, i| if curve[i].1 > curve[top].1 { i } else { top });
    let mut best = curve[top];
    if top + 1 < curve.len() && best.1 > 0.0 {
        let (exponent, value) = golden((exponents[top] - 0.5, exponents[top] + 0.5), 2e-4, |e| step(c_at(e)))?;
        best = if value > best.1 { (c_at(exponent), value) } else { best };
    }
    for offset in (-15..=15).filter(|k| detailed && k % 8 != 0).map(|k| f64::from(k) / 16.0) {
        let c = c_at(exponents[top] + offset);
        curve.push((c, step(c)?));
    }
    let (c, dt_max) = match best {
        (_, dt) if dg >= dt.max(limit) * (1.0 - 1e-9) => (Some(0.0), dg),
        (_, dt) if limit >= dt * (1.0 - 1e-6) => (None, limit),
        (c, dt) => (Some(c), dt),
    };
    if dt_max == 0.0 {
        bail!(
            NotApplicable,
            "no c gives this case a stable step; raise the penalty, or use another method or --growth"
        );
    }
    let plus = match model.discretisation.families[..] {
        [ref only] => model.tabulated_plus(only.reference.shape)?,
        _ => None,
    };
    Ok(Optimum { c, dt_max, dt_plus: plus.map(step).transpose()?, dt_dg: Some(dg).filter(|&dt| dt > 0.0), curve })
}
