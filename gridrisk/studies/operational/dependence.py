"""The ways in which a fault can take sound elements with it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gridrisk.core.errors import InputError, suggestion
from gridrisk.studies.contingencies.elements import BRANCH_KINDS, Element, Inventory, Part
from gridrisk.studies.contingencies.kernel import BRANCH, NODE
from gridrisk.studies.contingencies.outages import Outage
from gridrisk.studies.operational.settings import Dependence


class Spreading(NamedTuple):
    fault: int
    """Its row among the faults."""
    words: str
    parts: tuple[Part, ...]
    probability: float
    """Given the fault."""


def find_faults(inventory: Inventory, faults: Sequence[Outage], name: str, key: str) -> list[int]:
    """The rows of a component with a rate: a T-line or common mode by its name, or an element."""
    groups = [row for row, fault in enumerate(faults) if fault.kind in ("T-line", "common mode")]
    if named := [row for row in groups if name in (faults[row].id, faults[row].name)]:
        return named
    parts = set(inventory.parts_of([name], key))
    rows = [row for row, fault in enumerate(faults) if fault.kind != "common mode" and parts & set(fault.parts)]
    if not rows:
        hint = suggestion(name, [fault.id for fault in faults])
        raise InputError(f"{key}: '{name}' has no rate and repair time in `outages`. {hint}")
    return rows


def list_spreadings(inventory: Inventory, faults: Sequence[Outage], settings: Dependence) -> list[Spreading]:
    spreadings = list(_by_protection(inventory, faults, settings))
    for position, cascade in enumerate(settings.cascading):
        key = f"dependence.cascading.{position}"
        parts, words = inventory.parts_of(cascade.trips, f"{key}.trips"), f"cascading to {', '.join(cascade.trips)}"
        rows = find_faults(inventory, faults, cascade.after, f"{key}.after")
        spreadings += [Spreading(row, words, parts, cascade.probability) for row in rows]
    return spreadings


def _by_protection(inventory: Inventory, faults: Sequence[Outage], settings: Dependence) -> Iterator[Spreading]:
    if not (settings.fails_to_trip or settings.unwanted_trip):
        return
    busbar = {e.parts[0].target: e for e in reversed(inventory.elements) if e.kind == "busbar"}
    branches_at: dict[int, list[Element]] = defaultdict(list)
    for element in inventory.elements:
        for node in _ends(inventory, element.parts) if element.kind in BRANCH_KINDS else []:
            branches_at[node].append(element)
    for row, fault in enumerate(faults):
        ends = [node for node in _ends(inventory, fault.parts) if node in busbar]
        beyond = {node: [e for e in branches_at[node] if e.parts[0] not in fault.parts] for node in ends}
        # Where only the sections of a T-line meet, there is no breaker to fail.
        breakers = [node for node in ends if beyond[node] or len(branches_at[node]) == 1]
        if defect := settings.fails_to_trip:
            for node in breakers:
                yield Spreading(row, f"fails to trip at {busbar[node].id}", (Part(NODE, node),), defect.chance())
        if defect := settings.unwanted_trip:
            for neighbour in {e.id: e for node in ends for e in beyond[node]}.values():
                yield Spreading(row, f"unwanted trip of {neighbour.id}", neighbour.parts, defect.chance())


def _ends(inventory: Inventory, parts: Sequence[Part]) -> list[int]:
    branches, rows = inventory.engine.network.branches, [part.target for part in parts if part.kind == BRANCH]
    return (
        sorted(set(inventory.engine.bus_node[[*branches.from_bus[rows], *branches.to_bus[rows]]].tolist()))
        if rows
        else []
    )
