"""How a run of one hazard is cut up. It follows from the model alone, so a longer run reuses a shorter one's chunks.

The first chunks are one stretch each, of `chunk_years`. Where events are cheap, later ones hold several stretches,
since every chunk costs the one process that gathers them a few milliseconds.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gridrisk.core.compilation import load_kernels
from gridrisk.simulate.chunks import Chunk, chunk_failures, chunk_years
from gridrisk.simulate.effort import cost_by_year_us
from gridrisk.simulate.model import Model

_STRETCHES = (1, 2, 5, 10, 20)  # in a chunk
_LEAST_BEFORE = 10  # a chunk is at most a tenth of all that went before
_MOST_US = 20e6  # of a chunk of several stretches. It takes a few seconds, as starting a worker does
_MOST_EVENTS_TRIED = 500_000


class Schedule(NamedTuple):
    hazard: str
    years: int
    stretch_years: int
    most_stretches: int
    years_tried: int
    """The other models are tried on the first so many. More would not sharpen the fractiles of a few dozen models."""

    @classmethod
    def of(cls, model: Model, hazard: str) -> "Schedule":
        years, stretch = model.failure_models[hazard].years, Chunk(hazard, 1, chunk_years(model, hazard))
        short_years = _LEAST_BEFORE * _STRETCHES[1] * stretch.years
        if years <= short_years:
            return cls(hazard, years, stretch.years, 1, years)
        failed, drawn = load_kernels(lambda: chunk_failures(model, stretch))
        damaging = max(drawn if model.layers else len(failed.catalogue), 1)
        most = min(max(int(_MOST_US / cost_by_year_us(model, stretch, failed).sum()), 1), _STRETCHES[-1])
        tried = max(math.ceil(_MOST_EVENTS_TRIED / damaging) * stretch.years, short_years)
        return cls(hazard, years, stretch.years, most, min(tried, years))

    def chunks(self) -> Iterator[Chunk]:
        done = 0
        while (first := done * self.stretch_years + 1) <= self.years:
            done += max(own for own in _STRETCHES if own <= min(max(done / _LEAST_BEFORE, 1), self.most_stretches))
            yield Chunk(self.hazard, first, min(done * self.stretch_years, self.years))

    def tried(self) -> list[Chunk]:
        return Chunk(self.hazard, 1, self.years_tried).cut(self.stretch_years)


def schedules_of(model: Model) -> dict[str, Schedule]:
    """Hazards are in the order of the result tables."""
    return {hazard: Schedule.of(model, hazard) for hazard in sorted(model.failure_models)}
