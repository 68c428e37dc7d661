"""The distance from a site to a rupture, or to the ground above it.

Each rupture is laid out on a flat map about its epicentre, as quadrilaterals of x (east), y (north) and depth, in km.
The map is Lambert's azimuthal one, on which a site's distance from the epicentre is its chord.
"""

import math
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.by_reference import by_reference
from gridrisk.core.jit import allocating_kernel, inlined_kernel, kernel
from gridrisk.core.sphere import EARTH_RADIUS_KM

PLANE = -1
_BLOCK = 512  # sites
Point = tuple[float, float, float]
Axes = tuple[Point, Point, Point]
"""East, north and up."""


@by_reference
class Cells(NamedTuple):
    """The cells of all surfaces, as in `Surface`. Those of surface s start at `first[s]`."""

    first: Ints
    corners: Floats
    boxes: Floats


@by_reference
class Ruptures(NamedTuple):
    lon: Floats
    lat: Floats
    depth_km: Floats
    strike_deg: Floats
    dip_deg: Floats
    surface: Ints
    """Or PLANE, for a rectangle through the hypocentre."""
    window: Floats
    """Where the rupture starts and ends along the strike, and then down the dip: as shares of its surface, or on a
    plane in km from the hypocentre."""


@allocating_kernel
def distances_km(
    cells: Cells, ruptures: Ruptures, places_km: Floats, with_depth: bool, events: Ints, sites: Ints
) -> Floats:
    """For each pair of a rupture and a site. Without depth, it is the Joyner-Boore distance."""
    quads, axes = _room_for_quads(cells), _axes_at(0.0, 0.0)
    distances, x, y, z = np.full(len(events), np.inf), np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    first = count = 0
    while first < len(events):
        event, size = events[first], 0
        if first == 0 or event != events[first - 1]:
            axes = _axes_at(ruptures.lon[event], ruptures.lat[event])
            count = _lay_out(cells, ruptures, event, axes, quads)
        while size < min(_BLOCK, len(events) - first) and events[first + size] == event:
            site = sites[first + size]
            x[size], y[size], z[size] = places_km[site, 0], places_km[site, 1], places_km[site, 2]
            size += 1
        _measure(quads[:count], axes, with_depth, x, y, z, distances[first : first + size])
        first += size
    return distances


@inlined_kernel
def _measure(quads: Floats, axes: Axes, with_depth: bool, x: Floats, y: Floats, z: Floats, distances: Floats) -> None:
    """Each step runs through all sites, and so in SIMD lanes."""
    for site in range(len(distances)):
        x[site], y[site] = _on_map(axes, x[site], y[site], z[site])
    for quad in range(len(quads)):
        _approach_quad(quads[quad], with_depth, x, y, distances)
    for site in range(len(distances)):
        distances[site] = math.sqrt(distances[site])


@allocating_kernel
def extents_km(cells: Cells, ruptures: Ruptures) -> tuple[Floats, Floats]:
    """How far each rupture reaches from its epicentre on the map, and the depth of its top."""
    quads, axes = _room_for_quads(cells), _axes_at(0.0, 0.0)
    squares, top_km = np.zeros(len(ruptures.lon)), np.full(len(ruptures.lon), np.inf)
    for event in range(len(squares)):
        if ruptures.surface[event] != PLANE:
            axes = _axes_at(ruptures.lon[event], ruptures.lat[event])
        for quad in range(_lay_out(cells, ruptures, event, axes, quads)):
            for corner in range(4):
                squares[event] = max(squares[event], quads[quad, corner, 0] ** 2 + quads[quad, corner, 1] ** 2)
                top_km[event] = min(top_km[event], quads[quad, corner, 2])
    return np.sqrt(squares), top_km


@allocating_kernel
def middles(cells: Cells, surfaces: Ints, windows: Floats) -> Floats:
    """The middle of each window of a surface, in the form of a corner."""
    found = np.empty((len(surfaces), 4))
    for row in range(len(surfaces)):
        along, down = (windows[row, 0] + windows[row, 1]) / 2, (windows[row, 2] + windows[row, 3]) / 2
        cell = cells.first[surfaces[row]]
        while cell + 1 < cells.first[surfaces[row] + 1] and (
            cells.boxes[cell, 1] < along or cells.boxes[cell, 3] < down
        ):
            cell += 1
        found[row, 0], found[row, 1], found[row, 2], found[row, 3] = _in_cell(cells, cell, along, down)
    return found


@allocating_kernel
def _room_for_quads(cells: Cells) -> Floats:
    most = 1
    for surface in range(len(cells.first) - 1):
        most = max(most, cells.first[surface + 1] - cells.first[surface])
    return np.empty((most, 4, 3))


@inlined_kernel
def _axes_at(lon: float, lat: float) -> Axes:
    sin_lon, cos_lon = math.sin(math.radians(lon)), math.cos(math.radians(lon))
    sin_lat, cos_lat = math.sin(math.radians(lat)), math.cos(math.radians(lat))
    north, up = (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat), (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat)
    return (-sin_lon, cos_lon, 0.0), north, up


@inlined_kernel
def _on_map(axes: Axes, x: float, y: float, z: float) -> tuple[float, float]:
    height_km = EARTH_RADIUS_KM + _dot(axes[2], (x, y, z))
    scale, is_antipode = math.sqrt(2 * EARTH_RADIUS_KM / height_km), height_km < 1e-3  # which has no bearing
    east_km, north_km = scale * _dot(axes[0], (x, y, z)), scale * _dot(axes[1], (x, y, z))
    return 2 * EARTH_RADIUS_KM if is_antipode else east_km, 0.0 if is_antipode else north_km


@kernel
def _lay_out(cells: Cells, ruptures: Ruptures, event: int, axes: Axes, quads: Floats) -> int:
    """Write a rupture's quadrilaterals, and return their number."""
    surface, window, count = ruptures.surface[event], ruptures.window[event], 0
    if surface == PLANE:
        _lay_out_plane(ruptures.strike_deg[event], ruptures.dip_deg[event], ruptures.depth_km[event], window, quads[0])
        return 1
    for cell in range(cells.first[surface], cells.first[surface + 1]):
        along = max(window[0], cells.boxes[cell, 0]), min(window[1], cells.boxes[cell, 1])
        down = max(window[2], cells.boxes[cell, 2]), min(window[3], cells.boxes[cell, 3])
        if along[0] <= along[1] and down[0] <= down[1]:
            for corner in range(4):
                x, y, z, quads[count, corner, 2] = _in_cell(cells, cell, along[corner % 2], down[corner // 2])
                quads[count, corner, 0], quads[count, corner, 1] = _on_map(axes, x, y, z)
            count += 1
    return count


@inlined_kernel
def _lay_out_plane(strike_deg: float, dip_deg: float, depth_km: float, window: Floats, quad: Floats) -> None:
    east, north = math.sin(math.radians(strike_deg)), math.cos(math.radians(strike_deg))
    sinking, sideways = math.sin(math.radians(dip_deg)), math.cos(math.radians(dip_deg))
    for corner in range(4):
        along_km, down_km = window[corner % 2], window[2 + corner // 2]
        quad[corner, 0] = along_km * east + down_km * sideways * north
        quad[corner, 1] = along_km * north - down_km * sideways * east
        quad[corner, 2] = depth_km + down_km * sinking


@inlined_kernel
def _in_cell(cells: Cells, cell: int, along: float, down: float) -> tuple[float, float, float, float]:
    box, corners = cells.boxes[cell], cells.corners[cell]
    along, down = (along - box[0]) / (box[1] - box[0]), (down - box[2]) / (box[3] - box[2])
    x = y = z = depth_km = 0.0
    for corner in range(4):
        weight = (along if corner % 2 else 1 - along) * (down if corner // 2 else 1 - down)
        x, y = x + weight * corners[corner, 0], y + weight * corners[corner, 1]
        z, depth_km = z + weight * corners[corner, 2], depth_km + weight * corners[corner, 3]
    return x, y, z, depth_km


@inlined_kernel
def _approach_quad(quad: Floats, with_depth: bool, x: Floats, y: Floats, squares: Floats) -> None:
    """Lower each site's squared distance to that of two triangles: of their five edges, or of their faces."""
    a, b = (quad[0, 0], quad[0, 1], quad[0, 2] * with_depth), (quad[1, 0], quad[1, 1], quad[1, 2] * with_depth)
    c, d = (quad[2, 0], quad[2, 1], quad[2, 2] * with_depth), (quad[3, 0], quad[3, 1], quad[3, 2] * with_depth)
    _approach_edge(a, b, x, y, squares)
    if a == b and a == c:
        return
    for start, end in ((a, c), (b, c), (b, d), (c, d)):
        _approach_edge(start, end, x, y, squares)
    _approach_face(a, b, c, x, y, squares)
    _approach_face(d, b, c, x, y, squares)


@kernel
def _approach_edge(start: Point, end: Point, x: Floats, y: Floats, squares: Floats) -> None:
    edge = _minus(end, start)
    inverse = 1 / max(_dot(edge, edge), 1e-18)
    for site in range(len(squares)):
        offset = x[site] - start[0], y[site] - start[1], -start[2]
        share = min(max(_dot(offset, edge) * inverse, 0.0), 1.0)
        gap = offset[0] - share * edge[0], offset[1] - share * edge[1], offset[2] - share * edge[2]
        squares[site] = min(squares[site], _dot(gap, gap))


@kernel
def _approach_face(apex: Point, left: Point, right: Point, x: Floats, y: Floats, squares: Floats) -> None:
    """Only for the sites that lie squarely over the triangle."""
    one, other = _minus(left, apex), _minus(right, apex)
    normal = _cross(one, other)
    size = _dot(normal, normal)
    if size <= 1e-14 * _dot(one, one) * _dot(other, other):
        return
    towards_one, towards_other, inverse = _cross(other, normal), _cross(normal, one), 1 / size
    for site in range(len(squares)):
        offset = x[site] - apex[0], y[site] - apex[1], -apex[2]
        first, second = _dot(offset, towards_one), _dot(offset, towards_other)
        is_over = (first >= 0) & (second >= 0) & (first + second <= size)
        squares[site] = min(squares[site], _dot(offset, normal) ** 2 * inverse if is_over else np.inf)


@inlined_kernel
def _minus(a: Point, b: Point) -> Point:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined_kernel
def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined_kernel
def _cross(a: Point, b: Point) -> Point:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
