"""The task of a chunk: from its years to the bytes of its file."""

import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from gridrisk.batch.resumable import ResumableTasks
from gridrisk.batch.task_function import TaskFunction
from gridrisk.core.arrays import Ints
from gridrisk.files.parquet_pieces import Survey
from gridrisk.simulate.chunk_files import chunk_path, parquet_bytes, read_stamp, stamped_bytes, write_encoded
from gridrisk.simulate.chunks import Chunk, ChunkResult, chunk_failures, finish_chunk, simulate_chunk
from gridrisk.simulate.gathering.summary import RunningSummary, Summary
from gridrisk.simulate.gathering.tables import Schemas, TableEncoder, tables_of
from gridrisk.simulate.losses.metrics import METRICS
from gridrisk.simulate.model import Model
from gridrisk.simulate.schedule import Schedule
from gridrisk.simulate.uncertainty.branches import Branches
from gridrisk.simulate.uncertainty.trials import pick_years, try_models

# A chunk's file is its rows of the event table, with these attachments.
EVENTS_SURVEY, BUS_ROWS, BUS_SURVEY, SUMMARY, TRIALS = "events survey", "bus rows", "bus survey", "summary", "trials"
_ROWS_PER_GROUP = 100_000  # a row group ends with the stretch that reaches this


class ChunkEncoder:
    def __init__(self, model: Model) -> None:
        self._model, self._schemas = model, Schemas.of(model)
        self._region_of_bus: Ints = np.unique(model.booking.region, return_inverse=True)[1]

    def encoded(self, stretches: Iterable[ChunkResult]) -> tuple[bytes, dict[str, bytes]]:
        """The event table, and its attachments."""
        encoders, summary = [TableEncoder(schema) for schema in self._schemas], RunningSummary()
        for group in _in_row_groups(stretches):
            for encoder, *tables in zip(encoders, *(tables_of(self._model, own) for own in group), strict=True):
                encoder.add_row_group(tables)
            for own in group:
                summary.add(Summary.of(own, self._region_of_bus))
        events, bus_rows = (encoder.finished() for encoder in encoders)
        surveys = {EVENTS_SURVEY: Survey.of(events).to_bytes(), BUS_SURVEY: Survey.of(bus_rows).to_bytes()}
        return events, {BUS_ROWS: bus_rows, SUMMARY: summary.whole().to_bytes(), **surveys}


def _in_row_groups(stretches: Iterable[ChunkResult]) -> Iterator[list[ChunkResult]]:
    group: list[ChunkResult] = []
    for stretch in stretches:
        group.append(stretch)
        if sum(max(len(own.events["year"]), len(own.by_bus["bus"])) for own in group) >= _ROWS_PER_GROUP:
            yield group
            group = []
    yield group


@dataclass
class _Work:
    branches: Branches
    schedules: dict[str, Schedule]
    stamp: str

    @functools.cached_property
    def encoder(self) -> ChunkEncoder:
        return ChunkEncoder(self.branches.own)


def chunk_tasks(folder: Path, branches: Branches, schedules: dict[str, Schedule], stamp: str) -> ResumableTasks:
    """The first chunk tells whether workers are worth starting. Then the large ones come, so that all end together."""

    def stretches(chunk: Chunk) -> int:
        return math.ceil(chunk.years / schedules[chunk.hazard].stretch_years)

    first, *others = (chunk for schedule in schedules.values() for chunk in schedule.chunks())
    return ResumableTasks(
        TaskFunction(_file_of, _Work(branches, schedules, stamp), _warm_up),
        [first, *sorted(others, key=stretches, reverse=True)],
        path=lambda chunk: chunk_path(folder, chunk),
        save=lambda chunk, content: write_encoded(chunk_path(folder, chunk), content),
        stamp=stamp,
        read_stamp=read_stamp,
        size=stretches,
    )


def _file_of(work: _Work, chunk: Chunk) -> bytes:
    branches, schedule, trials = work.branches, work.schedules[chunk.hazard], []
    others = {row: branches.models[row] for row in branches.simulated(chunk.hazard)}

    def simulated(stretch: Chunk) -> ChunkResult:
        failed, drawn = chunk_failures(branches.own, stretch)
        result = finish_chunk(branches.own, stretch, failed, drawn)
        if others and stretch.last_year <= schedule.years_tried:
            picked = pick_years(branches, stretch, failed, result.events)
            trials.append(try_models(others, chunk.hazard, picked, [own for own in METRICS if own in result.events]))
        return result

    events, attachments = work.encoder.encoded(map(simulated, chunk.cut(schedule.stretch_years)))
    if trials:
        attachments[TRIALS] = parquet_bytes(pa.concat_tables(trials))
    return stamped_bytes(events, work.stamp, attachments)


def _warm_up(work: _Work) -> None:
    for hazard in work.schedules:
        simulate_chunk(work.branches.own, Chunk(hazard, 1, 1))
