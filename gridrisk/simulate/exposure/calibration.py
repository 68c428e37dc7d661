"""The level of a curve at which lines fail as often as they were observed to."""

import copy
import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import brentq

from gridrisk.core.arrays import Floats, Ints, expand
from gridrisk.core.errors import InputError
from gridrisk.core.stages import in_stage
from gridrisk.core.thinning import chances, shares, thin
from gridrisk.fragility.base import Curve
from gridrisk.fragility.sampling import Parts
from gridrisk.fragility.scatter import mean_probability
from gridrisk.fragility.weibull import Weibull
from gridrisk.hazards.base import Catalogue

_SITE_BUDGET, _AIMED_SITES = 2_000_000, 1_000_000
_EVEN_SHARE = 0.2  # beside two that go by the load, in case that misleads
_SLICE_SITES = 50_000
_THINNED_SITES = 50_000

Intensity = Callable[[Catalogue, Ints, Ints], Floats]


class LineSample:
    """Pairs of a reference event and a line, over which yearly counts are summed.

    Where all pairs are too many, each event meets a few lines, taken in rotation. If a `load` tells the events that
    matter, these meet more lines and the others fewer or none, which gives nearly the same error from far fewer pairs.
    """

    def __init__(
        self, catalogue: Catalogue, parts: Parts, lines: Ints, event_scatter: float, load: Floats | None = None
    ) -> None:
        self._catalogue, self._parts, self._scatter = catalogue, parts, event_scatter
        self.lines, self._events = len(lines), len(catalogue)
        self._mean_sites = parts.sites[lines].mean()
        expected = np.full(len(catalogue), np.clip(_SITE_BUDGET // (len(catalogue) * self._mean_sites), 1, len(lines)))
        if load is not None and load.any() and expected[0] < len(lines):
            # The load is at an event's upper bound, and rises less steeply than the real one does.
            worth = shares(*(catalogue.weight * (load / load.max()) ** power for power in (1, 3)))
            worth += _EVEN_SHARE * shares(catalogue.weight) + 1e-9 / len(catalogue)
            expected = len(lines) * chances(worth, _AIMED_SITES / self._mean_sites / len(lines))
        per_event = np.diff(np.floor(np.cumsum(expected) + 0.5), prepend=0.0).astype(np.int64).clip(max=len(lines))
        self._event, rank = expand(per_event)
        # A golden-ratio rotation falls in step with no rhythm of the catalogue.
        offset = (self._event * (math.sqrt(5) - 1) / 2 % 1 * len(lines)).astype(np.int64)
        self._line = lines[(offset + rank * len(lines) // per_event[self._event]) % len(lines)]
        self._stands_for = len(lines) / expected[self._event]

    @property
    def _rate(self) -> Floats:
        return self._catalogue.weight[self._event] * self._stands_for

    def thinned(self, loads: Floats) -> "LineSample":
        """Few pairs that give nearly the same counts, for the curves of these loads and for others of their kind.

        It lets go of the other events, and is only for use `under` a catalogue.
        """
        failing, rate = -np.expm1(-loads), self._rate
        worth = shares(*(rate * failing), rate * np.sqrt(failing[0])) + 1e-3 / len(rate)
        rows, chance = thin(worth, self._parts.sites[self._line].astype(float), _THINNED_SITES, 0.5)
        few = copy.copy(self)
        few._event, few._line, few._stands_for = self._event[rows], self._line[rows], self._stands_for[rows] / chance
        few._catalogue = self._catalogue.take(few._event)
        return few

    def under(self, catalogue: Catalogue, event_scatter: float) -> "LineSample | None":
        """The pairs of a thinned sample in a reference catalogue, if that has their events."""
        if len(catalogue) != self._events or not np.array_equal(catalogue.key[self._event], self._catalogue.key):
            return None
        other = copy.copy(self)
        other._catalogue, other._scatter = catalogue, event_scatter
        return other

    def loads(self, intensity: Intensity, curves: Sequence[Curve]) -> Floats:
        """By curve and pair: the line's cumulative hazard, with its hazard factor."""
        parts, pairs = self._parts, len(self._event)
        loads = np.empty((len(curves), pairs))
        slices = np.array_split(np.arange(pairs), math.ceil(pairs * self._mean_sites / _SLICE_SITES))
        for rows in in_stage("Calibrating the line curve", slices):
            line = self._line[rows]
            pair, rank = expand(parts.sites[line])
            felt = intensity(self._catalogue, self._event[rows][pair], parts.first_site[line][pair] + rank)
            for load, curve in zip(loads, curves, strict=True):
                load[rows] = np.bincount(pair, curve.cumulative_hazard(felt), len(rows))
        return loads * (parts.weight / parts.sites)[self._line]

    def count(self, load: Floats) -> float:
        """Of the lines that fail in a mean year."""
        return float(self._rate @ mean_probability(load, self._scatter))

    def factor_for(self, per_year: float, load: Floats, beside: Floats | float = 0.0) -> float:
        """The factor on `load` at which it gives the count, together with the load `beside` it."""
        if (most := self._rate[load > 0].sum()) <= per_year:
            raise InputError(
                f"line_failures_per_year: {per_year:g} cannot be reached. "
                f"If every line with this curve failed in every event, there would be {most:.3g}."
            )
        linear = math.log(per_year / (self._rate @ load))
        return math.exp(
            brentq(lambda log: self.count(load * math.exp(log) + beside) - per_year, linear - 3, linear + 200)
        )


def calibrated_scale(sample: LineSample, intensity: Intensity, curve: Weibull, failures_per_year: float) -> float:
    (load,) = sample.loads(intensity, [Weibull(shape=curve.shape, scale_ms=1.0)])
    return sample.factor_for(failures_per_year, load) ** (-1 / curve.shape)
