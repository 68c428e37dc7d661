"""How often intensities are exceeded at sites, summed over a hazard's reference catalogue."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.errors import InputError
from gridrisk.hazards.base import Hazard

_SITES_AT_ONCE, _EVENTS_AT_ONCE = 32, 4096


class Rates(NamedTuple):
    annual_frequency: Floats
    standard_error: Floats
    """As if the catalogue's events were independent draws, which overstates the error of Sobol points."""


class Levels(NamedTuple):
    intensity: Floats
    events: Floats
    """How many events of equal weight the level rests on. Infinite if there is no sampling error."""


class ReferenceEvents:
    """Sorted by their upper bound, so that a search can stop at the first event too weak to matter."""

    def __init__(self, hazard: Hazard) -> None:
        catalogue = hazard.reference_catalogue()
        bound = hazard.upper_bound(catalogue) * (1 + 1e-9)
        order = np.argsort(-bound, kind="stable")
        self._hazard, self._catalogue, self._bound = hazard, catalogue.take(order), bound[order]

    def fields(self, sites: Ints, floor: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Batches of weights and of intensities by site and event, until no event can reach the floor of any site.

        The caller may raise `floor` in place as it goes.
        """
        for first in range(0, len(self._bound), _EVENTS_AT_ONCE):
            if self._bound[first] < floor.min():
                return
            batch = self._catalogue.take(slice(first, first + _EVENTS_AT_ONCE))
            pairs = np.repeat(np.arange(len(batch)), len(sites)), np.tile(sites, len(batch))
            yield batch.weight, self._hazard.intensity(batch, *pairs).reshape(len(batch), len(sites)).T

    def rates(self, sites: Ints, levels: Floats) -> Rates:
        """By site and rising level: how often a year the intensity is that or more."""
        sums = np.zeros((2, len(sites), len(levels) + 1))
        for block in _blocks(len(sites)):
            for weight, intensity in self.fields(sites[block], levels[:1]):
                for row, reached in zip(block, np.searchsorted(levels, intensity, side="right"), strict=True):
                    sums[:, row] += [np.bincount(reached, own, len(levels) + 1) for own in (weight, weight**2)]
        frequency, variance = np.cumsum(sums[..., :0:-1], axis=2)[..., ::-1]
        return Rates(frequency, np.sqrt(variance) * (not self._hazard.reference_is_exact))

    def levels(self, sites: Ints, annual_frequencies: Sequence[float]) -> Levels:
        """By site and frequency: the highest intensity that is reached so often. 0 if events are rarer than that."""
        targets = np.array(annual_frequencies) * (1 - 1e-9)
        found = Levels(np.zeros((len(sites), len(targets))), np.full((len(sites), len(targets)), np.inf))
        for block in _blocks(len(sites)):
            for row, (intensity, weight) in zip(block, self._strongest(sites[block], targets.max()), strict=True):
                total = np.cumsum(weight)
                rank = np.searchsorted(total, targets)
                rank = rank[is_reached := rank < len(total)]
                found.intensity[row, is_reached] = intensity[rank]
                if not self._hazard.reference_is_exact:
                    found.events[row, is_reached] = total[rank] ** 2 / np.cumsum(weight**2)[rank]
        return found

    def _strongest(self, sites: Ints, annual_frequency: float) -> list[Floats]:
        """For each site, the falling intensities and the weights of the events that make up the frequency."""
        floor = np.zeros(len(sites))
        strongest: list[Floats] = [np.empty((2, 0))] * len(sites)
        for weight, intensities in self.fields(sites, floor):
            for row, intensity in enumerate(intensities):
                if (is_new := intensity > floor[row]).any():
                    joined = np.hstack([strongest[row], [intensity[is_new], weight[is_new]]])
                    joined = joined[:, np.argsort(-joined[0], kind="stable")]
                    last = np.searchsorted(np.cumsum(joined[1]), annual_frequency)
                    strongest[row], floor[row] = joined[:, : last + 1], joined[0, last] if last < len(joined.T) else 0
        return strongest


def _blocks(count: int) -> list[Ints]:
    return [np.arange(first, min(first + _SITES_AT_ONCE, count)) for first in range(0, count, _SITES_AT_ONCE)]


def intensity_at_return_period(hazard: Hazard, sites: Ints, return_period_years: float) -> Floats:
    """At each site, the intensity that events reach once in so many years. 0 if events are rarer than that."""
    if hazard.is_scenario:
        raise InputError("A scenario has no return periods. For nuclear_shutdown, give threshold_g.")
    return ReferenceEvents(hazard).levels(sites, [1 / return_period_years]).intensity[:, 0]
