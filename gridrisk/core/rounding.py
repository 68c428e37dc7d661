"""How losses are rounded."""

import math

import numpy as np

from gridrisk.core.arrays import Floats

DECIMALS = 6  # of a metric: 25 MW computed as 24.9999999998 must count as 25


def rounded_down(losses: Floats, digits: int) -> Floats:
    """Sorted losses above zero, to so many significant digits."""
    powers = np.arange(math.floor(math.log10(losses[0])), math.floor(math.log10(losses[-1])) + 1)
    in_decade = np.diff(np.searchsorted(losses, 10.0 ** powers[1:]), prepend=0, append=len(losses))
    step = np.repeat(10.0 ** (powers + 1 - digits), in_decade)
    return (np.floor(losses / step + 1e-9) * step).round(9)
