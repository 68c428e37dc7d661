"""Whether a fitted curve suits its records."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from gridrisk.fragility.fit import Fit
from gridrisk.fragility.records import Records

_MOST_GROUPS = 10
_LEAST_VARIANCE = 5.0  # of a group's binomial count, on average, for it to be about normal
_BINS = 15


class Goodness(NamedTuple):
    groups: pd.DataFrame
    chi_square: float
    degrees_of_freedom: int
    p_value: float | None
    """None if the failures are too few to test."""


def goodness_of_fit(records: Records, fit: Fit) -> Goodness:
    """Pearson's test on groups of neighbouring intensities, as by Hosmer and Lemeshow, with the model's variance."""
    chance = fit.band(records.intensity)[0]
    binomial_variance = records.exposed * chance * (1 - chance)
    inflation = 1 + (records.exposed - 1) * (fit.correlation.value if fit.correlation else 0.0)
    levels, level = np.unique(records.intensity, return_inverse=True)
    information = np.bincount(level, binomial_variance / inflation)
    count = int(np.clip(information.sum() / _LEAST_VARIANCE, 1, _MOST_GROUPS))
    share = (np.cumsum(information) - information / 2) / information.sum()
    group = np.minimum(share * count, count - 1).astype(int)
    columns = {
        "exposed": records.exposed,
        "failed": records.failed,
        "expected": records.exposed * chance,
        "variance": binomial_variance * inflation,
    }
    spans = pd.Series(levels).groupby(group).agg(lowest_intensity="min", highest_intensity="max")
    groups = spans.join(pd.DataFrame(columns).groupby(group[level]).sum())
    groups["residual"] = (groups.failed - groups.expected) / np.sqrt(groups.pop("variance"))
    chi_square, freedom = float((groups.residual**2).sum()), max(len(groups) - 2, 0)
    return Goodness(groups, chi_square, freedom, float(chdtrc(freedom, chi_square)) if freedom else None)


def correlation_p_value(binomial: Fit, beta_binomial: Fit) -> float:
    """The likelihood-ratio test of ρ = 0. That lies on a boundary, which halves the χ² tail."""
    ratio = 2 * (beta_binomial.log_likelihood - binomial.log_likelihood)
    return float(chdtrc(1, ratio)) / 2 if ratio > 1e-6 else 1.0


def pooled(records: Records) -> pd.DataFrame:
    """The records in bins of equal width in the logarithm of the intensity, for a plot."""
    logs = np.log(records.intensity)
    columns = {"intensity": records.intensity * records.exposed, "exposed": records.exposed, "failed": records.failed}
    bins = pd.DataFrame(columns).groupby(np.round((logs - logs.min()) / np.ptp(logs) * (_BINS - 1))).sum()
    return bins.assign(intensity=bins.intensity / bins.exposed, share_failed=bins.failed / bins.exposed)
