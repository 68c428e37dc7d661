"""How real shaking scatters about the median: one draw for the event, and a correlated field within it."""

from typing import Literal

import numpy as np

from gridrisk.core.arrays import Floats, Ints, Keys
from gridrisk.core.streams import derive_each, label, uniform_each
from gridrisk.hazards.earthquake.ground_motion.base import Deviation
from gridrisk.hazards.scatter import CorrelatedScatter
from gridrisk.hazards.truncated_normal import chances_above

_BETWEEN, _WITHIN = label("between-event residual"), label("within-event residual")
_LEAST_DEVIATION = 1e-12

Deviations = tuple[Deviation, Deviation]
"""A model's standard deviations between events and within an event."""


class Residuals(CorrelatedScatter):
    """Both residuals are normal variables, scaled by the ground-motion model's deviations, and truncated."""

    between_event: bool = True
    """One draw that all sites share."""
    within_event: bool = True
    """A field with the correlation exp(−3d/b) at the distance d."""
    truncate: Literal["each", "sum"] = "each"
    """Whether each residual is truncated, or their sum, as in the classical hazard curves of OpenQuake."""

    def between(self, keys: Keys) -> Floats:
        """For each event, in standard deviations."""
        from scipy.special import ndtri

        quantile = uniform_each(keys, _BETWEEN)
        return (self.truncated(quantile) if self.truncate == "each" else ndtri(quantile)) * self.between_event

    def within(self, keys: Keys, places_km: Floats, events: Ints, sites: Ints) -> Floats:
        """For each pair of an event and a site, in standard deviations. It is not yet truncated."""
        if not self.within_event:
            return np.zeros(len(events))
        return self.field(derive_each(keys, _WITHIN), places_km, events, sites)

    def added(self, deviations: Deviations, between: Floats, within: Floats) -> Floats:
        """What the two draws add to the median level."""
        if self.truncate == "each":
            return deviations[0] * between + deviations[1] * self.bounded(within)
        total, sigma = deviations[0] * between + deviations[1] * within, self._total(deviations)
        return sigma * self.bounded(total / sigma)

    def most_added(self, deviations: Deviations, between: Floats) -> Floats | float:
        """What no site's draw goes beyond."""
        if self.truncate == "sum":
            return self.truncation_sigma * self._total(deviations)
        return deviations[0] * between + deviations[1] * self.truncation_sigma * self.within_event

    def chances(self, medians: Floats, deviations: Deviations, levels: Floats) -> Floats:
        """By median and rising level: the probability that the residuals lift the one to the other."""
        tau, phi = deviations[0] * self.between_event, deviations[1] * self.within_event
        share = np.minimum(tau, phi) / (tau + phi + _LEAST_DEVIATION) * (self.truncate == "each")
        sigmas, shares = (np.broadcast_to(own, medians.shape).copy() for own in (self._total(deviations), share))
        return chances_above(medians, sigmas, shares, levels, self.truncation_sigma)

    def _total(self, deviations: Deviations) -> Floats:
        variance = deviations[0] ** 2 * self.between_event + deviations[1] ** 2 * self.within_event
        return np.maximum(np.sqrt(variance), _LEAST_DEVIATION)
