"""From whatever stands for a body to one of the forms that the native module takes."""

import os
from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._cdd import inequalities
from ._errors import InputError
from ._foreign import geometry_file, meshio_file, pyvista_file, scene_arrays
from ._numbers import numeral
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

Coordinates: TypeAlias = NDArray[np.float64] | list[str]
Arrays: TypeAlias = tuple[
    int, Coordinates, NDArray[Any], list[int] | NDArray[np.uintp] | int | None, bool
]
"""The dimension, the coordinates, the indices, their grouping, and whether they are oriented.

A list says where each face's simplices start. An array gives the sizes of polygons. A number is
the dimension of simplices that stand for themselves.
"""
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

_FLOAT, _NARROW, _WIDE = np.dtype(np.float64), np.dtype(np.uint32), np.dtype(np.int64)
_LARGEST_SAFE_INTEGER = 2**53


def _unreadable(message: str) -> InputError:
    return InputError(message, "unreadable")


def native_body(body: Any, *, is_surface: bool = False) -> NativeBody:
    """Tells what kind of body this is, and converts it. A surface keeps its heights."""
    if isinstance(body, tuple | list):
        if _are_bodies(body):
            return None, [native_body(part, is_surface=is_surface) for part in body]
        # No outline has only two points.
        return arrays(*body) if len(body) == 2 else _outline(body)
    if isinstance(body, str | os.PathLike):
        return os.fsdecode(body)
    if isinstance(body, bytes | bytearray):
        return "", bytes(body)
    if isinstance(body, Made):
        return body._native
    if isinstance(body, Boundary):
        dimension, coordinates, table, _, _ = arrays(body.vertices, body.facets)
        is_grouped = body._starts is not None and body._starts[-1] == len(table)
        return dimension, coordinates, table, body._starts if is_grouped else None, True
    if isinstance(body, np.ndarray):
        return _outline(body)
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
        return _outline(body)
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


def unmasked(value: Any, what: str) -> Any:
    """Refuses a masked array, or a list of them, whose mask NumPy would drop."""
    parts = value if isinstance(value, tuple | list) else [value]
    if any(isinstance(part, np.ma.MaskedArray) and np.ma.is_masked(part) for part in parts):
        raise _unreadable(f"some {what} are masked; fill them in or remove them")
    return value


def simplex_arrays(vertices: Any, simplices: Any, *, oriented: bool) -> Arrays:
    """Converts vertices, and simplices of any one dimension."""
    shape, coordinates = vertex_table(vertices)
    unmasked(simplices, "indices")
    try:
        table = np.asarray(simplices)
    except ValueError:
        table = np.empty(1)
    if table.ndim != 2 or not 2 <= table.shape[1] <= shape[1] + 1:
        raise _unreadable(
            f"simplices in {shape[1]}D need rows of one length, from 2 to {shape[1] + 1} indices"
        )
    return shape[1], coordinates, indices(table), table.shape[1] - 1, oriented


def _outline(points: Any) -> Arrays:
    shape, coordinates = vertex_table(points)
    if shape[1] != 2:
        raise _unreadable(
            f"an outline has shape (m, 2), not {shape}; points alone bound no body, so give "
            "(vertices, facets), chainvol.hull(points) or a ConvexHull"
        )
    flat = coordinates if isinstance(coordinates, list) else coordinates.ravel()
    count = shape[0] - (shape[0] > 1 and list(flat[:2]) == list(flat[-2:]))
    edges = np.arange(1, 2 * count + 1, dtype=np.uint32)
    edges >>= 1
    edges[-1:] = 0
    return 2, coordinates, edges, None, True


def arrays(vertices: Any, facets: Any, *, oriented: bool = True) -> Arrays:
    """Converts vertices and facets. In 3D the facets may be polygons, even of several sizes."""
    shape, coordinates = vertex_table(vertices)
    dimension = shape[1]
    unmasked(facets, "facets")
    try:
        table = np.asarray(facets)
    except ValueError:
        table = np.empty(1, dtype=object)
    if table.shape[1:] == (dimension,) or table.shape == (0,):
        return dimension, coordinates, indices(table), None, oriented

    is_ragged = table.dtype == object and table.ndim == 1
    if dimension == 3 and is_ragged and all(np.ndim(polygon) == 1 for polygon in facets):
        sizes = np.array([len(polygon) for polygon in facets])
        table = np.array([index for polygon in facets for index in polygon])
    elif dimension == 3 and table.ndim == 2 and table.shape[1] > 3:
        sizes = np.full(len(table), table.shape[1])
    else:
        found = "rows of several lengths" if is_ragged else f"shape {table.shape}"
        raise _unreadable(
            f"vertices of shape {shape} need facets of shape (k, {dimension}), "
            f"but the facets have {found}; other simplices go through chainvol.simplices"
        )
    return 3, coordinates, indices(table), sizes.astype(np.uintp), oriented


def indices(table: NDArray[Any]) -> NDArray[Any]:
    """Returns vertex indices as a contiguous array of uint32 or int64."""
    if table.dtype != _WIDE and table.dtype != _NARROW:
        if table.dtype.kind == "i" and table.itemsize == 4 and table.min(initial=0) >= 0:
            table = table.astype(np.int32, copy=False).view(_NARROW)
        elif table.dtype.kind == "i" or (table.dtype.kind == "u" and table.itemsize < 8):
            table = table.astype(_WIDE)
        else:
            table = _whole_numbers(table)
    return contiguous(table)


def _whole_numbers(table: NDArray[Any]) -> NDArray[np.int64]:
    if table.dtype.kind not in "ufO":
        raise _unreadable(f"facets must be vertex indices, not of dtype {table.dtype}")
    try:
        with np.errstate(invalid="ignore"):
            whole = table.astype(_WIDE)
    except (TypeError, ValueError, OverflowError) as error:
        raise _unreadable(f"facets must be vertex indices: {error}") from None
    for place in np.argwhere(whole != table)[:1].tolist():
        raise _unreadable(f"facets{place} is {table[tuple(place)]}, which is no vertex's index")
    return whole


def contiguous(array: NDArray[Any]) -> NDArray[Any]:
    """Returns the array itself if Rust can read it as a slice, and otherwise a copy."""
    flags = array.flags
    return array if flags.c_contiguous and flags.aligned else array.copy(order="C")


def vertex_table(vertices: Any) -> tuple[tuple[int, ...], Coordinates]:
    """Returns the shape, and floats if they hold every coordinate, or else exact numerals."""
    unmasked(vertices, "vertices")
    if not hasattr(vertices, "__array__") and hasattr(vertices, "tolist"):
        vertices = vertices.tolist()
    try:
        array = np.asarray(vertices)
    except ValueError:
        raise _unreadable("the vertices have rows of several lengths; give shape (m, n)") from None
    if array.ndim != 2:
        if array.shape == (0,):
            raise InputError("there are no vertices; give the body's boundary", "empty")
        raise _unreadable(f"the vertices must have shape (m, n), not {array.shape}")
    if array is vertices and array.dtype == _FLOAT:
        return array.shape, contiguous(array)

    kind = array.dtype.kind
    if kind not in "biufOU":
        raise _unreadable(f"the vertices must be real numbers, not of dtype {array.dtype}")
    # NumPy rounds a large integer, or writes out a float, to make a list's items one type.
    is_guessed = isinstance(vertices, list | tuple)
    if kind in "iu" or (kind == "f" and is_guessed):
        size = max(array.max(initial=0).item(), -array.min(initial=0).item())
        fits = not size >= _LARGEST_SAFE_INTEGER
    else:
        fits = kind in "bf"
    if fits and array.itemsize <= 8:
        return array.shape, contiguous(np.asarray(array, dtype=_FLOAT, order="C"))
    items = np.array(vertices, dtype=object) if is_guessed else array
    try:
        return array.shape, [numeral(item) for item in items.flat]
    except TypeError as error:
        raise _unreadable(f"among the vertices, {error}") from None
