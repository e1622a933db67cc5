"""From whatever stands for a body to one of the forms that the native module takes."""

import os
from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Arrays, arrays, outline, simplex_arrays
from ._cdd import inequalities
from ._foreign import geometry_file, meshio_file, pyvista_file, scene_arrays
from ._results import Boundary


class _Mesh(Protocol):
    @property
    def vertices(self) -> Any: ...
    @property
    def faces(self) -> Any: ...


class Made:
    """A body that a function of this package has made. It serves wherever a body does."""

    def __init__(self, native: "NativeBody") -> None:
        self._native = native


class Convex(Made):
    """A convex body, as `polytope` and `hull` make it."""


class _Cells(Protocol):
    @property
    def points(self) -> Any: ...


class _Scene(Protocol):
    @property
    def graph(self) -> Any: ...


class _HalfSpaces(Protocol):
    @property
    def halfspaces(self) -> Any: ...


class _Hull(Protocol):
    @property
    def points(self) -> Any: ...
    @property
    def simplices(self) -> Any: ...


class _Geometry(Protocol):
    @property
    def __geo_interface__(self) -> Any: ...


Body: TypeAlias = (
    str
    | os.PathLike[str]
    | bytes
    | tuple[Any, Any]
    | list[Any]
    | ArrayLike
    | Boundary
    | _Mesh
    | Made
    | _Cells
    | _Scene
    | _HalfSpaces
    | _Hull
    | _Geometry
    | Mapping[str, Any]
)
"""A path, a file's content, `(vertices, facets)`, an outline, a mesh, a hull, a geometry, or
a list of those."""

NativeBody: TypeAlias = (
    str
    | tuple[str, bytes | str | None]
    | Arrays
    | tuple["NativeBody"]
    | tuple[None, list["NativeBody"]]
    | tuple[NDArray[np.bool_], list[str], list[str]]
)
"""A path, a name with content, a condition with a box, arrays, alone in a tuple a hull of one,
None with a list of several, or voxels with their spacing and origin."""


def native_body(body: Any, *, is_surface: bool = False) -> NativeBody:
    """Tells what kind of body this is, and converts it. A surface keeps its heights."""
    if isinstance(body, tuple | list):
        if _are_bodies(body):
            return None, [native_body(part, is_surface=is_surface) for part in body]
        # No outline has only two points.
        return arrays(*body) if len(body) == 2 else outline(body)
    if isinstance(body, str | os.PathLike):
        return os.fsdecode(body)
    if isinstance(body, bytes | bytearray):
        return "", bytes(body)
    if isinstance(body, Made):
        return body._native
    if isinstance(body, Boundary):
        return body._arrays()
    if isinstance(body, np.ndarray):
        return outline(body)
    if hasattr(body, "halfspaces"):
        # SciPy's rows mean a.x + c <= 0.
        return inequalities(body.halfspaces[:, :-1], -body.halfspaces[:, -1])
    if hasattr(body, "simplices") and hasattr(body, "points"):
        if np.shape(body.simplices)[1:] == (np.shape(body.points)[-1] + 1,):
            return simplex_arrays(body.points, body.simplices, oriented=False)
        return arrays(body.points, body.simplices, oriented=False)
    if hasattr(body, "cast_to_unstructured_grid") or hasattr(body, "n_blocks"):
        return pyvista_file(body)
    if hasattr(body, "points") and hasattr(type(body), "cells_dict"):
        return meshio_file(body)
    if hasattr(body, "graph") and hasattr(body, "geometry"):
        return arrays(*scene_arrays(body))
    if hasattr(body, "vertices") and hasattr(body, "faces"):
        return arrays(body.vertices, body.faces)
    if isinstance(body, Mapping) or hasattr(body, "__geo_interface__"):
        return geometry_file(body, with_heights=is_surface)
    if hasattr(body, "__array__") or hasattr(body, "tolist"):
        return outline(body)
    raise TypeError(
        f"{type(body).__name__} is not a body; give a path, a (vertices, facets) pair, an (m, 2) "
        "outline, a mesh of trimesh, meshio, PyVista or SciPy, or an object with __geo_interface__"
    )


def native_manifold(body: Any, *, is_surface: bool = False) -> NativeBody:
    """As `native_body`, but a pair may hold simplices of a lower dimension, as a chain may."""
    if isinstance(body, tuple | list) and len(body) == 2 and all(_depth(it) == 2 for it in body):
        vertices, rows = body
        widths = {rows.shape[1]} if isinstance(rows, np.ndarray) else set(map(np.size, rows))
        if len(widths) == 1 and len(vertices) > 0 and 2 <= widths.pop() < len(vertices[0]):
            return simplex_arrays(vertices, rows, oriented=True)
    return native_body(body, is_surface=is_surface)


def _are_bodies(items: Any) -> bool:
    """Tells a list of bodies from an outline, and from `(vertices, facets)`."""
    first = items[0] if items else 0
    if not isinstance(first, tuple | list | np.ndarray):
        marks = ("vertices", "points", "graph", "n_blocks", "__geo_interface__", "__fspath__")
        return isinstance(first, str | bytes | Mapping | Made) or any(
            hasattr(first, m) for m in marks
        )
    depth = _depth(first)
    if depth != 2 or len(items) != 2:
        return depth > 1
    # Two outlines are told from a pair only if the second cannot be indices.
    second = items[1]
    if isinstance(second, np.ndarray) and second.dtype.kind != "f":
        return False
    if _depth(second) != 2:
        return _are_bodies([second])
    return (
        len(second) > 2
        and len(second[0]) == 2 == len(first[0])
        and any(isinstance(x, float) and x % 1 > 0 for point in second for x in point)
    )


def _depth(item: Any) -> int:
    if isinstance(item, np.ndarray):
        return item.ndim
    return 1 + _depth(item[0] if item else 0) if isinstance(item, tuple | list) else 0
