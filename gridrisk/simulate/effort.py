"""What simulating some years costs, in rough microseconds.

The figures only share out the work. They are fixed, so that no result depends on a clock.
"""

from typing import Any

import numpy as np

from gridrisk.core.arrays import Bools, Floats, Ints
from gridrisk.simulate.chunks import Chunk
from gridrisk.simulate.exposure.direct_failures import DirectFailures
from gridrisk.simulate.model import Model

_DRAW_US, _PART_US, _FAILURE_US, _BRANCH_US, _AREA_US = 1.0, 0.002, 10.0, 0.02, 0.2
_RESTORING, _IN_AC = 4.0, 100.0  # factors on an event's cost


def by_year(chunk: Chunk, year: Ints, values: Any) -> Floats:
    return np.bincount(year - chunk.first_year, values, chunk.years).astype(float)


def cost_by_year_us(model: Model, chunk: Chunk, failed: DirectFailures, has_loss: Bools | bool = False) -> Floats:
    failure_model = model.failure_models[chunk.hazard]
    event_us = _DRAW_US + _PART_US * len(failure_model.exposure.parts.key) + _AREA_US * len(failure_model.areas or ())
    failure_us = _FAILURE_US + _BRANCH_US * len(model.system.network.branches)
    cost_us = by_year(chunk, failed.catalogue.year, failed.assets_per_event()) * failure_us
    cost_us *= _IN_AC if model.rules.power_flow != "dc" else 1
    cost_us *= np.where(has_loss & (model.restoration is not None), _RESTORING, 1.0)
    return cost_us + (_DRAW_US + event_us * failure_model.hazard.events_per_year * model.oversampling(chunk.hazard))
