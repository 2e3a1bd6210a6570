//! Finite meshes made of copies of a tile.

use super::{Across, Face, Mesh, Shift, Side};
use crate::error::{Result, bail};
use crate::linalg::{Point, Tensor, multi_indices};

/// About what the largest mesh file, of 2 GB, can hold.
const ELEMENT_LIMIT: f64 = 2e7;

impl Mesh {
    /// The cells of a block that `keep` accepts, `cells` along each lattice vector, row by row.
    ///
    /// Outer faces are joined if `periodic`, and are Dirichlet walls if not. Tags count from 0.
    pub(crate) fn repeat(&self, cells: usize, periodic: bool, keep: impl Fn(Shift) -> bool) -> Result<Self> {
        let (rank, per_cell) = (self.lattice.len(), self.elements.len());
        let total = (cells as f64).powi(rank as i32) * per_cell as f64;
        if total > ELEMENT_LIMIT {
            bail!(TooLarge, "--cells {cells} makes {total:.3e} elements, past the limit of 20 million; use fewer");
        }
        let to_shift = |index: [usize; 3]| Shift::from(index.map(|i| i as i32));
        let block: Vec<Shift> = multi_indices(&[cells; 3][..rank]).map(to_shift).collect();
        let mut mesh = Self::new(self.dim, Vec::new());
        let mut first_element = vec![None; block.len()];
        for (slot, &cell) in first_element.iter_mut().zip(&block).filter(|(_, cell)| keep(**cell)) {
            let (offset, first_node) = (self.translation(cell), mesh.nodes.len() as u32);
            *slot = Some(mesh.elements.len());
            mesh.nodes.extend(self.nodes.iter().map(|x| x + offset));
            for (index, element) in self.elements.iter().enumerate() {
                let at = mesh.elements.len();
                mesh.push(element.kind, at as u64, self.node_numbers(index).iter().map(|n| n + first_node));
                mesh.elements[at].diffusivity = element.diffusivity;
            }
        }
        let side_in = |cell: Shift, side: Side| {
            let wrapped = cell.map(|m| m.rem_euclid(cells as i32));
            let index = wrapped.iter().rev().fold(0, |index, &m| index * cells + m as usize);
            let first = first_element[index].filter(|_| periodic || wrapped == cell)?;
            Some(Side { element: first + side.element, ..side })
        };
        for &cell in &block {
            for face in &self.faces {
                let Some(side) = side_in(cell, face.side) else { continue };
                let across = face.neighbour().map_or(face.across, |(other, shift)| {
                    let joined = |other| Across::Element(other, Shift::zeros());
                    side_in(cell + shift, other).map_or(Across::Dirichlet, joined)
                });
                mesh.faces.push(Face { side, across });
            }
            // A far side whose near side is outside the block has not been met yet.
            for (other, face) in self.faces.iter().filter_map(|f| Some((f.neighbour()?, f))) {
                if side_in(cell - other.1, face.side).is_none() {
                    let wall = |side| Face { side, across: Across::Dirichlet };
                    mesh.faces.extend(side_in(cell, other.0).map(wall));
                }
            }
        }
        mesh.index_faces();
        Ok(mesh)
    }

    /// Shrinks the cells of a repeated `tile` towards the origin, within the same domain.
    ///
    /// Along each lattice vector, the widths go as 1, 1, `ratio`, `ratio`², ….
    pub(crate) fn grade(&mut self, tile: &Self, cells: usize, ratio: f64) -> Result<()> {
        let mut edges = vec![0.0];
        (0..cells).for_each(|i| edges.push(edges[i] + ratio.powi(i.max(1) as i32 - 1)));
        let spread = ratio.powi(cells.max(2) as i32 - 2);
        if !(1e-6..=1e6).contains(&spread) {
            bail!(
                NotApplicable,
                "--grading {ratio} over {cells} cells gives an aspect of {spread:.1e}, past the \
                 limit of 1e6; use fewer cells or a grading nearer 1"
            );
        }
        let mut basis = Tensor::identity();
        tile.lattice.iter().enumerate().for_each(|(axis, b)| basis.set_column(axis, b));
        let inverse = basis.try_inverse().expect("lattice vectors are independent");
        let stretch = |x: f64| {
            let cell = (x.max(0.0) as usize).min(cells - 1);
            let width = edges[cell + 1] - edges[cell];
            (edges[cell] + (x - cell as f64) * width) * cells as f64 / edges[cells]
        };
        self.transform(|x| basis * (inverse * x).map(stretch));
        Ok(())
    }

    /// Moves every node.
    pub(crate) fn transform(&mut self, move_to: impl Fn(Point) -> Point) {
        self.nodes.iter_mut().for_each(|x| *x = move_to(*x));
    }
}
