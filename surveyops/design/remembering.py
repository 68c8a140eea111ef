"""Keeping the answers of a frozen part of a design, which a large sheet asks for many times."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import TypeVar

Part = TypeVar("Part")
Key = TypeVar("Key", bound=Hashable)
Answer = TypeVar("Answer")

MOST_KEPT = 20_000


def remembered(method: Callable[[Part, Key], Answer]) -> Callable[[Part, Key], Answer]:
    """As `lru_cache`, for a part that cannot be hashed. A refusal is not kept."""
    kept: dict[tuple[int, Key], tuple[Part, Answer]] = {}

    @wraps(method)
    def remembering(part: Part, key: Key, /) -> Answer:
        if (found := kept.get((id(part), key))) is None:
            if len(kept) >= MOST_KEPT:
                kept.clear()
            # With the part itself, so that no other can get its id.
            found = kept[id(part), key] = part, method(part, key)
        return found[1]

    return remembering
