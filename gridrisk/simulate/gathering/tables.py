"""A chunk's rows of events.parquet and bus_losses.parquet, encoded as they will stand there."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gridrisk.simulate.chunks import Chunk, ChunkResult, chunk_failures, finish_chunk
from gridrisk.simulate.model import Model

EVENT_KEYS = ["hazard", "year", "event", "weight"]
_NEVER_REPEATING = {"magnitude", "lon", "lat", "track_offset_km", "centre_along_track_km"}  # so need no dictionary


class Schemas(NamedTuple):
    events: pa.Schema
    bus_losses: pa.Schema

    @classmethod
    def of(cls, model: Model) -> "Schemas":
        """With the columns of all hazards. One that only some have is null for the others."""
        each = (tables_of(model, _without_damage(model, hazard)) for hazard in sorted(model.failure_models))
        return cls._make(pa.unify_schemas([own.schema for own in tables]) for tables in zip(*each, strict=True))


def _without_damage(model: Model, hazard: str) -> ChunkResult:
    failed, _ = chunk_failures(model, chunk := Chunk(hazard, 1, 1))
    return finish_chunk(model, chunk, failed.where(np.zeros(len(failed.event), dtype=bool)), 0)


def tables_of(model: Model, result: ChunkResult) -> tuple[pa.Table, pa.Table]:
    events = pa.table({"hazard": pa.repeat(result.chunk.hazard, len(result.events["year"])), **result.events})
    keys, labels = events.select(EVENT_KEYS).take(result.by_bus["event"]), model.system.network.buses.ids
    places = {"bus": labels, "region": model.booking.region}
    columns = {name: pa.array(values, pa.string()).take(result.by_bus["bus"]) for name, values in places.items()}
    measured = {name: values for name, values in result.by_bus.items() if name not in ("event", "bus")}
    return events, pa.table({name: keys[name] for name in EVENT_KEYS} | columns | measured)


class TableEncoder:
    """A Parquet file in memory."""

    def __init__(self, schema: pa.Schema) -> None:
        self._file, self._empty = io.BytesIO(), schema.empty_table()
        repeating = [name for name in schema.names if name not in _NEVER_REPEATING]
        self._writer = pq.ParquetWriter(self._file, schema, use_dictionary=repeating, write_page_index=False)

    def add_row_group(self, tables: Sequence[pa.Table]) -> None:
        if rows := sum(map(len, tables)):
            table = pa.concat_tables([self._empty, *tables], promote_options="default")
            self._writer.write_table(table, row_group_size=rows)

    def finished(self) -> bytes:
        self._writer.close()
        return self._file.getvalue()
