"""k-medoids with the Chebyshev distance, by the eager swaps of FasterPAM (Schubert and Rousseeuw 2021).

Distances are computed as they are needed, so memory grows only with the number of points. The result is a local
optimum: no swap of one medoid for another point lowers the sum of the distances.
"""

from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.jit import inlined_kernel, kernel
from gridrisk.core.streams import uniform_each

_FEATURES_A_SWEEP = 4
_LEAST_GAIN = 1e-9
_BEYOND_ALL = 2.0  # points are scaled into the unit cube


class _Nearest(NamedTuple):
    """By point: its nearest and its second nearest medoid, by their slots, and how far they are."""

    first: Ints
    second: Ints
    first_distance: Floats
    second_distance: Floats


class _Search(NamedTuple):
    coordinates: Floats  # by feature and point
    medoids: Ints
    at_medoids: Floats  # by feature and slot
    nearest: _Nearest
    removal_loss: Floats  # by slot: what the sum would rise by without that medoid
    change: Floats  # scratch, by slot
    to_points: Floats  # scratch, by point
    to_medoids: Floats  # scratch, by slot


def k_medoids(points: Floats, count: int, key: np.uint64) -> Ints:
    """The rows of up to `count` distinct medoids. The key decides where the search starts."""
    distinct = np.unique(points, axis=0, return_index=True)[1]
    if count >= len(distinct):
        return np.sort(distinct)
    size, low = len(points), points.min(axis=0)
    order = np.argsort(uniform_each(key, np.arange(size)))
    scaled = (points[order] - low) / np.ptp(points, axis=0).max()
    padding = [(0, -points.shape[1] % _FEATURES_A_SWEEP), (0, 0)]
    coordinates = np.ascontiguousarray(np.pad(scaled.T, padding), dtype=np.float32)
    medoids = np.flatnonzero(np.isin(order, distinct))[:count].copy()
    search = _Search(
        coordinates=coordinates,
        medoids=medoids,
        at_medoids=np.ascontiguousarray(coordinates[:, medoids]),
        nearest=_Nearest._make([*np.zeros((2, size), np.uint32), *np.zeros((2, size), np.float32)]),
        removal_loss=np.zeros(count),
        change=np.zeros(count),
        to_points=np.zeros(size, np.float32),
        to_medoids=np.zeros(count, np.float32),
    )
    _swap_until_stable(search)
    return np.sort(order[medoids])


def nearest_shares(points: Floats, centres: Floats) -> Floats:
    """For each centre, the share of the points that lie nearest to it."""
    from scipy.spatial import KDTree

    return np.bincount(KDTree(centres).query(points, p=np.inf)[1], minlength=len(centres)) / len(points)


@kernel
def _swap_until_stable(search: _Search) -> None:
    size = len(search.to_points)
    for point in range(size):
        _find_nearest(search, point)
    _sum_removal_losses(search)
    candidate, tried = 0, 0
    while tried < size:
        tried += 1
        if search.nearest.first_distance[candidate] > 0:
            _measure(search.coordinates, search.coordinates, candidate, search.to_points)
            slot, change = _best_swap(search)
            if change < -_LEAST_GAIN:
                _swap(search, slot, candidate)
                tried = 0
        candidate = (candidate + 1) % size


@kernel
def _measure(others: Floats, coordinates: Floats, point: int, distance: Floats) -> None:
    """Distances from one point to all the others, in SIMD lanes. Several features a sweep spare stores."""
    distance[:] = 0.0
    for feature in range(0, len(others), _FEATURES_A_SWEEP):
        w, x, y, z = others[feature], others[feature + 1], others[feature + 2], others[feature + 3]
        own_w, own_x, own_y, own_z = coordinates[feature : feature + _FEATURES_A_SWEEP, point]
        for at in range(len(distance)):
            gaps = abs(w[at] - own_w), abs(x[at] - own_x), abs(y[at] - own_y), abs(z[at] - own_z)
            distance[at] = max(distance[at], gaps[0], gaps[1], gaps[2], gaps[3])


@inlined_kernel
def _best_swap(search: _Search) -> tuple[int, float]:
    """Which medoid the measured candidate should replace, and how that would change the sum of distances."""
    nearest, change, shared = search.nearest, search.change, 0.0
    for slot in range(len(change)):
        change[slot] = search.removal_loss[slot]
    for point in range(len(search.to_points)):
        if search.to_points[point] < nearest.second_distance[point]:
            distance, first = np.float64(search.to_points[point]), np.float64(nearest.first_distance[point])
            shared += min(distance - first, 0.0)
            change[nearest.first[point]] += max(distance, first) - nearest.second_distance[point]
    best = 0
    for slot in range(len(change)):
        if change[slot] < change[best]:
            best = slot
    return best, shared + change[best]


@inlined_kernel
def _swap(search: _Search, slot: int, candidate: int) -> None:
    nearest = search.nearest
    search.medoids[slot] = candidate
    for feature in range(len(search.coordinates)):
        search.at_medoids[feature, slot] = search.coordinates[feature, candidate]
    for point in range(len(search.to_points)):
        if nearest.first[point] == slot or nearest.second[point] == slot:
            _find_nearest(search, point)
        else:
            _offer(nearest, point, slot, search.to_points[point])
    _sum_removal_losses(search)


@kernel
def _find_nearest(search: _Search, point: int) -> None:
    search.nearest.first_distance[point] = search.nearest.second_distance[point] = _BEYOND_ALL
    _measure(search.at_medoids, search.coordinates, point, search.to_medoids)
    for slot in range(len(search.medoids)):
        _offer(search.nearest, point, slot, search.to_medoids[slot])


@inlined_kernel
def _offer(nearest: _Nearest, point: int, slot: int, distance: float) -> None:
    if distance < nearest.first_distance[point]:
        nearest.second[point], nearest.second_distance[point] = nearest.first[point], nearest.first_distance[point]
        nearest.first[point], nearest.first_distance[point] = slot, distance
    elif distance < nearest.second_distance[point]:
        nearest.second[point], nearest.second_distance[point] = slot, distance


@kernel
def _sum_removal_losses(search: _Search) -> None:
    nearest = search.nearest
    search.removal_loss[:] = 0.0
    for point in range(len(nearest.first)):
        loss = np.float64(nearest.second_distance[point]) - nearest.first_distance[point]
        search.removal_loss[nearest.first[point]] += loss
