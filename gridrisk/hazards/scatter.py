"""Scatter about a median that is correlated in space, and bounded so that screening stays exact."""

from typing import Annotated

from gridrisk.core.arrays import Floats, Ints, Keys
from gridrisk.core.settings import Positive, Settings
from gridrisk.core.usual import Usual
from gridrisk.hazards import truncated_normal
from gridrisk.hazards.gaussian_field import field_values


class CorrelatedScatter(Settings):
    correlation_range_km: Annotated[Positive, Usual(0.1, 500, "km")] = 8.5
    """b in the correlation exp(−3d/b) at the distance d. For ground motion, Jayaram and Baker (2009) give 8.5 km, or
    40.7 km where soils cluster."""
    truncation_sigma: Annotated[Positive, Usual(1, 10)] = 3.0
    """No draw goes beyond this many standard deviations. The default is our assumption."""

    def field(self, keys: Keys, places_km: Floats, events: Ints, sites: Ints) -> Floats:
        """A standard normal value for each pair of an event and a site."""
        positions = places_km * (3 / self.correlation_range_km)
        return field_values(keys, positions, events, sites)

    def truncated(self, quantile: Floats) -> Floats:
        """The truncated normal variable, in standard deviations."""
        return truncated_normal.truncated(quantile, self.truncation_sigma)

    def bounded(self, normal: Floats) -> Floats:
        """The truncated variable at the same quantile as each standard normal value."""
        return truncated_normal.bounded(normal, self.truncation_sigma)
