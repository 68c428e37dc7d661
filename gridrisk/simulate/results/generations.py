"""Branch outages by generation, and how many each one brings about in the next."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridrisk.core.arrays import Floats
from gridrisk.simulate.cascade.outcome import GENERATIONS

LATER = "all later"


def generation_table(outages_per_year: Mapping[str, Floats]) -> pd.DataFrame:
    """`propagation` is a generation's outages over those of the one before.

    The row for all later generations together has them over all outages, as branching-process studies count it.
    """
    names = [*map(str, range(len(GENERATIONS) - 1)), f"{len(GENERATIONS) - 1} on", LATER]
    tables = []
    for hazard, own in outages_per_year.items():
        outages = np.append(own, own[1:].sum())
        parents = np.array([0, *own[:-2], own[-2:].sum(), own.sum()])
        propagation = np.divide(outages, parents, out=np.full(len(names), np.nan), where=parents > 0)
        columns = {"generation": names, "outages_per_year": outages, "propagation": propagation}
        tables.append(pd.DataFrame({"hazard": hazard, **columns}))
    return pd.concat(tables)
