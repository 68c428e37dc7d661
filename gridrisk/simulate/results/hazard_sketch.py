"""Return-period intensities that are good enough for a map, at a cost that no hazard model can raise."""

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.streams import label, uniform_each
from gridrisk.hazards.base import Hazard

_EVENTS = 12_000


def sketch_levels(hazard: Hazard, sites: Ints, return_period_years: float) -> Floats:
    """As `intensity_at_return_period`, from a weighted sample of the reference events.

    Ranked by their upper bound, the events of each decade of frequency get the same share of the sample.
    """
    if (exact := hazard.exact_level(return_period_years)) is not None:
        return exact[sites]
    catalogue = hazard.reference_catalogue()
    if not catalogue.weight.any():
        return np.zeros(len(sites))
    order, share = np.argsort(-hazard.upper_bound(catalogue), kind="stable"), np.empty(len(catalogue))
    share[order] = catalogue.weight[order] / (np.cumsum(catalogue.weight[order]) + 1 / return_period_years)
    chance = np.minimum(_EVENTS * share / share.sum(), 1.0) if len(share) > _EVENTS else np.ones(len(share))
    is_kept = uniform_each(catalogue.key, label("sketch")) < chance
    kept, weight = catalogue.take(is_kept), catalogue.weight[is_kept] / chance[is_kept]
    pairs = np.repeat(np.arange(len(kept)), len(sites)), np.tile(sites, len(kept))
    intensity = hazard.intensity(kept, *pairs).reshape(len(kept), len(sites)).T
    order = np.argsort(-intensity, axis=1)
    is_reached = np.cumsum(weight[order], axis=1) >= (1 - 1e-9) / return_period_years
    return np.where(is_reached, np.take_along_axis(intensity, order, axis=1), 0.0).max(axis=1)
