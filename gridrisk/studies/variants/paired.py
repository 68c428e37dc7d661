"""Weighted sums of variants, such as differences and means, with the error that shared events leave."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridrisk.core.arrays import Floats
from gridrisk.simulate.annual import Losses, mean_with_interval
from gridrisk.simulate.curves import ALL_HAZARDS
from gridrisk.simulate.exceedance import Estimate

Terms = Sequence[tuple[float, dict[str, Losses]]]
"""Each variant's factor, and its losses by hazard."""


def _by_hazard(terms: Terms, hazard: str) -> Iterator[list[tuple[float, Losses]]]:
    """The groups that are independent of each other: those of other hazards, or of other seeds."""
    groups: dict[tuple[str, int], list[tuple[float, Losses]]] = {}
    for factor, by_hazard in terms:
        for name, losses in by_hazard.items():
            if hazard in (name, ALL_HAZARDS):
                groups.setdefault((name, losses.seed), []).append((factor, losses))
    yield from groups.values()


def expected_annual(terms: Terms, hazard: str) -> Estimate:
    """Years are paired. Catalogues of different lengths are taken as independent, which errs on the wide side."""
    series = []
    for own in _by_hazard(terms, hazard):
        for years in {losses.years for _, losses in own}:
            parts = (factor * losses.by_year() for factor, losses in own if losses.years == years)
            series.append(sum(parts, np.zeros(years)))
    return mean_with_interval(series) if series else Estimate(0.0, 0.0, 0.0)


def frequency(terms: Terms, hazard: str, thresholds: Floats) -> tuple[Floats, Floats]:
    """The yearly frequency of `loss >= threshold`, and its standard error.

    Events are Poisson, so the variance is the sum over events of the square of what each adds.
    """
    value, variance = np.zeros(len(thresholds)), np.zeros(len(thresholds))
    for own in _by_hazard(terms, hazard):
        loss, year, event = (
            np.concatenate([getattr(one, name) for _, one in own]) for name in ("loss", "year", "event")
        )
        rate = np.concatenate([factor * one.weight / one.years for factor, one in own])
        order = np.lexsort((-loss, event, year))
        loss, rate = loss[order], rate[order]
        is_first = (np.diff(year[order], prepend=-1) != 0) | (np.diff(event[order], prepend=-1) != 0)
        before = np.cumsum(rate) - rate
        before -= before[is_first][np.cumsum(is_first) - 1]  # what the event adds at higher thresholds
        level = np.searchsorted(thresholds, loss, side="right")
        for total, step in ((value, rate), (variance, rate * (2 * before + rate))):
            total += np.cumsum(np.bincount(level, step, len(thresholds) + 1)[::-1])[::-1][1:]
    return value, np.sqrt(np.maximum(variance, 0.0))
