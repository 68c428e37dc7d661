"""The first ten dimensions of Sobol's sequence. scipy.stats has them too, but takes half a second to import."""

import numpy as np

from gridrisk.core.arrays import Keys

BITS = 30
# Joe and Kuo (2008): from the second dimension on, a primitive polynomial as bits, and the first direction numbers.
_DIMENSIONS = (
    (0b11, (1,)),
    (0b111, (1, 3)),
    (0b1011, (1, 3, 1)),
    (0b1101, (1, 1, 1)),
    (0b10011, (1, 1, 3, 3)),
    (0b11001, (1, 3, 5, 13)),
    (0b100101, (1, 1, 5, 5, 17)),
    (0b101001, (1, 1, 5, 5, 5)),
    (0b101111, (1, 1, 7, 11, 19)),
)


def sobol_points(dimension: int, doublings: int) -> Keys:
    """One coordinate of the first 2^doublings points, in the order of the Gray code, as whole numbers below 2^BITS."""
    points = np.zeros(1, dtype=np.uint64)
    for bit, number in enumerate(_direction_numbers(dimension)[:doublings]):
        points = np.concatenate([points, points[::-1] ^ np.uint64(number << (BITS - 1 - bit))])
    return points


def _direction_numbers(dimension: int) -> list[int]:
    if not dimension:
        return [1] * BITS
    polynomial, first = _DIMENSIONS[dimension - 1]
    numbers, degree = list(first), len(first)
    while len(numbers) < BITS:
        number = numbers[-degree]
        for back in range(1, degree + 1):
            number ^= (polynomial >> (degree - back) & 1) * numbers[-back] << back
        numbers.append(number)
    return numbers
