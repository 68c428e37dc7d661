"""A trip that is certain from one intensity on."""

from dataclasses import dataclass

import numpy as np

from gridrisk.core.arrays import Floats


@dataclass(frozen=True)
class Threshold:
    level: float

    def cumulative_hazard(self, intensity: Floats) -> Floats:
        return np.where((intensity >= self.level) & (intensity > 0), np.inf, 0.0)
