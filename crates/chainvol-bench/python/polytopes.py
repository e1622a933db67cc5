"""Times exact volumes beside Normaliz and lrs, a hull beside SciPy's, and cuts by many planes.

Every tool runs as a process of its own on one thread, and its best run counts. Normaliz is tried in
each of its modes, and the best counts. Every answer is compared with the known one.
"""

import argparse
import json
import math
import os
import re
import shutil
import subprocess
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

import chainvol

ROOT = Path(__file__).resolve().parents[3]
MODES = ["", "--Descent", "--SignedDec", "--Descent --ExploitIsosMult", "--NoDescent --NoSignedDec"]


def best_run(command: list[str], patience: float) -> tuple[float, str]:
    """Returns the least time of a few runs, which is infinite if they take too long or fail."""
    times: list[float] = []
    output = ""
    while len(times) < 9 and sum(times) < 0.2:
        start = time.perf_counter()
        try:
            done = subprocess.run(command, capture_output=True, timeout=patience, check=True)
        except subprocess.SubprocessError:
            return math.inf, ""
        times.append(time.perf_counter() - start)
        output = done.stdout.decode()
    return min(times), output


def rows_of(path: Path) -> list[list[str]]:
    """Returns the rows of one of cddlib's files."""
    lines = path.read_text().split("begin")[1].split("end")[0].strip().splitlines()
    return [line.split() for line in lines[1:]]


def normaliz(path: Path, folder: Path, patience: float) -> tuple[float, str, float]:
    """Returns the time of the best mode, that mode, and the volume."""
    rows = rows_of(path)
    kind = "inhom_inequalities" if path.suffix == ".ine" else "vertices"
    table = "".join(" ".join(row[1:] + row[:1]) + "\n" for row in rows)
    job = folder / "body.in"
    job.write_text(f"amb_space {len(rows[0]) - 1}\n{kind} {len(rows)}\n{table}Volume\n")
    best = (math.inf, "", math.nan)
    for mode in MODES:
        command = ["normaliz", "-x=1", *mode.split(), str(job)]
        seconds, _ = best_run(command, min(patience, 2 * best[0] + 0.05))
        if seconds < best[0]:
            found = re.search(r"\(Euclidean\) = (\S+)", job.with_suffix(".out").read_text())
            best = (seconds, mode or "default", float(found[1]) if found else math.nan)
    return best


def lrs(path: Path, folder: Path, patience: float) -> float:
    """Returns the time to the volume. lrs needs points, so inequalities take a run more."""
    first, text = (0.0, path.read_text())
    if path.suffix == ".ine":
        first, text = best_run(["lrs", str(path)], patience)
        if not text:
            return math.inf
        rows = [line for line in text.split("begin")[-1].splitlines() if re.match(r" *1 ", line)]
        head = f"body\nV-representation\nbegin\n{len(rows)} {len(rows[0].split())} rational\n"
        text = head + "\n".join(rows) + "\nend\n"
    job = folder / "body.ext"
    job.write_text(text + "volume\n")
    return first + best_run(["lrs", str(job)], patience)[0]


def race(command: str, names: list[str], patience: float) -> None:
    """Prints a row for each known body."""
    bodies = ROOT.parent / "shared" / "polytopes"
    ratios = []
    for name, known in json.loads((bodies / "expected.json").read_text()).items():
        if names and name not in names:
            continue
        ours = [command, str(bodies / name), "--only", "volume", "--threads", "1", "--json"]
        seconds, output = best_run([*ours, "--exact"], 100)
        assert math.isclose(json.loads(output)["volume"], known["volume"], rel_tol=1e-15)
        with tempfile.TemporaryDirectory() as folder:
            rival, mode, volume = normaliz(bodies / name, Path(folder), patience)
            other = lrs(bodies / name, Path(folder), min(patience, 2 * rival + 0.05))
        if math.isfinite(rival) and not math.isclose(volume, known["volume"], rel_tol=1e-6):
            mode += f", which gives {volume}"
        best = min(rival, other)
        ratios += [best / seconds] * math.isfinite(best)
        print(
            f"{name:22} {seconds:8.4f} s ({best_run(ours, 100)[0]:.4f} as a float)  "
            f"lrs {other:8.4f}  Normaliz {rival:8.4f}  ratio {best / seconds:6.1f}  {mode}",
            flush=True,
        )
    if ratios:
        mean = math.exp(np.mean(np.log(ratios)))
        print(
            f"where a rival finishes: {mean:.1f} in the geometric mean, at least {min(ratios):.1f}"
        )


def hulls_and_cuts() -> None:
    """Prints the hull of a sphere's points, and a cube cut by planes that touch a ball."""
    points = np.random.default_rng(0).normal(size=(100_000, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    ours, theirs = [], []
    for _ in range(3):
        start = time.perf_counter()
        report = chainvol.measure(chainvol.hull(points), exact=True, only="volume", threads=1)
        middle = time.perf_counter()
        assert math.isclose(ConvexHull(points).volume, report.volume, rel_tol=1e-12)
        ours.append(middle - start)
        theirs.append(time.perf_counter() - middle)
    print(f"hull of 100,000 points: {min(ours):.3f} s exactly, SciPy {min(theirs):.3f} s")

    for count in (40, 1000):
        planes = (
            f"{a:.6f}(x-1/2) + {b:.6f}(y-1/2) + {c:.6f}(z-1/2) <= 1/2" for a, b, c in points[:count]
        )
        clip, start = " && ".join(planes), time.perf_counter()
        part = chainvol.measure(ROOT / "examples" / "cube.off", clip=clip, exact=True, threads=1)
        assert isinstance(part.volume, Fraction) and math.pi / 6 < part.volume < 1
        print(f"a cube cut by {count} planes: {time.perf_counter() - start:.3f} s exactly")


def main() -> None:
    """Runs the races."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the bodies; by default all, and the hull")
    parser.add_argument("--patience", type=float, default=10, help="seconds for a rival's run")
    arguments = parser.parse_args()
    for tool in ("normaliz", "lrs"):
        if shutil.which(tool) is None:
            raise SystemExit(f"{tool} is missing; scripts/bench installs it")
    race(os.environ.get("CHAINVOL", "chainvol"), arguments.names, arguments.patience)
    if not arguments.names:
        hulls_and_cuts()


if __name__ == "__main__":
    main()
