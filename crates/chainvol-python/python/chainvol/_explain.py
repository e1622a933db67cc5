"""Worked examples, to read in a terminal, a browser or a notebook."""

import builtins
import html
import os
from collections.abc import Iterable

from numpy.typing import ArrayLike

from . import _native
from ._assemblies import Union
from ._bodies import Body, native_body
from ._errors import UsageError
from ._grid import Edges, plan_of
from ._implicit import box_sides
from ._measure import point
from ._numbers import Number, keywords_of
from ._results import Answer, answer

_CELLS = 8


class Explanation(Answer):
    """A page that shows itself in Jupyter, its still figure, and the table that `print` gives."""

    _shown = ("kind", "sum", "warnings")

    kind: str
    sum: float | None = None
    html: str
    svg: str
    text: str

    def __str__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        # In a frame of its own, the page's style and script leave the notebook alone.
        return (
            f'<iframe title="chainvol explanation" sandbox="allow-scripts" '
            f'style="width: 100%; height: 48rem; border: 0" srcdoc="{html.escape(self.html)}">'
            "</iframe>"
        )

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Writes the page, or to a .svg the figure. Only `force` replaces a file."""
        name = os.fsdecode(path)
        _native.save_text(self.svg if name.lower().endswith(".svg") else self.html, name, force)


def explain(
    body: Body | None = None,
    *,
    apex: Iterable[Number] | None = None,
    implicit: str | None = None,
    box: ArrayLike | None = None,
    cells: int | None = None,
    edges: Edges | None = None,
    order: int | None = None,
    float: bool = False,
    repair: bool = False,
    weld: builtins.float | None = None,
    clip: str | None = None,
    union: Union = False,
    skip_crossings: bool = False,
    format: str | None = None,
    max_crossings: int | None = None,
    max_expansion: int | None = None,
    threads: int | None = None,
) -> Explanation:
    """Works through the volume formulas facet by facet, or shows what is wrong with a surface.

    >>> explain([(1, 1), (5, 1), (1, 4)]).sum
    6.0

    Args:
        body: As for `measure`, as are the options that are not described here.
        apex: The point that the cones share.
        implicit: In place of a body, a condition in x and y, whose tracing is shown.
        box: A `(low, high)` pair for each axis, or one for both. With a body in the plane, this
            is a grid to shade by the fractions that the body fills.
        cells: With `box`, the number of cells along each axis.
        edges: With a body, in place of `box`, the edges of the grid along each axis.
        order: With `implicit`, the degree of the curved facets.
    """
    of_body = keywords_of(locals(), "body", "implicit", "box", "cells", "edges", "order", "threads")
    is_body = body is not None and implicit is None and order is None
    if is_body and apex is None and not (box is None and edges is None):
        plan = plan_of(edges, box, _CELLS if cells is None and edges is None else cells, lambda: 2)
        of_body["threads"] = threads
        return answer(Explanation, _native.explain_grid(native_body(body), plan, of_body))
    if is_body and all(given is None for given in (box, cells, edges)):
        of_body |= {"apex": None if apex is None else point(apex), "threads": threads}
        native = native_body(body)
        title = os.path.basename(native) if isinstance(native, str) else None
        return answer(Explanation, _native.explain(native, title, of_body))
    is_plain = all(given is None or given is False for given in of_body.values())
    if body is None and implicit is not None and edges is None and is_plain:
        keywords: dict[str, object] = {"cells": cells, "order": order, "threads": threads}
        problem = (str(implicit), box_sides(box, 2), keywords)
        return answer(Explanation, _native.explain_implicit(problem))
    raise UsageError("give a body and its options, or else `implicit` and `box`", "usage")
