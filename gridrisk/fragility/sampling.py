"""Which parts fail in which events.

Each part draws its resistance first: an Exp(1) threshold on cumulative hazard. Only a part whose
threshold lies below what the event's strongest intensity could do needs its exact intensity. That
screen changes no result.

A part with several sites, such as a line, draws the points of a Poisson process along the threshold
axis and throws each onto a site. The first to land on a site is that site's Exp(1) threshold, so one
draw clears a whole line in most events.

Like parts of a substation share resistances through a Pólya urn. Counts of failures then follow the
beta-binomial law exactly, as if they shared one beta-distributed failure probability. The urn
holds every like part, whatever its curve, so that no draw depends on which curve another part has.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Bools, Floats, Ints, Keys, as_int, indices
from gridrisk.core.by_reference import by_reference
from gridrisk.core.jit import allocating_kernel, inlined_kernel, kernel
from gridrisk.core.streams import as_uniform, bits_up_to, derive, label, uniform
from gridrisk.fragility.base import Curve
from gridrisk.fragility.ceilings import Ceilings

_RESISTANCE = label("resistance")
_URN, _LANDINGS, _GAPS = np.arange(3)
_CERTAIN = 40.0  # a cumulative hazard that no draw survives
_BATCH_CANDIDATES = 50_000


@by_reference
class Parts(NamedTuple):
    """Everything that can fail in one hazard. Each part's sites follow those of the part before."""

    key: Keys
    curve: Ints
    weight: Floats  # multiples of the curve's cumulative hazard that the part carries, over all its sites
    first_site: Ints
    sites: Ints
    rank: Ints  # within the group that shares a failure probability; 0 for a part on its own
    concentration: Floats  # α + β of that beta law
    urn_position: Ints  # of the part's key in `urn_keys`, where the lower ranks of its group come just before
    urn_keys: Keys


class Failures(NamedTuple):
    """Sorted by event. A line is listed once for each of its sites that fails."""

    event: Ints
    part: Ints
    site: Ints
    threshold: Floats  # the resistance that was drawn, as a cumulative hazard of the curve itself
    intensity: Floats


@by_reference
class _Candidates(NamedTuple):
    event: Ints
    part: Ints
    site: Ints
    threshold: Floats


@by_reference
class _Limits(NamedTuple):
    """What a part's cumulative hazard can reach in an event."""

    ceiling: Floats  # by curve and step of intensity
    step: Ints  # by event and zone
    factor: Floats  # by event and curve
    zone: Ints  # by part


@by_reference
class _Urn(NamedTuple):
    """By position, and then by curve."""

    bits: Keys  # of the draws in one event
    part: Ints  # or −1
    group_end: Ints
    curve: Ints  # of all parts of the group. If they differ, it is one past the last curve
    heaviest: Floats  # of the parts' weights
    low_bits: Keys  # in one event, no higher draw can matter

    @classmethod
    def of(cls, parts: Parts, curves: int) -> "_Urn":
        positions, first = len(parts.urn_keys), parts.urn_position - parts.rank
        part, group_end = np.full(positions, -1), np.arange(1, positions + 1)
        part[parts.urn_position] = np.arange(len(parts.key))
        np.maximum.at(group_end, first, parts.urn_position + 1)
        group_end, curve_by_end = np.maximum.accumulate(group_end), np.full(positions + 1, curves)
        end = group_end[parts.urn_position]
        curve_by_end[end] = parts.curve
        curve_by_end[end[curve_by_end[end] != parts.curve]] = curves
        heaviest, bits = np.zeros(curves), np.empty(positions + curves + 1, dtype=np.uint64)
        np.maximum.at(heaviest, parts.curve, parts.weight)
        return cls(bits[:positions], part, group_end, indices(curve_by_end[group_end]), heaviest, bits[positions:])


@by_reference
class _Scratch(NamedTuple):
    urn: _Urn
    passed: Ints  # parts
    was_hit: Bools  # by site of one part


def sample_failures(
    parts: Parts,
    curves: Sequence[Curve],
    factors: Floats,
    event_keys: Keys,
    zone: Ints,
    upper_bound: Floats,
    intensity: Callable[[Ints, Ints], Floats],
) -> Failures:
    """`intensity(events, sites)` gives exact intensities. An infinite `upper_bound` turns the screen off.

    `factors` multiply the cumulative hazard, by event and curve. Each part lies in a `zone`, and the bound is by
    event and zone.
    """
    ceilings = Ceilings.of(curves, float(np.nanmax(upper_bound, initial=0.0)))
    limits = _Limits(ceilings.hazard, ceilings.step(upper_bound), factors, zone)
    room = _BATCH_CANDIDATES + int(parts.sites.sum())
    found = _Candidates._make([*np.empty((3, room), dtype=np.int64), np.empty(room)])
    passed, was_hit = np.empty(len(parts.key), dtype=np.int64), np.zeros(parts.sites.max(), dtype=bool)
    scratch = _Scratch(_Urn.of(parts, len(curves)), passed, was_hit)
    batches, next_event = [[column[:0] for column in (*found, found.threshold)]], 0
    while next_event < len(event_keys):
        next_event, count = _screen(parts, event_keys, limits, next_event, scratch, found)
        event, part, site, threshold = _Candidates._make(column[:count] for column in found)
        exact = intensity(event, site)
        close = _close_calls(parts, limits, found, ceilings.step(exact))
        fails = close[threshold[close] < _cumulative_hazards(curves, parts.curve[part[close]], exact[close])]
        batches.append([column[fails] for column in (event, part, site, threshold, exact)])
    return Failures._make(np.concatenate(columns) for columns in zip(*batches, strict=True))


@allocating_kernel
def _close_calls(parts: Parts, limits: _Limits, found: _Candidates, step: Ints) -> Ints:
    """The candidates that may fail at the step of their own intensity. Thresholds become those of the curve itself."""
    close, count = np.empty(len(step), dtype=np.int64), 0
    for row in range(len(step)):
        curve = parts.curve[found.part[row]]
        found.threshold[row] /= limits.factor[found.event[row], curve]
        close[count] = row
        count += found.threshold[row] < limits.ceiling[curve, step[row]]
    return close[:count]


def _cumulative_hazards(curves: Sequence[Curve], curve_of: Ints, intensity: Floats) -> Floats:
    hazards = np.empty(len(intensity))
    for row in np.flatnonzero(np.bincount(curve_of)).tolist():
        own = curve_of == row
        hazards[own] = curves[row].cumulative_hazard(intensity[own])
    return hazards


@kernel
def _screen(
    parts: Parts, event_keys: Keys, limits: _Limits, event: int, scratch: _Scratch, found: _Candidates
) -> tuple[int, int]:
    """Fill a batch with candidates, from `event` on. Return the next event and the number found."""
    urn, count = scratch.urn, as_int(0)
    while event < len(event_keys) and count <= _BATCH_CANDIDATES:
        key, first = derive(event_keys[event], _RESISTANCE), count
        if _set_low_bits(limits, event, urn):
            _fill_urn(parts.urn_keys, key, urn.bits)
            for part in scratch.passed[: _weak_parts(parts, limits, event, urn, scratch.passed)]:
                draw = as_uniform(urn.bits[_drawing_position(parts, part, key)])
                limit = _limit(parts, part, limits, event)
                if draw < parts.weight[part] * limit:
                    count = _weak_sites(parts, part, key, draw, limit, scratch.was_hit, found, count)
        found.event[first:count] = event
        event += 1
    return event, count


@inlined_kernel
def _limit(parts: Parts, part: int, limits: _Limits, event: int) -> float:
    curve = parts.curve[part]
    return limits.factor[event, curve] * limits.ceiling[curve, limits.step[event, limits.zone[part]]]


@inlined_kernel
def _set_low_bits(limits: _Limits, event: int, urn: _Urn) -> bool:
    """For the zone that is struck hardest. False if nothing can fail."""
    step, highest = 0, 0.0
    for zone in range(limits.step.shape[1]):
        step = max(step, limits.step[event, zone])
    for curve in range(len(urn.heaviest)):
        limit = urn.heaviest[curve] * limits.factor[event, curve] * limits.ceiling[curve, step]
        limit = min(limit, 1.0) if limit > 0 else 0.0
        urn.low_bits[curve], highest = bits_up_to(limit), max(highest, limit)
    urn.low_bits[-1] = bits_up_to(highest)
    return highest > 0


@inlined_kernel
def _fill_urn(urn_keys: Keys, key: np.uint64, bits: Keys) -> None:
    """Every part's draw is one of these."""
    for position in range(len(urn_keys)):
        bits[position] = derive(key, urn_keys[position])


@inlined_kernel
def _weak_parts(parts: Parts, limits: _Limits, event: int, urn: _Urn, passed: Ints) -> int:
    """List those that may copy a draw below their limit. It is below its Exp(1) threshold, which spares a logarithm."""
    count, done = 0, 0
    for start in range(len(urn.bits)):
        if urn.bits[start] <= urn.low_bits[urn.curve[start]] and start >= done:
            lowest, done = urn.bits[start], urn.group_end[start]
            for position in range(start, done):
                lowest, part = min(lowest, urn.bits[position]), urn.part[position]
                if part >= 0 and as_uniform(lowest) < parts.weight[part] * _limit(parts, part, limits, event):
                    passed[count] = part
                    count += 1
    return count


@inlined_kernel
def _drawing_position(parts: Parts, part: int, key: np.uint64) -> int:
    """The urn: a part of rank r copies an earlier part's draw with probability r / (r + α + β), and so on back."""
    rank, concentration = parts.rank[part], parts.concentration[part]
    first = parts.urn_position[part] - rank
    while rank > 0:
        earlier = uniform(derive(key, parts.urn_keys[first + rank]), _URN) * (rank + concentration)
        if earlier >= rank:
            break
        rank -= 1 + int(earlier)
    return first + rank


@inlined_kernel
def _weak_sites(
    parts: Parts,
    part: int,
    key: np.uint64,
    draw: float,
    limit: float,
    was_hit: Bools,
    found: _Candidates,
    count: int,
) -> int:
    """List the sites of a part whose thresholds are below the limit."""
    own_key, sites, weight = derive(key, parts.key[part]), parts.sites[part], parts.weight[part]
    landings, gaps = derive(own_key, _LANDINGS), derive(own_key, _GAPS)
    threshold, first, step = -math.log1p(-draw) / weight, count, 0
    while threshold < limit and threshold * weight < _CERTAIN * sites:
        site = int(uniform(landings, step) * sites)
        if not was_hit[site]:
            was_hit[site] = True
            found.part[count], found.site[count] = part, parts.first_site[part] + site
            found.threshold[count] = threshold
            count += 1
            if count - first == sites:
                break
        threshold -= math.log(1 - uniform(gaps, step)) / weight  # the difference is exact, and log1p is slower
        step += 1
    for hit in found.site[first:count]:
        was_hit[hit - parts.first_site[part]] = False
    return count
