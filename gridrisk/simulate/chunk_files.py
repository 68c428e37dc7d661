"""A finished chunk on disk: a Parquet file, with attachments, a stamp and a checksum just before its footer."""

import io
import json
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from gridrisk.core.errors import InputError
from gridrisk.files.atomic import replacing
from gridrisk.files.parquet_pieces import footer_start
from gridrisk.simulate.chunks import Chunk

CHUNKS = "chunks"
_WORD = 4  # bytes of the checksum, and of the length of the list of contents


class Stamped(NamedTuple):
    content: bytes
    stamp: str
    attachments: dict[str, memoryview]


def chunk_path(folder: Path, chunk: Chunk) -> Path:
    return folder / CHUNKS / f"{chunk.hazard}-{chunk.first_year:010d}-{chunk.last_year:010d}.parquet"


def parquet_bytes(table: pa.Table) -> bytes:
    pq.write_table(table, file := io.BytesIO(), write_statistics=False)
    return file.getvalue()


def table_in(content: bytes | memoryview, columns: list[str] | None = None) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(columns, use_threads=False)


def stamped_bytes(parquet: bytes, stamp: str, attachments: Mapping[str, bytes]) -> bytes:
    """Parquet's own checksums leave out the footer, so the file gets one for all its other bytes."""
    contents = json.dumps([stamp, {name: len(own) for name, own in attachments.items()}]).encode()
    body, footer = parquet[: footer_start(parquet)], parquet[footer_start(parquet) :]
    body = b"".join([body, *attachments.values(), contents, len(contents).to_bytes(_WORD, "little")])
    return body + _checksum(body, footer) + footer


def write_stamped(path: Path, table: pa.Table, stamp: str) -> None:
    write_encoded(path, stamped_bytes(parquet_bytes(table), stamp, {}))


def write_encoded(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(content)


def open_stamped(path: Path) -> Stamped:
    if (found := _if_whole(path)) is None:
        raise InputError(f"{path} is missing or damaged. Repeat the command, which does this chunk again.")
    return found


def read_stamped(path: Path, columns: list[str] | None = None) -> pa.Table:
    return table_in(open_stamped(path).content, columns)


def read_stamp(path: Path) -> str | None:
    """None if the chunk is absent or damaged."""
    return found.stamp if (found := _if_whole(path)) else None


def _if_whole(path: Path) -> Stamped | None:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    view, end = memoryview(content), footer_start(content) - _WORD
    if end < _WORD or view[end : end + _WORD] != _checksum(view[:end], view[end + _WORD :]):
        return None
    start = end - _WORD - int.from_bytes(view[end - _WORD : end], "little")
    (stamp, lengths), attachments = json.loads(content[start : end - _WORD]), {}
    for name, length in reversed(lengths.items()):
        attachments[name], start = view[start - length : start], start - length
    return Stamped(content, stamp, attachments)


def _checksum(before: bytes | memoryview, after: bytes | memoryview) -> bytes:
    return zlib.crc32(after, zlib.crc32(before)).to_bytes(_WORD, "little")


def remove_superseded(folder: Path, chunks: Iterable[Chunk]) -> None:
    """A shorter run may have ended within a chunk, which a longer one has since written whole."""
    planned = {name.rpartition("-")[0]: name for name in (chunk_path(folder, chunk).name for chunk in chunks)}
    for path in list((folder / CHUNKS).rglob("*.parquet")):
        if path.name < planned.get(path.name.rpartition("-")[0], ""):
            path.unlink()
