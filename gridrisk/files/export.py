"""Writing tables as CSV and xlsx. A name from a user's file stays text in a spreadsheet."""

import io
import math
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
    import xlsxwriter

    if too_long := [name for name, table in sheets.items() if len(table) > MAX_SHEET_ROWS]:
        raise InputError(f"{path.name}: {', '.join(too_long)}: more rows than a sheet holds. Use the CSV file.")
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    with xlsxwriter.Workbook(content := io.BytesIO(), options) as workbook:
        for name, table in sheets.items():
            sheet = workbook.add_worksheet(name[:31])
            sheet.freeze_panes(1, 0)
            for row, values in enumerate([table.columns, *table.itertuples(index=False, name=None)]):
                _write_row(sheet, row, values)
    with replacing(path) as draft:
        draft.write_bytes(content.getbuffer())


def _write_row(sheet: Any, row: int, values: Iterable[Any]) -> None:
    for column, value in enumerate(values):
        if isinstance(value, float) and math.isfinite(value):
            sheet.write_number(row, column, value)
        elif isinstance(value, str | float) and not pd.isna(value):  # a sheet has no number for infinity
            sheet.write_string(row, column, _CONTROL_CHARACTERS.sub("\ufffd", str(value)))
        elif not pd.isna(value):
            sheet.write(row, column, value)
