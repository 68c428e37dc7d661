"""All that the statistics need to know of one metric, in a form whose size does not follow the number of events."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.rounding import DECIMALS
from gridrisk.simulate.losses.by_event import Losses, Span
from gridrisk.simulate.losses.convergence import early_sums, lengths_followed
from gridrisk.simulate.losses.levels import Levels
from gridrisk.simulate.losses.sums import Sums


class Digest(NamedTuple):
    """Of a run of years."""

    levels: Levels
    worst_by_year: Levels
    """The loss of each year's worst event. Here and in `sum_by_year`, a year counts as one event."""
    sum_by_year: Levels
    sums: Sums

    @classmethod
    def of(cls, loss: Floats, weight: Floats, year: Ints, years: int) -> "Digest":
        loss, weight, year = loss[loss > 0].astype(float), weight[loss > 0], year[loss > 0]
        years_hit, row = np.unique(year, return_inverse=True)
        worst, once = np.zeros(len(years_hit)), np.ones(len(years_hit))
        np.maximum.at(worst, row, loss)
        by_year = Levels.of(worst, once), Levels.of(np.bincount(row, loss).astype(float).round(DECIMALS), once)
        return cls(Levels.of(loss, weight), *by_year, Sums.of(loss, weight, year, years))

    @classmethod
    def joined(cls, parts: Sequence["Digest"]) -> "Digest":
        levels, worst_by_year, sum_by_year, sums = zip(*parts, strict=True)
        return cls(Levels.joined(levels), Levels.joined(worst_by_year), Levels.joined(sum_by_year), Sums.joined(sums))


class HazardDigest(NamedTuple):
    """Of all the years of one hazard."""

    span: Span
    digest: Digest
    early: Sequence[Sums] = ()
    """Those of the first so many years, for each of `lengths_followed`."""

    @classmethod
    def of(cls, losses: Losses) -> "HazardDigest":
        rows = losses.loss, losses.weight, losses.year
        early = [early_sums(*rows, first_year=1, last_year=length) for length in lengths_followed(losses.years)]
        return cls(losses.span, Digest.of(*rows, losses.years), early)

    @property
    def levels(self) -> Levels:
        return self.digest.levels

    @property
    def sums(self) -> Sums:
        return self.digest.sums

    @property
    def is_weighted(self) -> bool:
        return self.span.oversampling > 1 or not np.array_equal(self.levels.weight, self.levels.events)
