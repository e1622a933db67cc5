"""Times the Python package beside trimesh, libigl and NumPy, and on two threads beside one."""

import math
import sys
import timeit
from collections.abc import Callable
from functools import partial

import igl
import numpy as np
import trimesh
from crossing_meshes import FIVE, Mesh

import chainvol

Side = Callable[[], float]

TORUS = "(sqrt(x^2+y^2)-1)^2 + z^2 <= 0.16"


def race(ours: Side, rival: Side, rounds: int, calls: int = 1) -> tuple[float, float]:
    """Returns each side's best time a call. They take turns, and must give the same number."""
    # The rivals sum from the origin, which costs them digits on a body far from it.
    if not math.isclose(ours(), rival(), rel_tol=1e-4):
        sys.exit(f"the two sides disagree: {ours()} and {rival()}")
    turns = [[timeit.timeit(side, number=calls) for side in (ours, rival)] for _ in range(rounds)]
    best = np.min(turns, axis=0) / calls
    return best[0], best[1]


def checked(mesh: Mesh) -> tuple[float, float]:
    """Races `measure` with every check against trimesh's mass properties and `is_watertight`."""

    def by_trimesh() -> float:
        body = trimesh.Trimesh(*mesh, process=False)
        return float(body.mass_properties.volume) if body.is_watertight else math.nan

    return race(lambda: float(chainvol.measure(mesh).volume), by_trimesh, 3)


def unchecked(mesh: Mesh) -> tuple[float, float]:
    """Races `measure` with no check, on one thread, against libigl's `moments`."""
    return race(
        lambda: float(chainvol.measure(mesh, check=False, threads=1).volume),
        lambda: float(igl.moments(*mesh)[0]),
        15,
    )


def show(name: str, ours: float, rival: float) -> None:
    """Prints two times and their ratio."""
    print(f"{ours * 1e3:>10.4f}{rival * 1e3:>11.4f}{rival / ours:>8.3f}  {name}", flush=True)


def main() -> None:
    """Prints a row for each comparison. The meshes come from the worst to the best."""
    print(f"{'ours ms':>10}{'rival ms':>11}{'ratio':>8}  work; rival")
    meshes = {name: make() for name, make in FIVE.items()}
    for work, rival in ((checked, "trimesh"), (unchecked, "libigl")):
        times = {name: work(mesh) for name, mesh in meshes.items()}
        for name, pair in sorted(times.items(), key=lambda item: item[1][1] / item[1][0]):
            show(f"{work.__name__}, {name}; {rival}", *pair)
    vertices, facets = chainvol.shape("sphere", level=8)
    box = trimesh.creation.box()
    cube, one = (np.array(box.vertices), np.array(box.faces)), np.ones(1)

    rows: dict[str, tuple[Side, Side, int, int]] = {
        "a cube; np.sum of one element": (
            lambda: float(chainvol.measure(cube).volume),
            lambda: float(np.sum(one)),
            15,
            1000,
        ),
    }
    jobs: dict[str, Callable[[int], float]] = {
        "unchecked": lambda threads: float(
            chainvol.measure((vertices, facets), check=False, threads=threads).volume
        ),
        "checked": lambda threads: float(
            chainvol.measure((vertices, facets), threads=threads).volume
        ),
        "a torus": lambda threads: (
            chainvol.implicit(TORUS, box=(-1.6, 1.6), tolerance=1e-12, threads=threads).volume
        ),
    }
    for name, job in jobs.items():
        rows[f"{name}, two threads; one"] = partial(job, 2), partial(job, 1), 15, 1
    for name, row in rows.items():
        show(name, *race(*row))


if __name__ == "__main__":
    main()
