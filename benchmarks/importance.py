"""What importance sampling gains on the Swiss studies, for the same error at the 10,000-year loss of load."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import Row, duration
from gridrisk.simulate.chunks import Chunk, simulate_chunk
from gridrisk.simulate.losses.exceedance import Exceedance
from gridrisk.simulate.losses.levels import Levels
from gridrisk.simulate.model import build_model
from gridrisk.simulate.schedule import Schedule
from gridrisk.simulate.study.file import load_study

CONFIGS = Path(__file__).parent.parent / "configs"
# With the plain years, the weighted ones and the target. A few heavy events sway the variance of a shorter run.
RUNS = (("earthquake", 1_000_000, 3_000_000, 10), ("storm", 100_000, 50_000, None))


def _run(hazard: str, years: int, importance: bool) -> tuple[Exceedance, float]:
    """The curve and the seconds. Reading the study and the pilot run are not timed."""
    model = build_model(
        load_study(CONFIGS / f"swiss-{hazard}.yaml", {"years": years, "sampling.importance": importance})
    )
    simulate_chunk(model, Chunk(hazard, 1, 1))
    stretches = Chunk(hazard, 1, years).cut(Schedule.of(model, hazard).stretch_years)
    started = time.perf_counter()
    chunks = [simulate_chunk(model, chunk).events for chunk in stretches]
    seconds = time.perf_counter() - started
    loss, weight = (np.concatenate([events[name] for events in chunks]) for name in ("load_lost_mw", "weight"))
    return Exceedance.of(Levels.of(loss, weight).per_year(years), 1 / years), seconds


def measure() -> Iterator[Row]:
    for hazard, years, weighted_years, target in RUNS:
        (plain, plain_s), (weighted, weighted_s) = _run(hazard, years, False), _run(hazard, weighted_years, True)
        level = plain.value_at(10_000) or 0.0
        (plain_rate, plain_variance), (rate, variance) = (
            (curve.rate[at], curve.squared_rate[at])
            for curve in (plain, weighted)
            for at in [curve.losses.searchsorted(level)]
        )
        assert abs(rate - plain_rate) < 4 * np.sqrt(plain_variance + variance)
        # Variance falls with effort. In a plain run it is the rate over the years.
        needed_s = weighted_s * (variance / rate) * years
        work = f"Importance sampling, Swiss {hazard}s: the error of {years:,} plain years at 10,000 years"
        gain, times = plain_s / needed_s, (duration(needed_s), f"{duration(plain_s)} (plain)")
        yield Row(work, *times, f"{gain:.1f} ×", f"{target} ×" if target else "", target and gain >= target)
