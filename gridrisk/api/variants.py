"""Sweeps and hardening: many variants of a hazard study on the same random numbers."""

from pathlib import Path
from typing import Any

from gridrisk.api.hazard import write_report
from gridrisk.api.inputs import Overrides, grid_on_disk
from gridrisk.core.errors import InputError
from gridrisk.core.jit import announcing_compilation
from gridrisk.files.validation import Source
from gridrisk.simulate.batch import Batch, Shard
from gridrisk.simulate.job import Progress
from gridrisk.studies.hardening.run import Hardening, HardeningResults
from gridrisk.studies.sweep.run import Sweep, SweepResults
from gridrisk.studies.variants.run import Comparison


def sweep(study: Source, out: str | Path, **options: Any) -> SweepResults | None:
    """Run the variants that a study's `sweep` block names. The options are those of `run`; a shard returns None."""
    return SweepResults(out) if _compare(Sweep, study, Path(out), **options) else None


def harden(study: Source, out: str | Path, **options: Any) -> HardeningResults | None:
    """Appraise the measures of a study's `hardening` block. The options are those of `run`; a shard returns None."""
    return HardeningResults(out) if _compare(Hardening, study, Path(out), **options) else None


def _compare(
    kind: type[Comparison],
    study: Source,
    out: Path,
    *,
    grid: Any = None,
    overrides: Overrides = None,
    workers: int | None = None,
    client: Any = None,
    shard: str | None = None,
    overwrite: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> bool:
    """Return whether the results are complete."""
    batch = Batch(workers, client, None if shard is None else Shard.parse(shard))
    with grid_on_disk(study, grid, overrides) as inputs, announcing_compilation():
        if inputs.grid_is_temporary and batch.shard:
            raise InputError("shard: the merge needs the grid again, so give it as a file.")
        kind(kind.plan_for(inputs.study, inputs.overrides)).run(out, batch, overwrite, progress)
    if report and not batch.shard:
        write_report(out)
    return not batch.shard
