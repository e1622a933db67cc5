"""Gives the error of `chainvol implicit` beside that of scrambled Sobol points at equal time.

Times are processor time on one thread; ours is the whole process. scipy's points fill a tight box
round the body, which we are not told. Each error is the root mean square over several trials: ours
on mirror images of the body, since our seeds are fixed, and theirs on scramblings. Their points are
best in powers of two, so their error is interpolated between those on either side of our time.

CHAINVOL names the command. Arguments choose bodies by a part of their name, such as `cube` or `5D`.
"""

import json
import math
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

Array = NDArray[np.float64]

# About a second each. The tolerance is out of reach, so that all of it is spent.
FLAGS = ["--max-work=5e7", "--tolerance=2e-7", "--only=volume", "--threads=1", "--json"]
TRIALS = 8
BATCH = 2**14
SHEAR = 0.3


@dataclass(frozen=True)
class Body:
    """A body of known volume within `reach` of the origin along each axis."""

    name: str
    condition: str
    holds: Callable[[Array], NDArray[np.bool_]]
    reach: list[float]
    volume: float


def in_sheared_ball(points: Array) -> NDArray[np.bool_]:
    """Tests the body of `sheared_ball`."""
    points[:, :-1] += SHEAR * np.sin(points[:, 1:])
    return np.asarray(np.einsum("ij,ij->i", points, points) <= 1, dtype=np.bool_)


def in_cut_cube(points: Array) -> NDArray[np.bool_]:
    """Tests the body of `cut_cube`."""
    return np.asarray(points.sum(axis=1) <= 1, dtype=np.bool_)


def is_stable(points: Array) -> NDArray[np.bool_]:
    """Tests the body of `stable_quartics`."""
    x, y, z, w = points.T
    a, b = 1 - w * w, z - x * w
    jury = (np.abs(b) <= a) & (a * a - b * b >= np.abs(a * (y - y * w) - b * (x - z * w)))
    return np.asarray(jury & (np.abs(x + z) <= 1 + y + w), dtype=np.bool_)


def sheared_ball(n: int) -> Body:
    """Returns a smooth body."""
    squares = [f"(x{i}+{SHEAR}*sin(x{i + 1}))^2" for i in range(1, n)] + [f"x{n}^2"]
    reach = [1.0]
    while len(reach) < n:
        # A coordinate is at most sqrt(1 + s^2 + s^4 + ..), with s the shear.
        reach.insert(0, math.hypot(1, SHEAR * reach[0]))
    ball = math.pi ** (n / 2) / math.gamma(n / 2 + 1)
    return Body(f"sheared ball, {n}D", "+".join(squares) + " <= 1", in_sheared_ball, reach, ball)


def cut_cube(n: int) -> Body:
    """Returns a body that is all creases, and fills much of its box."""
    names = [f"x{i}" for i in range(1, n + 1)]
    condition = " && ".join([f"{'+'.join(names)} <= 1"] + [f"abs({x}) <= 1" for x in names])
    corners = ((-1) ** k * math.comb(n, k) * max(n + 1 - 2 * k, 0) ** n for k in range(n + 1))
    volume = sum(corners) / math.factorial(n)
    return Body(f"cut cube, {n}D", condition, in_cut_cube, [1.0] * n, volume)


def stable_quartics() -> Body:
    """Returns the monic quartics with all roots in the unit disc, on which quadrature stalls."""
    a, b = "(1-x4^2)", "(x3-x1*x4)"
    jury = f"abs{b} <= {a} && {a}^2-{b}^2 >= abs({a}*(x2-x2*x4)-{b}*(x1-x3*x4))"
    condition = f"abs(x1+x3) <= 1+x2+x4 && {jury}"
    return Body("stable quartics, 4D", condition, is_stable, [4.0, 6.0, 4.0, 1.0], 64 / 9)


def by_chainvol(body: Body, trial: int) -> tuple[float, float]:
    """Returns the seconds and the relative error, with the axes of the trial's bits reversed."""

    def mirrored(name: re.Match[str]) -> str:
        return f"(-{name[0]})" if trial >> (int(name[1]) - 1) & 1 else name[0]

    condition = re.sub(r"x(\d+)", mirrored, body.condition)
    box = ",".join(f"{-1.5 * reach:.2f}:{1.5 * reach:.2f}" for reach in body.reach)
    command = [os.environ["CHAINVOL"], "implicit", condition, f"--box={box}", *FLAGS]
    start = sum(os.times()[2:4])
    report = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    seconds = sum(os.times()[2:4]) - start
    error = report["volume"] / body.volume - 1
    if abs(error) > report["estimate"]["volume"] / body.volume + 1e-15:
        sys.exit(f"the estimate is below the error: {report}")
    return seconds, error


def by_sobol(body: Body, seconds: float, trial: int) -> float:
    """Returns the relative error after `seconds`."""
    start = time.process_time()
    sequence = qmc.Sobol(len(body.reach), rng=trial)
    reach = np.array(body.reach)
    inside, count, before = 0, 0, 1.0
    while True:
        inside += int(np.count_nonzero(body.holds((sequence.random(BATCH) - 0.5) * (2 * reach))))
        count += BATCH
        if count & (count - 1) == 0:
            error = inside / count * float(np.prod(2 * reach)) / body.volume - 1
            excess = min(math.log2((time.process_time() - start) / seconds), 1)
            if excess >= 0:
                return math.sqrt(excess * before**2 + (1 - excess) * error**2)
            before = error


def main() -> None:
    """Prints a row for each body."""
    bodies = [make(n) for make in (sheared_ball, cut_cube) for n in range(5, 9)]
    print("body                 seconds  our error  Sobol's error   ratio")
    for body in [*bodies, stable_quartics()]:
        if all(word in body.name for word in sys.argv[1:]):
            times, errors = zip(*(by_chainvol(body, trial) for trial in range(TRIALS)), strict=True)
            seconds = sum(times) / TRIALS
            rivals = [by_sobol(body, seconds, trial) for trial in range(TRIALS)]
            own, rival = (math.hypot(*each) / math.sqrt(TRIALS) for each in (errors, rivals))
            row = f"{body.name:<20}{seconds:>8.2f}{own:>11.1e}{rival:>15.1e}{rival / own:>8.2g}"
            print(row, flush=True)


if __name__ == "__main__":
    main()
