"""A large event: Northridge on the California grid, with curves that break hundreds of lines."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.lightsim import solve_seconds
from benchmarks.timing import Row, at_most, duration, in_solves
from gridrisk.simulate.chunks import Chunk, simulate_chunk
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.model import build_model
from gridrisk.simulate.results.drivers import find_drivers
from gridrisk.simulate.results.event_sample import LossRows
from gridrisk.simulate.study.file import load_study

SAMPLES = 40
_METRIC = "energy_not_supplied_mwh"
_STUDY = {
    "grid": {
        "file": "data:grids/cats/CaliforniaTestSystem.m",
        "positions": "data:events/northridge/derived-positions.csv",
        "dispatch": "optimal",
        "dispatch_loading": 1.0,
        "base_overloads": "raise_ratings",
    },
    "hazards": {
        "earthquake": {
            "model": "footprints",
            "intensities": "data:events/northridge/northridge_pga_mean.flt",
            "scenario": True,
            "uncertainty": None,
        }
    },
    "fragility": {  # as in configs/swiss-earthquake.yaml
        "earthquake": {
            "substation": {"median_g": 0.69, "shape": 5.76},
            "line_bay": {"median_g": 0.51, "shape": 5, "beta_correlation": 0.2},
            "transformer": {"median_g": 0.45, "shape": 2.88, "beta_correlation": 0.2},
            "plant": {"median_g": 0.45, "shape": 2.88},
        }
    },
}


def measure() -> Iterator[Row]:
    model = build_model(load_study(_STUDY | {"years": SAMPLES}))
    solve_s = solve_seconds(model.system.cascades[0].grid)
    simulate_chunk(model, Chunk("earthquake", 1, 1))
    started = time.perf_counter()
    events = simulate_chunk(model, Chunk("earthquake", 1, SAMPLES)).events
    simulated = time.perf_counter()
    losses = Losses(events[_METRIC], events["weight"], events["year"], SAMPLES, event=events["event"], is_scenario=True)
    rows = LossRows(losses.loss, losses.weight, losses.year, losses.event).take(losses.loss > 0)
    assert len(find_drivers(model, model.study.drivers, _METRIC, {"earthquake": (losses, [rows])}, cores=1).ranking)
    ranking_s, whole_s = time.perf_counter() - simulated, time.perf_counter() - started
    work = f"A Northridge sample, {np.mean(events['lines_direct']):.0f} lines broken, with restoration and ranking"
    yield in_solves(work, whole_s / SAMPLES, solve_s, 1000)
    times = duration(ranking_s), f"{duration(whole_s)} (with the {SAMPLES} samples)"
    yield at_most("The ranking of assets in that run", *times, ranking_s / whole_s, 0.25)
