"""Meshes from arrays and from meshio, as Gmsh files."""

import contextlib
import importlib.util
import io
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._native import InputError

# Gmsh's type of a straight element, by the dimension and the number of vertices.
TYPES = {(1, 2): 1, (2, 3): 2, (2, 4): 3, (3, 4): 4, (3, 8): 5, (3, 6): 6, (3, 5): 7}


def _is_path(mesh: Any) -> bool:
    return isinstance(mesh, (str, os.PathLike))


def needs_writing(mesh: Any) -> bool:
    """Whether it is anything but files that the program reads itself, or that nothing here can convert."""
    if _is_path(mesh):
        return importlib.util.find_spec("meshio") is not None and _native.is_foreign_mesh(mesh)
    return not (isinstance(mesh, (list, tuple)) and all(map(_is_path, mesh)))


def save(mesh: Any, path: Path) -> Path:
    if _is_path(mesh):
        _save_meshio(_read(mesh), path)
    elif hasattr(mesh, "points") and hasattr(mesh, "cells"):
        _save_meshio(mesh, path)
    elif isinstance(mesh, (list, tuple)) and len(mesh) >= 2:
        try:
            points, cells = np.asarray(mesh[0], dtype=float), [np.asarray(block) for block in mesh[1:]]
        except (TypeError, ValueError) as cause:
            raise InputError(f"mesh holds what is no array ({cause}); give (points, cells)") from cause
        _save_arrays(points, cells, path)
    else:
        raise InputError(f"mesh is a {type(mesh).__name__}; give a path, a meshio mesh, or (points, cells)")
    return path


def _save_arrays(points: NDArray[np.float64], blocks: list[NDArray[Any]], path: Path) -> None:
    points = points[:, None] if points.ndim == 1 else points
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3 or len(points) == 0:
        raise InputError(f"the points have the shape {points.shape}; give a row of 1 to 3 coordinates for each")
    dim = int(np.count_nonzero(np.ptp(points, axis=0)))
    for cells in blocks:
        if cells.ndim != 2 or cells.dtype.kind not in "iu" or (dim, cells.shape[1]) not in TYPES:
            raise InputError(
                f"the cells have the shape {cells.shape}; give a row of vertex numbers for each, in {dim}D"
            )
        if cells.size and not 0 <= cells.min() <= cells.max() < len(points):
            raise InputError(f"the cells name vertices outside 0 to {len(points) - 1}; number them from 0")
    with path.open("w") as file:
        file.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(points)}\n")
        padded = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
        np.savetxt(file, np.column_stack([np.arange(len(points)) + 1, padded]), fmt="%.17g")
        file.write(f"$EndNodes\n$Elements\n{sum(map(len, blocks))}\n")
        first = 0
        for cells in blocks:
            layout = f"%d {TYPES[dim, cells.shape[1]]} 0" + " %d" * cells.shape[1]
            np.savetxt(file, np.column_stack([first + np.arange(len(cells)), cells + 1]), fmt=layout)
            first += len(cells)
        file.write("$EndElements\n")


def _read(path: str | os.PathLike[str]) -> Any:
    import meshio

    # meshio prints its complaints, and exits if no reader serves.
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            return meshio.read(os.fspath(path))
    except (Exception, SystemExit) as cause:
        raise InputError(
            f"neither dgstab nor meshio can read '{os.fspath(path)}' ({cause!r}); save it as a Gmsh file, "
            "as `meshio convert IN OUT.msh -o gmsh22` does"
        ) from cause


def _groups(mesh: Any) -> tuple[list[NDArray[Any]], dict[str, Any]]:
    """The physical group of each cell, and the groups' names."""
    if "gmsh:physical" in mesh.cell_data:
        return mesh.cell_data["gmsh:physical"], mesh.field_data
    labels = (data for data in mesh.cell_data.values() if all(a.ndim == 1 and a.dtype.kind in "iu" for a in data))
    groups = [np.array(own) for own in next(labels, [np.zeros(len(block.data), int) for block in mesh.cells])]
    names, number = {}, max(int(own.max(initial=0)) for own in groups)
    # A cell keeps one group, so the smallest set that holds it comes last.
    sets = sorted(mesh.cell_sets.items(), key=lambda item: -sum(len(own) for own in item[1] if own is not None))
    for name, members in sets:
        number += 1
        for block, own, chosen in zip(mesh.cells, groups, members, strict=False):
            if chosen is not None and len(chosen):
                own[np.asarray(chosen, dtype=int)], names[name] = number, np.array([number, block.dim])
    return groups, names


def _save_meshio(mesh: Any, path: Path) -> None:
    import meshio

    try:
        groups, names = _groups(mesh)
        data = {"gmsh:physical": groups, "gmsh:geometrical": groups}
        periodic = getattr(mesh, "gmsh_periodic", None)
        plain = meshio.Mesh(mesh.points, mesh.cells, cell_data=data, field_data=names, gmsh_periodic=periodic)
        meshio.write(path, plain, file_format="gmsh22", binary=True)
    except (KeyError, ValueError, IndexError, meshio.WriteError) as cause:
        raise InputError(f"meshio cannot write this mesh for Gmsh ({cause!r}); keep only standard cells") from cause
