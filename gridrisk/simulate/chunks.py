"""A chunk is a run of years of one hazard: the unit of work, and of storage."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrisk.core.arrays import Floats, Ints
from gridrisk.hazards.base import Catalogue
from gridrisk.simulate.cascade import Workspace, new_workspace, run_events
from gridrisk.simulate.model import Model
from gridrisk.simulate.outcome import NODE, NODE_LOAD_MW, OUTCOME
from gridrisk.simulate.peril import Peril

DECIMALS = 6  # of a metric: 25 MW computed as 24.9999999998 must count as 25
_EVENTS_PER_CHUNK = 100_000
_DRAWS_PER_CHUNK = 10_000_000


class Chunk(NamedTuple):
    hazard: str
    first_year: int
    last_year: int

    @property
    def years(self) -> int:
        return self.last_year - self.first_year + 1


@dataclass(frozen=True)
class ChunkResult:
    chunk: Chunk
    events_drawn: int
    events: dict[str, NDArray[Any]]
    """The columns of the event table, for the damaging events."""
    tallies: dict[str, Floats]
    """By asset: weighted sums over the events."""


class DirectFailures(NamedTuple):
    """The events that broke something, and the pairs of such an event's row and a failed asset."""

    catalogue: Catalogue
    event: Ints
    asset: Ints


def plan_chunks(model: Model) -> list[Chunk]:
    """Chunk sizes follow from the model alone, so a longer run reuses the chunks of a shorter one."""
    chunks = []
    for peril in model.perils.values():
        events = min(_EVENTS_PER_CHUNK, _DRAWS_PER_CHUNK / len(peril.exposure.parts.key))
        fitting = events / max(peril.hazard.events_per_year, 1e-3)
        size = max((s * 10**power for power in range(6) for s in (1, 2, 5) if s * 10**power <= fitting), default=1)
        chunks += [Chunk(peril.name, y + 1, min(y + size, peril.years)) for y in range(0, peril.years, size)]
    return chunks


def direct_failures(model: Model, peril: Peril, catalogue: Catalogue, screen: bool = True) -> DirectFailures:
    failures, assets = peril.failures(catalogue, screen), len(model.assets)
    event, asset = np.divmod(np.unique(failures.event * assets + peril.exposure.part_asset[failures.part]), assets)
    damaging, event = np.unique(event, return_inverse=True)
    return DirectFailures(catalogue.take(damaging), event, asset)


def simulate_chunk(model: Model, chunk: Chunk, screen: bool = True) -> ChunkResult:
    peril = model.perils[chunk.hazard]
    catalogue = peril.catalogue(chunk.first_year, chunk.last_year)
    failed = direct_failures(model, peril, catalogue, screen)
    work = new_workspace(model.system.cascades[0])
    events = run_cascades(model, peril, failed, work)
    return ChunkResult(chunk, len(catalogue), events, _tallies(model, failed, work))


def run_cascades(model: Model, peril: Peril, failed: DirectFailures, work: Workspace) -> dict[str, NDArray[Any]]:
    """The rows of the event table for the given damage."""
    catalogue, system = failed.catalogue, model.system
    damage = model.assets.damage(failed.event, failed.asset, len(catalogue))
    snapshot, outcomes = peril.snapshots(catalogue), np.zeros(len(catalogue), dtype=OUTCOME)
    for row, cascade in enumerate(system.cascades):
        run_events(cascade, work, damage, np.flatnonzero(snapshot == row), catalogue.key, catalogue.weight, outcomes)
    columns = {
        "year": catalogue.year,
        "event": catalogue.event,
        "snapshot": np.array([case.name for case in system.cases])[snapshot],
        "weight": catalogue.weight,
        **{name: outcomes[name].round(DECIMALS) for name in OUTCOME.names or ()},
    }
    if len(shutdowns := model.assets.of_class("nuclear_shutdown")):
        is_shutdown = np.isin(failed.asset, shutdowns)
        columns["nuclear_shutdowns"] = np.bincount(failed.event[is_shutdown], minlength=len(catalogue))
    return columns | catalogue.columns


def _tallies(model: Model, failed: DirectFailures, work: Workspace) -> dict[str, Floats]:
    assets, tally = model.assets, work.ledger.tally
    target = np.array([targets[0] for targets in assets.targets])
    direct = np.bincount(failed.asset, failed.catalogue.weight[failed.event], len(assets)).astype(float)
    lost_mw = np.zeros(len(assets))
    for asset in np.flatnonzero(assets.kind == NODE) if tally[NODE_LOAD_MW].any() else []:
        lost_mw[asset] = tally[NODE_LOAD_MW, list(set(assets.targets[asset]))].sum()
    return {
        "failure_frequency": direct,
        "outage_frequency": np.where(assets.asset_class == "nuclear_shutdown", direct, tally[assets.kind, target]),
        "annual_load_lost_mw": lost_mw,
    }
