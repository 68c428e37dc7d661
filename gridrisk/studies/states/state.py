"""One operating state, and how it is brought into balance."""

from dataclasses import dataclass, replace

import numpy as np

from gridrisk.core.arrays import Bools, Floats, Ints
from gridrisk.grid.kinds import EXTERNAL, GENERATOR, LOAD
from gridrisk.grid.network import Network

_UNLIMITED_MW = 1e7


@dataclass(frozen=True)
class State:
    name: str
    probability: float
    power_mw: Floats
    """By unit, in balance."""
    wanted_mw: Floats
    """The same, but with the loads' whole demand even where the sources fall short of it."""
    max_mw: Floats
    rating_mw: Floats


def rebalanced(network: Network, state: State, is_free: Bools | bool = True) -> State:
    """Balance the state's `wanted_mw` in every island.

    The free sources are scaled, then move by the room that they have left, and then all sources do. None is held to
    its minimum, since it could be stopped. What is still missing is shed, in proportion.
    """
    units, island = network.units, network.bus_island[network.units.bus]
    is_dispatchable = np.isin(units.kind, (EXTERNAL, GENERATOR))
    low_mw = np.where(is_dispatchable, np.minimum(np.minimum(units.min_mw, 0.0), state.wanted_mw), state.wanted_mw)
    high_mw = np.where(is_dispatchable, np.maximum(state.max_mw, low_mw), state.wanted_mw)
    power_mw = np.minimum(state.wanted_mw, high_mw)
    scaled_mw = power_mw + _shares_mw(
        power_mw, island, np.where(is_dispatchable & is_free, np.maximum(power_mw, 0.0), 0.0)
    )
    power_mw = np.clip(scaled_mw, np.where(power_mw > 0, np.maximum(low_mw, 0.0), low_mw), high_mw)
    for may_move in (is_free, True):
        is_short = np.bincount(island, power_mw)[island] < 0
        room_mw = np.minimum(np.where(is_short, high_mw - power_mw, power_mw - low_mw), _UNLIMITED_MW)
        power_mw = np.clip(power_mw + _shares_mw(power_mw, island, np.where(may_move, room_mw, 0.0)), low_mw, high_mw)
    is_in_excess = power_mw * np.bincount(island, power_mw)[island] > 0
    power_mw = power_mw + _shares_mw(power_mw, island, np.where(is_in_excess, np.abs(power_mw), 0.0))
    return replace(state, power_mw=power_mw, wanted_mw=np.where(units.kind == LOAD, state.wanted_mw, power_mw))


def _shares_mw(power_mw: Floats, island: Ints, weight: Floats) -> Floats:
    """Each island's mismatch, shared out by weight."""
    total = np.bincount(island, weight)[island]
    return -np.bincount(island, power_mw)[island] * weight / np.where(total > 0, total, 1.0)
