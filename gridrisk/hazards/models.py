"""The hazards, and the models that a study can choose for each."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gridrisk.core.settings import Settings, default_model
from gridrisk.hazards.base import HazardSettings
from gridrisk.hazards.earthquake.area_sources import AreaSources
from gridrisk.hazards.earthquake.scenario import Scenario
from gridrisk.hazards.footprints import Footprints
from gridrisk.hazards.storm.max_stable import MaxStableStorms

MEASURES = {"earthquake": "pga_g", "storm": "gust_ms"}

EarthquakeModel = Annotated[
    AreaSources | Scenario | Footprints, Field(discriminator="model"), default_model("area_sources")
]
StormModel = Annotated[MaxStableStorms | Footprints, Field(discriminator="model"), default_model("max_stable")]


class Hazards(Settings):
    """At least one hazard. `null` leaves one out."""

    earthquake: EarthquakeModel | None = None
    """Intensities are peak ground accelerations in g. The default model is `area_sources`."""
    storm: StormModel | None = None
    """Intensities are gusts in m/s. The default model is `max_stable`."""

    @model_validator(mode="after")
    def _at_least_one(self) -> Self:
        if not self.chosen():
            raise ValueError("name a hazard, for example 'storm: {model: max_stable}'")
        return self

    def chosen(self) -> dict[str, HazardSettings]:
        return {name: model for name in MEASURES if (model := getattr(self, name)) is not None}
