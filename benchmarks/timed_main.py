"""The `gridrisk` command, which at its end prints its peak memory and the processor time of each of its stages."""

import atexit
import collections
import json
import re
import time
from pathlib import Path

from gridrisk.cli.main import main
from gridrisk.core import stages


class _TimedStages(list[stages.Stage]):
    """Time goes to the innermost stage. It is that of this process and its threads, without the workers."""

    def __init__(self) -> None:
        self.cpu_s: collections.Counter[str] = collections.Counter()
        self._booked_s = 0.0

    def book(self) -> None:
        before_s, self._booked_s = self._booked_s, time.process_time()
        self.cpu_s[self[-1].name if self else ""] += self._booked_s - before_s

    def append(self, stage: stages.Stage) -> None:
        self.book()
        super().append(stage)

    def remove(self, stage: stages.Stage) -> None:
        self.book()
        super().remove(stage)


def _report(timed: _TimedStages) -> None:
    timed.book()
    # getrusage would count the memory of the process that started this one.
    (peak_kib,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    print(json.dumps({"peak_mb": int(peak_kib) * 1024 / 1e6, "cpu_s": timed.cpu_s}))


def run() -> None:
    stages._open = _TimedStages()
    atexit.register(_report, stages._open)
    main()
