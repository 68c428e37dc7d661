"""What each measure avoids under the other models of the study, and so its chance of paying."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from gridrisk.batch.resumable import ResumableTasks
from gridrisk.batch.runner import Runner
from gridrisk.batch.task_function import TaskFunction
from gridrisk.core.arrays import Floats
from gridrisk.core.muting import quietly
from gridrisk.core.stages import in_stage
from gridrisk.simulate.chunk_files import CHUNKS, chunk_path, read_stamp, read_stamped, write_stamped
from gridrisk.simulate.chunks import Chunk, chunk_consequences, chunk_failures
from gridrisk.simulate.model import Model
from gridrisk.simulate.schedule import schedules_of
from gridrisk.simulate.study.hardening import Measure
from gridrisk.simulate.uncertainty.branches import Branches
from gridrisk.simulate.uncertainty.fractiles import model_figures
from gridrisk.simulate.uncertainty.ranges import tried_in
from gridrisk.simulate.uncertainty.trials import GROUPS, pick_years, try_models
from gridrisk.studies.hardening.measures import with_measures

COST = "cost"


@dataclass(frozen=True)
class _Work:
    branches: Branches
    models: list[list[Model]]
    """By set of measures, of which the first is empty, and by branch."""


class ModelTrials:
    def __init__(self, branches: Branches, measure_sets: Sequence[dict[str, Measure]], folder: Path) -> None:
        taken = [
            [quietly(partial(with_measures, model, measures)) for model in branches.models if branches.design]
            for measures in in_stage("Taking the measures in the other models", measure_sets)
        ]
        self._work, self._folder = _Work(branches, [branches.models, *taken]), folder
        self._schedules = {name: own for name, own in schedules_of(branches.own).items() if branches.simulated(name)}

    def run(self, runner: Runner, stamp: str) -> None:
        def save(chunk: Chunk, table: pa.Table) -> None:
            write_stamped(self._path(chunk), table, stamp)

        chunks = [chunk for schedule in self._schedules.values() for chunk in schedule.tried()]
        ResumableTasks(TaskFunction(_simulate, self._work), chunks, self._path, save, stamp, read_stamp).complete(
            runner
        )

    def avoided(self, hazard: str, cost: float, avoided: Floats) -> Floats:
        """By branch and set of measures, from the study's own yearly `cost` and what each set avoids of it.

        Where too few of the picked years bear on a set, what it avoids is taken to go with the model's whole cost.
        """
        branches, sets = self._work.branches, len(self._work.models)
        if not branches.simulated(hazard):
            return np.tile(avoided, (len(branches.weights), 1))
        schedule = self._schedules[hazard]
        tried = tried_in((read_stamped(self._path(chunk)) for chunk in schedule.tried()), schedule.years_tried)[COST]
        sums = tried.sums(np.arange(len(branches.models) * sets)).reshape(-1, sets, GROUPS).transpose(0, 2, 1)
        sums = sums[np.append(0, branches.stand_in[hazard])]
        whole = model_figures(sums[..., :1], np.array([cost]), branches.weights)
        differences = sums[..., :1] - sums[..., 1:]
        gains, harms = (
            model_figures(np.maximum(side * differences, 0), _share_of(differences[0], avoided, side), branches.weights)
            for side in (1, -1)
        )
        scaled = avoided * (whole.values / cost if cost and whole.is_known[0] else np.ones_like(whole.values))
        return np.where(gains.is_known | harms.is_known, gains.values - harms.values, scaled)

    def _path(self, chunk: Chunk) -> Path:
        return self._folder / CHUNKS / "models" / chunk_path(self._folder, chunk).name


def _share_of(differences: Floats, avoided: Floats, side: int) -> Floats:
    """The study's own gains (1) or harms (−1). The larger side makes up for what the picked years miss."""
    other_side, own_side = (np.maximum(sign * differences, 0).sum(axis=0) for sign in (-side, side))
    is_larger = avoided >= 0 if side > 0 else avoided < 0
    return np.where(is_larger, side * avoided + other_side, own_side)


def _simulate(work: _Work, chunk: Chunk) -> pa.Table:
    own, sets = work.branches.own, len(work.models)
    failed, _ = chunk_failures(own, chunk)
    picked = pick_years(work.branches, chunk, failed, chunk_consequences(own, chunk, failed).events)
    models = {
        branch * sets + row: of_set[branch]
        for branch in work.branches.simulated(chunk.hazard)
        for row, of_set in enumerate(work.models)
    }
    return try_models(models, chunk.hazard, picked, [COST])
