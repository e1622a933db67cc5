"""Exact numbers to text and back.

`int` and `str` refuse long numbers, so those are read in pieces and written through `Decimal`.
"""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import NamedTuple, cast

import numpy as np

Number = float | int | Fraction | Decimal | str
"""An option's value. A float counts at its binary value, and a string as written."""

_MOST_BITS = 300_000
"""A float with a larger exponent is past the library's limits, however it is written."""

_FEW_DIGITS = 512
"""Python converts up to 640 digits, however its limit is set."""


def numeral(value: object) -> str:
    """Writes the exact value of a number, in a form that the library reads.

    Raises:
        TypeError: If it is not a real number or a string.
    """
    if isinstance(value, str | Decimal):
        return str(value)
    if isinstance(value, float | np.floating):
        if not np.isfinite(value):
            return "nan"
        above, below = value.as_integer_ratio()
    elif isinstance(value, Rational):
        above, below = int(value.numerator), int(value.denominator)
    elif hasattr(value, "_mpf_"):
        # The floats of mpmath and SymPy. Only zero has no digits and no exponent.
        sign, digits, exponent, _ = value._mpf_
        if digits == 0 and exponent != 0:
            return "nan"
        if abs(exponent) > _MOST_BITS:
            return str(value)
        above, below = (
            Fraction(int(-digits if sign else digits)) * Fraction(2) ** exponent
        ).as_integer_ratio()
    else:
        raise TypeError(f"{type(value).__name__} is not a float, integer, Fraction or Decimal")
    return f"{Decimal(above)}/{Decimal(below)}"


def fraction(text: str) -> Fraction | None:
    """Reads a fraction that the library wrote. Returns None for a closed form such as `4/3*pi`."""
    above, _, below = text.partition("/")
    if not (above.removeprefix("-") + below).isdigit():
        return None
    size = _integer(above.removeprefix("-"))
    terms = _LowestTerms(-size if above.startswith("-") else size, _integer(below or "1"))
    return Fraction(cast(Rational, terms))


@Rational.register
class _LowestTerms(NamedTuple):
    """`Fraction` takes another rational's terms as they are, with no search for a common factor."""

    numerator: int
    denominator: int


def _integer(digits: str) -> int:
    """Reads digits by halves, which takes far less than their square."""
    if len(digits) <= _FEW_DIGITS:
        return int(digits)
    low = 1 << (len(digits) - 1).bit_length() - 1
    return (_integer(digits[:-low]) * _power_of_five(low) << low) + _integer(digits[-low:])


@lru_cache(maxsize=32)
def _power_of_five(exponent: int) -> int:
    return int(5**exponent)


def keywords_of(arguments: dict[str, object], *others: str) -> dict[str, object]:
    """Returns a function's arguments, but for the `others`, as options for the native module."""
    return {name: value for name, value in arguments.items() if name not in others}
