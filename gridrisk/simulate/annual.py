"""Losses by year: the largest event (occurrence) and the sum of all (aggregate)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.simulate.exceedance import Estimate, Z


class Losses(NamedTuple):
    """One metric of one hazard, by damaging event."""

    loss: Floats
    weight: Floats
    year: Ints
    years: int


@dataclass(frozen=True)
class AnnualLosses:
    largest: Floats
    total: Floats
    expected: Estimate
    standard_deviation: float

    @classmethod
    def of(cls, hazards: Sequence[Losses]) -> "AnnualLosses":
        """Of independent hazards together. A shorter catalogue is repeated beside a longer one."""
        years = max(hazard.years for hazard in hazards)
        largest, total = np.zeros(years), np.zeros(years)
        mean = variance = error_variance = 0.0
        for hazard in hazards:
            own_largest = np.zeros(hazard.years)
            np.maximum.at(own_largest, hazard.year - 1, hazard.loss)
            own_total = np.bincount(hazard.year - 1, hazard.loss * hazard.weight, hazard.years)
            own_variance = float(own_total.var(ddof=1)) if hazard.years > 1 else 0.0
            mean, variance = mean + float(own_total.mean()), variance + own_variance
            error_variance += own_variance / hazard.years
            largest, total = (
                np.maximum(largest, np.resize(own_largest, years)),
                total + np.resize(own_total, years),
            )
        margin = Z * error_variance**0.5
        has_interval = min(hazard.years for hazard in hazards) > 1
        expected = Estimate(mean, *((max(mean - margin, 0.0), mean + margin) if has_interval else (None, None)))
        return cls(np.sort(largest), np.sort(total.round(6)), expected, variance**0.5)

    def occurrence_probability(self, thresholds: Floats) -> Floats:
        return 1 - np.searchsorted(self.largest, thresholds) / len(self.largest)

    def aggregate_probability(self, thresholds: Floats) -> Floats:
        return 1 - np.searchsorted(self.total, thresholds) / len(self.total)
