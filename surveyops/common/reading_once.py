"""Sharing what is read among the parts of one job or page, which would each read it again."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

Key = TypeVar("Key", bound=Hashable)
Found = TypeVar("Found")

_READ = ContextVar[dict[object, Any] | None]("read", default=None)


@contextmanager
def reading_once() -> Iterator[None]:
    """For work that changes nothing of what it reads. Nothing is kept afterwards."""
    token = _READ.set({})
    try:
        yield
    finally:
        _READ.reset(token)


def read_once(read: Callable[[Key], Found]) -> Callable[[Key], Found]:
    """Inside `reading_once`, callers share the result, and so must not change it."""

    @wraps(read)
    def shared(key: Key) -> Found:
        if (kept := _READ.get()) is None:
            return read(key)
        if (read, key) not in kept:
            kept[read, key] = read(key)
        return cast("Found", kept[read, key])

    return shared
