"""The most load that the grid can serve while some tasks are still pending."""

from typing import Any

import numpy as np

from gridrisk.core.arrays import Floats, as_int
from gridrisk.core.jit import inlined_kernel, large_kernel, two_way_kernel
from gridrisk.grid.engine.balance import balance_islands
from gridrisk.grid.engine.flow import NO_BRANCH, solve_flows
from gridrisk.grid.engine.islands import members_of
from gridrisk.grid.engine.operator import Operator, foresee_binding_limits, serve_island
from gridrisk.grid.engine.outages import fail_node, open_branch, set_power, trip_unit, units_at
from gridrisk.grid.engine.protection import worst_overload
from gridrisk.grid.engine.state import Grid, GridState, copy_into, reset
from gridrisk.grid.kinds import DIRECT, EXTERNAL, LOAD, OVERLOAD
from gridrisk.simulate.cascade.outcome import BRANCH, NODE, UNIT
from gridrisk.simulate.restoration.records import (
    DARK_MW,
    NOW_H,
    PICKUPS,
    PICKUPS_DONE,
    RECLOSE,
    REPAIRS,
    RESTART,
    TASKS,
    Recovery,
    RepairQueue,
    Timeline,
)

NEGLIGIBLE_MW = 1e-6
_AMPLE = 4.0  # times one plant's minimum output, so that the count serves most other plants too


@two_way_kernel
def serve_most(
    recovery: Recovery, queue: RepairQueue, line: Timeline, level: float, lost_mw: Floats, total_mw: float, ac: Any
) -> float:
    """Improve on `lost_mw` by load, whose sum is `total_mw`, at this level of demand. Return the new sum.

    A returning branch can make flows worse. What was served before then stays, as the operator leaves it open.
    Closing every tie can do the same, so if that sheds load, only those that join islands are tried.
    """
    line.tie_is_open[:] = False
    for attempt in range(2 if len(recovery.ties) else 1):
        if attempt:
            open_ties_that_close_rings(recovery, queue, line)
        least_mw = balance_what_is_back(recovery, queue, line, level)
        if least_mw >= total_mw - NEGLIGIBLE_MW:  # flows can only add to a loss
            break
        remove_overloads(recovery.grid, line.state, line.operator, line.wanted_mw)
        if ac is not None:
            ac.carry(recovery.grid, line.state, line.operator)
        total_mw = keep_if_better(recovery, line, level, lost_mw, total_mw)
        if least_mw >= total_mw - NEGLIGIBLE_MW:
            break
    return total_mw


@large_kernel
def take_out_what_is_pending(grid: Grid, queue: RepairQueue, line: Timeline) -> None:
    state, tasks = line.state, line.tasks
    reset(grid, state)
    for task in range(line.counts[TASKS]):
        if not tasks.is_pending[task]:
            continue
        target = tasks.target[task]
        if task < line.counts[REPAIRS]:
            for entry in range(queue.damage.start[target], queue.damage.start[target + 1]):
                _isolate(grid, state, queue.damage.kind[entry], queue.damage.target[entry])
        elif tasks.stage[task] == RECLOSE:
            open_branch(grid, state, target, as_int(OVERLOAD))
        elif tasks.stage[task] == RESTART:
            trip_unit(grid, state, target)


@inlined_kernel
def _isolate(grid: Grid, state: GridState, kind: int, target: int) -> None:
    if kind == BRANCH:
        open_branch(grid, state, target, as_int(DIRECT))
        for node in grid.feeders.isolated[
            grid.feeders.isolated_start[target] : grid.feeders.isolated_start[target + 1]
        ]:
            fail_node(grid, state, as_int(node))
    elif kind == NODE:
        fail_node(grid, state, target)
    elif kind == UNIT:
        trip_unit(grid, state, target)


@large_kernel
def open_ties_that_close_rings(recovery: Recovery, queue: RepairQueue, line: Timeline) -> None:
    """Kruskal's algorithm, on the islands that there are without any tie."""
    grid, state, leader = recovery.grid, line.state, line.paths.walk
    take_out_what_is_pending(grid, queue, line)
    for row, tie in enumerate(recovery.ties):
        line.tie_is_open[row] = not state.islands.is_closed[tie]
        open_branch(grid, state, as_int(tie), as_int(OVERLOAD))
    for island in range(state.islands.total[0]):
        leader[island] = island
    for row, tie in enumerate(recovery.ties):
        first = as_int(state.islands.of_node[grid.topology.from_node[tie]])
        second = as_int(state.islands.of_node[grid.topology.to_node[tie]])
        while leader[first] != first or leader[second] != second:
            first, second = leader[first], leader[second]
        line.tie_is_open[row] |= first == second
        if not line.tie_is_open[row]:
            leader[first] = second


@large_kernel
def balance_what_is_back(recovery: Recovery, queue: RepairQueue, line: Timeline, level: float) -> float:
    """Return the load that is lost before any flow is looked at. That of dark islands goes into DARK_MW."""
    grid, state = recovery.grid, line.state
    take_out_what_is_pending(grid, queue, line)
    for row, tie in enumerate(recovery.ties):
        if line.tie_is_open[row]:
            open_branch(grid, state, as_int(tie), as_int(OVERLOAD))
    _set_demand(grid, line, level)
    _stop_plants_without_load(recovery, line)
    balance_islands(grid, state)
    total_mw, line.figures[DARK_MW] = 0.0, 0.0
    for load in recovery.loads:
        lost_mw = _lost_mw(grid, state, load, level)
        total_mw += lost_mw
        line.figures[DARK_MW] += lost_mw * state.supply.is_tripped[load]
    return total_mw


@inlined_kernel
def _set_demand(grid: Grid, line: Timeline, level: float) -> None:
    state, picked_up = line.state, line.counts[PICKUPS_DONE] / line.counts[PICKUPS]
    copy_into(line.wanted_mw, grid.point.power_mw)
    for unit in range(len(line.wanted_mw) if level < 1 or picked_up < 1 else 0):
        if grid.units.kind[unit] == LOAD and line.wanted_mw[unit] < 0 and not state.supply.is_tripped[unit]:
            line.wanted_mw[unit] *= level * (picked_up if line.awaits_pickup[unit] else 1.0)
            set_power(grid, state, unit, line.wanted_mw[unit])
            state.supply.is_unsettled[state.islands.of_node[grid.units.node[unit]]] = True


@inlined_kernel
def _stop_plants_without_load(recovery: Recovery, line: Timeline) -> None:
    """A plant cannot run an island that could never take its minimum output."""
    grid, state, outlet_mw = recovery.grid, line.state, line.paths.need_mw
    outlet_mw[: state.islands.total[0]] = 0.0  # as far as it has been counted
    for plant in recovery.plants:
        least_mw, island = recovery.least_mw[plant], as_int(state.islands.of_node[grid.units.node[plant]])
        if 0 < grid.point.power_mw[plant] < least_mw:  # it ran that low before the event
            least_mw = grid.point.power_mw[plant]
        if least_mw > outlet_mw[island] + NEGLIGIBLE_MW and not state.supply.is_tripped[plant]:
            outlet_mw[island] = max(outlet_mw[island], _outlet_mw(grid, state, island, _AMPLE * least_mw))
            if least_mw > outlet_mw[island] + NEGLIGIBLE_MW:
                trip_unit(grid, state, as_int(plant))


@inlined_kernel
def _outlet_mw(grid: Grid, state: GridState, island: int, enough_mw: float) -> float:
    """The most that an island can take. The count stops at `enough_mw`, since most islands take far more."""
    total_mw = 0.0
    for node in members_of(state.islands, island):
        for unit in units_at(grid.units, node):
            if not state.supply.is_tripped[unit]:
                lowest_mw = grid.point.min_mw[unit] if grid.units.kind[unit] == EXTERNAL else grid.point.power_mw[unit]
                total_mw += max(-lowest_mw, 0.0)
        if total_mw >= enough_mw:
            break
    return total_mw


@large_kernel
def remove_overloads(grid: Grid, state: GridState, operator: Operator, wanted_mw: Floats) -> None:
    """The operator has time now, sees everything and does not err."""
    while True:
        solve_flows(grid, state)
        worst = worst_overload(grid, state)
        if worst == NO_BRANCH:
            return
        island = as_int(state.islands.of_node[grid.topology.from_node[worst]])
        if serve_island(grid, state, operator, island, wanted_mw):
            foresee_binding_limits(grid, state, operator, island)
        else:
            _stop_a_link_or_open(grid, state, island, worst)
            balance_islands(grid, state)


@inlined_kernel
def _stop_a_link_or_open(grid: Grid, state: GridState, island: int, branch: int) -> None:
    """What no dispatch can relieve is forced through the island, by a DC link or a phase shift."""
    for end in grid.units.dc_ends:
        if state.islands.of_node[grid.units.node[end]] == island and state.supply.power_mw[end] != 0:
            trip_unit(grid, state, as_int(end))
            return
    open_branch(grid, state, branch, as_int(OVERLOAD))


@large_kernel
def keep_if_better(recovery: Recovery, line: Timeline, level: float, lost_mw: Floats, total_mw: float) -> float:
    new_total_mw = 0.0
    for load in recovery.loads:
        new_total_mw += _lost_mw(recovery.grid, line.state, load, level)
    if new_total_mw >= total_mw - NEGLIGIBLE_MW:
        return total_mw
    for row, load in enumerate(recovery.loads):
        lost_mw[row] = _lost_mw(recovery.grid, line.state, load, level)
    for row, tie in enumerate(recovery.ties):
        if line.tie_closed_h[row] == np.inf and abs(line.state.flow_mw[tie]) > NEGLIGIBLE_MW:
            line.tie_closed_h[row] = line.figures[NOW_H]
    return new_total_mw


@inlined_kernel
def _lost_mw(grid: Grid, state: GridState, load: int, level: float) -> float:
    lost_mw = state.supply.power_mw[load] - level * grid.point.power_mw[load]
    return lost_mw if lost_mw > NEGLIGIBLE_MW and grid.point.power_mw[load] < 0 else 0.0
