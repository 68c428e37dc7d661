"""Reliability for planning."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from gridrisk.api.assessment import Kind, assess
from gridrisk.api.inputs import Overrides, grid_on_disk
from gridrisk.files.validation import Source
from gridrisk.studies.contingencies.running import Runner
from gridrisk.studies.findings import Layout
from gridrisk.studies.reliability.assessment import TABLES, Assessment
from gridrisk.studies.reliability.results import ReliabilityResults
from gridrisk.studies.reliability.settings import ReliabilityStudy

KIND = Kind(Layout("reliability", TABLES, workbook="results.xlsx"), ReliabilityStudy, Assessment, ReliabilityResults)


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
    analyse = partial(Assessment.run, runner=Runner(workers, progress))
    with grid_on_disk(study, grid, overrides) as inputs:
        return assess(KIND, inputs, analyse, out, overwrite=overwrite, report=report)
