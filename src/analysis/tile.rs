//! The tile that stands for a periodic block of cells, whose spectrum is the symbol's on a grid.

use crate::bloch::Operator;
use crate::case::{Case, Model};
use crate::error::Result;
use crate::linalg::{Vector, multi_indices};
use crate::search::waves::Waves;

/// The tile and its waves, if the operator is the same in every cell.
///
/// That is seen on a small block. Whatever depends on walls, numbering or grading shows there too.
pub(super) fn repeating_tile(model: &Model) -> Result<Option<(Model, Waves)>> {
    let Some(cells) = model.case.cells.filter(|_| !model.case.is_frozen()) else { return Ok(None) };
    let case = Case { bounds: false, ..model.case.clone() };
    let Ok(tile) = model.sibling(&Case { cells: None, grading: 1.0, ..case.clone() }) else { return Ok(None) };
    // The first two cells of a graded block are alike.
    let side = cells.min(if case.grading == 1.0 { 2 } else { 3 });
    let block = model.sibling(&Case { cells: Some(side), ..case })?;
    let repeats = is_repetition(&operator(&block)?, &operator(&tile)?, tile.rank(), side);
    Ok(repeats.then(|| (tile, Waves { cells: Some(cells), seeds: Vec::new() })))
}

/// The model that is cheapest to sample, if that is not the model itself, and the waves to sample.
pub(super) fn sampled_on(model: &Model) -> Result<(Option<Model>, Waves)> {
    Ok(repeating_tile(model)?.map_or((None, Waves::default()), |(tile, waves)| (Some(tile), waves)))
}

fn operator(model: &Model) -> Result<Operator> {
    let (assembly, penalty) = (model.assembly(false)?, model.penalty()?);
    Ok(model.whole_form(&assembly, &model.forms(&assembly, &penalty), penalty.multiple))
}

/// Whether both do the same to a random vector.
fn is_repetition(block: &Operator, tile: &Operator, rank: usize, side: usize) -> bool {
    let mut rng = fastrand::Rng::with_seed(1);
    let x = Vector::from_fn(block.size(), |_, _| rng.f64() - 0.5);
    let (mut difference, groups) = (block.packed().apply(&x), tile.rows.len());
    let size = difference.amax();
    for (number, cell) in multi_indices(&[side; 3][..rank]).enumerate() {
        for (row, site, matrix) in tile.blocks() {
            let wrapped = |axis: usize| (cell[axis] as i32 + site.shift[axis]).rem_euclid(side as i32) as usize;
            let neighbour = (0..rank).rev().fold(0, |index, axis| index * side + wrapped(axis));
            let image = matrix * x.rows_range(block.range(neighbour * groups + site.group));
            difference.rows_range_mut(block.range(number * groups + row)).axpy(-1.0, &image, 1.0);
        }
    }
    difference.amax() <= 1e-9 * size
}
