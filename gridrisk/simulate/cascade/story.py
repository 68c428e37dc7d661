"""What happens in each round of a cascade, in the user's ids."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridrisk.core.arrays import Bools
from gridrisk.core.rounding import DECIMALS
from gridrisk.grid.ac.rounds import AcRounds
from gridrisk.grid.engine.flow import NO_BRANCH
from gridrisk.grid.engine.protection import (
    NO_OVERLOAD,
    OUTCOME_NAMES,
    minutes_allowed,
    most_urgent_overload,
    trip_feeder_breakers,
)
from gridrisk.grid.engine.state import BRANCHES_OUT, Grid, new_state
from gridrisk.grid.kinds import HIDDEN_FAILURE, LOAD
from gridrisk.ict.connectivity import STATUS_NAMES, new_ict_state
from gridrisk.simulate.cascade.loop import Cascade, Damage, Workspace, apply_until_pause
from gridrisk.simulate.cascade.system import System

_NOTICEABLE_MW = 1e-3


@dataclass(frozen=True)
class Collapse:
    cause: str
    """`too little power`, `too much power`, or `no source` that can form a grid."""
    demand_mw: float
    infeed_mw: float


@dataclass(frozen=True)
class RoundStory:
    """What changed in one round, and how things stood at its end."""

    stage: int
    hidden_failures: list[str]
    dark_buses: list[str]
    ict_nodes: dict[str, str]
    """Those that changed, with their new status."""
    unstable_islands: int
    overload: str | None
    """The most urgent one."""
    loading: float
    outcome: str
    """`no overload`, `relieved`, why it tripped (`too fast`, `unseen`, `operator erred`, `no remedy`), or
    `hidden failure` if one came before anybody could act."""
    redispatched_mw: dict[str, float]
    shed_mw: dict[str, float]
    load_lost_mw: float
    minutes_allowed: float | None = None
    """How long that overload could have lasted, where that is limited."""
    relay_shed_mw: float = 0.0
    """What under-frequency relays shed in islands that stayed live."""
    units_tripped: list[str] = field(default_factory=list)
    """The plants and DC links that stopped while their bus stayed live."""
    feeder_loads: list[str] = field(default_factory=list)
    """The healthy loads that a feeder's breaker cut off."""
    collapses: list[Collapse] = field(default_factory=list)
    """The islands that went dark although they had plants or infeed left."""


class Narrator:
    """Observes the loop as it plays the first event of `damage`, and notes down its `rounds`."""

    def __init__(self, system: System, cascade: Cascade, work: Workspace, damage: Damage, ac: AcRounds | None) -> None:
        self.system, self.cascade, self.work, self.ac = system, cascade, work, ac
        self.rounds: list[RoundStory] = []
        self._stage = self._outages_told = self._unstable_told = 0
        self._was_dark: Bools = (
            cascade.grid.intact_sources[cascade.grid.intact_islands.of_node[system.engine.bus_node]] == 0
        )
        self._ended_mw, self._was_tripped = cascade.grid.point.power_mw, np.zeros_like(work.state.supply.is_tripped)
        self._ict_status = np.zeros_like(work.ict_state.status)
        self._failed_units = _failed_units_by_stage(cascade, damage)

    def flows_solved(self, grid: Grid) -> bool:
        state = self.work.state
        self._worst = most_urgent_overload(grid, state, self.cascade.rules)
        self._before_mw = state.supply.power_mw.copy()
        self._loading = (
            0.0 if self._worst == NO_BRANCH else abs(state.flow_mw[self._worst]) / grid.point.rating_mw[self._worst]
        )
        minutes = np.inf if self._worst == NO_BRANCH else minutes_allowed(grid, state, self.cascade.rules, self._worst)
        self._minutes = float(minutes) if minutes < np.inf else None
        self._automatic = self._by_relays()
        return True

    def _by_relays(self) -> dict[str, Any]:
        """What has happened by itself since the last round, at buses that are still live."""
        supply, units, node = self.work.state.supply, self.system.network.units, self.cascade.grid.units.node
        is_live = supply.sources[self.work.state.islands.of_node[node]] > 0
        is_new, is_load = supply.is_tripped & ~self._was_tripped & is_live, units.kind == LOAD
        shed_mw = np.maximum(supply.power_mw - self._ended_mw, 0)[is_load & ~supply.is_tripped].sum()
        return {
            "relay_shed_mw": round(float(shed_mw), 3),
            "units_tripped": units.ids[is_new & (units.is_plant | self.cascade.grid.units.is_dc_end)].tolist(),
            "feeder_loads": units.ids[is_new & is_load].tolist(),
            "collapses": self._collapses(~is_live & ~self._was_tripped & ~self._failed_units[self._stage]),
        }

    def _collapses(self, went_dark: Bools) -> list[Collapse]:
        """From the powers that these sound units had at the end of the last round."""
        units, found = self.cascade.grid.units, []
        island = self.work.state.islands.of_node[units.node]
        for is_own in (went_dark & (island == number) for number in np.unique(island[went_dark])):
            power_mw, has_source = self._ended_mw[is_own], units.is_source[is_own].any()
            demand_mw, infeed_mw = (round(float(np.maximum(sign * power_mw, 0).sum()), 3) for sign in (-1, 1))
            cause = "too little power" if demand_mw > infeed_mw else "too much power"
            if infeed_mw > 0 or (has_source and demand_mw > 0):
                found.append(Collapse(cause if has_source else "no source", demand_mw, infeed_mw))
        return sorted(found, key=lambda collapse: -collapse.demand_mw)

    def round_ended(self, result: int) -> None:
        network, cascade, work = self.system.network, self.cascade, self.work
        moves_mw, unstable = work.state.supply.power_mw - self._before_mw, self.ac.unstable_islands if self.ac else 0
        state, status = work.state, work.ict_state.status
        fresh = state.outages[self._outages_told : state.counters[BRANCHES_OUT]]
        is_dark = state.supply.sources[state.islands.of_node[self.system.engine.bus_node]] == 0
        ict_ids = self.system.ict_network.node_ids if self.system.ict_network else np.empty(0, str)
        is_moved, is_load = np.abs(moves_mw) > _NOTICEABLE_MW, network.units.kind == LOAD
        before_mw = cascade.grid.point.power_mw[cascade.counted.loads]
        now_mw = np.where(is_dark[network.units.bus], 0.0, state.supply.power_mw)  # a trip is balanced a round later
        lost_mw = np.maximum(now_mw[cascade.counted.loads] - before_mw, 0)[before_mw < 0].sum()

        def moves(is_kind: Bools) -> dict[str, float]:
            return {str(network.units.ids[u]): round(float(moves_mw[u]), 3) for u in np.flatnonzero(is_moved & is_kind)}

        self.rounds.append(
            RoundStory(
                stage=self._stage,
                hidden_failures=network.branches.ids[fresh[state.cause[fresh] == HIDDEN_FAILURE]].tolist(),
                dark_buses=network.buses.ids[is_dark & ~self._was_dark & ~network.buses.is_auxiliary].tolist(),
                ict_nodes={
                    str(ict_ids[n]): STATUS_NAMES[status[n]] for n in np.flatnonzero(status != self._ict_status)
                },
                unstable_islands=unstable - self._unstable_told,
                overload=None if self._worst == NO_BRANCH else str(network.branches.ids[self._worst]),
                loading=float(self._loading),
                outcome=OUTCOME_NAMES[result],
                redispatched_mw=moves(~is_load),
                shed_mw=moves(is_load),
                load_lost_mw=round(float(lost_mw), DECIMALS),
                minutes_allowed=self._minutes,
                **self._automatic,
            )
        )
        self._ended_mw, self._was_tripped = state.supply.power_mw.copy(), state.supply.is_tripped.copy()
        self._outages_told, self._was_dark, self._ict_status = self._outages_told + len(fresh), is_dark, status.copy()
        self._stage, self._unstable_told = self._stage + (result == NO_OVERLOAD), unstable


def _failed_units_by_stage(cascade: Cascade, damage: Damage) -> list[Bools]:
    """Those that the direct failures so far, and the breakers that clear them, have taken out."""
    state, ict_state, failed = new_state(cascade.grid), new_ict_state(cascade.ict), []
    entry, stop = int(damage.start[0]), int(damage.start[1])
    while entry <= stop:
        entry = apply_until_pause(cascade.grid, state, ict_state, damage, entry, stop)
        trip_feeder_breakers(cascade.grid, state)
        failed.append(state.supply.is_tripped.copy())
    return failed
