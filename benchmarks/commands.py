"""Timing whole commands, each in a new process and into a new folder. Peak memory is read as Linux gives it."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.timing import Row, duration

CONFIGS = Path(__file__).parent.parent / "configs"
SWISS_STORM, SWISS_EARTHQUAKE = CONFIGS / "swiss-storm.yaml", CONFIGS / "swiss-earthquake.yaml"
DEMO = CONFIGS.parent / "gridrisk" / "demo_study" / "study.yaml"

_MAIN = "from benchmarks.timed_main import run; run()"


class Timed(NamedTuple):
    seconds: float
    peak_mb: float
    cpu_s: dict[str, float]
    """By stage, of the main process alone."""
    log: str
    hazards: dict[str, Any] | None = None
    """That block of summary.json."""


def time_command(*arguments: object, **environment: str) -> Timed:
    command, started = [sys.executable, "-c", _MAIN, *map(str, arguments)], time.perf_counter()
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - started
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Timed(seconds, log=done.stderr, **json.loads(done.stdout.splitlines()[-1]))


def time_study(*arguments: object, out: str | None = None, **environment: str) -> Timed:
    with tempfile.TemporaryDirectory() as new_folder:
        out = out or new_folder
        timed = time_command(*arguments, "--out", out, **environment)
        return timed._replace(hazards=json.loads(Path(out, "summary.json").read_text())["hazards"])


def time_run(study: Path, years: int, *settings: str, workers: int = 1, out: str | None = None) -> Timed:
    """Of the study's own model alone."""
    flags = [word for own in (f"years={years}", "uncertainty=null", *settings) for word in ("--set", own)]
    return time_study("run", study, *flags, "--workers", workers, out=out)


def two_workers(work: str, one: Timed, two: Timed) -> Row:
    assert two.hazards == one.hazards
    gain, times = one.seconds / two.seconds, (duration(two.seconds), f"{duration(one.seconds)} (one worker)")
    return Row(f"{work}, two workers", *times, f"{gain:.2f} ×", "1.8 ×", gain >= 1.8)
