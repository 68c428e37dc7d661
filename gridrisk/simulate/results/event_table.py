"""Reading the two tables of a run a row group at a time, since they may not fit in memory."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gridrisk.core.rounding import DECIMALS
from gridrisk.core.stages import in_stage
from gridrisk.simulate.losses.by_event import Losses, Span
from gridrisk.simulate.losses.rows import combine
from gridrisk.simulate.results.event_sample import LossRows

EVENTS, BUS_LOSSES = "events.parquet", "bus_losses.parquet"
_CARRIED = ("weight", "year", "event")


def _pieces_with_loss(path: Path, hazard: str, metric: str, more_columns: list[str]) -> Iterator[pa.Table]:
    """The row groups, each of which holds the events of one hazard whole. The footer tells which to pass over."""
    with pq.ParquetFile(path) as file:
        of_hazard, of_metric = map(file.schema_arrow.get_field_index, ("hazard", metric))
        for number in in_stage("Searching the events", range(file.num_row_groups)):
            group = file.metadata.row_group(number)
            if (
                group.num_rows
                and group.column(of_hazard).statistics.max == hazard
                and group.column(of_metric).statistics.max
            ):
                yield file.read_row_group(number, [metric, *_CARRIED, *more_columns], use_threads=False)


def rows_with_loss(folder: Path, hazard: str, metric: str) -> Iterator[LossRows]:
    for table in _pieces_with_loss(folder / EVENTS, hazard, metric, []):
        rows = LossRows._make(column.to_numpy() for column in table.columns)
        yield rows.take(np.flatnonzero(rows.loss > 0))


def read_local_losses(
    folder: Path, metric: str, hazard: str, summary: Mapping[str, Any], column: str, place: str
) -> Losses:
    """Of one `region` or one `bus`. `summary` is the hazard's block of summary.json."""
    pieces = []
    for table in _pieces_with_loss(folder / BUS_LOSSES, hazard, metric, [column]):
        own = table.filter(pc.equal(table[column], place))
        rows = combine({name: own[name].to_numpy() for name in (metric, *_CARRIED)}, ["year", "event"])
        pieces.append(LossRows(*rows.values()).take(rows[metric] > 0))
    loss, weight, year, event = LossRows.joined(pieces)
    span = {name: summary[name] for name in Span._fields if name in summary}
    return Losses(loss.round(DECIMALS), weight, year, event=event, **span)
