"""Expected annual losses: an interval that suits heavy tails, and whether enough events carry the sum."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from gridrisk.core.arrays import Floats
from gridrisk.core.confidence import TAIL, Z_95
from gridrisk.simulate.losses.exceedance import Estimate
from gridrisk.simulate.losses.sums import Sums

RELIABLE_EVENTS = 30
"""A mean that fewer effective events carry is not to be trusted, and nor is its interval. Our assumption."""
_MARGIN = 3.0  # a short run has met too few of the largest events, and so overrates its effective number
_BEYOND_WORST = 4.0  # calibrated on Pareto and lognormal losses, so that nine runs in ten cover or are flagged
_GROWTH_WITHOUT_LOSS = 100.0


class Reliability(NamedTuple):
    is_reliable: bool
    effective_events: float
    """(Σ loss)² / Σ loss²: the number of equal events that would give a sum as steady."""
    years_needed: int | None
    """The length of a run that should make the figure reliable. None if it is."""

    @classmethod
    def of(cls, contributions: Floats, years: int) -> "Reliability":
        """From what each event adds to the figure. For a difference, some may be negative."""
        return cls.of_sums(float(np.abs(contributions).sum()), float((contributions**2).sum()), years)

    @classmethod
    def of_sums(cls, total: float, squares: float, years: int) -> "Reliability":
        events = total**2 / squares if squares else 0.0
        if events >= RELIABLE_EVENTS * (1 - 1e-9):
            return cls(True, events, None)
        growth = _MARGIN * RELIABLE_EVENTS / events if events else _GROWTH_WITHOUT_LOSS
        return cls(False, events, _round_up(years * growth))


def expected_loss(hazards: Sequence[Sums]) -> tuple[Estimate, Reliability]:
    """Of independent hazards together. The years needed are those of the shortest catalogue."""
    squares, years = sum(own.squares / own.years**2 for own in hazards), int(min(own.years for own in hazards))
    return skewed_mean(hazards), Reliability.of_sums(sum(own.mean for own in hazards), float(squares), years)


def mean_with_interval(by_year: Sequence[Floats]) -> Estimate:
    """The sum of the means of independent series of years, with a normal interval. For differences of losses."""
    mean = float(sum(series.mean() for series in by_year))
    if min(map(len, by_year)) < 2:
        return Estimate(mean, None, None)
    margin = Z_95 * float(sum(series.var(ddof=1) / len(series) for series in by_year)) ** 0.5
    return Estimate(mean, mean - margin, mean + margin)


def skewed_mean(series: Sequence[Sums]) -> Estimate:
    """The sum of the means of independent series of yearly losses, with a gamma interval after Fay and Feuer (1997).

    The upper end allows for one more year, worse than any that was seen. Without a loss, nothing bounds the mean.
    """
    mean = sum(own.mean for own in series)
    if min(own.years for own in series) < 2:
        return Estimate(mean, None, None)
    if not mean:
        return Estimate(0.0, 0.0, None)
    variance = float(sum(own.variance / own.years for own in series))
    one_more = max((_unseen_year(own) - own.mean) / own.years for own in series if own.years_hit)
    if variance <= (1e-9 * mean) ** 2:
        return Estimate(mean, mean, mean)
    return Estimate(mean, _gamma(mean, variance, TAIL), _gamma(mean + one_more, variance + one_more**2, 1 - TAIL))


def _unseen_year(sums: Sums) -> float:
    """As bad as the worst if all losses are alike, and the worse the further that one stands out."""
    usual = sums.total / sums.years_hit
    return float(usual + _BEYOND_WORST * (sums.worst_year - usual))


def _gamma(mean: float, variance: float, share: float) -> float:
    return float(variance / mean * gammaincinv(mean**2 / variance, share))


def _round_up(years: float) -> int:
    power = 10 ** math.floor(math.log10(years))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= years)
