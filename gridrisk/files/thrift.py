"""Finding fields in Thrift's compact encoding, in which the footer of a Parquet file is written."""

from collections.abc import Container
from typing import NamedTuple

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _STRUCT = (*range(1, 11), 12)
_FIXED_BYTES = {_TRUE: 0, _FALSE: 0, _BYTE: 1, _DOUBLE: 8}  # a field's header holds its truth value
_LONG_LIST = 15


class Field(NamedTuple):
    path: tuple[int, ...]
    """The numbers of the fields that lead to it. The members of a list share the list's path."""
    start: int
    end: int


def find_fields(data: bytes, start: int, paths: Container[tuple[int, ...]]) -> list[Field]:
    """Where the values of some fields stand, in the struct that begins at `start`."""
    found: list[Field] = []

    def pass_struct(at: int, path: tuple[int, ...]) -> int:
        number = 0
        while header := data[at]:
            number, at = (number + (header >> 4), at + 1) if header >> 4 else read_integer(data, at + 1)
            end = pass_value(at, header & 0xF, (*path, number))
            if (*path, number) in paths:
                found.append(Field((*path, number), at, end))
            at = end
        return at + 1

    def pass_value(at: int, kind: int, path: tuple[int, ...]) -> int:
        if kind in (_I16, _I32, _I64):
            return _read_unsigned(data, at)[1]
        if kind == _STRUCT:
            return pass_struct(at, path)
        if kind == _BINARY:
            length, at = _read_unsigned(data, at)
            return at + length
        if kind in (_LIST, _SET):
            members, kind, at = read_list_header(data, at)
            for _ in range(members):
                at = pass_value(at, max(kind, _BYTE), path)  # in a list, a truth value takes a byte
            return at
        return at + _FIXED_BYTES[kind]

    pass_struct(start, ())
    return found


def read_integer(data: bytes, at: int) -> tuple[int, int]:
    """Its value, and where it ends."""
    zigzag, end = _read_unsigned(data, at)
    return (zigzag >> 1) ^ -(zigzag & 1), end


def read_list_header(data: bytes, at: int) -> tuple[int, int, int]:
    """The number of members, their type, and where the first one starts."""
    members, start = _read_unsigned(data, at + 1) if data[at] >> 4 == _LONG_LIST else (data[at] >> 4, at + 1)
    return members, data[at] & 0xF, start


def encoded_count(count: int) -> bytes:
    """An integer that is not negative."""
    return _encoded_unsigned(2 * count)


def header_of_structs(members: int) -> bytes:
    if members < _LONG_LIST:
        return bytes([members << 4 | _STRUCT])
    return bytes([_LONG_LIST << 4 | _STRUCT]) + _encoded_unsigned(members)


def _read_unsigned(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] & 0x80:
        value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return value | data[at] << shift, at + 1


def _encoded_unsigned(value: int) -> bytes:
    encoded = bytearray()
    while value > 0x7F:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*encoded, value])
