"""A table of what fragility curves can reach at most. Looking it up costs far less than a curve does."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.fragility.base import Curve

# The leading bits of a positive float rise with it, and those kept here cut each doubling into 32 steps.
_DROPPED_BITS = 52 - 5
_STEPS = 12 * 32
_MARGIN = 1.0 + 1e-9  # for rounding between a bound and the exact intensity


class Ceilings(NamedTuple):
    hazard: Floats
    """By curve and step: the cumulative hazard at the top of the step. Step 0 is that of no intensity at all."""
    offset: int

    @classmethod
    def of(cls, curves: Sequence[Curve], highest: float) -> "Ceilings":
        """For intensities up to `highest`. If that is infinite, they all share one step."""
        top = int(np.float64(highest).view(np.int64)) >> _DROPPED_BITS
        if 0 < highest < np.inf:
            tops = ((top + 1 - np.arange(_STEPS)[::-1]).clip(min=0) << _DROPPED_BITS).view(np.float64)
        else:
            tops = np.array([highest])
        levels = np.append(0.0, tops * _MARGIN)
        with np.errstate(over="ignore"):
            hazard = np.array([curve.cumulative_hazard(levels) for curve in curves], dtype=float)
        return cls(hazard, top - len(tops))

    def step(self, intensity: Floats) -> Ints:
        intensity = np.ascontiguousarray(intensity, dtype=np.float64)
        step = (intensity.view(np.int64) >> _DROPPED_BITS) - self.offset
        return np.minimum(np.maximum(step, 1, out=step), self.hazard.shape[1] - 1, out=step) * (intensity > 0)
