//! Models whose c₊ is computed where no table has it.

use super::optimize::optimize;
use crate::case::{Case, Cell, Model};
use crate::element::Shape;
use crate::error::{Error, Result};
use crate::mesh::{Mesh, patterns::Pattern};
use crate::support::memo::Memo;
use std::sync::Arc;

pub(crate) fn model(case: &Case) -> Result<Model> {
    Model::new(case, find_plus)
}

/// The case's scheme on this mesh, in place of its own.
pub(crate) fn model_on(case: &Case, mesh: Arc<Mesh>) -> Result<Model> {
    Model::on(case, mesh, find_plus)
}

/// The optimum for upwind advection along the cell's diagonal, under `rk54`.
fn find_plus(Cell { shape, order, is_equilateral }: Cell) -> Result<f64> {
    static KNOWN: Memo<(Pattern, usize, bool), Result<Option<f64>>> = Memo::new(64);
    let pattern = match shape {
        Shape::Triangle => Pattern::Tri,
        Shape::Tet => Pattern::Tet,
        _ => Pattern::Line,
    };
    let compute = || {
        let mut case = Case::new(pattern, order);
        case.angle = if is_equilateral { 60.0 } else { 90.0 };
        case.diffusivity = 0.0;
        case.velocity = Some(if is_equilateral { vec![1.5, 0.75f64.sqrt()] } else { vec![1.0; pattern.dim()] });
        Ok(optimize(&model(&case)?, false)?.c)
    };
    // A pool of its own: a worker that waits in the shared one could take up a case that needs this value.
    let apart = || {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
        let pool = pool.map_err(|cause| Error::Failed(format!("cannot start threads: {cause}")))?;
        std::thread::scope(|scope| scope.spawn(|| pool.install(compute)).join()).expect("the search does not panic")
    };
    KNOWN.get((pattern, order, is_equilateral), apart)?.ok_or_else(|| {
        Error::NotApplicable(format!(
            "c = plus has no value on {} of order {order}, where the step grows all the way to c → ∞; \
             give a large number",
            shape.plural()
        ))
    })
}
