"""How real shaking scatters about the median: one draw for the event, and a correlated field within it."""

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats, Ints, Keys
from gridrisk.core.settings import Positive, Settings
from gridrisk.core.streams import derive_each, label, uniform_each
from gridrisk.hazards.gaussian_field import field_values, unit_waves

_BETWEEN, _WITHIN = label("between-event residual"), label("within-event residual")


class Residuals(Settings):
    """Both residuals are truncated normal variables, scaled by the ground-motion model's deviations."""

    between_event: bool = True
    """One draw that all sites share."""
    within_event: bool = True
    """A field with the correlation exp(−3d/b) at the distance d."""
    correlation_range_km: Positive = 8.5
    """b. Jayaram and Baker (2009) give 8.5 km, or 40.7 km where soils cluster."""
    truncation_sigma: Positive = 3.0
    """Neither residual goes beyond this many standard deviations. The default is our assumption."""

    def between(self, keys: Keys) -> Floats:
        """For each event, in standard deviations."""
        return self._truncated(uniform_each(keys, _BETWEEN)) * self.between_event

    def within(self, keys: Keys, places_km: Floats, events: Ints, sites: Ints) -> Floats:
        """For each pair of an event and a site, in standard deviations."""
        from scipy.special import ndtr

        if not self.within_event:
            return np.zeros(len(events))
        positions = places_km * (3 / self.correlation_range_km)
        pairs = events.astype(np.int64), sites.astype(np.int64)
        return self._truncated(ndtr(field_values(unit_waves(), derive_each(keys, _WITHIN), positions, *pairs)))

    @property
    def highest_within(self) -> float:
        return self.truncation_sigma * self.within_event

    def _truncated(self, quantile: Floats) -> Floats:
        from scipy.special import ndtr, ndtri

        limit = self.truncation_sigma
        return np.clip(ndtri(ndtr(-limit) + quantile * (1 - 2 * ndtr(-limit))), -limit, limit)


def state_if_left_out(residuals: Residuals | None) -> None:
    if residuals is None:
        notes.assume("Every site feels the median shaking, with no residuals. That understates rare, strong shaking.")
