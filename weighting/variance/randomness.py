import hashlib

import numpy as np

from tabular.values import Floats


def uniforms(seed: int, label: str, count: int) -> Floats:
    """A stratum's or PSU's own random numbers, from the raw output that NumPy keeps stable."""
    entropy = int.from_bytes(hashlib.sha256(f"{seed}:{label}".encode()).digest())
    return (np.random.PCG64(entropy).random_raw(count) >> np.uint64(11)).astype(np.float64) / 2**53
