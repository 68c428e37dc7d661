"""The losses of a catalogue, event by event."""

from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.simulate.losses.levels import Levels
from gridrisk.simulate.losses.sums import Sums


class Span(NamedTuple):
    """The years that a hazard's events were drawn for."""

    years: int
    oversampling: int = 1
    is_scenario: bool = False
    catalogue_years: int | None = None
    """See `Hazard.catalogue_years`."""

    @property
    def years_drawn(self) -> int:
        return self.years * self.oversampling

    @property
    def longest_period_years(self) -> int:
        """Losses of longer return periods are unknown."""
        return min(self.years_drawn, self.catalogue_years or self.years_drawn)


class Losses(NamedTuple):
    """One metric of one hazard, by damaging event."""

    loss: Floats
    weight: Floats
    year: Ints
    years: int
    oversampling: int = 1
    event: Ints = np.empty(0, dtype=np.int64)
    is_scenario: bool = False
    seed: int = 0
    """Losses of one seed share their events."""
    catalogue_years: int | None = None

    @property
    def span(self) -> Span:
        return Span(self.years, self.oversampling, self.is_scenario, self.catalogue_years)

    @property
    def levels(self) -> Levels:
        return Levels.of(self.loss, self.weight)

    @property
    def sums(self) -> Sums:
        return Sums.of(self.loss, self.weight, self.year, self.years)

    def by_year(self) -> Floats:
        """Weighted sums, whose mean is the expected annual loss."""
        return np.bincount(self.year - 1, self.loss * self.weight, self.years).astype(float)
