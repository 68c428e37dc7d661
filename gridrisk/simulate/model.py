"""A study with its files read: all that a worker needs to simulate any year."""

from dataclasses import dataclass, field, replace

import numpy as np

from gridrisk.core import notes
from gridrisk.core.errors import InputError, Problems
from gridrisk.core.jit import compiling_alone
from gridrisk.grid.load import load_network
from gridrisk.grid.rules import CascadeSettings
from gridrisk.simulate.ac_base import ready_for_ac
from gridrisk.simulate.assets import Assets, list_assets
from gridrisk.simulate.importance import Importance
from gridrisk.simulate.peril import Peril, build_peril
from gridrisk.simulate.places import Places, build_places
from gridrisk.simulate.restoration.settings import RestorationSettings
from gridrisk.simulate.sampling_settings import Precision
from gridrisk.simulate.study import Study
from gridrisk.simulate.system import System, build_system


@dataclass(frozen=True)
class Model:
    system: System
    assets: Assets
    perils: dict[str, Peril]
    places: Places
    rules: CascadeSettings
    restoration: RestorationSettings | None
    precision: Precision | None
    notes: notes.Notes
    importance: dict[str, Importance] = field(default_factory=dict)
    """By hazard. Empty in a plain run."""

    def oversampling(self, hazard: str) -> int:
        return self.importance[hazard].oversampling if hazard in self.importance else 1


def build_model(study: Study) -> Model:
    with notes.collecting() as noted:
        system = build_system(load_network(study.grid), study.grid, study.cascade, study.ict)
        system = ready_for_ac(system, study.grid, study.cascade)
        shutdown = study.nuclear_shutdown
        nuclear_units = shutdown.units(system.network, system.in_area) if shutdown else np.empty(0, np.int64)
        assets = list_assets(system, nuclear_units)
        perils, problems = {}, Problems()
        for name in study.hazards.chosen():
            with problems.gathering():
                perils[name] = build_peril(study, name, system, assets)
        problems.raise_any()
        if len(perils) > 1 and any(peril.hazard.is_scenario for peril in perils.values()):
            raise InputError("hazards: a scenario has no yearly rate, so it needs a study of its own.")
        if study.restoration is not None:
            _note_default_prices(study.restoration)
        places = build_places(system, assets, study.restoration)
        model = Model(system, assets, perils, places, study.cascade, study.restoration, study.sampling.precision, noted)
        return _with_importance(model, study) if study.sampling.importance else model


def _note_default_prices(settings: RestorationSettings) -> None:
    defaults = RestorationSettings()
    if settings.value_of_lost_load_per_mwh == defaults.value_of_lost_load_per_mwh:
        notes.assume(f"Lost load is valued at {settings.value_of_lost_load_per_mwh:,.0f} a MWh.")
    if settings.repairs == defaults.repairs:
        notes.assume("Repair times and costs are the built-in, illustrative ones.")


def _with_importance(model: Model, study: Study) -> Model:
    from gridrisk.simulate.pilot import learn_importance  # the pilot runs a Model

    if any(peril.hazard.is_scenario for peril in model.perils.values()):
        raise InputError("sampling.importance: a scenario has one event, so there is nothing to choose among.")
    with compiling_alone():
        learnt = {name: learn_importance(model, peril, study.sampling) for name, peril in model.perils.items()}
    return replace(model, importance=learnt)
