"""Peak ground acceleration in Europe and the Middle East (Akkar, Sandıkkaya and Bommer 2014), epicentral form."""

from typing import Literal

import numpy as np

from gridrisk.core.arrays import Floats
from gridrisk.hazards.earthquake.ground_motion import GroundMotion, Paths

A1, A2, A3, A4, A5, A6, A7, A8, A9 = 2.52977, 0.0029, -0.05496, -1.31001, 0.2529, 7.5, -0.5096, -0.1091, 0.0937
HINGE_MAGNITUDE = 6.75
B1, B2, C, N = -0.41997, -0.28846, 2.5, 3.2
REFERENCE_VS30_MS, LIMITING_VS30_MS = 750.0, 1000.0
TAU, PHI = 0.3581, 0.6375


class Akkar2014(GroundMotion):
    """Akkar, Sandıkkaya and Bommer (2014), with its nonlinear response of soft soil."""

    model: Literal["akkar_2014"] = "akkar_2014"
    needs = frozenset({"rake_deg", "vs30_ms"})

    def median(self, paths: Paths) -> Floats:
        on_rock = _log_pga_on_rock(paths)
        ratio = np.minimum(paths.vs30_ms, LIMITING_VS30_MS) / REFERENCE_VS30_MS
        rock_g, stiffness = np.exp(on_rock), np.minimum(ratio, 1.0) ** N
        return on_rock + B1 * np.log(ratio) + B2 * np.log((rock_g + C * stiffness) / ((rock_g + C) * stiffness))

    def deviations(self, paths: Paths) -> tuple[float, float]:
        return TAU, PHI

    def worst_vs30_ms(self, paths: Paths, softest_ms: float, stiffest_ms: float) -> Floats:
        """Soft soil damps strong shaking. The site term is concave in ln Vs30, and this is its peak."""
        stiffness = np.exp(_log_pga_on_rock(paths)) * (N * B2 / B1 - 1) / C
        return np.clip(REFERENCE_VS30_MS * np.minimum(stiffness, 1.0) ** (1 / N), softest_ms, stiffest_ms)


def _log_pga_on_rock(paths: Paths) -> Floats:
    above = paths.magnitude - HINGE_MAGNITUDE
    size = np.where(above <= 0, A2, A7) * above + A3 * (8.5 - paths.magnitude) ** 2
    spreading = (A4 + A5 * above) * np.log(np.hypot(paths.epicentral_km, A6))
    faulting = A8 * (np.abs(paths.rake_deg + 90) < 45) + A9 * (np.abs(paths.rake_deg - 90) < 45)
    return A1 + size + spreading + faulting
