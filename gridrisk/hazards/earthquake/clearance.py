"""A quick lower bound on the distance from an epicentre to the nearest site."""

from functools import cached_property

import numpy as np

from gridrisk.core.arrays import Floats
from gridrisk.core.sphere import EARTH_RADIUS_KM, NearestPoint
from gridrisk.hazards.base import Sites

_CELLS = 320  # each way
_MARGIN_DEG = 5.0


class Clearance:
    """A table around the sites holds each cell's least distance. Looking it up is far cheaper than a search."""

    def __init__(self, sites: Sites) -> None:
        places = np.unique(np.column_stack([sites.lon, sites.lat]), axis=0)
        self._nearest_site = NearestPoint(*places.T)
        self._corner = places.min(axis=0) - _MARGIN_DEG
        self._step = (np.ptp(places, axis=0) + 2 * _MARGIN_DEG) / _CELLS

    @cached_property
    def _least_km(self) -> Floats:
        lon, lat = (self._corner + self._step * (np.indices((_CELLS, _CELLS)).reshape(2, -1).T + 0.5)).T
        cell_radius_km = EARTH_RADIUS_KM * np.radians(np.hypot(*self._step)) / 2
        return np.maximum(self._nearest_site.to(lon, lat)[1] - cell_radius_km, 0.0)

    def at_least_km(self, lon: Floats, lat: Floats) -> Floats:
        column, row = (np.floor((x - self._corner[axis]) / self._step[axis]) for axis, x in enumerate((lon, lat)))
        least_km = self._least_km.take((column * _CELLS + row).astype(np.int64), mode="clip")
        outside = np.flatnonzero((np.minimum(column, row) < 0) | (np.maximum(column, row) >= _CELLS))
        least_km[outside] = self._nearest_site.to(lon[outside], lat[outside])[1]
        return least_km
