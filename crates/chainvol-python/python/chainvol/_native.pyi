from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Arrays
from ._bodies import NativeBody
from ._slabs import Plan
from ._tiles import Problem

__all__ = [
    "__version__",
    "area",
    "check",
    "clip",
    "condition_dimension",
    "dimension",
    "explain",
    "explain_grid",
    "explain_implicit",
    "grid",
    "grid_edges",
    "grid_implicit",
    "grid_sides",
    "implicit",
    "integrate",
    "integrate_function",
    "integrate_many",
    "measure",
    "quadrature",
    "quadrature_implicit",
    "remap",
    "repair",
    "run_tiles",
    "save",
    "save_text",
    "shape",
    "trace",
]
__version__: str

def measure(body: NativeBody | list[NativeBody], keywords: dict[str, Any]) -> dict[str, Any]: ...
def check(body: NativeBody | list[NativeBody], keywords: dict[str, Any]) -> dict[str, Any]: ...
def area(body: NativeBody, keywords: dict[str, Any]) -> dict[str, Any]: ...
def integrate(body: NativeBody, polynomial: str, keywords: dict[str, Any]) -> dict[str, Any]: ...
def integrate_function(
    body: NativeBody,
    function: Callable[[NDArray[np.float64]], NDArray[np.float64]],
    keywords: dict[str, Any],
) -> dict[str, Any]: ...
def integrate_many(
    cells: list[Arrays],
    vertices: int | None,
    polynomial: str,
    cuts: tuple[NDArray[np.float64], NDArray[np.float64]] | None,
    centroids: bool,
    keywords: dict[str, Any],
) -> dict[str, Any]: ...
def repair(body: NativeBody, keywords: dict[str, Any]) -> dict[str, Any]: ...
def clip(body: NativeBody, condition: str, keywords: dict[str, Any]) -> dict[str, Any]: ...
def shape(keywords: dict[str, Any]) -> dict[str, Any]: ...
def save(body: NativeBody, path: str, keywords: dict[str, Any]) -> None: ...
def implicit(
    problem: Problem, runner: Callable[[list[bytes]], list[bytes]] | None
) -> dict[str, Any]: ...
def run_tiles(problem: Problem, tiles: list[bytes]) -> list[bytes]: ...
def trace(problem: Problem) -> tuple[NDArray[np.float64], NDArray[np.int64]]: ...
def explain(body: NativeBody, title: str | None, keywords: dict[str, Any]) -> dict[str, Any]: ...
def explain_implicit(problem: Problem) -> dict[str, Any]: ...
def save_text(text: str, path: str, force: bool) -> None: ...
def dimension(body: NativeBody, keywords: dict[str, Any]) -> int: ...
def grid_edges(plan: Plan, bytes_each: float) -> list[list[float]]: ...
def grid(
    body: NativeBody, plan: Plan, output: tuple[str, bool] | None, keywords: dict[str, Any]
) -> dict[str, Any]: ...
def quadrature(
    body: NativeBody, plan: Plan, order: int, keywords: dict[str, Any]
) -> dict[str, Any]: ...
def remap(
    simplices: NDArray[np.float64],
    values: NDArray[np.float64],
    plan: Plan,
    keywords: dict[str, Any],
) -> dict[str, Any]: ...
def explain_grid(body: NativeBody, plan: Plan, keywords: dict[str, Any]) -> dict[str, Any]: ...
def condition_dimension(condition: str) -> int: ...
def grid_sides(plan: Plan, keywords: dict[str, Any]) -> list[tuple[float, float]]: ...
def grid_implicit(
    problem: Problem, plans: list[Plan], output: tuple[str, bool] | None, keywords: dict[str, Any]
) -> dict[str, Any]: ...
def quadrature_implicit(problem: Problem, plan: Plan, order: int) -> dict[str, Any]: ...
