"""Peak ground acceleration in active crust worldwide (Boore, Stewart, Seyhan and Atkinson 2014, NGA-West2)."""

import math
from typing import Literal

import numpy as np

from gridrisk.core.arrays import Floats
from gridrisk.hazards.earthquake.ground_motion.base import GroundMotion, Paths, Scope, by_faulting

STRIKE_SLIP, NORMAL, REVERSE = 0.4856, 0.2459, 0.4539
E4, E5, E6, HINGE_MAGNITUDE = 1.431, 0.05053, -0.1662, 5.5
C1, C2, C3, H_KM, REFERENCE_MAGNITUDE = -1.134, 0.1917, -0.008088, 4.5, 4.5
DELTA_C3 = {"global": 0.0, "china_turkey": 0.002858, "italy_japan": -0.00255}
C, REFERENCE_VS30_MS, LIMITING_VS30_MS = -0.6, 760.0, 1500.0
F3_G, F4, F5 = 0.1, -0.15, -0.00701
TAU_SMALL, TAU_LARGE, PHI_SMALL, PHI_LARGE = 0.398, 0.348, 0.695, 0.495
DELTA_PHI_FAR, R1_KM, R2_KM = 0.1, 110.0, 270.0
DELTA_PHI_SOFT, V1_MS, V2_MS = 0.07, 225.0, 300.0
_SOFTEST_MS = 100.0  # on softer soil, the equation would have weaker shaking nearer to the fault


class Boore2014(GroundMotion):
    """Boore et al. (2014), by Joyner-Boore distance. Its basin term does not act on peak acceleration."""

    model: Literal["boore_2014"] = "boore_2014"
    attenuation: Literal["global", "china_turkey", "italy_japan"] = "global"
    """The region whose crust absorbs the waves. `global` includes California and Taiwan."""
    needs = frozenset({"rake_deg", "vs30_ms"})
    distance = "joyner_boore"
    scope = Scope(magnitudes=(3.0, 8.5), farthest_km=300.0)
    steady_scatter_km = R1_KM

    def median(self, paths: Paths) -> Floats:
        return _damped(self._on_rock(paths), paths.vs30_ms) + _amplification(paths.vs30_ms)

    def highest_median(self, paths: Paths, softest_ms: float, stiffest_ms: float) -> Floats:
        return _damped(self._on_rock(paths), stiffest_ms) + _amplification(softest_ms)

    def deviations(self, paths: Paths) -> tuple[Floats, Floats]:
        large = np.minimum(np.maximum(paths.magnitude - 4.5, 0), 1)
        far = DELTA_PHI_FAR * _logarithmic_ramp(paths.distance_km, R1_KM, R2_KM)
        soft = DELTA_PHI_SOFT * (1 - _logarithmic_ramp(paths.vs30_ms, V1_MS, V2_MS))
        return TAU_SMALL + (TAU_LARGE - TAU_SMALL) * large, PHI_SMALL + (PHI_LARGE - PHI_SMALL) * large - soft + far

    def _on_rock(self, paths: Paths) -> Floats:
        above, distance_km = paths.magnitude - HINGE_MAGNITUDE, np.sqrt(paths.distance_km**2 + H_KM**2)
        size = np.where(above <= 0, E4 + E5 * above, E6) * above
        spreading = (C1 + C2 * (paths.magnitude - REFERENCE_MAGNITUDE)) * np.log(distance_km)
        absorption = (C3 + DELTA_C3[self.attenuation]) * (distance_km - 1)
        return by_faulting(paths.rake_deg, 60, NORMAL, REVERSE, STRIKE_SLIP) + size + spreading + absorption


def _logarithmic_ramp(values: Floats | float, start: float, end: float) -> Floats:
    """From 0 up to `start` to 1 from `end` on."""
    return np.log(np.minimum(np.maximum(values, start), end) * (1 / start)) * (1 / math.log(end / start))


def _amplification(vs30_ms: Floats | float) -> Floats:
    return C * np.log(np.minimum(vs30_ms, LIMITING_VS30_MS) / REFERENCE_VS30_MS)


def _damped(on_rock: Floats, vs30_ms: Floats | float) -> Floats:
    """With the nonlinear site term, which is 0 on rock and falls as the soil gets softer."""
    if np.greater_equal(vs30_ms, REFERENCE_VS30_MS).all():
        return on_rock
    soil_ms = np.minimum(np.maximum(vs30_ms, _SOFTEST_MS), REFERENCE_VS30_MS)
    f2 = F4 * (np.exp(F5 * (soil_ms - 360)) - math.exp(F5 * 400))
    return on_rock + f2 * np.log(1 + np.exp(on_rock) * (1 / F3_G))
