"""What was read from a study or a grid file."""

from dataclasses import dataclass

import numpy as np

from gridrisk.core.notes import Notes
from gridrisk.grid.kinds import EXTERNAL, LINE, LOAD, TRANSFORMER
from gridrisk.simulate.model import Model
from gridrisk.simulate.system import System


@dataclass(frozen=True)
class Description:
    """Findings in words by topic, with the warnings and assumptions met on the way."""

    findings: dict[str, str]
    warnings: list[str]
    assumptions: list[str]


def describe(system: System, model: Model | None, noted: Notes) -> Description:
    network = system.network
    branches, units = network.branches, network.units
    findings = {
        "Grid": (
            f"{network.name}: {len(network.buses):,} buses, {(branches.kind == LINE).sum():,} lines, "
            f"{(branches.kind == TRANSFORMER).sum():,} transformers, {units.is_plant.sum():,} plants, "
            f"{((units.kind == EXTERNAL) & ~units.is_plant).sum():,} external grids, "
            f"{(units.kind == LOAD).sum():,} loads"
        ),
        "Islands": f"{network.bus_island.max() + 1:,}",
        "Area": f"{system.in_area.sum():,} buses",
    }
    for case, cascade in zip(system.cases, system.cascades, strict=True):
        load_mw = -np.minimum(case.power_mw[cascade.counted.loads], 0).sum()
        loading = np.abs(cascade.grid.point.flow_mw) / case.rating_mw
        highest = f", highest loading {loading.max():.0%} ({branches.ids[loading.argmax()]})" if loading.any() else ""
        findings[f"Snapshot {case.name}"] = (
            f"probability {case.probability:.3g}, {load_mw:,.1f} MW of load in the area{highest}"
        )
    if graph := system.ict_network:
        findings["ICT"] = f"{graph.name}: {len(graph.node_ids):,} nodes, {len(graph.link_ids):,} links"
    for name, peril in model.perils.items() if model else []:
        findings[name.capitalize()] = (
            f"{peril.years:,} years of {peril.hazard.events_per_year:.3g} events each, "
            f"at {len(peril.exposure.sites):,} points of {len(np.unique(peril.exposure.part_asset)):,} assets"
        )
    return Description(findings, noted.warnings, noted.assumptions)
