"""The scatter that all parts share within an event: two storms of one gust do not do the same damage.

Each event draws one standard normal deviate z. A curve with the scatter σ multiplies its cumulative hazard by
exp(σ z − σ²/2), whose mean is 1. Where failures are rare, the curve thus remains the mean over all events.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import ArrayLike
from scipy.special import ndtri

from gridrisk.core.arrays import Floats, Keys
from gridrisk.core.streams import label, uniform_each

_SCATTER = label("event scatter")
_NODES = 64
_TABLE_LOG_HAZARD = np.linspace(-40.0, 30.0, 1401)


def event_factors(event_keys: Keys, scatter: ArrayLike) -> Floats:
    """The factor on the cumulative hazard, by event. For an array of scatters, by event and scatter."""
    scatter = np.asarray(scatter, dtype=float)
    if not scatter.any():
        return np.ones((len(event_keys), *scatter.shape))
    return scatter_factors(event_deviates(event_keys), scatter)


def event_deviates(event_keys: Keys) -> Floats:
    return ndtri(uniform_each(event_keys, _SCATTER))


def mean_probability(cumulative_hazard: Floats, scatter: float) -> Floats:
    """The probability of failure, averaged over the events' factors by Gauss–Hermite quadrature."""
    if not scatter:
        return -np.expm1(-cumulative_hazard)
    with np.errstate(divide="ignore"):
        tabulated = np.exp(np.interp(np.log(cumulative_hazard), _TABLE_LOG_HAZARD, _log_probabilities(scatter)))
    return np.where(cumulative_hazard < np.exp(_TABLE_LOG_HAZARD[0]), cumulative_hazard, np.minimum(tabulated, 1.0))


@lru_cache(maxsize=8)
def _log_probabilities(scatter: float) -> Floats:
    deviates, weights = hermegauss(_NODES)
    hazards = np.outer(np.exp(_TABLE_LOG_HAZARD), scatter_factors(deviates, scatter))
    return np.log(-np.expm1(-hazards) @ (weights / weights.sum()))


def scatter_factors(deviates: Floats, scatter: Floats | float) -> Floats:
    """Lognormal, of mean 1."""
    return np.exp(np.multiply.outer(deviates, scatter) - scatter**2 / 2)
