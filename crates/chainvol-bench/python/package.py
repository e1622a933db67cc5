"""Times the Python package beside trimesh, libigl and NumPy, and on two threads beside one."""

import math
import sys
import timeit
from collections.abc import Callable
from functools import partial

import igl
import numpy as np
import trimesh
from crossing_meshes import Mesh, bumpy_torus

import chainvol

Side = Callable[[], float]

TORUS = "(sqrt(x^2+y^2)-1)^2 + z^2 <= 0.16"


def race(ours: Side, rival: Side, rounds: int, calls: int = 1) -> tuple[float, float]:
    """Returns each side's best time a call. They take turns, and must give the same number."""
    if not math.isclose(ours(), rival(), rel_tol=1e-9):
        sys.exit(f"the two sides disagree: {ours()} and {rival()}")
    turns = [[timeit.timeit(side, number=calls) for side in (ours, rival)] for _ in range(rounds)]
    best = np.min(turns, axis=0) / calls
    return best[0], best[1]


def main() -> None:
    """Prints a row for each comparison."""
    vertices, facets = chainvol.shape("sphere", level=8)
    box = trimesh.creation.box()
    cube, one = (np.array(box.vertices), np.array(box.faces)), np.ones(1)

    def checked(mesh: Mesh) -> tuple[Side, Side, int, int]:
        def by_trimesh() -> float:
            body = trimesh.Trimesh(*mesh, process=False)
            return float(body.mass_properties.volume) if body.is_watertight else math.nan

        return lambda: float(chainvol.measure(mesh).volume), by_trimesh, 3, 1

    rows: dict[str, tuple[Side, Side, int, int]] = {
        "checked; trimesh, mass properties and is_watertight": checked((vertices, facets)),
        "the same on a bumpy torus": checked(bumpy_torus(len(facets))),
        "unchecked, one thread; libigl moments": (
            lambda: float(chainvol.measure((vertices, facets), check=False, threads=1).volume),
            lambda: float(igl.moments(vertices, facets)[0]),
            15,
            1,
        ),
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
    print(f"{'ours ms':>10}{'rival ms':>11}{'ratio':>8}  work; rival")
    for name, row in rows.items():
        ours, rival = race(*row)
        print(f"{ours * 1e3:>10.4f}{rival * 1e3:>11.4f}{rival / ours:>8.3f}  {name}", flush=True)


if __name__ == "__main__":
    main()
