"""Volume, surface, centroid and inertia."""

import builtins
import math
from collections.abc import Iterable
from typing import Literal

from . import _native
from ._assemblies import Union, native_parts
from ._bodies import Body
from ._integrate import Angle, Coords
from ._numbers import Number, numeral
from ._results import Report, answer


def measure(
    body: Body | Iterable[Body],
    *,
    join: bool = False,
    exact: bool = False,
    digits: int | None = None,
    float: bool = False,
    scale: Number | None = None,
    density: Number | None = None,
    mass: Number | None = None,
    about: Iterable[Number] | None = None,
    coords: Coords = "cartesian",
    angle: Angle = "rad",
    on: str | None = None,
    check: bool = True,
    repair: bool = False,
    weld: builtins.float | None = None,
    clip: str | None = None,
    hull: bool = False,
    only: Literal["volume"] | None = None,
    union: Union = False,
    skip_crossings: bool = False,
    method: Literal["auto", "cone", "prism"] | None = None,
    determinants: Literal["auto", "fresh", "update"] | None = None,
    format: str | None = None,
    max_facets: int | None = None,
    max_crossings: int | None = None,
    max_expansion: int | None = None,
    max_work: builtins.float | None = None,
    threads: int | None = None,
) -> Report:
    """Measures a closed body: volume, surface, mass, centroid and inertia, with proven bounds.

    >>> measure([(0, 0), (4, 0), (0, 3)], exact=True).volume
    Fraction(6, 1)

    Args:
        body: A path, a file's bytes, a `(vertices, facets)` pair, an (m, 2) outline, a mesh of
            trimesh, meshio, PyVista or SciPy, anything with `__geo_interface__`, what `simplices`
            or `voxels` gives, or a list of bodies.
        join: Take a list of bodies as the parts of one.
        exact: Give the true values, as `Fraction`.
        digits: Give this many correct significant digits, as text in `Report.digits`.
        float: Stay in floating point, even where the result is poorly known.
        scale: Multiply every length by this first. The string "0.001" is exactly 1/1000.
        density: The mass of a unit of volume, after scaling.
        mass: The mass of the whole body, which sets the density.
        about: Take inertia about this point, in scaled units, rather than about the centroid.
        coords: With `angle` and `on`, as for `integrate`. The measures are physical.
        check: Make sure that the surface bounds a body. If it is not checked and does not,
            the results and their bounds mean nothing.
        repair: Weld cracks, orient by nesting and cap holes first.
        weld: Repair, joining vertices within this distance.
        clip: Keep the part where linear inequalities hold, such as "x + y <= 1 && z >= 0".
        hull: Measure the convex hull of the vertices.
        only: With "volume", leave the other quantities out, as None.
        union: Count once each point whose winding number passes this rule. True is "positive".
        skip_crossings: Do not look for surfaces that cross.
        method: The formula to sum.
        determinants: Factorise each facet afresh, or update its neighbour's factors.
        format: The file's format, if its content and name do not tell.
        max_facets: The most facets that clipping or a hull may make.
        max_crossings: How often facets may meet and cut each other.
        max_expansion: The most bytes that packed data or instances may expand to.
        max_work: The most operations that a convex body may take.
        threads: How many threads to use; by default, one a core. The result is the same.

    Raises:
        ChainvolError: If the body cannot be read, is not closed, or is past a limit.
    """
    keywords = {
        "exact": exact,
        "digits": digits,
        "float": float,
        "scale": None if scale is None else numeral(scale),
        "density": None if density is None else numeral(density),
        "mass": None if mass is None else numeral(mass),
        "about": None if about is None else point(about),
        "coords": None if coords == "cartesian" else coords,
        "angle": None if angle == "rad" else angle,
        "on": on,
        "check": check,
        "repair": repair,
        "weld": weld,
        "clip": clip,
        "hull": hull,
        "only": only,
        "max_work": max_work,
        "union": union,
        "skip_crossings": skip_crossings,
        "max_crossings": max_crossings,
        "method": method,
        "determinants": determinants,
        "format": format,
        "max_facets": max_facets,
        "max_expansion": max_expansion,
        "threads": threads,
    }
    fields = _native.measure(native_parts(body, join), keywords)
    if math.isnan(fields["surface"]):
        fields["surface"] = fields["bound"]["surface"] = None
    elif "estimate" in fields:
        fields["bound"]["surface"] = None
    return answer(Report, fields)


def point(coordinates: Iterable[Number]) -> list[str]:
    """Writes a point's coordinates as numerals. A string is split at its commas, as the flag is."""
    items = coordinates.split(",") if isinstance(coordinates, str) else coordinates
    return [numeral(item) for item in items]
