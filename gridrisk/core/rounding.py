"""How losses are rounded."""

import numpy as np

from gridrisk.core.arrays import Floats

DECIMALS = 6  # of a metric: 25 MW computed as 24.9999999998 must count as 25


def rounded_down(losses: Floats, digits: int) -> Floats:
    """To so many significant digits."""
    step = 10.0 ** (np.floor(np.log10(losses)) + 1 - digits)
    return (np.floor(losses / step + 1e-9) * step).round(9)
