"""A chunk is a run of years of one hazard: the unit of work, and of storage."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.rounding import DECIMALS
from gridrisk.hazards.base import Catalogue
from gridrisk.simulate.cascade.outcome import NODE
from gridrisk.simulate.consequences.by_bus import NO_BUS
from gridrisk.simulate.consequences.events import Consequences, consequences
from gridrisk.simulate.distribution.events import both_levels
from gridrisk.simulate.exposure.direct_failures import DirectFailures, direct_failures
from gridrisk.simulate.losses.rows import Columns
from gridrisk.simulate.model import Model


class Chunk(NamedTuple):
    hazard: str
    first_year: int
    last_year: int

    @property
    def years(self) -> int:
        return self.last_year - self.first_year + 1

    def cut(self, years: int) -> list["Chunk"]:
        firsts = range(self.first_year, self.last_year + 1, years)
        return [Chunk(self.hazard, first, min(first + years - 1, self.last_year)) for first in firsts]


@dataclass(frozen=True)
class ChunkResult:
    chunk: Chunk
    events_drawn: int
    events: dict[str, Any]
    """The columns of the event table, for the damaging events."""
    by_bus: Columns
    """One row for each event and bus with a loss, sorted. `event` and `bus` are row numbers."""
    tallies: dict[str, Floats]
    """By asset: weighted sums over the events."""


def chunk_failures(model: Model, chunk: Chunk, screen: bool = True) -> tuple[DirectFailures, int]:
    """The direct failures of a chunk's events, and the number of events drawn."""
    return failures_in(model, chunk.hazard, np.arange(chunk.first_year, chunk.last_year + 1), screen)


def failures_in(model: Model, hazard: str, years: Ints, screen: bool = True) -> tuple[DirectFailures, int]:
    """The same for any years, in rising order."""
    failure_model, importance = model.failure_models[hazard], model.importance.get(hazard)
    if importance is None:
        catalogue = failure_model.hazard.catalogue(failure_model.stream, years)
        return direct_failures(failure_model, catalogue, model.repairs, screen), len(catalogue)
    catalogue, drawn = importance.draw(failure_model, years)
    return importance.thin(
        direct_failures(failure_model, catalogue, model.repairs, screen), model.system, model.assets, failure_model
    ), drawn


def simulate_chunk(model: Model, chunk: Chunk, screen: bool = True) -> ChunkResult:
    return finish_chunk(model, chunk, *chunk_failures(model, chunk, screen))


def chunk_consequences(model: Model, chunk: Chunk, failed: DirectFailures) -> Consequences:
    return consequences_in(model, chunk.hazard, np.arange(chunk.first_year, chunk.last_year + 1), failed)


def consequences_in(model: Model, hazard: str, years: Ints, failed: DirectFailures) -> Consequences:
    """With a distribution layer, events that break nothing in the grid have rows too."""
    failure_model = model.failure_models[hazard]
    if not model.layers:
        return consequences(model.response, failure_model, failed)
    return with_layer(model, hazard, failure_model.hazard.catalogue(failure_model.stream, years), failed)


def with_layer(model: Model, hazard: str, catalogue: Catalogue, failed: DirectFailures) -> Consequences:
    response = model.response if model.study.has_grid else None
    return both_levels(model.layers[hazard], response, model.failure_models[hazard], catalogue, failed)


def finish_chunk(model: Model, chunk: Chunk, failed: DirectFailures, events_drawn: int) -> ChunkResult:
    followed = chunk_consequences(model, chunk, failed)
    by_bus = {name: values[followed.by_bus["bus"] != NO_BUS] for name, values in followed.by_bus.items()}
    rounded = {name: values.round(DECIMALS) for name, values in by_bus.items()}
    return ChunkResult(chunk, events_drawn, followed.events, rounded, _tallies(model, failed, followed, by_bus))


def _tallies(model: Model, failed: DirectFailures, followed: Consequences, by_bus: Columns) -> dict[str, Floats]:
    assets, weight = model.assets, followed.events["weight"]
    tallies = asset_tallies(model, failed, followed) if model.study.has_grid or model.study.ict else {}
    buses = assets.of_class("bus")
    for name in (name for name in by_bus if name not in ("event", "bus", "lines_failed")):
        sums = np.bincount(by_bus["bus"], by_bus[name] * weight[by_bus["event"]], len(model.booking.region))
        tallies[f"annual_{name}"] = np.zeros(len(assets))
        tallies[f"annual_{name}"][buses] = sums[assets.row[buses]]
    return tallies


def asset_tallies(model: Model, failed: DirectFailures, followed: Consequences) -> dict[str, Floats]:
    assets = model.assets
    direct = np.bincount(failed.asset, failed.catalogue.weight[failed.event], len(assets)).astype(float)
    intact = model.system.cascades[0].grid
    followed.tally[NODE, np.flatnonzero(intact.intact_sources[intact.intact_islands.of_node] == 0)] = 0  # always dark
    out = followed.tally[assets.kind, [targets[0] for targets in assets.targets]]
    return {
        "failure_frequency": direct,
        "outage_frequency": np.where(assets.asset_class == "nuclear_shutdown", direct, out),
    }
