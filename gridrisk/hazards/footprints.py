"""The user's own event set: events with yearly rates, and their intensities at points."""

from dataclasses import replace
from typing import Literal

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Bools, Floats, Ints, Texts, group_by
from gridrisk.core.errors import InputError, some_of
from gridrisk.core.settings import Positive
from gridrisk.core.sphere import NearestPoint
from gridrisk.files.paths import InputPath
from gridrisk.files.tables import Table, read_table
from gridrisk.hazards.base import Catalogue, Hazard, HazardSettings, Sites, poisson_events, weighted_events

_OUTSIDE = -1


class Footprints(HazardSettings):
    """Each event occurs as a Poisson process. An asset takes the intensity of the nearest point."""

    model: Literal["footprints"] = "footprints"
    events: InputPath
    """A table with the columns `event` and `annual_rate`."""
    intensities: InputPath
    """A table with the columns `event`, `lon`, `lat`, and `gust_ms` or `pga_g`."""
    max_distance_km: Positive | None = None
    """How far a point's value reaches. By default, to the edge of its cell in a regular grid."""

    def build(self, sites: Sites, measure: str) -> Hazard:
        events = read_table(self.events, ["event", "annual_rate"])
        points = read_table(self.intensities, ["event", "lon", "lat", measure])
        events.refuse_repeats("event")
        names, annual_rate = events.texts("event"), events.numbers("annual_rate")
        events.refuse(annual_rate < 0, "annual_rate", "is negative")
        events.refuse(~np.isin(names, points.texts("event")), "event", f"has no rows in {points.name}")
        points.refuse(~np.isin(points.texts("event"), names), "event", f"is not in {events.name}")
        points.refuse(points.numbers(measure) < 0, measure, "is negative")
        points.refuse(np.abs(points.numbers("lat")) > 90, "lat", "is not a latitude in degrees")
        if not len(names):
            raise InputError(f"{events.name}: lists no events.")
        order = np.argsort(names)
        return EventSet(names[order], annual_rate[order], points, measure, sites, self.max_distance_km)


class EventSet(Hazard):
    def __init__(
        self,
        names: Texts,
        annual_rate: Floats,
        points: Table,
        measure: str,
        sites: Sites,
        reach_km: float | None,
    ) -> None:
        self._names, self._annual_rate = names, annual_rate
        self.events_per_year = float(annual_rate.sum())
        lon, lat = (points.numbers("lon") + 180) % 360 - 180, points.numbers("lat")
        event = np.searchsorted(names, points.texts("event"))
        rows = np.lexsort((lat, lon, event))
        is_repeat = np.zeros(len(rows), dtype=bool)
        is_repeat[rows[1:]] = (np.diff(np.column_stack([event, lon, lat])[rows], axis=0) == 0).all(axis=1)
        points.refuse(is_repeat, "event", "has two values at one point")
        self._start = group_by(event, len(names))[0].astype(np.int64)
        self._values = points.numbers(measure)[rows]
        # Events mostly share their points, so each distinct set of points is matched to the sites once.
        layouts: dict[bytes, int] = {}
        lookups: list[Ints] = []
        layout_of_event = []
        for own in np.split(rows, self._start[1:-1]):
            layout_of_event.append(layouts.setdefault(lon[own].tobytes() + lat[own].tobytes(), len(layouts)))
            if len(lookups) < len(layouts):
                lookups.append(_match(lon[own], lat[own], sites, reach_km, points.name))
        self._layout, self._lookup = np.array(layout_of_event), np.array(lookups, dtype=np.int32)
        if len(partial := names[(self._lookup[:, self.covers()] == _OUTSIDE).any(axis=1)[self._layout]]):
            notes.warn(f"{points.name}: events {some_of(partial)} miss assets that others cover. These feel nothing.")

    def catalogue(self, stream: np.uint64, years: Ints) -> Catalogue:
        return self._described(*poisson_events(stream, years, self._annual_rate))

    def reference_catalogue(self) -> Catalogue:
        return self._described(weighted_events("footprints", self._annual_rate), np.arange(len(self._names)))

    def _described(self, events: Catalogue, footprint: Ints) -> Catalogue:
        return replace(events, columns={"source": self._names[footprint]}, internals={"footprint": footprint})

    def upper_bound(self, catalogue: Catalogue) -> Floats:
        return np.maximum.reduceat(self._values, self._start[:-1])[catalogue.internals["footprint"]]

    def intensity(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        footprint = catalogue.internals["footprint"][events]
        point = self._lookup[self._layout[footprint], sites]
        return np.where(point == _OUTSIDE, 0.0, self._values[self._start[footprint] + point])

    def covers(self) -> Bools:
        return (self._lookup != _OUTSIDE).any(axis=0)


def _match(lon: Floats, lat: Floats, sites: Sites, reach_km: float | None, file_name: str) -> Ints:
    """For each site, the point that gives its value, or _OUTSIDE."""
    point, distance_km = NearestPoint(lon, lat).to(sites.lon, sites.lat)
    if reach_km is not None:
        return np.where(distance_km <= reach_km, point, _OUTSIDE)
    is_inside = np.ones(len(sites), dtype=bool)
    for own, wanted in ((lon, sites.lon), (lat, sites.lat)):
        steps = np.diff(np.unique(own.round(6)))
        if not len(steps) or steps.max() > 1.05 * steps.min():
            raise InputError(
                f"{file_name}: the points of an event form no regular grid of longitudes and latitudes. "
                "Set the hazard's max_distance_km to say how far each point's value reaches."
            )
        is_inside &= np.abs(own[point] - wanted) <= 0.501 * steps.max()
    return np.where(is_inside, point, _OUTSIDE)
