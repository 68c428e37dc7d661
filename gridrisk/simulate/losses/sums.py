"""The few sums from which expected losses and their intervals follow. Those of two runs of years add up."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints


class Sums(NamedTuple):
    """Each is a number, or an array with one for each place. A year's sum is that of its weighted losses."""

    years: Any
    total: Any
    scatter: Any
    """The sum of the squared distances of the years' sums from their mean."""
    years_hit: Any
    worst_year: Any
    squares: Any
    """The sum over the events of the square of what each adds to `total`."""
    weight: Any
    largest: Any
    """The largest loss of one event."""

    @classmethod
    def of(cls, loss: Floats, weight: Floats, year: Ints, years: int) -> "Sums":
        return cls.by_place(loss, weight, year, years, np.zeros(len(loss), dtype=np.int64), 1).at(0)

    @classmethod
    def by_place(cls, loss: Floats, weight: Floats, year: Ints, years: int, place: Ints, places: int) -> "Sums":
        """From a row for each event and place. `year` only has to tell the years apart."""
        rows = np.flatnonzero(loss > 0)
        loss, weight, year, place = loss[rows], weight[rows], year[rows], place[rows]
        cells, cell = np.unique(year * places + place, return_inverse=True)
        added, place_of_cell = loss * weight, cells % places
        by_cell = np.bincount(cell, added).astype(float)
        total, years_hit = np.bincount(place, added, places), np.bincount(place_of_cell, minlength=places)
        mean = total / years
        scatter = np.bincount(place_of_cell, (by_cell - mean[place_of_cell]) ** 2, places)
        return cls(
            years=np.full(places, years),
            total=total,
            scatter=scatter + (years - years_hit) * mean**2,
            years_hit=years_hit,
            worst_year=_largest_by(place_of_cell, by_cell, places),
            squares=np.bincount(place, added**2, places),
            weight=np.bincount(place, weight, places),
            largest=_largest_by(place, loss, places),
        )

    @classmethod
    def joined(cls, parts: Sequence["Sums"]) -> "Sums":
        """Of runs of years that do not overlap. The scatter is joined after Chan, Golub and LeVeque (1983)."""
        each = cls._make(np.array(parts, dtype=float).swapaxes(0, 1))
        whole = cls._make(field.sum(axis=0) for field in each)
        between = (each.years * (each.total / each.years - whole.total / whole.years) ** 2).sum(axis=0)
        return whole._replace(
            scatter=whole.scatter + between, worst_year=each.worst_year.max(axis=0), largest=each.largest.max(axis=0)
        )

    def at(self, place: int) -> "Sums":
        return Sums._make(float(field[place]) for field in self)

    @property
    def mean(self) -> float:
        return float(self.total / self.years)

    @property
    def variance(self) -> float:
        """Of a year's sum."""
        return float(self.scatter / max(self.years - 1, 1))


def _largest_by(place: Ints, values: Floats, places: int) -> Floats:
    largest = np.zeros(places)
    np.maximum.at(largest, place, values.astype(float))
    return largest
