"""Saying how far long work has come, from any depth. Outside a job these do nothing."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
# Called with the share done and what is happening now.
Progress = Callable[[float, str], None]

_LISTENER = ContextVar[Progress]("progress", default=lambda share, message: None)


@contextmanager
def reporting_to(listener: Progress) -> Iterator[None]:
    outer = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(outer)


def reached(share: float, message: str) -> None:
    _LISTENER.get()(share, message)


@contextmanager
def part(start: float, end: float) -> Iterator[None]:
    """What is reported inside, from 0 to 1, is this part of the whole."""
    whole = _LISTENER.get()
    with reporting_to(lambda share, message: whole(start + share * (end - start), message)):
        yield


def counting(
    items: Collection[Item], message: str, start: float = 0, end: float = 1
) -> Iterator[Item]:
    """Go through the items, and report about a hundred times on the way."""
    every = len(items) // 100 + 1
    for done, item in enumerate(items):
        if done % every == 0:
            reached(start + (end - start) * done / len(items), message)
        yield item
