"""What the functions return. Attributes are named as the keys of the command line's JSON."""

import os
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Arrays, arrays
from ._errors import ChainvolError, ChainvolWarning
from ._numbers import fraction

Floats = NDArray[np.float64]
Entries = NDArray[Any]
"""Floats, or with `exact=True` an object array of `Fraction`."""


class Record:
    """Named values. One that does not apply is None."""

    _shown: ClassVar[tuple[str, ...]] = ()
    """The attributes that `repr` shows, if not all."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self.__dict__ = fields

    def __repr__(self) -> str:
        values = ((name, getattr(self, name)) for name in self._shown or vars(self))
        parts = [f"{name}={_brief(value)}" for name, value in values if _says_something(value)]
        name, line = type(self).__name__, ", ".join(parts)
        if len(line) < 100 and "\n" not in line:
            return f"{name}({line})"
        lines = "".join(f"\n{part}," for part in parts).replace("\n", "\n    ")
        return f"{name}({lines}\n)"


def _says_something(value: object) -> bool:
    return len(value) > 0 if isinstance(value, list | Findings) else value is not None


def _brief(value: object) -> str:
    """As `repr`, but of bounded length."""
    if isinstance(value, Fraction) and max(abs(value.numerator), value.denominator) > 10**40:
        above, below = (part.bit_length() for part in value.as_integer_ratio())
        return f"Fraction(<{above} bits>, <{below} bits>)"
    if isinstance(value, np.ndarray):
        formatter: Any = {"object": _brief}
        return np.array2string(value, separator=", ", threshold=36, formatter=formatter)
    if isinstance(value, list):
        more = [f"... {len(value) - 5} more"] * (len(value) > 5)
        return f"[{', '.join([_brief(item) for item in value[:5]] + more)}]"
    return repr(value)


class Bounds(Record):
    """How far each quantity may be from the truth, for every entry of it."""

    volume: float | None = None
    surface: float | None = None
    interface: float | None = None
    mass: float | None = None
    centroid: float | None = None
    inertia: float | None = None
    principal: float | None = None
    integral: float | None = None
    area: float | None = None
    normal: float | None = None
    projected: float | None = None


class Written(Record):
    """Quantities as text: fractions and closed forms, or correctly rounded decimals."""

    volume: str | None = None
    surface: str | None = None
    mass: str | None = None
    centroid: list[str] | None = None
    inertia: list[list[str]] | None = None
    integral: str | None = None
    area: str | None = None
    projected: list[str] | None = None


class Principal(Record):
    """The principal moments of inertia from the least, and a row of `axes` for each."""

    moments: Floats
    axes: Floats


class Work(Record):
    """How many determinants were found afresh, and how many by an update."""

    factorizations: int
    updates: int


class Answer(Record):
    """What every result has."""

    warnings: list[ChainvolWarning]
    notes: list[str]


class Report(Answer):
    """The measures of a body. With `exact=True` they are fractions, but for the surface."""

    _shown = ("volume", "surface", "mass", "centroid", "inertia", "bound", "warnings")

    dimension: int
    manifold_dimension: int | None = None
    facets: int
    volume: float | Fraction
    surface: float
    mass: float | Fraction
    centroid: Entries | None
    inertia: Entries | None
    principal: Principal | None
    bound: Bounds
    estimate: Bounds | None = None
    unit: str | None = None
    exact: Written | None = None
    digits: Written | None = None
    work: Work


class IntegralReport(Answer):
    """An integral. With `exact=True` it is a fraction, unless its closed form is not one."""

    _shown = ("integral", "bound", "estimate", "exact", "warnings")

    dimension: int
    manifold_dimension: int | None = None
    facets: int
    integral: Any
    """A float or a fraction; for a list of integrands, an array."""
    bound: Any = None
    """`Bounds`, unless there is an estimate in its place."""
    estimate: Bounds | None = None
    exact: Written | None = None
    digits: Written | None = None


class IntegralsReport(Answer):
    """The integral over each cell, and a proven bound for each."""

    integrals: Entries
    bounds: Floats
    centroids: Floats | None = None
    centroid_bounds: Floats | None = None
    exact: list[str] | None = None
    """With `exact=True`, each integral as a fraction or a closed form."""


class FaceReport(Record):
    """One face: its area, its unit normal, and the signed area of its shadow along each axis."""

    area: float | Fraction
    normal: Floats | None
    projected: Entries
    bound: Bounds
    estimate: Bounds | None = None
    exact: Written | None = None
    digits: Written | None = None


class AreaReport(Answer):
    """The area of a surface, with a bound or, if it was found by quadrature, an estimate."""

    _shown = ("surface", "centroid", "bound", "estimate", "exact", "faces", "warnings")

    dimension: int
    manifold_dimension: int | None = None
    facets: int
    surface: float | Fraction
    centroid: Entries | None = None
    inertia: Entries | None = None
    bound: Bounds | None = None
    estimate: Bounds | None = None
    exact: Written | None = None
    digits: Written | None = None
    faces: list[FaceReport] | None = None


class ImplicitReport(Answer):
    """The measures of an implicit body or manifold, with estimates that are tested, not proven."""

    _shown = (
        "volume",
        "surface",
        "centroid",
        "integral",
        "estimate",
        "enclosure",
        "digits",
        "warnings",
    )

    dimension: int
    manifold_dimension: int | None = None
    volume: float
    surface: float | None
    interface: float | None = None
    centroid: Floats | None
    inertia: Floats | None
    principal: Principal | None
    integral: float | None = None
    estimate: Bounds
    enclosure: tuple[float, float] | None = None
    surface_enclosure: tuple[float, float] | None = None
    integral_enclosure: tuple[float, float] | None = None
    exact: Written | None = None
    bound: Bounds | None = None
    digits: Written | None = None
    tolerance: float | None
    method: str
    refinement: str
    cut_by_box: bool
    facets: int | None = None
    work: Work | None = None
    set: dict[str, Any] | None = None
    each: "list[ImplicitReport] | None" = None
    chain: tuple[Floats, NDArray[np.int64]] | None = None


class Finding(Record):
    """A shell, a hole, a patch, a crossing or a face. As in the messages, `face` counts from 1."""

    face: int
    line: int | None = None
    faces: int | None = None
    volume: float | None = None
    ridges: int | None = None
    width: float | None = None
    area: float | None = None
    centre: Floats | None = None


class Findings(Record):
    """How many there are, and the first few."""

    count: int
    first: list[Finding]

    def __len__(self) -> int:
        return self.count


class CheckReport(Answer):
    """What is in a boundary, and what is wrong with it. It is true if it can be measured."""

    dimension: int
    facets: int
    status: str
    manifold_dimension: int | None = None
    orientable: bool | None = None
    shells: Findings
    cavities: Findings
    holes: Findings
    flipped: Findings
    crossings: Findings = Findings({"count": 0, "first": []})
    duplicates: Findings
    degenerate: Findings
    error: ChainvolError | None = None

    def __bool__(self) -> bool:
        return self.error is None


class Changes(Record):
    """How much repair changed. All is zero for a sound body."""

    welded: int
    moved: float
    duplicates: int
    sheets: int
    capped: int
    cap_volume: float
    shell_volume: float = 0.0
    turned: int


class Boundary(Answer):
    """A closed boundary. It is a body for the other functions, and unpacks to its two arrays."""

    _shown = ("vertices", "facets", "changes", "warnings")

    dimension: int
    vertices: Entries
    facets: NDArray[np.int64]
    changes: Changes | None = None
    _starts: list[int] | None

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return iter((self.vertices, self.facets))

    def _arrays(self) -> Arrays:
        dimension, coordinates, table, _, _ = arrays(self.vertices, self.facets)
        is_grouped = self._starts is not None and self._starts[-1] == len(table)
        return dimension, coordinates, table, self._starts if is_grouped else None, True

    def save(
        self, path: str | os.PathLike[str], *, format: str | None = None, force: bool = False
    ) -> None:
        """Writes OFF, or in 3D also STL, OBJ or PLY. Only `force` replaces a file."""
        _native.save(self._arrays(), os.fsdecode(path), {"format": format, "force": force})


R = TypeVar("R", bound=Record)
A = TypeVar("A", bound=Answer)


def record(kind: type[R], fields: dict[str, Any]) -> R:
    """Makes a record from a dictionary of the native module, with arrays for its vectors."""
    if "exact" in fields:
        _use_fractions(fields)
    for name in fields.keys() & _CONVERSIONS.keys():
        # An array, or a bound that is one number, is already what it should be.
        if not isinstance(fields[name], np.ndarray | float | None):
            fields[name] = _CONVERSIONS[name](fields[name])
    return kind(fields)


def _principal(fields: dict[str, Any]) -> Principal:
    return Principal({"moments": np.array(fields["moments"]), "axes": np.array(fields["axes"])})


_CONVERSIONS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(["centroid", "inertia", "centre", "normal", "projected"], np.array),
    **dict.fromkeys(["bound", "estimate"], Bounds),
    **dict.fromkeys(["exact", "digits"], Written),
    "principal": _principal,
    "work": Work,
    "changes": Changes,
}


def answer(kind: type[A], fields: dict[str, Any]) -> A:
    """As `record`, and sends the warnings through `warnings`, as coming from the user's call."""
    fields.setdefault("notes", [])
    if fields.setdefault("warnings", []):
        fields["warnings"] = caveats(fields["warnings"])
        for caveat in fields["warnings"]:
            warnings.warn(caveat, stacklevel=3)
    return record(kind, fields)


def caveats(found: list[dict[str, str]]) -> list[ChainvolWarning]:
    """Converts the library's warnings."""
    return [ChainvolWarning(each["message"], each["code"]) for each in found]


def _use_fractions(fields: dict[str, Any]) -> None:
    """Puts each exact value that is a fraction in the place of its float, with the bound 0."""
    for name, text in fields["exact"].items():
        if text is None:
            continue
        values = np.frompyfunc(fraction, 1, 1)(np.array(text, dtype=object))
        if None not in np.ravel(values):
            fields[name] = values
            fields.setdefault("bound", {})[name] = 0.0
