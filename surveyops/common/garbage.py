import gc
from collections.abc import Iterator
from contextlib import contextmanager

SELDOM = 200_000


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """For work that makes so many lasting objects that Python would keep checking them."""
    usual = gc.get_threshold()
    if usual[0] == SELDOM:  # Of several threads, the first one sets and restores it.
        yield
        return
    gc.set_threshold(SELDOM)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def keep_what_is_loaded() -> None:
    """Or a full collection checks every module again, and a request now and then waits for it."""
    gc.collect()
    gc.freeze()
