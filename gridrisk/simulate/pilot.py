"""The pilot run from which importance sampling learns which events matter."""

from dataclasses import replace

import numpy as np

from gridrisk.core import notes
from gridrisk.core.streams import label, uniform_each
from gridrisk.hazards.base import Catalogue
from gridrisk.simulate.consequences import consequences
from gridrisk.simulate.damage import direct_failures
from gridrisk.simulate.importance import Chance, Importance
from gridrisk.simulate.model import Model
from gridrisk.simulate.peril import Peril
from gridrisk.simulate.sampling_settings import SamplingSettings

_PILOT_DRAWS = 40_000_000  # events times parts
_MOST_EVENTS = 60_000
_TAIL_WIDTH = 5.0  # the tail that is learnt is this many times as frequent as the level that matters
_LEAST_TAIL_EVENTS = 30


def learn_importance(model: Model, peril: Peril, settings: SamplingSettings) -> Importance:
    """The pilot's events are fixed, and are no part of any result."""
    catalogue = _pilot_catalogue(peril)
    catalogue = replace(catalogue, internals=catalogue.internals | {"pilot_row": np.arange(len(catalogue))})
    failed = direct_failures(peril, catalogue, model.restoration)
    loss, rate = consequences(model, peril, failed).events[settings.metric], failed.catalogue.weight
    order = np.argsort(-loss)
    rank = max(
        int(np.searchsorted(np.cumsum(rate[order]), _TAIL_WIDTH / settings.return_period_years)), _LEAST_TAIL_EVENTS
    )
    is_tail = (loss > 0) & (loss >= (loss[order[rank]] if rank < len(loss) else 0))
    if not is_tail.any():
        notes.warn(f"sampling: no {peril.name} of the pilot run caused {settings.metric}, so every event is kept.")
    in_tail = np.zeros(len(catalogue))
    in_tail[failed.catalogue.internals["pilot_row"]] = is_tail
    return Importance(
        settings.oversampling,
        by_intensity=Chance.learn(peril.hazard.upper_bound(catalogue), in_tail, catalogue.weight),
        by_failures=Chance.learn(failed.assets_per_event().astype(float), is_tail.astype(float), rate),
    )


def _pilot_catalogue(peril: Peril) -> Catalogue:
    """The reference events, thinned or repeated to the size that the budget allows."""
    reference = peril.hazard.reference_catalogue()
    reference = reference.take(reference.weight > 0)
    size = min(_MOST_EVENTS, max(_PILOT_DRAWS // len(peril.exposure.parts.key), 1000))
    draws = uniform_each(label("pilot"), np.arange(size if len(reference) else 0))
    rows = ((np.arange(len(draws)) + draws) * len(reference) / size).astype(np.int64)
    keys = (draws * 2.0**63).astype(np.uint64)
    return replace(reference.take(rows), key=keys, weight=reference.weight[rows] * len(reference) / size)
