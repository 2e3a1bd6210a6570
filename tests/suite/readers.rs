//! What a mesh file says of its boundaries is kept, and a file that cannot be read whole is refused.

use crate::common::meshes::{damaged, square};
use crate::common::{self, Folder, assert_close};
use base64::Engine;
use dgstab::{Case, Domain, Error, least_penalty};
use hdf5_pure::{AttrValue, FileBuilder};
use std::io::Write;
use std::path::{Path, PathBuf};

fn sample_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/meshes").join(name)
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(sample_path(name)).unwrap()
}

fn radius(folder: &Folder, case: &str) -> f64 {
    folder.number(&format!("dtmax --order 1 --penalty 50 {case}"), "spectral_radius")
}

fn radius_of_file(folder: &Folder, bytes: impl AsRef<[u8]>, options: &str) -> f64 {
    folder.write("mesh", bytes);
    radius(folder, &format!("--mesh mesh {options}"))
}

/// The eigenvalues of a box are sums of those of a line.
fn radius_of_line(folder: &Folder, boundary: &str) -> f64 {
    radius(folder, &format!("--pattern line --cells 1 --boundary {boundary}"))
}

/// The unit square, with the regions 0 on its left and 1 on its right.
fn nektar(conditions: &str) -> String {
    format!(
        r#"<NEKTAR>
<GEOMETRY DIM="2" SPACE="2">
<VERTEX><V ID="0">0 0 0</V><V ID="1">1 0 0</V><V ID="2">1 1 0</V><V ID="3">0 1 0</V></VERTEX>
<EDGE><E ID="0">0 1</E><E ID="1">1 2</E><E ID="2">2 3</E><E ID="3">3 0</E></EDGE>
<ELEMENT><Q ID="0">0 1 2 3</Q></ELEMENT>
<COMPOSITE><C ID="0">Q[0]</C><C ID="1">E[3]</C><C ID="2">E[1]</C></COMPOSITE>
<DOMAIN>C[0]</DOMAIN>
</GEOMETRY>
<CONDITIONS>
<BOUNDARYREGIONS><B ID="0">C[1]</B><B ID="1">C[2]</B></BOUNDARYREGIONS>
<BOUNDARYCONDITIONS><REGION REF="0">{conditions}</REGION></BOUNDARYCONDITIONS>
</CONDITIONS>
</NEKTAR>
"#
    )
}

#[test]
fn nektar_s_conditions_are_read_as_xml() {
    let folder = Folder::new();
    let dirichlet = radius_of_line(&folder, "dirichlet");
    let periodic = radius_of_line(&folder, "periodic");
    for condition in ["<P VAR=\"u\" VALUE=\"[1]\"/>", "<P\n\tVALUE = ' [ 1 ] '  VAR='u'></P>", "<P VAR=u VALUE=[1] />"]
    {
        assert_close(radius_of_file(&folder, nektar(condition), ""), dirichlet + periodic, 1e-9);
    }
    for condition in [
        "<!-- <P VAR='u' VALUE='[1]'/> -->",
        "<!P VAR='u' VALUE='[1]'/>",
        "<--!P VAR='u' VALUE='[1]'/-->",
        "<D VAR='u' VALUE='(x<P VAR)&&1'/>",
        "<D VAR='u' FLAG VALUE='0'></D VAR='u'>",
        "<D VAR='u'> text <D/>",
    ] {
        assert_close(radius_of_file(&folder, nektar(condition), ""), 2.0 * dirichlet, 1e-9);
    }
    folder.write("mesh", nektar("<P VAR=\"u\" VALUE=\"[7]\"/>"));
    folder.refuses("dtmax --order 1 --mesh mesh", &["periodic with 7"]);
    folder.write("mesh", nektar("").replace("</GEOMETRY>", ""));
    folder.refuses("dtmax --order 1 --mesh mesh", &["line 13", "<GEOMETRY> is open"]);
    folder.write("mesh", nektar("").split("<CONDITIONS>").next().unwrap());
    folder.refuses("dtmax --order 1 --mesh mesh", &["truncated"]);
    folder.write("mesh", nektar("").replace("SPACE=", "PARTITION=\"0\" SPACE="));
    folder.warns("dtmax --order 1 --mesh mesh", &["1 partition"]);
}

#[test]
fn nektar_s_vertices_are_scaled_and_then_turned() {
    let folder = Folder::new();
    let placed = |attributes: &str| {
        let text = nektar("").replace("<VERTEX>", &format!("<VERTEX {attributes}>"));
        radius_of_file(&folder, text, "--tensor 1,0,0.1")
    };
    assert_close(placed("XSCALE='1+2' ZROT='PI/2'"), placed("YSCALE='3' XMOVE='5'"), 1e-9);
    assert!(placed("XSCALE='3'") < 0.9 * placed("YSCALE='3'"));
}

/// The unit square, with a boundary set under this header for its left and right sides.
fn gambit(header: &str) -> String {
    format!(
        "NUMNP NELEM NGRPS NBSETS NDFCD NDFVL\n4 1 1 1 2 2\nENDOFSECTION\n\
         NODAL COORDINATES\n1 0 0\n2 1 0\n3 1 1\n4 0 1\nENDOFSECTION\nELEMENTS/CELLS\n1 2 4 1 2 3 4\nENDOFSECTION\n\
         ELEMENT GROUP\nGROUP: 1 ELEMENTS: 1 MATERIAL: 2 NFLAGS: 1\nfluid\n0\n1\nENDOFSECTION\n\
         BOUNDARY CONDITIONS\n{header}\n1 2 2\n1 2 4\nENDOFSECTION\n"
    )
}

#[test]
fn a_gambit_set_may_have_any_name() {
    let folder = Folder::new();
    let expected = radius_of_line(&folder, "dirichlet") + radius_of_line(&folder, "neumann");
    let in_columns = |name: &'static str| (format!("{name:>32}{:10}{:10}{:10}{:10}", 1, 2, 0, 6), name);
    for (header, name) in [
        in_columns("wall 1"),
        in_columns("wall 1 2"),
        in_columns("0"),
        in_columns("a name that fills all 32 columns"),
        ("wall 1 1 2 0 6".into(), "wall 1"),
        ("Cyl 0.5 1 2 0 0".into(), "Cyl"),
        ("Cylinder 0.05 2 0 0".into(), "Cylinder"),
    ] {
        assert_close(radius_of_file(&folder, gambit(&header), &format!("--neumann '{name}'")), expected, 1e-9);
    }
}

#[test]
fn a_gambit_file_is_held_to_its_counts() {
    let folder = Folder::new();
    let whole = gambit("cyclic 1 2 0 6");
    for (end, _) in whole.match_indices('\n').take(whole.lines().count() - 1) {
        folder.write("mesh", &whole[..=end]);
        folder.refuses("dtmax --order 1 --mesh mesh", &["truncated"]);
    }
    // Its lost sets do not matter where the user says what holds on every outer face.
    folder.write("mesh", whole.split("BOUNDARY").next().unwrap());
    folder.warns("dtmax --order 1 --mesh mesh --boundary dirichlet", &["NBSETS"]);
    folder.write("mesh", whole.replace("ELEMENTS: 1", "ELEMENTS: 0"));
    folder.warns("dtmax --order 1 --mesh mesh", &["states 0 elements, but lists 1"]);
    for (count, wrong) in [("4 1 1 1", "3 1 1 1"), ("4 1 1 1", "4 2 1 1"), ("cyclic 1 2", "cyclic 1 3")] {
        folder.write("mesh", whole.replace(count, wrong));
        folder.refuses("dtmax --order 1 --mesh mesh", &["line "]);
    }
}

#[test]
fn the_opposite_sides_of_a_box_are_joined_where_they_match() {
    let folder = Folder::new();
    let mut mesh = square(3, 1, || false);
    let expected = radius(&folder, "--pattern tri --cells 3 --extent 1");
    assert_close(radius_of_file(&folder, mesh.text(), "--boundary periodic"), expected, 1e-9);
    let mut turned = mesh.clone();
    for [x, y, _] in &mut turned.nodes {
        (*x, *y) = (0.6 * *x - 0.8 * *y, 0.8 * *x + 0.6 * *y);
    }
    assert_close(radius_of_file(&folder, turned.text(), "--boundary periodic"), expected, 1e-9);
    mesh.nodes[4][1] += 0.1;
    folder.write("mesh", mesh.text());
    folder.refuses("dtmax --order 1 --mesh mesh --boundary periodic", &["x = 0 and x = 1", "do not match"]);
}

/// A block of `CELLS`³ unit cubes, each split as in the pattern `tet`.
struct Tets {
    points: Vec<[i32; 3]>,
    cells: Vec<[i32; 4]>,
}

impl Tets {
    const CELLS: i32 = 3;

    fn new() -> Self {
        let side = Self::CELLS + 1;
        let points: Vec<[i32; 3]> = (0..side.pow(3)).map(|k| [k % side, k / side % side, k / side / side]).collect();
        let [x, y, z] = [1, side, side * side];
        let mut cells = Vec::new();
        for (first, _) in (0..).zip(&points).filter(|(_, point)| !point.contains(&Self::CELLS)) {
            for [a, b] in [[x, y], [x, z], [y, x], [y, z], [z, x], [z, y]] {
                cells.push([first, first + a, first + a + b, first + x + y + z]);
            }
        }
        Self { points, cells }
    }

    /// Each cell's tags, with `tag` on the outer faces. The faces are those of SeisSol's manual.
    fn face_tags(&self, tag: i64) -> Vec<[i64; 4]> {
        let is_outer = |cell: &[i32; 4], face: [usize; 3]| {
            let lies_in = |axis: usize, at: i32| face.iter().all(|&k| self.points[cell[k] as usize][axis] == at);
            (0..3).any(|axis| lies_in(axis, 0) || lies_in(axis, Self::CELLS))
        };
        let faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];
        self.cells.iter().map(|cell| faces.map(|face| if is_outer(cell, face) { tag } else { 0 })).collect()
    }

    /// A PUML file, with the faces' tags in this `format`.
    fn puml(&self, tag: i64, format: &str) -> FileBuilder {
        let mut file = FileBuilder::new();
        let rows = self.cells.len() as u64;
        let coordinates: Vec<f64> = self.points.as_flattened().iter().map(|&x| x.into()).collect();
        file.create_dataset("geometry").with_f64_data(&coordinates).with_shape(&[self.points.len() as u64, 3]);
        file.create_dataset("connect").with_i32_data(self.cells.as_flattened()).with_shape(&[rows, 4]);
        file.create_dataset("group").with_i32_data(&vec![7; self.cells.len()]);
        let tags = self.face_tags(tag);
        let packed = |bits: usize| -> Vec<i64> {
            tags.iter().map(|own| (0..4).map(|face| own[face] << (bits * face)).sum()).collect()
        };
        match format {
            "i32" => file.create_dataset("boundary").with_i64_data(&packed(8)),
            "i64" => file.create_dataset("boundary").with_i64_data(&packed(16)),
            _ => file.create_dataset("boundary").with_i64_data(tags.as_flattened()).with_shape(&[rows, 4]),
        };
        file.set_attr("boundary-format", AttrValue::String(format.into()));
        file
    }
}

#[test]
fn seissol_s_meshes_keep_their_groups_boundaries_and_periods() {
    let folder = Folder::new();
    let tets = Tets::new();
    let block = |options: &str| radius(&folder, &format!("--pattern tet --cells 3 {options}"));
    let of_file = |file: FileBuilder, options: &str| radius_of_file(&folder, file.finish().unwrap(), options);
    let insulated = block("--boundary neumann");
    for format in ["i32", "i64", "i32x4"] {
        assert_close(of_file(tets.puml(1, format), "--neumann free-surface"), insulated, 1e-7);
    }
    let slower = block("--boundary dirichlet --diffusivity 0.5");
    assert_close(of_file(tets.puml(5, "i32"), "--group-diffusivity 7=0.5"), slower, 1e-7);

    let periodic = block("");
    assert_close(of_file(tets.puml(6, "i32"), ""), periodic, 1e-7);
    assert_close(of_file(tets.puml(5, "i32"), "--boundary periodic"), periodic, 1e-7);
    let mut identified = tets.puml(0, "i32");
    let images = tets.points.iter().map(|point| point.iter().fold(0, |sum, x| sum * Tets::CELLS + x % Tets::CELLS));
    identified.create_dataset("identify").with_i32_data(&images.collect::<Vec<_>>());
    identified.set_attr("topology-format", AttrValue::String("identify-vertex".into()));
    assert_close(of_file(identified, ""), periodic, 1e-7);
}

#[test]
fn a_format_that_is_not_read_gets_advice_that_works_for_it() {
    let folder = Folder::new();
    for (start, words) in [
        (&b"DGF\nVertex\n0 0\n"[..], ["DGF", "from its mesher"]),
        (b"", ["empty", "export"]),
        (b"4 1 0 0 0\n1 0 0 0\n", ["not a Gmsh mesh", "from its mesher"]),
        (b"*Heading\npart\n*NODE\n1, 0, 0\n", ["Abaqus", "if its elements are straight"]),
        (b"<?xml version='1.0'?><Xdmf><Domain><Grid Name=\"puml mesh\">", ["PUML", ".h5"]),
        (&sample("old.pyfrm"), ["PyFR 2.1 or earlier", "Gmsh file"]),
        (&sample("solid.pyfrs"), ["solution of PyFR", ".pyfrm"]),
    ] {
        folder.write("mesh", start);
        folder.refuses("dtmax --order 1 --mesh mesh", &words);
    }
}

#[test]
fn a_small_file_that_unpacks_to_gigabytes_is_refused() {
    let folder = Folder::new();
    let mebibyte = |start: &str| format!("{start}{}", " ".repeat(1 << 20)).into_bytes();
    let gzip = |bytes: Vec<u8>| {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        packer.write_all(&bytes).unwrap();
        packer.finish().unwrap()
    };
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(&vec![0; 40 << 20]).unwrap();
    let zeros = base64::engine::general_purpose::STANDARD.encode(packer.finish().unwrap());
    let vertices = format!("<VERTEX COMPRESSED='B64Z-LittleEndian'>{zeros}</VERTEX><VERTEX>");
    for (bytes, words) in [
        (gzip(mebibyte("")).repeat(5000), "not a Gmsh mesh"),
        (gzip(mebibyte("$MeshFormat\n")).repeat(5000), "2 GB"),
        (sample("blanks.msh.xz").repeat(5000), "2 GB"),
        (sample("unwritten.h5"), "2 GB"),
        (nektar("").replace("<VERTEX>", &vertices).into(), "2 GB"),
    ] {
        folder.write("large", bytes);
        folder.refuses("dtmax --order 1 --mesh large", &["'large'", words]);
    }

    let header = "{'descr': '<f8', 'fortran_order': False, 'shape': (1, 30000, 30000), }\n";
    let mut archive = zip::ZipWriter::new(std::fs::File::create(folder.path("large.npz")).unwrap());
    archive.start_file("stiffness.npy", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(&[b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat()).unwrap();
    archive.finish().unwrap();
    folder.refuses("dtmax --operator large.npz", &["'large.npz'", "stiffness", "2 GB"]);
}

#[test]
fn a_refined_pattern_is_the_pattern_at_a_smaller_size() {
    let folder = Folder::new();
    for (pattern, boundary) in [("tri", "periodic"), ("quad", "neumann"), ("prism", "dirichlet")] {
        let case = format!("--pattern {pattern} --boundary {boundary}");
        let expected = radius(&folder, &format!("{case} --cells 4 --size 0.25"));
        assert_close(radius(&folder, &format!("{case} --cells 1 --refine 2")), expected, 1e-7);
    }
    folder.refuses("dtmax --order 1 --pattern hex --refine 40", &["--refine 40", "2 GB", "at most"]);
}

#[test]
fn damaged_files_with_every_kind_of_element_are_refused_or_read_but_never_crash() {
    let folder = Folder::new();
    let mut rng = fastrand::Rng::with_seed(21);
    let mut paths: Vec<PathBuf> = sample_path("curved").read_dir().unwrap().map(|file| file.unwrap().path()).collect();
    paths.sort();
    let mut forms: Vec<Vec<u8>> = paths.iter().map(|path| std::fs::read(path).unwrap()).collect();
    forms.extend([sample("box.pyfrm"), Tets::new().puml(6, "i32").finish().unwrap()]);
    forms.extend([gambit("wall 1 1 2 0 6").into(), nektar("<P VAR='u' VALUE='[1]'/>").into()]);
    let rounds = common::rounds(250);
    let mut read = 0;
    for round in 0..rounds {
        let name = format!("mesh-{round}");
        folder.write(&name, damaged(forms[round % forms.len()].clone(), &mut rng));
        // A group that no file has ends the run as soon as the mesh is read.
        let mut case = Case::new(Domain::Mesh(folder.path(&name)), 1);
        case.neumann = vec!["nowhere".into()];
        match least_penalty(&case) {
            Err(Error::Input(said)) => read += usize::from(said.contains("nowhere")),
            other => panic!("round {round}: {other:?}"),
        }
        std::fs::remove_file(folder.path(&name)).unwrap();
    }
    assert!((rounds / 50..rounds / 2).contains(&read), "{read}");
}
