//! The correction c that allows the largest time step.

use super::model::Model;
use crate::case::Case;
use crate::element::{Shape, correction::Correction};
use crate::error::{Error, Result, bail};
use crate::linalg::maximise::golden;
use crate::mesh::patterns::Pattern;
use crate::support::memo::Memo;

pub(crate) struct Optimum {
    /// `None` if the step is largest as c → ∞.
    pub(crate) c: Option<f64>,
    pub(crate) dt_max: f64,
    /// The step at c = 0.
    pub(crate) dt_dg: Option<f64>,
    /// The step at the tabulated c₊, where there is one.
    pub(crate) dt_plus: Option<f64>,
    /// The steps on the grid of c that the search began with.
    pub(crate) curve: Vec<(f64, f64)>,
}

pub(crate) fn optimize(model: &Model) -> Result<Optimum> {
    let step = |c: f64| -> Result<f64> {
        let case = Case { c: Correction::Value(c), proof: false, ..model.case.clone() };
        Ok(Model::on(&case, model.of.mesh.clone())?.time_step()?.dt_max.unwrap_or(0.0))
    };
    // At c = `unit` the correction doubles the mass of the highest mode.
    let unit = 1.0 / model.of.families.iter().map(|f| f.reference.norm().largest()).fold(0.0, f64::max);
    let c_at = |exponent: f64| unit * 10f64.powf(exponent);
    // The modes of a high order on a simplex take up the correction one after another.
    let last =
        if model.of.families.iter().any(|f| f.reference.shape.is_simplex()) { 5 + model.case.order / 2 } else { 4 };
    let exponents: Vec<f64> = (-3..=2 * last as i32).map(|k| f64::from(k) / 2.0).collect();
    let curve = exponents.iter().map(|&e| Ok((c_at(e), step(c_at(e))?))).collect::<Result<Vec<_>>>()?;
    let (dg, limit) = (step(0.0)?, step(c_at(last as f64 + 4.0))?);
    let top = (0..curve.len()).fold(0, |top, i| if curve[i].1 > curve[top].1 { i } else { top });
    let mut best = curve[top];
    if top + 1 < curve.len() && best.1 > 0.0 {
        let (exponent, value) = golden((exponents[top] - 0.5, exponents[top] + 0.5), 2e-4, |e| step(c_at(e)))?;
        best = if value > best.1 { (c_at(exponent), value) } else { best };
    }
    let (c, dt_max) = match best {
        (_, dt) if dg >= dt.max(limit) * (1.0 - 1e-9) => (Some(0.0), dg),
        (_, dt) if limit >= dt * (1.0 - 1e-6) => (None, limit),
        (c, dt) => (Some(c), dt),
    };
    if dt_max == 0.0 {
        bail!(NotApplicable, "no c gives this case a stable step; raise the penalty, or use rk3 or better");
    }
    let plus = match model.of.families[..] {
        [ref only] => Correction::Plus.tabulated(only.reference.shape, model.case.order, model.case.angle == 60.0)?,
        _ => None,
    };
    Ok(Optimum { c, dt_max, dt_plus: plus.map(step).transpose()?, dt_dg: Some(dg).filter(|&dt| dt > 0.0), curve })
}

/// c₊ where no table has it: the optimum for upwind advection along the cell's diagonal, under `rk54`.
pub(super) fn plus(shape: Shape, order: usize, sixty_degrees: bool) -> Result<f64> {
    static KNOWN: Memo<(Pattern, usize, bool), Result<Option<f64>>> = Memo::new(64);
    let pattern = match shape {
        Shape::Triangle => Pattern::Tri,
        Shape::Tet => Pattern::Tet,
        _ => Pattern::Line,
    };
    let equilateral = sixty_degrees && pattern == Pattern::Tri;
    let compute = || {
        let mut case = Case::new(pattern, order);
        case.angle = if equilateral { 60.0 } else { 90.0 };
        case.diffusivity = 0.0;
        case.velocity = Some(if equilateral { vec![1.5, 0.75f64.sqrt()] } else { vec![1.0; pattern.dim()] });
        Ok(optimize(&Model::new(&case)?)?.c)
    };
    // A pool of its own: a worker that waits in the shared one could take up a case that needs this value.
    let apart = || {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
        let pool = pool.map_err(|cause| Error::Failed(format!("cannot start threads: {cause}")))?;
        std::thread::scope(|scope| scope.spawn(|| pool.install(compute)).join()).expect("the search does not panic")
    };
    KNOWN.get((pattern, order, equilateral), apart)?.ok_or_else(|| {
        Error::NotApplicable(format!(
            "c = plus has no value on {} of order {order}, where the step grows all the way to c → ∞; give a large number",
            shape.plural()
        ))
    })
}
