"""The error that every refusal derives from, and helpers that word refusals."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tabular.nearness import nearest

LISTED = 8
MOST_CHOICES = 100
PLACES: ContextVar[tuple[str, ...]] = ContextVar("places", default=())
_WARNINGS: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


class InputError(ValueError):
    """The input cannot be used. The message is written for the person who supplied it."""


class NeedsOption(InputError):
    """A file leaves something in doubt that `option`, one of the `ReadOptions`, would settle."""

    def __init__(self, message: str, option: str = "", choices: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, tuple(choices)


class NoColumn(InputError):
    """The table has no column of this `name`."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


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


def some(items: Iterable[object], separator: str = ", ", *, most: int = LISTED, of: int = 0) -> str:
    """List the first few items and count the rest, unless the rest is a single one.

    `of` is how many there are, if `items` are only the first of them.
    """
    texts = [str(item) for item in items]
    rest = max(of, len(texts)) - most
    if rest <= 1:
        return separator.join(texts)
    return f"{separator.join(texts[:most])} and {rest:,} more"


def every(choices: Iterable[object], separator: str = ", ") -> str:
    """List what a user may pick from: whole, unless nobody could read so many."""
    texts = list(choices)
    return some(texts, separator, most=MOST_CHOICES if len(texts) <= MOST_CHOICES else LISTED)


def suggest(word: str, candidates: Iterable[str], *, called: str = "choices") -> str:
    """A sentence that offers a candidate if it is near, or else lists them."""
    known = list(dict.fromkeys(candidates))
    if (near := nearest(word, known)) is not None:
        return f"Did you mean '{near}'?"
    return f"The {called} are: {every(known)}." if known else "There are none."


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
