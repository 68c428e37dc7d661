"""Matching the rows of a separate file to elements of the grid, by id or by name."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridrisk.core import notes
from gridrisk.core.errors import InputError, some_of, suggestion
from gridrisk.files.tables import Table
from gridrisk.grid.network import Elements
from gridrisk.grid.settings import JoinedFile


class Join(NamedTuple):
    column: str
    targets: list[list[int]]
    """For each row of the file, the rows of the elements that it names."""


def join(table: Table, source: JoinedFile, elements: Elements, noun: str) -> Join:
    """An element's id names all its circuits. A plain id, such as `3`, serves if the elements are of one sort.

    Rows that match nothing only draw a warning, because elements that are out of service are not in the network.
    """
    by_name = source.name_column is not None or (source.id_column is None and not table.has("id") and table.has("name"))
    column = source.name_column or source.id_column or ("name" if by_name else "id")
    if not table.has(column):
        hint = suggestion(column, table.cells)
        raise InputError(f"{table.name}: no column '{column}' to join by. Set 'id_column' or 'name_column'. {hint}")
    keys, rows_of = table.texts(column).tolist(), _rows_by_name(elements) if by_name else _rows_by_id(elements)
    targets = [rows_of.get(_folded(key) if by_name else key, []) for key in keys]
    is_unknown = np.array([not rows for rows in targets], dtype=bool)
    if is_unknown.all():
        examples = some_of(filter(None, elements.names if by_name else elements.ids), 3) or "none"
        raise InputError(
            f"{table.name}: no {column} ({some_of(keys, 3)}) is that of any {noun} of the grid, "
            f"whose {'names' if by_name else 'ids'} are: {examples}."
        )
    if is_unknown.any():
        unknown = dict.fromkeys(np.array(keys)[is_unknown])
        notes.warn(f"{table.name}: not used, as the grid has no such {noun} in service: {some_of(unknown)}.")
    return Join(column, targets)


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _rows_by_name(elements: Elements) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, name in enumerate(elements.names.tolist()):
        rows[_folded(name)].append(row)
    return rows


def _rows_by_id(elements: Elements) -> dict[str, list[int]]:
    rows, ids = defaultdict(list), elements.ids.tolist()
    is_one_sort = len({part.partition(":")[0] for part in ids}) == 1
    for row, part in enumerate(ids):
        spellings = {part, part.partition("/")[0]}
        for spelling in spellings | {full.partition(":")[2] for full in spellings if is_one_sort}:
            rows[spelling].append(row)
    return rows
