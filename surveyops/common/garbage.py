import gc
from collections.abc import Iterator
from contextlib import contextmanager

SELDOM = 200_000


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """For work that makes so many lasting objects that Python would keep checking them."""
    usual = gc.get_threshold()
    gc.set_threshold(SELDOM)
    try:
        yield
    finally:
        # Of several threads, the first one restores it.
        if usual[0] != SELDOM:
            gc.set_threshold(*usual)
