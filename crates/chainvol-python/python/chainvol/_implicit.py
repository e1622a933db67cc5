"""Bodies and manifolds given by a condition, a function or samples."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import contiguous, unmasked
from ._convex import exact_fields
from ._errors import InputError, UsageError
from ._numbers import keywords_of
from ._results import Floats, ImplicitReport, answer
from ._sweeps import settings, stacked, sweep
from ._tiles import Executor, Problem, Runner

Function: TypeAlias = Callable[[Floats], ArrayLike]
Sides: TypeAlias = list[tuple[float, float]]


def implicit(
    condition: str | Function | ArrayLike,
    *,
    box: ArrayLike | None = None,
    dim: int | None = None,
    tolerance: float | None = None,
    cells: int | None = None,
    order: int | None = None,
    certify: bool = False,
    exact: bool = False,
    digits: int | None = None,
    only: Literal["volume"] | None = None,
    integrate: object = None,
    gradient: Function | None = None,
    spacing: ArrayLike | None = None,
    origin: ArrayLike | None = None,
    level: float | None = None,
    periodic: bool | Sequence[bool] = False,
    chain: bool = False,
    executor: Executor | None = None,
    set: Mapping[str, object] | None = None,
    max_work: int | None = None,
    max_time: float | None = None,
    threads: int | None = None,
) -> ImplicitReport:
    """Measures the part of a box where a condition holds, with an estimate of the error.

    >>> round(implicit("x^2 + y^2 <= 1", box=(-2, 2)).volume, 8)
    3.14159265

    Args:
        condition: Text such as "x^2 + y^2 <= 1", in which equations give a manifold; or a
            function from (m, n) points to m values; or an array of values on a grid. For the
            last two the body is where the values are at most zero, or where a mask is true.
        box: A `(low, high)` pair for each axis, or one pair for all. A text that
            proves its own bounds needs none.
        dim: The dimension, where neither the condition nor the box tells it.
        tolerance: The relative error to reach; with `certify`, the enclosure's relative width.
        cells: Trace facets on a grid with this many cells along each axis.
        order: Trace facets of this degree; 1 is flat.
        certify: Also prove lower and upper limits on the volume, the surface and the integral, for
            a condition given as text.
        exact: Give the true values for a linear condition, as `measure` does for a `polytope`.
        digits: Prove this many significant digits of those three, as `ImplicitReport.digits`.
        only: With "volume", leave the surface, centroid and inertia out, as None.
        integrate: An expression to integrate over the body, or a function from (m, n) points
            to m values. A list of those gives an array of integrals.
        gradient: For a function, its (m, n) gradients. Otherwise differences stand in.
        spacing: For samples, in place of `box`: the grid's step, or one for each axis.
        origin: With `spacing`, the place of the first sample; by default zero.
        level: For samples, the value at the boundary; by default zero. Samples may be NaN
            outside a narrow band about it.
        periodic: Whether the samples repeat, along all axes or along each. The box is then
            one period, whose far end has no sample.
        chain: Also trace flat facets, and give them as the pair `ImplicitReport.chain`.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to do the work, with the
            same result to the last bit.
        set: The values of parameters, by name. Arrays are broadcast together and swept: the
            measures are then arrays too, `each` has the reports, and an `executor` takes a value
            a task.
        max_time: Roughly how many seconds to spend at most, on each value of a sweep. The
            result may then vary from run to run.
        max_work: Roughly how many evaluations to spend at most.
        threads: How many threads to use: by default one a core, or one for an executor's task.

    Raises:
        ChainvolError: For a wrong condition, box or option, or a NaN in the box. An exception
            from the function passes through as it is.
    """
    keywords = keywords_of(
        locals(), "condition", "box", "gradient", "spacing", "origin", "chain", "executor", "exact"
    )
    is_list = isinstance(integrate, list | tuple)
    given = list(integrate) if isinstance(integrate, list | tuple) else [integrate]
    integrands = [_integrand(each) for each in given]
    shape, values = settings(set or {})
    if not integrands or (chain and shape):
        raise _usage("`integrate` must not be empty, and a sweep gives no `chain`; leave one out")
    # SymPy's expressions and relations print as conditions.
    if hasattr(condition, "free_symbols"):
        condition = str(condition)
    if exact:
        if set or chain or certify or is_list or any((tolerance, cells, order, executor)):
            raise _usage(
                "exact=True takes only a box, one integrand and limits; leave the rest out"
            )
        return answer(ImplicitReport, exact_fields(condition, box, dim, integrate, keywords))
    is_sampled = not (isinstance(condition, str) or callable(condition))
    if gradient is not None and not callable(condition):
        raise _usage("only a function takes a `gradient`; leave it out")
    if (spacing is not None and not is_sampled) or (spacing is None and origin is not None):
        raise _usage("`spacing` is for samples, and `origin` goes with it; give `box`")
    if (box is None) == (spacing is None) and not (box is None and isinstance(condition, str)):
        raise _usage("give either `box` or, for samples, `spacing`")

    source, sides, keywords = problem_of(condition, box, keywords, gradient, spacing, origin)
    problems = [
        (source, sides, keywords | {"set": each, "integrate": integrand})
        for each in values
        for integrand in integrands
    ]
    if shape:
        found = sweep(problems, executor)
    else:
        found = [
            _native.implicit(p, None if executor is None else Runner(executor, p)) for p in problems
        ]
    fields = stacked(found, shape, len(integrands) if is_list else None)
    if chain:
        fields["chain"] = _native.trace(problems[0])
    return answer(ImplicitReport, fields)


def problem_of(
    condition: Any,
    box: Any,
    keywords: dict[str, Any],
    gradient: Function | None = None,
    spacing: Any = None,
    origin: Any = None,
) -> Problem:
    """Tells what kind of implicit body this is, and converts it."""
    is_sampled = not (isinstance(condition, str) or callable(condition))
    periodic = keywords.pop("periodic")
    if not is_sampled and (keywords["level"] is not None or periodic is not False):
        raise _usage("`level` and `periodic` are for samples; leave them out")
    source: Any
    if isinstance(condition, str):
        source, sides = condition, [] if box is None else box_sides(box, None)
    elif callable(condition):
        gradients = None if gradient is None else _Checked(gradient, is_gradient=True)
        source, sides = (
            (_Checked(condition, is_gradient=False), gradients),
            box_sides(box, keywords.get("dim")),
        )
        if len(sides) == 1:
            raise _usage("a function does not tell the dimension; give `dim`, or a side an axis")
    else:
        source = _samples(condition)
        repeats = np.asarray(periodic)
        if repeats.dtype != bool or repeats.shape not in ((), (source.ndim,)):
            raise _usage(f"`periodic` must be True, False or {source.ndim} of those")
        if keywords["level"] is not None and np.asarray(condition).dtype == bool:
            raise _usage("a mask takes no `level`; leave it out")
        keywords["periodic"] = np.broadcast_to(repeats, source.ndim).tolist()
        sides = (
            _grid(source, repeats, spacing, origin) if box is None else box_sides(box, source.ndim)
        )
    return source, sides, keywords


def _integrand(given: Any) -> "str | _Checked | None":
    # SymPy's expressions print as text, though some can be called.
    if callable(given) and not hasattr(given, "free_symbols"):
        return _Checked(given, is_gradient=False)
    return None if given is None else str(given)


def _usage(message: str) -> UsageError:
    return UsageError(message, "usage")


def box_sides(box: Any, dimension: int | None) -> Sides:
    """Returns a side for each axis or, if the dimension is not known, those that were given."""
    try:
        table = np.array(box, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.shape[1:] != (2,):
        raise _usage(f"`box` must be a (low, high) pair, or one for each axis, not {box!r}")
    sides = [(low, high) for low, high in table.tolist()]
    # The library refuses a dimension far below this cap.
    return sides * min(dimension, 1000) if len(sides) == 1 and dimension else sides


def _samples(values: Any) -> Floats:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf" or array.ndim < 2 or np.ma.is_masked(values):
        found = f"an array of shape {array.shape} and dtype {array.dtype}"
        message = f"samples must be real numbers on two or more axes, none masked, not {found}"
        raise InputError(message, "unreadable")
    # The boundary of a mask lies half way between its samples.
    return contiguous(np.asarray(0.5 - array if array.dtype == bool else array, dtype=float))


def _grid(samples: Floats, repeats: Any, spacing: Any, origin: Any) -> Sides:
    try:
        steps, lows = (
            np.broadcast_to(np.asarray(given, dtype=float), samples.ndim)
            for given in (spacing, 0 if origin is None else origin)
        )
    except (TypeError, ValueError):
        message = f"`spacing` and `origin` must each be one number or {samples.ndim}"
        raise _usage(message) from None
    return list(zip(lows, lows + steps * (np.subtract(samples.shape, 1) + repeats), strict=True))


@dataclass
class _Checked:
    """A user's function, whose results are made sure to be floats of the right shape."""

    function: Function
    is_gradient: bool

    def __call__(self, points: Floats) -> Floats:
        wanted = points.shape if self.is_gradient else points.shape[:1]
        values = np.asarray(unmasked(self.function(points), "of the function's values"))
        name = "`gradient`" if self.is_gradient else "the function"
        if values.dtype.kind not in "iuf":
            raise _usage(
                f"{name} gave dtype {values.dtype}; it must give real numbers. For a body "
                "f <= 0, return f, which says how far the boundary is"
            )
        if values.shape not in (wanted, (*wanted, 1)):
            raise _usage(
                f"{name} gave shape {values.shape} for points of shape {points.shape}; it must "
                f"give {wanted}. Each row is a point"
            )
        return contiguous(values.astype(float, copy=False))
