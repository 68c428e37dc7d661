"""Weibull lives: from moments, from experts and from censored records, and when to replace a part."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from gridrisk.core.arrays import Floats
from gridrisk.core.confidence import Z_95

MIN_FAILURES = 3
_SHAPES = (0.1, 100.0)
_LARGEST_HAZARD = 50.0  # no part outlives it


class Weibull(NamedTuple):
    """R(t) = exp(−(t / scale)^shape). Either parameter may be an array."""

    shape: Any
    scale: Any

    @property
    def mean(self) -> Any:
        return self.scale * special.gamma(1 + 1 / self.shape)

    def cumulative_hazard(self, age: Any) -> Any:
        return (age / self.scale) ** self.shape

    def survival(self, age: Any) -> Any:
        return np.exp(-self.cumulative_hazard(age))

    def failed_within(self, years: Any, age: Any) -> Any:
        """The chance that a part which has reached an age fails in so many more years."""
        return -np.expm1(self.cumulative_hazard(age) - self.cumulative_hazard(age + years))

    def mean_remaining(self, age: Any) -> Any:
        """The mean further life of a part that has reached an age."""
        hazard, power = self.cumulative_hazard(age), 1 / self.shape
        bounded = np.minimum(hazard, 600.0)  # beyond it the exponential overflows, and the asymptote is exact enough
        exact = self.mean * special.gammaincc(power, bounded) * np.exp(bounded)
        return np.where(hazard > bounded, age * power / np.maximum(hazard, 1.0), exact)

    def quantile(self, share: Any) -> Any:
        return self.scale * (-np.log1p(-share)) ** (1 / self.shape)


def from_moments(mean: float, deviation: float) -> Weibull:
    """The thesis's approximation, shape = (σ / μ)^−1.08. It keeps the mean, but overstates a wide spread."""
    shape = max(deviation / mean, 1e-9) ** -1.08
    return Weibull(shape, mean / special.gamma(1 + 1 / shape))


def from_experts(estimates: ArrayLike) -> Weibull:
    """From rows of least, normal and greatest life. The spread of the three averages is taken for σ."""
    averages = np.mean(np.asarray(estimates, dtype=float), axis=0)
    return from_moments(float(averages[1]), float(averages.std(ddof=1)))


class Fit(NamedTuple):
    life: Weibull
    lower: Weibull
    """With `upper`, the 95 % interval of each parameter, from the observed information."""
    upper: Weibull


def fit_censored(entry: Floats, exit: Floats, count: Floats, failed: Floats) -> Fit | None:
    """Maximum likelihood for groups of parts watched from one age to another, at which `failed` of them failed.

    A part that is older than the record enters late, since those that failed before it began were never seen.
    None if there are too few failures, or if the likelihood has no peak.
    """
    if (failures := failed.sum()) < MIN_FAILURES:
        return None
    unit = exit.max()
    ages, signed = np.r_[exit, entry[entry > 0]] / unit, np.r_[count, -count[entry > 0]]
    log_age, failure_logs = np.log(ages), failed @ np.log(exit / unit)

    def slope(shape: float) -> float:
        """Of the log-likelihood, with the scale at its best for this shape."""
        exposure = signed * ages**shape
        return failures / shape + failure_logs - failures * (exposure @ log_age) / exposure.sum()

    if not slope(_SHAPES[0]) > 0 > slope(_SHAPES[1]):
        return None
    shape = optimize.brentq(slope, *_SHAPES)
    scale = (signed @ ages**shape / failures) ** (1 / shape)
    log_hazard = shape * (log_age - np.log(scale))
    first, second = ((signed * np.exp(log_hazard)) @ log_hazard**power for power in (1, 2))
    information = [[failures + second, -shape * first], [-shape * first, failures * shape**2]]  # in both logarithms
    best = np.array([shape, scale * unit])
    spread = np.exp(Z_95 * np.sqrt(np.diag(np.linalg.inv(information))))
    return Fit(Weibull(*best), Weibull(*best / spread), Weibull(*best * spread))


class Interval(NamedTuple):
    """NaN years where replacing in good time never pays."""

    years: float
    cost_per_year: float


def periodic_replacement(life: Weibull, planned_cost: float, failure_cost: float) -> Interval:
    """The best fixed interval, if a failure in between is mended without making the part younger."""
    if life.shape <= 1:
        return Interval(np.nan, np.nan)
    years = life.scale * (planned_cost / ((life.shape - 1) * failure_cost)) ** (1 / life.shape)
    return Interval(years, (planned_cost + failure_cost * life.cumulative_hazard(years)) / years)


def age_replacement(life: Weibull, planned_cost: float, failure_cost: float) -> Interval:
    """The best age at which to replace, if a part that fails earlier is replaced by a new one."""

    def cost_per_year(hazard: float) -> float:
        mean_cost = failure_cost + (planned_cost - failure_cost) * np.exp(-hazard)
        return mean_cost / (life.mean * special.gammainc(1 / life.shape, hazard))

    bounds = np.log([1e-12, _LARGEST_HAZARD])
    best = optimize.minimize_scalar(lambda log: cost_per_year(np.exp(log)), bounds=bounds, options={"xatol": 1e-9})
    if best.fun >= failure_cost / life.mean * (1 - 1e-9):
        return Interval(np.nan, failure_cost / life.mean)
    return Interval(life.scale * np.exp(best.x / life.shape), best.fun)
