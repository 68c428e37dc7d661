"""What a ground-motion model offers: the level of shaking, and its scatter.

A level is in the scale in which the model's residuals are normal: intensity, or the logarithm of acceleration.
"""

from abc import abstractmethod
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from gridrisk.core.arrays import Floats
from gridrisk.core.settings import Probability, Settings
from gridrisk.hazards.earthquake.conversions import Conversion, to_pga_g

LARGEST_MAGNITUDE = 9.5  # the largest on record; a little above it, not every model falls with distance
DEFAULT_DEPTH_KM, DEFAULT_RAKE_DEG = 10.0, 0.0

Magnitude = Annotated[float, Field(gt=0, le=LARGEST_MAGNITUDE)]


class Paths(NamedTuple):
    """Pairs of a point rupture and a site."""

    magnitude: Floats
    epicentral_km: Floats
    depth_km: Floats | float = DEFAULT_DEPTH_KM
    rake_deg: Floats | float = DEFAULT_RAKE_DEG
    vs30_ms: Floats | float = np.nan

    @property
    def hypocentral_km(self) -> Floats:
        return np.hypot(self.epicentral_km, self.depth_km)


class GroundMotion(Settings):
    """Screening relies on two things: the median never rises with distance, and the scatter is monotone in it."""

    needs: ClassVar[frozenset[str]] = frozenset()
    """Which of `depth_km`, `rake_deg` and `vs30_ms` the model reads."""

    @abstractmethod
    def median(self, paths: Paths) -> Floats:
        """The median level."""

    @abstractmethod
    def deviations(self, paths: Paths) -> tuple[Floats | float, Floats | float]:
        """The standard deviations of the level, between events and within an event."""

    def worst_vs30_ms(self, paths: Paths, softest_ms: float, stiffest_ms: float) -> Floats | float:
        """The soil within the range that shakes hardest."""
        return softest_ms

    def pga_g(self, level: Floats, conversion: Conversion) -> Floats:
        return np.exp(level)


class IntensityModel(GroundMotion):
    """A model of macroseismic intensity, which states one total deviation."""

    between_event_share: Probability = 0.2
    """The share of the variance that lies between events. Our assumption: that of Bindi et al. (2014)."""

    @abstractmethod
    def total_deviation(self, paths: Paths) -> Floats | float:
        """In units of intensity."""

    def deviations(self, paths: Paths) -> tuple[Floats | float, Floats | float]:
        total = self.total_deviation(paths)
        return total * self.between_event_share**0.5, total * (1 - self.between_event_share) ** 0.5

    def pga_g(self, level: Floats, conversion: Conversion) -> Floats:
        return to_pga_g(level, conversion)
