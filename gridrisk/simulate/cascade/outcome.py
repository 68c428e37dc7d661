"""What an event has cost, counted for the area of interest."""

from typing import Any, NamedTuple

import numpy as np

from gridrisk.core.arrays import Bools, Floats, Ints
from gridrisk.core.by_reference import by_reference
from gridrisk.core.jit import inlined_kernel, large_kernel
from gridrisk.grid.engine.islands import members_of
from gridrisk.grid.engine.state import Grid, GridState, is_dark, outages
from gridrisk.grid.kinds import DIRECT, HIDDEN_FAILURE, IN_SERVICE, LINE, TRANSFORMER
from gridrisk.ict.connectivity import (
    FAILED,
    ISOLATED,
    UNPOWERED,
    WORKING,
    Ict,
    IctState,
    Structure,
    structure,
)

GENERATIONS = (*(f"outages_generation_{number}" for number in range(5)), "outages_generation_5_on")
"""The branches of the area that went out in each generation. Generation 0 is the direct failures."""

OUTCOME = np.dtype(
    [
        ("lines_direct", np.int32),
        ("transformers_direct", np.int32),
        ("lines_out", np.int32),
        ("transformers_out", np.int32),
        ("isolated_buses", np.int32),
        ("plants_tripped", np.int32),
        ("load_lost_mw", np.float64),
        ("generation_lost_mw", np.float64),
        ("ict_nodes_out", np.int32),
        ("ict_links_out", np.int32),
        ("ict_nodes_failed", np.int32),
        ("ict_nodes_unpowered", np.int32),
        ("ict_nodes_isolated", np.int32),
        ("ict_parts", np.int32),
        ("ict_path_length", np.float64),
        ("ict_clustering", np.float64),
        ("rounds", np.int32),
        ("hidden_failure_trips", np.int32),
        ("overload_trips", np.int32),
        ("operator_actions", np.int32),
        *((name, np.int32) for name in GENERATIONS),
    ]
)


# Kinds of thing that can be out. They are also the rows of a tally.
BRANCH, NODE, UNIT, ICT_NODE, ICT_LINK = range(5)
TALLY_ROWS = 5
NOT_COUNTED = -1
_NEGLIGIBLE_MW = 1e-6


@by_reference
class Counted(NamedTuple):
    branch_kind: Ints  # or NOT_COUNTED
    counts_as: Ints  # by branch: itself, or the winding that stands for its three-winding transformer
    node_buses: Ints  # how many of the user's buses a node stands for
    node_counted_buses: Ints
    loads: Ints
    plants: Ints
    intact_ict: Structure


@by_reference
class Ledger(NamedTuple):
    """Scratch space, and the weighted sums over events from which per-asset frequencies follow."""

    tally: Floats
    island_score: Ints
    main_island: Ints  # by island of the intact grid: its largest remaining part
    is_cut_off: Bools  # by island
    counted_cause: Ints  # by branch; IN_SERVICE between events


def new_ledger(grid: Grid, ict: Ict) -> Ledger:
    nodes = len(grid.intact_sources)
    width = max(nodes, len(grid.branch_key), len(grid.units.key), len(ict.node_key), len(ict.neighbour))
    return Ledger(
        np.zeros((TALLY_ROWS, width)),
        np.zeros(nodes, np.int64),
        np.zeros(nodes, np.int64),
        np.zeros(nodes, bool),
        np.full(len(grid.branch_key), IN_SERVICE, np.uint8),
    )


@inlined_kernel
def lost_load_mw(grid: Grid, state: GridState, load: int) -> float:
    lost_mw = state.supply.power_mw[load] - grid.point.power_mw[load]
    return lost_mw if lost_mw > _NEGLIGIBLE_MW and grid.point.power_mw[load] < 0 else 0.0


@large_kernel
def count_grid(grid: Grid, state: GridState, counted: Counted, ledger: Ledger, weight: float, outcome: Any) -> None:
    _count_branches(state, counted, ledger, weight, outcome)
    _find_cut_off_islands(grid, state, counted, ledger)
    _count_buses(state, counted, ledger, weight, outcome)
    _count_power(grid, state, counted, ledger, weight, outcome)


@inlined_kernel
def _count_branches(state: GridState, counted: Counted, ledger: Ledger, weight: float, outcome: Any) -> None:
    """A three-winding transformer counts once, whichever of its windings are out."""
    for branch in outages(state):
        cause, element = state.cause[branch], counted.counts_as[branch]
        kind, earlier = counted.branch_kind[element], ledger.counted_cause[element]
        outcome["hidden_failure_trips"] += cause == HIDDEN_FAILURE
        outcome["overload_trips"] += cause > HIDDEN_FAILURE
        if earlier == IN_SERVICE:
            ledger.tally[BRANCH, element] += weight
            outcome["lines_out"] += kind == LINE
            outcome["transformers_out"] += kind == TRANSFORMER
            if kind in (LINE, TRANSFORMER):
                _count_generation(state.generation[branch], outcome)
        if earlier != DIRECT:
            ledger.counted_cause[element] = cause
            outcome["lines_direct"] += kind == LINE and cause == DIRECT
            outcome["transformers_direct"] += kind == TRANSFORMER and cause == DIRECT
    for branch in outages(state):
        ledger.counted_cause[counted.counts_as[branch]] = IN_SERVICE


@inlined_kernel
def _count_generation(generation: int, outcome: Any) -> None:
    outcome["outages_generation_0"] += generation == 0
    outcome["outages_generation_1"] += generation == 1
    outcome["outages_generation_2"] += generation == 2
    outcome["outages_generation_3"] += generation == 3
    outcome["outages_generation_4"] += generation == 4
    outcome["outages_generation_5_on"] += generation >= 5


@inlined_kernel
def _find_cut_off_islands(grid: Grid, state: GridState, counted: Counted, ledger: Ledger) -> None:
    """The main part is a live one if there is any, and has the most buses; among equals, the most in the area."""
    islands, intact = state.islands, grid.intact_islands
    ledger.is_cut_off[: islands.total[0]] = False
    if islands.total[0] == intact.total[0]:
        return
    for island in range(islands.total[0]):
        buses, counted_buses = 0, 0
        for node in members_of(islands, island):
            buses += counted.node_buses[node]
            counted_buses += counted.node_counted_buses[node]
        ledger.island_score[island] = ((state.supply.sources[island] > 0) << 60) + (buses << 30) + counted_buses
        origin = intact.of_node[islands.members[islands.start[island]]]
        if island == origin:
            ledger.main_island[origin] = island
        elif ledger.island_score[island] > ledger.island_score[ledger.main_island[origin]]:
            ledger.is_cut_off[ledger.main_island[origin]] = True
            ledger.main_island[origin] = island
        else:
            ledger.is_cut_off[island] = True


@inlined_kernel
def _count_buses(state: GridState, counted: Counted, ledger: Ledger, weight: float, outcome: Any) -> None:
    for island in range(state.islands.total[0]):
        if ledger.is_cut_off[island] or state.supply.sources[island] == 0:
            for node in members_of(state.islands, island):
                outcome["isolated_buses"] += ledger.is_cut_off[island] * counted.node_counted_buses[node]
                ledger.tally[NODE, node] += weight * is_dark(state, node)


@inlined_kernel
def _count_power(grid: Grid, state: GridState, counted: Counted, ledger: Ledger, weight: float, outcome: Any) -> None:
    before_mw, after_mw = grid.point.power_mw, state.supply.power_mw
    for load in counted.loads:
        outcome["load_lost_mw"] += lost_load_mw(grid, state, load)
    for plant in counted.plants:
        is_tripped = state.supply.is_tripped[plant]
        if is_tripped or ledger.is_cut_off[state.islands.of_node[grid.units.node[plant]]]:
            outcome["generation_lost_mw"] += max(0.0, before_mw[plant] - max(after_mw[plant], 0.0))
            if is_tripped or after_mw[plant] <= _NEGLIGIBLE_MW < before_mw[plant]:
                outcome["plants_tripped"] += 1
                ledger.tally[UNIT, plant] += weight


@large_kernel
def count_ict(ict: Ict, state: IctState, counted: Counted, ledger: Ledger, weight: float, outcome: Any) -> None:
    for node, status in enumerate(state.status):
        if status != WORKING:
            ledger.tally[ICT_NODE, node] += weight
            outcome["ict_nodes_out"] += 1
            outcome["ict_nodes_failed"] += status == FAILED
            outcome["ict_nodes_unpowered"] += status == UNPOWERED
            outcome["ict_nodes_isolated"] += status == ISOLATED
    for link, has_failed in enumerate(state.link_failed):
        if has_failed:
            ledger.tally[ICT_LINK, link] += weight
            outcome["ict_links_out"] += 1
    left = structure(ict, state) if outcome["ict_nodes_out"] + outcome["ict_links_out"] else counted.intact_ict
    outcome["ict_path_length"], outcome["ict_clustering"], outcome["ict_parts"] = left
