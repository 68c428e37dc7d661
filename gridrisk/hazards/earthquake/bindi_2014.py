"""Peak ground acceleration in Europe and the Middle East (Bindi et al. 2014), by hypocentral distance and Vs30."""

import math
from typing import Literal

import numpy as np

from gridrisk.core.arrays import Floats
from gridrisk.hazards.earthquake.conversions import GRAVITY_CM_S2
from gridrisk.hazards.earthquake.ground_motion import GroundMotion, Paths

E1, C1, C2, C3, H_KM = 4.27391, -1.57821, 0.108218, 9.63923e-5, 4.82743
B1, B2, B3, GAMMA = 0.217109, -0.0682563, 0.352976, -0.293242
NORMAL, REVERSE, STRIKE_SLIP = -0.0472145, 0.110979, -0.0637639
REFERENCE_MAGNITUDE, HINGE_MAGNITUDE, REFERENCE_VS30_MS = 5.5, 6.75, 800.0
TAU, PHI = 0.145783, 0.291566  # in decimal logarithms, like the coefficients


class Bindi2014(GroundMotion):
    """Bindi et al. (2014)."""

    model: Literal["bindi_2014"] = "bindi_2014"
    needs = frozenset({"depth_km", "rake_deg", "vs30_ms"})

    def median(self, paths: Paths) -> Floats:
        distance_km, above = np.hypot(paths.hypocentral_km, H_KM), paths.magnitude - HINGE_MAGNITUDE
        spreading = (C1 + C2 * (paths.magnitude - REFERENCE_MAGNITUDE)) * np.log10(distance_km)
        size = np.where(above < 0, B1 * above + B2 * above**2, B3 * above)
        is_normal, is_reverse = np.abs(paths.rake_deg + 90) < 60, np.abs(paths.rake_deg - 90) < 60
        faulting = np.where(is_normal, NORMAL, np.where(is_reverse, REVERSE, STRIKE_SLIP))
        soil = GAMMA * np.log10(paths.vs30_ms / REFERENCE_VS30_MS)
        log_cm_s2 = E1 + spreading - C3 * (distance_km - 1) + size + soil + faulting
        return log_cm_s2 * math.log(10) - math.log(GRAVITY_CM_S2)

    def deviations(self, paths: Paths) -> tuple[float, float]:
        return TAU * math.log(10), PHI * math.log(10)
