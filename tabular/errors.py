"""The error that every refusal derives from, and helpers that word refusals."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LISTED = 8
PLACES: ContextVar[tuple[str, ...]] = ContextVar("places", default=())


class InputError(ValueError):
    """The input cannot be used. The message is written for the person who supplied it."""


class NeedsOption(InputError):
    """A file leaves something in doubt that `option`, one of the `ReadOptions`, would settle."""

    def __init__(self, message: str, option: str = "", choices: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, tuple(choices)


class InputWarning(UserWarning):
    """The input was used, but there is something about it that its supplier should know."""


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
