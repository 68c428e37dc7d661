"""Losses by year: the largest event (occurrence) and the sum of all (aggregate)."""

import bisect
import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincc

from gridrisk.core.arrays import Floats
from gridrisk.core.confidence import TAIL, Z_95
from gridrisk.simulate.losses.convolution import MOST_SPREAD_YEARS, law_of_poisson_sum, law_of_sum
from gridrisk.simulate.losses.digest import HazardDigest
from gridrisk.simulate.losses.exceedance import UNKNOWN, Estimate, Exceedance, pooled_exceedance
from gridrisk.simulate.losses.levels import Levels

_LEAST_TAIL_YEARS = 5  # with fewer, their spread says nothing about the error of their mean


@dataclass(frozen=True)
class AnnualLosses:
    """Of independent hazards together. Weighted events say nothing of their years, and are taken to be Poisson."""

    hazards: Sequence[HazardDigest]
    events: Exceedance
    total: Levels
    """The law of a year's sum."""

    @classmethod
    def of(cls, hazard: HazardDigest) -> "AnnualLosses":
        years = hazard.span.years
        if hazard.is_weighted:
            total = law_of_poisson_sum(hazard.levels.per_year(years), hazard.span.years_drawn)
        else:
            total = hazard.digest.sum_by_year.per_year(years)
        return cls([hazard], pooled_exceedance([hazard]), total)

    @classmethod
    def together(cls, parts: Sequence["AnnualLosses"]) -> "AnnualLosses":
        hazards = [hazard for part in parts for hazard in part.hazards]
        return cls(hazards, pooled_exceedance(hazards), functools.reduce(law_of_sum, (part.total for part in parts)))

    @property
    def standard_deviation(self) -> float:
        return float(sum(map(_variance, self.hazards)) ** 0.5)

    def occurrence_probability(self, thresholds: Floats) -> Floats:
        each = (_occurrence(hazard, thresholds) for hazard in self.hazards)
        return functools.reduce(lambda one, other: one + other - one * other, each)

    def aggregate_probability(self, thresholds: Floats) -> Floats:
        return np.minimum(self._total_curve.frequency(thresholds), 1.0)

    def value_at_risk(self, return_period_years: float) -> Estimate:
        """The yearly sum that is reached once in so many years, with an interval from order statistics."""
        if return_period_years > self.events.longest_period_years:
            return UNKNOWN
        years, share = self._effective_years(return_period_years), 1 / return_period_years
        fewest, most = (_binomial_quantile(own, years, share) for own in (TAIL, 1 - TAIL))
        upper = self._reached_in(fewest / years) if fewest else None
        return Estimate(self._reached_in(share), self._reached_in((most + 1) / years), upper)

    def tail_value_at_risk(self, return_period_years: float) -> Estimate:
        """The mean yearly sum in the worst one of so many years."""
        if return_period_years > self.events.longest_period_years:
            return UNKNOWN
        level, years = self._reached_in(1 / return_period_years), self._effective_years(return_period_years)
        excess = np.maximum(self.total.loss - level, 0.0) * return_period_years
        mean, mean_square = (float(np.sum(self.total.weight * excess**power)) for power in (1, 2))
        if years < _LEAST_TAIL_YEARS * return_period_years:
            return Estimate(level + mean, None, None)
        margin = Z_95 * ((mean_square - mean**2) / years) ** 0.5
        return Estimate(level + mean, max(level + mean - margin, 0.0), level + mean + margin)

    @functools.cached_property
    def _total_curve(self) -> Exceedance:
        return Exceedance.of(self.total, unseen_rate=0.0)

    def _reached_in(self, share_of_years: float) -> float:
        return self._total_curve.value_at(1 / min(share_of_years, 1.0)) or 0.0

    def _effective_years(self, return_period_years: float) -> int:
        """The length of a plain catalogue that would know the worst events as well."""
        events, worst = self.events, self.events.value_at(return_period_years) or 0.0
        rate, squared_rate = (own[np.searchsorted(events.losses, worst)] for own in (events.rate, events.squared_rate))
        years = max(1, round(rate / squared_rate if rate else 1 / events.unseen_rate))
        # A sum of many weighted events is known no better than the years over which they were spread.
        is_of_many = 2 * worst < self._reached_in(1 / return_period_years)
        return min(years, MOST_SPREAD_YEARS) if is_of_many and any(own.is_weighted for own in self.hazards) else years


def _occurrence(hazard: HazardDigest, thresholds: Floats) -> Floats:
    levels = hazard.levels if hazard.is_weighted else hazard.digest.worst_by_year
    rate = Exceedance.of(levels, unseen_rate=0.0).frequency(thresholds) / hazard.span.years
    return -np.expm1(-rate) if hazard.is_weighted else rate


def _variance(hazard: HazardDigest) -> float:
    if not hazard.is_weighted:
        return hazard.sums.variance
    return float(np.sum(hazard.levels.weight * hazard.levels.loss**2)) / hazard.span.years


def _binomial_quantile(share: float, trials: int, chance: float) -> int:
    """As scipy.stats has it, which is slow to import."""
    return bisect.bisect_left(range(trials), share, key=lambda hits: betaincc(hits + 1, trials - hits, chance))
