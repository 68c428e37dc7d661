"""Holds every key of a study against the usual range with which it is annotated."""

import typing
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from pydantic import BaseModel

from gridrisk.core.errors import Problems
from gridrisk.core.usual import Usual


def question_keys(settings: BaseModel) -> None:
    problems = Problems()
    for key, value, usual in _quantities(settings, "", None):
        with problems.gathering():
            usual.question(value, key)
    problems.raise_any()


@cache
def declared_range(block: type[BaseModel], key: str) -> Usual | None:
    """The range of a key's numbers, wherever in its type it is stated. Of a mapping, that of its values."""
    field = block.model_fields[key]
    return next(_ranges_in([*field.metadata, field.annotation]), None)


def _ranges_in(annotations: typing.Iterable[Any]) -> Iterator[Usual]:
    for annotation in annotations:
        if isinstance(annotation, Usual):
            yield annotation
        yield from _ranges_in(reversed(typing.get_args(annotation)))


def _quantities(value: Any, key: str, usual: Usual | None) -> Iterator[tuple[str, float, Usual]]:
    if isinstance(value, BaseModel):
        keys = type(value).model_fields
        for name, item in value:
            declared = declared_range(type(value), name) if name in keys else None
            yield from _quantities(item, f"{key}.{name}".lstrip("."), declared)
    elif isinstance(value, Mapping | list | tuple):
        for place, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _quantities(item, f"{key}.{place}", usual)
    elif usual is not None and isinstance(value, int | float):
        yield key, value, usual
