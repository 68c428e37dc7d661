"""The time, memory and disk that a run will take, scaled up from a short trial of its first years."""

import math
import time
from typing import NamedTuple

import cloudpickle
import numpy as np

from gridrisk.batch.cores import usable_cores
from gridrisk.core.compilation import load_kernels
from gridrisk.core.stages import stage
from gridrisk.simulate.chunk_files import stamped_bytes
from gridrisk.simulate.chunks import Chunk, chunk_failures, finish_chunk, simulate_chunk
from gridrisk.simulate.exposure.direct_failures import DirectFailures
from gridrisk.simulate.gathering.tasks import ChunkEncoder
from gridrisk.simulate.model import Model
from gridrisk.simulate.schedule import Schedule
from gridrisk.simulate.study.drivers import FREE_EFFORT

_TRIAL_SECONDS = 0.25  # a trial grows until it takes this long
_GROWTH = 4
# Our assumptions. The first is near the peak memory of the demo study.
_PROCESS_BYTES = 450e6
_COPIES_OF_MODEL = 4
_MERGE_BYTES, _MERGE_BYTES_PER_CHUNK = 100e6, 60e3  # the latter for its entry in the tables' footers
_REPORT_BYTES = 5e6


class Estimate(NamedTuple):
    simulating_s: float
    """On one core."""
    ranking_s: float
    others_s: float
    disk_bytes: float
    chunks: float


def estimate_findings(model: Model, variants: int = 1, effort: float = 0.0) -> dict[str, str]:
    """What `check` says of the size of a run. A sweep or a hardening study has several `variants`, and the
    other models get an `effort`."""
    with stage("Timing a short trial"):
        whole = Estimate(*np.sum([estimate_hazard(model, hazard, effort) for hazard in model.failure_models], axis=0))
    process_bytes = _PROCESS_BYTES + _COPIES_OF_MODEL * len(cloudpickle.dumps(model))
    duration = f"{_duration(whole.simulating_s)} on one core to simulate (this machine offers {usable_cores()})"
    if model.study.drivers:
        duration += f", and {_duration(whole.ranking_s)} to rank the assets"
    if effort:
        duration += f"; the other models take {_duration(whole.others_s)} more"
    if variants > 1:
        duration += f"; with all variants, {_duration(variants * whole.simulating_s)} at most"
    if model.study.sampling.precision:
        duration += "; sampling.precision may add years"
    merge_bytes = process_bytes + _MERGE_BYTES + whole.chunks * _MERGE_BYTES_PER_CHUNK
    memory = f"{_size(process_bytes)} for each worker, and {_size(merge_bytes)} for the merge"
    return {
        "Estimated time": duration,
        "Estimated memory": memory,
        "Estimated disk": _size(_REPORT_BYTES + whole.disk_bytes),
    }


def estimate_hazard(model: Model, hazard: str, effort: float = 0.0) -> Estimate:
    schedule = Schedule.of(model, hazard)
    load_kernels(lambda: simulate_chunk(model, Chunk(hazard, 1, 1)))
    years = schedule.years
    chunk, failed, drawing_s = _trial_years(model, schedule)
    scale, damaging = years / chunk.years, len(failed.catalogue)
    encoder = ChunkEncoder(model)
    fixed_s, fixed_bytes = _follow(model, encoder, chunk, failed, 0)
    events, seconds, size = 0, fixed_s, fixed_bytes
    while events < damaging and seconds - fixed_s < _TRIAL_SECONDS:
        events = min(max(_GROWTH * events, 1), damaging)
        seconds, size = _follow(model, encoder, chunk, failed, events)
    event_s, event_bytes = (max(more, 0) / max(events, 1) for more in (seconds - fixed_s, size - fixed_bytes))
    stretches = math.ceil(years / schedule.stretch_years)
    chunks = stretches / schedule.most_stretches
    effort *= schedule.years_tried / years
    # The ranking replays an event once for each failed asset, and favours large events.
    failures = failed.assets_per_event()
    ranked = min(model.study.drivers.events, scale * damaging) if model.study.drivers else 0
    replays = ranked * (failures**2).sum() / max(failures.sum(), 1)
    if model.study.drivers and damaging:
        free = FREE_EFFORT / (failures.mean() * max(len(model.system.network.branches), 1))
        replays = min(replays, max(model.study.drivers.share_of_run * scale * damaging, free))
    simulating_s = scale * (drawing_s + damaging * event_s) + stretches * fixed_s
    # Events stand in the chunks, and again in the merged tables. The other models add theirs to the chunks.
    disk_bytes = (2 + effort) * (chunks * fixed_bytes + scale * damaging * event_bytes)
    return Estimate(simulating_s, replays * event_s, effort * simulating_s, disk_bytes, chunks)


def _trial_years(model: Model, schedule: Schedule) -> tuple[Chunk, DirectFailures, float]:
    """As many of the first years as are quickly drawn, their direct failures, and the seconds that those took."""
    years, most = 1, min(schedule.years, schedule.stretch_years)
    while True:
        chunk, started = Chunk(schedule.hazard, 1, years), time.process_time()
        failed, _ = chunk_failures(model, chunk)
        if (seconds := time.process_time() - started) > _TRIAL_SECONDS or years == most:
            return chunk, failed, seconds
        years = min(_GROWTH * years, most)


def _follow(
    model: Model, encoder: ChunkEncoder, chunk: Chunk, failed: DirectFailures, events: int
) -> tuple[float, int]:
    """The seconds and the bytes of a chunk with only the first so many damaging events."""
    started = time.process_time()
    result = finish_chunk(model, chunk, failed.where(failed.event < events), events)
    table, attachments = encoder.encoded([result])
    size = len(stamped_bytes(table, "", attachments))
    return time.process_time() - started, size


def _duration(seconds: float) -> str:
    for unit, length in (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"about {_rounded(seconds / length)} {unit}"
    return f"about {_rounded(seconds)} seconds" if seconds >= 10 else "a few seconds"


def _size(size_bytes: float) -> str:
    unit, length = ("TB", 1e12) if size_bytes >= 1e12 else ("GB", 1e9) if size_bytes >= 1e9 else ("MB", 1e6)
    return f"about {_rounded(size_bytes / length)} {unit}"


def _rounded(value: float) -> str:
    """One digit is all that so short a trial can vouch for."""
    return f"{float(f'{value:.1g}'):,.0f}"
