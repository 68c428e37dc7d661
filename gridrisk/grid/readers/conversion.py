"""What the formats that come through pandapower's converters share."""

import logging
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from gridrisk.core.errors import InputError
from gridrisk.grid.network import Elements, Network

Table = TypeVar("Table", bound=Elements)

_PANDAPOWER_ID = re.compile(r"\b[a-z_3]+:\d+\b")


@contextmanager
def converting(name: str, format_name: str) -> Iterator[None]:
    """The converters log every step, and fail with whatever pandas raises."""
    level = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name}: cannot be read as {format_name}: {type(error).__name__}: {error}") from None
    finally:
        logging.disable(level)


def under_own_ids(net: Any, name: str, own_ids: Mapping[str, str]) -> Network:
    """Read a converted network, with the file's ids in place of the converter's running numbers (`line:3`)."""
    from gridrisk.grid.readers.pandapower_net import from_pandapower

    def translated(text: str) -> str:
        return _PANDAPOWER_ID.sub(lambda match: own_ids.get(match[0], match[0]), text)

    def renamed(elements: Table) -> Table:
        return replace(elements, ids=np.array([translated(part) for part in elements.ids.tolist()], dtype=str))

    try:
        network = from_pandapower(net, name)
    except InputError as error:
        raise InputError(*map(translated, error.problems)) from None
    return replace(
        network,
        buses=renamed(network.buses),
        branches=renamed(network.branches),
        units=renamed(network.units),
        out_of_service=tuple(map(translated, network.out_of_service)),
        no_ac_reason=translated(network.no_ac_reason),
    )


def without_lengths(network: Network, is_unstated: Any = True) -> Network:
    """The converters make a line 1 km long if its file says nothing."""
    length_km = np.where(is_unstated, np.nan, network.branches.length_km)
    return replace(network, branches=replace(network.branches, length_km=length_km))
