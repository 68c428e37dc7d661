"""Importance sampling: draw each year many times over, and keep each event with a known probability.

An event faces the same uniform draw twice: before its failures are sampled, by its strongest intensity,
and before its cascade, by the number of assets that failed. Its weight is one over the number of
draws of its year and over its chance of passing both. Any chances above zero leave results unbiased.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.streams import derive_each, label, uniform_each
from gridrisk.hazards.base import Catalogue
from gridrisk.simulate.damage import DirectFailures
from gridrisk.simulate.peril import Peril

REPLICATE_STRIDE = 1_000_000  # event 3,000,002 is the second of the year's third extra draw
LEAST_CHANCE = 0.01
_KEEP, _REPLICATE = label("importance"), label("replicate")


class Chance(NamedTuple):
    """The chance to keep an event, as a rising function of a score."""

    score: Floats
    chance: Floats

    @classmethod
    def learn(cls, score: Floats, is_tail: Floats, annual_rate: Floats) -> "Chance":
        """Variance for a given effort is least if the chance goes with the root of the odds of a tail loss.

        It is scaled so that three quarters of the tail's events are always kept.
        """
        if not is_tail.any():
            return cls(np.zeros(1), np.ones(1))
        distinct, level = np.unique(score, return_inverse=True)
        rate, tail_rate = (np.bincount(level, values) for values in (annual_rate, annual_rate * is_tail))
        odds = isotonic_regression(tail_rate / rate, weights=rate).x
        typical = odds[np.searchsorted(np.cumsum(tail_rate), 0.25 * tail_rate.sum())]
        chance = np.clip(np.sqrt(odds / typical), LEAST_CHANCE, 1.0)
        is_corner = (np.diff(chance, prepend=0) > 0) | (np.diff(chance, append=2) > 0)
        return cls(distinct[is_corner].astype(float), chance[is_corner])

    def at(self, score: Floats | Ints) -> Floats:
        return np.interp(score, self.score, self.chance)


@dataclass(frozen=True)
class Importance:
    oversampling: int
    by_intensity: Chance
    by_failures: Chance

    def draw(self, peril: Peril, years: Ints) -> tuple[Catalogue, int]:
        """The events that pass the first test, and the number drawn."""
        kept, drawn = [], 0
        for replicate in range(self.oversampling):
            catalogue = replicate_catalogue(peril, years, replicate)
            chance = self.by_intensity.at(peril.hazard.upper_bound(catalogue))
            drawn += len(catalogue)
            catalogue = replace(catalogue, internals=catalogue.internals | {"chance": chance})
            kept.append(catalogue.take(np.flatnonzero(uniform_each(catalogue.key, _KEEP) < chance)))
        joined = _join(kept)
        return joined.take(np.lexsort((joined.event, joined.year))), drawn

    def thin(self, failed: DirectFailures) -> DirectFailures:
        """The damaging events that pass the second test, with their weights."""
        catalogue = failed.catalogue
        chance = np.minimum(catalogue.internals["chance"], self.by_failures.at(failed.assets_per_event()))
        weighted = failed._replace(catalogue=replace(catalogue, weight=1 / (self.oversampling * chance)))
        return weighted.where((uniform_each(catalogue.key, _KEEP) < chance)[failed.event])


def replicate_catalogue(peril: Peril, years: Ints, replicate: int) -> Catalogue:
    """One draw of some years. Draw 0 is that of a plain run."""
    stream = derive_each(derive_each(peril.stream, _REPLICATE), replicate)[()] if replicate else peril.stream
    catalogue = peril.hazard.catalogue(stream, years)
    return replace(catalogue, event=catalogue.event + replicate * REPLICATE_STRIDE)


def _join(parts: list[Catalogue]) -> Catalogue:
    plain = {name: np.concatenate([getattr(p, name) for p in parts]) for name in ("year", "event", "key", "weight")}
    named = {
        group: {name: np.concatenate([getattr(p, group)[name] for p in parts]) for name in getattr(parts[0], group)}
        for group in ("columns", "internals")
    }
    return replace(parts[0], **plain, **named)
