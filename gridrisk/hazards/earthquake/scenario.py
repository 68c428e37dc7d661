"""One given earthquake, with many samples of its shaking and damage."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gridrisk.core import notes
from gridrisk.core.arrays import Bools, Ints
from gridrisk.core.settings import NonNegative, Positive
from gridrisk.core.sphere import NearestPoint
from gridrisk.core.usual import Usual
from gridrisk.core.work_limits import Years
from gridrisk.files.paths import InputPath
from gridrisk.hazards.base import Catalogue, Hazard, Sites, numbered_events, weighted_events
from gridrisk.hazards.earthquake.ground_motion.base import DEFAULT_DEPTH_KM, DEFAULT_RAKE_DEG, Magnitude
from gridrisk.hazards.earthquake.nrml.geometry import read_rupture
from gridrisk.hazards.earthquake.ruptures.scaling import for_any_faulting
from gridrisk.hazards.earthquake.scope import check_distance, check_scopes
from gridrisk.hazards.earthquake.settings import ShakingSettings
from gridrisk.hazards.earthquake.shaking import Shaking
from gridrisk.hazards.earthquake.sources.magnitudes import Laws
from gridrisk.hazards.earthquake.sources.sampler import Sampler
from gridrisk.hazards.earthquake.sources.source import USUAL_DEPTH, USUAL_DIP, Plane, Source

_REFERENCE_SAMPLES = 2**14
_REACH_KM = 500.0  # an earthquake further from every asset is taken for a mistake
_POINT_KEYS, _MECHANISM_KEYS = ("magnitude", "lon", "lat"), ("depth_km", "rake_deg")
_PLANE_KEYS = ("strike_deg", "dip_deg", "length_km", "width_km", "top_depth_km")


class Scenario(ShakingSettings):
    """Each "year" is one sample of the same earthquake, so that frequencies are probabilities, given that it occurs."""

    model: Literal["scenario"] = "scenario"
    name: str = "scenario"
    """What the event table calls it."""
    rupture: InputPath | None = None
    """A rupture in NRML. It takes the place of the keys from `magnitude` to `top_depth_km`."""
    magnitude: Magnitude | None = None
    """The moment magnitude."""
    lon: Annotated[float, Field(ge=-180, le=360)] | None = None
    """The longitude of the epicentre."""
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Its latitude."""
    depth_km: Annotated[NonNegative, USUAL_DEPTH] = DEFAULT_DEPTH_KM
    """Of the hypocentre. The default is our assumption."""
    rake_deg: Annotated[float, Field(ge=-180, le=180)] = DEFAULT_RAKE_DEG
    """0 for strike-slip, 90 for reverse and −90 for normal faulting. The default is our assumption."""
    strike_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    """The bearing of the plane, which dips to its right. By default each sample draws its own."""
    dip_deg: Annotated[float, Field(gt=0, le=90), USUAL_DIP] | None = None
    """By default one that is usual for the rake."""
    length_km: Annotated[Positive, Usual(0.1, 1500, "km", refused_above=3000)] | None = None
    """Along the strike, with the hypocentre halfway. By default both sides follow from `rupture_scaling`."""
    width_km: Annotated[Positive, Usual(0.1, 300, "km", refused_above=1000)] | None = None
    """Down the dip."""
    top_depth_km: Annotated[NonNegative, USUAL_DEPTH] | None = None
    """Of the plane's upper edge. By default the hypocentre is halfway down, as far as the ground allows."""
    tectonic_region: str = ""
    """Chooses among the ground-motion models, such as `Subduction Interface`."""
    samples: Years | None = Field(default=None, exclude=True)
    """The number of damage samples: another name for `years`."""

    @model_validator(mode="before")
    @classmethod
    def _samples_are_years(cls, block: Any) -> Any:
        if not isinstance(block, dict) or block.get("samples") is None:
            return block
        if block.get("years") is not None:
            raise ValueError("give only one of samples and years")
        return block | {"years": block["samples"]}

    @model_validator(mode="after")
    def _one_rupture(self) -> Self:
        if self.branch.sources:
            raise ValueError("a scenario has no logic tree of sources, so remove branch.sources")
        if self.rupture:
            if stated := self._changed(*_POINT_KEYS, *_MECHANISM_KEYS, *_PLANE_KEYS):
                raise ValueError(f"the rupture's file holds the whole earthquake, so remove {', '.join(stated)}")
        elif missing := [key for key in _POINT_KEYS if getattr(self, key) is None]:
            raise ValueError(f"give {', '.join(missing)}, or else a rupture in NRML")
        if (self.length_km is None) != (self.width_km is None):
            raise ValueError("give both length_km and width_km, or neither")
        if self.top_depth_km is not None:
            if self.dip_deg is None or self.width_km is None:
                raise ValueError("top_depth_km needs dip_deg, length_km and width_km")
            top_km, bottom_km = self._layer_km()
            if not top_km <= self.depth_km <= bottom_km + 1e-9:
                raise ValueError(f"depth_km must lie on the plane, which reaches from {top_km:g} to {bottom_km:.4g} km")
        return self

    def build(self, sites: Sites, measure: str) -> Hazard:
        source = read_rupture(self.rupture, self.name) if self.rupture else self._source()
        hazard = OneEarthquake(self, replace(source, region=self.tectonic_region), sites)
        for key in self._changed(*_MECHANISM_KEYS, *_PLANE_KEYS):
            if not any(model.distance != "epicentral" or key in model.needs for model in hazard.models):
                notes.warn(f"hazards.earthquake.{key}: has no effect, as {hazard.models[0].model} does not use it.")
        return hazard

    def _changed(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) != Scenario.model_fields[key].default]

    def _layer_km(self) -> tuple[float, float]:
        if self.top_depth_km is None or self.width_km is None or self.dip_deg is None:
            return 0.0, math.inf
        return self.top_depth_km, self.top_depth_km + self.width_km * math.sin(math.radians(self.dip_deg))

    def _source(self) -> Source:
        magnitude, lon, lat, strike_deg, dip_deg = np.array(
            [self.magnitude, self.lon, self.lat, self.strike_deg, self.dip_deg], dtype=float
        ).tolist()
        depths_km, planes = ((self.depth_km, self.depth_km, 1.0),), (Plane(strike_deg, dip_deg, self.rake_deg),)
        source = Source(self.name, Laws.of(1.0, 1.0, magnitude, magnitude), np.array([[lon, lat]]), depths_km, planes)
        if self.length_km is None or self.width_km is None:
            return source
        scaling = for_any_faulting(math.log10(self.length_km * self.width_km), 0.0)
        return replace(source, scaling=scaling, aspect_ratio=self.length_km / self.width_km, layer_km=self._layer_km())


class OneEarthquake(Shaking):
    events_per_year = 1.0
    is_scenario = True

    def __init__(self, settings: Scenario, source: Source, sites: Sites) -> None:
        models = settings.models_by_region([source.region], [source.region])
        sampler = Sampler([source], models, settings.rupture_scaling, also_wanted=frozenset(_MECHANISM_KEYS))
        super().__init__(settings, sites, sampler)
        check_scopes(models, [source], sites, self._vs30_ms)
        self.models, self._samples = sampler.models, settings.reference_events or _REFERENCE_SAMPLES
        ground = source.surface.ground() if source.surface else source.epicentres
        self._nearest_km = float(NearestPoint(sites.lon, sites.lat).to(*ground.T)[1].min())
        for model in self.models:
            check_distance(model, self._nearest_km)
        has_any_strike = bool(sampler.extents) and not source.surface and settings.strike_deg is None
        self.reference_is_exact = settings.residuals is None and len(self.models) == 1 and not has_any_strike

    def outline(self, stream: np.uint64, years: Ints, least_size: float = -np.inf) -> tuple[Catalogue, int]:
        events = numbered_events(stream, years, np.ones(len(years), dtype=np.int64))
        return self.sized(events, np.zeros(len(events), dtype=np.int64)), len(events)

    def reference_catalogue(self) -> Catalogue:
        if self.reference_is_exact:
            only = weighted_events("reference scenario", np.ones(1))
            return self.filled_in(self.sized(only, np.zeros(1, dtype=np.int64)))
        return self.spread("reference scenario", np.zeros(1), self._samples)

    def covers(self) -> Bools:
        return np.full(len(self._places_km), self._nearest_km <= _REACH_KM)
