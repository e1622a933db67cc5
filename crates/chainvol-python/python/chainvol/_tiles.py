"""Handing the tiles of an implicit body to an executor. The scheduling is the executor's."""

import math
import time
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

import numpy as np

from . import _native
from ._arrays import contiguous

Problem: TypeAlias = tuple[Any, list[tuple[float, float]], dict[str, object]]
"""The condition, the functions or the samples; the box; the options."""

# A task costs a scheduler milliseconds, more than most tiles take. So the tiles of a round go in
# batches, sized by what the last round's tiles took. The sizes have no effect on the result.
# A round can be far dearer than the last, so it has a few tasks at the least.
_TASK_SECONDS = 0.1
_FEWEST_TASKS, _MOST_TASKS = 4, 256


class Executor(Protocol):
    """A `concurrent.futures.Executor`, or a Dask `Client`."""

    @property
    def submit(self) -> Callable[..., Any]: ...


def run_tiles(problem: Problem, tiles: list[bytes]) -> tuple[list[bytes], float]:
    """The task that workers run. Returns the tiles' results, and the seconds that they took."""
    start = time.perf_counter()
    source, sides, keywords = problem
    # Samples that came over a network may lie at any address.
    source = contiguous(source) if isinstance(source, np.ndarray) else source
    return _native.run_tiles((source, sides, keywords), tiles), time.perf_counter() - start


class _Parcel:
    """Keeps Dask from looking inside a problem, which it would take for a graph of tasks."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem


def _unpack(parcel: _Parcel) -> Problem:
    return parcel.problem


class Runner:
    """Maps a round of tiles to their results, in order."""

    def __init__(self, executor: Executor, problem: Problem) -> None:
        source, sides, keywords = problem
        self._executor = executor
        self._problem: Any = (source, sides, keywords | {"threads": keywords["threads"] or 1})
        self._submit_options = {}
        self._tile_seconds = 0.0
        if hasattr(executor, "scatter"):
            self._submit_options = {"pure": False}
            # Dask is slow to move tasks away from their data, so text goes with each task. What
            # may be large goes to each worker once. Unlike scattered data, the result of a task
            # can be made again when the worker that holds it stops.
            if not isinstance(source, str):
                self._problem = executor.submit(_unpack, _Parcel(self._problem), pure=False)

    def __call__(self, tiles: list[bytes]) -> list[bytes]:
        tasks = len(tiles) * self._tile_seconds // _TASK_SECONDS
        size = max(1, math.ceil(len(tiles) / min(max(tasks, _FEWEST_TASKS), _MOST_TASKS)))
        futures = []
        try:
            for start in range(0, len(tiles), size):
                task = (run_tiles, self._problem, tiles[start : start + size])
                futures.append(self._executor.submit(*task, **self._submit_options))
            batches = [future.result() for future in futures]
        except BaseException:
            for future in futures:
                future.cancel()
            raise
        self._tile_seconds = sum(seconds for _, seconds in batches) / max(1, len(tiles))
        return [result for results, _ in batches for result in results]
