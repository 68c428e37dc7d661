"""How long a user waits, once the kernels are compiled."""

from collections.abc import Iterator

from benchmarks.commands import time_command, time_study
from benchmarks.timing import Row, duration


def measure() -> Iterator[Row]:
    help_s = min(time_command("--help").seconds for _ in range(3))
    yield Row("`gridrisk --help`", duration(help_s), "", "", "under 0.5 s", help_s < 0.5)
    demo_s = min(time_study("demo").seconds for _ in range(2))
    yield Row("`gridrisk demo`, warm", duration(demo_s), "", "", "under 15 s", demo_s < 15)
