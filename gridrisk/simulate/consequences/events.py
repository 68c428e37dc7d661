"""What follows from direct failures: cascades, restoration, and the rows of the event table."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.rounding import DECIMALS
from gridrisk.grid.ac.rounds import AcRounds
from gridrisk.grid.rules import CascadeSettings
from gridrisk.ict.connectivity import Structure
from gridrisk.simulate.cascade.loop import Workspace, new_workspace
from gridrisk.simulate.cascade.outcome import OUTCOME, new_ledger
from gridrisk.simulate.cascade.system import System
from gridrisk.simulate.consequences.by_bus import BusBooking, losses_by_bus
from gridrisk.simulate.consequences.event_loop import (
    LOAD_LOSS,
    SHARES_BACK,
    Events,
    LoadLosses,
    Restoration,
    simulate_event,
    simulate_events,
)
from gridrisk.simulate.exposure.assets import Assets
from gridrisk.simulate.exposure.direct_failures import DirectFailures
from gridrisk.simulate.exposure.failure_model import FailureModel
from gridrisk.simulate.losses.metrics import BY_BUS_AFTER_RESTORATION
from gridrisk.simulate.losses.rows import Columns, combine
from gridrisk.simulate.restoration.prepare import new_recovery, queue_repairs, restoring_engine
from gridrisk.simulate.restoration.records import Recovery, new_timeline
from gridrisk.simulate.restoration.settings import RestorationSettings

_LOSSES_PER_CALL = 50_000
_WORK_PER_CALL = 5_000_000  # failed assets times branches. Only between calls can Python answer Ctrl-C
_RECOVERIES_KEPT = 4  # a study may have thousands of snapshots
_OF_ANY_NETWORK = ("year", "event", "weight", "cost", "repair_cost")
_AC_COLUMNS = {
    "solved_in_ac": False,
    "unstable_islands": 0,
    "undervoltage_buses": 0,
    "overvoltage_buses": 0,
    "min_voltage_pu": np.nan,
    "max_voltage_pu": np.nan,
}


@dataclass(frozen=True)
class Response:
    """All that decides what follows from direct failures, whichever hazard caused them."""

    system: System
    assets: Assets
    booking: BusBooking
    rules: CascadeSettings
    restoration: RestorationSettings | None
    watch_h: tuple[float, ...] = ()
    """Hours after each event at which the loss of each bus is wanted."""
    is_of_ict_alone: bool = False

    def recovery(self, snapshot: int) -> Recovery:
        if (known := self._recoveries.get(snapshot)) is None:
            settings, per_mw = self.restoration or RestorationSettings(), self.booking.customers_per_mw[snapshot]
            known = new_recovery(self.system, snapshot, settings, per_mw, self.watch_h)
            if len(self._recoveries) < _RECOVERIES_KEPT:
                self._recoveries[snapshot] = known
        return known

    @functools.cached_property
    def _recoveries(self) -> dict[int, Recovery]:
        return {}


@dataclass(frozen=True)
class Consequences:
    events: dict[str, NDArray[Any]]
    """The columns of the event table."""
    by_bus: Columns
    tally: Floats
    """See `outcome.Ledger`."""
    watched: Columns
    """One row for each event and load that goes short: `event` and `bus` as row numbers, and `lost_mw` and
    `customers` with a column for each of `Response.watch_h`."""


class EventGroup:
    """Damaging events of one hazard in the kernels' form, with room for what becomes of them."""

    def __init__(self, response: Response, failure_model: FailureModel, failed: DirectFailures) -> None:
        self.response, self.failed = response, failed
        catalogue, any_cascade = failed.catalogue, response.system.cascades[0]
        self.snapshot = failure_model.snapshots(catalogue)
        self._settings = response.restoration or RestorationSettings()
        self.events = Events(
            key=catalogue.key,
            weight=catalogue.weight,
            damage=failed.staged_damage(response.assets),
            queue=queue_repairs(
                self._settings.priority, response.assets, failed.event, failed.asset, failed.effort, len(catalogue)
            ),
            outcomes=np.zeros(len(catalogue), dtype=OUTCOME),
            recovery_h=np.zeros((len(catalogue), len(SHARES_BACK))),
        )
        self.more_columns: dict[str, NDArray[Any]] = {}
        self._ledger = new_ledger(any_cascade.grid, any_cascade.ict)
        room = _LOSSES_PER_CALL + len(any_cascade.counted.loads)
        self._scratch = LoadLosses(
            np.zeros(room, dtype=LOAD_LOSS), np.zeros((room, len(response.watch_h))), np.zeros(1, dtype=np.int64)
        )
        self._load_losses, self._watched_mw = [self._scratch.rows[:0]], [self._scratch.watched_mw[:0]]

    def run_in_dc(self, rows: Ints) -> None:
        """Also with no rows, so that a run without damage compiles what workers will need."""
        size = self.failed.assets_per_event() * len(self.response.system.network.branches)
        for snapshot in np.unique(self.snapshot[rows]).tolist() or [0]:
            cascade, waiting = self.response.system.cascades[snapshot], rows[self.snapshot[rows] == snapshot]
            work = self._set_up(snapshot)
            while True:
                some = waiting[: np.searchsorted(np.cumsum(size[waiting]), _WORK_PER_CALL) + 1]
                done = simulate_events(cascade, work, self.restoration, self.events, some, self._scratch)
                self._collect_losses()
                if not len(waiting := waiting[done:]):
                    break

    def run_in_ac(self, rows: Ints) -> None:
        system, rules = self.response.system, self.response.rules.ac
        self.more_columns = {name: np.full(len(self.snapshot), blank) for name, blank in _AC_COLUMNS.items()}
        for snapshot in np.unique(self.snapshot[rows]).tolist():
            cascade, work = system.cascades[snapshot], self._set_up(snapshot)
            ac = AcRounds(system.cases[snapshot].engine, rules)
            restoring_ac = AcRounds(restoring_engine(system, snapshot, self._settings), rules)
            for row in rows[self.snapshot[rows] == snapshot].tolist():
                simulate_event(cascade, work, self.restoration, self.events, row, self._scratch, ac, restoring_ac)
                self._collect_losses()
                found = ac.columns(system.in_area & ~system.network.buses.is_auxiliary)
                for name, value in {**found, "solved_in_ac": True}.items():
                    self.more_columns[name][row] = round(value, DECIMALS)

    def _set_up(self, snapshot: int) -> Workspace:
        """Snapshots may differ in topology, so each has its own scratch space. `restoration` is that of the last."""
        response, cascade = self.response, self.response.system.cascades[snapshot]
        recovery, most_jobs = response.recovery(snapshot), int(self.failed.assets_per_event().max(initial=0))
        timeline = new_timeline(recovery, len(cascade.ict.node_key), most_jobs)
        self.restoration = Restoration(response.restoration is not None, recovery, timeline)
        return new_workspace(cascade)._replace(ledger=self._ledger)

    def _collect_losses(self) -> None:
        listed, self._scratch.listed[0] = self._scratch.listed[0], 0
        self._load_losses.append(self._scratch.rows[:listed].copy())
        self._watched_mw.append(self._scratch.watched_mw[:listed].copy())

    def consequences(self) -> Consequences:
        response, failed, catalogue = self.response, self.failed, self.failed.catalogue
        load_losses = np.concatenate(self._load_losses)
        by_bus = losses_by_bus(
            response.booking, response.system, response.assets, failed, self.snapshot, load_losses, response.restoration
        )
        columns = {
            "year": catalogue.year,
            "event": catalogue.event,
            "snapshot": np.array([case.name for case in response.system.cases])[self.snapshot],
            "weight": catalogue.weight,
            **{name: self.events.outcomes[name].round(DECIMALS) for name in OUTCOME.names or ()},
        }
        if response.restoration is not None:
            by_event = combine({name: by_bus[name] for name in ("event", *BY_BUS_AFTER_RESTORATION)}, ["event"])
            columns |= {name: by_event[name].round(DECIMALS) for name in BY_BUS_AFTER_RESTORATION}
            columns |= dict(zip(SHARES_BACK, self.events.recovery_h.round(DECIMALS).T, strict=True))
            columns["repair_cost"] = np.bincount(failed.event, failed.repair_cost, len(catalogue)).astype(float)
        if response.system.ict_network is not None:
            columns |= _structure_lost(response.system.cascades[0].counted.intact_ict, self.events.outcomes)
        if len(shutdowns := response.assets.of_class("nuclear_shutdown")):
            is_shutdown = np.isin(failed.asset, shutdowns)
            columns["nuclear_shutdowns"] = np.bincount(failed.event[is_shutdown], minlength=len(catalogue))
        columns |= self.more_columns
        if response.is_of_ict_alone:
            columns = {name: own for name, own in columns.items() if name in _OF_ANY_NETWORK or name.startswith("ict_")}
            by_bus = {name: by_bus[name] for name in ("event", "bus")}
        columns |= catalogue.columns
        return Consequences(columns, by_bus, self._ledger.tally, self._watched(load_losses))

    def _watched(self, load_losses: NDArray[Any]) -> Columns:
        event, bus = load_losses["event"], self.response.system.network.units.bus[load_losses["unit"]]
        lost_mw, per_mw = np.concatenate(self._watched_mw), self.response.booking.customers_per_mw
        return {
            "event": event,
            "bus": bus,
            "lost_mw": lost_mw,
            "customers": lost_mw * per_mw[self.snapshot[event], bus][:, None],
        }


def _structure_lost(intact: Structure, outcomes: NDArray[Any]) -> Columns:
    """How much worse than the intact ICT network each event leaves it. A figure that improves is no loss."""
    changes = {
        "ict_splits": outcomes["ict_parts"] - intact.parts,
        "ict_path_length_rise": outcomes["ict_path_length"] - intact.path_length,
        "ict_clustering_loss": 100 * (intact.clustering - outcomes["ict_clustering"]) / (intact.clustering or 1.0),
    }
    return {name: np.maximum(change, 0).round(DECIMALS) for name, change in changes.items()}


def simulate_group(response: Response, failure_model: FailureModel, failed: DirectFailures) -> EventGroup:
    group, mode = EventGroup(response, failure_model, failed), response.rules.power_flow
    is_ac = np.full(len(failed.catalogue), mode == "ac")
    if mode == "mixed":
        trial = EventGroup(replace(response, restoration=None), failure_model, failed)
        trial.run_in_dc(np.arange(len(is_ac)))
        branches_out = trial.events.outcomes["lines_out"] + trial.events.outcomes["transformers_out"]
        is_ac = (branches_out >= response.rules.ac.severe_branches_out) | (trial.events.outcomes["load_lost_mw"] > 0)
    group.run_in_dc(np.flatnonzero(~is_ac))
    if mode != "dc":
        group.run_in_ac(np.flatnonzero(is_ac))
    return group


def consequences(response: Response, failure_model: FailureModel, failed: DirectFailures) -> Consequences:
    return simulate_group(response, failure_model, failed).consequences()
