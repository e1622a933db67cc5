"""The meshes that are timed, as vertices and triangles."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import trimesh
from numpy.typing import NDArray

Mesh: TypeAlias = tuple[NDArray[np.float64], NDArray[np.int64]]


def sphere(level: int) -> Mesh:
    """Returns a unit sphere of 20 * 4^level triangles."""
    mesh = trimesh.creation.icosphere(level)
    return np.array(mesh.vertices), np.array(mesh.faces)


def together(meshes: list[Mesh]) -> Mesh:
    """Puts meshes end to end."""
    firsts = np.cumsum([0] + [len(vertices) for vertices, _ in meshes])
    faces = [faces + first for (_, faces), first in zip(meshes, firsts, strict=False)]
    return np.vstack([vertices for vertices, _ in meshes]), np.vstack(faces)


def tube(points: NDArray[np.float64]) -> Mesh:
    """Joins a grid of points that wraps round both ways."""
    here = np.arange(points.size // 3).reshape(points.shape[:2])
    right, up = np.roll(here, -1, 0), np.roll(here, -1, 1)
    across = np.roll(right, -1, 1)
    faces = np.stack([here, right, across, here, across, up], -1)
    return points.reshape(-1, 3), faces.reshape(-1, 3)


def bumpy_torus(triangles: int) -> Mesh:
    """Returns a torus with a thousand steep bumps."""
    count = round((triangles / 4) ** 0.5)
    u, v = np.meshgrid(*(np.arange(n) * 2 * np.pi / n for n in (2 * count, count)), indexing="ij")
    radius = 1 + 0.12 * np.sin(40 * u) * np.sin(13 * v)
    out = 3 + radius * np.cos(v)
    return tube(np.stack([out * np.cos(u), out * np.sin(u), radius * np.sin(v)], -1))


def machined(triangles: int, sides: int = 256) -> Mesh:
    """Returns rows of stepped bushes and pins, cut as a CAD program does: into strips and fans."""
    angles = np.arange(sides)[:, None] * 2 * np.pi / sides

    def turned(profile: list[tuple[float, float]]) -> Mesh:
        radius, height = np.array(profile).T
        rings = [radius * np.cos(angles), radius * np.sin(angles), height + 0 * angles]
        return tube(np.stack(rings, -1))

    bush = turned([(1, 0), (4, 0), (4, 2), (2, 2), (2, 20), (1, 20)])
    pin = trimesh.creation.cylinder(0.9, 30, sections=sides)
    part = together([bush, (np.array(pin.vertices), np.array(pin.faces))])
    count = round(triangles / len(part[1]))
    return together([(part[0] + (9 * (k % 18), 9 * (k // 18), 0), part[1]) for k in range(count)])


def tilted(mesh: Mesh) -> Mesh:
    """Turns a mesh away from every axis."""
    return mesh[0] @ trimesh.transformations.euler_matrix(0.5, 0.7, 0.3)[:3, :3].T, mesh[1]


def plate(mesh: Mesh) -> Mesh:
    """Presses a sphere onto a square plate, a hundredth as thick as it is wide."""
    return mesh[0] / np.abs(mesh[0]).max(axis=1, keepdims=True) * (1, 1, 0.01), mesh[1]


def far(mesh: Mesh) -> Mesh:
    """Moves a mesh a thousand units along each axis."""
    return mesh[0] + 1000, mesh[1]


def shuffled(mesh: Mesh) -> Mesh:
    """Puts the triangles in random order."""
    return mesh[0], np.random.default_rng(1986).permutation(mesh[1])


TRIANGLES = 1_310_720
FIVE: dict[str, Callable[[], Mesh]] = {
    "sphere": lambda: sphere(8),
    "bumpy torus": lambda: bumpy_torus(TRIANGLES),
    "plate": lambda: plate(sphere(8)),
    "far": lambda: far(sphere(8)),
    "shuffled": lambda: shuffled(sphere(8)),
}


def two_spheres() -> list[Mesh]:
    """Returns two spheres of 327,680 triangles that run through each other."""
    vertices, faces = sphere(7)
    return [(vertices, faces), (vertices + (0.7, 0.3, 0.2), faces)]


def many_spheres() -> list[Mesh]:
    """Returns 200 unit spheres of 1,280 triangles, scattered in a cube of side 10."""
    vertices, faces = sphere(3)
    centres = np.random.default_rng(1986).uniform(0, 10, (200, 3))
    return [(vertices + centre, faces) for centre in centres]
