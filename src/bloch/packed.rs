//! An operator laid out for many products with vectors, which are bound by the speed of memory.

use super::Operator;
use crate::linalg::{Vector, add_product, with_simd};
use crate::support::parallel;
use rayon::prelude::*;
use std::ops::Range;

/// The entries that one task handles.
const CHUNK: usize = 1 << 16;

/// Consecutive rows of blocks, with their entries in one piece.
#[derive(Default)]
struct Chunk {
    height: usize,
    /// Each block's rows within the chunk, and its columns.
    blocks: Vec<[Range<usize>; 2]>,
    values: Vec<f64>,
}

pub(crate) struct Packed(Vec<Chunk>);

impl Operator {
    /// The operator at θ = 0, ready for products.
    pub(crate) fn packed(&self) -> Packed {
        let (mut cuts, mut entries) = (vec![0], 0);
        for (row, stencil) in self.rows.iter().enumerate() {
            entries += stencil.parts.iter().map(|part| part.1.len()).sum::<usize>();
            if entries >= CHUNK || row + 1 == self.rows.len() {
                cuts.push(row + 1);
                entries = 0;
            }
        }
        let pack = |ends: &[usize]| {
            let mut chunk = Chunk::default();
            let parts = self.rows[ends[0]..ends[1]].iter().flat_map(|stencil| &stencil.parts);
            chunk.values.reserve_exact(parts.map(|part| part.1.len()).sum());
            for row in ends[0]..ends[1] {
                let rows = chunk.height..chunk.height + self.range(row).len();
                chunk.height = rows.end;
                for (site, block) in &self.rows[row].parts {
                    chunk.blocks.push([rows.clone(), self.range(site.group)]);
                    chunk.values.extend_from_slice(block.as_slice());
                }
            }
            chunk
        };
        Packed(parallel::map(cuts.len() - 1, 1, |chunk| pack(&cuts[chunk..])))
    }
}

impl Packed {
    pub(crate) fn apply(&self, x: &Vector) -> Vector {
        crate::support::interrupt::checkpoint();
        let mut y = Vector::zeros(x.len());
        let mut rest = y.as_mut_slice();
        let parts: Vec<&mut [f64]> = self.0.iter().filter_map(|chunk| rest.split_off_mut(..chunk.height)).collect();
        parts.into_par_iter().zip(&self.0).with_min_len(4).for_each(|(part, chunk)| {
            with_simd(
                #[inline(always)]
                || {
                    let mut values = &chunk.values[..];
                    for [rows, columns] in &chunk.blocks {
                        let (block, later) = values.split_at(rows.len() * columns.len());
                        add_product(&mut part[rows.clone()], block, &x.as_slice()[columns.clone()]);
                        values = later;
                    }
                },
            );
        });
        y
    }
}
