"""Reducing the hours of a series to a few that stand for them all."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridrisk.core.arrays import Floats, Ints, Texts
from gridrisk.core.streams import stream
from gridrisk.studies.states.medoids import k_medoids, nearest_shares

_SEASON_OF_MONTH = np.roll(np.repeat(["winter", "spring", "summer", "autumn"], 3), -1)
# The bounds are our assumption: night from 22:00 to 06:00, and four hours for each of the others.
_TIME_OF_HOUR = np.repeat(["night", "morning", "noon", "afternoon", "evening", "night"], [6, 4, 4, 4, 4, 2])


class Clusters(NamedTuple):
    hour: Ints
    """The row of each medoid."""
    probability: Floats


def calendar_groups(times: NDArray[np.datetime64]) -> Texts:
    """For each hour its season, day type and time of day, as in 'winter weekend night'."""
    calendar = pd.DatetimeIndex(times)
    day_type = np.where(calendar.dayofweek < 5, " workday ", " weekend ")
    return np.char.add(np.char.add(_SEASON_OF_MONTH[calendar.month - 1], day_type), _TIME_OF_HOUR[calendar.hour])


def cluster_hours(features: Floats, groups: Texts, share: float, seed: int) -> Clusters:
    """In each group, the given share of its hours become medoids. A cluster's size is its probability."""
    names, group_of_hour = np.unique(groups, return_inverse=True)
    medoids, probability = [], []
    for group, name in enumerate(names.tolist()):
        hours = np.flatnonzero(group_of_hour == group)
        own = hours[k_medoids(features[hours], max(1, round(share * len(hours))), stream(seed, f"medoids/{name}"))]
        medoids.append(own)
        probability.append(nearest_shares(features[hours], features[own]) * len(hours) / len(groups))
    hour = np.concatenate(medoids)
    order = np.argsort(hour)
    return Clusters(hour[order], np.concatenate(probability)[order])
