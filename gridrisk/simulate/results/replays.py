"""Simulating events again, each time without one of their failures, within a share of the run's own effort."""

import math
from dataclasses import replace

import numpy as np

from gridrisk.batch.threads import in_threads
from gridrisk.core import notes
from gridrisk.core.arrays import Floats, Ints, expand
from gridrisk.core.stages import in_stage
from gridrisk.core.streams import derive_each, label, uniform_each
from gridrisk.core.thinning import chances
from gridrisk.simulate.cascade.outcome import BRANCH, NODE, UNIT
from gridrisk.simulate.consequences.events import consequences
from gridrisk.simulate.exposure.direct_failures import DirectFailures
from gridrisk.simulate.exposure.failure_model import FailureModel
from gridrisk.simulate.model import Model

_ENTRIES_AT_A_TIME = 10_000
_FEW_REPLAYS = 0.05  # of the failures


def avoided_losses(
    model: Model,
    failure_model: FailureModel,
    failed: DirectFailures,
    metric: str,
    loss: Floats,
    rate: Floats,
    budget: float,
    cores: int,
) -> Floats:
    """For each failure, what its event would have lost less had that asset held. `loss` and `rate` go by event.

    Beyond the `budget`, in failed assets replayed, failures are sampled. Each then stands for those left out.
    """
    effort = failed.assets_per_event()[failed.event].astype(float)
    chance = chances(_promise(model, failed) * (loss * rate)[failed.event] / np.sqrt(effort), budget, effort)
    spared = np.flatnonzero(
        uniform_each(derive_each(failed.catalogue.key[failed.event], label("replay")), failed.asset) < chance
    )
    if len(spared) < _FEW_REPLAYS * len(chance):
        notes.warn(
            f"drivers: the {failure_model.name} ranking rests on {len(spared):,} of {len(chance):,} failures, "
            "and misses assets that matter. Simulate more years, or raise drivers.share_of_run."
        )
    avoided = np.zeros(len(chance))
    without = _without_each(model, failure_model, failed, spared, metric, cores)
    avoided[spared] = (loss[failed.event] - without)[spared] / chance[spared]
    return avoided


def _promise(model: Model, failed: DirectFailures) -> Floats:
    """A guess at each failure's share of its event's loss: by the power that the asset handled, and its time out."""
    grid, assets = model.system.cascades[0].grid, model.assets
    flow_mw, ends, nodes = np.abs(grid.point.flow_mw), grid.topology, len(grid.intact_sources)
    node_mw = np.bincount(np.r_[ends.from_node, ends.to_node], np.tile(flow_mw, 2), nodes) / 2
    by_kind = {BRANCH: flow_mw, NODE: node_mw, UNIT: np.abs(grid.point.power_mw)}
    power_mw = np.array(
        [
            by_kind[kind][own].max() if kind in by_kind else 0.0
            for kind, own in zip(assets.kind[failed.asset], assets.targets[failed.asset], strict=True)
        ]
    )
    guess = (1 + power_mw) * np.sqrt(1 + failed.bypass_h)
    even = 1 / failed.assets_per_event()[failed.event]
    return 0.8 * guess / np.bincount(failed.event, guess)[failed.event] + 0.2 * even  # none goes without a chance


def _without_each(
    model: Model, failure_model: FailureModel, failed: DirectFailures, entries_spared: Ints, metric: str, cores: int
) -> Floats:
    """For the given failures, the loss of the event had that asset held. All other draws stay as they were."""
    counts, loss = failed.assets_per_event(), np.zeros(len(failed.event))
    first, entries = (np.cumsum(counts) - counts)[failed.event], counts[failed.event]

    def simulate_without(spared: Ints) -> tuple[Ints, Floats]:
        copy, rank = expand(entries[spared])
        entry, catalogue = first[spared][copy] + rank, failed.catalogue.take(failed.event[spared])
        catalogue = replace(catalogue, internals=catalogue.internals | {"spared": spared})
        copies = DirectFailures._make([catalogue, copy, *(column[entry] for column in failed[2:])])
        rest = copies.where(entry != spared[copy])
        return rest.catalogue.internals["spared"], consequences(model.response, failure_model, rest).events[metric]

    pieces = np.array_split(entries_spared, math.ceil(entries[entries_spared].sum() / _ENTRIES_AT_A_TIME) or 1)
    name = f"Ranking the assets ({failure_model.name}, {len(entries_spared):,} replays)"
    for spared, losses in in_stage(name, in_threads(simulate_without, pieces, cores), len(pieces)):
        loss[spared] = losses
    return loss
