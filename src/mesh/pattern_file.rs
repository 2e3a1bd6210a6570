//! Tiles that a user describes in JSON.

use super::{Mesh, pairing::are_independent};
use crate::element::Shape;
use crate::error::{Error, Result, bail};
use crate::linalg::{Point, point};
use crate::support::json;
use serde::Deserialize;
use std::path::Path;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PatternFile {
    #[serde(default, rename = "schema")]
    _schema: Option<u32>,
    lattice: Vec<Vec<f64>>,
    vertices: Vec<Vec<f64>>,
    elements: Vec<Vec<u32>>,
    diffusivity: Option<Vec<f64>>,
}

pub(crate) fn read(path: &Path) -> Result<Mesh> {
    let file: PatternFile = json::read(path)?;
    file.mesh().map_err(|e| e.within(format_args!("'{}'", path.display())))
}

impl PatternFile {
    fn mesh(self) -> Result<Mesh> {
        let dim = self.vertices.first().map_or(0, Vec::len);
        if !(1..=3).contains(&dim) || self.elements.is_empty() {
            bail!(Input, "a pattern needs elements, and vertices of 1, 2 or 3 coordinates");
        }
        let nodes = points("vertices", &self.vertices, dim)?;
        let lattice = points("lattice", &self.lattice, dim)?;
        if lattice.len() > dim || !are_independent(&lattice) {
            bail!(Input, "the lattice vectors are dependent; give at most {dim}, none zero or parallel");
        }
        let shape_of = |(index, vertices): (usize, &Vec<u32>)| {
            if let Some(stray) = vertices.iter().find(|&&v| v as usize >= nodes.len()) {
                let last = nodes.len() - 1;
                bail!(Input, "elements[{index}] names vertex {stray}; they count from 0 to {last}");
            }
            let fits = |s: &Shape| s.dim() == dim && s.vertex_count() == vertices.len();
            Shape::ELEMENTS.into_iter().find(fits).ok_or_else(|| {
                Error::Input(format!(
                    "elements[{index}] has {} vertices, which is no shape in {dim}D; use 2 for a \
                     line, 3 for a triangle, 4 for a quad or a tetrahedron, 5 for a pyramid, 6 for a prism, 8 for a hexahedron",
                    vertices.len()
                ))
            })
        };
        let shapes = self.elements.iter().enumerate().map(shape_of).collect::<Result<Vec<_>>>()?;
        let diffusivity = self.diffusivity.unwrap_or(vec![1.0; shapes.len()]);
        if diffusivity.len() != shapes.len() {
            let (given, wanted) = (diffusivity.len(), shapes.len());
            bail!(Input, "diffusivity has {given} values for {wanted} elements; give one for each");
        }
        let mut mesh = Mesh::tile(dim, lattice, nodes, shapes.into_iter().zip(self.elements))?;
        for (element, value) in mesh.elements.iter_mut().zip(diffusivity) {
            if !super::LENGTHS.contains(&value) {
                let index = element.tag;
                bail!(Input, "diffusivity[{index}] is {value:?}; give a number from 1e-30 to 1e30");
            }
            element.diffusivity = value;
        }
        Ok(mesh)
    }
}

fn points(key: &str, rows: &[Vec<f64>], dim: usize) -> Result<Vec<Point>> {
    if let Some(index) = rows.iter().position(|row| row.len() != dim) {
        let count = rows[index].len();
        bail!(Input, "{key}[{index}] has {count} coordinates; give {dim}, as the first vertex has");
    }
    Ok(rows.iter().map(|row| point(row)).collect())
}
