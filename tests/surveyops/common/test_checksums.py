import json

import numpy as np

from surveyops.common.checksums import checksum, quick_checksum


def quickly(value):
    return quick_checksum(value, json.dumps(value))


def test_the_quick_checksum_is_the_usual_one_or_none():
    rng = np.random.default_rng(1)
    floats = (rng.uniform(-1, 1, 5_000) * 10.0 ** rng.integers(-8, 20, 5_000)).tolist()
    floats += [0.0, -0.0, 1e-4, 1e-5, 1e15, 1e16, float("nan"), float("inf"), np.float64(0.5)]
    others = [2**63, 2**64, -(2**63) - 1, True, None, (1, [2]), {10: 1, 9: 2}, "\ud800", "é"]
    keyed = [{chr(n): chr(n), "M": 1, "MM": 2} for n in range(200)]
    for value in floats + others + keyed:
        assert quickly([value]) in (None, checksum([value])), value


def test_usual_values_take_the_quick_way():
    value = [{"line": 1, "relative_rate": 1 / 3, "domain": None, "groups": [1, 2], "a": 'O"Neil'}]
    assert quickly(value) == checksum(value)
