"""Rows of exact numbers, written as the files that the library reads them from."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._numbers import numeral


def inequalities(A: Any, b: Any, equations: tuple[Any, Any] | None = None) -> tuple[str, bytes]:
    """Returns the name and content of cddlib's file for `A x <= b` and the equations."""
    stated = _rows(*equations, "`equations`") if equations is not None else []
    rows = stated + _rows(A, b, "`A` and `b`")
    widths = {len(row) for row in rows}
    if len(widths) != 1:
        cause = "differ in dimension" if rows else "have no rows"
        raise InputError(f"`A` and `equations` {cause}; give rows of one length", "unreadable")
    linear = " ".join(map(str, [len(stated), *range(1, len(stated) + 1)]))
    head = f"H-representation\nlinearity {linear}\nbegin\n{len(rows)} {widths.pop()} rational\n"
    return "rows.ine", (head + _lines(rows) + "end\n").encode()


def point_list(points: NDArray[Any]) -> tuple[str, bytes]:
    """Returns the name and content of Qhull's file for some points."""
    rows = [[_entry(item) for item in row] for row in points]
    return "points.rbox", f"{points.shape[1]}\n{len(rows)}\n{_lines(rows)}".encode()


def _entry(value: object) -> str:
    """Writes a number as one word. SymPy prints its roots as the library reads them."""
    if not isinstance(value, int | Fraction) and "sqrt" in str(value):
        return "".join(str(value).split())
    try:
        words = numeral(value).split()
    except TypeError as error:
        raise InputError(f"among the rows, {error}", "unreadable") from None
    if len(words) != 1:
        raise InputError(f"among the rows, {value!r} is not one number; mend it", "unreadable")
    return words[0]


def _rows(matrix: Any, limits: Any, names: str) -> list[list[str]]:
    """Returns the rows `(b, -a)`, as cddlib has them."""
    if np.ma.is_masked(matrix) or np.ma.is_masked(limits):
        raise InputError(f"{names} have masked entries; fill them in", "unreadable")
    matrix = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    table, column = np.asarray(matrix, dtype=object), np.asarray(limits, dtype=object).reshape(-1)
    if table.ndim != 2 or len(table) != len(column):
        raise InputError(
            f"{names} have shapes {table.shape} and {column.shape}; give (m, n) and (m,)",
            "unreadable",
        )
    return [
        [_entry(limit), *(_negated(_entry(item)) for item in row)]
        for row, limit in zip(table, column, strict=True)
    ]


def _negated(text: str) -> str:
    if "sqrt" in text:
        return f"-({text})"
    return text[1:] if text.startswith("-") else "-" + text.removeprefix("+")


def _lines(rows: list[list[str]]) -> str:
    return "".join(" ".join(row) + "\n" for row in rows)
