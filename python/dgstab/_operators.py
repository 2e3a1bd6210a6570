"""A user's own matrices, in the layout that `--operator` reads."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import InputError

KEYWORDS = {
    "operator": "A in M du/dt = A u, as a matrix or as a dict of blocks by shift; or the path of an .npz file",
    "stiffness": "K in M du/dt = -K u, likewise",
    "mass": "M, likewise [default: the identity]",
    "base": "K in K + t P, as a matrix or as a dict of blocks by shift",
    "penalty_matrix": "P, likewise",
}
STORED = {"operator": "stiffness", "penalty_matrix": "penalty"}


def take(options: dict[str, Any]) -> dict[str, Any]:
    """Removes the matrices from a command's options, and returns them."""
    is_file = isinstance(options.get("operator"), (str, os.PathLike))
    matrices = {name: options.pop(name) for name in KEYWORDS if name in options and (name != "operator" or not is_file)}
    if (is_file and matrices) or {"operator", "stiffness"} <= matrices.keys():
        raise InputError(f"the operator is given twice, among {sorted({'operator', *matrices})}; give it in one way")
    return matrices


def _numbers(name: str, value: Any) -> NDArray[np.float64]:
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError as cause:
        raise InputError(f"{name} is no matrix ({cause}); give rows of equal length") from cause
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} holds values of the type {array.dtype}; give real numbers")
    return array.astype(float)


def _square(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0:
        raise InputError(f"{name} has the shape {shape}; give a square matrix")


def _sparse(name: str, value: Any) -> dict[str, NDArray[Any]]:
    import scipy.sparse

    value = value if scipy.sparse.issparse(value) else np.atleast_2d(_numbers(name, value))
    _square(name, value.shape)
    rows = scipy.sparse.csr_matrix(value, copy=True)
    rows.sum_duplicates()
    data = _numbers(name, rows.data) * (-1 if name == "operator" else 1)
    prefix = STORED.get(name, name)
    return {f"{prefix}_data": data, f"{prefix}_indices": rows.indices, f"{prefix}_indptr": rows.indptr}


def _shift(name: str, key: Any) -> tuple[int, ...]:
    steps = np.atleast_1d(_numbers(f"a shift of {name}", key))
    if steps.ndim != 1 or not np.isfinite(steps).all() or (steps != steps.round()).any():
        raise InputError(f"{name} has the shift {key!r}; give whole numbers, as in (0, -1)")
    return tuple(map(int, steps))


def _blocks(matrices: dict[str, Any]) -> dict[str, NDArray[Any]]:
    shifts = sorted({_shift(name, key) for name, own in matrices.items() if isinstance(own, Mapping) for key in own})
    if len({len(shift) for shift in shifts}) != 1:
        raise InputError(f"the shifts are {shifts}; give one or more, all of the same length")
    # A plain matrix among dicts is the block of the cell itself.
    home = (0,) * len(shifts[0])
    shifts = sorted({*shifts, home})
    arrays: dict[str, NDArray[Any]] = {"shifts": np.array(shifts)}
    for name, own in matrices.items():
        items = own.items() if isinstance(own, Mapping) else [(home, own)]
        given = {_shift(name, key): np.atleast_2d(_numbers(name, block)) for key, block in items}
        shapes = sorted({block.shape for block in given.values()})
        if len(shapes) != 1:
            raise InputError(f"the blocks of {name} have the shapes {shapes}; give them all one shape")
        _square(name, shapes[0])
        stacked = np.array([given.get(shift, np.zeros(shapes[0])) for shift in shifts])
        arrays[STORED.get(name, name)] = -stacked if name == "operator" else stacked
    return arrays


def save(matrices: dict[str, Any], path: Path) -> Path:
    arrays: dict[str, Any]
    if any(isinstance(own, Mapping) for own in matrices.values()):
        arrays = _blocks(matrices)
    else:
        arrays = {key: part for name, own in matrices.items() for key, part in _sparse(name, own).items()}
    np.savez(path, **arrays)
    return path
