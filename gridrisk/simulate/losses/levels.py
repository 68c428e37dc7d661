"""Events summed by the size of their loss. However many there are, such a table stays small."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats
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
        exact = self._summed_by(self.loss)
        if len(exact.loss) <= EXACT_LEVELS:
            return exact
        smaller, largest = np.split(exact.loss, [-EXACT_LEVELS])
        return exact._summed_by(np.concatenate([rounded_down(smaller, _DIGITS), largest]))

    def _summed_by(self, loss: Floats) -> "Levels":
        if not len(loss):
            return self
        distinct, level = np.unique(loss, return_inverse=True)
        return Levels._make([distinct, *(np.bincount(level, column) for column in self[1:])])
