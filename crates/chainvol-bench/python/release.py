"""Races `chainvol implicit` against the last release, on one thread at a tolerance of 1e-12.

The time is the processor's, less that of a run with nothing to measure. The commands take turns,
the best of each counts, and their volumes must agree within their estimates.
"""

import json
import math
import os
import resource
import subprocess
import sys

# Each body is run in a centred box, where any mirrors save work, and in one that hides them.
BODIES = [
    ("waves in 2D", "sin(9x) cos(7y) + sin(5x+3y) <= 0.3", 4),
    ("ball", "x^2+y^2+z^2 <= 1", 1.5),
    ("superellipsoid", "x^4+y^4+z^4 <= 1", 2),
    ("torus", "(sqrt(x^2+y^2)-1)^2 + z^2 <= 0.16", 1.6),
    ("torus as a quartic", "(x^2+y^2+z^2+0.84)^2 <= 4(x^2+y^2)", 1.6),
    ("gyroid cell", "sin(x) cos(y) + sin(y) cos(z) + sin(z) cos(x) <= 0", math.pi),
    ("lens", "(x-0.5)^2+y^2+z^2 <= 1 && (x+0.3)^2+(y-0.4)^2+z^2 <= 1", 2),
    ("two blobs", "exp(-4((x-0.5)^2+y^2+z^2)) + exp(-3((x+0.5)^2+(y-0.2)^2+z^2)) >= 0.4", 2),
    ("ball in 4D", "x^2+y^2+z^2+w^2 <= 1", 1.5),
]
ROUNDS = 5


def run(command: list[str], condition: str, box: str) -> tuple[float, float, float]:
    """Returns the processor time, the volume and its estimate."""
    flags = [f"--box={box}", "--tolerance=1e-12", "--threads=1", "--json"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.check_output([command[0], "implicit", condition, *flags, *command[1:]])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    report = json.loads(output)
    if report["warnings"]:
        sys.exit(f"{condition}: {report['warnings']}")
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, report["volume"], report["estimate"]["volume"]


def race(commands: list[list[str]], condition: str, box: str) -> list[float]:
    """Returns each command's best time."""
    rounds = [[run(command, condition, box) for command in commands] for _ in range(ROUNDS)]
    _, volume, estimate = rounds[0][0]
    if any(abs(other - volume) > estimate + own for _, other, own in rounds[0]):
        sys.exit(f"{condition}: the volumes differ: {rounds[0]}")
    return [min(result[0] for result in results) for results in zip(*rounds, strict=True)]


def main() -> None:
    """Prints a row for each body."""
    today = os.environ["CHAINVOL"]
    commands = [[os.environ["CHAINVOL_RELEASED"]], [today, "--only=volume"], [today]]
    idle = race(commands, "x + y <= 9", "0:1")
    print(f"{'body':20} {'box':10} {'release, s':>10} {'volume only':>12} {'full report':>12}")
    for name, condition, end in BODIES:
        for kind, box in [("centred", f"{-end}:{end}"), ("off centre", f"{-end}:{end + 0.01}")]:
            times = race(commands, condition, box)
            old, only, full = (time - start for time, start in zip(times, idle, strict=True))
            print(f"{name:20} {kind:10} {old:10.3f} {old / only:11.1f}x {old / full:11.1f}x")


if __name__ == "__main__":
    main()
