"""Integrals, and areas."""

import builtins
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Arrays, arrays, contiguous, indices, unmasked, vertex_table
from ._assemblies import Union
from ._bodies import Body, NativeBody, native_body, native_manifold
from ._cells import Simplices
from ._errors import InputError, UsageError
from ._numbers import fraction, keywords_of
from ._results import (
    AreaReport,
    FaceReport,
    Floats,
    IntegralReport,
    IntegralsReport,
    answer,
    record,
)

Coords: TypeAlias = Literal["cartesian", "cylindrical", "spherical"]
Angle: TypeAlias = Literal["rad", "deg", "pi"]


def integrate(
    body: Body,
    polynomial: object,
    *,
    surface: bool = False,
    tolerance: builtins.float | None = None,
    coords: Coords = "cartesian",
    angle: Angle = "rad",
    on: str | None = None,
    exact: bool = False,
    digits: int | None = None,
    float: bool = False,
    check: bool = True,
    repair: bool = False,
    weld: builtins.float | None = None,
    clip: str | None = None,
    union: Union = False,
    skip_crossings: bool = False,
    format: str | None = None,
    max_terms: int | None = None,
    max_work: int | None = None,
    max_facets: int | None = None,
    max_crossings: int | None = None,
    max_expansion: int | None = None,
    threads: int | None = None,
) -> IntegralReport:
    """Integrates over a body, a surface or simplices: a polynomial with a proven bound, and
    anything else with an estimate.

    >>> integrate([(0, 0), (1, 0), (0, 1)], "x*y", exact=True).integral
    Fraction(1, 24)

    Args:
        body: As for `measure`, as are the options that are not described here.
        polynomial: The integrand. Text such as "x^2*y" or "exp(-x^2)", or what `str` turns into
            that: a SymPy expression or a number. Or a function from an (m, n) array of points to
            m values; under `coords` they are logical, in radians. Or a list of those, which gives
            arrays.
        surface: Integrate over the boundary instead, which need not close.
        tolerance: The relative error to reach, for what is no polynomial.
        coords: What a vertex's coordinates mean: x y z, r theta z, or r theta phi, with theta
            the azimuth. The polynomial may use these, and the physical x, y and z.
        angle: The unit of the angles in the body, in `on` and in `clip`. Those in the
            polynomial are radians.
        on: The coordinate surface that an outline lies on, such as "r=2".
        max_terms: The most terms that the polynomial may multiply out to.
        max_work: The most operations that the integral may take.
    """
    keywords = keywords_of(locals(), "body", "polynomial")
    native = native_manifold(body, is_surface=surface)
    if not isinstance(polynomial, list | tuple | np.ndarray):
        return answer(IntegralReport, _integral(native, polynomial, keywords))
    if len(polynomial) == 0:
        raise UsageError("the list of integrands is empty", "usage")
    return answer(IntegralReport, _stacked([_integral(native, f, keywords) for f in polynomial]))


def _integral(body: NativeBody, integrand: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    if callable(integrand) and not hasattr(integrand, "free_symbols"):
        return _native.integrate_function(body, _checked(integrand), keywords)
    return _native.integrate(body, str(integrand), keywords)


def _checked(function: Callable[[Floats], Any]) -> Callable[[Floats], Floats]:
    def values(points: Floats) -> Floats:
        found = np.asarray(unmasked(function(points), "of the function's values"))
        if found.dtype.kind not in "biuf" or found.shape not in (
            (),
            (len(points),),
            (len(points), 1),
        ):
            raise UsageError(
                f"the function gave {found.dtype} of shape {found.shape} for points of shape "
                f"{points.shape}; it must give a real number for each row. For several integrands, "
                "give a list",
                "usage",
            )
        return contiguous(np.broadcast_to(found.ravel(), len(points)).astype(float))

    return values


def _stacked(reports: list[dict[str, Any]]) -> dict[str, Any]:
    """Joins the reports of several integrands. If one has an estimate, all margins are given so."""
    fields = {key: reports[0].get(key) for key in ("dimension", "manifold_dimension", "facets")}
    fields["integral"] = np.array([report["integral"] for report in reports])
    margins = [(report.get("bound") or report["estimate"])["integral"] for report in reports]
    kind = "estimate" if any("estimate" in report for report in reports) else "bound"
    fields[kind] = {"integral": np.array(margins)}
    for key in ("exact", "digits"):
        if all(key in report for report in reports):
            fields[key] = {"integral": [report[key]["integral"] for report in reports]}
    for key in ("warnings", "notes"):
        every = [item for report in reports for item in report.get(key, [])]
        fields[key] = [item for at, item in enumerate(every) if item not in every[:at]]
    return fields


def integrate_many(
    cells: Any,
    polynomial: object,
    *,
    half_spaces: tuple[ArrayLike, ArrayLike] | None = None,
    centroids: bool = False,
    coords: Coords = "cartesian",
    angle: Angle = "rad",
    on: str | None = None,
    exact: bool = False,
    float: bool = False,
    check: bool = True,
    max_terms: int | None = None,
    max_work: int | None = None,
    threads: int | None = None,
) -> IntegralsReport:
    """Integrates one polynomial over each of many small cells. The options are `integrate`'s.

    >>> integrate_many([[(0, 0), (2, 0), (0, 2)], [(0, 0), (4, 0), (0, 2)]], 1).integrals
    array([2., 4.])

    Args:
        cells: One of these, in n dimensions:
            an (m, n + 1, n) array of simplices, or an (m, k, 2) array of outlines;
            a tuple of an (m, k, n) array and the facets that all cells share;
            a tuple of a mesh's (v, n) vertices and its (m, n + 1) simplices;
            a list of `(vertices, facets)` pairs or of outlines.
        polynomial: As for `integrate`.
        half_spaces: A pair `(A, b)`, to keep of cell i the part where `A[i] @ x <= b[i]`. The
            shapes are (m, h, n) and (m, h) or, for one plane a cell, (m, n) and (m,).
        centroids: Also find the centroid of each cell, which is NaN if nothing is left of it.
    """
    keywords = keywords_of(locals(), "cells", "polynomial", "half_spaces", "centroids")
    cuts = None if half_spaces is None else _cuts(half_spaces)
    fields = _native.integrate_many(*_cells(cells), str(polynomial), cuts, centroids, keywords)
    if (texts := fields.pop("exact")) is not None:
        values = [fraction(text) for text in texts]
        if None not in values:
            fields |= {"integrals": np.array(values, dtype=object), "bounds": np.zeros(len(texts))}
    report = answer(IntegralsReport, fields)
    report.exact = texts
    return report


def _refuse_masks(cells: Any) -> None:
    for part in cells if isinstance(cells, tuple | list) else [cells]:
        unmasked(part, "cells")


def _cuts(half_spaces: Any) -> tuple[Floats, Floats]:
    unmasked(half_spaces, "half-spaces")
    try:
        normals, offsets = (np.asarray(part) for part in half_spaces)
    except (TypeError, ValueError):
        normals = offsets = np.empty(0)
    is_real = normals.dtype.kind in "iuf" and offsets.dtype.kind in "iuf"
    if not is_real or offsets.ndim not in (1, 2) or normals.shape[:-1] != offsets.shape:
        message = "`half_spaces` must be floats of shapes (m, h, n) and (m, h), or (m, n) and (m,)"
        raise InputError(message, "unreadable")
    normals = normals[:, None] if offsets.ndim == 1 else normals
    return contiguous(normals.astype(float, copy=False)), contiguous(
        offsets.astype(float, copy=False)
    )


def simplex_corners(cells: Any) -> Floats:
    """Returns the (m, n + 1, n) corners of a mesh of simplices, however it is given."""
    if isinstance(cells, Simplices):
        native: Any = native_body(cells)
        dimension, coordinates, table = native[:3]
        if isinstance(coordinates, list) or table.shape[1] != dimension + 1:
            message = f"the simplices must be of floats, with {dimension + 1} vertices each"
            raise InputError(message, "unreadable")
        cells = (coordinates.reshape(-1, dimension), table)
    _refuse_masks(cells)
    if (
        isinstance(cells, tuple)
        and len(cells) == 2
        and np.shape(cells[1])[1:] == (np.shape(cells[0])[-1] + 1,)
    ):
        cells = _gathered(np.asarray(cells[0]), indices(np.asarray(cells[1])))
    try:
        corners = np.asarray(cells)
    except ValueError:
        corners = np.empty(0)
    if (
        corners.dtype.kind not in "iuf"
        or corners.ndim != 3
        or corners.shape[1] != corners.shape[2] + 1
    ):
        message = f"the simplices must be floats of shape (m, n + 1, n), not {corners.shape}"
        raise InputError(
            f"{message}; or give vertices (v, n) and simplices (m, n + 1)", "unreadable"
        )
    return contiguous(corners.astype(float, copy=False))


def _cells(cells: Any) -> tuple[list[Arrays], int | None]:
    facets = None
    _refuse_masks(cells)
    if isinstance(cells, tuple) and len(cells) == 2:
        cells, facets = np.asarray(cells[0]), np.asarray(cells[1])
        if cells.ndim == 2 and facets.shape[1:] == (cells.shape[1] + 1,):
            cells, facets = _gathered(cells, indices(facets)), None
    elif isinstance(cells, list) and cells and not _is_block(cells):
        return [_oriented_arrays(at, cell) for at, cell in enumerate(cells)], None

    cells = np.asarray(cells)
    if cells.ndim != 3:
        message = f"the cells must have shape (m, k, n), not {cells.shape}"
        raise InputError(
            f"{message}; or give vertices (v, n) and simplices (m, n + 1)", "unreadable"
        )
    count, corners, dimension = cells.shape
    vertices = cells.reshape(count * corners, dimension)
    if facets is None and corners == dimension + 1:
        none = np.empty(0, np.uint32)
        return [(dimension, vertex_table(vertices)[1], none, None, True)], corners
    if facets is None and dimension == 2:
        facets = np.stack([np.arange(corners), np.roll(np.arange(corners), -1)], axis=1)
    if facets is None or facets.size == 0:
        message = f"cells of shape {cells.shape} need facets; give the tuple (cells, facets)"
        raise InputError(message, "unreadable")
    return [arrays(vertices, facets)], corners


def _is_block(cells: list[Any]) -> bool:
    """Returns whether the cells are all tables of points, and of one length."""
    return all(hasattr(cell, "__len__") and len(cell) == len(cells[0]) > 2 for cell in cells)


def _gathered(vertices: Any, simplices: Any) -> Any:
    for cell, corner in np.argwhere((simplices < 0) | (simplices >= len(vertices)))[:1]:
        found = f"cell {cell} uses vertex {simplices[cell, corner]}"
        raise InputError(f"{found}, but there are {len(vertices)} vertices", "unreadable")
    return vertices[simplices]


def _oriented_arrays(at: int, cell: Any) -> Arrays:
    body = native_body(cell)
    if not isinstance(body, tuple) or len(body) != 5 or not body[4] or isinstance(body[3], int):
        raise InputError(f"cell {at} must be (vertices, facets) or an outline", "unreadable")
    return body


def area(
    body: Body,
    *,
    faces: bool = False,
    coords: Coords = "cartesian",
    angle: Angle = "rad",
    on: str | None = None,
    exact: bool = False,
    digits: int | None = None,
    float: bool = False,
    format: str | None = None,
    max_expansion: int | None = None,
    threads: int | None = None,
) -> AreaReport:
    """Measures a surface or simplices, closed or not, with their centroid and inertia as a thin
    shell. The other options are `integrate`'s.

    >>> area(([(0, 0, 0), (4, 0, 0), (0, 3, 0)], [(0, 1, 2)])).surface
    6.0

    Args:
        body: As for `measure`.
        faces: Also list each face's area, unit normal and projected areas.
    """
    keywords = keywords_of(locals(), "body")
    fields = _native.area(native_manifold(body, is_surface=True), keywords)
    if "faces" in fields:
        fields["faces"] = [record(FaceReport, face) for face in fields["faces"]]
    return answer(AreaReport, fields)
