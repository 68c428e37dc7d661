"""The tasks that simulate many variants, and the losses that they leave on disk."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from gridrisk.batch.resumable import ResumableTasks
from gridrisk.batch.task_function import TaskFunction
from gridrisk.core.streams import label
from gridrisk.core.work_limits import MAX_CHUNKS, require_at_most
from gridrisk.simulate.chunk_files import CHUNKS, chunk_path, read_stamp, read_stamped, write_stamped
from gridrisk.simulate.chunks import Chunk, chunk_consequences, chunk_failures
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.losses.metrics import ICT_METRICS
from gridrisk.simulate.model import Model
from gridrisk.simulate.schedule import Schedule, fitting_years
from gridrisk.simulate.study.file import Study

_VARIANTS_PER_TASK = 16
_USUAL_METRICS = ("load_lost_mw", "energy_not_supplied_mwh", "lines_out")
_OF_CUSTOMERS = ("customers_affected", "customer_minutes_lost")
_EVENT_COLUMNS = ("weight", "year", "event")


class Task(NamedTuple):
    """One chunk, for variants that share its direct failures."""

    chunk: Chunk
    variants: tuple[int, ...]


@dataclass(frozen=True)
class Variants:
    models: Sequence[Model]
    metrics: Sequence[str]


def usual_metrics(study: Study) -> list[str]:
    """Those by which variants are compared, unless the study names others."""
    usual = [metric for metric in _USUAL_METRICS if study.restoration or metric != "energy_not_supplied_mwh"]
    return usual * study.has_grid + list(_OF_CUSTOMERS) * (study.distribution is not None) or list(ICT_METRICS)


class VariantSimulations:
    def __init__(self, variants: Variants, folder: Path) -> None:
        self.variants, self.folder = variants, folder
        self._schedules: dict[str, Schedule] = {}
        self.stand_in: dict[tuple[int, str], int] = {}
        """By variant and hazard, the first variant whose events are the same in every respect."""
        groups: dict[tuple[str, Hashable], dict[Hashable, int]] = {}
        for row, model in enumerate(variants.models):
            for hazard in model.failure_models:
                alike = groups.setdefault((hazard, _failure_key(model, hazard)), {})
                self.stand_in[row, hazard] = alike.setdefault(_consequence_key(model, hazard), row)
        tasks = sum(self._count(hazard, [*alike.values()]) for (hazard, _), alike in groups.items())
        require_at_most(MAX_CHUNKS, tasks, "chunks for all variants", "years", "Take fewer years or fewer variants.")
        self.tasks = [task for (hazard, _), alike in groups.items() for task in self._tasks(hazard, [*alike.values()])]

    def _count(self, hazard: str, rows: list[int]) -> int:
        whole, stretch_years = self._years(hazard, rows[0])
        return math.ceil(whole.years / stretch_years) * math.ceil(len(rows) / _VARIANTS_PER_TASK)

    def _years(self, hazard: str, row: int) -> tuple[Chunk, int]:
        """All of a variant's, and those of one task. What a year costs is judged by the first variant alone."""
        model = self.variants.models[row]
        if hazard not in self._schedules:
            self._schedules[hazard] = Schedule.of(model, hazard)
        stretch_years = min(self._schedules[hazard].stretch_years, fitting_years(model, hazard))
        return Chunk(hazard, 1, model.failure_models[hazard].years), stretch_years

    def _tasks(self, hazard: str, rows: list[int]) -> Iterable[Task]:
        whole, stretch_years = self._years(hazard, rows[0])
        for chunk in whole.cut(stretch_years):
            for first in range(0, len(rows), _VARIANTS_PER_TASK):
                yield Task(chunk, tuple(rows[first : first + _VARIANTS_PER_TASK]))

    @property
    def years_to_simulate(self) -> int:
        return sum(task.chunk.years * len(task.variants) for task in self.tasks)

    def path(self, task: Task) -> Path:
        """Named after all its variants, since another number of years may group them differently."""
        group = f"variant-{task.variants[0]}-{label(repr(task.variants)):016x}"
        return self.folder / CHUNKS / group / chunk_path(self.folder, task.chunk).name

    def resumable(self, stamp: str) -> ResumableTasks[Task, pa.Table]:
        def save(task: Task, table: pa.Table) -> None:
            write_stamped(self.path(task), table, stamp)

        return ResumableTasks(
            TaskFunction(_simulate, self.variants, _warm_up), self.tasks, self.path, save, stamp, read_stamp
        )

    def losses(self, metric: str) -> list[dict[str, Losses]]:
        """For each variant, by hazard. A hazard that a variant lacks has no entry."""
        pieces: dict[tuple[int, str], list[list[np.ndarray]]] = {key: [] for key in self.stand_in}
        for task in self.tasks:
            table = read_stamped(self.path(task), ["variant", metric, *_EVENT_COLUMNS])
            variant, *columns = (column.to_numpy() for column in table.columns)
            for row in task.variants:
                pieces[row, task.chunk.hazard].append([c[(variant == row) & (columns[0] > 0)] for c in columns])
        found: list[dict[str, Losses]] = [{} for _ in self.variants.models]
        for (row, hazard), source in self.stand_in.items():
            model = self.variants.models[row]
            loss, weight, year, event = map(np.concatenate, zip(*pieces[source, hazard], strict=True))
            span = model.span(hazard)._asdict()
            found[row][hazard] = Losses(loss, weight, year, event=event, seed=model.study.seed, **span)
        return found


def _failure_key(model: Model, hazard: str) -> Hashable:
    failure_model, repairs = model.failure_models[hazard], model.restoration and model.restoration.repairs
    return (
        id(failure_model.hazard),
        id(failure_model.exposure),
        failure_model.stream,
        failure_model.years,
        repairs,
        id(model.importance.get(hazard)),
    )


def _consequence_key(model: Model, hazard: str) -> Hashable:
    return (
        id(model.system),
        id(model.booking),
        model.restoration,
        repr(model.study.distribution),
        model.failure_models[hazard].snapshot_weights.tobytes(),
    )


def _simulate(variants: Variants, task: Task) -> pa.Table:
    failed, _ = chunk_failures(variants.models[task.variants[0]], task.chunk)
    tables = []
    for row in task.variants:
        model = variants.models[row]
        events = chunk_consequences(model, task.chunk, failed).events
        columns = {name: events[name] for name in _EVENT_COLUMNS} | {
            m: events[m].astype(float) for m in variants.metrics
        }
        table = pa.table({"variant": np.full(len(events["year"]), row), **columns})
        tables.append(table.filter(np.any([events[metric] > 0 for metric in variants.metrics], axis=0)))
    return pa.concat_tables(tables)


def _warm_up(variants: Variants) -> None:
    for hazard in variants.models[0].failure_models:
        _simulate(variants, Task(Chunk(hazard, 1, 1), (0,)))
