"""Bodies of several parts."""

import os
from collections.abc import Iterable
from typing import Literal, TypeAlias, cast

from ._bodies import Body, NativeBody, native_body
from ._errors import UsageError

Union: TypeAlias = bool | Literal["positive", "nonzero", "even-odd"]


def native_parts(body: Body | Iterable[Body], join: bool) -> NativeBody | list[NativeBody]:
    """Prepares one body, or with `join` each of several."""
    if not join:
        return native_body(cast(Body, body))
    if isinstance(body, str | bytes | os.PathLike) or not isinstance(body, Iterable):
        raise UsageError("join=True takes a list of bodies; put them in one", "usage")
    return [native_body(part) for part in body]
