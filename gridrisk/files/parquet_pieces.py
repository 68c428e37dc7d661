"""Joining Parquet files of one schema without decoding them, which pyarrow cannot do.

A file is its row groups and a footer that says where they start. So the row groups are copied as they are, and those
positions are moved. Field numbers are those of `parquet.thrift`, in Apache's parquet-format.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from gridrisk.files import thrift
from gridrisk.files.atomic import replacing

_MAGIC = b"PAR1"
_LENGTH_BYTES = 4
_ROWS, _ROW_GROUPS = (3,), (4,)
# Of a row group; of a column; of its data page, its index page and its dictionary page.
_POSITIONS = {(4, 5), (4, 1, 2), (4, 1, 3, 9), (4, 1, 3, 10), (4, 1, 3, 11)}


class Survey(NamedTuple):
    """Where things stand in a footer. Making this is the slow part of a join, and any process can do it beforehand."""

    body_bytes: int
    rows: tuple[int, int]
    row_groups: tuple[int, int]
    positions: list[int]

    @classmethod
    def of(cls, content: bytes) -> "Survey":
        """The file must have neither a page index nor Bloom filters."""
        fields = thrift.find_fields(_footer(content), 0, {_ROWS, _ROW_GROUPS, *_POSITIONS})
        spans = {field.path: (field.start, field.end) for field in fields}
        positions = [field.start for field in fields if field.path in _POSITIONS]
        return cls(footer_start(content), spans[_ROWS], spans[_ROW_GROUPS], positions)

    def to_bytes(self) -> bytes:
        return json.dumps(self).encode()

    @classmethod
    def from_bytes(cls, encoded: bytes | memoryview) -> "Survey":
        return cls(*json.loads(bytes(encoded)))


def footer_start(content: bytes | memoryview) -> int:
    """Readers pass over any bytes that are put in just before it."""
    end = len(content) - _LENGTH_BYTES - len(_MAGIC)
    return end - int.from_bytes(content[end : end + _LENGTH_BYTES], "little")


def _footer(content: bytes | memoryview) -> bytes:
    return bytes(content[footer_start(content) : -_LENGTH_BYTES - len(_MAGIC)])


class Joiner:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._rows, self._row_groups = file, 0, 0
        self._descriptions: list[bytes] = []
        file.write(_MAGIC)

    def add(self, content: bytes | memoryview, survey: Survey) -> None:
        footer = _footer(content)
        self._last = footer, survey
        if not (rows := thrift.read_integer(footer, survey.rows[0])[0]):
            return
        row_groups, _, at = thrift.read_list_header(footer, survey.row_groups[0])
        shift, description = self._file.tell() - len(_MAGIC), bytearray()
        for start in survey.positions:
            description += footer[at:start]
            position, at = thrift.read_integer(footer, start)
            description += thrift.encoded_count(position and position + shift)  # zero stands for none
        self._descriptions.append(bytes(description) + footer[at : survey.row_groups[1]])
        self._file.write(memoryview(content)[len(_MAGIC) : survey.body_bytes])
        self._rows, self._row_groups = self._rows + rows, self._row_groups + row_groups

    def finish(self) -> None:
        """The schema, and whatever else a footer says of the whole file, is taken from the last piece."""
        footer, survey = self._last
        parts = [
            footer[: survey.rows[0]],
            thrift.encoded_count(self._rows),
            footer[survey.rows[1] : survey.row_groups[0]],
            thrift.header_of_structs(self._row_groups),
            *self._descriptions,
            footer[survey.row_groups[1] :],
        ]
        self._file.writelines([*parts, sum(map(len, parts)).to_bytes(_LENGTH_BYTES, "little"), _MAGIC])


@contextmanager
def joining(path: Path) -> Iterator[Joiner]:
    """At least one piece has to be added."""
    with replacing(path) as draft, draft.open("wb") as file:
        yield (joiner := Joiner(file))
        joiner.finish()
