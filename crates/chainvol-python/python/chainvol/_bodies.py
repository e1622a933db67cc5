"""From whatever stands for a body to one of the forms that the native module takes."""

import json
import os
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._cdd import inequalities
from ._errors import InputError
from ._numbers import numeral
from ._results import Boundary


class _Mesh(Protocol):
    @property
    def vertices(self) -> Any: ...
    @property
    def faces(self) -> Any: ...


class Convex:
    """A convex body, as `polytope` and `hull` make it. It serves wherever a body does."""

    def __init__(self, native: "NativeBody") -> None:
        self._native = native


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
    | Convex
    | _HalfSpaces
    | _Hull
    | _Geometry
    | Mapping[str, Any]
)
"""A path, a file's content, `(vertices, facets)`, an outline, a mesh, a hull or a geometry."""

Coordinates: TypeAlias = NDArray[np.float64] | list[str]
Arrays: TypeAlias = tuple[
    int, Coordinates, NDArray[Any], list[int] | NDArray[np.uintp] | None, bool
]
"""The dimension, the coordinates, the indices, their grouping, and whether they are oriented.

A list says where each face's simplices start. An array gives the sizes of polygons.
"""
NativeBody: TypeAlias = str | tuple[str, bytes | None] | Arrays | tuple["NativeBody"]
"""A path, a name with content, a condition with None, arrays, or alone in a tuple a hull of one."""

_FLOAT, _NARROW, _WIDE = np.dtype(np.float64), np.dtype(np.uint32), np.dtype(np.int64)
_LARGEST_SAFE_INTEGER = 2**53


def _unreadable(message: str) -> InputError:
    return InputError(message, "unreadable")


def native_body(body: Any) -> NativeBody:
    """Tells what kind of body this is, and converts it."""
    if isinstance(body, tuple | list):
        # No outline has only two points.
        return arrays(*body) if len(body) == 2 else _outline(body)
    if isinstance(body, str | os.PathLike):
        return os.fsdecode(body)
    if isinstance(body, bytes | bytearray):
        return "", bytes(body)
    if isinstance(body, Convex):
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
        return arrays(body.points, body.simplices, oriented=False)
    if hasattr(body, "vertices") and hasattr(body, "faces"):
        return arrays(body.vertices, body.faces)
    geometry = getattr(body, "__geo_interface__", body)
    if isinstance(geometry, Mapping):
        return "body.geojson", _geojson(geometry).encode()
    if hasattr(body, "__array__"):
        return _outline(body)
    raise TypeError(
        f"{type(body).__name__} is not a body; give a path, a (vertices, facets) pair, an (m, 2) "
        "outline, a trimesh mesh, a ConvexHull, or an object with __geo_interface__"
    )


def _outline(points: Any) -> Arrays:
    shape, coordinates = vertex_table(points)
    if shape[1] != 2:
        raise _unreadable(
            f"an outline has shape (m, 2), not {shape}; points alone bound no body, so give "
            "(vertices, facets) or chainvol.hull(points)"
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
            f"but the facets have {found}"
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
    if isinstance(vertices, np.ma.MaskedArray) and np.ma.is_masked(vertices):
        raise _unreadable("some vertices are masked; fill them in or remove them")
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


def _geojson(value: Any) -> str:
    """As `json.dumps`, but a float is written in full, so that it keeps its binary value."""
    if isinstance(value, float | np.floating):
        return str(Decimal(float(value)))
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{','.join(map(_geojson, value))}]"
    if isinstance(value, Integral):
        return str(Decimal(int(value)))
    if isinstance(value, Decimal | Fraction):
        return numeral(value)
    value = getattr(value, "__geo_interface__", value)
    if isinstance(value, Mapping):
        keys = ("type", "features", "geometry", "geometries", "coordinates")
        return (
            "{" + ",".join(f'"{key}":{_geojson(value[key])}' for key in keys if key in value) + "}"
        )
    return json.dumps(value)
