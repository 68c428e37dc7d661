"""One chosen set of failures, and what follows from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrisk.core.arrays import Floats
from gridrisk.core.errors import InputError, suggestion
from gridrisk.core.rounding import DECIMALS
from gridrisk.core.streams import stream
from gridrisk.grid.ac.rounds import AcRounds
from gridrisk.grid.engine.state import Grid, GridState, no_feeders, outages, overloads
from gridrisk.grid.kinds import CAUSE_NAMES
from gridrisk.grid.network import Elements
from gridrisk.grid.rules import AcSettings
from gridrisk.simulate.cascade.loop import Damage, Workspace, count, new_workspace, play
from gridrisk.simulate.cascade.outcome import OUTCOME
from gridrisk.simulate.cascade.system import System
from gridrisk.simulate.consequences.by_bus import customers_per_mw
from gridrisk.simulate.consequences.event_loop import SHARES_BACK
from gridrisk.simulate.exposure.assets import Assets
from gridrisk.simulate.exposure.forced_outages import assets_to_fail
from gridrisk.simulate.exposure.repairs import class_effort
from gridrisk.simulate.restoration.accounts import note_recovery_times
from gridrisk.simulate.restoration.prepare import new_recovery, queue_repairs, restoring_engine
from gridrisk.simulate.restoration.records import new_timeline
from gridrisk.simulate.restoration.settings import RestorationSettings
from gridrisk.simulate.restoration.timeline import restore


@dataclass(frozen=True)
class Scenario:
    """The state in which a set of failures ends."""

    metrics: dict[str, float]
    """Named as in the event table."""
    flows_mw: dict[str, float]
    """Active power at the from (high-voltage) side of each branch."""
    outages: dict[str, str]
    """The branches that went out, in order, each with its cause."""
    overloads: dict[str, float]
    """The loading of the branches left overloaded, as a share of their rating."""

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.metrics,
            "flows_mw": self.flows_mw,
            "outages": self.outages,
            "overloads": self.overloads,
        }


def run_scenario(
    system: System,
    fail: Iterable[str],
    *,
    cascade: bool,
    snapshot: str | None,
    seed: int,
    ac: AcSettings | None = None,
    restoration: RestorationSettings | None = None,
) -> Scenario:
    """Without a named snapshot, the most likely one is taken. With `ac`, flows are AC."""
    row, failed = _snapshot_row(system, snapshot), assets_to_fail(system, fail)
    fixed, key, outcomes = system.cascades[row], stream(seed, "scenario"), np.zeros(1, dtype=OUTCOME)
    if not cascade:  # the flows without the failed elements, and with nothing tripped
        fixed = fixed._replace(grid=fixed.grid._replace(feeders=no_feeders(len(system.network.branches))))
    work, ac_rounds = new_workspace(fixed), None if ac is None else AcRounds(system.cases[row].engine, ac)
    play(fixed, work, _as_one_event(failed), 0, key, outcomes[0], ac_rounds, None if cascade else _UntilFirstFlow())
    count(fixed, work, 1.0, outcomes[0])
    metrics = {name: outcomes[name].round(DECIMALS).item() for name in OUTCOME.names or ()}
    ended = _end_state(system, fixed.grid, work.state, ac_rounds, metrics)
    if cascade and restoration:
        ended.metrics.update(_restored(system, row, work, failed, restoration, key, ac))
    return ended


class _UntilFirstFlow:
    def flows_solved(self, grid: Grid) -> bool:
        return False

    def round_ended(self, result: int) -> None:
        """No round is played to its end."""


def named_damage(system: System, fail: Iterable[str]) -> Damage:
    """The damage of one event, from the user's ids."""
    return _as_one_event(assets_to_fail(system, fail))


def _as_one_event(failed: Assets) -> Damage:
    return failed.damage(np.zeros(len(failed), dtype=np.int64), np.arange(len(failed)), 1)


def _snapshot_row(system: System, snapshot: str | None) -> int:
    names = [case.name for case in system.cases]
    if snapshot is None:
        return int(np.argmax([case.probability for case in system.cases]))
    if snapshot not in names:
        raise InputError(f"snapshot: the study has no snapshot '{snapshot}'. {suggestion(snapshot, names)}")
    return names.index(snapshot)


def _end_state(
    system: System, grid: Grid, state: GridState, ac: AcRounds | None, metrics: dict[str, float]
) -> Scenario:
    network = system.network
    ids, loading = network.branches.ids, np.abs(state.flow_mw) / grid.point.rating_mw
    # A phase shifter would drive a DC flow round a dead ring.
    flow_mw = np.where(state.supply.sources[state.islands.of_node[grid.topology.from_node]] > 0, state.flow_mw, 0)
    if ac:
        found = ac.columns(system.in_area & ~network.buses.is_auxiliary)
        metrics |= {name: value for name, value in found.items() if not np.isnan(value)}
    return Scenario(
        metrics=metrics,
        flows_mw=dict.fromkeys(network.out_of_service, 0.0)
        | _by_element(network.branches, ac.flow.flow_mw if ac else flow_mw),
        outages={str(ids[branch]): CAUSE_NAMES[state.cause[branch]] for branch in outages(state)},
        overloads={str(ids[branch]): float(loading[branch]) for branch in overloads(state)},
    )


def _restored(
    system: System,
    snapshot: int,
    work: Workspace,
    failed: Assets,
    settings: RestorationSettings,
    key: np.uint64,
    ac: AcSettings | None,
) -> dict[str, float]:
    """Every repair takes the mean time of its class."""
    cascade, assets = system.cascades[snapshot], np.arange(len(failed))
    effort = class_effort(settings.repairs, ["line_point" if name == "line" else name for name in failed.asset_class])
    queue = queue_repairs(settings.priority, failed, np.zeros_like(assets), assets, effort, 1)
    recovery = new_recovery(system, snapshot, settings, customers_per_mw(system, settings)[snapshot])
    line = new_timeline(recovery, len(cascade.ict.node_key), len(failed))
    restore(
        cascade, work, recovery, queue, 0, key, line, ac and AcRounds(restoring_engine(system, snapshot, settings), ac)
    )
    energy_mwh, recovery_h = line.losses.energy_mwh.sum(), np.zeros(len(SHARES_BACK))
    note_recovery_times(line, np.array(list(SHARES_BACK.values())), recovery_h)
    found = {
        "energy_not_supplied_mwh": energy_mwh,
        "outage_duration_h": line.losses.duration_h.max(initial=0),
        "customers_affected": line.step_customers[0],
        "customer_minutes_lost": 60 * line.losses.customer_h.sum(),
        **dict(zip(SHARES_BACK, recovery_h, strict=True)),
        "cost": energy_mwh * settings.value_of_lost_load_per_mwh + effort.cost.sum(),
        "repair_cost": effort.cost.sum(),
    }
    return {name: round(float(value), DECIMALS) for name, value in found.items()}


def _by_element(branches: Elements, flow_mw: Floats) -> dict[str, float]:
    """Parallel circuits add up. A three-winding transformer goes by its high-voltage winding."""
    flows_mw: dict[str, float] = {}
    for branch, own_mw in zip(branches.ids.tolist(), flow_mw.tolist(), strict=True):
        element, _, part = branch.partition("/")
        name = branch if part in ("mv", "lv") else element
        flows_mw[name] = flows_mw.get(name, 0.0) + own_mw
    return flows_mw
