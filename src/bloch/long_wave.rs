//! Removes the constant's zero eigenvalue at θ = 0, so that stability can be proven there too.
//!
//! Write `u = w + α c`, with `c` the constant. The energy depends on α only through the differences
//! `α_j = (z_j − 1) α`. Taken as unknowns of their own, they give a form with no singularity: where
//! it is definite, the original one is semi-definite, and at θ = 0 it is the limit of long waves.

use super::{Operator, Site};
use crate::linalg::Shift;
use crate::linalg::{Matrix, Point, Vector};

/// `z^m − 1` as `Σ sign · (z_axis − 1) · z^start`, over the steps of a path from 0 to m.
fn steps(m: Shift) -> Vec<(usize, Shift, f64)> {
    let (mut at, mut path) = (Shift::zeros(), Vec::new());
    for axis in 0..3 {
        let sign = m[axis].signum();
        while at[axis] != m[axis] {
            let from = at;
            at[axis] += sign;
            path.push((axis, if sign > 0 { from } else { at }, f64::from(sign)));
        }
    }
    path
}

/// The form in `(w, α_1, …, α_rank)` of a symmetric operator whose kernel at θ = 0 holds `constant`.
///
/// `w` still has the constant as a null vector: the caller pins one of its entries.
pub(crate) fn extend(h: &Operator, constant: &Vector, rank: usize) -> Operator {
    let last = h.rows.len();
    let mut out = Operator::zero(h.sizes().chain([rank]));
    out.rows[..last].clone_from_slice(&h.rows);
    let part = |group: usize| constant.rows_range(h.range(group));
    let unit = |axis: usize| Matrix::from_row_slice(1, rank, &Point::ith(axis, 1.0).as_slice()[..rank]);
    for (row, site, block) in h.blocks().filter(|block| block.1.shift != Shift::zeros()) {
        let image = block * part(site.group);
        // The blocks for m and −m together give −a |z^m − 1|².
        let energy = -0.5 * image.dot(&part(row));
        let path = steps(site.shift);
        for &(axis, start, sign) in &path {
            let column = &image * unit(axis) * sign;
            out.rows[last].add(Site { group: row, shift: -start }, column.transpose());
            out.rows[row].add(Site { group: last, shift: start }, column);
            for &(other, begin, other_sign) in &path {
                let entry = unit(axis).transpose() * unit(other) * (energy * sign * other_sign);
                out.rows[last].add(Site { group: last, shift: begin - start }, entry);
            }
        }
    }
    out
}
