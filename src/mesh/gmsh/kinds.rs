//! Gmsh's numbers for element types.

use crate::element::Shape;
use crate::mesh::Kind;

#[derive(Debug, Clone, Copy)]
pub(super) struct Type {
    pub(super) dim: usize,
    pub(super) nodes: usize,
    /// The kind, or the name by which it is refused.
    pub(super) kind: Result<Kind, &'static str>,
    /// The number of vertices, where it can be a face.
    pub(super) vertices: usize,
}

/// Complete Lagrange elements, from order 1 upwards.
const COMPLETE: [(Shape, &[i32]); 6] = [
    (Shape::Point, &[15]),
    (Shape::Line, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66]),
    (Shape::Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46]),
    (Shape::Quad, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51]),
    (Shape::Tet, &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75]),
    (Shape::Hex, &[5, 12, 92, 93, 94, 95]),
];

/// Boxes with nodes on their edges alone, from order 2 upwards.
const SERENDIPITY: [(Shape, &[i32]); 2] = [(Shape::Quad, &[16, 39, 40, 41]), (Shape::Hex, &[17, 99])];

/// The name, the dimension, and each code with its number of nodes.
type Unsupported = (&'static str, usize, &'static [(i32, usize)]);

const UNSUPPORTED: [Unsupported; 4] = [
    ("prisms", 3, &[(6, 6), (13, 18), (18, 15), (90, 40), (91, 75), (106, 126), (111, 24)]),
    ("pyramids", 3, &[(7, 5), (14, 14), (19, 13), (118, 30), (119, 55), (120, 91), (125, 21)]),
    ("incomplete high-order triangles", 2, &[(20, 9), (22, 12), (24, 15)]),
    ("incomplete high-order tetrahedra", 3, &[(137, 16), (32, 22), (33, 28)]),
];

pub(super) fn element_type(code: i32) -> Option<Type> {
    let find = |table: &[(Shape, &[i32])], serendipity: bool| {
        table.iter().find_map(|&(shape, codes)| {
            let order = codes.iter().position(|&c| c == code)? as u8 + 1 + u8::from(serendipity);
            let kind = Kind { shape, order, serendipity };
            let (dim, vertices) = (shape.dim(), shape.vertex_count());
            Some(Type { dim, nodes: kind.node_count(), kind: Ok(kind), vertices })
        })
    };
    find(&COMPLETE, false).or_else(|| find(&SERENDIPITY, true)).or_else(|| {
        UNSUPPORTED.iter().find_map(|&(name, dim, codes)| {
            let nodes = codes.iter().find(|c| c.0 == code)?.1;
            Some(Type { dim, nodes, kind: Err(name), vertices: 3 })
        })
    })
}
