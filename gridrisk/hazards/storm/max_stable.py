"""Winter storms whose yearly maximum gust is a max-stable field with Gumbel margins.

One storm's gust is σ [X + W + v − c] + μ: magnitude X, Gaussian field W, decay v away from a straight
track, and the constant c that makes the yearly maximum of the bracket a standard Gumbel variable.
"""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.special import ndtri

from gridrisk.core import notes
from gridrisk.core.arrays import Bools, Floats, Ints
from gridrisk.core.settings import Count, NonNegative, Positive
from gridrisk.core.sphere import EARTH_RADIUS_KM, cartesian_km
from gridrisk.core.streams import derive_each, label, uniform_each
from gridrisk.hazards.base import Catalogue, Hazard, HazardSettings, Sites, numbered_events
from gridrisk.hazards.gaussian_field import field_values, unit_waves

_MAGNITUDE, _OFFSET, _FIELD, _NUGGET = (label(name) for name in ("magnitude", "offset", "field", "nugget"))
STORMS_PER_YEAR = 30  # the ETH study's number, for a domain up to the size below
_COUNTRY_RADIUS_KM = 250.0
_CLIP_SD = 8.0  # the Gaussian term is cut here, at odds of 1e-15, which gives each storm an upper bound
_NUGGET_CELL_KM = 0.5
_REFERENCE_YEARS = 4000


class MaxStableStorms(HazardSettings):
    """The defaults are our fit to gust maxima at German stations of the Deutscher Wetterdienst."""

    model: Literal["max_stable"] = "max_stable"
    location_ms: Positive = 25.3
    """Gumbel location μ of the winter's largest gust. The default is the mean of inland lowland stations."""
    scale_ms: Positive = 3.6
    """Gumbel scale σ, from the same stations."""
    field_sd: NonNegative = 1.32
    """Standard deviation s of the Gaussian field, in units of σ."""
    range_km: Positive = 501.0
    """The field's correlation is exp(−distance / range)."""
    nugget_variance: NonNegative = 0.66
    """Variance of the part of the field that no two places share."""
    decay_km: Positive = 597.0
    """L in the decay −d² / 2L² at a distance d from the track."""
    track_direction_deg: float = 90.0
    """Where storms head, clockwise from north. The default is from west to east."""
    storms_per_year: Count | None = None
    """By default 30, and more for a domain wider than 500 km, so that the margins still hold."""

    def build(self, sites: Sites, measure: str) -> Hazard:
        return Storms(self, sites)


class Storms(Hazard):
    """Storms are ranked by their strength at the domain's nearest point.

    A track that misses the domain needs a larger magnitude to rank equally. Tracks thus have no band
    that cuts them off, and the year's few storms are those that matter most here.
    """

    def __init__(self, settings: MaxStableStorms, sites: Sites) -> None:
        self._settings = settings
        # Rounded, so that adding an asset leaves the storms as they were.
        lon, lat = (round(float(axis.min() + axis.max())) / 2 for axis in (sites.lon, sites.lat))
        centre_km, positions_km = cartesian_km(lon, lat), cartesian_km(sites.lon, sites.lat)
        east = cartesian_km(lon + 90, 0) / EARTH_RADIUS_KM
        north = np.cross(centre_km / EARTH_RADIUS_KM, east)
        self._east_km, self._north_km = (positions_km * east).sum(axis=1), (positions_km * north).sum(axis=1)
        self._radius_km = 50.0 * math.ceil(np.hypot(self._east_km, self._north_km).max() / 50.0)
        self._positions = (positions_km - centre_km) / settings.range_km
        cell = np.floor(np.column_stack([self._east_km, self._north_km]) / _NUGGET_CELL_KM).astype(np.int64)
        self._cell_key = derive_each(derive_each(_NUGGET, cell[:, 0] + 2**31), cell[:, 1] + 2**31)
        self._waves = unit_waves()
        self._tails_km = math.sqrt(2 * math.pi) * settings.decay_km
        self._band_km = 2 * self._radius_km + self._tails_km
        variance = settings.field_sd**2 + settings.nugget_variance
        self._clip = _CLIP_SD * math.sqrt(variance)
        self._shift = variance / 2 + math.log(self._tails_km / self._band_km)
        growth = max(1.0, self._band_km / (2 * _COUNTRY_RADIUS_KM + self._tails_km))
        self._count = settings.storms_per_year or math.ceil(STORMS_PER_YEAR * growth)
        self.events_per_year = float(self._count)
        notes.assume(f"A year has {self._count} storms.")

    def catalogue(self, stream: np.uint64, years: Ints) -> Catalogue:
        events = numbered_events(stream, years, np.full(len(years), self._count))
        gaps = -np.log(uniform_each(events.key, _MAGNITUDE)).reshape(len(years), self._count)
        # Even across the domain, with Gaussian tails on both sides.
        across_km = (uniform_each(events.key, _OFFSET) - 0.5) * self._band_km
        inside_km = np.clip(across_km, -self._radius_km, self._radius_km)
        outside_km = self._settings.decay_km * ndtri(0.5 + (across_km - inside_km) / self._tails_km)
        strength = -np.log(np.cumsum(gaps, axis=1)).ravel() - self._shift
        columns = {
            "magnitude": strength + 0.5 * (outside_km / self._settings.decay_km) ** 2,
            "track_offset_km": inside_km + outside_km,
        }
        return replace(events, columns=columns, internals={"strength": strength})

    def reference_catalogue(self) -> Catalogue:
        events = self.catalogue(label("reference storms"), np.arange(1, _REFERENCE_YEARS + 1))
        return replace(events, weight=events.weight / _REFERENCE_YEARS)

    def upper_bound(self, catalogue: Catalogue) -> Floats:
        return self._gust_ms(catalogue.internals["strength"] + self._clip)

    def intensity(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        settings, events, sites = self._settings, events.astype(np.int64), sites.astype(np.int64)
        field = field_values(self._waves, derive_each(catalogue.key, _FIELD), self._positions, events, sites)
        nugget = ndtri(uniform_each(catalogue.key[events], self._cell_key[sites]))
        gaussian = settings.field_sd * field + math.sqrt(settings.nugget_variance) * nugget
        heading = math.radians(settings.track_direction_deg)
        left_km = self._north_km[sites] * math.sin(heading) - self._east_km[sites] * math.cos(heading)
        decay = -0.5 * ((left_km - catalogue.columns["track_offset_km"][events]) / settings.decay_km) ** 2
        return self._gust_ms(catalogue.columns["magnitude"][events] + np.minimum(gaussian, self._clip) + decay)

    def covers(self) -> Bools:
        return np.ones(len(self._positions), dtype=bool)

    def _gust_ms(self, standard: Floats) -> Floats:
        return np.maximum(self._settings.location_ms + self._settings.scale_ms * standard, 0.0)
