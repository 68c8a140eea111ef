import numpy as np


def assert_frequencies(draws, expected):
    """Each column's mean is within four standard errors of its probability; 0 and 1 are exact."""
    draws, expected = np.asarray(draws, dtype=float), np.asarray(expected, dtype=float)
    error = np.sqrt(expected * (1 - expected) / len(draws))
    met = abs(draws.mean(axis=0) - expected) <= 4 * error
    assert met.all(), (draws.mean(axis=0), expected)
