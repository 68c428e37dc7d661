"""How the expected annual loss settles as the years add up."""

from collections.abc import Container, Mapping, Sequence

import numpy as np
import pandas as pd

from gridrisk.core.arrays import Floats, Ints
from gridrisk.simulate.losses.expected import skewed_mean
from gridrisk.simulate.losses.metrics import leading_among
from gridrisk.simulate.losses.sums import Sums

_FOLLOWED = ("load_lost_mw", "energy_not_supplied_mwh", "cost", "lines_out", "customers_affected")
_POINTS, _FIRST_SHARE = 21, 0.01


def followed_among(metrics: Container[str]) -> list[str]:
    return list(dict.fromkeys([*(name for name in _FOLLOWED if name in metrics), leading_among(metrics)]))


def lengths_followed(years: int) -> list[int]:
    return np.unique(np.geomspace(max(_FIRST_SHARE * years, 1), years, _POINTS).round().astype(int)).tolist()


def early_sums(loss: Floats, weight: Floats, year: Ints, first_year: int, last_year: int) -> Sums:
    """From events that start in `first_year`, without those after `last_year`."""
    is_early = year <= last_year
    return Sums.of(loss[is_early], weight[is_early], year[is_early], last_year - first_year + 1)


def convergence_table(metric: str, by_hazard: Mapping[str, Sequence[Sums]]) -> pd.DataFrame:
    """By hazard: what a run of only the first so many years would have found."""
    rows = [(name, metric, int(own.years), *skewed_mean([own])) for name, early in by_hazard.items() for own in early]
    table = pd.DataFrame(rows, columns=["hazard", "metric", "years", "expected_annual", "lower", "upper"])
    return table.astype({"lower": float, "upper": float})  # an end that is unknown is None
