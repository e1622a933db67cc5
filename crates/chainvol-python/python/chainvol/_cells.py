"""Bodies that are given by what fills them: simplices and voxels."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import contiguous, simplex_arrays, unmasked
from ._bodies import Made
from ._errors import InputError
from ._numbers import Number, numeral


class Simplices(Made):
    """Simplices of one dimension, as `simplices` makes them."""


class Voxels(Made):
    """The voxels of a mask, as `voxels` makes them."""


def simplices(vertices: Any, indices: ArrayLike) -> Simplices:
    """Takes k-simplices in n dimensions, for any k from 1 to n.

    `area` and `integrate` work on the simplices themselves. With k = n they are a mesh of cells,
    and so a body for every function.

    >>> from chainvol import area
    >>> area(simplices([(0, 0, 0, 0), (1, 1, 1, 1)], [(0, 1)]), exact=True).surface
    Fraction(2, 1)

    Args:
        vertices: Of shape (m, n).
        indices: A row of k + 1 for each simplex, counted from 0.
    """
    return Simplices(simplex_arrays(vertices, indices, oriented=True))


def voxels(
    mask: ArrayLike,
    *,
    spacing: Number | Iterable[Number] = 1,
    origin: Number | Iterable[Number] = 0,
) -> Voxels:
    """Takes the voxels of a mask on 2 to 5 axes as a body. Any value but zero is inside.

    Its volume, centroid and inertia are those of the voxels. Its surface is that of the smooth
    body which they sample, by Crofton's formula, with an estimate.

    >>> from chainvol import measure
    >>> measure(voxels([[0, 1], [1, 1]], spacing="0.1"), exact=True).volume
    Fraction(3, 100)

    Args:
        mask: Its first axis is x.
        spacing: The size of a voxel: one number, or one for each axis.
        origin: The centre of the first voxel, as `implicit` places its first sample.
    """
    array = np.asarray(unmasked(mask, "voxels"))
    if array.dtype.kind not in "biuf" or (array.dtype.kind == "f" and np.isnan(array).any()):
        message = "a mask must hold booleans or real numbers, and no NaN; compare it with a level"
        raise InputError(message, "unreadable")

    def each(given: Any) -> list[str]:
        is_one = isinstance(given, str) or not np.iterable(given)
        return [
            numeral(x)
            for x in ([np.asarray(given, dtype=object).item()] * array.ndim if is_one else given)
        ]

    return Voxels((contiguous(np.asarray(array != 0)), each(spacing), each(origin)))
