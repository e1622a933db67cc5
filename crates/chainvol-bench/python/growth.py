"""Shows how the time grows on awkward shapes, and how soon Ctrl-C stops the work on them.

Each shape is an OBJ file, which is read and repaired on one thread. Four of the shapes come from
`../shared/faults/awkward.py`.
"""

import argparse
import contextlib
import runpy
import signal
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import chainvol

Mesh = tuple[Sequence[Sequence[float]], Sequence[Sequence[int]]]

AWKWARD = Path(__file__).resolve().parents[4] / "shared/faults/awkward.py"


def spiral_rim(count: int) -> Mesh:
    """Returns a tray with no lid, whose outline is a spiral band of `count` corners."""
    angles = np.linspace(1, count / 100, count // 2) * 2 * np.pi
    outer, inner = ((angles + width) * np.exp(1j * angles) for width in (3, 0))
    points = [(p.real, p.imag, z) for z in (0, 1) for p in [*outer.tolist(), *inner[::-1].tolist()]]
    walls = [(i, (i + 1) % count, count + (i + 1) % count, count + i) for i in range(count)]
    return points, [*walls, range(count - 1, -1, -1)]


def soup(count: int) -> Mesh:
    """Returns random triangles in a cube."""
    points = np.random.default_rng(1986).random((3 * count, 3))
    return points.tolist(), np.arange(3 * count).reshape(-1, 3).tolist()


def write(mesh: Mesh, path: Path) -> None:
    """Writes an OBJ file."""
    lines = ["v {} {} {}".format(*point) for point in mesh[0]]
    lines += ["f " + " ".join(str(vertex + 1) for vertex in face) for face in mesh[1]]
    path.write_text("\n".join(lines))


def seconds(path: Path, stop_after: float = 0) -> float:
    """Times a repair, which a signal may interrupt. A soup is refused."""
    start = time.perf_counter()
    with contextlib.suppress(chainvol.ChainvolError, KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, stop_after)
        try:
            chainvol.repair(path, threads=1)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    return time.perf_counter() - start


def main() -> None:
    """Prints a row for each shape."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=40_000, help="the parts of the larger shape")
    parser.add_argument("--stops", type=int, default=9, help="at how many moments to interrupt")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    given = runpy.run_path(str(AWKWARD)) if AWKWARD.exists() else {}
    shapes: dict[str, Callable[[int], Mesh]] = {
        **{name: given[name] for name in ("book", "flower", "rods", "comb_rim") if given},
        "spiral_rim": spiral_rim,
        "soup": soup,
    }
    print(f"{'':12}{'a tenth':>9}{'seconds':>9}{'growth':>8}{'longest wait':>14}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "shape.obj")
        for name, shape in shapes.items():
            times = []
            for count in (arguments.count // 10, arguments.count):
                write(shape(count), path)
                times.append(min(seconds(path) for _ in range(2)))
            few, many = times
            moments = np.linspace(0, many, arguments.stops + 2)[1:-1]
            wait = max((seconds(path, moment) - moment for moment in moments), default=0)
            print(f"{name:12}{few:>9.3f}{many:>9.3f}{many / few:>8.1f}{wait:>14.3f}", flush=True)


if __name__ == "__main__":
    main()
