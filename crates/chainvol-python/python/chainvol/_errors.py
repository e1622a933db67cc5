"""Errors and warnings, each with the code that the command line's JSON gives it."""


class _Coded(Exception):
    """A message with a code. Both are arguments, so that it survives pickling."""

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message, code)
        self.message = message
        self.code = code

    def __str__(self) -> str:
        return self.message


class ChainvolError(_Coded, ValueError):
    """There is no answer. The message names the cause, the place and the remedy."""


class BodyError(ChainvolError):
    """The input was read, but cannot be measured: it is `open` or `misoriented`, say."""


class InputError(ChainvolError):
    """A file or an array is `unreadable` or `empty`, or a file is `unwritable`."""


class LimitError(ChainvolError):
    """The input or the work is past a `limit`."""


class UsageError(ChainvolError):
    """An option or an expression is wrong: the code is `usage`."""


class ChainvolWarning(_Coded, UserWarning):
    """A caveat on an answer that was given all the same, such as `inside-out`."""


def from_native(
    code: str, exit_code: int, message: str, spot: tuple[str, int, int] | None
) -> ChainvolError:
    """Makes the exception for an error of the library, with a mark under an expression's fault."""
    if spot is not None:
        text, start, stop = spot
        before, marked = (
            len(part.decode(errors="ignore"))
            for part in (text.encode()[:start], text.encode()[start:stop])
        )
        skipped = max(0, before - 60)
        shown = "".join(c if c.isprintable() else " " for c in text[skipped : before + 60])
        message += f"\n  {shown}\n  {' ' * (before - skipped)}{'^' * max(1, min(marked, 60))}"
    if exit_code == 1:
        return BodyError(message, code)
    return {"limit": LimitError, "usage": UsageError}.get(code, InputError)(message, code)
