"""Looking at a boundary, and making a new one."""

import builtins
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from . import _native
from ._assemblies import native_parts
from ._bodies import Body, native_body, native_manifold
from ._errors import from_native
from ._numbers import fraction, keywords_of
from ._results import Boundary, CheckReport, Finding, Findings, answer, caveats, record


def check(
    body: Body | Iterable[Body],
    *,
    join: bool = False,
    exact: bool = False,
    skip_crossings: bool = False,
    format: str | None = None,
    max_crossings: int | None = None,
    max_expansion: int | None = None,
    threads: int | None = None,
) -> CheckReport:
    """Lists shells, cavities, holes, flipped patches, crossings, duplicates and degenerate faces.

    A body that cannot be measured gets a report too, with the `error` that `measure` would raise.
    Its `warnings` are listed but not issued. The arguments are those of `measure`.

    >>> check(([(0, 0), (4, 0), (0, 3)], [(0, 1), (1, 2)])).status
    'open'
    """
    keywords = keywords_of(locals(), "body", "join")
    fields = _native.check(native_parts(body, True) if join else native_manifold(body), keywords)
    fields.setdefault("notes", [])
    for name in ["shells", "cavities", "holes", "flipped", "crossings", "duplicates", "degenerate"]:
        found = fields[name]
        first = [record(Finding, each) for each in found["first"]]
        fields[name] = Findings({"count": found["count"], "first": first})
    if error := fields.get("error"):
        fields["error"] = from_native(error["code"], 1, error["message"], None)
    fields["warnings"] = caveats(fields["warnings"])
    return CheckReport(fields)


def repair(
    body: Body,
    *,
    weld: builtins.float | None = None,
    exact: bool = False,
    skip_crossings: bool = False,
    format: str | None = None,
    max_crossings: int | None = None,
    max_expansion: int | None = None,
    threads: int | None = None,
) -> Boundary:
    """Welds cracks, caps holes, and orients by nesting so that cavities stay cavities.

    A warning says what changed; a sound body comes back as it was, with none. The arguments are
    those of `measure`. With `exact=True` the vertices are fractions.
    """
    keywords = keywords_of(locals(), "body")
    return answer(Boundary, _in_rows(_native.repair(native_body(body), keywords)))


def clip(
    body: Body,
    condition: str,
    *,
    exact: bool = False,
    check: bool = True,
    repair: bool = False,
    weld: builtins.float | None = None,
    skip_crossings: bool = False,
    format: str | None = None,
    max_crossings: int | None = None,
    max_facets: int | None = None,
    max_expansion: int | None = None,
    threads: int | None = None,
) -> Boundary:
    """Returns the part of a body where linear inequalities hold, closed by caps. It may be empty.

    The new vertices are rounded, unless `exact=True` makes them fractions. For measures whose
    bounds cover the cut, give the whole body to `measure`, with `clip=`. The other arguments are
    those of `measure`.
    """
    keywords = keywords_of(locals(), "body", "condition")
    return answer(Boundary, _in_rows(_native.clip(native_body(body), condition, keywords)))


def shape(
    kind: Literal["cube", "cross", "simplex", "sphere"],
    *,
    dim: int = 3,
    level: int | None = None,
    max_facets: int | None = None,
) -> Boundary:
    """Makes the unit cube, the cross-polytope, the unit simplex, or a polytope in the unit sphere.

    >>> len(shape("cross", dim=5).facets)
    32

    Args:
        kind: Which of the four.
        dim: The dimension, from 2 to 64.
        level: For a sphere, how many times to halve the edges: by default 3 up to 4D, then 1.
        max_facets: Refuse a shape of more facets than this; by default ten million.
    """
    return answer(Boundary, _in_rows(_native.shape(keywords_of(locals()))))


def _in_rows(fields: dict[str, Any]) -> dict[str, Any]:
    if isinstance(fields["vertices"], list):
        fields["vertices"] = np.array([fraction(x) for x in fields["vertices"]], dtype=object)
    for name in ["vertices", "facets"]:
        fields[name] = fields[name].reshape(-1, fields["dimension"])
    return fields
