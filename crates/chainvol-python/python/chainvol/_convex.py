"""Convex bodies from inequalities or points."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import vertex_table
from ._bodies import Body, Convex, native_body
from ._cdd import inequalities, point_list
from ._errors import UsageError
from ._numbers import numeral


def polytope(
    A: str | ArrayLike | Any,
    b: ArrayLike | None = None,
    *,
    equations: tuple[ArrayLike, ArrayLike] | None = None,
) -> Convex:
    """Returns the body `A x <= b`, `C x = d`, or that of a linear condition.

    With equations, stated or implied, it is measured in its own dimension.

    >>> from chainvol import measure
    >>> measure(polytope("x >= 0 && y >= 0 && x + 2y <= 1"), exact=True).volume
    Fraction(1, 4)

    Args:
        A: A row for each inequality, or a condition, or a SciPy `HalfspaceIntersection`. An entry
            is a float, an integer, a fraction, or text such as "(1+sqrt(5))/2".
        b: A limit for each row.
        equations: The pair `(C, d)`.
    """
    if isinstance(A, str) or hasattr(A, "halfspaces"):
        if b is not None or equations is not None:
            raise UsageError("this body is whole as it is; leave out `b` and `equations`", "usage")
        return Convex((A, None) if isinstance(A, str) else native_body(A))
    if b is None:
        raise UsageError("`A` needs its limits; give `b`, for A x <= b", "usage")
    return Convex(inequalities(A, b, equations))


def exact_fields(
    condition: object, box: Any, dim: int | None, integrand: object, keywords: dict[str, object]
) -> dict[str, Any]:
    """Serves `implicit(exact=True)`: the fields of `measure`, with those of any integral."""
    if not isinstance(condition, str):
        raise UsageError("exact=True takes a linear condition as text; leave it out", "usage")
    sides = None
    if box is not None:
        pairs = np.array(box, dtype=object, ndmin=2)
        if pairs.shape[1:] != (2,):
            raise UsageError("`box` must be a (low, high) pair, or one for each axis", "usage")
        written = [f"{numeral(low)}:{numeral(high)}" for low, high in pairs]
        sides = ",".join(written * min(dim, 1000) if dim and len(written) == 1 else written)
    shared = {name: keywords[name] for name in ("digits", "max_work", "threads")} | {"exact": True}
    fields = _native.measure((condition, sides), shared | {"only": keywords["only"]})
    if keywords["only"] is not None:
        fields["surface"] = fields["bound"]["surface"] = None
    if integrand is not None:
        found = _native.integrate((condition, sides), str(integrand), shared)
        fields["integral"] = found["integral"]
        for name in {"bound", "exact", "digits"} & found.keys():
            fields.setdefault(name, {}).update(found[name])
    return fields


def hull(points: ArrayLike | Body) -> Convex:
    """Returns the convex hull of points, of shape (m, n), or of the vertices of any body.

    >>> from chainvol import measure
    >>> measure(hull([(0, 0), (4, 0), (1, 1), (0, 3)])).volume
    6.0
    """
    is_pair = isinstance(points, tuple | list) and len(points) == 2 and _rank(points[0]) == 2
    if is_pair or not (isinstance(points, tuple | list) or hasattr(points, "__array__")):
        return Convex((native_body(points),))
    if _holds_roots(points):
        return Convex(point_list(np.asarray(points, dtype=object)))
    shape, coordinates = vertex_table(points)
    if shape[1] == 1:
        return Convex(point_list(np.reshape(coordinates, shape)))
    return Convex(((shape[1], coordinates, np.empty(0, np.uint32), None, True),))


def _rank(value: Any) -> int:
    return (
        np.asarray(value, dtype=object).ndim if isinstance(value, list | tuple) else np.ndim(value)
    )


def _holds_roots(points: Any) -> bool:
    try:
        array = np.asarray(points)
    except ValueError:
        return False
    return (
        array.ndim == 2
        and array.dtype.kind in "OU"
        and any("sqrt" in str(item) for item in array.flat)
    )
