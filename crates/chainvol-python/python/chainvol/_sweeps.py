"""Measuring an implicit body for many values of its parameters, or with many integrands."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._errors import UsageError
from ._numbers import numeral
from ._results import ImplicitReport, caveats, record
from ._tiles import Executor, Problem

Fields: TypeAlias = dict[str, Any]

_MEASURES = ("volume", "surface", "interface", "integral", "centroid", "inertia")


def settings(given: Mapping[str, object]) -> tuple[tuple[int, ...], list[list[tuple[str, str]]]]:
    """Returns the shape of a sweep, and the parameters' exact values at each of its entries."""
    try:
        arrays = np.broadcast_arrays(*(np.asarray(each, dtype=object) for each in given.values()))
        shape = arrays[0].shape if given else ()
        values = [
            [(str(name), numeral(array[at])) for name, array in zip(given, arrays, strict=True)]
            for at in np.ndindex(shape)
        ]
    except (AttributeError, TypeError, ValueError) as error:
        message = f"`set` must map names to numbers, or to arrays that broadcast together: {error}"
        raise UsageError(message, "usage") from None
    if not values:
        raise UsageError("an array in `set` is empty; give it a value", "usage")
    return shape, values


def _measure(problem: Problem) -> Fields:
    return _native.implicit(problem, None)


def sweep(problems: list[Problem], executor: Executor | None) -> list[Fields]:
    """Measures each problem, here or as a task of its own."""
    if executor is None:
        return [_measure(problem) for problem in problems]
    futures = []
    try:
        for source, sides, keywords in problems:
            alone = keywords | {"threads": keywords["threads"] or 1}
            futures.append(executor.submit(_measure, (source, sides, alone)))
        return [future.result() for future in futures]
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def _with_integrals(found: list[Fields]) -> Fields:
    """Returns the first report, with the integrals of all as arrays."""
    estimates = np.array([each["estimate"]["integral"] for each in found])
    proofs = {"integral_enclosure": None} if "integral_enclosure" in found[0] else {}
    return (found[0] | proofs) | {
        "integral": np.array([each["integral"] for each in found]),
        "estimate": found[0]["estimate"] | {"integral": estimates},
        "warnings": [warning for each in found for warning in each["warnings"]],
    }


def _array(values: list[Any], shape: tuple[int, ...]) -> Any:
    """Stacks values, with NaN for those that are None. Returns None if all are."""
    known = next((np.shape(value) for value in values if value is not None), None)
    if known is None:
        return None
    rows = [np.full(known, np.nan) if value is None else value for value in values]
    return np.array(rows, dtype=float).reshape(shape + known)


def stacked(found: list[Fields], shape: tuple[int, ...], integrands: int | None) -> Fields:
    """Joins reports into one, in which the sweep's axes come first and the integrands' last."""
    if integrands is not None:
        starts = range(0, len(found), integrands)
        found = [_with_integrals(found[start : start + integrands]) for start in starts]
    if not shape:
        return found[0]

    def column(name: str, within: str | None = None) -> Any:
        return _array([(each[within] if within else each).get(name) for each in found], shape)

    own = [each | {"warnings": caveats(each["warnings"])} for each in found]
    return {name: column(name) for name in _MEASURES} | {
        "set": {name: column(name, "set") for name in found[0]["set"]},
        "estimate": {name: column(name, "estimate") for name in _MEASURES},
        "dimension": found[0]["dimension"],
        "manifold_dimension": found[0].get("manifold_dimension"),
        "principal": None,
        "tolerance": found[0]["tolerance"],
        "method": " ".join(sorted({each["method"] for each in found})),
        "refinement": f"a sweep of {len(found)} values",
        "cut_by_box": any(each["cut_by_box"] for each in found),
        "warnings": [warning for each in found for warning in each["warnings"]],
        "each": [record(ImplicitReport, {"notes": []} | each) for each in own],
    }
