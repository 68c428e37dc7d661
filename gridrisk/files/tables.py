"""Tables, from CSV or xlsx, whose errors name the row and the column."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridrisk.core.arrays import Bools, Floats, Texts
from gridrisk.core.errors import InputError, some_of, suggestion
from gridrisk.files.dates import read_moment
from gridrisk.files.text import read_text

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_ROWS = 20


def column_key(header: object) -> str:
    """Headers match whatever their case and spacing."""
    return "_".join(str(header).lower().replace("-", " ").split())


@dataclass(frozen=True)
class Table:
    """Cells as trimmed text, indexed by their row number in the file."""

    name: str
    cells: pd.DataFrame
    decimal_comma: bool = False

    def __len__(self) -> int:
        return len(self.cells)

    def has(self, column: str) -> bool:
        return column_key(column) in self.cells

    def texts(self, column: str, default: str | None = None) -> Texts:
        """A column as text. Without a default, the column and each of its cells must be there."""
        if not self.has(column):
            if default is None:
                raise InputError(f"{self.name}: no column '{column}'. {suggestion(column, self.cells)}")
            return np.full(len(self), default)
        values = self.cells[column_key(column)].to_numpy(dtype=str)
        if default is None:
            self.refuse(values == "", column, "is empty")
        return np.where(values == "", default or "", values)

    def numbers(self, column: str, default: float | None = None) -> Floats:
        """A column as finite numbers. Without a default, the column and each cell must be there."""
        texts = pd.Series(self.texts(column, None if default is None else ""), dtype=object)
        spelled = texts.str.replace(",", ".") if self.decimal_comma else texts
        values = pd.to_numeric(spelled, errors="coerce").to_numpy(dtype=float)
        is_empty = (texts == "").to_numpy()
        self.refuse(~np.isfinite(values) & ~is_empty, column, "is not a number")
        return values if default is None else np.where(is_empty, default, values)

    def dates(self, column: str, *, day_first: bool | None = None, optional: bool = False) -> NDArray[np.datetime64]:
        """A column as dates and times to the second, in UTC if they state a zone. If `optional`, gaps are NaT.

        Whether 01/02/2020 is in February must follow from `day_first` or from another cell, such as 13/02/2020.
        """
        texts = self.texts(column, "" if optional else None)
        spellings, row = np.unique(texts, return_inverse=True)
        moments, is_given = [read_moment(text) for text in spellings.tolist()], texts != ""
        by_day = np.array([moment.day_first for moment in moments], dtype="datetime64[s]")[row]
        by_month = np.array([moment.month_first for moment in moments], dtype="datetime64[s]")[row]
        has_zone = np.array([moment.has_zone for moment in moments], dtype=bool)[row]
        self.refuse(is_given & np.isnat(by_day) & np.isnat(by_month), column, "is not a date such as 2020-01-31 18:00")
        self.refuse(is_given & ~has_zone & has_zone.any(), column, "has no time zone, though other rows have")
        if day_first is None:
            misfits = np.isnat(by_day).sum(), np.isnat(by_month).sum()
            is_ambiguous = is_given & ~np.isnat(by_day) & ~np.isnat(by_month) & (by_day != by_month)
            cause = "could have the day or the month first. Write dates as year-month-day"
            self.refuse(is_ambiguous & (misfits[0] == misfits[1]), column, cause)
            day_first = bool(misfits[0] <= misfits[1])
        values = by_day if day_first else by_month
        self.refuse(is_given & np.isnat(values), column, f"is no date with the {'day' if day_first else 'month'} first")
        return values

    def refuse(self, is_bad: Bools, column: str, cause: str) -> None:
        """Raise an error for the marked rows, if any: '<file>:<row>: <column> <value> <cause>'."""
        if not is_bad.any():
            return
        bad = self.cells[column_key(column)][is_bad]
        value = f" '{bad.iloc[0]}'" if bad.iloc[0] else ""
        others = f" Likewise rows {some_of(bad.index[1:])}." if len(bad) > 1 else ""
        raise InputError(f"{self.name}:{bad.index[0]}: {column}{value} {cause}.{others}")

    def refuse_repeats(self, column: str) -> None:
        self.refuse(pd.Series(self.texts(column)).duplicated().to_numpy(), column, "is given twice")


def read_table(path: Path, expected: Sequence[str] = (), sheet: str | None = None) -> Table:
    """Read a table. `expected` columns help to tell its header from a title above it."""
    separator = ";"
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        rows = _sheet_rows(path, sheet)
    else:
        text = read_text(path)
        separator = max(_SEPARATORS, key=lambda mark: _separated_lines(text, mark))
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))
    cells = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object).fillna("").map(str.strip)
    cells = cells[(cells != "").any(axis=1)]
    if cells.empty:
        raise InputError(f"{path.name}: the table is empty.")
    return Table(path.name, _below_header(cells, expected, path.name), decimal_comma=separator != ",")


def _separated_lines(text: str, mark: str) -> int:
    return sum(mark in line for line in text[:20_000].splitlines())


def _sheet_rows(path: Path, sheet: str | None) -> list[list[str]]:
    try:
        frame = pd.read_excel(path, sheet_name=sheet or 0, header=None, dtype=str, keep_default_na=False)
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise InputError(f"{path.name}: cannot be read as a workbook: {error}") from None
    return frame.to_numpy().tolist()


def _below_header(cells: pd.DataFrame, expected: Sequence[str], name: str) -> pd.DataFrame:
    wanted = {column_key(column) for column in expected}
    top = [[column_key(cell) for cell in row] for row in cells.head(_HEADER_WITHIN_ROWS).to_numpy()]
    scores = [(len(wanted.intersection(row)), sum(map(bool, row)) > 1) for row in top]
    position = scores.index(max(scores))
    header = top[position]
    if repeated := sorted({key for key in header if key and header.count(key) > 1}):
        raise InputError(f"{name}:{cells.index[position]}: column {some_of(repeated)} is given twice.")
    body = cells.iloc[position + 1 :].set_axis(header, axis=1)
    width = max(column for column, key in enumerate(header) if key) + 1
    if len(overlong := body.index[(body.iloc[:, width:] != "").any(axis=1)]):
        raise InputError(f"{name}:{overlong[0]}: more cells than the header has. Is there a decimal comma?")
    return body.loc[:, [bool(key) for key in header]]
