"""A study with its files read: all that a worker needs to simulate any year."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gridrisk.core import notes
from gridrisk.core.compilation import load_kernels
from gridrisk.core.errors import InputError, Problems
from gridrisk.core.stages import stage
from gridrisk.core.usual_keys import question_keys
from gridrisk.fragility.settings import Fragility
from gridrisk.grid.drawings import require_geography
from gridrisk.grid.load import load_network
from gridrisk.grid.network import Network
from gridrisk.grid.rules import CascadeSettings
from gridrisk.grid.stand_in import stand_in_network
from gridrisk.simulate.cascade.ac_base import ready_for_ac
from gridrisk.simulate.cascade.system import System, build_system
from gridrisk.simulate.consequences.by_bus import BusBooking, book_to_buses
from gridrisk.simulate.consequences.events import Response
from gridrisk.simulate.distribution.layer import Layer, build_layer
from gridrisk.simulate.exposure.areas import AreaFile, Areas, areas_at_buses, require_inside, with_customers_of
from gridrisk.simulate.exposure.assets import Assets, list_assets
from gridrisk.simulate.exposure.failure_model import FailureModel, build_failure_model
from gridrisk.simulate.exposure.repairs import Repairs
from gridrisk.simulate.losses.by_event import Span
from gridrisk.simulate.restoration.settings import RestorationSettings
from gridrisk.simulate.sampling.importance import Importance
from gridrisk.simulate.sampling.pilot import learn_importance
from gridrisk.simulate.study.file import Study
from gridrisk.simulate.study.placeholders import warn_of_placeholders


@dataclass(frozen=True)
class Model:
    study: Study
    system: System
    assets: Assets
    failure_models: dict[str, FailureModel]
    booking: BusBooking
    notes: notes.Notes
    importance: dict[str, Importance] = field(default_factory=dict)
    """By hazard. Empty in a plain run."""
    layers: dict[str, Layer] = field(default_factory=dict)
    """By hazard. Empty without the `distribution` block."""

    def span(self, hazard: str) -> Span:
        own = self.failure_models[hazard]
        return Span(own.years, self.oversampling(hazard), own.hazard.is_scenario, own.hazard.catalogue_years)

    @property
    def rules(self) -> CascadeSettings:
        return self.study.cascade

    @property
    def restoration(self) -> RestorationSettings | None:
        return self.study.restoration

    @property
    def is_scenario(self) -> bool:
        return any(failure_model.hazard.is_scenario for failure_model in self.failure_models.values())

    @property
    def repairs(self) -> Repairs | None:
        return self.restoration.repairs if self.restoration else None

    @functools.cached_property
    def response(self) -> Response:
        return Response(
            self.system,
            self.assets,
            self.booking,
            self.rules,
            self.restoration,
            is_of_ict_alone=self.study.is_of_ict_alone,
        )

    @property
    def hazard_terms(self) -> dict[str, dict[str, Any]]:
        """As a result folder stores them for its pages."""
        return {name: own.kind.terms._asdict() for name, own in self.failure_models.items()}

    def oversampling(self, hazard: str) -> int:
        return self.importance[hazard].oversampling if hazard in self.importance else 1


def build_model(study: Study) -> Model:
    return Builder().model(study)


class Builder:
    """Builds a model part by part. Studies of variants override the parts that they share or change."""

    def model(self, study: Study) -> Model:
        with notes.collecting() as noted:
            question_keys(study)
            warn_of_placeholders([name for name in study.hazards.chosen() if name in study.placeholders])
            with stage("Reading the grid"):
                system = self.system(study)
            assets, failure_models, problems = self.assets(study, system), {}, Problems()
            for name in study.hazards.chosen():
                with problems.gathering(), stage(f"Reading the {name} hazard"):
                    failure_models[name] = self.failure_model(study, name, system, assets)
            problems.raise_any()
            if any(failure_model.hazard.is_scenario for failure_model in failure_models.values()):
                _require_plain_scenario(study)
            if study.nuclear_shutdown and not any(
                own.kind.shuts_down_nuclear_plants for own in failure_models.values()
            ):
                notes.assume("nuclear_shutdown has no effect: plants shut down only in earthquakes.")
            if study.distribution and not study.has_grid and study.fragility != Fragility():
                notes.warn("fragility: has no effect without a grid. The areas' curves go under distribution.outages.")
            if study.calibration is not None:
                study.calibration.question(study)
            if study.restoration is not None and (study.has_grid or study.ict):
                _note_default_prices(study.restoration)
            model = Model(study, system, assets, failure_models, self.booking(study, system, assets), noted)
            learnt = {name: self.importance(model, name) for name in failure_models if study.sampling.importance}
            layers = {
                name: build_layer(study.distribution, own) for name, own in failure_models.items() if study.distribution
            }
        return replace(model, importance=learnt, layers=layers)

    def network(self, study: Study) -> Network:
        file = AreaFile(study.distribution.areas) if study.distribution and study.distribution.areas else None
        if file and not study.has_grid:
            network = file.stand_in_network()
        elif not study.has_grid:
            network = stand_in_network("no grid", ["none"], 0.0, 0.0, "")
        else:
            network = load_network(study.grid)
            require_geography(network, study.grid)
        return with_customers_of(file.on(network, study.has_grid), network) if file else network

    def areas(self, study: Study, system: System) -> Areas | None:
        if study.distribution is None or study.restoration is None:
            return None
        if study.distribution.areas is None:
            return areas_at_buses(system.network, system.in_area, study.restoration.customers_per_mw)
        areas = AreaFile(study.distribution.areas).on(system.network, study.has_grid)
        require_inside(areas, system.in_area)
        return areas

    def system(self, study: Study, like: System | None = None) -> System:
        network = like.network if like else self.network(study)
        ict = study.ict.on_its_own() if study.ict and not study.has_grid else study.ict
        system = build_system(network, study.grid, study.cascade, ict, like=like)
        return ready_for_ac(system, study.grid, study.cascade)

    def assets(self, study: Study, system: System) -> Assets:
        shutdown = study.nuclear_shutdown
        nuclear = shutdown.units(system.network, system.in_area) if shutdown else np.empty(0, np.int64)
        assets = list_assets(system, nuclear)
        return assets.take(np.char.startswith(assets.asset_class, "ict_")) if study.is_of_ict_alone else assets

    def failure_model(self, study: Study, name: str, system: System, assets: Assets) -> FailureModel:
        return build_failure_model(study.failure_settings(name), system, assets, areas=self.areas(study, system))

    def booking(self, study: Study, system: System, assets: Assets) -> BusBooking:
        return book_to_buses(system, assets, study.restoration)

    def importance(self, model: Model, name: str) -> Importance:
        with stage(f"Pilot run for importance sampling ({name})"):
            return load_kernels(
                lambda: learn_importance(model.response, model.failure_models[name], model.study.sampling)
            )


def _require_plain_scenario(study: Study) -> None:
    if len(study.hazards.chosen()) > 1:
        raise InputError("hazards: a scenario has no yearly rate, so it needs a study of its own.")
    if study.sampling.importance:
        raise InputError("sampling.importance: a scenario has one event, so there is nothing to choose among.")


def _note_default_prices(settings: RestorationSettings) -> None:
    defaults = RestorationSettings()
    if settings.value_of_lost_load_per_mwh == defaults.value_of_lost_load_per_mwh:
        notes.assume(f"Lost load is valued at {settings.value_of_lost_load_per_mwh:,.0f} a MWh.")
    if settings.repairs == defaults.repairs:
        notes.assume("Repair times and costs are the built-in, illustrative ones.")
