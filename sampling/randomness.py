"""Random numbers that replay on any version of NumPy.

NumPy promises a stable stream only for its bit generators, so everything here is built from
their raw output, and nothing from `Generator` methods.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral

import numpy as np

from sampling.errors import SamplingError
from sampling.first_outputs import first_outputs
from tabular.values import Floats, Integers

# A stream's seed and labels.
Name = tuple[int, tuple[str, ...]]

_AHEAD = ContextVar[Mapping[Name, int] | None]("ahead", default=None)


def derive_seed(seed: int, *labels: str) -> int:
    """A 128-bit seed for the unit or purpose that `labels` name."""
    if not isinstance(seed, (int, Integral)):
        raise SamplingError(f"The seed must be a whole number, not {seed!r}.")
    digest = hashlib.sha256(json.dumps([int(seed), *labels]).encode()).digest()
    return int.from_bytes(digest[:16])


def first_uniform(seed: int, *labels: str) -> float:
    """The first number of a `Stream`."""
    if (output := (_AHEAD.get() or {}).get((seed, labels))) is None:
        return Stream(seed, *labels).uniform()
    return _uniform(output)


@contextmanager
def working_ahead(names: Iterable[Name]) -> Iterator[None]:
    """Inside, `first_uniform` gives the same numbers, and gives those of these streams sooner."""
    names = list(names)
    outputs = first_outputs([derive_seed(seed, *labels) for seed, labels in names])
    outer = _AHEAD.set(dict(zip(names, outputs, strict=True)))
    try:
        yield
    finally:
        _AHEAD.reset(outer)


def _uniform(output: int) -> float:
    return (output >> 11) * 2.0**-53


class Stream:
    """The random numbers that belong to a seed and labels."""

    def __init__(self, seed: int, *labels: str) -> None:
        self._bits = np.random.PCG64(derive_seed(seed, *labels))

    def uniforms(self, count: int) -> Floats:
        """Numbers in [0, 1), each from the top 53 bits of one output."""
        return (self._bits.random_raw(count) >> np.uint64(11)).astype(np.float64) * 2.0**-53

    def uniform(self) -> float:
        return _uniform(int(self._bits.random_raw()))

    def permutation(self, count: int) -> Integers:
        return np.argsort(self.uniforms(count), kind="stable")
