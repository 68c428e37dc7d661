"""The other models, simulated on those years of a chunk that say most. All meet the same years and random numbers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.streams import derive_each, label, uniform_each
from gridrisk.core.thinning import shares, thin
from gridrisk.simulate.chunks import (
    Chunk,
    consequences_in,
    failures_in,
)
from gridrisk.simulate.effort import by_year, cost_by_year_us
from gridrisk.simulate.exposure.direct_failures import DirectFailures
from gridrisk.simulate.model import Model
from gridrisk.simulate.uncertainty.branches import Branches

GROUPS = 16
"""Years are dealt into so many groups, whose scatter tells the sampling noise."""
_PICKED = label("years of the other models")
_AIMED_AT = ("load_lost_mw", "energy_not_supplied_mwh", "customer_minutes_lost", "ict_nodes_out")
_LEAST_US = 200_000.0  # even the shortest run spends more than this on writing its results


class Years(NamedTuple):
    years: Ints
    chance: Floats


def pick_years(branches: Branches, chunk: Chunk, failed: DirectFailures, events: dict[str, Any]) -> Years:
    """From what the study's own model did. A year with damage or a loss is likelier, but any year can be picked."""
    model = branches.own
    failure_model = model.failure_models[chunk.hazard]

    failures, weight = failed.assets_per_event(), failed.catalogue.weight
    losses = [events[name] for name in _AIMED_AT if name in events]
    has_loss = by_year(chunk, events["year"], events["weight"] * np.any(losses, axis=0))
    worth = shares(
        np.ones(chunk.years),
        has_loss,
        by_year(chunk, failed.catalogue.year, weight * failures),
        by_year(chunk, failed.catalogue.year, weight * failures**3.0),  # where a weaker grid would fare far worse
        *(by_year(chunk, events["year"], events["weight"] * own) for own in losses),
    )
    cost_us = cost_by_year_us(model, chunk, failed, has_loss > 0)
    budget_us = branches.effort * max(cost_us.sum(), _LEAST_US * (chunk.first_year == 1))
    offset = float(uniform_each(derive_each(failure_model.stream, _PICKED), chunk.first_year))
    rows, chance = thin(worth, cost_us, budget_us / (len(branches.simulated(chunk.hazard)) - 1) * (1 + 1e-9), offset)
    return Years(rows + chunk.first_year, chance)


def try_models(models: dict[int, Model], hazard: str, picked: Years, metrics: Sequence[str]) -> pa.Table:
    """A row for each model, by its number, and event with a loss. Weights make up for the years left out."""
    columns: list[dict[str, Any]] = []
    for number, model in models.items():
        events = consequences_in(model, hazard, picked.years, failures_in(model, hazard, picked.years)[0]).events
        row, has_loss = np.searchsorted(picked.years, events["year"]), np.any([events[m] > 0 for m in metrics], axis=0)
        own = {
            "model": np.full(len(row), number, dtype=np.int32),
            "group": ((picked.years[:1] + row) % GROUPS).astype(np.int8),
            "weight": events["weight"] / picked.chance[row],
        } | {name: events[name].astype(float) for name in metrics}
        columns.append({name: values[has_loss] for name, values in own.items()})
    return pa.table({name: np.concatenate([own[name] for own in columns]) for name in columns[0]})
