"""Timing whole commands, each in a new process and into a new folder. Peak memory is read as Linux gives it."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.timing import Row, duration

CONFIGS = Path(__file__).parent.parent / "configs"
SWISS_STORM, SWISS_EARTHQUAKE = CONFIGS / "swiss-storm.yaml", CONFIGS / "swiss-earthquake.yaml"

# getrusage would count the memory of the process that started this one.
_MAIN = """
import atexit, pathlib
from gridrisk.cli.main import main
atexit.register(lambda: print(pathlib.Path("/proc/self/status").read_text()))
main()
"""


class Timed(NamedTuple):
    seconds: float
    peak_mb: float
    log: str
    hazards: dict[str, Any] | None = None
    """That block of summary.json."""


def time_command(*arguments: object, **environment: str) -> Timed:
    command, started = [sys.executable, "-c", _MAIN, *map(str, arguments)], time.perf_counter()
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - started
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Timed(seconds, int(re.findall(r"VmHWM:\s*(\d+)", done.stdout)[0]) * 1024 / 1e6, done.stderr)


def time_study(*arguments: object, **environment: str) -> Timed:
    with tempfile.TemporaryDirectory() as out:
        timed = time_command(*arguments, "--out", out, **environment)
        return timed._replace(hazards=json.loads(Path(out, "summary.json").read_text())["hazards"])


def time_run(study: Path, years: int, workers: int = 1) -> Timed:
    return time_study("run", study, "--set", f"years={years}", "--workers", workers)


def two_workers(work: str, study: Path, years: int, alone: Timed | None = None) -> Row:
    """`alone` is the same run on one worker, if that has been timed already."""
    one, two = alone or time_run(study, years), time_run(study, years, workers=2)
    assert two.hazards == one.hazards
    gain, times = one.seconds / two.seconds, (duration(two.seconds), f"{duration(one.seconds)} (one worker)")
    return Row(f"{years:,} {work} years, two workers", *times, f"{gain:.2f} ×", "1.8 ×", gain >= 1.8)
