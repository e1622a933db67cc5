"""Shows that the command's time and memory grow in step with the facets and with the shells."""

import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Literal

from whole_command import run

Layout = Literal["apart", "nested", "damaged"]

# How copies of a sphere are laid out, its level, and the number of them in the smaller file.
# The larger file holds ten times as many.
BODIES: list[tuple[Layout, int, int]] = [
    ("apart", 8, 1),
    ("apart", 3, 1_000),
    ("nested", 3, 1_000),
    ("damaged", 8, 1),
]


def radius(layout: Layout, copy: int) -> float:
    """Nested spheres are 1e-4 apart, so that their volumes nearly cancel."""
    return 2 - copy * 1e-4 if layout == "nested" else 1


def write_copies(one: Path, layout: Layout, copies: int, path: Path) -> None:
    """Writes copies of a binary STL. A damaged one has a hole, and facets that face inward."""
    import numpy as np

    record = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    facets = np.fromfile(one, record, offset=84)
    if layout == "damaged":
        facets = facets[1000:]
        facets["corners"][::1000] = facets["corners"][::1000, ::-1].copy()
    side = math.ceil(copies ** (1 / 3))
    with path.open("wb") as out:
        out.write(bytes(80) + (copies * len(facets)).to_bytes(4, "little"))
        for copy in range(copies):
            moved = facets.copy()
            if layout == "nested":
                moved["corners"] = facets["corners"][:, :: (-1) ** copy] * radius(layout, copy)
            else:
                moved["corners"] += 3 * np.array(np.unravel_index(copy, [side] * 3), np.float32)
            moved.tofile(out)


def main() -> None:
    """Prints a row for each body, from the best of two runs."""
    chainvol = os.environ["CHAINVOL"]
    print(f"{'':8}{'shells':>7}{'facets':>12}{'seconds':>9}{'MiB':>6}{'ns/facet':>10}")
    with tempfile.TemporaryDirectory() as folder:
        one, path = Path(folder, "one.stl"), Path(folder, "all.stl")
        for layout, level, few in BODIES:
            shape = [chainvol, "shape", "sphere", "--level", str(level), "-o", str(one), "--force"]
            subprocess.run(shape, check=True, stdout=subprocess.DEVNULL)
            unit = run([chainvol, str(one), "--json"]).volume
            flags = ["--json", "--threads", "2"] + ["--repair"] * (layout == "damaged")
            flags += ["--skip-crossings"] * (layout == "nested")
            for copies in (few, 10 * few):
                # A child's peak memory starts from its parent's, so this process stays small.
                job = (one, layout, copies, path)
                writer = multiprocessing.Process(target=write_copies, args=job)
                writer.start()
                writer.join()
                best = min(run([chainvol, str(path), *flags]) for _ in range(2))
                sign = -1 if layout == "nested" else 1
                wanted = unit * sum(sign**k * radius(layout, k) ** 3 for k in range(copies))
                if not math.isclose(best.volume, wanted, rel_tol=1e-3):
                    sys.exit(f"{copies} spheres have the volume {wanted}, not {best.volume}")
                facets = (path.stat().st_size - 84) // 50
                body = f"{layout:8}{copies:>7,}{facets:>12,}"
                each = best.seconds * 1e9 / facets
                print(f"{body}{best.seconds:>9.3f}{best.mebibytes:>6.0f}{each:>10.0f}", flush=True)


if __name__ == "__main__":
    main()
