"""How often a loss is reached, with intervals. The one exceedance routine of the product."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import betaincinv, gammaincinv

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.confidence import TAIL
from gridrisk.core.rounding import rounded_down
from gridrisk.simulate.losses.by_event import Span
from gridrisk.simulate.losses.levels import Levels

MAX_THRESHOLDS = 300
_PROBES = 16  # levels tried at once in a search, since a call costs more than a level does


class Estimate(NamedTuple):
    """A figure with its 95 % interval. None stands for unknown."""

    value: float | None
    lower: float | None
    upper: float | None


UNKNOWN = Estimate(None, None, None)


class Frequencies(NamedTuple):
    annual_frequency: Floats
    lower: Floats
    upper: Floats
    events: Ints


@dataclass(frozen=True)
class Exceedance:
    """Sums over the events at or above each distinct loss, with a closing zero for what lies beyond."""

    losses: Floats
    rate: Floats
    squared_rate: Floats
    events: Ints
    unseen_rate: float
    """The yearly rate that one more event would add: 1 / years in a plain run."""
    trials: int | None = None
    """For a scenario, the number of samples. Its counts are binomial."""
    longest_period_years: float = np.inf
    """Less than the years simulated, if those replay a shorter catalogue."""

    @classmethod
    def of(cls, rates: Levels, unseen_rate: float, trials: int | None = None) -> "Exceedance":
        """From levels whose weights are yearly rates."""
        rate, squared_rate, events = (np.cumsum(np.append(column, 0.0)[::-1])[::-1] for column in rates[1:])
        return cls(rates.loss, rate, squared_rate, events.astype(np.int64), unseen_rate, trials)

    def at(self, thresholds: Floats) -> Frequencies:
        """The yearly frequency of `loss >= threshold`, for thresholds above zero."""
        level = np.searchsorted(self.losses, thresholds)
        rate = self.rate[level].astype(float)
        if self.trials:
            return Frequencies(rate, *_binomial_interval(self.events[level], self.trials), self.events[level])
        return Frequencies(rate, *gamma_interval(rate, self.squared_rate[level], self.unseen_rate), self.events[level])

    def frequency(self, thresholds: Floats) -> Floats:
        """The same without its interval."""
        return self.rate[np.searchsorted(self.losses, thresholds)].astype(float)

    def value_at(self, return_period_years: float) -> float | None:
        """The largest loss reached that often. Unknown if the catalogue is shorter than the period."""
        if self.unseen_rate * return_period_years > 1 + 1e-9 or return_period_years > self.longest_period_years:
            return None
        reaching = np.count_nonzero(self.rate >= (1 - 1e-9) / return_period_years)
        return float(self.losses[reaching - 1]) if reaching else 0.0

    def loss_at(self, return_period_years: float) -> Estimate:
        """The same, with the interval that the curve's band gives."""
        if (value := self.value_at(return_period_years)) is None:
            return UNKNOWN
        lower, upper = (self._levels_reaching((1 - 1e-9) / return_period_years, bound) for bound in (1, 2))
        padded = np.concatenate([[0.0], self.losses])
        return Estimate(value, float(padded[lower]), float(padded[upper]) if upper < len(padded) else None)

    def _levels_reaching(self, rate: float, curve: int) -> int:
        """How many levels of the lower (1) or the upper bound (2) reach a rate."""
        thresholds, low, high = np.append(self.losses, np.inf), 0, len(self.losses) + 1
        while low < high:
            probes = np.arange(low, high, math.ceil((high - low) / _PROBES))
            reaches = self.at(thresholds[probes])[curve] >= rate
            passed = len(probes) if reaches.all() else int(reaches.argmin())
            low, high = probes[passed - 1] + 1 if passed else low, probes[passed] if passed < len(probes) else high
        return int(low)


class HasLevels(Protocol):
    @property
    def span(self) -> Span: ...
    @property
    def levels(self) -> Levels: ...


def pooled_exceedance(hazards: Sequence[HasLevels]) -> Exceedance:
    spans = [hazard.span for hazard in hazards]
    rates = Levels.joined([hazard.levels.per_year(hazard.span.years) for hazard in hazards])
    trials = spans[0].years if spans[0].is_scenario else None  # a scenario is alone in its study
    curve = Exceedance.of(rates, 1 / min(span.years_drawn for span in spans), trials)
    return replace(curve, longest_period_years=min(span.longest_period_years for span in spans))


def gamma_interval(rate: Floats, squared_rate: Floats, unseen_rate: float) -> tuple[Floats, Floats]:
    """Fay and Feuer's (1997) interval for a weighted sum of Poisson counts. Exact for equal weights.

    The upper end allows for one more event, as heavy as those seen and no lighter than `unseen_rate`.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        one_more = np.fmax(squared_rate / rate, unseen_rate)
        lower = np.where(rate > 0, squared_rate / rate * gammaincinv(rate**2 / squared_rate, TAIL), 0.0)
    mean, variance = rate + one_more, squared_rate + one_more**2
    return lower, variance / mean * gammaincinv(mean**2 / variance, 1 - TAIL)


def _binomial_interval(hits: Ints, trials: int) -> tuple[Floats, Floats]:
    """Clopper and Pearson's exact interval."""
    lower, upper = betaincinv(hits, trials - hits + 1, TAIL), betaincinv(hits + 1, trials - hits, 1 - TAIL)
    return np.where(hits > 0, lower, 0.0), np.where(hits < trials, upper, 1.0)


def choose_thresholds(losses: Floats, is_count: bool) -> Floats:
    """Every whole number for a count. Otherwise every loss, rounded down as far as needed to leave few."""
    distinct = np.unique(losses[losses > 0]).astype(float)
    if is_count or not len(distinct):
        return np.arange(1.0, distinct.max(initial=1.0) + 1)
    exact = distinct
    for digits in (3, 2):
        if len(distinct) > MAX_THRESHOLDS:
            distinct = np.unique(rounded_down(exact, digits))
    return distinct
