"""One chosen set of failures, and what follows from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrisk.core.errors import InputError, Problems, suggestion
from gridrisk.core.streams import stream
from gridrisk.grid.balance import balance_islands
from gridrisk.grid.flow import solve_flows
from gridrisk.grid.kinds import CAUSE_NAMES
from gridrisk.grid.network import Elements
from gridrisk.grid.state import outages, overloads
from gridrisk.simulate.cascade import Cascade, Damage, Workspace, apply_damage, new_workspace, run_events
from gridrisk.simulate.coupling import update_visibility
from gridrisk.simulate.outcome import BRANCH, DECIMALS, ICT_LINK, ICT_NODE, NODE, OUTCOME, UNIT, count_grid, count_ict
from gridrisk.simulate.system import System


@dataclass(frozen=True)
class Scenario:
    """The state in which a set of failures ends."""

    metrics: dict[str, float]
    flows_mw: dict[str, float]
    """Active power at the from (high-voltage) side of each branch in service."""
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


def run_scenario(system: System, fail: Iterable[str], *, cascade: bool, snapshot: str | None, seed: int) -> Scenario:
    """Without a named snapshot, the most likely one is taken."""
    names = [case.name for case in system.cases]
    if snapshot is not None and snapshot not in names:
        raise InputError(f"snapshot: the study has no snapshot '{snapshot}'. {suggestion(snapshot, names)}")
    row = names.index(snapshot) if snapshot else int(np.argmax([case.probability for case in system.cases]))
    fixed, damage = system.cascades[row], named_damage(system, fail)
    work, outcomes = new_workspace(fixed), np.zeros(1, dtype=OUTCOME)
    keys = np.array([stream(seed, "scenario")])
    if cascade:
        run_events(fixed, work, damage, np.array([0]), keys, np.ones(1), outcomes)
    else:
        _first_flow(fixed, work, damage, keys[0], outcomes[0])
    branches, state = system.network.branches, work.state
    flows_mw: dict[str, float] = {}
    for element, flow_mw in zip(branches.element_ids.tolist(), state.flow_mw.tolist(), strict=True):
        flows_mw[element] = flows_mw.get(element, 0.0) + flow_mw
    return Scenario(
        metrics={name: outcomes[name].round(DECIMALS).item() for name in OUTCOME.names or ()},
        flows_mw=flows_mw,
        outages={str(branches.ids[b]): CAUSE_NAMES[state.cause[b]] for b in outages(state)},
        overloads={
            str(branches.ids[b]): float(abs(state.flow_mw[b]) / fixed.grid.point.rating_mw[b]) for b in overloads(state)
        },
    )


def _first_flow(cascade: Cascade, work: Workspace, damage: Damage, key: np.uint64, outcome: Any) -> None:
    apply_damage(cascade, work, damage, 0)
    balance_islands(cascade.grid, work.state)
    update_visibility(cascade.ict, cascade.coupling, work.state, work.ict_state, work.operator.sees, key)
    solve_flows(cascade.grid, work.state)
    count_grid(cascade.grid, work.state, cascade.counted, work.ledger, 1.0, outcome)
    count_ict(cascade.ict, work.ict_state, cascade.counted, work.ledger, 1.0, outcome)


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
        if not found:
            hint = suggestion(name, np.concatenate([table.ids for table in tables.values()]))
            problems.add(f"--fail {name}: {network.name} has no such element in service. {hint}")
        entries += found
    problems.raise_any()
    kind, target = np.array(sorted(entries), dtype=np.int64).reshape(-1, 2).T.copy()
    return Damage(np.array([0, len(kind)]), kind, target)
