"""A finished chunk on disk: one Parquet file, with its tallies in the file's metadata."""

import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gridrisk.core.arrays import Floats
from gridrisk.files.atomic import replacing
from gridrisk.simulate.chunks import Chunk, ChunkResult

CHUNKS = "chunks"


def chunk_path(folder: Path, chunk: Chunk) -> Path:
    return folder / CHUNKS / f"{chunk.hazard}-{chunk.first_year:010d}-{chunk.last_year:010d}.parquet"


def write_chunk(folder: Path, result: ChunkResult, stamp: str = "") -> None:
    tallies = io.BytesIO()
    np.savez_compressed(tallies, allow_pickle=False, **result.tallies)
    hazard = pa.repeat(result.chunk.hazard, len(result.events["year"]))
    metadata = {"tallies": tallies.getvalue().hex(), "events_drawn": str(result.events_drawn), "stamp": stamp}
    path = chunk_path(folder, result.chunk)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        pq.write_table(pa.table({"hazard": hazard, **result.events}, metadata=metadata), draft)


def read_chunk(folder: Path, chunk: Chunk) -> tuple[pa.Table, dict[str, Floats], int]:
    """The event rows, the tallies by asset, and the number of events drawn."""
    with pq.ParquetFile(chunk_path(folder, chunk)) as file:
        table = file.read(use_threads=False)
    metadata = table.schema.metadata
    with np.load(io.BytesIO(bytes.fromhex(metadata[b"tallies"].decode()))) as tallies:
        return table.replace_schema_metadata(), dict(tallies), int(metadata[b"events_drawn"])


def read_stamp(path: Path) -> str | None:
    """None if the chunk is absent, or was cut short in copying."""
    try:
        return (pq.read_schema(path).metadata or {}).get(b"stamp", b"").decode()
    except (FileNotFoundError, pa.ArrowInvalid):
        return None


def remove_superseded(folder: Path, chunks: Iterable[Chunk]) -> None:
    """A shorter run may have ended within a chunk, which a longer one has since written whole."""
    planned = {name.rpartition("-")[0]: name for name in (chunk_path(folder, chunk).name for chunk in chunks)}
    for path in list((folder / CHUNKS).glob("*.parquet")):
        if path.name < planned.get(path.name.rpartition("-")[0], ""):
            path.unlink()
