"""How a run of one hazard is cut up. It follows from the model alone, so a longer run reuses a shorter one's chunks.

A stretch is the years that are simulated at once: as many as fit in memory, and as take a few seconds. The first chunks
are one stretch each. Where events are cheap, later ones hold several, since every chunk costs the one process that
gathers them a few milliseconds.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gridrisk.core.compilation import load_kernels
from gridrisk.core.work_limits import MAX_CHUNKS, MAX_EVENTS_PER_YEAR, require_at_most
from gridrisk.simulate.chunks import Chunk, chunk_failures
from gridrisk.simulate.effort import cost_by_year_us
from gridrisk.simulate.model import Model

_EVENTS_PER_STRETCH = 200_000
_DRAWS_PER_STRETCH = 40_000_000
_DRAWS_PER_AREA = 20  # nearly every area may leave a row, where nearly no part does
_TRIAL_SHARE = 0.02  # of the years that fit in memory. Their failures tell what a year costs
_STRETCH_US, _CHUNK_US = 5e6, 20e6  # at most
_STRETCHES = (1, 2, 5, 10, 20)  # in a chunk
_LEAST_BEFORE = 10  # a chunk of several stretches is at most a tenth of all that went before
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
        years, fitting = model.failure_models[hazard].years, fitting_years(model, hazard)
        trial = Chunk(hazard, 1, math.ceil(_TRIAL_SHARE * fitting))
        failed, drawn = load_kernels(lambda: chunk_failures(model, trial))
        year_us = float(cost_by_year_us(model, trial, failed).mean())
        stretch = min(fitting, _round_years(_STRETCH_US / year_us))
        remedy = f"Simulate at most {MAX_CHUNKS * stretch:,} years. sampling.importance reaches rare losses in fewer."
        require_at_most(MAX_CHUNKS, math.ceil(years / stretch), f"chunks of {hazard} years", "years", remedy)
        damaging_per_stretch = max(drawn if model.layers else len(failed.catalogue), 1) * stretch / trial.years
        effort = max(model.study.uncertainty.effort if model.study.uncertainty else 0.0, 1.0)
        tried = stretch * math.ceil(effort * _MOST_EVENTS_TRIED / damaging_per_stretch)
        most = min(max(int(_CHUNK_US / (year_us * stretch)), 1), _STRETCHES[-1])
        return cls(hazard, years, stretch, most, min(tried, years))

    def chunks(self) -> Iterator[Chunk]:
        done = 0
        while (first := done * self.stretch_years + 1) <= self.years:
            done += max(own for own in _STRETCHES if own <= min(max(done / _LEAST_BEFORE, 1), self.most_stretches))
            yield Chunk(self.hazard, first, min(done * self.stretch_years, self.years))

    def tried(self) -> list[Chunk]:
        return Chunk(self.hazard, 1, self.years_tried).cut(self.stretch_years)


def schedules_of(model: Model) -> dict[str, Schedule]:
    """Hazards are in the order of the result tables. It refuses a run that could not even be planned."""
    return {hazard: Schedule.of(model, hazard) for hazard in sorted(model.failure_models)}


def fitting_years(model: Model, hazard: str) -> int:
    """As many as a worker can draw at once."""
    failure_model, importance = model.failure_models[hazard], model.importance.get(hazard)
    drawn = failure_model.hazard.events_per_year * model.oversampling(hazard)
    require_at_most(MAX_EVENTS_PER_YEAR, drawn, f"{hazard} events a year", "sampling.oversampling", "Lower it.")
    draws = len(failure_model.exposure.parts.key) + _DRAWS_PER_AREA * len(failure_model.areas or ())
    sampled = importance.oversampling * importance.share_sampled if importance else 1.0  # for each event of a plain run
    events = min(_EVENTS_PER_STRETCH / max(sampled, 1.0), _DRAWS_PER_STRETCH / draws / sampled)
    return _round_years(events / max(failure_model.hazard.events_per_year, 1e-3))


def _round_years(most: float) -> int:
    return max((step * 10**power for power in range(6) for step in (1, 2, 5) if step * 10**power <= most), default=1)
