"""Hadamard matrices, whose columns balance the half-samples of BRR and Fay's method.

References: Paley (1933), On Orthogonal Matrices; Williamson (1944), Hadamard's Determinant
Theorem and the Sum of Four Squares.
"""

from functools import lru_cache
from itertools import count, product

import numpy as np
from numpy.typing import NDArray

Signs = NDArray[np.int64]
DOUBLING = np.array([[1, 1], [1, -1]])
# For orders that Paley's methods miss: first rows of four symmetric circulant matrices whose
# squares add up to a multiple of the identity.
WILLIAMSON = {
    92: (
        "+--++-+-+-++++-+-+-++--",
        "+--+-+-++++++++++-+-+--",
        "+++---++--++++--++---++",
        "+--+--+++------+++--+--",
    ),
    116: (
        "+--++----+-++++++++-+----++--",
        "+-+++-+++--+-++++-+--+++-+++-",
        "+--+---+-+--++++++--+-+---+--",
        "++--++-+-++++----++++-+-++--+",
    ),
}


def smallest_order_above(strata: int) -> int:
    """The first order that can be built and leaves each stratum a column that sums to zero."""
    return next(order for order in count(strata // 4 * 4 + 4, 4) if hadamard(order) is not None)


@lru_cache(maxsize=8)
def hadamard(order: int) -> Signs | None:
    """A matrix of ±1 with orthogonal columns, the first of them all ones, if one can be built."""
    matrix = _construct(order)
    return None if matrix is None else matrix * matrix[:, :1]


def _construct(order: int) -> Signs | None:
    if order == 2:
        return DOUBLING
    if order < 4 or order % 4:
        return None
    if order in WILLIAMSON:
        return _williamson(WILLIAMSON[order])
    if (half := hadamard(order // 2)) is not None:
        return np.kron(DOUBLING, half).astype(np.int64)
    if (conference := _conference(order - 1)) is not None:
        np.fill_diagonal(conference, 1)
        return conference
    if order % 8 == 4 and (conference := _conference(order // 2 - 1)) is not None:
        diagonal = np.kron(np.eye(order // 2), [[1, -1], [-1, -1]])
        return np.asarray(np.kron(conference, DOUBLING) + diagonal, dtype=np.int64)
    return None


def _williamson(first_rows: tuple[str, ...]) -> Signs:
    rows = [np.where(np.array(list(row)) == "+", 1, -1) for row in first_rows]
    a, b, c, d = (np.array([np.roll(row, step) for step in range(len(row))]) for row in rows)
    return np.block([[a, b, c, d], [-b, a, -d, c], [-c, d, a, -b], [-d, -c, b, a]])


def _conference(size: int) -> Signs | None:
    """Paley's conference matrix of order size + 1, if `size` is a power of a prime."""
    prime = next(factor for factor in range(2, size + 1) if size % factor == 0)
    degree = round(np.log(size) / np.log(prime))
    if prime**degree != size:
        return None
    # An element of the field is a polynomial, numbered by its coefficients in base `prime`.
    places = prime ** np.arange(degree)
    digits = np.arange(size)[:, None] // places % prime
    character = np.zeros(size, dtype=np.int64)
    character[_powers_of_a_generator(prime, degree) @ places] = np.resize([1, -1], size - 1)
    matrix = np.zeros((size + 1, size + 1), dtype=np.int64)
    matrix[1:, 1:] = character[(digits[:, None] - digits[None, :]) % prime @ places]
    matrix[0, 1:] = 1
    matrix[1:, 0] = 1 if size % 4 == 1 else -1
    return matrix


def _powers_of_a_generator(prime: int, degree: int) -> Signs:
    """Coefficients of 1, x, x², ... modulo a polynomial under which they are all the field."""
    nonzero = prime**degree - 1
    for reduction in product(range(1, prime), *[range(prime)] * (degree - 1)):
        powers = [(1, *[0] * (degree - 1))]
        while len(powers) == 1 or powers[-1] != powers[0]:
            *lower, top = powers[-1]
            shifted = zip((0, *lower), reduction, strict=True)
            powers.append(tuple((low + top * term) % prime for low, term in shifted))
        if len(powers) - 1 == nonzero:
            return np.array(powers[:-1])
    raise AssertionError("Every finite field has a generator.")
