"""A study with its files read: all that a worker needs to simulate any year."""

from dataclasses import dataclass

import numpy as np

from gridrisk.core import notes
from gridrisk.core.errors import Problems
from gridrisk.grid.readers import read_network
from gridrisk.simulate.assets import Assets, list_assets
from gridrisk.simulate.peril import Peril, build_peril
from gridrisk.simulate.study import Study
from gridrisk.simulate.system import System, build_system


@dataclass(frozen=True)
class Model:
    system: System
    assets: Assets
    perils: dict[str, Peril]
    notes: notes.Notes


def build_model(study: Study) -> Model:
    with notes.collecting() as noted:
        system = build_system(read_network(study.grid.file), study.grid, study.cascade, study.ict)
        shutdown = study.nuclear_shutdown
        nuclear_units = shutdown.units(system.network, system.in_area) if shutdown else np.empty(0, np.int64)
        assets = list_assets(system, nuclear_units)
        perils, problems = {}, Problems()
        for name in study.hazards.chosen():
            with problems.gathering():
                perils[name] = build_peril(study, name, system, assets)
        problems.raise_any()
    return Model(system, assets, perils, noted)
