"""Writing tables as CSV and xlsx. A name from a user's file stays text in a spreadsheet."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gridrisk.core.errors import InputError
from gridrisk.files.atomic import replacing

MAX_SHEET_ROWS = 1_048_575
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def as_spreadsheet_text(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from taking text in a CSV file for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_csv(path: Path, table: pd.DataFrame) -> None:
    guarded = table.apply(lambda column: column if column.dtype.kind in "biuf" else column.map(as_spreadsheet_text))
    with replacing(path) as draft:
        guarded.rename(columns=as_spreadsheet_text).to_csv(draft, index=False, float_format="%.12g")


def read_exported(path: Path, text_columns: Iterable[str] = ()) -> pd.DataFrame:
    """Read back what `write_csv` wrote."""

    def plain(cell: Any) -> Any:
        return cell.removeprefix("'") if isinstance(cell, str) and _FORMULA.match(cell) else cell

    table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=dict.fromkeys(text_columns, str)).rename(
        columns=plain
    )
    return table.apply(lambda column: column if column.dtype.kind in "biuf" else column.map(plain))


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, _CONTROL_CHARACTERS.sub("\ufffd", value))
        text.data_type = "s"
        return text

    if too_long := [name for name, table in sheets.items() if len(table) > MAX_SHEET_ROWS]:
        raise InputError(f"{path.name}: {', '.join(too_long)}: more rows than a sheet holds. Use the CSV file.")
    workbook = openpyxl.Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = workbook.create_sheet(name[:31])
        sheet.freeze_panes = "A2"
        for row in (table.columns, *table.itertuples(index=False)):
            sheet.append([cell(sheet, value) for value in row])
    with replacing(path) as draft:
        workbook.save(draft)
