"""What importance sampling gains on the Swiss studies, for the same error at the 10,000-year loss of load."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.commands import CONFIGS
from benchmarks.timing import Row, duration
from gridrisk.simulate.chunks import Chunk, simulate_chunk
from gridrisk.simulate.losses.exceedance import Exceedance
from gridrisk.simulate.losses.levels import Levels
from gridrisk.simulate.model import build_model
from gridrisk.simulate.schedule import Schedule
from gridrisk.simulate.study.file import load_study

# With the plain years, the weighted ones and the target. One heavy event can double the variance of a shorter run.
RUNS = (("earthquake", 2_000_000, 16_000_000, 10), ("storm", 100_000, 100_000, None))
_TURNS = 20  # so that a busy moment hits both runs alike


class _Run:
    """Reading the study and the pilot run are not timed."""

    def __init__(self, hazard: str, years: int, importance: bool) -> None:
        changes = {"years": years, "sampling.importance": importance}
        self._model = build_model(load_study(CONFIGS / f"swiss-{hazard}.yaml", changes))
        self._stretches = Chunk(hazard, 1, years).cut(Schedule.of(self._model, hazard).stretch_years)
        self._years, self._levels, self.seconds = years, [], 0.0
        simulate_chunk(self._model, Chunk(hazard, 1, 1))

    def take_turn(self, turn: int) -> None:
        started = time.perf_counter()
        found = [simulate_chunk(self._model, stretch).events for stretch in self._stretches[turn::_TURNS]]
        self.seconds += time.perf_counter() - started
        self._levels += [Levels.of(events["load_lost_mw"], events["weight"]) for events in found]

    def curve(self) -> Exceedance:
        return Exceedance.of(Levels.joined(self._levels).per_year(self._years), 1 / self._years)


def measure() -> Iterator[Row]:
    for hazard, years, weighted_years, target in RUNS:
        plain, weighted = _Run(hazard, years, False), _Run(hazard, weighted_years, True)
        for turn in range(_TURNS):
            plain.take_turn(turn)
            weighted.take_turn(turn)
        level = weighted.curve().value_at(10_000) or 0.0
        (plain_rate, plain_variance), (rate, variance) = (
            (curve.rate[at], curve.squared_rate[at])
            for curve in (plain.curve(), weighted.curve())
            for at in [curve.losses.searchsorted(level)]
        )
        assert abs(rate - plain_rate) < 4 * np.sqrt(plain_variance + variance)
        # Variance falls with effort. In a plain run it is the rate over the years.
        needed_s = weighted.seconds * (variance / rate) * years
        work = f"Importance sampling, Swiss {hazard}s: the error of {years:,} plain years at 10,000 years"
        gain, times = plain.seconds / needed_s, (duration(needed_s), f"{duration(plain.seconds)} (plain)")
        yield Row(work, *times, f"{gain:.1f} ×", f"{target} ×" if target else "", target and gain >= target)
