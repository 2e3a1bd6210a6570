//! The mesh that a case describes.

use super::{Case, Domain};
use crate::error::{Result, bail};
use crate::mesh::read::{self, Reading};
use crate::mesh::{Across, Boundary, Mesh, pattern_file};
use crate::support::{files, memo::Memo};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

/// A sweep reads each file once. Its length and date tell when it has changed.
fn read(path: &Path, reading: Reading) -> Result<Arc<Mesh>> {
    type Key = (PathBuf, Option<(u64, SystemTime)>, Reading);
    static KNOWN: Memo<Key, Result<Arc<Mesh>>> = Memo::new(2);
    let stamp = path.metadata().and_then(|m| Ok((m.len(), m.modified()?))).ok();
    KNOWN.get((path.to_owned(), stamp, reading.clone()), || match reading.as_tile && is_pattern_file(path) {
        true => pattern_file::read(path).map(Arc::new),
        false => read::read(path, &reading).map(Arc::new),
    })
}

fn is_pattern_file(path: &Path) -> bool {
    !["msh", "gz", "xz", "neu", "xml", "mesh", "h5"].contains(&files::extension(path).as_str())
}

/// The tile or the file, before `cells` and `boundary` apply.
pub(crate) fn source(case: &Case) -> Result<Arc<Mesh>> {
    let has_groups = match &case.domain {
        Domain::Pattern(_) => false,
        Domain::Tile(path) => !is_pattern_file(path),
        Domain::Mesh(_) => true,
    };
    if !has_groups && (!case.neumann.is_empty() || !case.reflecting.is_empty() || !case.group_diffusivity.is_empty()) {
        bail!(
            NotApplicable,
            "--neumann, --reflecting and --group-diffusivity name physical groups, which only a mesh file has; \
             use --mesh, or --boundary neumann"
        );
    }
    let (path, as_tile) = match &case.domain {
        Domain::Pattern(pattern) => return pattern.tile(case.angle, case.aspect, case.size).map(Arc::new),
        Domain::Tile(path) => (path, true),
        Domain::Mesh(path) => (path, false),
    };
    if [case.angle, case.aspect, case.size, case.grading] != [90.0, 1.0, 1.0, 1.0] {
        bail!(
            NotApplicable,
            "--angle, --aspect, --size and --grading shape the built-in patterns, not '{}'; drop them",
            path.display()
        );
    }
    read(
        path,
        Reading {
            as_tile,
            boundary: case.boundary,
            neumann: case.neumann.clone(),
            reflecting: case.reflecting.clone(),
            diffusivities: case.group_diffusivity.clone(),
            merge_faces: case.merge_faces,
        },
    )
}

/// Applies `cells`, `grading` and `boundary`.
pub(crate) fn shape(case: &Case, mut mesh: Arc<Mesh>) -> Result<Arc<Mesh>> {
    let periodic = case.boundary.is_none_or(|b| b == Boundary::Periodic);
    if let Some(cells) = case.cells {
        if mesh.lattice.is_empty() {
            bail!(
                NotApplicable,
                "--cells {cells} repeats a tile, but this mesh is finite; \
                 drop --cells, or pass a periodic file as --pattern"
            );
        }
        let mut block = mesh.repeat(cells, periodic, |_| true)?;
        if case.grading != 1.0 {
            block.grade(&mesh, cells, case.grading)?;
        }
        block.warnings.clone_from(&mesh.warnings);
        mesh = Arc::new(block);
    } else if case.grading != 1.0 {
        bail!(NotApplicable, "--grading {} needs a finite mesh; add --cells", case.grading);
    }
    let walls = mesh.faces.iter().filter(|face| face.is_wall()).count();
    match case.boundary {
        Some(Boundary::Periodic) if walls > 0 => bail!(
            NotApplicable,
            "--boundary periodic: {walls} outer faces have no periodic partner; \
             drop --boundary to make those Dirichlet walls"
        ),
        Some(wall) if !periodic && walls == 0 => {
            bail!(NotApplicable, "--boundary {wall}: an infinite tiling has no outer faces; add --cells")
        }
        Some(Boundary::Neumann) => Arc::make_mut(&mut mesh).set_walls(Across::Neumann),
        Some(Boundary::Reflecting) => Arc::make_mut(&mut mesh).set_walls(Across::Reflecting),
        _ => {}
    }
    Ok(mesh)
}
