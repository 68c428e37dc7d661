"""Earthquakes from area sources: Poisson counts, truncated Gutenberg-Richter magnitudes, even epicentres."""

from dataclasses import replace
from typing import Literal

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Bools, Floats, Ints, expand
from gridrisk.core.settings import Positive
from gridrisk.core.sphere import NearestPoint, distance_km
from gridrisk.core.streams import label, uniform_each
from gridrisk.files.paths import InputPath
from gridrisk.hazards.base import Catalogue, Hazard, HazardSettings, Sites, poisson_events, weighted_events
from gridrisk.hazards.earthquake import ecos09
from gridrisk.hazards.earthquake.conversions import Conversion, to_pga_g
from gridrisk.hazards.earthquake.zones import Zone, ZoneColumns, equal_area_triangles, read_zones

_RUPTURE = [label(name) for name in ("magnitude", "triangle", "along", "across")]
_REFERENCE_EVENTS_PER_ZONE = 2048


class AreaSources(HazardSettings):
    """Polygons with Gutenberg-Richter laws, and ECOS-09 intensity."""

    model: Literal["area_sources"] = "area_sources"
    sources: InputPath
    """A shapefile (zipped or not), GeoJSON or GeoPackage of polygons."""
    columns: ZoneColumns | None = None
    """Needed unless the file uses the default names or ESHM13's."""
    crs: str | None = None
    """The file's coordinate system, if it states none."""
    min_magnitude: Positive = 4.5
    """Smaller earthquakes are left out. The default is ESHM13's lower limit."""
    max_distance_km: Positive = 200.0
    """Zones further than this from every asset are left out. The default is our assumption."""
    pga_conversion: Conversion = "worden_2012"
    """From intensity to acceleration. The default is the more conservative at damaging intensities."""

    def build(self, sites: Sites, measure: str) -> Hazard:
        zones = read_zones(self.sources, self.columns, self.crs, self.min_magnitude)
        return Earthquakes(self, zones, sites)


class Earthquakes(Hazard):
    def __init__(self, settings: AreaSources, zones: list[Zone], sites: Sites) -> None:
        self._settings, self._sites = settings, sites
        self._nearest_site = NearestPoint(sites.lon, sites.lat)
        zones, self._covers = _within_reach(zones, sites, settings.max_distance_km)
        self._names = np.array([zone.name for zone in zones], dtype=str)
        self._annual_rate = np.array([zone.annual_rate for zone in zones])
        self._beta = np.log(10) * np.array([zone.b_value for zone in zones])
        self._magnitude_range = np.array([zone.max_magnitude for zone in zones]) - settings.min_magnitude
        tilings = [equal_area_triangles(zone.outline) for zone in zones]
        self._corners = np.concatenate([np.empty((0, 3, 2)), *(corners for corners, _ in tilings)])
        # Zone z owns the interval from z to z + 1, shared among its triangles by area.
        starts = [row + (np.cumsum(area) - area) / area.sum() for row, (_, area) in enumerate(tilings)]
        self._triangle_start = np.concatenate([np.empty(0), *starts])
        self.events_per_year = float(self._annual_rate.sum())

    def catalogue(self, stream: np.uint64, years: Ints) -> Catalogue:
        events, zone = poisson_events(stream, years, self._annual_rate)
        size, *place = (uniform_each(events.key, purpose) for purpose in _RUPTURE)
        beta = self._beta[zone]
        excess = -np.log1p(size * np.expm1(-beta * self._magnitude_range[zone])) / beta
        return self._ruptures(events, zone, excess, *place)

    def reference_catalogue(self) -> Catalogue:
        """Sobol points over each zone's area and magnitudes. Large earthquakes get as many as small ones."""
        from scipy.stats import qmc

        zone, _ = expand(np.full(len(self._names), _REFERENCE_EVENTS_PER_ZONE))
        points = qmc.Sobol(4, rng=np.random.default_rng(0)).random_base2(int(np.ceil(np.log2(len(zone)))))
        size, *place = points[: len(zone)].T
        beta, span = self._beta[zone], self._magnitude_range[zone]
        density = beta * np.exp(-beta * size * span) / -np.expm1(-beta * span)
        rates = self._annual_rate[zone] * density * span / _REFERENCE_EVENTS_PER_ZONE
        return self._ruptures(weighted_events("reference earthquakes", rates), zone, size * span, *place)

    def _ruptures(
        self, events: Catalogue, zone: Ints, excess: Floats, triangle: Floats, along: Floats, across: Floats
    ) -> Catalogue:
        corners = self._corners[np.searchsorted(self._triangle_start, zone + triangle, side="right") - 1]
        reach = np.sqrt(along)
        mix = np.column_stack([1 - reach, reach * (1 - across), reach * across])
        lon, sine_lat = (mix[:, :, None] * corners).sum(axis=1).T
        columns = {
            "source": self._names[zone],
            "magnitude": self._settings.min_magnitude + excess,
            "lon": lon,
            "lat": np.degrees(np.arcsin(sine_lat)),
        }
        return replace(events, columns=columns)

    def upper_bound(self, catalogue: Catalogue) -> Floats:
        _, nearest_km = self._nearest_site.to(catalogue.columns["lon"], catalogue.columns["lat"])
        return self._pga_g(catalogue.columns["magnitude"], nearest_km)

    def intensity(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        lon, lat, magnitude = (catalogue.columns[name][events] for name in ("lon", "lat", "magnitude"))
        return self._pga_g(magnitude, distance_km(lon, lat, self._sites.lon[sites], self._sites.lat[sites]))

    def covers(self) -> Bools:
        return self._covers

    def _pga_g(self, magnitude: Floats, epicentral_km: Floats) -> Floats:
        intensity = ecos09.intensity(magnitude, np.hypot(epicentral_km, ecos09.FITTED_DEPTH_KM))
        return to_pga_g(intensity, self._settings.pga_conversion)


def _within_reach(zones: list[Zone], sites: Sites, reach_km: float) -> tuple[list[Zone], Bools]:
    """The zones near some site, and the sites near some zone."""
    import shapely

    nearest_site = NearestPoint(sites.lon, sites.lat)
    is_covered, is_near = np.zeros(len(sites), dtype=bool), {}
    for name, outline in {zone.name: zone.outline for zone in zones}.items():
        edge = shapely.get_coordinates(shapely.segmentize(outline, 0.05)).T
        is_inside = shapely.intersects_xy(outline, sites.lon, sites.lat)
        is_near[name] = is_inside.any() or nearest_site.to(*edge)[1].min() <= reach_km
        if is_near[name] and not is_covered.all():
            is_covered |= is_inside | (NearestPoint(*edge).to(sites.lon, sites.lat)[1] <= reach_km)
    if far := len(is_near) - sum(is_near.values()):
        notes.assume(
            f"{far} of {len(is_near)} source zones lie over {reach_km:g} km from every asset and are left out."
        )
    return [zone for zone in zones if is_near[zone.name]], is_covered
