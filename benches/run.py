"""Runs the benchmarks that are named, or all of them. Each checks that both sides agree."""

import sys

from threadpoolctl import threadpool_limits

import cliffs
import media
import meshes
import patterns
import release

BENCHMARKS = {
    "steps": patterns.steps,
    "penalties": patterns.penalties,
    "papers": patterns.papers,
    "advection": patterns.advection,
    "systems": patterns.systems,
    "calls": patterns.calls,
    "growth": meshes.growth,
    "exact": meshes.exact,
    "patches": meshes.patches,
    "materials": media.materials,
    "hexahedra": release.hexahedra,
    "solid": release.solid,
    "tetrahedra": release.tetrahedra,
    "patterns-3d": release.patterns,
    "cliffs": cliffs.hunt,
}


def main() -> None:
    names = sys.argv[1:] or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        raise SystemExit(f"unknown benchmark {sorted(unknown)}; choose from {', '.join(BENCHMARKS)}")
    print(f"{'':<58} {'dgstab':>11} {'baseline':>11} {'ratio':>9}")
    # Small matrices gain nothing from threads inside BLAS, so the baselines share out whole cases.
    with threadpool_limits(1):
        for name in names:
            BENCHMARKS[name]()


if __name__ == "__main__":
    main()
