"""Winter storms whose yearly maximum gust is a max-stable field with GEV margins.

On the standard Gumbel scale, one storm is X + W + v − c: magnitude X, Gaussian field W, decay v away from its centre,
and the constant c that makes the yearly maximum a standard Gumbel variable. Each site's law turns that into a gust.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtri

from gridrisk.core import notes
from gridrisk.core.arrays import Bools, Floats, Ints, Keys
from gridrisk.core.doubt import Doubt, Fitted
from gridrisk.core.settings import Count, NonNegative, Positive
from gridrisk.core.streams import derive_each, label, uniform_each
from gridrisk.core.usual import Usual
from gridrisk.hazards.base import Catalogue, Hazard, HazardSettings, Sites, ZonedBound, numbered_events
from gridrisk.hazards.gaussian_field import field_values
from gridrisk.hazards.storm.belt import warn_if_outside_belt
from gridrisk.hazards.storm.gev import reduced_gust
from gridrisk.hazards.storm.margins import LocalClimate, Margins, local_margins
from gridrisk.hazards.storm.plane import tangent_plane
from gridrisk.hazards.storm.storm_count import storms_per_year
from gridrisk.hazards.zones import Zones, zones_of

_MAGNITUDE, _OFFSET, _FIELD, _NUGGET = (label(name) for name in ("magnitude", "offset", "field", "nugget"))
_DIRECTION, _CENTRE = label("direction"), label("centre")
_NUGGET_CELL_KM = 0.5
_REFERENCE_YEARS = 4000
_MOST_REFERENCE_STORMS = 300_000
_CLIMATE_KEYS = ("location_ms", "scale_ms", "local")
_GUMBEL_CLIMATE = {"location_ms": 26.1, "scale_ms": 3.78, "gev_shape": 0.0}  # the same stations, with Gumbel laws

KEYS_THAT_FOLLOW_OTHERS = (*_GUMBEL_CLIMATE, "nugget_range_km")
LENGTH_KM, NUGGET_RANGE_KM = 500.0, 10.8
STORM_SIZE_KM = Usual(10, 20_000, "km")
TrackSpread = Annotated[float, Field(ge=0, le=90), Usual(0, 90, "degrees")]
GevShape = Annotated[float, Field(ge=-0.5, le=0.5), Usual(-0.4, 0.1, hint="A negative shape shortens the tail.")]
_TAIL = Doubt(
    "Tail of the gusts",
    0.68,
    1.32,
    "gust maxima of the region's own stations, for 'gridrisk fit storm'",
    "The standard error of our fit to German stations",
    unless=_CLIMATE_KEYS,
)


class MaxStableStorms(HazardSettings):
    """The defaults are our fit to gust maxima at German stations of the Deutscher Wetterdienst."""

    model: Literal["max_stable"] = "max_stable"
    location_ms: Annotated[Positive, Usual(10, 60, "m/s")] = 26.4
    """Location μ of the law of the winter's largest gust. The default is the median of the stations."""
    scale_ms: Annotated[Positive, Usual(0.5, 12, "m/s")] = 3.87
    """Its scale σ. The default is the median of the stations."""
    gev_shape: Annotated[GevShape, _TAIL] = -0.129
    """Its shape ξ. 0 is the Gumbel law, and below that no gust exceeds μ − σ/ξ. If you give `location_ms`, `scale_ms`
    or `local` without it, they are taken for a Gumbel law, whose defaults are 26.1 and 3.78."""
    local: LocalClimate | None = None
    """μ and σ from stations or rasters. The two constants then serve only where those say nothing."""
    field_sd: Annotated[float, Field(ge=0, le=5)] = 0.915
    """Standard deviation s of the Gaussian field, on the standard Gumbel scale."""
    range_km: Annotated[Positive, Usual(1, 50_000, "km")] = 183.0
    """The field's correlation is exp(−distance / range)."""
    nugget_variance: Annotated[float, Field(ge=0, le=25)] = 0.574
    """Variance of the small-scale roughness that is added to the field."""
    nugget_range_km: Annotated[NonNegative, Usual(0, 100, "km")] = NUGGET_RANGE_KM
    """The roughness has the correlation exp(−distance / range). At 0 no two cells of 500 m share it, which is also
    what a `nugget_variance` means that is given without this key."""
    decay_km: Annotated[Positive, STORM_SIZE_KM] = 460.0
    """L in the decay −d² / 2L² at a distance d from the track."""
    length_km: Annotated[Positive, STORM_SIZE_KM] | None = LENGTH_KM
    """The same along the track, from the storm's centre. With `null` a storm never ends. The default is our choice:
    about the shortest that the stations allow."""
    track_direction_deg: Annotated[float, Usual(-360, 360, "degrees")] = 90.0
    """Where storms head on average, clockwise from north. The default, from west to east, is our assumption."""
    track_spread_deg: TrackSpread = 0.0
    """Each storm's direction is uniform within this angle to either side. At 90, no direction is favoured."""
    failure_order: Literal["simultaneous", "along_track"] = "simultaneous"
    """`along_track` breaks assets in the order in which the storm passes, and lets the grid settle in between."""
    storms_per_year: Annotated[Count, Field(le=100_000)] | None = None
    """By default the ETH study's 30, or as many more as keep 95 % of the gusts above μ across the domain."""
    fitted: Fitted | None = None

    @model_validator(mode="before")
    @classmethod
    def _stated_keys_keep_their_law(cls, block: Any) -> Any:
        if not isinstance(block, dict):
            return block
        is_gumbel = block.get("gev_shape") == 0 or (
            "gev_shape" not in block and any(block.get(key) is not None for key in _CLIMATE_KEYS)
        )
        white = {"nugget_range_km": 0.0} if "nugget_variance" in block else {}
        return (_GUMBEL_CLIMATE if is_gumbel else {}) | white | block

    def build(self, sites: Sites, measure: str) -> Hazard:
        if self.local is None:
            warn_if_outside_belt("hazards.storm: the assets", sites.lon, sites.lat)
            self._state_climate()
        if not self.gev_shape:
            notes.assume("Gusts have Gumbel margins, whose tail is longer than German stations show. See gev_shape.")
        return Storms(self, sites)

    def _state_climate(self) -> None:
        law = {key: getattr(self, key) for key in _GUMBEL_CLIMATE}
        is_default = law in (_GUMBEL_CLIMATE, {key: type(self).model_fields[key].default for key in law})
        gust_ms = self.location_ms + self.scale_ms * reduced_gust(-math.log(-math.log(1 - 1 / 50)), self.gev_shape)
        origin = " It is the median of German weather stations." if is_default else ""
        notes.assume(f"Every place has the same wind climate, with a 50-year gust of {gust_ms:.1f} m/s.{origin}")


class _Axis(NamedTuple):
    """Where centres lie across or along the track: evenly over the domain, with Gaussian tails on both sides."""

    radius_km: float
    decay_km: float

    @property
    def tails_km(self) -> float:
        return math.sqrt(2 * math.pi) * self.decay_km

    @property
    def band_km(self) -> float:
        return 2 * self.radius_km + self.tails_km

    def draw(self, keys: Keys, purpose: np.uint64) -> tuple[Floats, Floats]:
        """Each centre's position, and how far its storm has decayed at the edge of the domain."""
        even_km = (uniform_each(keys, purpose) - 0.5) * self.band_km
        inside_km = np.clip(even_km, -self.radius_km, self.radius_km)
        outside_km = self.decay_km * ndtri(0.5 + (even_km - inside_km) / self.tails_km)
        return inside_km + outside_km, self.decay(outside_km)

    def decay(self, distance_km: Floats) -> Floats:
        return 0.5 * (distance_km / self.decay_km) ** 2


class Storms(Hazard):
    """Storms are ranked by their strength at the domain's nearest point.

    A storm that misses the domain needs a larger magnitude to rank equally. Centres thus have no region
    that cuts them off, and the year's few storms are those that matter most here.
    """

    def __init__(self, settings: MaxStableStorms, sites: Sites) -> None:
        self._settings, plane = settings, tangent_plane(sites.lon, sites.lat)
        law = settings.location_ms, settings.scale_ms, settings.gev_shape
        everywhere = Margins(np.array([settings.location_ms]), np.array([settings.scale_ms]), settings.gev_shape)
        self._margins = local_margins(settings.local, sites, *law) if settings.local else everywhere
        self._east_km, self._north_km = plane.east_km, plane.north_km
        radius_km = 50.0 * math.ceil(np.hypot(self._east_km, self._north_km).max() / 50.0)
        self._across = _Axis(radius_km, settings.decay_km)
        self._along = _Axis(radius_km, settings.length_km) if settings.length_km else None
        self._positions = plane.space_km / settings.range_km
        if settings.nugget_range_km:
            self._nugget_positions = plane.space_km / settings.nugget_range_km
        else:
            cell = np.floor(np.column_stack([self._east_km, self._north_km]) / _NUGGET_CELL_KM).astype(np.int64)
            self._cell_key = derive_each(derive_each(_NUGGET, cell[:, 0] + 2**31), cell[:, 1] + 2**31)
        variance = settings.field_sd**2 + settings.nugget_variance
        self._clip = _gaussian_cut(variance, is_endless=self._along is None)
        region_size = math.prod(axis.band_km / axis.tails_km for axis in (self._across, self._along) if axis)
        self._shift = variance / 2 - math.log(region_size)
        self._count = storms_per_year(settings.storms_per_year, variance, region_size)
        self.events_per_year = float(self._count)

    def catalogue(self, stream: np.uint64, years: Ints) -> Catalogue:
        events = numbered_events(stream, years, np.full(len(years), self._count))
        gaps = -np.log(uniform_each(events.key, _MAGNITUDE)).reshape(len(years), self._count)
        strength = -np.log(np.cumsum(gaps, axis=1)).ravel() - self._shift
        offset_km, decay = self._across.draw(events.key, _OFFSET)
        columns = {"magnitude": strength + decay, "track_offset_km": offset_km}
        if self._along:
            columns["centre_along_track_km"], decay = self._along.draw(events.key, _CENTRE)
            columns["magnitude"] += decay
        if spread_deg := self._settings.track_spread_deg:
            turn_deg = spread_deg * (2 * uniform_each(events.key, _DIRECTION) - 1)
            columns["track_direction_deg"] = (self._settings.track_direction_deg + turn_deg) % 360
        return replace(events, columns=columns, internals={"strength": strength})

    def reference_catalogue(self) -> Catalogue:
        years = min(_REFERENCE_YEARS, math.ceil(_MOST_REFERENCE_STORMS / self._count))
        events = self.catalogue(label("reference storms"), np.arange(1, years + 1))
        return replace(events, weight=events.weight / years)

    def upper_bound(self, catalogue: Catalogue) -> Floats:
        return self._margins.highest_gust_ms(catalogue.internals["strength"] + self._clip)

    def bound_by_zone(self, divisor: Floats, first_site: Ints) -> ZonedBound:
        """A storm that ends strikes little of a continent, which is therefore cut into zones of its own size."""
        is_wide = self._along is not None and self._across.radius_km > self._across.decay_km
        size_km = max(self._across.decay_km, self._across.radius_km / 5) if is_wide else math.inf
        zones = zones_of(np.column_stack([self._east_km, self._north_km]), first_site, size_km)
        return ZonedBound(zones.of_run, partial(self._highest_within, zones, self._margins.divided_by(divisor)))

    def exact_level(self, return_period_years: float) -> Floats:
        sites = np.arange(len(self._positions))
        return self._margins.gust_ms(np.full(len(sites), math.log(return_period_years)), sites)

    def intensity(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        events, sites = np.asarray(events, dtype=np.int64), np.asarray(sites, dtype=np.int64)
        decay = self._decay(catalogue, events, self._east_km[sites], self._north_km[sites])
        gaussian = np.minimum(self._gaussian(catalogue.key, events, sites), self._clip)
        return self._margins.gust_ms(catalogue.columns["magnitude"][events] + gaussian - decay, sites)

    def arrival(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        """Kilometres along the track from the middle of the domain, to the metre."""
        if self._settings.failure_order == "simultaneous":
            return super().arrival(catalogue, events, sites)
        heading = self._heading(catalogue, events)
        return np.round(self._east_km[sites] * np.sin(heading) + self._north_km[sites] * np.cos(heading), 3)

    def covers(self) -> Bools:
        return np.ones(len(self._positions), dtype=bool)

    def _highest_within(self, zones: Zones, margins: Margins, catalogue: Catalogue) -> Floats:
        events = np.arange(len(catalogue))[:, None]
        east_km, north_km = zones.centre_km.T
        decay = self._decay(catalogue, events, east_km, north_km, zones.radius_km)
        strength = catalogue.columns["magnitude"][events] - decay
        return margins.highest_gust_ms(np.minimum(strength, catalogue.internals["strength"][events]) + self._clip)

    def _decay(
        self, catalogue: Catalogue, events: Ints, east_km: Floats, north_km: Floats, nearer_km: Floats | float = 0.0
    ) -> Floats:
        """At some places, or the least that it can be within a distance of them."""
        heading, columns = self._heading(catalogue, events), catalogue.columns
        left_km = north_km * np.sin(heading) - east_km * np.cos(heading) - columns["track_offset_km"][events]
        decay = self._across.decay(np.maximum(np.abs(left_km) - nearer_km, 0.0))
        if self._along:
            ahead_km = east_km * np.sin(heading) + north_km * np.cos(heading) - columns["centre_along_track_km"][events]
            decay += self._along.decay(np.maximum(np.abs(ahead_km) - nearer_km, 0.0))
        return decay

    def _gaussian(self, keys: Keys, events: Ints, sites: Ints) -> Floats:
        field = field_values(derive_each(keys, _FIELD), self._positions, events, sites)
        if self._settings.nugget_range_km:
            nugget = field_values(derive_each(keys, _NUGGET), self._nugget_positions, events, sites)
        else:
            nugget = ndtri(uniform_each(keys[events], self._cell_key[sites]))
        return self._settings.field_sd * field + math.sqrt(self._settings.nugget_variance) * nugget

    def _heading(self, catalogue: Catalogue, events: Ints) -> Floats:
        """In radians: one for each of the events, or one for all."""
        if self._settings.track_spread_deg:
            return np.radians(catalogue.columns["track_direction_deg"][events])
        return np.radians([self._settings.track_direction_deg])


def _gaussian_cut(variance: float, *, is_endless: bool) -> float:
    """Where the Gaussian term is cut, which gives each storm an upper bound. A steep curve needs a close one.

    In storms that bring a high gust the term is N(variance, variance), so a cut three deviations above that loses fewer
    than 0.1 % of such gusts. Endless storms are cut further out, so that older studies keep their failures:
    fewer than one gust in a thousand million gets there.
    """
    deviation = math.sqrt(variance)
    return deviation * (min(max(deviation + 4.5, 6), 8) if is_endless else deviation + 3)
