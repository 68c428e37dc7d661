"""The gusts that tracks bring to the sites. They are worked out when asked for, since most are never needed."""

import copy
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from gridrisk.core.arrays import Bools, Floats, Ints, Texts, expand
from gridrisk.core.sphere import EARTH_RADIUS_KM, NearestPoint, arc_km, cartesian_km
from gridrisk.core.stages import in_stage
from gridrisk.hazards.base import Catalogue, Periods, Sites, ZonedBound
from gridrisk.hazards.cyclone.legs import Legs
from gridrisk.hazards.cyclone.willoughby_2006 import Surface, Vortices, gust_bounds, peak_gusts
from gridrisk.hazards.footprints.event_set import EventSet, FieldsRead
from gridrisk.hazards.footprints.occurrence import Rates
from gridrisk.hazards.zones import Zones, few_zones

_EVENTS_AT_A_TIME, _MOST_ZONES = 500, 32


class _Batch(NamedTuple):
    rows: slice
    """Of the events that were asked for."""
    storms: Vortices
    owner: Ints
    """By moment: its event's position among all that were asked for."""
    hour: Floats


class Swaths:
    """The `Fields` of a set of tracks."""

    def __init__(self, names: Texts, legs: Legs, sites: Sites, surface: Surface) -> None:
        self.names, self._legs, self._surface = names, legs, surface
        self.places_km = cartesian_km(sites.lon, sites.lat)
        self._highest, self._covers = np.zeros(len(names)), np.zeros(len(sites), dtype=bool)
        self._hours = np.full((2, len(names)), np.nan)
        nearest = NearestPoint(sites.lon, sites.lat)
        for batch in self._batches(np.arange(len(names))):
            x, y, z = batch.storms.centre.T
            lon, lat = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
            away_km = nearest.to(lon, lat)[1]
            np.maximum.at(self._highest, batch.owner, self._bounds(batch.storms, away_km))
            if (is_near := away_km <= surface.reach_km).any():
                np.fmin.at(self._hours[0], batch.owner[is_near], batch.hour[is_near])
                np.fmax.at(self._hours[1], batch.owner[is_near], batch.hour[is_near])
                rest, passing = np.flatnonzero(~self._covers), NearestPoint(lon[is_near], lat[is_near])
                self._covers[rest] = passing.to(sites.lon[rest], sites.lat[rest])[1] <= surface.reach_km

    def at(self, events: Ints, sites: Ints) -> Floats:
        return self.peaks(events, sites)[0]

    def highest(self) -> Floats:
        """A close bound: as if the nearest site were always on the storm's strong side."""
        return self._highest

    def covers(self) -> Bools:
        return self._covers

    def with_gust_factor(self, gust_factor: float) -> Self:
        other = copy.copy(self)
        other._surface = self._surface._replace(gust_factor=gust_factor)
        other._highest = self._highest * (gust_factor / self._surface.gust_factor)
        return other

    def periods(self, first_hour: Floats) -> Periods:
        """While each event is within reach. One that never is takes the moment of its `first_hour`."""
        start, end = (np.where(np.isnan(self._hours), first_hour, self._hours) * 3600).round().astype(np.int64)
        return Periods(start.astype("datetime64[s]"), (end + 1).astype("datetime64[s]"))

    def peaks(self, events: Ints, sites: Ints) -> tuple[Floats, Floats]:
        """For each pair, the highest gust and its hour. A pair that is repeated is worked out once."""
        pairs, pair = np.unique(events.astype(np.int64) * len(self.places_km) + sites, return_inverse=True)
        events, sites = np.divmod(pairs, len(self.places_km))
        distinct, owner = np.unique(events, return_inverse=True)
        gust_ms, hour = np.zeros((2, len(pairs)))
        for batch in self._batches(distinct):
            own = slice(*np.searchsorted(owner, (batch.rows.start, batch.rows.stop)))
            first, end = (np.searchsorted(batch.owner, owner[own] + step) for step in (0, 1))
            moment, places = np.empty_like(first), self.places_km[sites[own]] / EARTH_RADIUS_KM
            peak_gusts(batch.storms, self._surface, first, end, places, gust_ms[own], moment)
            hour[own] = np.where(moment < 0, 0.0, batch.hour[moment])
        return gust_ms[pair], hour[pair]

    def highest_by_zone(self, events: Ints, zones: Zones) -> Floats:
        """By event and zone, a gust that no site of the zone exceeds."""
        distinct, row = np.unique(events, return_inverse=True)
        highest = np.zeros((len(zones.radius_km), len(distinct)))
        for batch in self._batches(distinct):
            centres_km = batch.storms.centre * EARTH_RADIUS_KM
            for own, middle_km, radius_km in zip(highest, zones.centre_km, zones.radius_km, strict=True):
                chord_km = np.maximum(np.linalg.norm(centres_km - middle_km, axis=1) - radius_km, 0)
                np.maximum.at(own, batch.owner, self._bounds(batch.storms, arc_km(chord_km)))
        return np.minimum(highest, self._highest[distinct]).T[row]

    def _bounds(self, storms: Vortices, away_km: Floats) -> Floats:
        bound_ms = np.empty(len(away_km))
        gust_bounds(storms, self._surface, np.ascontiguousarray(away_km), bound_ms)
        return bound_ms

    def _batches(self, events: Ints) -> Iterator[_Batch]:
        for start in in_stage("Following the tracks", range(0, len(events), _EVENTS_AT_A_TIME)):
            rows = slice(start, start + _EVENTS_AT_A_TIME)
            first, end = (np.searchsorted(self._legs.event, events[rows] + step) for step in (0, 1))
            owner, rank = expand(end - first)
            if len(owner):
                storms, leg, hour = self._legs.take(first[owner] + rank).moments()
                yield _Batch(rows, storms, start + owner[leg], hour)


class TrackSet(EventSet):
    """Footprints that know when their gusts come, and how strong they can be in each zone."""

    def __init__(self, swaths: Swaths, periods: Periods | None, occurrence: Rates) -> None:
        super().__init__(FieldsRead(swaths, periods=periods), occurrence)
        self._swaths = swaths

    def with_gust_factor(self, gust_factor: float) -> "TrackSet":
        return TrackSet(self._swaths.with_gust_factor(gust_factor), self._periods, self._occurrence)

    def arrival(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        return self._swaths.peaks(catalogue.internals["footprint"][events], sites)[1]

    def bound_by_zone(self, divisor: Floats, first_site: Ints) -> ZonedBound:
        zones = few_zones(self._swaths.places_km, first_site, _MOST_ZONES)
        least = np.full(len(zones.radius_km), np.inf)
        np.minimum.at(least, zones.of_run, np.minimum.reduceat(divisor, first_site))
        return ZonedBound(zones.of_run, partial(self._highest_by_zone, zones, least))

    def _highest_by_zone(self, zones: Zones, divisor: Floats, catalogue: Catalogue) -> Floats:
        return self._swaths.highest_by_zone(catalogue.internals["footprint"], zones) / divisor
