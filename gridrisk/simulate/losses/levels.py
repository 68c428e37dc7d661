"""Events summed by the size of their loss. However many there are, such a table stays small."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.rounding import rounded_down

EXACT_LEVELS = 10_000
"""So many of the largest distinct losses are kept as they are. Smaller ones are rounded down."""
_DIGITS = 4  # that rounding is under 0.1 %, and so is hidden by the sampling error of any run that needs it


class Levels(NamedTuple):
    """One entry for each distinct loss above zero, in rising order."""

    loss: Floats
    weight: Floats
    squared_weight: Floats
    events: Floats

    @classmethod
    def of(cls, loss: Floats, weight: Floats) -> "Levels":
        is_loss = loss > 0
        weight = np.asarray(weight[is_loss], dtype=float)
        return cls(np.asarray(loss[is_loss], dtype=float), weight, weight**2, np.ones(len(weight)))._condensed()

    @classmethod
    def joined(cls, parts: Sequence["Levels"]) -> "Levels":
        """The same table as from all their events at once."""
        return parts[0] if len(parts) == 1 else cls._make(map(np.concatenate, zip(*parts, strict=True)))._condensed()

    def per_year(self, years: float) -> "Levels":
        return self._replace(weight=self.weight / years, squared_weight=self.squared_weight / years**2)

    def _condensed(self) -> "Levels":
        if not len(self.loss):
            return self
        order = np.argsort(self.loss, kind="stable")  # which makes use of parts that are sorted already
        loss = self.loss[order]
        if len(starts := _starts_of_levels(loss)) > EXACT_LEVELS:
            smaller = loss[: starts[-EXACT_LEVELS]]
            smaller[:] = rounded_down(smaller, _DIGITS)
            starts = _starts_of_levels(loss)
        return Levels._make([loss[starts], *(np.add.reduceat(column[order], starts) for column in self[1:])])


def _starts_of_levels(loss: Floats) -> Ints:
    return np.flatnonzero(np.concatenate([[True], loss[1:] != loss[:-1]]))
