"""Times the search for crossings beside CGAL, the command beside others, unions beside manifold3d.

The search's time is that of `measure` less that with `skip_crossings`, on one thread. The sphere
is star-shaped, and proving that is part of both, so there it is less that with `check=False`.
CGAL's is `does_self_intersect` alone. A union starts from the same arrays, on two threads.
"""

import argparse
import math
import multiprocessing
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import crossing_meshes as meshes
import manifold3d
import numpy as np
import trimesh
from CGAL.CGAL_Polygon_mesh_processing import does_self_intersect
from CGAL.CGAL_Polyhedron_3 import Polyhedron_3
from whole_command import RIVAL_PROGRAM, RIVALS, run

import chainvol

MACHINED: dict[str, Callable[[], meshes.Mesh]] = {
    "machined": lambda: meshes.machined(meshes.TRIANGLES),
    "tilted": lambda: meshes.tilted(meshes.machined(meshes.TRIANGLES)),
}
CLEAN = meshes.FIVE | MACHINED


def best(rounds: int, *works: Callable[[], object]) -> list[float]:
    """Runs the works in turn, and returns the least time of each."""

    def seconds(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    turns = [[seconds(work) for work in works] for _ in range(rounds)]
    return [min(times) for times in zip(*turns, strict=True)]


def row(name: str, ours: float, theirs: float, unit: str) -> None:
    """Prints two figures and their ratio."""
    print(f"{name:<24}{ours:>9.3g}{theirs:>9.3g}{theirs / ours:>7.1f}  {unit}", flush=True)


def search(name: str, folder: Path, rounds: int) -> None:
    """Races the search on a clean mesh."""
    mesh, path = CLEAN[name](), str(folder / "mesh.off")
    chainvol.repair(mesh, skip_crossings=True).save(path, force=True)
    polyhedron = Polyhedron_3(path)
    if polyhedron.size_of_facets() != len(mesh[1]) or chainvol.measure(mesh).warnings:
        sys.exit(f"the {name} is not clean")
    whole, rest, theirs = best(
        rounds,
        lambda: chainvol.measure(mesh, threads=1),
        lambda: chainvol.measure(mesh, threads=1, skip_crossings=True, check=name != "sphere"),
        lambda: does_self_intersect(polyhedron) and sys.exit(f"CGAL faults the {name}"),
    )
    each = 1e9 / len(mesh[1])
    row(f"search, {name}", (whole - rest) * each, theirs * each, "ns a triangle")


def write_stl(name: str, path: str) -> None:
    """Writes a clean mesh."""
    trimesh.Trimesh(*CLEAN[name](), process=False).export(path)


def command(name: str, folder: Path, rounds: int) -> None:
    """Races the whole command on a binary STL. A child's peak memory starts at its parent's."""
    path = str(folder / "mesh.stl")
    writer = multiprocessing.Process(target=write_stl, args=(name, path))
    writer.start()
    writer.join()
    ours = [os.environ["CHAINVOL"], path, "--json", "--threads", "2"]
    commands = {"chainvol": ours}
    for rival, parts in RIVALS.items():
        commands[rival] = [sys.executable, "-c", RIVAL_PROGRAM.format(*parts), path]
    turns = [{tool: run(commands[tool]) for tool in commands} for _ in range(rounds)]
    own, *others = (min(turn[tool] for turn in turns) for tool in commands)
    for rival, other in zip(RIVALS, others, strict=True):
        unit = f"s; {own.mebibytes:.0f} MiB; {rival}, {other.mebibytes:.0f} MiB"
        row(f"command, {name}", own.seconds, other.seconds, unit)


def union(name: str, parts: list[meshes.Mesh], rounds: int) -> None:
    """Races a union."""
    whole = meshes.together(parts)
    arrays = [(vertices, faces.astype(np.uint64)) for vertices, faces in parts]

    def ours() -> float:
        return float(chainvol.measure(whole, union=True, threads=2).volume)

    def theirs() -> float:
        solids = [manifold3d.Manifold(manifold3d.Mesh64(*part)) for part in arrays]
        return float(manifold3d.Manifold.batch_boolean(solids, manifold3d.OpType.Add).volume())

    if not math.isclose(ours(), theirs(), rel_tol=1e-9):
        sys.exit(f"the unions of {name} differ")
    first, second = best(rounds, ours, theirs)
    row(f"union, {name}", first, second, "s")


def main() -> None:
    """Prints a row for each race."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="the best of how many runs")
    rounds = parser.parse_args().rounds
    print(f"{'':<24}{'ours':>9}{'rival':>9}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for name in CLEAN:
            command(name, Path(folder), rounds)
        for name in ("sphere", "bumpy torus", *MACHINED):
            search(name, Path(folder), rounds)
    union("2 spheres", meshes.two_spheres(), rounds)
    union("200 spheres", meshes.many_spheres(), rounds)


if __name__ == "__main__":
    main()
