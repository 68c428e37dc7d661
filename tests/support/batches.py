"""Small work for the batch runner, in a module that workers can import."""

import os
import signal
import time
from pathlib import Path

import psutil


class Parcel:
    """A shared object that leaves a line in a file each time a process unpacks it."""

    def __init__(self, log):
        self.log = log

    def __setstate__(self, state):
        self.log = state["log"]
        with self.log.open("a") as file:
            file.write(f"{os.getpid()}\n")

    def recipients(self):
        return [int(line) for line in self.log.read_text().split()]


def describe_process(_, task):
    return os.getpid(), os.environ.get("OPENBLAS_NUM_THREADS")


def square_but_die_once(marker: Path, task):
    if task == 3 and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return task * task


def die(_, task):
    os.kill(os.getpid(), signal.SIGKILL)


def have_ended(pids, seconds=30):
    """Whether these processes end. Nobody may be there to collect an orphan, so a zombie counts."""

    def is_running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + seconds
    while any(map(is_running, pids)) and time.monotonic() < deadline:
        time.sleep(0.05)
    return not any(map(is_running, pids))
