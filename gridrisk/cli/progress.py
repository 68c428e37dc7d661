"""Showing the stage that a command is in: on a line that renews itself in a terminal, and as plain lines in a log."""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from gridrisk.cli.streams import StatusLine
from gridrisk.core.stages import Stage, current_stage

_LOOK_SECONDS = 0.25
_FLEETING_SECONDS = 0.5  # a stage that is over sooner does not hide the one that it is part of
_BRIEF_SECONDS = 2.0  # a log does not name a stage that is over sooner
_QUIET_SECONDS = (10.0, 600.0)  # the least and the most that a log stays silent while nothing advances


@contextmanager
def showing_stages(status: StatusLine) -> Iterator[None]:
    """A thread does this, since the main one may be in compiled code."""
    has_ended, log, is_terminal = threading.Event(), StageLog(), sys.stderr.isatty()

    def watch() -> None:
        while not has_ended.wait(_LOOK_SECONDS):
            now = time.monotonic()
            stage = current_stage(now - _FLEETING_SECONDS)
            if is_terminal:
                status.show(describe(stage, now)[: shutil.get_terminal_size().columns - 1] if stage else "")
            elif stage and log.is_due(stage, now):
                sys.stderr.write(describe(stage, now) + "\n")
                sys.stderr.flush()

    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield
    finally:
        has_ended.set()
        watcher.join()
        status.show("")


def describe(stage: Stage, now: float) -> str:
    share = f"{100 * stage.done // stage.total}% after" if stage.total else "running for"
    return f"{stage.name}: {share} {_clock(now - stage.started)}"


class StageLog:
    """A line for each tenth of a stage. While nothing advances, they come ever more rarely."""

    def __init__(self) -> None:
        self._last: dict[Stage, tuple[float, int]] = {}

    def is_due(self, stage: Stage, now: float) -> bool:
        tenths = 10 * stage.done // stage.total if stage.total else 0
        printed, tenths_then = self._last.get(stage, (stage.started, -1))
        quiet = min(max(printed - stage.started, _QUIET_SECONDS[0]), _QUIET_SECONDS[1])
        if now - printed < (quiet if tenths == tenths_then else _BRIEF_SECONDS):
            return False
        self._last[stage] = now, tenths
        return True


class ProgressOfCall:
    """The `progress` of a public call. It advances the current stage, and tells a log when the work is done."""

    def __init__(self) -> None:
        self._started = time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        if stage := current_stage():
            stage.done, stage.total = done, total
        if done == total and not sys.stderr.isatty():
            print(f"Simulated 100% after {_clock(time.monotonic() - self._started)}", file=sys.stderr, flush=True)


def _clock(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds))
