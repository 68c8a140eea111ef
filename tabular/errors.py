"""The error that every refusal derives from, and helpers that word refusals."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LISTED = 8
PLACES: ContextVar[tuple[str, ...]] = ContextVar("places", default=())
_WARNINGS: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


class InputError(ValueError):
    """The input cannot be used. The message is written for the person who supplied it."""


class NeedsOption(InputError):
    """A file leaves something in doubt that `option`, one of the `ReadOptions`, would settle."""

    def __init__(self, message: str, option: str = "", choices: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, tuple(choices)


class InputWarning(UserWarning):
    """The input was used, but there is something about it that its supplier should know."""


def warn(message: str) -> None:
    """Give an `InputWarning` or, inside `collected_warnings`, add to its list."""
    if (collected := _WARNINGS.get()) is None:
        warnings.warn(message, InputWarning, stacklevel=3)
    else:
        collected.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Unlike `warnings.catch_warnings`, this takes only the warnings of its own thread."""
    collected: list[str] = []
    outer = _WARNINGS.set(collected)
    try:
        yield collected
    finally:
        _WARNINGS.reset(outer)


def some(items: Iterable[object], separator: str = ", ") -> str:
    """List the first few items and count the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - LISTED:,} more" if len(texts) > LISTED else ""
    return separator.join(texts[:LISTED]) + rest


def suggest(word: str, candidates: Iterable[str]) -> str:
    """A sentence that offers the nearest candidate, or else lists them."""
    by_folded = {candidate.casefold(): candidate for candidate in candidates}
    if nearest := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"The choices are: {some(by_folded.values())}." if by_folded else "There are none."


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where a refusal arose, in front of its message."""
    outer = PLACES.set((*PLACES.get(), place))
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise
    finally:
        PLACES.reset(outer)
