"""Listing contingencies by order and by probability.

The starting point is the likeliest state of every component, which is not always "in service": a line that is out
now is probably still out in an hour. The order of a contingency counts the components that depart from it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints, expand
from gridrisk.studies.contingencies.kernel import NOTHING


class Contingencies(NamedTuple):
    members: Ints
    """One row a contingency: its outages, among entries of NOTHING."""
    probability: Floats


class Enumeration(NamedTuple):
    contingencies: Contingencies
    """The first is the likeliest state."""
    left_out: float
    """The exact probability of all that is not listed."""


class _Departures(NamedTuple):
    """Every state of a component but its likeliest, by falling odds against that."""

    outage: Ints  # NOTHING for a return to service
    component: Ints
    probability: Floats
    odds: Floats


def enumerate_contingencies(
    probability: Floats,
    component: Ints,
    order: int,
    min_probability: float = 0.0,
    *,
    simplified: bool = False,
    check_size: Callable[[int], None] = lambda count: None,
) -> Enumeration:
    """`probability` and `component` go by outage. `check_size` learns of a size before the memory is taken."""
    departures, usual_outages, usual_probability = _departures(probability, component)
    order = min(order, len(np.unique(departures.component)))
    if min_probability == 0:
        check_size(count_combinations(np.bincount(departures.component), order))
    levels, exact = [np.empty((1, 0), dtype=np.int32)], [np.array([usual_probability])]
    for _ in range(order):
        sets = levels[-1]
        first = sets[:, -1] + 1 if sets.shape[1] else np.zeros(1, dtype=np.int32)
        needed_odds = min_probability / np.maximum(exact[-1], np.finfo(float).tiny)
        counts = np.maximum(np.searchsorted(-departures.odds, -needed_odds, side="right") - first, 0)
        if not counts.any():
            break
        if min_probability > 0:
            check_size(sum(map(len, levels)) + int(counts.sum()))
        parent, rank = expand(counts)
        added = first[parent] + rank
        is_possible = (departures.component[sets[parent]] != departures.component[added, None]).all(axis=1)
        parent, added = parent[is_possible], added[is_possible]
        levels.append(np.column_stack([sets[parent], added.astype(np.int32)]))
        exact.append(exact[-1][parent] * departures.odds[added])
    reported = [exact[0], *(departures.probability[sets].prod(axis=1) for sets in levels[1:])] if simplified else exact
    members = [_members(sets, departures, usual_outages, component, len(levels) - 1) for sets in levels]
    left_out = max(0.0, 1.0 - math.fsum(level.sum() for level in exact))
    return Enumeration(Contingencies(np.concatenate(members), np.concatenate(reported)), left_out)


def count_combinations(choices: Ints, order: int) -> int:
    """In how many ways up to `order` components can depart, each in its own number of ways."""
    ways = [1] + [0] * order
    for own in choices.tolist():
        for size in range(order, 0, -1):
            ways[size] += own * ways[size - 1]
    return sum(ways)


def _departures(probability: Floats, component: Ints) -> tuple[_Departures, Ints, float]:
    """Also the outages of the likeliest state, and its probability."""
    in_service = np.maximum(1.0 - np.bincount(component, probability), 0.0)
    outage = np.concatenate([np.full(len(in_service), NOTHING), np.arange(len(probability))])
    owner = np.concatenate([np.arange(len(in_service)), component])
    chance = np.concatenate([in_service, probability])
    by_chance = np.argsort(-chance, kind="stable")
    likeliest = by_chance[np.unique(owner[by_chance], return_index=True)[1]]
    odds = chance / chance[likeliest][owner]
    odds[likeliest] = 0.0
    rows = np.argsort(-odds, kind="stable")[: np.count_nonzero(odds)]
    usual = outage[likeliest]
    departures = _Departures(outage[rows], owner[rows], chance[rows], odds[rows])
    return departures, usual[usual != NOTHING], float(chance[likeliest].prod())


def _members(sets: Ints, departures: _Departures, usual_outages: Ints, component: Ints, order: int) -> Ints:
    members = np.full((len(sets), len(usual_outages) + order), NOTHING, dtype=np.int32)
    for column, outage in enumerate(usual_outages):
        members[:, column] = np.where((departures.component[sets] == component[outage]).any(axis=1), NOTHING, outage)
    members[:, len(usual_outages) :][:, : sets.shape[1]] = departures.outage[sets]
    return members
