"""The year in which each part fails, in each simulated future."""

from gridrisk.core.arrays import Floats, Ints, Keys
from gridrisk.core.jit import kernel
from gridrisk.core.streams import derive, uniform


@kernel
def add_faults(futures: Keys, groups: Keys, counts: Ints, failed_by: Floats, faults: Ints) -> None:
    """Add to `faults[future, year]`. `failed_by[group, year]` is the chance that a part has failed by then."""
    for future, future_key in enumerate(futures):
        for group, group_key in enumerate(groups):
            key = derive(future_key, group_key)
            for part in range(counts[group]):
                draw = uniform(key, part)
                if draw <= failed_by[group, -1]:
                    year = 0
                    while draw > failed_by[group, year]:
                        year += 1
                    faults[future, year] += 1
