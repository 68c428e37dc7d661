"""The memory that a storm study of case9241pegase needs."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandapower as pp
import pandapower.networks as pn

from benchmarks.commands import time_run
from benchmarks.timing import Row

YEARS = 300
_LINE_KM = 20.0


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        pp.to_json(_with_invented_geography(pn.case9241pegase()), f"{folder}/grid.json")
        study = {
            "grid": {
                "file": "grid.json",
                "crs": "EPSG:4326",
                "base_overloads": "raise_ratings",
                "unrated": "unlimited",
            },
            "hazards": {"storm": {"model": "max_stable"}},
            "fragility": {"storm": {"line_point": {"shape": 2, "scale_ms": 10_000}}},
        }
        Path(folder, "study.yaml").write_text(json.dumps(study))
        run = time_run(Path(folder, "study.yaml"), YEARS)
    work = f"case9241pegase, peak memory of a whole run of {run.hazards['storm']['damaging_events']:,} damaging storms"
    yield Row(work, f"{run.peak_mb:.0f} MB", "", "", "under 1 GB a worker", run.peak_mb < 1000)


def _with_invented_geography(net: pp.pandapowerNet) -> pp.pandapowerNet:
    """The case has none. Buses are scattered over Europe, and lines get a length that keeps their impedance."""
    places = np.random.default_rng(1).uniform((0, 43), (20, 54), (len(net.bus), 2))
    net.bus["geo"] = [json.dumps({"type": "Point", "coordinates": place}) for place in places.tolist()]
    net.line["geo"] = None
    for column in ("r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km"):
        net.line[column] *= net.line.length_km / _LINE_KM
    net.line["length_km"] = _LINE_KM
    return net
