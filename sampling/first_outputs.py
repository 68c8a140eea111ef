"""The first output of `np.random.PCG64(seed)`, for many seeds at once.

Making one generator takes far longer than using it. These are the steps of NumPy's `SeedSequence`
and `PCG64`, with their constants, and a test holds the result to NumPy's own.
"""

from collections.abc import Callable, Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint32]

POOL = 4
MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
BITS_32, BITS_64 = 2**32 - 1, 2**64 - 1


def first_outputs(seeds: Sequence[int]) -> list[int]:
    """Each seed has at most 128 bits."""
    given = b"".join([seed.to_bytes(4 * POOL, "little") for seed in seeds])
    hashed = _hasher(0x43B0D7E5, 0x931E8875)
    pool = [hashed(each) for each in np.frombuffer(given, "<u4").reshape(-1, POOL).T]
    for source, target in permutations(range(POOL), 2):
        mixed = pool[target] * np.uint32(0xCA01F9DD) - hashed(pool[source]) * np.uint32(0x4973F715)
        pool[target] = _folded(mixed)
    hashed = _hasher(0x8B51F9DD, 0x58F38DED)
    states = np.column_stack([hashed(each) for each in pool * 2]).astype("<u4").view("<u8")
    return [_output(a << 64 | b, (c << 64 | d) << 1 | 1) for a, b, c, d in states.tolist()]


def _hasher(constant: int, step: int) -> Callable[[Words], Words]:
    """Its constant moves on with each use."""

    def hashed(words: Words) -> Words:
        nonlocal constant
        before, constant = constant, constant * step & BITS_32
        return _folded((words ^ np.uint32(before)) * np.uint32(constant))

    return hashed


def _folded(words: Words) -> Words:
    return words ^ (words >> np.uint32(16))


def _output(start: int, increment: int) -> int:
    state = ((start + increment) * MULTIPLIER + increment) * MULTIPLIER + increment
    folded, turn = (state >> 64 ^ state) & BITS_64, state >> 122 & 63
    return (folded >> turn | folded << 64 - turn) & BITS_64
