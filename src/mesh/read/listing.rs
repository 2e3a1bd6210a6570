//! The list of nodes and cells in which every reader ends.

use super::blend::{self, Blend};
use super::resample::{even, kind};
use crate::element::{Corners, Shape};
use crate::error::{Result, bail};
use crate::linalg::{Point, Tensor};
use crate::mesh::{Kind, pairing::FaceKey};

pub(super) const SIZE_LIMIT: u64 = 2_000_000_000;
pub(super) const SIZE_LIMIT_NAME: &str = "2 GB for a mesh";

/// The corners of each face in the order of CGNS, which Gambit and HOPR follow.
pub(super) fn cgns_faces(shape: Shape) -> &'static [&'static [u8]] {
    match shape {
        Shape::Tet => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
        Shape::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
        Shape::Prism => &[&[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5], &[0, 2, 1], &[3, 4, 5]],
        Shape::Hex => &[&[0, 3, 2, 1], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[0, 4, 7, 3], &[4, 5, 6, 7]],
        _ => shape.faces(),
    }
}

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

    /// Adds a cell on `vertices`, with new nodes for the others of its `points`.
    pub(super) fn push_points(
        &mut self,
        kind: Kind,
        groups: &[i32],
        tag: u64,
        vertices: &[u32],
        points: &[Point],
    ) -> Result<()> {
        let first = self.nodes.len();
        self.nodes.extend(&points[vertices.len()..]);
        if self.nodes.len() as u64 > SIZE_LIMIT / 24 {
            bail!(Input, "its curved elements are past the limit of {SIZE_LIMIT_NAME}; use a smaller file");
        }
        let nodes: Vec<u32> = vertices.iter().copied().chain(first as u32..self.nodes.len() as u32).collect();
        self.push(kind, groups, tag, &nodes);
        Ok(())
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
        let kind = kind(shape, order)?;
        self.push_points(kind, groups, tag, vertices, &kind.nodes().iter().map(map).collect::<Vec<_>>())
    }

    /// Adds a cell that has `nodes` at its vertices and along its edges alone.
    pub(super) fn push_serendipity(
        &mut self,
        (shape, order): (Shape, usize),
        groups: &[i32],
        tag: u64,
        nodes: &[u32],
    ) -> Result<()> {
        let (vertices, on_edges) = nodes.split_at(shape.vertex_count());
        let mut map = Blend::new(shape, self.positions(vertices));
        for (edge, inner) in shape.edges().iter().zip(on_edges.chunks(order - 1)) {
            let along = [&[vertices[usize::from(edge[0])]], inner, &[vertices[usize::from(edge[1])]]].concat();
            map.curve(edge.iter().copied().collect(), blend::curve(even(order), self.positions(&along)));
        }
        self.push_curved((shape, order), groups, tag, vertices, |r| map.position(r))
    }

    /// Puts the face on these `corners` of an element into `groups`.
    pub(super) fn push_face(&mut self, groups: &[i32], vertices: &[u32], corners: &[u8]) {
        let shape = corners.iter().copied().collect::<Corners>().shape();
        let nodes: Vec<u32> = corners.iter().map(|&corner| vertices[usize::from(corner)]).collect();
        self.push(Kind::straight(shape), groups, 0, &nodes);
    }

    /// The number of the group of this dimension and name, which is new if need be. No file has a negative one.
    pub(super) fn group(&mut self, dim: usize, name: &str) -> i32 {
        let recent = self.names.iter().rev().take(1000);
        let known =
            recent.filter(|known| known.0 == dim && known.1 < 0).find(|known| known.2 == name).map(|known| known.1);
        known.unwrap_or_else(|| {
            let number = -1 - self.names.len() as i32;
            self.names.push((dim, number, name.into()));
            number
        })
    }

    /// The group of the faces on one side of a periodic pair.
    pub(super) fn periodic_group(&mut self, dim: usize, pair: impl std::fmt::Display, is_left: bool) -> i32 {
        self.group(dim, &format!("periodic_{pair}_{}", if is_left { "l" } else { "r" }))
    }

    pub(super) fn positions(&self, nodes: &[u32]) -> Vec<Point> {
        nodes.iter().map(|&node| self.nodes[node as usize]).collect()
    }
}
