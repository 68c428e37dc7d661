"""ECOS-09 macroseismic intensity (Fäh et al. 2011), fitted to all intensity levels at a fixed depth."""

import numpy as np

from gridrisk.core.arrays import Floats

ALPHA, BETA = 0.7725, 1.0363
A, B = -0.67755, -0.00174
FITTED_DEPTH_KM = 10.0


def intensity(magnitude: Floats, distance_km: Floats) -> Floats:
    """Median EMS-98 intensity for a moment magnitude, at a hypocentral distance."""
    return (magnitude - BETA) / ALPHA + A * np.log(distance_km / 30.0) + B * (distance_km - 30.0)
