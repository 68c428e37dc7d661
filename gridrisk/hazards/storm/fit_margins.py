"""Each station's Gumbel law by maximum likelihood, how well it fits, and whether a GEV law fits better."""

import functools
import math

import numpy as np
import pandas as pd
from scipy import optimize, stats

from gridrisk.core.arrays import Floats
from gridrisk.core.streams import label, uniform_each

RETURN_PERIOD_YEARS = 50
# Fisher's information of one year on the location (in units of the scale) and on the scale's logarithm.
_INFORMATION = np.array([[1, np.euler_gamma - 1], [np.euler_gamma - 1, math.pi**2 / 6 + (1 - np.euler_gamma) ** 2]])
_SHAPE_BOUND = 0.5  # beyond ±0.5 the estimate is irregular, or the variance infinite
_NULL_YEARS, _NULL_SAMPLES = 40, 4000


def fit_margins(gust_ms: Floats) -> pd.DataFrame:
    """A row for each column of maxima. NaN is a gap."""
    years = np.isfinite(gust_ms).sum(axis=0)
    location_ms, scale_ms = fit_gumbel(gust_ms)
    standard = (gust_ms - location_ms) / scale_ms
    location_se, scale_se = np.sqrt(np.diag(np.linalg.inv(_INFORMATION)))[:, None] * scale_ms / np.sqrt(years)
    misfit, null = anderson_darling(standard), _anderson_darling_null()
    gev = np.array([_fit_gev(column[np.isfinite(column)]) for column in standard.T])
    gev_location, gev_log_scale, shape, deviance = gev.T
    gev_level = stats.genextreme.isf(1 / RETURN_PERIOD_YEARS, -shape, gev_location, np.exp(gev_log_scale))
    return pd.DataFrame(
        {
            "years": years,
            "location_ms": location_ms,
            "location_se_ms": location_se,
            "scale_ms": scale_ms,
            "scale_se_ms": scale_se,
            "gust_50_year_ms": stats.gumbel_r.isf(1 / RETURN_PERIOD_YEARS, location_ms, scale_ms),
            "anderson_darling": misfit,
            "anderson_darling_p": (len(null) + 1 - np.searchsorted(null, misfit)) / (len(null) + 1),
            "gev_shape": shape,
            "gev_deviance": deviance,
            "gev_p": stats.chi2.sf(deviance, 1),
            "gev_gust_50_year_ms": location_ms + scale_ms * gev_level,
        }
    )


def fit_gumbel(maxima: Floats) -> tuple[Floats, Floats]:
    """Location and scale of every column at once, by Newton's method on the likelihood equation of the scale."""
    is_seen, lowest = np.isfinite(maxima), np.nanmin(maxima, axis=0)
    excess, years = np.where(is_seen, maxima - lowest, 0.0), is_seen.sum(axis=0)
    mean = excess.sum(axis=0) / years
    scale = np.nanstd(maxima, axis=0) * math.sqrt(6) / math.pi
    for _ in range(100):
        weights = is_seen * np.exp(-excess / scale)
        tilted = np.average(excess, axis=0, weights=weights)
        variance = np.average((excess - tilted) ** 2, axis=0, weights=weights)
        step = (scale - mean + tilted) / (1 + variance / scale**2)
        if (np.abs(step) < 1e-11 * scale).all():
            break
        scale = np.maximum(scale - step, scale / 2)
    return lowest - scale * np.log(weights.sum(axis=0) / years), scale


def margin_influence(standard: Floats) -> Floats:
    """How far each year moves each station's estimates: by year, station, and the two of `_INFORMATION`."""
    pull = -np.expm1(-standard)
    scores = np.nan_to_num(np.stack([pull, standard * pull - 1], axis=-1))
    return scores @ np.linalg.inv(_INFORMATION) / np.isfinite(standard).sum(axis=0)[:, None]


def anderson_darling(standard: Floats) -> Floats:
    """A² (1 + 0.2/√n) of each column against the standard Gumbel law. The factor all but frees its law of n."""
    ordered, years = np.sort(standard, axis=0), np.isfinite(standard).sum(axis=0)
    odd = 2 * np.arange(len(ordered))[:, None] + 1
    log_below = -np.exp(-ordered)
    terms = odd * log_below + (2 * years - odd) * np.log(-np.expm1(log_below))
    return (-years - np.nansum(terms, axis=0) / years) * (1 + 0.2 / np.sqrt(years))


@functools.cache
def _anderson_darling_null() -> Floats:
    """The statistic of simulated Gumbel records, each fitted like a station's. Sorted."""
    draws = uniform_each(label("anderson-darling"), np.arange(_NULL_YEARS * _NULL_SAMPLES))
    maxima = -np.log(-np.log(draws)).reshape(_NULL_YEARS, _NULL_SAMPLES)
    location, scale = fit_gumbel(maxima)
    return np.sort(anderson_darling((maxima - location) / scale))


def _fit_gev(standard: Floats) -> Floats:
    """Location, log scale and shape ξ on the fitted Gumbel scale, and twice the gain in log likelihood.

    scipy's `genextreme.fit` cannot bound the shape, which runs away on short records.
    """

    def deviance(parameters: Floats) -> float:
        location, log_scale, shape = parameters
        reduced = (standard - location) / math.exp(log_scale)
        if (shape * reduced).min() <= -1:
            return math.inf
        gumbel = np.log1p(shape * reduced) / shape if shape else reduced
        return 2 * float((log_scale + (1 + shape) * gumbel + np.exp(np.minimum(-gumbel, 500))).sum())

    start, bounds = np.zeros(3), [(None, None), (None, None), (-_SHAPE_BOUND, _SHAPE_BOUND)]
    options = {"initial_simplex": np.vstack([start, 0.1 * np.eye(3)]), "xatol": 1e-3}
    best = optimize.minimize(deviance, start, method="Nelder-Mead", bounds=bounds, options=options)
    return np.append(best.x, deviance(start) - best.fun)
