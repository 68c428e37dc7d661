"""How long a user waits for a short command, and for the first one of all."""

import compileall
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.commands import DEMO, time_command, time_study
from benchmarks.timing import Row, at_most, best_seconds, duration


def measure() -> Iterator[Row]:
    compileall.compile_dir(DEMO.parent.parent, quiet=1)  # as pip has done for the peer
    with tempfile.TemporaryDirectory() as cache:
        cold = time_study("demo", "--workers", 1, NUMBA_CACHE_DIR=cache)
        assert "Compiling" in cold.log
        peer_s, scenario_s, demo_s = best_seconds(
            lambda: subprocess.run([sys.executable, "-c", "import pandapower"], check=True),
            lambda: time_command("scenario", DEMO.with_name("grid"), "--fail", "line:2", NUMBA_CACHE_DIR=cache),
            lambda: time_study("demo", "--workers", 1, NUMBA_CACHE_DIR=cache),
        )
    peer = f"{duration(peer_s)} (`import pandapower`)"
    yield at_most("`gridrisk scenario` on the demo grid", duration(scenario_s), peer, scenario_s / peer_s, 0.6)
    yield at_most("`gridrisk demo`, warm", duration(demo_s), peer, demo_s / peer_s, 3)
    compiling_s, peer = cold.seconds - demo_s, f"{duration(demo_s)} (the warm demo)"
    yield at_most("The first compilation", duration(compiling_s), peer, compiling_s / demo_s, 4)
