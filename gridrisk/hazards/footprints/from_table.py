"""Footprints from a table with one row for each event and point."""

import numpy as np

from gridrisk.core.arrays import Ints
from gridrisk.files.cells import OUTSIDE, nearest_points
from gridrisk.files.tables import Table
from gridrisk.hazards.base import Sites
from gridrisk.hazards.footprints.fields import DenseFields


def table_fields(points: Table, measure: str, sites: Sites, reach_km: float | None) -> DenseFields:
    lon, lat, values = (points.numbers("lon") + 180) % 360 - 180, points.numbers("lat"), points.numbers(measure)
    points.refuse(values < 0, measure, "is negative")
    points.refuse(np.abs(lat) > 90, "lat", "is not a latitude in degrees")
    names, event = np.unique(points.texts("event"), return_inverse=True)
    rows = np.lexsort((lat, lon, event))
    is_repeat = np.zeros(len(rows), dtype=bool)
    is_repeat[rows[1:]] = (np.diff(np.column_stack([event, lon, lat])[rows], axis=0) == 0).all(axis=1)
    points.refuse(is_repeat, "event", "has two values at one point")
    # Events mostly share their points, so each distinct set of points is matched to the sites once.
    layouts: dict[bytes, int] = {}
    matches: list[tuple[Ints, Ints]] = []
    layout, kept = [], []
    for own in np.split(rows, np.flatnonzero(np.diff(event[rows])) + 1):
        layout.append(layouts.setdefault(lon[own].tobytes() + lat[own].tobytes(), len(layouts)))
        if len(matches) < len(layouts):
            matches.append(_only_used(nearest_points(lon[own], lat[own], sites.lon, sites.lat, reach_km, points.name)))
        kept.append(values[own[matches[layout[-1]][0]]])
    return DenseFields.of(names, kept, np.array(layout), np.array([point for _, point in matches]), points.name)


def _only_used(point: Ints) -> tuple[Ints, Ints]:
    """The points that some site takes, and each site's position among these."""
    used = np.unique(point[point != OUTSIDE])
    return used, np.where(point == OUTSIDE, OUTSIDE, np.searchsorted(used, point))
