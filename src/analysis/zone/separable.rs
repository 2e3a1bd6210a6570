//! On a rectangular cell the symbol is a Kronecker sum, and its top eigenvalue a sum over the axes.
//!
//! The top bands of high orders are nearly flat along every axis at once, which makes a proof over
//! the whole zone dear. Three proofs along a line cost nothing.

use crate::bloch::{Operator, Site};
use crate::linalg::Matrix;
use crate::linalg::Shift;

/// One operator for each of `rank` axes, and a bound on how far their Kronecker sum is from `h`.
///
/// `h` acts on one element, whose modes have the degrees `modes`. `None` if it does not separate.
pub(crate) fn separate(h: &Operator, modes: &[[usize; 3]], rank: usize) -> Option<(Vec<Operator>, f64)> {
    let (mut lines, mut rest) = (Vec::new(), h.clone());
    for axis in 0..rank {
        let others = |mode: &[usize; 3]| [1, 2].map(|step| mode[(axis + step) % 3]);
        // The constant along the other axes, at θ = 0 there, adds nothing to the symbol.
        let along: Vec<usize> = (0..modes.len()).filter(|&i| others(&modes[i]) == [0, 0]).collect();
        let mut line = Operator::zero([along.len()]);
        for (_, site, block) in h.blocks() {
            let site = Site { group: 0, shift: Shift::new(site.shift[axis], 0, 0) };
            line.rows[0].add(site, block.select_rows(&along).select_columns(&along));
        }
        for (_, site, block) in line.blocks() {
            let entry = |i: usize, j: usize| match others(&modes[i]) == others(&modes[j]) {
                true => -block[(modes[i][axis], modes[j][axis])],
                false => 0.0,
            };
            let site = Site { group: 0, shift: Shift::ith(axis, site.shift.x) };
            rest.rows[0].add(site, Matrix::from_fn(modes.len(), modes.len(), entry));
        }
        lines.push(line);
    }
    (rest.norm() <= 1e-11 * h.norm()).then(|| (lines, rest.norm()))
}
