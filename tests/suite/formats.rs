//! One mesh in every format gives one answer, and no damage to a file crashes its reader.

use crate::common::meshes::{Mesh, square};
use crate::common::{self, Folder, assert_close};
use base64::Engine;
use dgstab::{Case, Domain, Error, least_penalty};
use std::io::Write;

/// Two quadratic quads side by side. The node (i, j) has i up to 4 and j up to 2, and only the floor is bent.
fn node(i: usize, j: usize) -> [f64; 2] {
    let sag = if i == 1 { -0.05 * (2 - j) as f64 } else { 0.0 };
    [[0.0, 0.5, 1.0, 1.75, 2.5][i], 0.5 * j as f64 + sag]
}

fn listed(nodes: &[(usize, usize)], end: &str) -> String {
    nodes.iter().map(|&(i, j)| format!("{} {} {end}\n", node(i, j)[0], node(i, j)[1])).collect()
}

const VERTICES: [(usize, usize); 6] = [(0, 0), (2, 0), (4, 0), (0, 2), (2, 2), (4, 2)];
const FLOOR: [(usize, usize); 3] = [(0, 0), (1, 0), (2, 0)];

fn gmsh() -> Vec<u8> {
    let nodes = (0..15).map(|k| node(k % 5, k / 5)).map(|[x, y]| [x, y, 0.0]).collect();
    let quad = |first: usize| (10, 2, [0, 2, 12, 10, 1, 7, 11, 5, 6].map(|k| first + k).to_vec());
    Mesh { nodes, elements: vec![quad(0), quad(2), (1, 1, vec![0, 2])], names: vec![(1, 1, "floor")], links: vec![] }
        .bytes(false, false)
}

fn gambit() -> Vec<u8> {
    let nodes: String = (0..15).map(|k| format!("{} {}", k + 1, listed(&[(k % 5, k / 5)], ""))).collect();
    format!(
        "CONTROL INFO\n** GAMBIT NEUTRAL FILE\nNUMNP NELEM NGRPS NBSETS NDFCD NDFVL\n15 2 1 1 2 2\nENDOFSECTION\n\
         NODAL COORDINATES 2.4\n{nodes}ENDOFSECTION\nELEMENTS/CELLS 2.4\n1 2 8 1 2 3 8 13 12 11\n6\n2 2 9 3 4 5 10 15 14 13\n8 9\nENDOFSECTION\n\
         ELEMENT GROUP 2.4\nGROUP: 1 ELEMENTS: 2 MATERIAL: 2 NFLAGS: 1\nfluid\n0\n1 2\nENDOFSECTION\n\
         BOUNDARY CONDITIONS 2.4\nfloor 1 1 0 6\n1 2 1\nENDOFSECTION\n"
    ).into()
}

fn hohqmesh() -> Vec<u8> {
    let (vertices, floor) = (listed(&VERTICES, "0.0D0"), listed(&FLOOR, "0"));
    format!("ISM-MM\n6 7 2 2\n{vertices}1 2 5 4 rock\n1 0 0 0\n{floor}floor --- top left\n2 3 6 5 sand\n0 0 0 0\nb c d ---\n").into()
}

fn mfem() -> Vec<u8> {
    // The vertices, the edges as they first appear, and the centres.
    let others = [(1, 0), (2, 1), (1, 2), (0, 1), (3, 0), (4, 1), (3, 2), (1, 1), (3, 1)];
    format!(
        "MFEM mesh v1.3\n# a comment\ndimension\n2\nelements\n2\n1 3 0 1 4 3\n1 3 1 2 5 4\nattribute_sets\n0\nboundary\n1\n7 1 0 1\n\
         bdr_attribute_sets\n1\n\"floor\" 1 7\nvertices\n6\nnodes\nFiniteElementSpace\nFiniteElementCollection: H1_2D_P2\nVDim: 2\nOrdering: 1\n{}{}mfem_mesh_end\n",
        listed(&VERTICES, ""), listed(&others, "")
    ).into()
}

fn nektar(is_packed: bool) -> Vec<u8> {
    // Each record is a number and its entries.
    let tags = |tag: &str, records: Vec<Vec<f64>>, are_real: bool| -> (String, String) {
        let words = |record: &[f64]| record.iter().map(f64::to_string).collect::<Vec<_>>().join(" ");
        let plain =
            records.iter().enumerate().map(|(id, record)| format!("<{tag} ID=\"{id}\">{}</{tag}>\n", words(record)));
        let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        for (id, record) in (0u64..).zip(&records) {
            let entries = record.iter().map(|&x| if are_real { x.to_bits() } else { x as u64 });
            [id].into_iter().chain(entries).for_each(|bits| packer.write_all(&bits.to_le_bytes()).unwrap());
        }
        let packed = base64::engine::general_purpose::STANDARD.encode(packer.finish().unwrap());
        if is_packed { (" COMPRESSED=\"B64Z-LittleEndian\"".into(), packed) } else { (String::new(), plain.collect()) }
    };
    let (packing, vertices) = tags("V", VERTICES.map(|(i, j)| vec![node(i, j)[0], node(i, j)[1], 0.0]).to_vec(), true);
    let (_, edges) = tags(
        "E",
        [[0., 1.], [1., 4.], [3., 4.], [3., 0.], [1., 2.], [2., 5.], [5., 4.]].map(Vec::from).to_vec(),
        false,
    );
    let (_, quads) = tags("Q", vec![vec![0., 1., 2., 3.], vec![4., 5., 6., 1.]], false);
    let quads = if is_packed { format!("<Q{packing}>{quads}</Q>") } else { quads };
    format!(
        "<?xml version=\"1.0\"?>\n<NEKTAR><!-- not -- strict -->\n<GEOMETRY DIM=\"2\" SPACE=\"2\">\n<VERTEX{packing}>{vertices}</VERTEX>\n<EDGE{packing}>{edges}</EDGE>\n\
         <ELEMENT>{quads}</ELEMENT>\n<CURVED><E ID=\"0\" EDGEID=\"0\" NUMPOINTS=\"3\" TYPE=\"PolyEvenlySpaced\">{}</E></CURVED>\n\
         <COMPOSITE><C ID=\"0\"> Q[0-1] </C><C ID=\"1\" NAME=\"floor\"> E[0] </C></COMPOSITE>\n<DOMAIN> C[0] </DOMAIN>\n</GEOMETRY>\n</NEKTAR>\n",
        listed(&FLOOR, "0")
    ).into()
}

/// One unit cube with nodes of order 2, periodic in z or not.
fn hopr(is_periodic: bool, neighbour: i32) -> Vec<u8> {
    let mut file = hdf5_pure::FileBuilder::new();
    let coordinates: Vec<f64> = (0..27).flat_map(|k| [k % 3, k / 3 % 3, k / 9]).map(|i| f64::from(i) / 2.0).collect();
    file.create_dataset("NodeCoords").with_f64_data(&coordinates).with_shape(&[27, 3]);
    let (sides, kind) =
        ([1, 3, 3, 3, 3, 2].map(|condition| [4, 1, neighbour, 0, condition]).concat(), 2 - i32::from(is_periodic));
    for (name, data, shape) in [
        ("ElemInfo", vec![208, 1, 0, 6, 0, 27], &[1, 6][..]),
        ("SideInfo", sides, &[6, 5]),
        ("GlobalNodeIDs", (1..=27).collect(), &[27]),
        ("BCType", vec![kind, 0, 0, 1, kind, 0, 0, -1, 2, 0, 0, 0], &[3, 4]),
    ] {
        file.create_dataset(name).with_i32_data(&data).with_shape(shape);
    }
    file.create_dataset("BCNames").with_strings(&["floor", "roof", "sides"]).unwrap();
    file.finish().unwrap()
}

fn radius(folder: &Folder, bytes: &[u8], options: &str) -> f64 {
    folder.write("mesh", bytes);
    folder.number(&format!("dtmax --mesh mesh --order 2 --penalty 20 {options}"), "spectral_radius")
}

#[test]
fn every_format_keeps_the_curved_side_and_its_name() {
    let folder = Folder::new();
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&gmsh()).unwrap();
    let as_windows_saves = format!("\u{feff}{}", String::from_utf8(gambit()).unwrap().replace('\n', "\r\n")).into();
    let forms = [gambit(), hohqmesh(), mfem(), nektar(false), nektar(true), packer.finish().unwrap(), as_windows_saves];
    for options in ["", "--neumann floor"] {
        let expected = radius(&folder, &gmsh(), options);
        forms.iter().for_each(|bytes| assert_close(radius(&folder, bytes, options), expected, 1e-9));
    }
}

#[test]
fn periodic_links_are_kept() {
    let folder = Folder::new();
    let line = |boundary: &str| {
        folder.number(
            &format!("dtmax --pattern line --cells 1 --order 2 --penalty 20 --boundary {boundary}"),
            "spectral_radius",
        )
    };
    assert_close(radius(&folder, &hopr(false, 0), ""), 3.0 * line("dirichlet"), 1e-9);
    assert_close(radius(&folder, &hopr(true, 0), "--neumann sides"), 2.0 * line("neumann") + line("periodic"), 1e-9);
    let ring = "MFEM mesh v1.0\ndimension\n1\nelements\n3\n1 1 0 1\n1 1 1 2\n1 1 2 0\nboundary\n0\nvertices\n3\nnodes\n\
        FiniteElementSpace\nFiniteElementCollection: L2_T1_1D_P1\nVDim: 1\nOrdering: 1\n0 1\n1 2\n2 3\n";
    assert_close(
        radius(&folder, ring.as_bytes(), ""),
        folder.number("dtmax --pattern line --cells 3 --order 2 --penalty 20", "spectral_radius"),
        1e-9,
    );
    let mut named = square(3, 1, || true);
    let by_links = Mesh { links: named.clone().periodic().links[..1].to_vec(), ..named.clone() };
    (named.names[0].2, named.names[1].2) = ("Periodic x-L", "periodic x-r");
    assert_close(radius(&folder, named.text().as_bytes(), ""), radius(&folder, by_links.text().as_bytes(), ""), 1e-9);
}

#[test]
fn the_oldest_gmsh_formats_are_read() {
    let folder = Folder::new();
    let nodes = "1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n";
    let first = format!("$NOD\n4\n{nodes}$ENDNOD\n$ELM\n1\n1 3 1 1 4 1 2 3 4\n$ENDELM\n");
    let fourth = format!(
        "$MeshFormat\n4 0 8\n$EndMeshFormat\na remark\n$Nodes\n1 4\n1 2 0 4\n{nodes}$EndNodes\n$Elements\n1 2\n1 2 3 2\n1 1 2 3 4\n2 4 3 2 1\n$EndElements\n"
    );
    let expected =
        folder.number("dtmax --pattern quad --cells 1 --boundary dirichlet --order 2 --penalty 20", "spectral_radius");
    [first, fourth].iter().for_each(|text| assert_close(radius(&folder, text.as_bytes(), ""), expected, 1e-9));
}

#[test]
fn the_rarer_parts_of_a_gmsh_file_change_nothing() {
    let folder = Folder::new();
    let file = |nodes: &str, element: &str, more: &str| {
        format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{nodes}$Elements\n1\n1 {element}\n$EndElements\n{more}")
    };
    let tile = |boundary: &str| {
        let case = format!("dtmax --pattern quad --cells 1 --order 2 --penalty 20 --boundary {boundary}");
        folder.number(&case, "spectral_radius")
    };
    // The corners, and then two more nodes on each edge.
    let steps = [[0, 0], [3, 0], [3, 3], [0, 3], [1, 0], [2, 0], [3, 1], [3, 2], [2, 3], [1, 3], [0, 2], [0, 1]];
    let line = |(tag, [i, j]): (usize, [i32; 2])| format!("{tag} {} {} 0\n", f64::from(i) / 3.0, f64::from(j) / 3.0);
    let nodes = format!("$Nodes\n12\n{}$EndNodes\n", (1..).zip(steps).map(line).collect::<String>());
    let parametric = "$ParametricNodes\n4\n1 0 0 0 0 1\n2 1 0 0 1 1 0.5\n3 1 1 0 2 1 0.5 0.5\n4 0 1 0 3 1\n\
        $EndParametricNodes\n";
    // The same square in format 1, packed by liblzma.
    let xz = "/Td6WFoAAATm1rRGAgAhARYAAAB0L+Wj4ABPADZdABITheRFeAhdZWB5SUa6oI9RgaguRKxlDqgX4fxYN93sJEGq8v\
        OSrFIGksZDa7RW3ZzemQvgAAAAAMLhXVSx3mlAAAFSUAnbYMMftvN9AQAAAAAEWVo=";
    let packed = base64::engine::general_purpose::STANDARD.decode(xz).unwrap();
    let serendipity = file(&nodes, "39 0 1 2 3 4 5 6 7 8 9 10 11 12", "");
    for bytes in [packed, file(parametric, "3 0 1 2 3 4", "").into(), serendipity.into()] {
        assert_close(radius(&folder, &bytes, ""), tile("dirichlet"), 1e-9);
    }
    let links = "$Periodic\n3\n1 2 4\n3\n2 1\n3 4\n98 99\n1 3 1\n2\n4 1\n3 2\n1 7 8\n1\n96 97\n$EndPeriodic\n";
    assert_close(radius(&folder, file(&nodes, "3 0 1 2 3 4", links).as_bytes(), ""), tile("periodic"), 1e-9);
    folder.write("part.msh", file(&nodes, "3 5 1 1 2 1 -3 1 2 3 4", ""));
    folder.warns("dtmax --mesh part.msh --order 1", &["1 of 3 partitions", "save the whole mesh"]);
}

#[test]
fn a_prism_is_a_triangle_times_a_line_and_pyramids_fill_a_cube() {
    let folder = Folder::new();
    let tile =
        |pattern: &str| folder.number(&format!("dtmax --order 2 --penalty 20 --pattern {pattern}"), "spectral_radius");
    assert_close(tile("prism"), tile("tri") + tile("line"), 1e-8);
    let nodes = (0..8).map(|k| [k & 1, k >> 1 & 1, k >> 2].map(f64::from)).chain([[0.5; 3]]).collect();
    let bases = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
    let elements = bases.map(|base| (7, 1, [&base[..], &[8]].concat())).to_vec();
    folder.write("six.msh", Mesh { nodes, elements, ..Mesh::default() }.text());
    // The cube's lowest mode is 3π².
    let lowest = folder.number("matrix --mesh six.msh --order 6 --penalty local", "lowest_eigenvalue");
    assert_close(lowest, 3.0 * std::f64::consts::PI.powi(2), 1e-4);
}

#[test]
fn what_a_reader_cannot_keep_is_refused_by_name() {
    let folder = Folder::new();
    let edited =
        |bytes: Vec<u8>, from: &str, to: &str| String::from_utf8(bytes).unwrap().replace(from, to).into_bytes();
    for (bytes, words) in [
        (edited(mfem(), "MFEM mesh", "MFEM NURBS mesh"), &["NURBS"][..]),
        (hopr(false, -1), &["mortars"]),
        (edited(nektar(false), "<NEKTAR>", "<!DOCTYPE a [<!ENTITY b 'c'>]><NEKTAR>"), &["entities"]),
        (edited(nektar(false), "<DOMAIN>", &"<a>".repeat(100_000)), &["nested"]),
        (edited(nektar(false), "PolyEvenlySpaced", "FourierEvenlySpaced"), &["FourierEvenlySpaced"]),
        (edited(gambit(), "15 2 1", "999999999999 2 1"), &["999999999999"]),
        (b"NDIME= 2\nNELEM= 1\n".to_vec(), &["SU2", "meshio convert IN OUT.msh -o gmsh22"]),
        (b"(1 \"meshio 5.3.5\")\n(2 2)\n".to_vec(), &["ANSYS", "-o gmsh22"]),
    ] {
        folder.write("mesh", bytes);
        folder.refuses("penalty --mesh mesh --order 1", words);
    }
}

#[test]
fn damaged_files_of_every_format_are_refused_or_read_but_never_crash() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(16));
    let forms = [gambit(), hohqmesh(), mfem(), nektar(false), nektar(true), hopr(true, 0)];
    let rounds = common::rounds(150);
    let (mut refused, path) = (0, folder.path("mesh"));
    for round in 0..rounds {
        std::fs::write(&path, crate::common::meshes::damaged(forms[round % forms.len()].clone(), &mut rng)).unwrap();
        match least_penalty(&Case::new(Domain::Mesh(path.clone()), 1)) {
            Ok(_) => {}
            Err(Error::Input(_)) => refused += 1,
            Err(other) => panic!("round {round}: {other:?}"),
        }
    }
    assert!((rounds / 3..rounds).contains(&refused));
}
