"""The N-1 criterion: what each single outage does after balancing, before anybody acts."""

from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.stages import in_stage
from gridrisk.grid.engine.balance import balance_islands
from gridrisk.grid.engine.flow import NO_BRANCH, OVERLOAD_TOLERANCE_MW, solve_flows
from gridrisk.grid.engine.outages import open_branch
from gridrisk.grid.engine.state import Grid, new_state, overloads, reset
from gridrisk.grid.kinds import DIRECT


class SingleOutages(NamedTuple):
    """One row an outage."""

    worst_branch: Ints
    """The most loaded of the branches that it newly overloads, or NO_BRANCH."""
    worst_loading: Floats
    load_lost_mw: Floats


def single_outages(grid: Grid, branches: Ints, loads: Ints) -> SingleOutages:
    """Open each of `branches` alone, in DC. `loads` are the units whose loss counts."""
    state, point = new_state(grid), grid.point
    found = SingleOutages(np.full(len(branches), NO_BRANCH), np.zeros(len(branches)), np.zeros(len(branches)))
    was_within = np.abs(point.flow_mw) <= point.limit_mw + OVERLOAD_TOLERANCE_MW
    loads = loads[point.power_mw[loads] < 0]
    for row, branch in enumerate(in_stage("Trying single outages", branches.tolist())):
        reset(grid, state)
        open_branch(grid, state, branch, DIRECT)
        balance_islands(grid, state)
        solve_flows(grid, state)
        found.load_lost_mw[row] = (state.supply.power_mw[loads] - point.power_mw[loads]).sum()
        over = overloads(state)
        if len(over := over[was_within[over]]):
            loading = np.abs(state.flow_mw[over]) / point.rating_mw[over]
            found.worst_branch[row], found.worst_loading[row] = over[loading.argmax()], loading.max()
    return found
