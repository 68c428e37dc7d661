"""The named stages of a command, and how far each has come. Whoever shows progress looks here."""

import math
import operator
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

Item = TypeVar("Item")


@dataclass(eq=False)
class Stage:
    name: str
    done: int = 0
    total: int = 0
    """Zero if the amount of work is not known."""
    started: float = field(default_factory=time.monotonic)


_open: list[Stage] = []


@contextmanager
def stage(name: str) -> Iterator[Stage]:
    """A context, or a decorator for a function that is one stage."""
    _open.append(own := Stage(name))
    try:
        yield own
    finally:
        _open.remove(own)


def in_stage(name: str, items: Iterable[Item], count: int | None = None) -> Iterator[Item]:
    """For a loop that is a stage. An item counts as done when the next is asked for."""
    with stage(name) as own:
        own.total = operator.length_hint(items) if count is None else count
        for item in items:
            yield item
            own.done += 1


def current_stage(begun_by: float = math.inf) -> Stage | None:
    """The innermost one of those begun by then. Any thread may ask."""
    return next((own for own in _open[::-1] if own.started <= begun_by), None)
