"""The slow measurements: the first compilation, and the two Swiss studies at full length."""

import tempfile
from collections.abc import Iterator

from benchmarks.commands import SWISS_EARTHQUAKE, SWISS_STORM, time_run, time_study
from benchmarks.timing import Row, duration

RUNS = (("earthquake", SWISS_EARTHQUAKE, 1_000_000), ("storm", SWISS_STORM, 100_000))


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (time_study("demo", "--workers", 1, NUMBA_CACHE_DIR=cache) for _ in range(2))
    seconds = cold.seconds - warm.seconds
    is_met = seconds < 90 and "Compiling" in cold.log
    yield Row("First compilation (cold less warm demo)", duration(seconds), "", "", "announced, under 90 s", is_met)
    for hazard, study, years in RUNS:
        run = time_run(study, years)
        counts = "{events:,} events, {damaging_events:,} damaging".format(**run.hazards[hazard])
        work = f"{years:,} Swiss {hazard} years on one core ({counts})"
        yield Row(work, f"{duration(run.seconds)}, {run.peak_mb:.0f} MB", "", "", "", None)
