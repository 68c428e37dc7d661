"""Importance sampling: draw each year many times over, and keep each event with a known probability.

An event faces the same uniform draw three times: before its place is drawn, by its size; before its failures are
sampled, by its strongest intensity; and before its cascade, by what they cut off. Its weight is one over the number
of draws of its year and over its chance of passing all. Any chances above zero leave results unbiased.

Each draw of a year has its own band of that uniform number. So the later ones need only their largest events.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.streams import derive_each, label, uniform_each
from gridrisk.hazards.base import Catalogue
from gridrisk.simulate.cascade.loop import new_workspace
from gridrisk.simulate.cascade.system import System
from gridrisk.simulate.exposure.assets import Assets
from gridrisk.simulate.exposure.direct_failures import DirectFailures
from gridrisk.simulate.exposure.failure_model import FailureModel
from gridrisk.simulate.sampling.cut_off import measure_cut_off

REPLICATE_STRIDE = 1_000_000  # event 3,000,002 is the second of the year's third extra draw
LEAST_CHANCE = 0.01
_SURE_SHARES = 0.003, 0.01  # these insure against tail events of a kind that the pilot run was too short to meet
_MOST_BY_ONE_EVENT = 0.03  # of the pilot's tail. A small event stands for many, and by luck could pass for most of it
_KEEP, _REPLICATE = label("importance"), label("replicate")


class Chance(NamedTuple):
    """The chance to keep an event, as a rising function of a score."""

    score: Floats
    chance: Floats

    @classmethod
    def learn(cls, score: Floats, worth: Floats, annual_rate: Floats, highest_floor: float) -> "Chance":
        """Variance for a given effort is least if the chance goes with the root mean square of an event's worth.

        Worth is 1 in the tail. Chances are scaled so that nine tenths of the tail's events are always kept, as are the
        events with the highest scores. The better the score singles out the tail, the fewer of those are needed, and
        the lower is the floor under all chances. Below the lowest score that caused any loss, a third of it will do.
        """
        if not (worth == 1).any():
            return cls(np.zeros(1), np.ones(1))
        distinct, level = np.unique(score, return_inverse=True)
        most = _MOST_BY_ONE_EVENT * annual_rate[worth == 1].sum()
        square, tail = (np.bincount(level, np.minimum(annual_rate * own, most)) for own in (worth**2, worth == 1))
        rate = np.bincount(level, annual_rate)
        mean_square = isotonic_regression(square / rate, weights=rate).x
        start = np.searchsorted(np.cumsum(tail), 0.1 * tail.sum())
        typical, share_above = mean_square[start], np.cumsum(rate[::-1])[::-1] / rate.sum()
        by_rank = np.round(np.clip(share_above[start], *_SURE_SHARES) / share_above, 2)
        # The best chance if a quarter as many tail events again were hidden evenly among all the others.
        least = float(np.clip(np.sqrt(share_above[start] / 4), LEAST_CHANCE, highest_floor))
        floor = np.maximum(by_rank, np.where(mean_square > 0, least, max(least / 3, LEAST_CHANCE)))
        chance = np.minimum(np.maximum(np.sqrt(mean_square / typical), floor), 1.0)
        is_corner = (np.diff(chance, prepend=0) > 0) | (np.diff(chance, append=2) > 0)
        return cls(distinct[is_corner].astype(float), chance[is_corner])

    def at(self, score: Floats | Ints) -> Floats:
        return np.interp(score, self.score, self.chance)

    def least_score(self, chance: float) -> float:
        """No lower one has a higher chance than this."""
        below = int(np.searchsorted(self.chance, chance, side="right"))
        return float(self.score[below - 1]) if below else -np.inf


@dataclass(frozen=True)
class Importance:
    oversampling: int
    by_size: Chance
    by_intensity: Chance
    by_failures: Chance
    aims_at_load: bool
    share_sampled: float
    """Of the events drawn, about so many get as far as their failures."""

    def draw(self, failure_model: FailureModel, years: Ints) -> tuple[Catalogue, int]:
        """The events that pass the first two tests, and the number drawn."""
        hazard, kept, drawn = failure_model.hazard, [], 0
        for replicate in range(self.oversampling):
            least_size = self.by_size.least_score(replicate / self.oversampling)
            outline, count = hazard.outline(_stream_of(failure_model, replicate), years, least_size)
            outline, chance = _numbered(outline, replicate), self.by_size.at(hazard.size(outline))
            rows = np.flatnonzero(self._draws(outline) < chance)
            catalogue = hazard.filled_in(outline.take(rows))
            chance = np.minimum(chance[rows], self.by_intensity.at(hazard.upper_bound(catalogue)))
            catalogue = replace(catalogue, internals=catalogue.internals | {"chance": chance})
            kept.append(catalogue.take(np.flatnonzero(self._draws(catalogue) < chance)))
            drawn += count
        return _join(kept), drawn

    def thin(
        self, failed: DirectFailures, system: System, assets: Assets, failure_model: FailureModel
    ) -> DirectFailures:
        """The damaging events that pass the last test, with their weights."""
        catalogue, score = failed.catalogue, failure_score(failed, system, assets, failure_model, self.aims_at_load)
        chance = np.minimum(catalogue.internals["chance"], self.by_failures.at(score))
        weighted = failed._replace(catalogue=replace(catalogue, weight=1 / (self.oversampling * chance)))
        return weighted.where((self._draws(catalogue) < chance)[failed.event])

    def _draws(self, catalogue: Catalogue) -> Floats:
        return (catalogue.event // REPLICATE_STRIDE + uniform_each(catalogue.key, _KEEP)) / self.oversampling


def failure_score(
    failed: DirectFailures, system: System, assets: Assets, failure_model: FailureModel, aims_at_load: bool
) -> Floats:
    """The failed assets or the branches out, whichever are more.

    If load is the aim, any cut off outranks them.
    """
    events, snapshot = len(failed.catalogue), failure_model.snapshots(failed.catalogue)
    damage, work = assets.damage(failed.event, failed.asset, events), new_workspace(system.cascades[0])
    lost_mw, branches_out = np.zeros(events), np.zeros(events, dtype=np.int64)
    for row, cascade in enumerate(system.cascades):
        measure_cut_off(
            cascade, work, damage, np.flatnonzero(snapshot == row), failed.catalogue.key, lost_mw, branches_out
        )
    count = np.maximum(failed.assets_per_event(), branches_out).astype(float)
    return np.where(aims_at_load & (lost_mw > 0), len(assets) + len(system.network.branches) + lost_mw.round(6), count)


def replicate_catalogue(failure_model: FailureModel, years: Ints, replicate: int) -> Catalogue:
    """One draw of some years. Draw 0 is that of a plain run."""
    return _numbered(failure_model.hazard.catalogue(_stream_of(failure_model, replicate), years), replicate)


def _stream_of(failure_model: FailureModel, replicate: int) -> np.uint64:
    own = failure_model.stream
    return np.uint64(derive_each(derive_each(own, _REPLICATE), replicate)) if replicate else own


def _numbered(catalogue: Catalogue, replicate: int) -> Catalogue:
    return replace(catalogue, event=catalogue.event + replicate * REPLICATE_STRIDE)


def catalogue_of(failure_model: FailureModel, years: Ints, events: Ints) -> Catalogue:
    """The given events of the given years, sorted. Those that do not exist are left out."""
    parts = []
    for replicate in np.unique(events // REPLICATE_STRIDE).tolist() or [0]:
        is_own = events // REPLICATE_STRIDE == replicate
        drawn = replicate_catalogue(failure_model, np.unique(years[is_own]), replicate)
        wanted = years[is_own] * REPLICATE_STRIDE + events[is_own]
        parts.append(drawn.take(np.isin(drawn.year * REPLICATE_STRIDE + drawn.event, wanted)))
    return _join(parts)


def _join(parts: list[Catalogue]) -> Catalogue:
    plain: dict[str, Any] = {
        name: np.concatenate([getattr(p, name) for p in parts]) for name in ("year", "event", "key", "weight")
    }
    named: dict[str, Any] = {
        group: {name: np.concatenate([getattr(p, group)[name] for p in parts]) for name in getattr(parts[0], group)}
        for group in ("columns", "internals")
    }
    joined = replace(parts[0], **plain, **named)
    return joined.take(np.lexsort((joined.event, joined.year)))
