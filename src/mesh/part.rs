//! A mesh made of some elements of a finite one.

use super::{Across, Element, Face, Mesh, Side};

impl Mesh {
    /// The mesh of these ascending `elements`, with Neumann walls where it was cut, and the number
    /// that each of its faces has here.
    pub(crate) fn part(&self, elements: &[usize]) -> (Self, Vec<usize>) {
        let mut part = Self::new(self.dim, Vec::new());
        for &element in elements {
            let first_node = part.nodes.len();
            part.nodes.extend(self.node_numbers(element).iter().map(|&n| self.nodes[n as usize]));
            part.connectivity.extend(first_node as u32..part.nodes.len() as u32);
            part.elements.push(Element { first_node, ..self.elements[element] });
        }
        let mut numbers: Vec<usize> = elements.iter().flat_map(|&e| self.faces_of(e)).map(|face| face.0).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let kept = |side: Side| elements.binary_search(&side.element).ok().map(|element| Side { element, ..side });
        for face in numbers.iter().map(|&number| self.faces[number]) {
            let mut sides = face.sides().filter_map(kept);
            let side = sides.next().expect("the face came from a kept element");
            let across = match face.across {
                Across::Element(_, shift) => {
                    sides.next().map_or(Across::Neumann, |other| Across::Element(other, shift))
                }
                wall => wall,
            };
            part.faces.push(Face { side, across });
        }
        part.index_faces();
        (part, numbers)
    }
}
