"""Against the first release, which is built here from its commit."""

import functools
import itertools
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from common import ROOT, Run, compare, dgstab, require, state

COMMIT = "7682c4d"


@functools.cache
def released_binary() -> Path:
    folder = ROOT / "target" / COMMIT
    binary = folder / "target" / "release" / "dgstab"
    if not binary.exists():
        folder.mkdir(exist_ok=True)
        source = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=source, cwd=folder, check=True)
        with (folder / "Cargo.toml").open("a") as manifest:
            manifest.write("\n[workspace]\n")
        subprocess.run(["cargo", "build", "--quiet", "--release", "--target-dir", "target"], cwd=folder, check=True)
    return binary


def both(name: str, arguments: str, repeats: int = 1, tolerance: float = 1e-4) -> tuple[Run, Run]:
    ours, theirs = dgstab(arguments, repeats), dgstab(arguments, repeats, binary=released_binary())
    for new, old in zip(ours.rows, theirs.rows, strict=True):
        require(-tolerance < new["dt_max"] / old["dt_max"] - 1 < 1e-4, f"{new} against {old}")
    compare(name, ours.seconds, theirs.seconds)
    return ours, theirs


def write_tetrahedra(path: Path, side: int, shake: float) -> None:
    """6 · side³ tetrahedra in a cube, with the inner nodes moved at random by up to `shake`."""
    points = np.stack(np.meshgrid(*[np.arange(side + 1.0)] * 3, indexing="ij"), axis=-1)
    points[1:-1, 1:-1, 1:-1] += np.random.default_rng(1).uniform(-shake, shake, (side - 1,) * 3 + (3,))
    corners = np.arange(1, (side + 1) ** 3 + 1).reshape((side + 1,) * 3)[:-1, :-1, :-1].reshape(-1, 1, 1)
    walks = [np.cumsum([0, *steps]) for steps in itertools.permutations([1, side + 1, (side + 1) ** 2])]
    cells = (corners + np.array(walks)).reshape(-1, 4)
    with path.open("w") as file:
        file.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{(side + 1) ** 3}\n")
        np.savetxt(file, np.column_stack([np.arange((side + 1) ** 3) + 1, points.reshape(-1, 3)]), fmt="%.15g")
        file.write(f"$EndNodes\n$Elements\n{len(cells)}\n")
        np.savetxt(file, np.column_stack([np.arange(len(cells)) + 1, cells]), fmt="%d 4 0 %d %d %d %d")
        file.write("$EndElements\n")


def patterns() -> None:
    sweep = "--pattern tri --order 1..6 --angle 40,60,75,90 --aspect 1,0.5,0.2 --scheme br2 --penalty 2"
    both("dtmax, 72 cases", f"dtmax {sweep}", 30)
    both("tet, p = 4", "dtmax --pattern tet --order 4")
    advection = "dtmax --pattern hex --diffusivity 0"
    both("advection on Lobatto hex, p = 7", f"{advection} --order 7 --quadrature lobatto --velocity 1,0.5,0.3")
    both("the worst direction on hex, p = 3", f"{advection} --order 3 --flow-angle worst", tolerance=1e-2)
    high = dgstab("dtmax --pattern tet --order 6")
    require(high.rows[0]["certainty"] == "proven", f"no proof for {high.rows}")
    state("tet, p = 6, proven", f"{high.seconds:.1f} s")


def regular() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_tetrahedra(mesh := Path(folder) / "mesh.msh", 20, 0.0)
        ours, theirs = both("48,000 regular tetrahedra, p = 1", f"dtmax --mesh {mesh} --order 1")
    state("their memory", f"{ours.megabytes:.0f} MB against {theirs.megabytes:.0f} MB")


def million() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for side in (26, 55):
            write_tetrahedra(mesh := Path(folder) / "mesh.msh", side, 0.2)
            ours = dgstab(f"dtmax --mesh {mesh} --order 3 --equation euler --velocity 0.3,0.2,0.1")
            require(ours.rows[0]["dt_safe"] > 0, "no guaranteed step")
            state(f"Euler, {6 * side**3:,} tetrahedra, p = 3", f"{ours.seconds:.1f} s, {ours.megabytes:.0f} MB")
            gas = "--equation navier-stokes --velocity 0.3,0.2,0.1 --viscosity 0.01 --scheme ldg"
            viscous = dgstab(f"dtmax --mesh {mesh} --order 3 {gas}")
            require(viscous.rows[0]["dt_safe"] > 0, "no guaranteed step")
            state("Navier-Stokes on the same", f"{viscous.seconds:.1f} s, {viscous.megabytes:.0f} MB")
        theirs = dgstab(f"dtmax --mesh {mesh} --order 3 --penalty local --bounds", binary=released_binary())
    compare("the same, against the release's scalar --bounds", ours.seconds, theirs.seconds)
