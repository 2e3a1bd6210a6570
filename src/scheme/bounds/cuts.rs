//! Upper bounds on the diffusion form that separate an element from its neighbours.
//!
//! An element's terms are `uᵀA u + 2 jᵀB u + jᵀC j` in its unknowns u and the jumps j. On a face that is
//! cut, each side adds `tᵀW t − gᵀW g` for its own trace t and its neighbour's g, which cancel between
//! the two. With g then chosen as badly as can be, the face's terms become
//!
//! ```text
//! (b + W t)ᵀ (W − C)⁻¹ (b + W t),        b = B u + C j over the faces that are not cut.
//! ```

use crate::linalg::{Cholesky, Matrix, inner, largest_eigenvalue, product, stack, weigh};
use crate::scheme::{Field, Local, Scheme, pointwise::Pointwise};

/// The rows r of a term `rᵀr`, with `r = own · u + Σ kept[i] · j_i`.
pub(super) struct CutRoot {
    pub(super) own: Matrix,
    pub(super) kept: Vec<Matrix>,
}

/// The faces of an element that are cut, in sets that C does not couple.
pub(super) fn cut_sets<'a>(local: &Local, cuts: &'a [usize]) -> impl Iterator<Item = &'a [usize]> + use<'a> {
    cuts.chunks(if local.discretisation.choices.scheme.lifts_all_faces() { cuts.len().max(1) } else { 1 })
}

impl Local<'_> {
    fn face_size(&self) -> usize {
        self.components() * self.tables[0].trace.nrows()
    }

    /// B on a face.
    fn consistency(&self, face: usize) -> Matrix {
        -weigh(&self.shared_weights(face), &self.tables[face].flux)
    }

    /// C between two lists of faces. Without `penalty`, only the liftings of the flux.
    fn jump_form(&self, rows: &[usize], columns: &[usize], penalty: Option<&Field>) -> Matrix {
        let size = self.face_size();
        let mut form = Matrix::zeros(size * rows.len(), size * columns.len());
        for (i, &face) in rows.iter().enumerate() {
            for (j, &source) in columns.iter().enumerate() {
                let mut block = form.view_mut((i * size, j * size), (size, size));
                if let Some(lifting) = self.lifting(face, source) {
                    block += weigh(
                        &self.shared_weights(face),
                        &weigh(&self.shared_weights(source), &lifting.transpose()).transpose(),
                    );
                }
                if let Some(field) = penalty.filter(|_| face == source) {
                    block += self.penalty(face, field)(&Matrix::identity(size, size));
                }
            }
        }
        form
    }

    /// For each of `faces`, a multiple of `w K_nn` such that together they are not below the liftings in C.
    pub(super) fn lifting_sizes(&self, faces: &[usize], penalty: &Field) -> crate::error::Result<Vec<f64>> {
        let (size, mut sizes) = (self.face_size(), Vec::new());
        let penalty = Some(penalty).filter(|_| self.discretisation.choices.scheme == Scheme::Br2);
        for set in cut_sets(self, faces) {
            let root = |face: usize| {
                self.conductance(face).definite_power(-0.5).times(|i| self.geometry.faces[face].weights[i].powf(-0.5))
            };
            let scale_rows = |form: Matrix| {
                stack(
                    &set.iter()
                        .enumerate()
                        .map(|(i, &face)| root(face).apply(&form.rows(i * size, size).into()))
                        .collect::<Vec<_>>(),
                )
            };
            let form = scale_rows(scale_rows(self.jump_form(set, set, penalty)).transpose());
            let alone = |i: usize| largest_eigenvalue(form.view((i * size, i * size), (size, size)).into());
            let alone = (0..set.len()).map(alone).collect::<crate::error::Result<Vec<f64>>>()?;
            let unit = |i: usize| if alone[i / size] > 0.0 { alone[i / size].powf(-0.5) } else { 0.0 };
            let together = if set.len() > 1 {
                largest_eigenvalue(form.map_with_location(|i, j, x| x * unit(i) * unit(j)))?
            } else {
                1.0
            };
            sizes.extend(alone.iter().map(|size| size * together));
        }
        Ok(sizes)
    }

    /// The bound on a set of `cuts`, where `trade` gives each one's W. `None` if that W is too small.
    pub(super) fn cut_root(
        &self,
        cuts: &[usize],
        kept: &[usize],
        penalty: &Field,
        trade: impl Fn(usize) -> Pointwise,
    ) -> Option<CutRoot> {
        let size = self.face_size();
        let (mut slack, mut rows) = (-self.jump_form(cuts, cuts, Some(penalty)), Vec::new());
        for (i, &face) in cuts.iter().enumerate() {
            let weights = trade(face);
            let mut block = slack.view_mut((i * size, i * size), (size, size));
            block += weights.apply(&Matrix::identity(size, size));
            rows.push(self.consistency(face) + weights.apply(&self.trace(face)));
        }
        let slack = Cholesky::new(slack)?;
        let kept = kept.iter().map(|&face| slack.forward(self.jump_form(cuts, &[face], None))).collect();
        Some(CutRoot { own: slack.forward(stack(&rows)), kept })
    }

    /// `A`, with the terms of these walls.
    pub(super) fn with_walls(&self, walls: &[usize], penalty: &Field) -> Matrix {
        if walls.is_empty() {
            return self.stiffness.clone();
        }
        let traces = stack(&walls.iter().map(|&wall| self.trace(wall)).collect::<Vec<_>>());
        let mixed = inner(&traces, &stack(&walls.iter().map(|&wall| self.consistency(wall)).collect::<Vec<_>>()));
        &self.stiffness
            + &mixed
            + mixed.transpose()
            + inner(&traces, &product(&self.jump_form(walls, walls, Some(penalty)), &traces))
    }
}
