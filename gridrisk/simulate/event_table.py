"""Reading the event table a piece at a time, so that memory hardly grows with the catalogue."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gridrisk.simulate.annual import Losses
from gridrisk.simulate.places import combine

EVENTS, BUS_LOSSES = "events.parquet", "bus_losses.parquet"
EVENT_KEYS = ["hazard", "year", "event", "weight"]
_CARRIED = ("weight", "year", "event")

Hazards = Mapping[str, Mapping[str, Any]]
"""The `hazards` block of summary.json."""


def row_groups(path: Path, columns: list[str] | None = None) -> Iterator[pa.Table]:
    """Each holds whole events of one hazard."""
    with pq.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            if len(table := file.read_row_group(group, columns, use_threads=False)):
                yield table


def read_losses(folder: Path, metric: str, hazards: Hazards) -> dict[str, Losses]:
    """The events in which one metric is above zero, by hazard."""
    pieces: dict[str, list[list[np.ndarray]]] = {name: [] for name in hazards}
    for table in row_groups(folder / EVENTS, [metric, *EVENT_KEYS]):
        columns = [table[name].to_numpy() for name in (metric, *_CARRIED)]
        pieces[table["hazard"][0].as_py()].append([column[columns[0] > 0] for column in columns])
    return _as_losses(pieces, hazards)


def read_local_losses(folder: Path, metric: str, hazards: Hazards, column: str) -> dict[str, dict[str, Losses]]:
    """The same for each `region` or each `bus` that has any loss."""
    pieces: dict[str, dict[str, list[list[np.ndarray]]]] = {}
    for table in row_groups(folder / BUS_LOSSES, [*EVENT_KEYS, column, metric]):
        rows: pd.DataFrame = table.filter(table[metric].to_numpy() > 0).drop_columns("hazard").to_pandas()
        for place, own in combine(rows, [column, *EVENT_KEYS[1:]]).groupby(column):
            by_hazard = pieces.setdefault(str(place), {name: [] for name in hazards})
            by_hazard[table["hazard"][0].as_py()].append([own[name].to_numpy() for name in (metric, *_CARRIED)])
    return {place: _as_losses(own, hazards) for place, own in pieces.items()}


def no_losses(hazards: Hazards) -> dict[str, Losses]:
    return _as_losses({name: [] for name in hazards}, hazards)


def _as_losses(pieces: dict[str, list[list[np.ndarray]]], hazards: Hazards) -> dict[str, Losses]:
    empty, losses = [np.empty(0), np.empty(0), *np.empty((2, 0), dtype=np.int64)], {}
    for name, hazard in hazards.items():
        if "events" in hazard:  # the sum of all hazards has none of its own
            loss, weight, year, event = (np.concatenate(column) for column in zip(empty, *pieces[name], strict=True))
            losses[name] = Losses(
                loss.round(6), weight, year, hazard["years"], hazard["oversampling"], event, hazard["is_scenario"]
            )
    return losses
