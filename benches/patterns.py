"""Sweeps on periodic patterns, against NumPy and SciPy on the same blocks."""

import importlib

import numpy as np
import scipy.linalg

from common import (
    RK54,
    Array,
    blocks_of,
    compare,
    dgstab,
    half_grid,
    on_two_threads,
    require,
    state,
    symbols,
    timed,
)

GEOMETRY = "--pattern tri --order 1..6 --angle 40,60,75,90 --aspect 1,0.5,0.2 --scheme br2"
INPUTS = "order angle aspect scheme"


def radius(blocks: dict[str, Array]) -> float:
    return float(np.linalg.eigvalsh(symbols(blocks, "stiffness", half_grid())).max())


def steps_against_numpy(name: str, sweep: str, repeats: int) -> None:
    sampled, proven = dgstab(f"{sweep} --no-proof", repeats), dgstab(sweep, repeats)
    cases = [blocks_of(row, INPUTS + " penalty") for row in proven.rows]
    radii, seconds = on_two_threads(radius, cases)
    for rows, blocks, theirs in zip(zip(sampled.rows, proven.rows, strict=True), cases, radii, strict=True):
        for row in rows:
            # NumPy must find our value at our θ, and nothing larger on its grid.
            at_ours = symbols(blocks, "stiffness", np.array([[row["theta_1"], row["theta_2"]]]))
            require(abs(np.linalg.eigvalsh(at_ours).max() / row["spectral_radius"] - 1) < 1e-9, f"θ of {row}")
            require(-1e-5 < row["spectral_radius"] / theirs - 1 < 1e-3, f"{theirs} against {row}")
        require(rows[1]["dt_safe"] is not None, f"no proof for {rows[1]}")
    compare(f"{name}, --no-proof, against eigvalsh", sampled.seconds, seconds)
    compare(f"{name}, proven, against eigvalsh", proven.seconds, seconds)


def steps() -> None:
    workload = f"dtmax {GEOMETRY} --penalty 2"
    steps_against_numpy("dtmax, 72 cases", workload, 30)
    steps_against_numpy("dtmax, order 12", "dtmax --order 12 --angle 60,90 --scheme br2 --penalty 2", 5)
    two, one = dgstab(workload, 30), dgstab(workload, 30, threads=1)
    require(two.rows == one.rows, "the thread count changes the rows")
    compare("dtmax, two threads against one", two.seconds, one.seconds)
    many = dgstab(f"{workload} --diffusivity 1..500")
    state("peak memory, 72 and 36,000 rows", f"{two.megabytes:.0f} MB and {many.megabytes:.0f} MB")


def threshold(blocks: dict[str, Array]) -> float:
    """With the stable s₀ = 2, it is s₀ − 1/μ. θ = 0 is left out, where the pencil is singular."""
    thetas, last = half_grid()[1:], len(blocks["base"][0]) - 1
    pencils = zip(symbols(blocks, "penalty", thetas), symbols(blocks, "stiffness", thetas), strict=True)
    tops = (scipy.linalg.eigh(p, k, eigvals_only=True, subset_by_index=[last, last])[0] for p, k in pencils)
    return float(2 - 1 / max(tops))


def penalties() -> None:
    ours = dgstab(f"penalty {GEOMETRY} --penalty uniform", 10)
    values, seconds = on_two_threads(threshold, [blocks_of(row, INPUTS, "--penalty 2") for row in ours.rows])
    for row, theirs in zip(ours.rows, values, strict=True):
        require(-1e-5 < row["penalty_min"] / theirs - 1 < 1e-2, f"{theirs} against {row}")
    compare("penalty, 72 cases, proven, against SciPy's eigh", ours.seconds, seconds)


def stepped_down(blocks: dict[str, Array]) -> float:
    """The papers' way: general eigenvalues on a polar grid, and Δt lowered by 1% until none grows."""
    modulus, angle = np.meshgrid(np.linspace(0, 2 * np.pi, 46), np.linspace(0, 2 * np.pi, 46))
    waves = np.stack([(modulus * np.cos(angle)).ravel(), (modulus * np.sin(angle)).ravel()], axis=1)
    values = -np.linalg.eigvals(symbols(blocks, "stiffness", waves @ blocks["lattice"].T))
    step = 0.05
    while np.abs(np.polyval(RK54, step * values)).max() > 1 + 1e-12:
        step *= 0.99
    return step


def papers() -> None:
    sweep = "dtmax --order 2,3 --angle 60,90 --scheme ip,br2 --c dg,plus --penalty theory --factor 1,1.5"
    ours = dgstab(sweep, 5)
    cases = []
    for row in ours.rows:
        gamma = np.radians(row["angle"])
        lattice = np.array([[1, 0], [np.cos(gamma), np.sin(gamma)]])
        cases.append({"lattice": lattice, **blocks_of(row, INPUTS + " c penalty factor")})
    values, seconds = on_two_threads(stepped_down, cases)
    for row, theirs in zip(ours.rows, values, strict=True):
        require(abs(theirs / row["dt_max"] - 1) < 0.011, f"{theirs} against {row}")
    compare("Tables 6 to 9, 32 cases, against the paper's method", ours.seconds, seconds)
    compare("the same, --no-proof", dgstab(f"{sweep} --no-proof", 5).seconds, seconds)


def advective_step(blocks: dict[str, Array]) -> float:
    values = -np.linalg.eigvals(symbols(blocks, "stiffness", half_grid())).ravel()
    good, bad = 0.0, 6 / np.abs(values).max()
    for _ in range(40):
        step = (good + bad) / 2
        growing = np.abs(np.polyval(RK54, step * values)) > 1 + 1e-12
        # Only what grows at this step can set a smaller one.
        good, bad, values = (good, step, values[growing]) if growing.any() else (step, bad, values)
    return float(bad)


def advection() -> None:
    for name, flow in [("advection", "--diffusivity 0"), ("advection-diffusion", "--diffusivity 0.02")]:
        sweep = f"dtmax --order 1..4 --angle 60,75,90 --velocity 0.8,0.6 {flow}"
        ours = dgstab(sweep, 10)
        cases = [blocks_of(row, "order angle velocity diffusivity") for row in ours.rows]
        values, seconds = on_two_threads(advective_step, cases)
        for row, theirs in zip(ours.rows, values, strict=True):
            require(-1e-2 < row["dt_max"] / theirs - 1 < 1e-9, f"{theirs} against {row}")
        compare(f"{name}, 12 cases, against eigvals", ours.seconds, seconds)
        compare("the same, --no-proof", dgstab(f"{sweep} --no-proof", 10).seconds, seconds)


def systems() -> None:
    ours = dgstab("dtmax --order 1..4 --equation euler --velocity 0.3,0.2", 5)
    cases = [blocks_of(row, "order equation velocity") for row in reversed(ours.rows)]
    values, seconds = on_two_threads(advective_step, cases)
    for row, theirs in zip(reversed(ours.rows), values, strict=True):
        require(-1e-2 < row["dt_max"] / theirs - 1 < 1e-9, f"{theirs} against {row}")
    compare("Euler, 4 cases, guaranteed, against eigvals", ours.seconds, seconds)


def calls() -> None:
    """A sweep's time for each case is the work itself. What a single call takes beyond that is overhead."""
    try:
        module = importlib.import_module("dgstab")
    except ImportError:
        return state("a call from Python", "skipped: the package is not installed")
    case = {"pattern": "line", "order": 1, "penalty": "local", "threads": 1}
    _, one_by_one = timed(lambda: [module.dtmax(size=1 + k, **case) for k in range(1000)], 5)
    _, together = timed(lambda: module.dtmax(size=range(1, 1001), **case), 5)
    state("a call from Python", f"{one_by_one:.3f} ms, of which {one_by_one - together:.3f} ms is overhead")
