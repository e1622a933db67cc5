"""Filling a grid a slab at a time, here or on an executor."""

import math
from collections import deque
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._arrays import contiguous
from ._errors import UsageError
from ._tiles import Executor, Problem

Plan: TypeAlias = tuple[Any, tuple[int, int] | None]
"""A grid's edges, or its sides and counts; and the layers to keep of it, if not all."""

ARRAYS = ("volume", "fraction", "centroid", "surface")

# Each slab reads and checks the body again, so they are few, unless they would pass 200 MB.
_FEWEST_SLABS, _MOST_CELLS = 16, 1 << 22
# Only so many slabs are on their way at once, which limits the memory that their results take.
_MOST_PENDING = 32


Output: TypeAlias = tuple[str, bool] | None
"""A file to write, and whether to replace it."""


@dataclass
class BodyJob:
    """A boundary with its options."""

    source: Any
    keywords: dict[str, Any]

    def run(self, plan: Plan, output: Output = None) -> dict[str, Any]:
        return _shaped(_native.grid(self.source, plan, output, self.keywords))

    def rule(self, plan: Plan, order: int) -> dict[str, Any]:
        return _native.quadrature(self.source, plan, order, self.keywords)


@dataclass
class ConditionJob:
    """An implicit body over the whole grid's box, with the options of the grid."""

    source: Problem
    keywords: dict[str, Any]

    def _problem(self) -> Problem:
        source, sides, keywords = self.source
        return source, sides, keywords | {"threads": self.keywords["threads"]}

    def run(self, plan: Plan, output: Output = None) -> dict[str, Any]:
        plans = [(plan[0], None), plan]
        return _shaped(_native.grid_implicit(self._problem(), plans, output, self.keywords))

    def rule(self, plan: Plan, order: int) -> dict[str, Any]:
        return _native.quadrature_implicit(self._problem(), plan, order)


Job: TypeAlias = BodyJob | ConditionJob


def _shaped(fields: dict[str, Any]) -> dict[str, Any]:
    for name in ARRAYS:
        if fields[name] is not None:
            fields[name] = fields[name].reshape(_shape_of(name, fields["shape"]))
    return fields


@dataclass
class _Slabs:
    """What all tasks share. Being no tuple, it is not taken by Dask for a graph of tasks."""

    job: Job
    axes: Any
    names: list[str]


def _same(slabs: _Slabs) -> _Slabs:
    return slabs


def run_slab(slabs: _Slabs, start: int, end: int) -> dict[str, Any]:
    """The task that workers run."""
    # Arrays that came over a network may lie at any address.
    job = replace(slabs.job, source=_aligned(slabs.job.source))
    fields = job.run((_aligned(slabs.axes), (start, end)))
    return fields | {name: None for name in ARRAYS if name not in slabs.names}


def _aligned(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return type(value)(_aligned(part) for part in value)
    return contiguous(value) if isinstance(value, np.ndarray) else value


def _shape_of(name: str, shape: list[int]) -> tuple[int, ...]:
    return (*shape, len(shape)) if name == "centroid" else tuple(shape)


def fill(
    job: Job, plan: Plan, executor: Executor | None, out: Mapping[str, Any] | None
) -> dict[str, Any]:
    """Returns the fields of a report, whose arrays are those of `out` if it is given."""
    edges = _native.grid_edges(plan, 0)
    shape = [len(axis) - 1 for axis in edges]
    known = ARRAYS[:2] if job.keywords["only"] else ARRAYS
    if out is None:
        _native.grid_edges(
            plan, 8 * sum(math.prod(_shape_of(it, [1] * len(shape))) for it in known)
        )
        out = {name: np.empty(_shape_of(name, shape)) for name in known}
    for name, array in out.items():
        if name not in known or getattr(array, "shape", None) != _shape_of(name, shape):
            shapes = ", ".join(f"{it} {_shape_of(it, shape)}" for it in known)
            raise UsageError(f"`out` has a wrong name or shape at {name!r}; give {shapes}", "usage")

    first = plan[1][0] if plan[1] else 0
    thick = max(1, min(shape[0] // _FEWEST_SLABS, _MOST_CELLS // math.prod(shape[1:])))
    spans = [(at, min(at + thick, shape[0])) for at in range(0, shape[0], thick)]
    slabs = _Slabs(job, plan[0], list(out))
    reports = []
    with closing(_results(slabs, [(first + a, first + b) for a, b in spans], executor)) as results:
        for (start, end), fields in zip(spans, results, strict=True):
            for name, array in out.items():
                array[start:end] = fields.pop(name)
            reports.append(fields)
    merged = reports[0] | {name: out.get(name) for name in ARRAYS}
    for name in merged.keys() & {"bound", "estimate"}:
        merged[name] = max(report[name] for report in reports)
    caveats = {it["code"]: it for report in reversed(reports) for it in report["warnings"]}
    return merged | {
        "shape": shape,
        "edges": edges,
        "total": math.fsum(report["total"] for report in reports),
        "cut": sum(report["cut"] for report in reports),
        "warnings": list(caveats.values()),
    }


def _results(
    slabs: _Slabs, spans: list[tuple[int, int]], executor: Executor | None
) -> Generator[dict[str, Any], None, None]:
    if executor is None:
        yield from (run_slab(slabs, *span) for span in spans)
        return
    slabs.job.keywords["threads"] = slabs.job.keywords["threads"] or 1
    options = {"pure": False} if hasattr(executor, "scatter") else {}
    # On Dask the body goes to each worker once.
    shared = executor.submit(_same, slabs, **options) if options else slabs
    pending: deque[Any] = deque()
    try:
        for span in spans:
            pending.append(executor.submit(run_slab, shared, *span, **options))
            if len(pending) == _MOST_PENDING:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
