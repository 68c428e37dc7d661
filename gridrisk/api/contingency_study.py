"""What the calls for reliability and for operational risk share: from a study to its result folder."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from gridrisk.api.hazard import write_report
from gridrisk.api.inputs import Inputs
from gridrisk.core import notes
from gridrisk.core.jit import announcing_compilation
from gridrisk.files.export import write_csv, write_workbook
from gridrisk.files.validation import load_settings
from gridrisk.simulate.store import FORMAT_VERSION, ResultFolder
from gridrisk.studies.contingencies.running import Findings, Runner
from gridrisk.studies.contingencies.study import ContingencyStudy

_KEPT_GRID, _WORKBOOK = "network.json", "results.xlsx"
_MOST_SHEET_ROWS = 50_000


class Assessment(Protocol):
    def run(self, runner: Runner) -> Findings: ...


class Kind(NamedTuple):
    name: str
    settings: type[ContingencyStudy]
    assessment: Callable[[Any], Assessment]
    tables: Sequence[str]
    results: Callable[[Path], Any]


def assess(kind: Kind, inputs: Inputs, out: str | Path | None, runner: Runner, overwrite: bool, report: bool) -> Any:
    """Without `out`, the files last as long as the returned results."""
    with notes.collecting() as noted, announcing_compilation(), ExitStack() as on_failure:
        study = load_settings(kind.settings, inputs.study, inputs.overrides)
        assessment = kind.assessment(study)
        path = Path(tempfile.mkdtemp(prefix="gridrisk-") if out is None else out)
        if out is None:
            on_failure.callback(shutil.rmtree, path)
        products = ["summary.json", "report.html", _WORKBOOK, *(f"{table}.csv" for table in kind.tables)]
        outputs = [*products, *([_KEPT_GRID] if inputs.grid_is_temporary else [])]
        with ResultFolder.hold(path, kind.name, study, outputs, overwrite=overwrite, may_differ={"name"}) as folder:
            folder.remove(products)
            resolved = study.model_dump(mode="json")
            if inputs.grid_is_temporary:
                resolved["grid"]["file"] = Path(shutil.copyfile(study.grid.file, path / _KEPT_GRID)).name
            folder.write_study(resolved)
            _write(folder, study.name, assessment.run(runner), noted)
        on_failure.pop_all()
    results = kind.results(path)
    if out is None:
        weakref.finalize(results, shutil.rmtree, path, ignore_errors=True)
    if report:
        write_report(path)
    return results


def _write(folder: ResultFolder, name: str, findings: Findings, noted: notes.Notes) -> None:
    sheets = {}
    for title, table in findings.tables.items():
        write_csv(folder.path / f"{title}.csv", table)
        if len(table) <= _MOST_SHEET_ROWS:
            sheets[title] = table
        else:
            notes.assume(f"{_WORKBOOK} leaves out the {len(table):,} rows of {title}.csv.")
    write_workbook(folder.path / _WORKBOOK, sheets)
    remarks = {"warnings": noted.warnings, "assumptions": noted.assumptions}
    folder.write_json("summary.json", {"format_version": FORMAT_VERSION, "name": name, **findings.summary, **remarks})
