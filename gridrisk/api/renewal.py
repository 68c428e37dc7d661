"""Planning the renewal of old lines."""

from pathlib import Path
from typing import Any

from gridrisk.api.inputs import Overrides, grid_on_disk
from gridrisk.api.outputs import results_in
from gridrisk.core import notes
from gridrisk.core.jit import announcing_compilation
from gridrisk.files.validation import Source, load_settings
from gridrisk.simulate.job import Progress
from gridrisk.studies.findings import holding_folder, write_findings
from gridrisk.studies.renewal.analysis import TABLES, analyse, read_records
from gridrisk.studies.renewal.results import RenewalResults
from gridrisk.studies.renewal.settings import RenewalStudy


def renewal(
    study: Source,
    out: str | Path | None = None,
    *,
    grid: Any = None,
    overrides: Overrides = None,
    overwrite: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> RenewalResults:
    """Assess the parts of a register, cost the alternatives for each line, and choose within a budget.

    out: the result folder. Without one, the files last as long as the returned object.
    grid: a grid file or a pandapower network, in place of the study's `grid.file`.
    overrides: values by dotted key, such as `{"method": "thesis"}`.
    overwrite: replace the results of another study in `out`.
    report: whether to write report.html.
    progress: called with the number of lines costed and the number to cost.
    """
    with grid_on_disk(study, grid, overrides) as inputs, notes.collecting() as noted:
        settings = load_settings(RenewalStudy, inputs.study, inputs.overrides)
        keep = settings.grid.file if settings.grid and inputs.grid_is_temporary else None

        def write(path: Path) -> None:
            records = read_records(settings)
            with holding_folder(path, "renewal", settings, TABLES, overwrite=overwrite, grid_to_keep=keep) as folder:
                write_findings(folder, settings.name, analyse(records, progress), noted)

        with announcing_compilation():
            results = results_in(out, write, RenewalResults)
    if report:
        from gridrisk.report.renewal import write_report

        write_report(results.folder)
    return results
