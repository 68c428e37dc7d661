"""Running a hazard study."""

import importlib.util
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

from gridrisk.api.inputs import Overrides, grid_on_disk
from gridrisk.core.errors import InputError
from gridrisk.core.jit import announcing_compilation
from gridrisk.files.validation import Source
from gridrisk.simulate.results import FinishedStudy, Results
from gridrisk.simulate.run import Progress, simulate
from gridrisk.simulate.study import load_study


def run(
    study: Source,
    out: str | Path | None = None,
    *,
    grid: Any = None,
    overrides: Overrides = None,
    workers: int | None = None,
    overwrite: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Results:
    """Run a study, given as a YAML file or a dict, and return its results.

    out: the result folder. Without one, the files last as long as the returned object.
    grid: a grid file or a pandapower network, in place of the study's `grid.file`.
    overrides: values by dotted key, such as `{"cascade.operator.error_probability": 0.5}`.
    workers: the number of processes. By default a long run uses every core.
    overwrite: replace the results of another study in `out`.
    report: whether to write report.html.
    progress: called with the work done and the whole work.
    """
    with grid_on_disk(study, grid, overrides) as inputs, announcing_compilation():
        settings = load_study(inputs.study, inputs.overrides)
        folder = Path(tempfile.mkdtemp(prefix="gridrisk-") if out is None else out)
        keep_grid = inputs.grid_is_temporary
        try:
            simulate(settings, folder, workers=workers, overwrite=overwrite, progress=progress, keep_grid=keep_grid)
        except BaseException:
            if out is None:
                shutil.rmtree(folder)
            raise
        results = Results(folder)
        if out is None:
            weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
        if report:
            write_report(folder)
    return results


def write_report(folder: str | Path) -> Path:
    """Write report.html for a finished run, and return its path."""
    kind = FinishedStudy(folder).manifest["kind"]
    if not kind.isidentifier() or importlib.util.find_spec(f"gridrisk.report.{kind}") is None:
        raise InputError(f"{folder} holds results of the unknown kind '{kind}'. Upgrade gridrisk.")
    return importlib.import_module(f"gridrisk.report.{kind}").write_report(Path(folder))
