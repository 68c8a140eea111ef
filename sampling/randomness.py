"""Random numbers that replay on any version of NumPy.

NumPy promises a stable stream only for its bit generators, so everything here is built from
their raw output, and nothing from `Generator` methods.
"""

import hashlib
import json
from numbers import Integral

import numpy as np

from sampling.errors import SamplingError
from tabular.values import Floats, Integers


def derive_seed(seed: int, *labels: str) -> int:
    """A 128-bit seed for the unit or purpose that `labels` name."""
    if not isinstance(seed, Integral):
        raise SamplingError(f"The seed must be a whole number, not {seed!r}.")
    digest = hashlib.sha256(json.dumps([int(seed), *labels]).encode()).digest()
    return int.from_bytes(digest[:16])


class Stream:
    """The random numbers that belong to a seed and labels."""

    def __init__(self, seed: int, *labels: str) -> None:
        self._bits = np.random.PCG64(derive_seed(seed, *labels))

    def uniforms(self, count: int) -> Floats:
        """Numbers in [0, 1), each from the top 53 bits of one output."""
        return (self._bits.random_raw(count) >> np.uint64(11)).astype(np.float64) * 2.0**-53

    def uniform(self) -> float:
        return (int(self._bits.random_raw()) >> 11) * 2.0**-53

    def permutation(self, count: int) -> Integers:
        return np.argsort(self.uniforms(count), kind="stable")
