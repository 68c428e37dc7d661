"""A quick look at an event without any power flow: what its failures and hidden failures cut off."""

from gridrisk.core.arrays import Floats, Ints, Keys
from gridrisk.core.jit import kernel
from gridrisk.grid.engine.balance import balance_islands
from gridrisk.grid.engine.protection import trip_feeder_breakers, trip_hidden_failures
from gridrisk.grid.engine.state import BRANCHES_OUT, Grid
from gridrisk.grid.kinds import GENERATOR
from gridrisk.simulate.cascade.loop import Cascade, Damage, Workspace, apply_until_pause, make_intact
from gridrisk.simulate.cascade.outcome import lost_load_mw

_EASY_SHARE = 0.1  # of the reserves. A grid that stays whole and lacks less need not be balanced to tell


@kernel
def measure_cut_off(
    cascade: Cascade, work: Workspace, damage: Damage, events: Ints, keys: Keys, lost_mw: Floats, branches_out: Ints
) -> None:
    grid, state = cascade.grid, work.state
    spare_mw = _spare_mw(grid)
    for event in events:
        make_intact(cascade, work)
        apply_until_pause(grid, state, work.ict_state, damage, damage.start[event], damage.start[event + 1])
        trip_feeder_breakers(grid, state)
        while trip_hidden_failures(grid, state, cascade.rules, keys[event]):
            pass
        branches_out[event] = state.counters[BRANCHES_OUT]
        is_whole = state.islands.total[0] == 1 and state.supply.sources[0] > 0
        if not is_whole or not 0 <= -state.supply.surplus_mw[0] <= _EASY_SHARE * spare_mw:
            balance_islands(grid, state)
        for load in cascade.counted.loads:
            lost_mw[event] += lost_load_mw(grid, state, load)


@kernel
def _spare_mw(grid: Grid) -> float:
    spare_mw = 0.0
    for unit in grid.units.dispatchables:
        if grid.units.kind[unit] == GENERATOR:
            spare_mw += max(grid.point.reserve_max_mw[unit] - grid.point.power_mw[unit], 0.0)
    return spare_mw
