//! Files for other programs: values on faces or elements as CSV or VTU, and matrices as `.npz` or Matrix Market.

use super::human::one_line;
use super::machine::{inert, plain_error};
use crate::bloch::Operator;
use crate::element::Shape;
use crate::error::{Result, bail};
use crate::linalg::{Point, Shift};
use crate::mesh::Mesh;
use crate::support::{files, names};
use npyz::WriterBuilder;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Places {
    Faces,
    Elements,
}

/// Named values, one for each face or for each element of a mesh.
pub(crate) struct MeshValues {
    pub(crate) mesh: Arc<Mesh>,
    places: Places,
    pub(crate) columns: Vec<(String, Vec<f64>)>,
}

/// VTK's number for a shape, and which of our vertices it takes in turn.
fn vtk_cell(shape: Shape) -> (u8, &'static [usize]) {
    let number = match shape {
        Shape::Prism => return (13, &[0, 2, 1, 3, 5, 4]),
        Shape::Point => 1,
        Shape::Line => 3,
        Shape::Triangle => 5,
        Shape::Quad => 9,
        Shape::Tet => 10,
        Shape::Hex => 12,
        Shape::Pyramid => 14,
    };
    (number, &[0, 1, 2, 3, 4, 5, 6, 7][..shape.vertex_count()])
}

impl MeshValues {
    pub(crate) const FORMATS: [&str; 2] = ["csv", "vtu"];

    pub(crate) fn new(mesh: Arc<Mesh>, places: Places) -> Self {
        Self { mesh, places, columns: Vec::new() }
    }

    fn count(&self) -> usize {
        if self.places == Places::Faces { self.mesh.faces.len() } else { self.mesh.elements.len() }
    }

    /// A place's element, shape and vertices.
    fn cell(&self, index: usize) -> (usize, Shape, Vec<Point>) {
        match self.places {
            Places::Elements => (index, self.mesh.shape(index), self.mesh.vertices(index).collect()),
            Places::Faces => {
                let side = self.mesh.faces[index].side;
                (side.element, side.corners.shape(), self.mesh.face_vertices(side).collect())
            }
        }
    }

    /// Adds a column, unless one of that name is there.
    pub(crate) fn add(&mut self, name: &str, value: impl Fn(usize) -> f64) {
        if self.columns.iter().all(|column| column.0 != name) {
            self.columns.push((name.to_owned(), (0..self.count()).map(value).collect()));
        }
    }

    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        files::replace(path, |out| if files::extension(path) == "vtu" { self.vtu(out) } else { self.csv(out) })
    }

    fn csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let (mesh, mut writer) = (&self.mesh, csv::Writer::from_writer(out));
        let labels = &["element", "neighbour", "wall"][..if self.places == Places::Faces { 3 } else { 1 }];
        let fixed = labels.iter().copied().chain(["x", "y", "z"].into_iter().take(mesh.dim));
        writer.write_record(fixed.chain(self.columns.iter().map(|c| c.0.as_str())).map(inert)).map_err(plain_error)?;
        let tag = |element: usize| mesh.elements[element].tag.to_string();
        for index in 0..self.count() {
            let (labels, centre) = match self.places {
                Places::Elements => (vec![tag(index)], mesh.centre(index)),
                Places::Faces => {
                    let face = &mesh.faces[index];
                    let neighbour = face.neighbour().map_or(String::new(), |(side, _)| tag(side.element));
                    (
                        vec![
                            tag(face.side.element),
                            neighbour,
                            face.wall().map_or(String::new(), |wall| wall.to_string()),
                        ],
                        mesh.face_centre(face.side),
                    )
                }
            };
            let numbers = centre.iter().take(mesh.dim).chain(self.columns.iter().map(|column| &column.1[index]));
            writer.write_record(labels.into_iter().chain(numbers.map(|x| format!("{x:?}")))).map_err(plain_error)?;
        }
        writer.flush()
    }

    fn vtu(&self, out: &mut dyn Write) -> io::Result<()> {
        let cells = || (0..self.count()).map(|index| self.cell(index));
        let corners: usize = cells().map(|cell| cell.2.len()).sum();
        let array = |out: &mut dyn Write, kind: &str, name: &str, values: &mut dyn Iterator<Item = String>| {
            let escape = |c: char| if "<>&\"'".contains(c) { format!("&#{};", c as u32) } else { c.into() };
            let components = if name.is_empty() { 3 } else { 1 };
            let name: String = one_line(name).map(escape).collect();
            writeln!(
                out,
                r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}" format="ascii">"#
            )?;
            for value in values {
                writeln!(out, "{value}")?;
            }
            writeln!(out, "</DataArray>")
        };
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, "<!-- dgstab {} -->", super::table::VERSION)?;
        writeln!(out, r#"<VTKFile type="UnstructuredGrid" version="0.1"><UnstructuredGrid>"#)?;
        writeln!(out, r#"<Piece NumberOfPoints="{}" NumberOfCells="{}"><Points>"#, corners, self.count())?;
        let points =
            cells().flat_map(|(_, shape, vertices)| vtk_cell(shape).1.iter().map(move |&vertex| vertices[vertex]));
        array(out, "Float64", "", &mut points.map(|p| format!("{:?} {:?} {:?}", p.x, p.y, p.z)))?;
        writeln!(out, "</Points><Cells>")?;
        array(out, "Int64", "connectivity", &mut (0..corners).map(|i| i.to_string()))?;
        let ends = cells().scan(0, |end, cell| {
            *end += cell.2.len();
            Some(end.to_string())
        });
        array(out, "Int64", "offsets", &mut { ends })?;
        array(out, "UInt8", "types", &mut cells().map(|cell| vtk_cell(cell.1).0.to_string()))?;
        writeln!(out, "</Cells><CellData>")?;
        array(out, "UInt64", "element", &mut cells().map(|cell| self.mesh.elements[cell.0].tag.to_string()))?;
        for (name, values) in &self.columns {
            array(out, "Float64", name, &mut values.iter().map(|x| format!("{x:?}")))?;
        }
        writeln!(out, "</CellData></Piece></UnstructuredGrid></VTKFile>")
    }
}

/// A case's matrices by name, the stiffness first.
pub(crate) struct Blocks {
    pub(crate) rank: usize,
    /// t, in `stiffness = base + t · penalty`.
    pub(crate) multiple: f64,
    pub(crate) parts: Vec<(&'static str, Operator)>,
}

type Archive<'a> = zip::ZipWriter<zip::write::StreamWriter<&'a mut dyn Write>>;

fn add_array<T: npyz::Serialize + ?Sized>(
    archive: &mut Archive,
    name: &str,
    kind: &str,
    shape: &[usize],
    values: &[&T],
) -> io::Result<()> {
    let options = zip::write::SimpleFileOptions::default().large_file(values.len() > 1 << 28);
    archive.start_file(format!("{name}.npy"), options)?;
    let (shape, kind): (Vec<u64>, _) = (shape.iter().map(|&n| n as u64).collect(), kind.parse().expect("a NumPy type"));
    let options = npyz::WriteOptions::<T>::new().dtype(npyz::DType::Plain(kind)).shape(&shape);
    let mut writer = options.writer(io::BufWriter::new(archive)).begin_nd()?;
    values.iter().try_for_each(|value| writer.push(value))?;
    writer.finish()
}

fn add_numbers<T: npyz::Serialize>(
    archive: &mut Archive,
    name: &str,
    kind: &str,
    shape: &[usize],
    values: &[T],
) -> io::Result<()> {
    add_array(archive, name, kind, shape, &values.iter().collect::<Vec<_>>())
}

impl Blocks {
    pub(crate) const FORMATS: [&str; 2] = ["npz", "mtx"];

    /// An `.npz` holds every matrix. Matrix Market holds the one called `part`.
    pub(crate) fn save(&self, path: &Path, part: &str) -> Result<()> {
        let named: Vec<(&str, &Operator)> = self.parts.iter().map(|(name, matrix)| (*name, matrix)).collect();
        let chosen = names::look_up("matrix", part, &named)?;
        let mut shifts: Vec<Shift> = self.parts.iter().flat_map(|part| part.1.shifts()).collect();
        shifts.sort_by_key(|m| [m.z, m.y, m.x]);
        shifts.dedup();
        if files::extension(path) == "mtx" {
            return files::replace(path, |out| self.market(chosen, &shifts, out));
        }
        if self.rank > 0 && shifts.len() * chosen.size().pow(2) > 50_000_000 {
            bail!(
                TooLarge,
                "the dense blocks of this tile are past the limit of 50 million entries; export them as .mtx"
            );
        }
        files::replace(path, |out| self.npz(&shifts, out))
    }

    /// The blocks stand side by side, in the order of `shifts`.
    fn market(&self, matrix: &Operator, shifts: &[Shift], out: &mut dyn Write) -> io::Result<()> {
        let (n, noise, mut entries) = (matrix.size(), 1e-3 * matrix.noise(), Vec::new());
        matrix.for_each_entry(|shift, i, j, value| {
            let block = shifts.iter().position(|&m| m == shift).filter(|_| value.abs() > noise);
            entries.extend(block.map(|block| (i + 1, block * n + j + 1, value)));
        });
        writeln!(out, "%%MatrixMarket matrix coordinate real general\n% dgstab {}", super::table::VERSION)?;
        for (block, shift) in shifts.iter().enumerate().filter(|_| self.rank > 0) {
            writeln!(out, "% columns from {}: shift {:?}", block * n + 1, &shift.as_slice()[..self.rank])?;
        }
        writeln!(out, "{n} {} {}", n * shifts.len(), entries.len())?;
        entries.iter().try_for_each(|(i, j, value)| writeln!(out, "{i} {j} {value:e}"))
    }

    fn npz(&self, shifts: &[Shift], out: &mut dyn Write) -> io::Result<()> {
        let mut whole = zip::ZipWriter::new_stream(out);
        let archive = &mut whole;
        let n = self.parts[0].1.size();
        let steps: Vec<i64> = shifts.iter().flat_map(|m| m.iter().take(self.rank).map(|&x| x.into())).collect();
        add_numbers(archive, "shifts", "<i8", &[shifts.len(), self.rank], &steps)?;
        add_numbers(archive, "multiple", "<f8", &[], &[self.multiple])?;
        if self.rank == 0 {
            // With these, and the stiffness under bare names, `scipy.sparse.load_npz` opens the file.
            add_array(archive, "format", "|S3", &[], &[&b"csr"[..]])?;
            add_numbers(archive, "shape", "<i8", &[2], &[n as i64; 2])?;
        }
        for (name, matrix) in &self.parts {
            if self.rank == 0 {
                let (sparse, prefix) =
                    (matrix.sparse(false), if *name == "stiffness" { String::new() } else { format!("{name}_") });
                for (key, indices) in [("indptr", &sparse.starts), ("indices", &sparse.columns)] {
                    let indices: Vec<i64> = indices.iter().map(|&i| i as i64).collect();
                    add_numbers(archive, &format!("{prefix}{key}"), "<i8", &[indices.len()], &indices)?;
                }
                add_numbers(archive, &format!("{prefix}data"), "<f8", &[sparse.values.len()], &sparse.values)?;
            } else {
                let mut dense = vec![0.0; shifts.len() * n * n];
                let block = |shift: Shift| shifts.iter().position(|&m| m == shift).expect("all are listed");
                matrix.for_each_entry(|shift, i, j, value| dense[(block(shift) * n + i) * n + j] = value);
                add_numbers(archive, name, "<f8", &[shifts.len(), n, n], &dense)?;
            }
        }
        Ok(whole.finish().map(drop)?)
    }
}
