"""The law of a sum of independent yearly losses. A law is a table of levels whose weights are shares of the years."""

import math

import numpy as np

from gridrisk.core.arrays import expand
from gridrisk.core.rounding import DECIMALS
from gridrisk.core.streams import label, uniform_each
from gridrisk.simulate.losses.levels import Levels

_PAIRS = 5_000  # about so many are shared out by probability, and as many evenly among the levels
_GOLDEN = (math.sqrt(5) - 1) / 2
_LEAST_SPREAD_YEARS, MOST_SPREAD_YEARS = 100_000, 1_000_000
_RARE_RATE = 1e-3  # of the largest events together. Two of them in one year are too rare to count
_EVENTS_AT_A_TIME = 500_000


def law_of_sum(one: Levels, other: Levels) -> Levels:
    """Every level of either law is paired with the other's smaller levels, so even the rarest keeps its share."""
    if not len(one.loss) or not len(other.loss):
        return one if len(one.loss) else other
    return Levels.joined([_led_by(one, other, wins_ties=True), _led_by(other, one, wins_ties=False)])


def _led_by(larger: Levels, other: Levels, wins_ties: bool) -> Levels:
    """The years in which `larger` is the larger. Its partners stand at even steps of their own probability."""
    reach, none = np.cumsum(other.weight), max(1 - other.weight.sum(), 0.0)
    below = np.append(0.0, reach)[np.searchsorted(other.loss, larger.loss, side="right" if wins_ties else "left")]
    share = larger.weight * below
    partners = np.ceil(_PAIRS * (share / (share.sum() or 1.0) + 1 / len(share))).astype(np.int64) * (share > 0)
    level, rank = expand(partners)
    step = (rank + (0.5 + level * _GOLDEN) % 1) / partners[level]
    partner = other.loss[np.searchsorted(reach, step * below[level])]
    loss = np.concatenate([larger.loss, (larger.loss[level] + partner).round(DECIMALS)])
    weight = np.concatenate([larger.weight * none, share[level] / partners[level]])
    return Levels.of(loss[weight > 0], weight[weight > 0])


def law_of_poisson_sum(rates: Levels, years_drawn: int) -> Levels:
    """Of the sum of a year's events, if they come independently at these yearly rates."""
    at_or_above = np.cumsum(rates.weight[::-1])[::-1]
    is_rare = at_or_above <= _RARE_RATE
    is_largest = np.exp(rates.weight - at_or_above) * -np.expm1(-rates.weight)
    frequent = Levels._make(column[~is_rare] for column in rates)
    years = min(max(years_drawn, _LEAST_SPREAD_YEARS), MOST_SPREAD_YEARS)
    return law_of_sum(_spread_over_years(frequent, years), Levels.of(rates.loss[is_rare], is_largest[is_rare]))


def _spread_over_years(rates: Levels, years: int) -> Levels:
    """Each level occurs as often as its rate says, in years that are drawn."""
    copies_up_to, by_year = np.cumsum(rates.weight) * years, np.zeros(years)
    copies = round(copies_up_to[-1]) if len(copies_up_to) else 0
    for first in range(0, copies, _EVENTS_AT_A_TIME):
        copy = np.arange(first, min(first + _EVENTS_AT_A_TIME, copies))
        year = (uniform_each(label("year of a copy"), copy) * years).astype(np.int64)
        by_year += np.bincount(year, rates.loss[np.searchsorted(copies_up_to, copy + 0.5)], years)
    return Levels.of(by_year.round(DECIMALS), np.ones(years)).per_year(years)
