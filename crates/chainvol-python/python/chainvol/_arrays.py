"""From vertices and indices, however they are held, to the arrays that the native module takes."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._numbers import numeral

Coordinates: TypeAlias = NDArray[np.float64] | list[str]
Arrays: TypeAlias = tuple[
    int, Coordinates, NDArray[Any], list[int] | NDArray[np.uintp] | int | None, bool
]
"""The dimension, the coordinates, the indices, their grouping, and whether they are oriented.

A list says where each face's simplices start. An array gives the sizes of polygons. A number is
the dimension of simplices that stand for themselves.
"""

_FLOAT, _NARROW, _WIDE = np.dtype(np.float64), np.dtype(np.uint32), np.dtype(np.int64)
_LARGEST_SAFE_INTEGER = 2**53


def _unreadable(message: str) -> InputError:
    return InputError(message, "unreadable")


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


def outline(points: Any) -> Arrays:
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
