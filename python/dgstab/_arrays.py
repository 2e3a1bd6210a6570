"""Matrices and element values, as NumPy and SciPy arrays."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._call import call
from ._native import InputError

PARTS = ("stiffness", "mass", "base", "penalty")


def _exported(options: dict[str, Any]) -> dict[str, NDArray[Any]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "matrices.npz"
        call("matrix", options | {"export": path})
        with np.load(path) as archive:
            return dict(archive)


def blocks(**options: Any) -> dict[str, dict[tuple[int, ...], NDArray[np.float64]]]:
    """A tiling's `stiffness`, `mass`, `base` and `penalty`, each as a dict of blocks by shift.

    `mass · du/dt = -stiffness · u`. The keywords are those of `matrix`.
    """
    arrays = _exported(options)
    if "stiffness" not in arrays:
        raise InputError("a finite mesh has no blocks by shift and no symbol; use matrices()")
    shifts = [tuple(shift) for shift in arrays["shifts"].tolist()]
    return {name: dict(zip(shifts, arrays[name], strict=True)) for name in PARTS if name in arrays}


def matrices(**options: Any) -> dict[str, Any]:
    """A finite mesh's `stiffness`, `mass`, `base` and `penalty`, as SciPy's CSR arrays.

    The keywords are those of `matrix`.
    """
    import scipy.sparse

    arrays = _exported(options)
    if "indptr" not in arrays:
        raise InputError("a tiling has no finite matrices; give mesh or cells, or use blocks()")
    shape = (len(arrays["indptr"]) - 1,) * 2
    prefixes = {name: "" if name == "stiffness" else f"{name}_" for name in PARTS}
    return {
        name: scipy.sparse.csr_array(tuple(arrays[prefix + key] for key in ("data", "indices", "indptr")), shape=shape)
        for name, prefix in prefixes.items()
        if f"{prefix}data" in arrays
    }


def symbol(*, theta: ArrayLike, **options: Any) -> NDArray[np.complex128]:
    """The Bloch symbol S of a tiling, in `du/dt = S u`; for an equation of second order, in `d²u/dt² = S u`.

    `theta` has a phase for each lattice vector. Several rows of phases give a stack of symbols.
    The other keywords are those of `matrix`.
    """
    parts, waves = blocks(**options), np.atleast_1d(np.asarray(theta, dtype=float))
    shifts = np.array(list(parts["stiffness"]))
    if waves.shape[-1] != shifts.shape[1] or not np.isfinite(waves).all():
        raise InputError(f"theta is {theta!r}; give {shifts.shape[1]} finite phases for this pattern")
    phases = np.exp(1j * waves @ shifts.T)
    mass, stiffness = (np.tensordot(phases, list(parts[name].values()), axes=1) for name in ("mass", "stiffness"))
    return np.asarray(-np.linalg.solve(mass, stiffness), dtype=complex)


def element_steps(**options: Any) -> NDArray[np.float64]:
    """Each element's own guaranteed step, in the order of the mesh. The keywords are those of `dtmax`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "steps.csv"
        call("dtmax", options | {"elements": path})
        return np.loadtxt(path, delimiter=",", skiprows=1, usecols=-1, ndmin=1)
