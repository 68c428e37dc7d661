"""A few events that stand for all, picked in one pass by priority sampling (Duffield, Lund and Thorup 2007)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Bools, Floats, Ints
from gridrisk.core.streams import derive_each, label, uniform_each

_DRAW = label("drivers")


class LossRows(NamedTuple):
    """Events with a loss."""

    loss: Floats
    weight: Floats
    year: Ints
    event: Ints

    @classmethod
    def joined(cls, parts: Iterable["LossRows"]) -> "LossRows":
        empty = np.empty(0), np.empty(0), *np.empty((2, 0), dtype=np.int64)
        return cls._make(map(np.concatenate, zip(empty, *parts, strict=True)))

    def take(self, rows: Ints | Bools) -> "LossRows":
        return LossRows._make(column[rows] for column in self)

    def priority(self) -> Floats:
        return self.loss * self.weight / uniform_each(derive_each(_DRAW, self.year), self.event)


def sample_events(pieces: Iterable[LossRows], level: float, size: int) -> tuple[LossRows, Floats]:
    """So many from `level` on and as many below it, sorted, and the chance that each had.

    An event's chance goes with its part in the expected loss. The two are sampled apart, or the tail could be missed.
    """
    kept, bars = LossRows.joined([]), np.zeros(2)
    for piece in pieces:
        if (passes := piece.priority() > bars[(piece.loss >= level).view(np.int8)]).any():
            kept = LossRows.joined([kept, piece.take(passes)])
            priority, part = kept.priority(), (kept.loss >= level).view(np.int8)
            for own in (0, 1):
                if len(ranked := np.sort(priority[part == own])) > size:
                    bars[own] = ranked[-size - 1]
            kept = kept.take(priority > bars[part])
    kept = kept.take(np.lexsort((kept.event, kept.year)))
    worth = kept.loss * kept.weight
    return kept, worth / np.maximum(bars[(kept.loss >= level).view(np.int8)], worth)
