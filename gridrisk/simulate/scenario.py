"""One chosen set of failures, and what follows from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats
from gridrisk.core.errors import InputError, Problems, suggestion
from gridrisk.core.streams import stream
from gridrisk.grid.ac_rounds import AcRounds
from gridrisk.grid.kinds import CAUSE_NAMES
from gridrisk.grid.network import Elements
from gridrisk.grid.rules import AcSettings
from gridrisk.grid.state import outages, overloads
from gridrisk.simulate.cascade import Damage, new_workspace
from gridrisk.simulate.outcome import BRANCH, DECIMALS, ICT_LINK, ICT_NODE, NODE, OUTCOME, UNIT
from gridrisk.simulate.stepwise import Stepper
from gridrisk.simulate.system import System


@dataclass(frozen=True)
class Scenario:
    """The state in which a set of failures ends."""

    metrics: dict[str, float]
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
    system: System, fail: Iterable[str], *, cascade: bool, snapshot: str | None, seed: int, ac: AcSettings | None = None
) -> Scenario:
    """Without a named snapshot, the most likely one is taken. With `ac`, flows are AC."""
    names = [case.name for case in system.cases]
    if snapshot is not None and snapshot not in names:
        raise InputError(f"snapshot: the study has no snapshot '{snapshot}'. {suggestion(snapshot, names)}")
    row = names.index(snapshot) if snapshot else int(np.argmax([case.probability for case in system.cases]))
    fixed, damage, outcomes = system.cascades[row], named_damage(system, fail), np.zeros(1, dtype=OUTCOME)
    stepper = Stepper(fixed, new_workspace(fixed), None if ac is None else AcRounds(system.engine, ac))
    if cascade:
        stepper.play(damage, 0, stream(seed, "scenario"), outcomes[0])
    else:
        stepper.first_flow(damage, stream(seed, "scenario"))
    stepper.count(1.0, outcomes[0])
    metrics = {name: outcomes[name].round(DECIMALS).item() for name in OUTCOME.names or ()}
    network, state = system.network, stepper.work.state
    ids, loading = network.branches.ids, np.abs(state.flow_mw) / fixed.grid.point.rating_mw
    # A phase shifter would drive a DC flow round a dead ring.
    flow_mw = np.where(state.supply.sources[state.islands.of_node[fixed.grid.topology.from_node]] > 0, state.flow_mw, 0)
    if stepper.ac:
        voltages = stepper.ac.voltages(system.in_area & ~network.buses.is_auxiliary)
        metrics |= {"unstable_islands": stepper.unstable_islands}
        metrics |= {name: value for name, value in voltages.items() if not np.isnan(value)}
    return Scenario(
        metrics=metrics,
        flows_mw=dict.fromkeys(network.out_of_service, 0.0)
        | _by_element(network.branches, stepper.ac.flow.flow_mw if stepper.ac else flow_mw),
        outages={str(ids[branch]): CAUSE_NAMES[state.cause[branch]] for branch in outages(state)},
        overloads={str(ids[branch]): float(loading[branch]) for branch in overloads(state)},
    )


def _by_element(branches: Elements, flow_mw: Floats) -> dict[str, float]:
    """Parallel circuits add up. A three-winding transformer goes by its high-voltage winding."""
    flows_mw: dict[str, float] = {}
    for branch, own_mw in zip(branches.ids.tolist(), flow_mw.tolist(), strict=True):
        element, _, part = branch.partition("/")
        name = branch if part in ("mv", "lv") else element
        flows_mw[name] = flows_mw.get(name, 0.0) + own_mw
    return flows_mw


def named_damage(system: System, fail: Iterable[str]) -> Damage:
    """The damage of one event, from the user's ids. Elements outside the area may fail too."""
    network, graph = system.network, system.ict_network
    tables: dict[int, Elements] = {BRANCH: network.branches, NODE: network.buses, UNIT: network.units}
    if graph is not None:
        tables[ICT_NODE] = Elements(graph.node_ids, graph.node_names)
        tables[ICT_LINK] = Elements(graph.link_ids, graph.link_ids)
    entries, problems = [], Problems()
    for name in fail:
        found = [
            (kind, system.engine.bus_node[row] if kind == NODE else row)
            for kind, table in tables.items()
            for row in np.flatnonzero(table.ids == name if name in table.ids else table.element_ids == name)
        ]
        if not found and name in network.out_of_service:
            notes.warn(f"--fail {name}: it is out of service already.")
        elif not found:
            hint = suggestion(name, np.concatenate([table.ids for table in tables.values()]))
            problems.add(f"--fail {name}: {network.name} has no such element in service. {hint}")
        entries += found
    problems.raise_any()
    kind, target = np.array(sorted(entries), dtype=np.int64).reshape(-1, 2).T.copy()
    return Damage(np.array([0, len(kind)]), kind, target)
