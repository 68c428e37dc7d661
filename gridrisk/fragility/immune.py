"""The curve of a part that never fails."""

from dataclasses import dataclass

import numpy as np

from gridrisk.core.arrays import Floats


@dataclass(frozen=True)
class Immune:
    def cumulative_hazard(self, intensity: Floats) -> Floats:
        return np.zeros(np.shape(intensity))
