"""The headline figures of each region."""

import numpy as np
import pandas as pd

from gridrisk.simulate.losses.curves import ALL_HAZARDS
from gridrisk.simulate.losses.expected import Reliability, expected_loss
from gridrisk.simulate.losses.sums import Sums
from gridrisk.simulate.model import Model


def region_table(model: Model, by_hazard: dict[str, dict[str, Sums]]) -> pd.DataFrame:
    """By hazard, region and metric: how often it is hit, the expected annual loss, and the largest loss."""
    regions, region_of_bus = np.unique(model.booking.region, return_inverse=True)
    groups = {hazard: [own] for hazard, own in by_hazard.items()} | {ALL_HAZARDS: list(by_hazard.values())}
    rows = []
    for hazard, group in sorted(groups.items()):
        for region in np.unique(region_of_bus[model.system.in_area]).tolist():
            for metric in group[0]:
                sums = [own[metric].at(region) for own in group]
                frequency, largest = sum(own.weight / own.years for own in sums), max(own.largest for own in sums)
                expected, reliability = expected_loss(sums)
                rows.append((hazard, str(regions[region]), metric, frequency, *expected, largest, *reliability))
    names = ["hazard", "region", "metric", "annual_frequency", "expected_annual", "lower", "upper", "largest"]
    return pd.DataFrame(rows, columns=[*names, *Reliability._fields]).astype({"years_needed": "Int64"})
