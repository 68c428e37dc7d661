"""Reliability for planning."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from gridrisk.api.contingency_study import Kind, assess
from gridrisk.api.inputs import Overrides, grid_on_disk
from gridrisk.files.validation import Source
from gridrisk.studies.contingencies.running import Runner
from gridrisk.studies.reliability.assessment import TABLES, Assessment
from gridrisk.studies.reliability.results import ReliabilityResults
from gridrisk.studies.reliability.settings import ReliabilityStudy


def reliability(
    study: Source,
    out: str | Path | None = None,
    *,
    grid: Any = None,
    overrides: Overrides = None,
    workers: int | None = None,
    overwrite: bool = False,
    report: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> ReliabilityResults:
    """Find the long-run reliability of a grid, and of its investments. The arguments are those of `run`."""
    kind = Kind("reliability", ReliabilityStudy, Assessment, TABLES, ReliabilityResults)
    with grid_on_disk(study, grid, overrides) as inputs:
        return assess(kind, inputs, out, Runner(workers, progress), overwrite, report)
