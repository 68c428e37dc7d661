"""Running, sharding and merging a job of variants, whatever is then made of them."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from gridrisk.core import notes
from gridrisk.core.errors import InputError
from gridrisk.core.settings import Settings
from gridrisk.files.atomic import replacing_together
from gridrisk.files.validation import Source, load_settings
from gridrisk.simulate.batch import LOGS, Batch, Runner, Shard
from gridrisk.simulate.chunk_files import CHUNKS
from gridrisk.simulate.job import Progress
from gridrisk.simulate.run import MAY_DIFFER, refuse_to_shorten
from gridrisk.simulate.shards import SHARDS, common_order, note_shard
from gridrisk.simulate.store import FORMAT_VERSION, ResultFolder, new_manifest
from gridrisk.simulate.study import Study
from gridrisk.studies.variants.job import VariantJob, Variants

_MAY_DIFFER = {"study": MAY_DIFFER | {"cluster": True}, "variants": {"__all__": MAY_DIFFER}}


class Plan(Settings):
    """The study, and each of its variants as a study of its own. All are checked before anything runs."""

    study: Study
    variants: list[Study]


class Comparison(ABC):
    """A kind of study that is made of variants."""

    kind: ClassVar[str]
    files: ClassVar[tuple[str, ...]]

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @staticmethod
    @abstractmethod
    def plan_for(source: Source, overrides: Mapping[str, Any]) -> Plan:
        """Read the study, and say how large the job is."""

    @abstractmethod
    def build(self) -> Variants:
        """The unchanged study comes first."""

    @abstractmethod
    def conclude(self, job: VariantJob, folder: ResultFolder, runner: Runner) -> dict[str, Any]:
        """Write `files` from the finished job, and return the summary's own keys."""

    def run(self, out: Path, batch: Batch, overwrite: bool, progress: Progress | None) -> None:
        study = self.plan.study
        if study.sampling.precision:
            raise InputError(f"sampling.precision: a {self.kind} runs for a fixed number of years. Set it to null.")
        job, noted = self._job(out)
        notes.log.info(f"{job.years_to_simulate:,} years to simulate, in {len(job.tasks):,} chunks.")
        with batch.runner(study.cluster, out) as runner, self._holding(out, overwrite, batch.shard) as folder:
            if batch.shard:
                note_shard(folder, batch.shard, self.plan.model_dump(mode="json"), str(study.years_by_hazard()))
            job.job(folder.stamp()).complete(runner, batch.shard, progress)
            if not batch.shard:
                self._finish(job, noted, folder, runner)

    @classmethod
    def merge(cls, out: Path) -> None:
        if (order := common_order(ResultFolder(out))) is None:
            return
        comparison = cls(load_settings(Plan, order.study))
        if reason := ResultFolder(out).difference(new_manifest(cls.kind, comparison.plan, [], _MAY_DIFFER)):
            raise InputError(f"{out}: the shards cannot be merged: {reason}.")
        job, noted = comparison._job(out)
        with Batch().runner(None, out) as runner, comparison._holding(out, False, None) as folder:
            job.job(folder.stamp()).require_shards(out, order.shards)
            comparison._finish(job, noted, folder, runner)

    def _job(self, out: Path) -> tuple[VariantJob, notes.Notes]:
        with notes.collecting() as noted:
            return VariantJob(self.build(), out), noted

    @contextmanager
    def _holding(self, out: Path, overwrite: bool, shard: Shard | None) -> Iterator[ResultFolder]:
        outputs = [CHUNKS, SHARDS, LOGS, *self.files, "summary.json", "report.html"]
        options: dict[str, Any] = {"overwrite": overwrite, "may_differ": _MAY_DIFFER, "shard": shard}
        with ResultFolder.hold(
            out, self.kind, self.plan, outputs, check=lambda: refuse_to_shorten(out, self.plan.study), **options
        ) as folder:
            yield folder

    def _finish(self, job: VariantJob, noted: notes.Notes, folder: ResultFolder, runner: Runner) -> None:
        study = self.plan.study
        with replacing_together(folder.path, ["report.html", "study.yaml", *self.files, "summary.json"]):
            folder.write_study(study.model_dump(mode="json", exclude={"cluster"}))
            hazards = {hazard: {"years": years} for hazard, years in study.years_by_hazard().items()}
            summary = {"format_version": FORMAT_VERSION, "name": study.name, "hazards": hazards}
            summary["is_scenario"] = any(peril.hazard.is_scenario for peril in job.variants.models[0].perils.values())
            folder.write_json("summary.json", summary | self.conclude(job, folder, runner) | dataclasses.asdict(noted))
        folder.remove([SHARDS])
