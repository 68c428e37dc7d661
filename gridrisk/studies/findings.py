"""The results of a study that consist of tables and a summary."""

import dataclasses
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from gridrisk.core.errors import InputError, suggestion
from gridrisk.core.notes import Notes
from gridrisk.files.export import write_csv
from gridrisk.simulate.results import FinishedStudy
from gridrisk.simulate.store import FORMAT_VERSION, ResultFolder
from gridrisk.simulate.study import StudyFile

_KEPT_GRID = "network.json"
_NAMES = ("line", "name", "element", "removal", "alternative", "against", "material")


@dataclass
class Findings:
    summary: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Each becomes the CSV file of its name."""


class FinishedFindings(FinishedStudy):
    """Which tables there are depends on the study."""

    def table(self, name: str) -> pd.DataFrame:
        if name not in self.table_names():
            raise InputError(f"{self.folder}: this study has no table '{name}'. {suggestion(name, self.table_names())}")
        table = super().table(name)
        if names := [column for column in _NAMES if column in table and table[column].dtype.kind in "biuf"]:
            path = self.folder / f"{name}.csv"  # a line named 010 must not become 10
            table[names] = pd.read_csv(path, usecols=names, dtype=str, keep_default_na=False)[names]
        return table


@contextmanager
def holding_folder(
    out: Path, kind: str, study: StudyFile, tables: tuple[str, ...], *, overwrite: bool, grid_to_keep: Path | None
) -> Iterator[ResultFolder]:
    """Take a folder for the tables that a kind of study may write, and save the study in it."""
    outputs = ["summary.json", "report.html", *(f"{name}.csv" for name in tables)]
    outputs += [_KEPT_GRID] if grid_to_keep else []
    with ResultFolder.hold(out, kind, study, outputs, overwrite=overwrite, may_differ={"name"}) as folder:
        folder.remove(["summary.json"])
        resolved = study.model_dump(mode="json")
        if grid_to_keep:
            resolved["grid"]["file"] = Path(shutil.copyfile(grid_to_keep, out / _KEPT_GRID)).name
        folder.write_study(resolved)
        yield folder


def write_findings(folder: ResultFolder, name: str, findings: Findings, noted: Notes) -> None:
    for table, content in findings.tables.items():
        write_csv(folder.path / f"{table}.csv", content)
    summary = {"format_version": FORMAT_VERSION, "name": name, **findings.summary}
    folder.write_json("summary.json", summary | dataclasses.asdict(noted))
