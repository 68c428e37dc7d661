"""The pilot run from which importance sampling learns which events matter."""

from dataclasses import replace

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats
from gridrisk.core.stages import in_stage
from gridrisk.core.streams import label, uniform_each
from gridrisk.hazards.base import Catalogue
from gridrisk.simulate.consequences.events import Response, consequences
from gridrisk.simulate.exposure.direct_failures import DirectFailures, direct_failures
from gridrisk.simulate.exposure.failure_model import FailureModel
from gridrisk.simulate.losses.exceedance import Exceedance
from gridrisk.simulate.losses.levels import Levels
from gridrisk.simulate.losses.metrics import RESTORATION_METRICS
from gridrisk.simulate.sampling.importance import LEAST_CHANCE, Chance, Importance, failure_score
from gridrisk.simulate.sampling.settings import SamplingSettings

_PILOT_DRAWS = 20_000_000  # events times parts
_MOST_EVENTS = 60_000
_TAIL_WIDTH = 2.0  # the tail that is learnt is this many times as frequent as the level that matters
_LEAST_TAIL_EVENTS = 30
_STEPS_SHOWN = 10
# Where intensity foretells a loss poorly, a lower chance would hide rare, heavy events, and narrow the intervals.
_FLOOR_BY_HAZARD = 0.1


def learn_importance(response: Response, failure_model: FailureModel, settings: SamplingSettings) -> Importance:
    """The pilot's events are fixed, and are no part of any result."""
    if settings.metric not in RESTORATION_METRICS:
        response = replace(response, restoration=None)
    catalogue = _pilot_catalogue(failure_model)
    catalogue = replace(catalogue, internals=catalogue.internals | {"pilot_row": np.arange(len(catalogue))})
    failed = direct_failures(failure_model, catalogue, response.restoration.repairs if response.restoration else None)
    loss, rate = _losses(response, failure_model, failed, settings.metric), failed.catalogue.weight
    tail = Exceedance.of(Levels.of(loss, rate), 0.0)
    if not len(tail.losses):
        notes.warn(
            f"sampling: no {failure_model.name} of the pilot run caused {settings.metric}, so every event is kept."
        )
    has_enough = tail.rate[tail.events >= min(_LEAST_TAIL_EVENTS, tail.events[0])]
    tail_rate = max(_TAIL_WIDTH / settings.return_period_years, has_enough.min())

    def worth_of(losses: Floats) -> Floats:
        """1 in the tail, and less by as much as a loss is more frequent, which spreads effort evenly on a log axis."""
        frequency = tail.rate[np.searchsorted(tail.losses, losses)]
        return (losses > 0) * tail_rate / np.maximum(frequency, tail_rate)

    worth, aims_at_load = np.zeros(len(catalogue)), settings.metric in ("load_lost_mw", *RESTORATION_METRICS)
    worth[failed.catalogue.internals["pilot_row"]] = worth_of(loss)
    size, bound = failure_model.hazard.size(catalogue), failure_model.hazard.upper_bound(catalogue)
    by_size, by_intensity = (Chance.learn(own, worth, catalogue.weight, _FLOOR_BY_HAZARD) for own in (size, bound))
    score = failure_score(failed, response.system, response.assets, failure_model, aims_at_load)
    sampled_rate = np.minimum(by_size.at(size), by_intensity.at(bound)) @ catalogue.weight
    return Importance(
        settings.oversampling,
        by_size,
        by_intensity,
        # What is cut off foretells the loss well, so smaller losses need not stand in for the tail here.
        by_failures=Chance.learn(score, worth_of(loss) ** 2, rate, LEAST_CHANCE),
        aims_at_load=aims_at_load,
        share_sampled=float(sampled_rate / catalogue.weight.sum()) if len(catalogue) else 1.0,
    )


def _losses(response: Response, failure_model: FailureModel, failed: DirectFailures, metric: str) -> Floats:
    step = failed.event * _STEPS_SHOWN // max(len(failed.catalogue), 1)
    steps = in_stage(f"Simulating the pilot's {failure_model.name} events", range(_STEPS_SHOWN))
    pieces = (failed.where(step == own) for own in steps)
    return np.concatenate([consequences(response, failure_model, piece).events[metric] for piece in pieces])


def _pilot_catalogue(failure_model: FailureModel) -> Catalogue:
    """The reference events, thinned or repeated to the size that the budget allows."""
    reference = failure_model.hazard.reference_catalogue()
    reference = reference.take(reference.weight > 0)
    size = min(_MOST_EVENTS, max(_PILOT_DRAWS // len(failure_model.exposure.parts.key), 1000))
    draws = uniform_each(label("pilot"), np.arange(size if len(reference) else 0))
    rows = ((np.arange(len(draws)) + draws) * len(reference) / size).astype(np.int64)
    keys = (draws * 2.0**63).astype(np.uint64)
    return replace(reference.take(rows), key=keys, weight=reference.weight[rows] * len(reference) / size)
