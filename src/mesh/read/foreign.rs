//! Names the formats that we do not read, with the way to convert them.

use crate::error::Error;

/// Each format's name, with words of which its start holds one. Earlier ones win.
const SIGNS: &[(&str, &[&str])] = &[
    ("an SU2 mesh", &["ndime=", "ndime =", "nzone="]),
    ("an XDMF file", &["<xdmf"]),
    ("a VTK file", &["# vtk datafile", "<vtkfile"]),
    ("a DOLFIN XML mesh", &["<dolfin"]),
    ("an Abaqus input file", &["*heading", "*node"]),
    ("a Medit mesh", &["meshversionformatted"]),
    ("a Netgen mesh", &["mesh3d", "netgen", "areamesh2"]),
    ("an Exodus (NetCDF) file", &["cdf\x01", "cdf\x02", "cdf\x05"]),
    ("a CGNS file", &["adf database version"]),
    ("a Nastran file", &["begin bulk"]),
    (
        "an ANSYS mesh, which is what meshio writes to .msh unless it is told the format",
        &["(1 \"meshio", "(2 2)", "(2 3)", "(10 (0"],
    ),
];

pub(super) fn refusal(format: &str) -> Error {
    Error::Input(format!(
        "this is {format}, which dgstab does not read; convert the mesh with `meshio convert IN OUT.msh -o gmsh22`"
    ))
}

/// The refusal of a file that starts like this, in lower case.
pub(super) fn unread(start: &str) -> Error {
    match SIGNS.iter().find(|format| format.1.iter().any(|sign| start.contains(sign))) {
        Some(format) => refusal(format.0),
        None => Error::Input(
            "not a Gmsh mesh, nor one of Gambit, Nektar++, HOHQMesh, HOPR or MFEM; give such a file, \
             or convert it with `meshio convert IN OUT.msh -o gmsh22`"
                .into(),
        ),
    }
}
