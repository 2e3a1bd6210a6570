//! A periodic block-sparse operator. A finite mesh is the case in which every shift is zero.

use super::{Site, Stencil, Terms};
use crate::linalg::Shift;
use crate::linalg::{Complex, ComplexMatrix, ComplexVector, Matrix, Point, add_product, inner, product, with_simd};
use crate::support::parallel;
use std::ops::Range;
use std::sync::Arc;

/// With fewer unknowns than this, sharing work between threads does not pay.
const PARALLEL_SIZE: usize = 2000;

/// The terms that are held in memory at once during an assembly.
const BATCH: usize = 2048;
/// The roundings that an entry has gone through in its assembly, as far as they add up.
const ASSEMBLY_ROUNDINGS: f64 = 16.0;
/// The skew part of a row that rounding can account for, relative to the row.
const ASYMMETRY: f64 = 1e-11;
/// A sine below this is that of π, rounded.
const STRAIGHT_ANGLE: f64 = 1e-12;

fn inverse_roots(sizes: &[f64]) -> Vec<f64> {
    sizes.iter().map(|&size| if size > 0.0 { size.sqrt().recip() } else { 1.0 }).collect()
}

#[derive(Debug, Clone)]
pub(crate) struct Operator {
    /// Where each group's unknowns start, and their total.
    offsets: Vec<usize>,
    pub(crate) rows: Vec<Stencil>,
    /// Where each group lies, if that is known. It only helps to order a factorisation.
    pub(crate) places: Option<Arc<Vec<Point>>>,
}

/// An unknown: its group, and its number there.
pub(crate) type Unknown = (usize, usize);

impl Operator {
    pub(crate) fn zero(sizes: impl IntoIterator<Item = usize>) -> Self {
        let mut offsets = vec![0];
        sizes.into_iter().for_each(|size| offsets.push(offsets[offsets.len() - 1] + size));
        Self { rows: vec![Stencil::default(); offsets.len() - 1], offsets, places: None }
    }

    /// The zero operator on the same unknowns.
    pub(crate) fn emptied(&self) -> Self {
        Self { places: self.places.clone(), ..Self::zero(self.sizes()) }
    }

    pub(crate) fn identity(sizes: impl IntoIterator<Item = usize>) -> Self {
        Self::zero(sizes).shifted(1.0)
    }

    /// The sum of `terms(0..count)`, taken in that order whatever the number of threads.
    pub(crate) fn assemble(
        sizes: impl IntoIterator<Item = usize>,
        count: usize,
        terms: impl Fn(usize, &mut Terms) + Sync,
    ) -> Self {
        let mut sum = Self::zero(sizes);
        let make = |index| {
            let mut made = Terms::default();
            terms(index, &mut made);
            made
        };
        for batch in parallel::batches(count, BATCH) {
            let least = if sum.size() < PARALLEL_SIZE { batch.len() } else { 1 };
            let made = parallel::map(batch.len(), least, |place| make(batch.start + place));
            for (row, column, block) in made.into_iter().flat_map(|terms| terms.0) {
                sum.rows[row].add(column, block);
            }
        }
        sum
    }

    pub(crate) fn size(&self) -> usize {
        self.offsets[self.rows.len()]
    }

    pub(crate) fn range(&self, group: usize) -> Range<usize> {
        self.offsets[group]..self.offsets[group + 1]
    }

    pub(crate) fn sizes(&self) -> impl Iterator<Item = usize> + Clone {
        self.offsets.windows(2).map(|pair| pair[1] - pair[0])
    }

    /// Every block, with its row and its column.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (usize, Site, &Matrix)> {
        let rows = self.rows.iter().enumerate();
        rows.flat_map(|(row, stencil)| stencil.parts.iter().map(move |(site, m)| (row, *site, m)))
    }

    /// The shifts that occur, zero included, in a fixed order.
    pub(crate) fn shifts(&self) -> Vec<Shift> {
        let mut shifts = vec![Shift::zeros()];
        for (_, site, _) in self.blocks() {
            if !shifts.contains(&site.shift) {
                shifts.push(site.shift);
            }
        }
        shifts.sort_by_key(|m| [m.z, m.y, m.x]);
        shifts
    }

    /// Adds `factor · other`.
    pub(crate) fn plus(mut self, factor: f64, other: &Self) -> Self {
        for (row, term) in self.rows.iter_mut().zip(&other.rows) {
            row.add_stencil(factor, term, Shift::zeros());
        }
        self
    }

    pub(crate) fn add_terms(&mut self, factor: f64, terms: Terms) {
        terms.0.into_iter().for_each(|(row, column, block)| self.rows[row].add(column, block * factor));
    }

    /// The operator of `change(row, column, block)`.
    pub(crate) fn map_blocks(&self, change: impl Fn(usize, Site, &Matrix) -> Matrix) -> Self {
        let mut out = self.emptied();
        self.blocks().for_each(|(row, site, block)| out.rows[row].add(site, change(row, site, block)));
        out
    }

    pub(crate) fn scaled(&self, factor: f64) -> Self {
        self.emptied().plus(factor, self)
    }

    /// The Hermitian part of `−exp(−iφ) A`. Its largest eigenvalue is the support of the numerical range of −A.
    pub(crate) fn turned(&self, angle: f64) -> Self {
        let (sin, cos) = angle.sin_cos();
        let adjoint = self.transposed();
        let mut turned = self.scaled(-cos / 2.0).plus(-cos / 2.0, &adjoint);
        if sin > STRAIGHT_ANGLE {
            for (row, site, block) in self.scaled(sin / 2.0).plus(-sin / 2.0, &adjoint).blocks() {
                turned.rows[row].add(Site { imaginary: true, ..site }, block.clone());
            }
        }
        turned
    }

    /// Whether all blocks are real, so that the symbols at θ and −θ are conjugate.
    pub(crate) fn is_real(&self) -> bool {
        self.blocks().all(|block| !block.1.imaginary)
    }

    pub(crate) fn symmetric_part(&self) -> Self {
        self.scaled(0.5).plus(0.5, &self.transposed())
    }

    /// The operator on the unknowns that `keep` lists for each group.
    pub(crate) fn select(&self, keep: &[Vec<usize>]) -> Self {
        let mut out = Self { places: self.places.clone(), ..Self::zero(keep.iter().map(Vec::len)) };
        for (row, site, block) in self.blocks() {
            out.rows[row].add(site, block.select_rows(&keep[row]).select_columns(&keep[site.group]));
        }
        out
    }

    /// The group and the number there of the unknown with this index.
    pub(crate) fn locate(&self, index: usize) -> Unknown {
        let group = self.offsets.partition_point(|&start| start <= index) - 1;
        (group, index - self.offsets[group])
    }

    /// The factors that bring the largest entry of each group's rows near 1.
    pub(crate) fn balancing(&self) -> Vec<f64> {
        self.rows.iter().map(|row| row.magnitude().powf(-0.5)).collect()
    }

    /// `S A S`, where S multiplies each group by its own factor.
    pub(crate) fn balanced(mut self, factors: &[f64]) -> Self {
        for (row, stencil) in self.rows.iter_mut().enumerate() {
            stencil.parts.iter_mut().for_each(|(site, block)| *block *= factors[row] * factors[site.group]);
        }
        self
    }

    /// Adds `value` to the whole diagonal.
    pub(crate) fn shifted(mut self, value: f64) -> Self {
        for group in 0..self.rows.len() {
            let n = self.range(group).len();
            self.rows[group].add(Site::home(group), Matrix::from_diagonal_element(n, n, value));
        }
        self
    }

    /// Stiffens these unknowns.
    ///
    /// If they fix a null vector each, this removes those and leaves the signs of the other eigenvalues as they were.
    pub(crate) fn pinned(mut self, unknowns: &[Unknown]) -> Self {
        let sizes: Vec<f64> = unknowns.iter().map(|unknown| self.rows[unknown.0].magnitude()).collect();
        for (&(group, i), size) in unknowns.iter().zip(sizes) {
            let n = self.range(group).len();
            self.rows[group].part(Site::home(group), (n, n))[(i, i)] += size;
        }
        self
    }

    /// `S A S`, where S multiplies each unknown by its own factor.
    pub(crate) fn scaled_by_unknown(mut self, factors: &[f64]) -> Self {
        let of = |group: usize| &factors[self.offsets[group]..self.offsets[group + 1]];
        for (row, stencil) in self.rows.iter_mut().enumerate().filter(|(row, _)| !of(*row).is_empty()) {
            for (site, block) in &mut stencil.parts {
                for (column, right) in block.as_mut_slice().chunks_exact_mut(of(row).len()).zip(of(site.group)) {
                    column.iter_mut().zip(of(row)).for_each(|(a, left)| *a *= left * right);
                }
            }
        }
        self
    }

    /// The diagonal of the block with no shift.
    pub(crate) fn diagonal(&self) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.size()];
        for (row, _, block) in self.blocks().filter(|block| block.1 == Site::home(block.0)) {
            diagonal[self.range(row)].copy_from_slice(block.diagonal().as_slice());
        }
        diagonal
    }

    /// An operator that is definite only where this one is, beyond the rounding in its assembly and
    /// in its factorisation.
    ///
    /// Those errors go with the diagonal, so each unknown is scaled by its own before a margin is
    /// taken off. On stretched cells that spares the soft modes the margin of the stiff ones.
    pub(crate) fn with_margin(self) -> Self {
        let mut sizes = vec![0.0; self.size()];
        for (row, _, block) in self.blocks().filter(|block| block.0 == block.1.group) {
            self.range(row).enumerate().for_each(|(i, unknown)| sizes[unknown] += block[(i, i)].abs());
        }
        let scaled = self.scaled_by_unknown(&inverse_roots(&sizes));
        let width = scaled.sizes().max().unwrap_or(1) as f64;
        let margin = (ASSEMBLY_ROUNDINGS + width) * f64::EPSILON * scaled.norm();
        scaled.shifted(-margin)
    }

    /// The factors for `scaled_by_unknown` that bring the absolute sum of each row and its column near 1.
    pub(crate) fn equilibration(&self) -> Vec<f64> {
        let columns = self.transposed().row_sums();
        inverse_roots(
            &self.row_sums().iter().zip(columns).map(|(row, column)| row.midpoint(column)).collect::<Vec<_>>(),
        )
    }

    pub(crate) fn transposed(&self) -> Self {
        let mut out = self.emptied();
        for (row, site, block) in self.blocks() {
            out.rows[site.group].add(Site::new(row, -site.shift), block.transpose());
        }
        out
    }

    /// The absolute sum of each row, over all shifts.
    pub(crate) fn row_sums(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.size()];
        for (row, _, block) in self.blocks().filter(|block| !block.2.is_empty()) {
            for column in block.as_slice().chunks_exact(block.nrows()) {
                sums[self.range(row)].iter_mut().zip(column).for_each(|(s, x)| *s += x.abs());
            }
        }
        sums
    }

    /// The largest of those: for a symmetric operator, a bound on its symbol at every θ.
    pub(crate) fn norm(&self) -> f64 {
        self.row_sums().into_iter().fold(0.0, f64::max)
    }

    /// Whether the symbol is Hermitian up to rounding, in its weak rows as in its strong ones.
    pub(crate) fn is_symmetric(&self) -> bool {
        let skew = self.transposed().plus(-1.0, self);
        // Rounding leaves a trace of a strong row in a row that should be empty.
        let floor = ASSEMBLY_ROUNDINGS * f64::EPSILON * self.norm() / ASYMMETRY;
        let sizes: Vec<f64> = self.row_sums().iter().map(|sum| sum.max(floor)).collect();
        skew.scaled_by_unknown(&inverse_roots(&sizes)).norm() <= ASYMMETRY
    }

    /// The most blocks that lie between two groups, found by two sweeps. A wave needs that many steps to cross.
    pub(crate) fn diameter(&self) -> usize {
        let farthest = |start: usize| {
            let mut distances = vec![usize::MAX; self.rows.len()];
            distances[start] = 0;
            let mut queue = std::collections::VecDeque::from([start]);
            let mut last = start;
            while let Some(group) = queue.pop_front() {
                last = group;
                for (site, _) in &self.rows[group].parts {
                    if distances[site.group] == usize::MAX {
                        distances[site.group] = distances[group] + 1;
                        queue.push_back(site.group);
                    }
                }
            }
            (last, distances[last])
        };
        farthest(farthest(0).0).1
    }

    /// `Zᵀ A Z`, where `basis[g]` gives group g's unknowns in terms of new ones, of the new `sizes`.
    pub(crate) fn in_basis(&self, basis: &[Stencil], sizes: &[usize]) -> Self {
        let changed = Self::assemble(sizes.iter().copied(), self.rows.len(), |row, terms| {
            let mut trial = Stencil::default();
            for (site, block) in &self.rows[row].parts {
                for (new, matrix) in &basis[site.group].parts {
                    trial.add(new.moved(site.shift), product(block, matrix));
                }
            }
            for (new, matrix) in &basis[row].parts {
                for (column, block) in &trial.parts {
                    terms.add_block(new.group, column.moved(-new.shift), inner(matrix, block));
                }
            }
        });
        Self { places: self.places.clone().filter(|places| places.len() == sizes.len()), ..changed }
    }

    /// `Σ_m A_m exp(i m·θ)`.
    pub(crate) fn symbol(&self, theta: &Point) -> ComplexMatrix {
        let n = self.size();
        let mut symbol = ComplexMatrix::zeros(n, n);
        for (row, site, block) in self.blocks().filter(|block| !block.2.is_empty()) {
            let (z, rows) = (site.phase(theta), self.range(row));
            for (j, column) in self.range(site.group).zip(block.as_slice().chunks_exact(rows.len())) {
                let target = &mut symbol.as_mut_slice()[j * n..][rows.clone()];
                target.iter_mut().zip(column).for_each(|(s, a)| *s += z * a);
            }
        }
        symbol
    }

    /// The symbol times one column, at a fraction of the cost of forming the symbol.
    pub(crate) fn symbol_times(&self, theta: &Point, column: &ComplexMatrix) -> ComplexMatrix {
        let x = column.as_slice();
        let (mut real, mut imaginary) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        with_simd(
            #[inline(always)]
            || {
                for (row, site, block) in self.blocks() {
                    let phase = site.phase(theta);
                    let (x_real, x_imaginary): (Vec<f64>, Vec<f64>) =
                        x[self.range(site.group)].iter().map(|x| phase * x).map(|z| (z.re, z.im)).unzip();
                    add_product(&mut real[self.range(row)], block.as_slice(), &x_real);
                    add_product(&mut imaginary[self.range(row)], block.as_slice(), &x_imaginary);
                }
            },
        );
        ComplexMatrix::from_fn(x.len(), 1, |i, _| Complex::new(real[i], imaginary[i]))
    }

    /// The gradient in θ of `yᴴ A(θ) x`.
    pub(crate) fn slope(&self, y: &ComplexVector, x: &ComplexVector, theta: &Point) -> [Complex; 3] {
        let mut slope = [Complex::ZERO; 3];
        for (row, site, block) in self.blocks().filter(|b| b.1.shift != Shift::zeros() && !b.2.is_empty()) {
            let (y, x) = (&y.as_slice()[self.range(row)], &x.as_slice()[self.range(site.group)]);
            let tested = |column: &[f64]| y.iter().zip(column).map(|(y, a)| y * a).sum::<Complex>().conj();
            let columns = block.as_slice().chunks_exact(y.len());
            let form: Complex = columns.zip(x).map(|(column, x)| tested(column) * x).sum();
            let rate = Complex::I * site.phase(theta) * form;
            (0..3).for_each(|axis| slope[axis] += rate * f64::from(site.shift[axis]));
        }
        slope
    }
}
