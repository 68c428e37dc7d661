"""Running a study into its result folder, at once or in shards."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from gridrisk.batch.checksums import CHECKSUMS
from gridrisk.batch.folder import KEPT_GRIDS, SUMMARY, ResultFolder, new_manifest
from gridrisk.batch.resumable import Progress
from gridrisk.batch.runner import LOGS, Placement, Runner, Shard
from gridrisk.batch.shards import SHARDS, common_order, note_shard
from gridrisk.core.errors import InputError
from gridrisk.core.notes import log
from gridrisk.files.atomic import replacing_together
from gridrisk.files.hashes import FilesRead
from gridrisk.files.text import read_json
from gridrisk.simulate.chunk_files import CHUNKS, remove_superseded
from gridrisk.simulate.gathering.tasks import chunk_tasks
from gridrisk.simulate.model import build_model
from gridrisk.simulate.results.merge import MERGED_FILES, merge_chunks
from gridrisk.simulate.sampling.precision import years_needed
from gridrisk.simulate.schedule import Schedule, schedules_of
from gridrisk.simulate.study.file import Study, load_study
from gridrisk.simulate.uncertainty.branches import Branches, build_branches

KIND = "hazard"
_RESULT_FILES = ["report.html", "study.yaml", CHECKSUMS, *(name for name in MERGED_FILES if name != SUMMARY), SUMMARY]
MAY_DIFFER = {
    "name": True,
    "years": True,
    "report": True,
    "placeholders": True,
    "drivers": True,
    "sweep": True,
    "hardening": True,
    "hindcast": True,
    "forecast": True,
    "climate": True,
    "hazards": {"__all__": {"years"}},
    "sampling": {"precision"},
}


def simulate(
    study: Study,
    out: Path,
    placement: Placement,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
    keep_grid: bool = False,
) -> None:
    """Chunks that the folder already holds are kept. `keep_grid` copies the grid file into the folder."""
    if placement.shard and study.sampling.precision:
        raise InputError("sampling.precision cannot go with --shard: no shard sees the whole. Give the years instead.")
    with FilesRead().watching() as read:
        branches = build_branches(build_model(study))
    schedules = schedules_of(branches.own)
    resolved, outputs = resolved_study(study, keep_grid), extra_outputs(study, keep_grid)
    with (
        placement.runner(study.cluster, out) as runner,
        _holding(out, study, read, outputs, overwrite, placement.shard) as folder,
    ):
        if keep_grid:
            folder.keep_grid(study.grid.file)
        if placement.shard:
            note_shard(folder, placement.shard, resolved, _length(study.years_by_hazard()))
            chunk_tasks(folder.path, branches, schedules, folder.stamp()).complete(runner, placement.shard, progress)
        elif study.sampling.precision:
            _until_precise(study, folder, resolved, branches, runner, placement.local_cores, progress)
        else:
            chunk_tasks(folder.path, branches, schedules, folder.stamp()).complete(runner, progress=progress)
            _finish(folder, resolved, branches, schedules, placement.local_cores)


def _until_precise(
    study: Study,
    folder: ResultFolder,
    resolved: dict[str, Any],
    branches: Branches,
    runner: Runner,
    cores: int,
    progress: Progress | None,
) -> None:
    """Each round is a finished run, and decides the length of the next. So a resumed run takes the same steps."""
    finished = _finished_years(folder.path)
    years: dict[str, int] | None = {
        name: max(own, finished.get(name, 0)) for name, own in study.years_by_hazard().items()
    }
    while years:
        log.info(f"Simulating {_length(years)}.")
        longer = {name: replace(own, years=years[name]) for name, own in branches.own.failure_models.items()}
        branches = branches.with_own(replace(branches.own, failure_models=longer))
        for name in years:
            resolved["hazards"][name]["years"] = years[name]
        schedules = schedules_of(branches.own)
        chunk_tasks(folder.path, branches, schedules, folder.stamp()).complete(runner, progress=progress)
        _finish(folder, resolved, branches, schedules, cores)
        years = years_needed(study.sampling.precision, read_json(folder.path / SUMMARY))


def merge_shards(out: Path) -> None:
    """Join the shards in a folder. One that is merged already stays as it is."""
    if (order := common_order(ResultFolder(out))) is None:
        if not (out / SUMMARY).exists():
            raise InputError(f"{out} holds no shards, but a run that has not finished. Repeat its command.")
        return
    keeps_grid = (file := order.study["grid"]["file"]) in KEPT_GRIDS
    study = load_study(order.study, {"grid.file": out.resolve() / file} if keeps_grid else None)
    with FilesRead().watching() as read:
        branches = build_branches(build_model(study))
    if reason := ResultFolder(out).difference(new_manifest(KIND, study, [], MAY_DIFFER, read)):
        raise InputError(f"{out}: the shards cannot be merged: {reason}. Undo that, or run them into another folder.")
    with Placement().runner(None, out) as runner, _holding(out, study, read, []) as folder:
        schedules = schedules_of(branches.own)
        chunk_tasks(folder.path, branches, schedules, folder.stamp()).gather_shards(out, order.shards, runner)
        _finish(folder, order.study, branches, schedules, Placement().local_cores)


def _finish(
    folder: ResultFolder, resolved: dict[str, Any], branches: Branches, schedules: dict[str, Schedule], cores: int
) -> None:
    """Turn a folder's chunks into results. Earlier results stay unless that succeeds."""
    log.info("Merging the chunks.")
    with replacing_together(folder.path, _RESULT_FILES):
        folder.write_study(resolved)
        merge_chunks(folder, resolved["name"], branches, schedules, cores)
    remove_superseded(folder.path, (chunk for schedule in schedules.values() for chunk in schedule.chunks()))
    folder.remove([SHARDS])


@contextmanager
def _holding(
    out: Path, study: Study, read: FilesRead, outputs: list[str], overwrite: bool = False, shard: Shard | None = None
) -> Iterator[ResultFolder]:
    with ResultFolder.hold(
        out,
        KIND,
        study,
        [CHUNKS, SHARDS, *MERGED_FILES, "report.html", *outputs],
        read=read,
        overwrite=overwrite,
        may_differ=MAY_DIFFER,
        shard=shard,
        check=None if study.sampling.precision else lambda: refuse_to_shorten(out, study),
    ) as folder:
        yield folder


def extra_outputs(study: Study, keeps_grid: bool) -> list[str]:
    return [*([LOGS] if study.cluster else []), *([study.grid.file.name] if keeps_grid else [])]


def resolved_study(study: Study, keeps_grid: bool) -> dict[str, Any]:
    """Without the `cluster` block, so that the folder's copy of the study runs anywhere."""
    resolved = study.model_dump(mode="json", exclude={"cluster"})
    if keeps_grid:
        resolved["grid"]["file"] = study.grid.file.name
    return resolved


def _length(years: dict[str, int]) -> str:
    return " and ".join(f"{count:,} {hazard} years" for hazard, count in years.items())


def _finished_years(out: Path) -> dict[str, int]:
    hazards = read_json(out / SUMMARY)["hazards"] if (out / SUMMARY).exists() else {}
    return {hazard: headline["years"] for hazard, headline in hazards.items()}


def refuse_to_shorten(out: Path, study: Study) -> None:
    finished = _finished_years(out)
    for hazard, years in study.years_by_hazard().items():
        if years < finished.get(hazard, 0):
            raise InputError(
                f"{out} holds a longer run of this study ({finished[hazard]:,} {hazard} years). "
                "Choose another folder, or pass --overwrite."
            )
