"""A seeded hunt for small cases that take long, or that keep their first answer waiting."""

import itertools
import random
import re
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common import BINARY, dgstab, require, state

MESHES = 200
PATTERNS = 80
SHOWN = 8
# The times are given as multiples of this case's, too.
YARDSTICK = "dtmax --pattern tet --order 3 --equation acoustics"

# Gmsh's type for each shape, and the elements of a square or a cube by its corners, which are numbered in binary.
SHAPES = {
    "tri": (2, [[0, 1, 3], [0, 3, 2]]),
    "quad": (3, [[0, 1, 3, 2]]),
    "tet": (4, [[0, a, a + b, 7] for a, b, _ in itertools.permutations([1, 2, 4])]),
    "hex": (5, [[0, 1, 3, 2, 4, 5, 7, 6]]),
    "prism": (6, [[0, 1, 3, 4, 5, 7], [0, 3, 2, 4, 7, 6]]),
}
SCHEMES = ["ip", "ip --penalty local", "br2", "br1", "ldg", "cdg", "nip --penalty 5"]
METHODS = ["rk4", "rk4", "rk54", "rk3", "rk2", "ab3", "ars222"]


@dataclass
class Timing:
    case: str
    processor_seconds: float
    first_answer: float


def write_mesh(path: Path, shape: str, counts: list[int], rng: random.Random) -> int:
    """A sheared and squeezed block with its nodes moved at random. Returns the number of elements."""
    gmsh_type, in_cell = SHAPES[shape]
    shear, squeeze, shake = rng.uniform(-0.5, 0.5), 10 ** rng.uniform(-1, 0.2), rng.choice([0, 0.08, 0.16])
    numbers = {node: 1 + n for n, node in enumerate(itertools.product(*(range(count + 1) for count in counts)))}
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(numbers))]
    for node, number in numbers.items():
        x, y, *z = (coordinate + rng.uniform(-shake, shake) for coordinate in node)
        lines.append(f"{number} {x + shear * y} {squeeze * y} {sum(z)}")
    elements = [
        [numbers[tuple(start + (corner >> axis & 1) for axis, start in enumerate(cell))] for corner in corners]
        for cell in itertools.product(*map(range, counts))
        for corners in in_cell
    ]
    lines += ["$EndNodes", "$Elements", str(len(elements))]
    lines += [f"{1 + n} {gmsh_type} 0 {' '.join(map(str, nodes))}" for n, nodes in enumerate(elements)]
    path.write_text("\n".join([*lines, "$EndElements", ""]))
    return len(elements)


def equation_and_method(dim: int, rng: random.Random) -> str:
    velocity = "--velocity " + ",".join(["0.3", "0.2", "0.1"][:dim])
    scheme = f"--scheme {rng.choice(SCHEMES)}"
    wave = f"--equation {rng.choice(['acoustics', 'maxwell', 'elastic'])}"
    inviscid = [f"{velocity} --diffusivity 0", f"--equation euler {velocity}", wave, f"{wave} --boundary reflecting"]
    gas = f"--equation navier-stokes {velocity} --viscosity 0.01 {scheme}"
    viscous = [scheme, f"{velocity} --diffusivity 0.01 {scheme}", gas, gas]
    cases = [f"{equation} --rk {rng.choice([*METHODS, 'ader'])}" for equation in inviscid]
    cases += [f"{equation} --rk {rng.choice(METHODS)}" for equation in viscous]
    return rng.choice([*cases, f"--equation {rng.choice(['wave', 'elasticity'])} --scheme {rng.choice(['cg', 'ip'])}"])


def run(seed: int, path: Path) -> Timing:
    rng = random.Random(seed)
    shape = rng.choice(["tri", "quad", "tet", "prism", "hex", "hex"])
    counts = [rng.randint(3, 6)] * 2 if shape in ("tri", "quad") else [rng.randint(1, 2) for _ in range(3)]
    elements = write_mesh(path, shape, counts, rng)
    quadrature = " --quadrature lobatto" if shape in ("quad", "hex") and rng.random() < 0.3 else ""
    order, options = rng.randint(1, 3), quadrature + " " + equation_and_method(len(counts), rng)
    domain, name = ["--mesh", str(path)], f"{elements} {shape}"
    if seed >= MESHES:
        # A system of order 3 on a 3D pattern has up to 1,080 unknowns, and is no small case.
        order = min(order, 5 - len(counts))
        options = options.replace(" --boundary reflecting", "") + rng.choice(["", " --angle 70 --aspect 0.5"])
        domain, name = ["--pattern", shape], f"the pattern {shape}"
    options = f"--order {order}{options}"
    command = [str(BINARY), "dtmax", *domain, *options.split(), "--threads", "2", "--verbose"]
    done = subprocess.run(["/usr/bin/time", "--format", "%U %S", *command], capture_output=True, text=True, check=False)
    case = f"seed {seed}, {name}: {options}"
    # Some cases have no unknowns, and are refused.
    require(done.returncode in (0, 2), f"{case} fails: {done.stderr}")
    first = re.search(r"([\d.]+) s: (guaranteed so far|estimated so far|case done)", done.stderr)
    return Timing(case, sum(map(float, done.stderr.split()[-2:])), float(first[1]) if first else 0.0)


def report(name: str, timings: list[Timing], unit: float) -> None:
    seconds = [timing.processor_seconds for timing in timings]
    median, ninth_decile = statistics.median(seconds), statistics.quantiles(seconds, n=10)[-1]
    state(f"{len(timings)} {name}, processor time", f"median {median:.2f} s, 90% within {ninth_decile:.2f} s")
    for timing in sorted(timings, key=lambda timing: -timing.processor_seconds)[:SHOWN]:
        state(f"  {timing.processor_seconds:.1f} s, {timing.processor_seconds / unit:.1f}× tet acoustics", timing.case)
    latest = max(timings, key=lambda timing: timing.first_answer)
    state(f"  the latest first answer, after {latest.first_answer:.2f} s", latest.case)


def hunt() -> None:
    unit = dgstab(YARDSTICK).processor_seconds
    with tempfile.TemporaryDirectory() as folder:
        timings = [run(seed, Path(folder) / "mesh.msh") for seed in range(MESHES + PATTERNS)]
    report("small meshes", timings[:MESHES], unit)
    report("patterns", timings[MESHES:], unit)
