"""Any hazard, with every intensity multiplied by one factor."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gridrisk.core.arrays import Bools, Floats, Ints
from gridrisk.hazards.base import Catalogue, Hazard, ZonedBound


class Scaled(Hazard):
    """It has the same events, and the same random numbers. It serves simulated years, and no hazard map or hindcast."""

    def __init__(self, hazard: Hazard, factor: float) -> None:
        self._hazard, self._factor = hazard, factor
        self.events_per_year, self.is_scenario = hazard.events_per_year, hazard.is_scenario
        self.catalogue_years = hazard.catalogue_years

    def catalogue(self, stream: np.uint64, years: Ints) -> Catalogue:
        return self._hazard.catalogue(stream, years)

    def outline(self, stream: np.uint64, years: Ints, least_size: float = -np.inf) -> tuple[Catalogue, int]:
        return self._hazard.outline(stream, years, least_size)

    def size(self, catalogue: Catalogue) -> Floats:
        return self._hazard.size(catalogue)

    def filled_in(self, outline: Catalogue) -> Catalogue:
        return self._hazard.filled_in(outline)

    def reference_catalogue(self) -> Catalogue:
        return self._hazard.reference_catalogue()

    def upper_bound(self, catalogue: Catalogue) -> Floats:
        return self._factor * self._hazard.upper_bound(catalogue)

    def intensity(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        return self._factor * self._hazard.intensity(catalogue, events, sites)

    def loading(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        return self._factor * self._hazard.loading(catalogue, events, sites)

    def covers(self) -> Bools:
        return self._hazard.covers()

    def bound_by_zone(self, divisor: Floats, first_site: Ints) -> ZonedBound:
        zone, highest = self._hazard.bound_by_zone(divisor, first_site)
        return ZonedBound(zone, partial(_multiplied, highest, self._factor))

    def arrival(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        return self._hazard.arrival(catalogue, events, sites)


def _multiplied(bound: Callable[[Catalogue], Floats], factor: float, catalogue: Catalogue) -> Floats:
    return factor * bound(catalogue)
