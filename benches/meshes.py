"""Large meshes: how the element-wise analysis grows, and the exact one against SciPy."""

import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from common import RK54, compare, dgstab, exported, require, state, timed


def write_mesh(path: Path, side: int, shake: float = 0.2) -> None:
    """2 · side² triangles on a square, with the inner nodes moved at random by up to `shake`."""
    x, y = np.meshgrid(np.arange(side + 1.0), np.arange(side + 1.0))
    random = np.random.default_rng(1)
    for coordinate in (x, y):
        coordinate[1:-1, 1:-1] += random.uniform(-shake, shake, (side - 1, side - 1))
    tags = np.arange(1, x.size + 1).reshape(x.shape)
    a, b, c, d = (corner.ravel() for corner in (tags[:-1, :-1], tags[:-1, 1:], tags[1:, 1:], tags[1:, :-1]))
    triangles = np.stack([a, b, d, b, c, d], axis=1).reshape(-1, 3)
    with path.open("w") as file:
        file.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{x.size}\n")
        np.savetxt(file, np.stack([tags.ravel(), x.ravel(), y.ravel()], axis=1), fmt="%d %.15g %.15g 0")
        file.write(f"$EndNodes\n$Elements\n{len(triangles)}\n")
        np.savetxt(file, np.column_stack([np.arange(1, len(triangles) + 1), triangles]), fmt="%d 2 0 %d %d %d")
        file.write("$EndElements\n")


def growth() -> None:
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for side in (224, 708):
            write_mesh(Path(folder) / "mesh.msh", side)
            runs.append(dgstab(f"dtmax --mesh {folder}/mesh.msh --order 3 --penalty local", 2))
            require(runs[-1].rows[0]["dt_safe"] > 0, "no guaranteed step")
            require(runs[-1].rows[0]["dt_max"] is not None, "no exact step")
            state(f"local, {2 * side**2:,} triangles, p = 3", f"{runs[-1].seconds:.2f} s, {runs[-1].megabytes:.0f} MB")
    small, large = runs
    state(
        "ten times the elements",
        f"{large.seconds / small.seconds:.1f}× time, {large.megabytes / small.megabytes:.1f}× memory",
    )


def stiffness_and_penalty(case: str) -> list[scipy.sparse.csr_matrix]:
    """The mass matrix is diagonal, so it is scaled away, and SciPy gets the easier problem."""
    parts = exported(case)
    shape = (len(parts["indptr"]) - 1,) * 2
    mass, stiffness, penalty = (
        scipy.sparse.csr_matrix(tuple(parts[prefix + key] for key in ("data", "indices", "indptr")), shape=shape)
        for prefix in ("mass_", "", "penalty_")
    )
    root = scipy.sparse.diags(mass.diagonal() ** -0.5)
    return [(root @ matrix @ root).tocsr() for matrix in (stiffness, penalty)]


def exact() -> None:
    """SciPy starts from matrices in memory. We start from the mesh file, and prove the result."""
    exact_on("distorted", 0.2)
    exact_on("regular", 0.0)


def exact_on(name: str, shake: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_mesh(Path(folder) / "mesh.msh", 71, shake)
        case = f"--mesh {folder}/mesh.msh --order 3 --penalty local"
        least, step = dgstab(f"penalty {case}", 2), dgstab(f"dtmax {case}", 6)
        stiffness, penalty = stiffness_and_penalty(case)
    eigsh = scipy.sparse.linalg.eigsh
    radius, radius_seconds = timed(lambda: eigsh(stiffness, k=1, which="LA", tol=1e-6)[0][0], 6)
    top, top_seconds = timed(lambda: eigsh(penalty, k=1, M=stiffness.tocsc(), which="LA", tol=1e-7)[0][0])
    require(abs(radius / step.rows[0]["spectral_radius"] - 1) < 1e-6, f"{radius} against {step.rows}")
    require(abs((1 - 1 / top) / least.rows[0]["factor_min"] - 1) < 1e-6, f"{top} against {least.rows}")
    compare(f"100,820 unknowns, {name}: threshold, against eigsh", least.seconds, top_seconds)
    compare(f"100,820 unknowns, {name}: radius, against eigsh", step.seconds, radius_seconds)


def whole_range_step(stiffness: scipy.sparse.csr_matrix) -> float:
    """The step of rk54 for the numerical range, from its supports in 24 directions."""
    angles = np.linspace(0, np.pi, 25)
    supports = [0.0]
    for angle in angles[1:]:
        turned = -np.exp(-1j * angle) * stiffness
        supports.append(scipy.sparse.linalg.eigsh((turned + turned.conj().T) / 2, k=1, which="LA", tol=1e-3)[0][0])
    rays = np.linspace(np.pi / 2 + 1e-6, np.pi, 400)
    cosines = np.cos(rays[:, None] - angles)
    reach = np.where(cosines > 0, np.array(supports) / np.abs(cosines), np.inf).min(axis=1)
    radii = np.linspace(0.01, 6, 3000)
    grows = np.abs(np.polyval(RK54, np.exp(1j * rays)[:, None] * radii)) > 1
    return float((radii[grows.argmax(axis=1)] / reach).min())


def patches() -> None:
    """How much of the whole numerical range's step is guaranteed, on a mesh that is taken by patches."""
    with tempfile.TemporaryDirectory() as folder:
        write_mesh(Path(folder) / "mesh.msh", 50)
        for name, equation in [
            ("acoustics, p = 1", "--order 1 --equation acoustics"),
            ("advection, p = 3", "--order 3 --velocity 0.8,0.6 --diffusivity 0"),
        ]:
            case = f"--mesh {folder}/mesh.msh {equation}"
            whole = whole_range_step(stiffness_and_penalty(case)[0])
            ours, elements = (dgstab(f"dtmax {case} {more}").rows[0]["dt_safe"] / whole for more in ("", "--bounds"))
            require(ours < 1.02, f"the guaranteed step is {ours} of the whole range's")
            state(f"5,000 triangles, {name}: share of the range", f"{ours:.0%} by patches, {elements:.0%} by elements")
