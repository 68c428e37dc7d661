"""A grid and its states with an investment added."""

import dataclasses
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridrisk.core.errors import InputError
from gridrisk.grid.ac_data import AcData
from gridrisk.grid.kinds import GENERATOR, LINE, LOAD
from gridrisk.grid.network import Branches, Network, Units
from gridrisk.studies.reliability.settings import Investment
from gridrisk.studies.states.settings import UnitChoice
from gridrisk.studies.states.state import State, rebalanced

FIRM = "firm:"


def with_investment(network: Network, investment: Investment, key: str) -> Network:
    """New branches and units follow the old ones."""
    added = replace(network, branches=_lines(network, investment, key), units=_units(network, investment, key))
    angles_rad = network.slack_angle_rad
    return replace(
        network,
        branches=Branches.join([network.branches, added.branches]),
        units=Units.join([network.units, added.units]),
        ac=network.ac and _joined_ac(network.ac, added, investment),
        slack_angle_rad=None if angles_rad is None else np.append(angles_rad, np.full(len(added.units), np.nan)),
    )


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


def _lines(network: Network, investment: Investment, key: str) -> Branches:
    lines, buses, ends, ids = investment.lines, network.buses, [], []
    for position, line in enumerate(lines):
        own = [network.find_buses(bus, f"{key}.lines.{position}")[0] for bus in (line.from_bus, line.to_bus)]
        first_kv, second_kv = buses.voltage_kv[own]
        if own[0] == own[1] or not np.isclose(first_kv, second_kv, rtol=0.1) or not first_kv > 0:
            found = f"{buses.ids[own[0]]} at {first_kv:g} kV and {buses.ids[own[1]]} at {second_kv:g} kV"
            raise InputError(f"{key}.lines.{position}: a line joins two buses of one voltage, not {found}.")
        ends.append(own)
        between = "-".join(bus.removeprefix("bus:") for bus in buses.ids[own])
        ids.append(f"line:new {between}" + (f" ({ends.count(own)})" if ends.count(own) > 1 else ""))
    from_bus, to_bus = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    return Branches(
        ids=np.array(ids, dtype=str),
        names=np.full(len(lines), ""),
        kind=np.full(len(lines), LINE),
        from_bus=from_bus,
        to_bus=to_bus,
        is_closed=np.ones(len(lines), dtype=bool),
        susceptance_mw=buses.voltage_kv[from_bus] ** 2 / np.array([line.x_ohm for line in lines]),
        shift_rad=np.zeros(len(lines)),
        rating_mw=np.array([line.rating_mva for line in lines]),
        length_km=np.array([line.length_km or np.nan for line in lines]),
        is_cable=np.array([line.is_cable for line in lines], dtype=bool),
        route=np.full(len(lines), None),
    )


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


def _joined_ac(ac: AcData, added: Network, investment: Investment) -> AcData:
    new = AcData.from_pi_model(
        added,
        r_over_x=[line.r_ohm / line.x_ohm for line in investment.lines],
        charging_mvar=[line.charging_mvar for line in investment.lines],
        reactive_mvar=0.0,
        setpoint_pu=np.nan,
    )
    by_row = [field.name for field in dataclasses.fields(ac) if field.name != "bus_shunt_mva"]
    return replace(ac, **{name: np.concatenate([getattr(ac, name), getattr(new, name)]) for name in by_row})
