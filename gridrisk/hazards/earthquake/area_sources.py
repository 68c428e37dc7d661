"""Earthquakes from a source model of zones, points and faults, each a Poisson process."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, SerializationInfo, SerializerFunctionWrapHandler, field_serializer, model_validator

from gridrisk.core import notes
from gridrisk.core.arrays import Bools, Ints
from gridrisk.core.errors import InputError, some_of
from gridrisk.core.settings import Positive
from gridrisk.core.usual import Usual
from gridrisk.files.paths import InputPath
from gridrisk.hazards.base import Alternative, Catalogue, Hazard, Sites, poisson_events
from gridrisk.hazards.earthquake.ground_motion.base import LARGEST_MAGNITUDE
from gridrisk.hazards.earthquake.nrml.elements import is_nrml
from gridrisk.hazards.earthquake.nrml.source_tree import KEY, read_nrml, source_branch_sets, source_model_files
from gridrisk.hazards.earthquake.ruptures.scaling import SCALINGS
from gridrisk.hazards.earthquake.scope import check_scopes
from gridrisk.hazards.earthquake.settings import ShakingSettings, as_alternatives
from gridrisk.hazards.earthquake.shaking import Shaking
from gridrisk.hazards.earthquake.sources.fault_traces import FaultTraces, read_faults
from gridrisk.hazards.earthquake.sources.reach import within_reach
from gridrisk.hazards.earthquake.sources.sampler import Sampler
from gridrisk.hazards.earthquake.sources.source import Source
from gridrisk.hazards.earthquake.sources.zones import ZoneColumns, read_zones

_HIGHEST_RATE = 100_000  # of one source; a run would not end
_REFERENCE_EVENTS = 2**17


class AreaSources(ShakingSettings):
    """Zones, points and faults, with their laws of magnitude."""

    model: Literal["area_sources"] = "area_sources"
    sources: InputPath | None = None
    """A shapefile (zipped or not), GeoJSON or GeoPackage of polygons; or in NRML (.xml), a source model or a logic tree
    of them. Needed unless there are `faults`."""
    columns: ZoneColumns | None = None
    """Needed unless the file uses the default names or ESHM13's."""
    crs: str | None = None
    """The file's coordinate system, if it states none."""
    faults: FaultTraces | None = None
    """Faults from a GIS file of their traces. Their earthquakes come on top of those of `sources`."""
    min_magnitude: Annotated[Positive, Usual(3, 7, hint="It is a moment magnitude.")] = 4.5
    """Smaller earthquakes are left out. The default is ESHM13's lower limit."""
    max_distance_km: Annotated[Positive, Usual(20, 2000, "km")] = 200.0
    """Sources further than this from every asset are left out. The default is our assumption."""
    rupture_area_sigma: Annotated[float, Field(ge=0, le=1)] = 0.0
    """The standard deviation of the decimal logarithm of a rupture's area, which is truncated at two of them."""

    @model_validator(mode="after")
    def _has_sources(self) -> Self:
        if not (self.sources or self.faults):
            raise ValueError("give sources, or faults")
        return self

    @field_serializer("sources", mode="wrap", when_used="json-unless-none")
    def _with_its_models(self, path: Path, serialise: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
        """Where a file stands for its content, a logic tree also stands for the source models that it names."""
        stand_ins = [serialise(path)]
        if (stand_in := (info.context or {}).get("stand_in")) and is_nrml(path):
            with suppress(InputError):  # building the hazard reports it, and pydantic would wrap it here
                stand_ins += map(stand_in, source_model_files(path))
        return " ".join(stand_ins)

    def alternatives(self) -> dict[str, list[Alternative]]:
        sets = source_branch_sets(self.sources, self.branch.sources) if self.sources and is_nrml(self.sources) else []
        return as_alternatives("sources", sets) | super().alternatives()

    def build(self, sites: Sites, measure: str) -> Hazard:
        sources = self._checked(self.sources, self._read_sources(self.sources)) if self.sources else []
        if self.faults:
            faults = read_faults(self.faults, self.min_magnitude, SCALINGS[self.rupture_scaling])
            sources += self._checked(self.faults.file, faults)
            if self.sources:
                notes.assume(f"The earthquakes of {self.faults.file.name} come on top of those of {self.sources.name}.")
        return Earthquakes(self, sources, sites)

    def _read_sources(self, path: Path) -> list[Source]:
        if is_nrml(path):
            if self.columns or self.crs:
                raise InputError(f"{path.name}: NRML fixes its own names and coordinates. Remove columns and crs.")
            notes.assume(f"{path.name}: earthquakes below magnitude {self.min_magnitude:g} are left out.")
            return read_nrml(path, self.branch.sources)
        if self.branch.sources:
            raise InputError(f"{KEY}: {path.name} is no logic tree, and has no branches.")
        return read_zones(path, self.columns, self.crs, self.min_magnitude)

    def _checked(self, path: Path, sources: list[Source]) -> list[Source]:
        """From the smallest magnitude up."""
        sources = [own for source in sources if len((own := source.from_magnitude(self.min_magnitude)).laws.point)]
        if not sources:
            raise InputError(f"{path.name}: no source has earthquakes above magnitude {self.min_magnitude:g}.")
        if huge := dict.fromkeys(own.name for own in sources if own.laws.max_magnitude.max() > LARGEST_MAGNITUDE):
            raise InputError(
                f"{path.name}: source {some_of(huge)} has magnitudes above {LARGEST_MAGNITUDE}, "
                "which no ground-motion model covers."
            )
        if busy := dict.fromkeys(own.name for own in sources if own.laws.annual_rate.max() > _HIGHEST_RATE):
            raise InputError(
                f"{path.name}: source {some_of(busy)} has over {_HIGHEST_RATE:,} earthquakes a year. Check "
                "that its a-value is a decimal logarithm of the yearly count, or raise min_magnitude."
            )
        return sources


class Earthquakes(Shaking):
    def __init__(self, settings: AreaSources, sources: list[Source], sites: Sites) -> None:
        near, self._nearest_km, self._covers = within_reach(sources, sites, settings.max_distance_km)
        models = settings.models_by_region((own.region for own in near), (own.region for own in sources))
        sampler = Sampler(near, models, settings.rupture_scaling, settings.rupture_area_sigma)
        super().__init__(settings, sites, sampler)
        check_scopes(models, near, sites, self._vs30_ms)
        self._reference_events = settings.reference_events or _REFERENCE_EVENTS
        self.events_per_year = float(sampler.laws.annual_rate.sum())

    def outline(self, stream: np.uint64, years: Ints, least_size: float = -np.inf) -> tuple[Catalogue, int]:
        events, law = poisson_events(stream, years, self._sampler.laws.annual_rate)
        return self.sized(events, law, least_size), len(events)

    def reference_catalogue(self) -> Catalogue:
        return self.spread("reference earthquakes", self._nearest_km, self._reference_events)

    def covers(self) -> Bools:
        return self._covers
