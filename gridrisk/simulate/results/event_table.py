"""Reading the event table a piece at a time, so that memory does not grow with the catalogue."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gridrisk.core.rounding import DECIMALS
from gridrisk.core.stages import stage
from gridrisk.simulate.losses.by_event import Losses, Span
from gridrisk.simulate.losses.rows import combine
from gridrisk.simulate.results.event_sample import LossRows

EVENTS, BUS_LOSSES = "events.parquet", "bus_losses.parquet"
_CARRIED = ("weight", "year", "event")
SEVERITY = ("load_lost_mw", "lines_out")


class RowGroups:
    """Those of one hazard in an open table. Each holds its events whole."""

    def __init__(self, file: pq.ParquetFile, hazard: str) -> None:
        self._file, self._numbers = file, list(range(file.num_row_groups))
        self._numbers = [number for number, own in self.largest("hazard").items() if own == hazard]

    def largest(self, column: str) -> dict[int, Any]:
        """By the number of the row group. The footer has these, so no row is read."""
        position, metadata = self._file.schema_arrow.get_field_index(column), self._file.metadata
        groups = {number: metadata.row_group(number) for number in self._numbers}
        return {number: own.column(position).statistics.max for number, own in groups.items() if own.num_rows}

    def reaching(self, column: str, level: float, columns: list[str]) -> Iterator[pa.Table]:
        """Those in which a column gets as high as this."""
        numbers = [number for number, own in self.largest(column).items() if own >= level]
        with stage("Searching the events") as searching:
            for number in searching.counting(numbers, len(numbers)):
                yield self._file.read_row_group(number, columns, use_threads=False)


def rows_with_loss(folder: Path, hazard: str, metric: str) -> Iterator[LossRows]:
    with pq.ParquetFile(folder / EVENTS) as file:
        for table in RowGroups(file, hazard).reaching(metric, 10.0**-DECIMALS, [metric, *_CARRIED]):
            rows = LossRows._make(column.to_numpy() for column in table.columns)
            yield rows.take(rows.loss > 0)


def worst_events(folder: Path, hazard: str, count: int) -> list[str]:
    """By load lost and then by lines out. Among equals, the earlier comes first."""
    order = [(name, "descending") for name in SEVERITY] + [("year", "ascending"), ("event", "ascending")]
    worst: list[pa.Table] = []
    with pq.ParquetFile(folder / EVENTS) as file:
        groups = RowGroups(file, hazard)
        level = min(sorted(groups.largest(SEVERITY[0]).values())[-count:], default=0.0)
        for table in groups.reaching(SEVERITY[0], level, [name for name, _ in order]):
            table = pa.concat_tables([*worst, table])
            worst = [table.take(pc.select_k_unstable(table, count, order)).sort_by(order)]
    return [f"{hazard}:{row['year']}:{row['event']}" for table in worst for row in table.to_pylist()]


def read_local_losses(
    folder: Path, metric: str, hazard: str, summary: Mapping[str, Any], column: str, place: str
) -> Losses:
    """Of one `region` or one `bus`. `summary` is the hazard's block of summary.json."""
    pieces = []
    with pq.ParquetFile(folder / BUS_LOSSES) as file:
        for table in RowGroups(file, hazard).reaching(metric, 10.0**-DECIMALS, [metric, *_CARRIED, column]):
            own = table.filter(pc.equal(table[column], place))
            rows = combine({name: own[name].to_numpy() for name in (metric, *_CARRIED)}, ["year", "event"])
            pieces.append(LossRows(*rows.values()).take(rows[metric] > 0))
    loss, weight, year, event = LossRows.joined(pieces)
    span = {name: summary[name] for name in Span._fields if name in summary}
    return Losses(loss.round(DECIMALS), weight, year, event=event, **span)
