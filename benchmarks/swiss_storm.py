"""Whole runs of the Swiss storm study: the cost of one more damaging storm, more years, and a second worker."""

import tempfile
from collections.abc import Iterator

from benchmarks.commands import SWISS_STORM, Timed, time_run, two_workers
from benchmarks.lightsim import solve_seconds
from benchmarks.timing import Row, at_most, duration, in_solves
from gridrisk.simulate.model import build_model
from gridrisk.simulate.study.file import load_study

YEARS, LONG_YEARS = 100_000, 1_000_000
STEEP_YEARS = 4000, 40_000
_GROWING = "Checking the finished", "Merging", "Searching", "Hashing"  # the merge's stages that pass over every chunk


def measure() -> Iterator[Row]:
    solve_s = solve_seconds(build_model(load_study(SWISS_STORM)).system.cascades[0].grid)
    time_run(SWISS_STORM, 10)  # so that no timed run compiles
    (short, short_merge_s), (long, long_merge_s) = _run_and_merge(YEARS), _run_and_merge(LONG_YEARS)
    yield in_solves("A damaging Swiss storm with shape 2, all included", _storm_seconds(short, long), solve_s, 0.2)
    steep = (time_run(SWISS_STORM, years, "fragility.storm.line_point.shape=6") for years in STEEP_YEARS)
    yield in_solves("The same with shape 6", _storm_seconds(*steep), solve_s, 1)

    peaks = f"{long.peak_mb:.0f} MB", f"{short.peak_mb:.0f} MB ({YEARS:,} years)"
    yield at_most(f"{LONG_YEARS:,} Swiss storm years, peak memory", *peaks, long.peak_mb / short.peak_mb, 1.2)
    shared = time_run(SWISS_STORM, LONG_YEARS, workers=2)
    yield two_workers(f"{LONG_YEARS:,} Swiss storm years", long, shared)

    more_s, work = long.seconds - short.seconds, f"{LONG_YEARS - YEARS:,} further years"
    yield _share(f"The merge of {work}, which only one process can do", long_merge_s - short_merge_s, more_s, 0.003)
    gathering_s = shared.cpu_s["Simulating"] - time_run(SWISS_STORM, YEARS, workers=2).cpu_s["Simulating"]
    yield _share("Receiving and writing their chunks, unless shards do it", gathering_s, more_s, None)


def _run_and_merge(years: int) -> tuple[Timed, float]:
    """A run that finds all its chunks does what the merge of shards does."""
    with tempfile.TemporaryDirectory() as out:
        whole, *merges = (time_run(SWISS_STORM, years, out=out) for _ in range(4))
    return whole, min(sum(s for stage, s in own.cpu_s.items() if stage.startswith(_GROWING)) for own in merges)


def _storm_seconds(short: Timed, long: Timed) -> float:
    more_storms = long.hazards["storm"]["damaging_events"] - short.hazards["storm"]["damaging_events"]
    return (long.seconds - short.seconds) / more_storms


def _share(work: str, seconds: float, whole_s: float, target: float | None) -> Row:
    times, share = (duration(seconds), f"{duration(whole_s)} (all their work)"), seconds / whole_s
    aim, is_met = (f"at most {100 * target:g} %", share <= target) if target else ("", None)
    return Row(work, *times, f"{100 * share:.2f} %", aim, is_met)
