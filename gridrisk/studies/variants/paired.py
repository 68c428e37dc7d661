"""Weighted sums of variants, such as differences and means, with the error that shared events leave."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.losses.curves import ALL_HAZARDS
from gridrisk.simulate.losses.exceedance import Estimate
from gridrisk.simulate.losses.expected import Reliability, expected_loss, mean_with_interval

_ROUNDING = 1e-6
_EVENTS_A_YEAR = 2**32  # more than any year has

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
    """Years are paired. A longer catalogue extends a shorter one, so only its further years are independent."""
    series = []
    for own in _by_hazard(terms, hazard):
        for start, end in itertools.pairwise([0, *sorted({losses.years for _, losses in own})]):
            parts = (
                factor * ((end - start) / losses.years) * losses.by_year()[start:end]
                for factor, losses in own
                if losses.years >= end
            )
            series.append(sum(parts, np.zeros(end - start)))
    return mean_with_interval(series) if series else Estimate(0.0, 0.0, 0.0)


def expected_alone(variant: dict[str, Losses], hazard: str) -> tuple[Estimate, Reliability]:
    """One variant's expected annual loss. A hazard that it lacks certainly causes none."""
    chosen = [losses.sums for name, losses in variant.items() if hazard in (name, ALL_HAZARDS)]
    return expected_loss(chosen) if chosen else (Estimate(0.0, 0.0, 0.0), Reliability(True, 0.0, None))


def changes(before: dict[str, Losses], after: dict[str, Losses], hazard: str) -> Floats:
    """What each simulated event whose loss differs adds to the change: all that a paired interval rests on."""
    found: list[np.ndarray] = [np.empty(0)]
    for own in _by_hazard([(-1.0, before), (1.0, after)], hazard):
        ids = np.concatenate([_event_ids(one) for _, one in own])
        event = np.unique(ids, return_inverse=True)[1]
        signed = np.concatenate([sign * one.loss for sign, one in own])
        rate = np.concatenate([one.weight / one.years for _, one in own])
        differs = np.abs(np.bincount(event, signed)) > _ROUNDING * np.bincount(event, np.abs(signed))
        found.append(np.bincount(event, signed * rate)[differs])
    return np.concatenate(found)


def frequency(terms: Terms, hazard: str, thresholds: Floats) -> tuple[Floats, Floats]:
    """The yearly frequency of `loss >= threshold`, and its standard error.

    Events are Poisson, so the variance is the sum over events of the square of what each adds.
    A scenario has exactly one event in each sample, which takes away the variance of their number.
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
        total, square = (
            np.cumsum(np.bincount(level, step, len(thresholds) + 1)[::-1])[::-1][1:]
            for step in (rate, rate * (2 * before + rate))
        )
        value += total
        variance += square - own[0][1].is_scenario * total**2 / max(one.years for _, one in own)
    return value, np.sqrt(np.maximum(variance, 0.0))


def blended(terms: Terms) -> dict[str, Losses]:
    """By hazard, each event once, with the weighted sum of its losses. It serves expected values, and no curve."""
    found = {}
    for name in dict.fromkeys(name for _, by_hazard in terms for name in by_hazard):
        (own,) = _by_hazard(terms, name)
        ids, row = np.unique(np.concatenate([_event_ids(one) for _, one in own]), return_inverse=True)
        parts = np.concatenate([factor * one.weight * one.loss for factor, one in own])
        loss = np.bincount(row, parts, len(ids)).astype(float)
        year, event = np.divmod(ids[loss > 0], _EVENTS_A_YEAR)
        found[name] = own[0][1]._replace(loss=loss[loss > 0], weight=np.ones(len(year)), year=year, event=event)
    return found


def _event_ids(losses: Losses) -> Ints:
    return losses.year.astype(np.int64) * _EVENTS_A_YEAR + losses.event
