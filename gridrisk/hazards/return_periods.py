"""How often intensities are exceeded at sites, summed over a hazard's reference catalogue."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.errors import InputError
from gridrisk.core.stages import in_stage
from gridrisk.hazards.base import REPLICATE, Catalogue, Hazard

_SITES_AT_ONCE, _EVENTS_AT_ONCE = 32, 4096
_CHANCES_AT_ONCE = 2**18
_NEAR_MISS = 1.5  # an event within this factor of a level might have reached it, had it lain a little nearer
# Logarithms of the levels from which maps are read, relative to the strongest event's bound.
_COARSE_LEVELS = np.concatenate([[-16.0, -13.0, -11.0, -10.0], np.linspace(-9, 0.3, 32)])
_FINE_LEVELS = 1024


class Rates(NamedTuple):
    annual_frequency: Floats
    standard_error: Floats
    """From the spread of the catalogue's replicates, or else as if its events were independent draws."""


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
            yield batch.weight, self._field(batch, sites)

    def rates(self, sites: Ints, levels: Floats) -> Rates:
        """By site and rising level: how often a year the intensity is that or more."""
        if REPLICATE in self._catalogue.internals:
            return self._replicated_rates(sites, levels)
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
        if self._hazard.has_chances:
            return self._levels_on_curves(sites, targets)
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

    def _field(self, batch: Catalogue, sites: Ints) -> Floats:
        return self._hazard.intensity(batch, *_pairs(batch, sites)).reshape(len(batch), len(sites)).T

    def _replicated_rates(self, sites: Ints, levels: Floats) -> Rates:
        """Without scatter, an event either reaches a level or not, and all replicates may miss the few that do. So the
        error then also counts the heaviest event that comes near."""
        replicate = self._catalogue.internals[REPLICATE]
        sums, heaviest = np.zeros((replicate.max() + 1, len(sites), len(levels))), np.zeros((len(sites), len(levels)))
        matters = self._hazard.has_chances | (self._bound >= levels[0] / _NEAR_MISS)
        for row, own_sums in enumerate(sums):
            events = self._catalogue.take(matters & (replicate == row))
            for block in _blocks(len(sites)):
                if self._hazard.has_chances:
                    own_sums[block] = self._summed_chances(events, sites[block], levels)
                else:
                    own_sums[block], near_misses = self._summed_hits(events, sites[block], levels)
                    heaviest[block] = np.maximum(heaviest[block], near_misses)
        return Rates(sums.sum(axis=0), np.sqrt(len(sums) * sums.var(axis=0, ddof=1) + heaviest**2))

    def _summed_chances(self, events: Catalogue, sites: Ints, levels: Floats) -> Floats:
        sums, size = np.zeros(len(sites) * len(levels)), max(_CHANCES_AT_ONCE // (len(sites) * len(levels)), 1)
        for first in range(0, len(events), size):
            batch = events.take(slice(first, first + size))
            sums += batch.weight @ self._hazard.chances(batch, *_pairs(batch, sites), levels).reshape(len(batch), -1)
        return sums.reshape(len(sites), len(levels))

    def _summed_hits(self, events: Catalogue, sites: Ints, levels: Floats) -> tuple[Floats, Floats]:
        """By site and level: the weight of the events that reach it, and of the heaviest that comes near."""
        sums, heaviest = np.zeros((2, len(sites), len(levels) + 1))
        for first in range(0, len(events), _EVENTS_AT_ONCE):
            batch = events.take(slice(first, first + _EVENTS_AT_ONCE))
            for row, intensity in enumerate(self._field(batch, sites)):
                sums[row] += np.bincount(
                    np.searchsorted(levels, intensity, side="right"), batch.weight, len(levels) + 1
                )
                np.maximum.at(
                    heaviest[row], np.searchsorted(levels, intensity * _NEAR_MISS, side="right"), batch.weight
                )
        return np.cumsum(sums[:, :0:-1], axis=1)[:, ::-1], np.maximum.accumulate(heaviest[:, :0:-1], axis=1)[:, ::-1]

    def _levels_on_curves(self, sites: Ints, targets: Floats) -> Levels:
        """Read off the hazard curves, which are smooth, and so need only a few levels with cubics between them."""
        from scipy.interpolate import PchipInterpolator

        coarse = np.log(self._bound[0]) + _COARSE_LEVELS
        frequency, error = self.rates(sites, np.exp(coarse))
        fine = np.linspace(coarse[0], coarse[-1], _FINE_LEVELS)
        rarity = PchipInterpolator(coarse, -np.log(np.maximum(frequency, 1e-3 * targets.min())), axis=1)(fine)
        level = np.array([np.interp(-np.log(targets), own, fine, left=-np.inf) for own in rarity])
        share = np.divide(error, frequency, out=np.ones_like(error), where=frequency > 0)
        at_level = np.array([np.interp(*own) for own in zip(level, [coarse] * len(sites), share, strict=True)])
        with np.errstate(divide="ignore"):
            return Levels(np.exp(level), np.where(np.isinf(level), np.inf, at_level**-2.0))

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


def _pairs(batch: Catalogue, sites: Ints) -> tuple[Ints, Ints]:
    return np.repeat(np.arange(len(batch)), len(sites)), np.tile(sites, len(batch))


def _blocks(count: int) -> Iterator[Ints]:
    firsts = in_stage("Computing the hazard at the sites", range(0, count, _SITES_AT_ONCE))
    return (np.arange(first, min(first + _SITES_AT_ONCE, count)) for first in firsts)


def intensity_at_return_period(hazard: Hazard, sites: Ints, return_period_years: float) -> Floats:
    """At each site, the intensity that events reach once in so many years. 0 if events are rarer than that."""
    if hazard.is_scenario:
        raise InputError("A scenario has no return periods. For nuclear_shutdown, give threshold_g.")
    return ReferenceEvents(hazard).levels(sites, [1 / return_period_years]).intensity[:, 0]
