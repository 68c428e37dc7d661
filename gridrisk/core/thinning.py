"""Picking the items that say most for a given effort, each with a known chance."""

import numpy as np

from gridrisk.core.arrays import Floats, Ints


def shares(*measures: Floats) -> Floats:
    """Each item's shares of the totals of some measures, summed. Any measure counts as much as another."""
    return sum((own / own.sum() for own in measures if own.any()), np.zeros(len(measures[0])))


def thin(worth: Floats, cost: Floats, budget: float, offset: float) -> tuple[Ints, Floats]:
    """The items picked, in their order, and the chance that each had. Their expected cost is the budget.

    Chances go with worth over the root of cost, which leaves a weighted sum the least variance. Items are picked at
    even steps along their chances, from an `offset` between 0 and 1.
    """
    if cost.sum() <= budget:
        return np.arange(len(cost)), np.ones(len(cost))
    order = np.argsort(-worth / np.sqrt(cost), kind="stable")
    order = order[worth[order] > 0]
    chance = chances((worth / np.sqrt(cost))[order], budget, cost[order])
    picked = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + offset), prepend=0.0) > 0)
    picked = picked[np.argsort(order[picked])]
    return order[picked], chance[picked]


def chances(share: Floats, size: float, effort: Floats | None = None) -> Floats:
    """In proportion to `share`, but none above 1, and such that the expected count, or effort, is `size`."""
    effort = np.ones(len(share)) if effort is None else effort
    if effort.sum() <= size:
        return np.ones(len(share))
    # With the k largest certain, the rest share what is left.
    order = np.argsort(-share, kind="stable")
    scales = (size - np.cumsum(effort[order]) + effort[order]) / np.cumsum((share * effort)[order][::-1])[::-1]
    return np.minimum(share * scales.max(), 1.0)
