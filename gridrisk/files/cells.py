"""Which cell of a grid, or which of a list of points, gives a place its value."""

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.errors import InputError
from gridrisk.core.sphere import NearestPoint

OUTSIDE = -1
SAME_PLACE_KM = 0.002  # coordinates to five decimals, as OpenQuake writes them, are good to a metre


def cells_along(centres: Floats, wanted: Floats, name: str, *, is_longitude: bool = False) -> Ints:
    """The cell of an axis that holds each place, or OUTSIDE. Cells meet halfway between their centres."""
    centres = np.unwrap(centres, period=360) if is_longitude else centres
    steps = np.diff(centres)
    if not len(steps) or not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(f"{name}: an axis needs two or more coordinates that rise or fall throughout.")
    order = np.argsort(centres)
    rising = centres[order]
    edges = np.concatenate([[1.5 * rising[0] - rising[1] / 2], rising[:-1] + np.diff(rising) / 2])
    wanted = (wanted - edges[0]) % 360 + edges[0] if is_longitude else wanted
    is_inside = (wanted >= edges[0]) & (wanted <= 1.5 * rising[-1] - rising[-2] / 2)
    return np.where(is_inside, order[np.searchsorted(edges, wanted, side="right") - 1], OUTSIDE)


def nearest_points(
    point_lon: Floats, point_lat: Floats, lon: Floats, lat: Floats, reach_km: float | None, name: str
) -> Ints:
    """The point that gives each place its value, or OUTSIDE.

    Without a reach, the points must be the places themselves, or else the centres of a regular grid's cells.
    """
    if not len(point_lon) or not (np.isfinite(point_lon) & (np.abs(point_lat) <= 90)).all():
        raise InputError(f"{name}: its points need longitudes and latitudes in degrees.")
    point, distance_km = NearestPoint(point_lon, point_lat).to(lon, lat)
    if reach_km is not None or (distance_km <= SAME_PLACE_KM).all():
        return np.where(distance_km <= (reach_km or SAME_PLACE_KM), point, OUTSIDE)
    is_inside = np.ones(len(lon), dtype=bool)
    for own, wanted in ((point_lon, lon), (point_lat, lat)):
        steps = np.diff(np.unique(_wrapped(own - own[0]).round(6)))
        if not len(steps) or steps.max() > 1.05 * steps.min():
            raise InputError(
                f"{name}: the points form no regular grid of longitudes and latitudes. "
                "Set the hazard's max_distance_km to say how far each point's value reaches."
            )
        is_inside &= np.abs(_wrapped(own[point] - wanted)) <= 0.501 * steps.max()
    return np.where(is_inside, point, OUTSIDE)


def _wrapped(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180
