//! The list of nodes and cells in which every reader ends.

use crate::element::Shape;
use crate::error::{Result, bail};
use crate::linalg::{Point, Tensor};
use crate::mesh::{Kind, pairing::FaceKey};

pub(super) const SIZE_LIMIT: u64 = 2_000_000_000;
pub(super) const SIZE_LIMIT_NAME: &str = "2 GB for a mesh";
/// Past this geometric order, interpolation at evenly spaced nodes loses too many digits.
const ORDER_LIMIT: usize = 16;

/// A run of cells of one kind, in the same groups. Their nodes are in Gmsh's order.
pub(super) struct Block {
    pub(super) kind: Kind,
    pub(super) groups: Vec<i32>,
    pub(super) tags: Vec<u64>,
    pub(super) nodes: Vec<u32>,
}

/// A part of the boundary that copies another.
pub(super) struct Link {
    pub(super) dim: usize,
    /// The linear part and the translation, if the file states them.
    pub(super) transform: Option<(Tensor, Point)>,
    /// Each node with the node that it copies.
    pub(super) pairs: Vec<[u32; 2]>,
}

/// A group of elements or of faces, once the mesh is made.
#[derive(Default)]
pub(super) struct Group {
    pub(super) name: String,
    pub(super) number: i32,
    pub(super) elements: Vec<usize>,
    pub(super) faces: Vec<FaceKey>,
}

/// The cells of the highest dimension are the elements. Those of the next one put faces into groups.
#[derive(Default)]
pub(super) struct Listing {
    pub(super) nodes: Vec<Point>,
    pub(super) blocks: Vec<Block>,
    /// The dimension, number and name of each named group.
    pub(super) names: Vec<(usize, i32, String)>,
    pub(super) links: Vec<Link>,
    pub(super) warnings: Vec<String>,
}

impl Listing {
    pub(super) fn push(&mut self, kind: Kind, groups: &[i32], tag: u64, nodes: &[u32]) {
        let run = self.blocks.pop_if(|block| block.kind == kind && block.groups == groups);
        let mut block =
            run.unwrap_or_else(|| Block { kind, groups: groups.to_vec(), tags: Vec::new(), nodes: Vec::new() });
        block.tags.push(tag);
        block.nodes.extend(nodes);
        self.blocks.push(block);
    }

    /// Adds a cell of this `order` on `vertices`, with its other nodes where `map` takes the reference shape's.
    pub(super) fn push_curved(
        &mut self,
        (shape, order): (Shape, usize),
        groups: &[i32],
        tag: u64,
        vertices: &[u32],
        map: impl Fn(&Point) -> Point,
    ) -> Result<()> {
        let limit = if shape.dim() == 3 { 12 } else { ORDER_LIMIT };
        if order > limit {
            bail!(
                Input,
                "element {tag} has the geometric order {order}, past the limit of {limit}; curve the mesh with a lower one"
            );
        }
        let (kind, first) = (Kind { shape, order: order.max(1) as u8 }, self.nodes.len());
        self.nodes.extend(kind.nodes()[vertices.len()..].iter().map(map));
        if self.nodes.len() as u64 > SIZE_LIMIT / 24 {
            bail!(Input, "its curved elements are past the limit of {SIZE_LIMIT_NAME}; use a smaller file");
        }
        let nodes: Vec<u32> = vertices.iter().copied().chain(first as u32..self.nodes.len() as u32).collect();
        self.push(kind, groups, tag, &nodes);
        Ok(())
    }

    pub(super) fn positions(&self, nodes: &[u32]) -> Vec<Point> {
        nodes.iter().map(|&node| self.nodes[node as usize]).collect()
    }
}
