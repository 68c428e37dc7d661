"""How often an intensity is exceeded at a site."""

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.hazards.base import Hazard


def intensity_at_return_period(hazard: Hazard, sites: Ints, return_period_years: float) -> Floats:
    """At each site, the intensity that events reach once in so many years. 0 if events are rarer than that."""
    catalogue = hazard.reference_catalogue()
    events, levels = np.arange(len(catalogue)), np.zeros(len(sites))
    for row, site in enumerate(sites):
        intensity = hazard.intensity(catalogue, events, np.full(len(events), site))
        order = np.argsort(-intensity)
        rank = np.searchsorted(np.cumsum(catalogue.weight[order]), (1 - 1e-9) / return_period_years)
        levels[row] = intensity[order[rank]] if rank < len(order) else 0.0
    return levels
