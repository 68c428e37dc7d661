"""A grid and its states with an investment added."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridrisk.grid.additions import with_additions
from gridrisk.grid.kinds import GENERATOR, LOAD
from gridrisk.grid.network import Network, Units
from gridrisk.studies.reliability.settings import Investment
from gridrisk.studies.states.settings import UnitChoice
from gridrisk.studies.states.state import State, rebalanced

FIRM = "firm:"


def with_investment(network: Network, investment: Investment, key: str) -> Network:
    lines = {f"{key}.lines.{position}": line for position, line in enumerate(investment.lines)}
    return with_additions(network, lines, _units(network, investment, key))


def states_with_investment(network: Network, states: Sequence[State], investment: Investment, key: str) -> list[State]:
    """`network` holds the investment already. The generators of the balancing zones make up for its power."""
    units, old_units, old_branches = network.units, len(states[0].power_mw), len(states[0].rating_mw)
    zone = network.buses.zone[units.bus]
    if investment.balancing_zones is None:
        is_free = np.isin(zone, zone[old_units:])
    else:
        is_free = UnitChoice(zones=investment.balancing_zones).pick(network, False, f"{key}.balancing_zones")
    is_free[old_units:] = False
    extended = (
        replace(
            state,
            wanted_mw=np.append(state.wanted_mw, units.power_mw[old_units:]),
            max_mw=np.append(state.max_mw, units.max_mw[old_units:]),
            rating_mw=np.append(state.rating_mw, network.branches.rating_mw[old_branches:]),
        )
        for state in states
    )
    return [rebalanced(network, state, is_free) for state in extended]


def _units(network: Network, investment: Investment, key: str) -> Units:
    firm = [*investment.loads, *investment.generation]
    is_load = np.arange(len(firm)) < len(investment.loads)
    power_mw = np.where(is_load, -1.0, 1.0) * [unit.p_mw for unit in firm]
    return Units(
        ids=np.array([f"{FIRM}{position}" for position in range(len(firm))], dtype=str),
        names=np.full(len(firm), ""),
        kind=np.where(is_load, LOAD, GENERATOR),
        bus=np.array([network.find_buses(unit.bus, key)[0] for unit in firm], dtype=np.int64),
        power_mw=power_mw,
        min_mw=np.minimum(power_mw, 0.0),
        max_mw=power_mw,
        cost_per_mwh=np.zeros(len(firm)),
        is_slack=np.zeros(len(firm), dtype=bool),
        technology=np.full(len(firm), ""),
    )
