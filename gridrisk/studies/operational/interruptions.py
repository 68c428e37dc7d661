"""How long the load that a contingency cuts off stays out. Each bus waits for the repairs that it needs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.studies.contingencies.kernel import NEGLIGIBLE_MW, NOTHING

LostLoad = Callable[[Ints], Floats]
"""For rows of outages, the MW lost at each bus."""

_STATE_H = 1.0


class Repairs(NamedTuple):
    """By outage."""

    mean_h: Floats
    """Until it ends, or until switching turns it into another."""
    after_switching: Ints
    """For a fault that has spread, the fault alone. Otherwise the outage itself."""


class Interruptions(NamedTuple):
    """Portions of the load lost at one bus in one contingency, each with its mean duration."""

    contingency: Ints
    bus: Ints
    lost_mw: Floats
    duration_h: Floats


def find_interruptions(members: Ints, lost_mw: Floats, repairs: Repairs, lost_with: LostLoad) -> Interruptions:
    """A loss has three layers: what switching brings back, what needs a repair, and what is lost with nothing out."""
    rows = np.flatnonzero(lost_mw.any(axis=1))
    members, lost_mw = members[rows], lost_mw[rows]
    mean_h = np.append(repairs.mean_h, 0.0)  # NOTHING finds the last
    switched = np.append(repairs.after_switching, NOTHING)[members]
    has_spread = (switched != members).any(axis=1)
    switching_h = mean_h[members].max(axis=1, where=switched != members, initial=0.0)
    left_mw = lost_mw.copy()
    left_mw[has_spread] = np.minimum(lost_with(switched[has_spread]), lost_mw[has_spread])
    standing_mw = np.minimum(lost_with(np.full((1, 1), NOTHING)), left_mw)

    layers_mw = np.array([lost_mw - left_mw, left_mw - standing_mw, standing_mw])
    layer, row, bus = np.nonzero(layers_mw > NEGLIGIBLE_MW)
    duration_h, waits = np.where(layer == 0, switching_h[row], _STATE_H), layer == 1
    at = row[waits], bus[waits]
    duration_h[waits] = _repair_time_h(switched, mean_h, _Waiting(*at, left_mw[at], standing_mw[at]), lost_with)
    return Interruptions(rows[row], bus, layers_mw[layer, row, bus], duration_h)


class _Waiting(NamedTuple):
    """The buses that wait for a repair, with their whole loss and the part that no repair ends."""

    row: Ints
    bus: Ints
    lost_mw: Floats
    standing_mw: Floats


def _repair_time_h(members: Ints, mean_h: Floats, waiting: _Waiting, lost_with: LostLoad) -> Floats:
    """Repairs race, each at its rate times the share of the loss that it alone would end."""
    row, bus, lost_mw, standing_mw = waiting
    has_several, rate_per_h = (members != NOTHING).sum(axis=1) > 1, np.zeros(len(row))
    for column, outages in enumerate(members.T):
        tried = np.flatnonzero((outages != NOTHING)[row] & has_several[row])
        trials, trial = np.unique(row[tried], return_inverse=True)
        after_mw = lost_with(np.delete(members[trials], column, axis=1))[trial, bus[tried]]
        share = np.clip((lost_mw[tried] - after_mw) / (lost_mw - standing_mw)[tried], 0.0, 1.0)
        rate_per_h[tried] += share / mean_h[outages[row[tried]]]
    return 1 / np.maximum(rate_per_h, 1 / _last_repair_h(members, mean_h, waiting, lost_with))


def _last_repair_h(members: Ints, mean_h: Floats, waiting: _Waiting, lost_with: LostLoad) -> Floats:
    """Until the last of the outages that would each cut off load at the bus. Without any, the longest of all.

    The longest mean, half the next, a third of the next and so on is exact for equal means, and else high: by up to
    8 % for two, and 12 % for three.
    """
    outages, position = np.unique(members, return_inverse=True)
    alone_mw = lost_with(outages[:, None])[position.reshape(members.shape)[waiting.row], waiting.bus[:, None]]
    own_h = mean_h[members[waiting.row]]
    needed_h = -np.sort(-own_h * (alone_mw > waiting.standing_mw[:, None] + NEGLIGIBLE_MW), axis=1)
    last_h = needed_h @ (1 / np.arange(1, members.shape[1] + 1))
    return np.where(last_h > 0, last_h, own_h.max(axis=1, initial=0.0))
