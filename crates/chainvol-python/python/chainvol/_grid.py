"""Bodies and densities on grids."""

import builtins
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import contiguous
from ._assemblies import Union
from ._bodies import Body, native_body
from ._errors import InputError, UsageError
from ._implicit import Function, problem_of
from ._integrate import Angle, Coords, simplex_corners
from ._numbers import Number, fraction, keywords_of, numeral
from ._results import Answer, Entries, Floats, Record, answer
from ._slabs import ARRAYS, BodyJob, ConditionJob, Job, Plan, fill
from ._tiles import Executor

Edges: TypeAlias = Iterable[ArrayLike | Sequence[Number]]


class GridReport(Answer):
    """Each cell's share of a body. The arrays have the grid's shape."""

    _shown = ("shape", "total", "cut", "bound", "estimate", "warnings", "notes")

    shape: tuple[int, ...]
    edges: list[Floats]
    volume: Entries
    fraction: Floats
    """The volume over the cell's own: exactly 0 or 1 unless the boundary enters the cell."""
    centroid: Entries | None
    """With one more axis, for the grid's own coordinates. An empty cell has its own centroid."""
    surface: Floats | None
    total: Any
    cut: int
    """The number of cells that are neither whole nor empty."""
    bound: float | None = None
    """For a boundary, how far any fraction can be from the true one."""
    estimate: float | None = None
    """For a condition, the same, but tested and not proven."""


class SurfaceRule(Record):
    """Points on a boundary, with positive weights and outward unit normals."""

    points: Floats
    weights: Floats
    cell: NDArray[np.int64]
    normals: Floats


class Quadrature(Answer):
    """Points in a body, with positive weights, in the order of their cells."""

    points: Floats
    weights: Floats
    cell: NDArray[np.int64]
    """The flat index of each point's cell, which `numpy.unravel_index` takes apart."""
    shape: tuple[int, ...]
    surface: SurfaceRule


class RemapReport(Answer):
    """The integral of a density over each cell."""

    _shown = ("shape", "total", "bound")

    shape: tuple[int, ...]
    integral: Floats
    total: float
    bound: float
    """No integral is further from the true one than this times the volume of its cell."""


def grid(
    body: Body | None = None,
    *,
    condition: str | Function | ArrayLike | None = None,
    edges: Edges | None = None,
    box: Any = None,
    cells: int | Sequence[int] | None = None,
    level: builtins.float | None = None,
    periodic: bool | Sequence[bool] = False,
    tolerance: builtins.float | None = None,
    layers: range | None = None,
    coords: Coords = "cartesian",
    angle: Angle = "rad",
    only: Literal["volume"] | None = None,
    exact: bool = False,
    float: bool = False,
    check: bool = True,
    repair: bool = False,
    weld: builtins.float | None = None,
    clip: str | None = None,
    union: Union = False,
    skip_crossings: bool = False,
    format: str | None = None,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    executor: Executor | None = None,
    out: Mapping[str, Any] | None = None,
    max_facets: int | None = None,
    max_crossings: int | None = None,
    max_expansion: int | None = None,
    threads: int | None = None,
) -> GridReport:
    """Finds the volume, centroid and surface of a body in each cell of a grid.

    >>> grid([(0, 0), (2, 0), (0, 2)], edges=[[0, 1, 2], [0, 1, 2]]).volume.tolist()
    [[1.0, 0.5], [0.5, 0.0]]

    Args:
        body: As for `measure`, as are the options that are not described here.
        condition: In place of a body, text, a function or samples, as for `implicit`. Samples
            span the grid's box, and take `level` and `periodic`. Angles here are radians.
        edges: The rising edges of the cells along each axis.
        box: In place of `edges`, a `(low, high)` pair for each axis, or one for all.
        cells: With `box`, the number of equal cells along each axis, or one for all.
        tolerance: With `condition`, the error to aim at, as a share of a cell.
        layers: Fill only these layers along the first axis, with the bits of the whole grid.
        coords: What the vertices and the edges are: x y z, r theta z, or r theta phi.
        angle: The unit of their angles.
        only: With "volume", leave out the centroids and surfaces.
        output: Also write a .npy, .csv or .vtk file. Only `force` replaces one.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to fill the grid in slabs.
        out: Arrays to fill a slab at a time, by the names of the report's: anything that takes
            slices, such as a memory map. The others are left out, so memory sets no limit.
    """
    keywords = keywords_of(
        locals(), "body", "edges", "box", "cells", "layers", "output", "force", "executor", "out"
    )
    job, plan = _job(body, keywords, edges, box, cells)
    if layers is not None:
        if not isinstance(layers, range) or layers.step != 1 or min(layers.start, layers.stop) < 0:
            raise _usage(f"`layers` must be a range of layers with the step 1, not {layers!r}")
        plan = (plan[0], (layers.start, layers.stop))
    if executor is None and out is None:
        fields = job.run(plan, None if output is None else (os.fsdecode(output), force))
    elif output is not None or exact:
        raise _usage("slabs take neither `output` nor `exact`; ask for them with `layers`")
    else:
        fields = fill(job, plan, executor, out)
    texts = fields.pop("exact", None)
    for name in ARRAYS:
        if texts and texts.get(name) is not None:
            values = np.array([fraction(text) for text in texts[name]], dtype=object)
            fields[name] = values.reshape(fields[name].shape)
    if texts:
        fields["total"] = fraction(texts["total"])
    fields |= {"shape": tuple(fields["shape"]), "edges": [np.array(it) for it in fields["edges"]]}
    return answer(GridReport, fields)


def quadrature(
    body: Body | None = None,
    *,
    condition: str | Function | ArrayLike | None = None,
    edges: Edges | None = None,
    box: Any = None,
    cells: int | Sequence[int] | None = None,
    level: builtins.float | None = None,
    periodic: bool | Sequence[bool] = False,
    tolerance: builtins.float | None = None,
    order: int = 3,
    check: bool = True,
    repair: bool = False,
    weld: float | None = None,
    clip: str | None = None,
    union: Union = False,
    skip_crossings: bool = False,
    format: str | None = None,
    max_facets: int | None = None,
    max_crossings: int | None = None,
    max_expansion: int | None = None,
    threads: int | None = None,
) -> Quadrature:
    """Returns a rule on each cell's share of a body, and one on its surface.

    >>> rule = quadrature([(0, 0), (3, 0), (0, 2)], box=(0, 3), cells=4, order=1)
    >>> (rule.weights @ rule.points).round(12).tolist()
    [3.0, 2.0]

    Args:
        body: As for `grid`, as are the options that are not described here.
        order: The degree of the polynomials that are integrated exactly between flat faces.
            On a curved body the error falls as the cell size to the power `order + 1`.
    """
    keywords = keywords_of(locals(), "body", "edges", "box", "cells", "order")
    if not isinstance(order, int | np.integer) or not 0 <= order < 2**31:
        raise _usage(f"`order` must be a small whole number, zero or more, not {order!r}")
    job, plan = _job(body, keywords, edges, box, cells)
    shape = tuple(len(axis) - 1 for axis in _native.grid_edges(plan, 0))
    fields = job.rule(plan, int(order))
    surface = fields["surface"]
    for rule, name in ((fields, "points"), (surface, "points"), (surface, "normals")):
        rule[name] = rule[name].reshape(-1, len(shape))
    return answer(Quadrature, fields | {"shape": shape, "surface": SurfaceRule(surface)})


def remap(
    cells: Any,
    values: ArrayLike,
    *,
    edges: Edges,
    coords: Coords = "cartesian",
    angle: Angle = "rad",
    threads: int | None = None,
) -> RemapReport:
    """Integrates over each cell of a grid a density that is constant on each simplex of a mesh.

    >>> remap([[(0, 0), (2, 0), (0, 2)]], [4], edges=[[0, 1, 2], [0, 2]]).integral.tolist()
    [[6.0], [2.0]]

    Args:
        cells: An (m, n + 1, n) array of simplices, a tuple of a mesh's (v, n) vertices and its
            (m, n + 1) simplices, or what `simplices` returns.
        values: Each one's density, an amount per unit of volume, or one number for all.
        edges: As for `grid`, as are the other options.
    """
    keywords = keywords_of(locals(), "cells", "values", "edges")
    corners, plan = simplex_corners(cells), (_listed(edges), None)
    if len(plan[0]) != corners.shape[2]:
        axes, dimension = len(plan[0]), corners.shape[2]
        raise _usage(f"the mesh is in {dimension}D, but the grid has {axes} axes")
    densities = np.asarray(values)
    if densities.dtype.kind not in "biuf" or densities.shape not in ((), corners.shape[:1]):
        found = f"shape {densities.shape} and dtype {densities.dtype}"
        message = (
            f"`values` must be a real number for each of {len(corners)} simplices, not {found}"
        )
        raise InputError(message, "unreadable")
    densities = contiguous(np.broadcast_to(densities.astype(float), len(corners)))
    fields = _native.remap(corners, densities, plan, keywords)
    fields["shape"] = tuple(fields["shape"])
    fields["integral"] = fields["integral"].reshape(fields["shape"])
    return answer(RemapReport, fields)


def _usage(message: str) -> UsageError:
    return UsageError(message, "usage")


def _job(body: Any, keywords: dict[str, Any], edges: Any, box: Any, cells: Any) -> tuple[Job, Plan]:
    condition = keywords.pop("condition")
    own = {name: keywords.pop(name) for name in ("level", "periodic", "tolerance")}
    if (body is None) == (condition is None):
        raise _usage("give either a body or `condition`")
    is_curved = keywords.get("coords", "cartesian") != "cartesian"
    if condition is None:
        _refuse_given(own, "a boundary")
        job = BodyJob(native_body(body), keywords)
        return job, plan_of(
            edges, box, cells, lambda: 3 if is_curved else _native.dimension(job.source, keywords)
        )

    shared = {name: keywords.pop(name, None) for name in ("coords", "angle", "only", "threads")}
    _refuse_given(keywords | {"check": not keywords["check"]}, "`condition`")
    # SymPy's expressions and relations print as conditions.
    condition = str(condition) if hasattr(condition, "free_symbols") else condition

    def dimension() -> int:
        if callable(condition) and not is_curved:
            raise _usage("a function does not tell the dimension; give `cells` for each axis")
        if isinstance(condition, str) and not is_curved:
            return _native.condition_dimension(condition)
        return 3 if is_curved else np.ndim(condition)

    plan = plan_of(edges, box, cells, dimension)
    problem = problem_of(condition, _native.grid_sides(plan, shared), own)
    return ConditionJob(problem, shared), plan


def _refuse_given(keywords: dict[str, Any], what: str) -> None:
    for name, value in keywords.items():
        if value is not None and value is not False:
            raise _usage(f"{what} takes no `{name}`; leave it out")


def plan_of(edges: Any, box: Any, cells: Any, dimension: Callable[[], int]) -> Plan:
    """Describes a grid. `dimension` is asked only where one side and one count do not tell it."""
    if (edges is None) == (box is None) or (box is None) != (cells is None):
        raise _usage("give either `edges`, or `box` and `cells`")
    if edges is not None:
        return _listed(edges), None
    counts = np.array(cells, dtype=object, ndmin=1).tolist()
    if not all(isinstance(count, int | np.integer) and 0 < count < 2**63 for count in counts):
        raise _usage(f"`cells` must be a whole number above zero, or one an axis, not {cells!r}")
    try:
        sides = [(numeral(a), numeral(b)) for a, b in np.array(box, dtype=object, ndmin=2)]
    except (TypeError, ValueError):
        raise _usage(f"`box` must be a (low, high) pair, or one an axis, not {box!r}") from None
    return (sides, counts * dimension() if len(sides) == len(counts) == 1 else counts), None


def _listed(edges: Any) -> list[Floats] | list[list[str]]:
    try:
        given = list(edges)
        axes = [np.asarray(axis) for axis in given]
        if any(axis.ndim != 1 for axis in axes):
            raise ValueError
        if all(_fits_floats(axis) for axis in axes):
            return [axis.astype(float) for axis in axes]
        return [[numeral(edge) for edge in axis] for axis in given]
    except (TypeError, ValueError):
        raise _usage("`edges` must hold a list of real numbers for each axis") from None


def _fits_floats(axis: NDArray[Any]) -> bool:
    if axis.dtype.kind in "iu":
        return bool(np.all(np.abs(axis.astype(float)) < 2**53))
    return axis.dtype.kind == "f" and axis.dtype.itemsize <= 8
