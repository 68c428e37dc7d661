"""What a hazard model offers, whatever its physics."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from gridrisk.core.arrays import Bools, Floats, Ints, Keys, Texts
from gridrisk.core.settings import Settings
from gridrisk.core.streams import choose_each, derive_each, label, numbered_keys, poisson_each
from gridrisk.core.work_limits import Years

REPLICATE = "replicate"
"""Among the internals of a reference catalogue that consists of independent replicates: each event's, from 0."""

_COUNT, _SOURCE = label("count"), label("source")


@dataclass(frozen=True)
class Sites:
    """The points at which intensities are wanted."""

    lon: Floats
    lat: Floats
    vs30_ms: Floats | None = None
    """NaN where the model's default applies."""
    is_at_bus: Bools | None = None
    """Elsewhere, `vs30_ms` is borrowed from the nearest bus."""

    def __len__(self) -> int:
        return len(self.lon)


@dataclass(frozen=True)
class Catalogue:
    """Events, sorted by year and by their number within the year. Both count from 1."""

    year: Ints
    event: Ints
    key: Keys
    """The root of every random draw that belongs to the event."""
    weight: Floats
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    """What describes an event to the user, such as its magnitude. Goes into the event table."""
    internals: dict[str, NDArray[Any]] = field(default_factory=dict)
    """Whatever else the model needs to know of each event."""

    def __len__(self) -> int:
        return len(self.key)

    def take(self, rows: Ints | Bools | slice) -> Self:
        return replace(
            self,
            year=self.year[rows],
            event=self.event[rows],
            key=self.key[rows],
            weight=self.weight[rows],
            columns={name: values[rows] for name, values in self.columns.items()},
            internals={name: values[rows] for name, values in self.internals.items()},
        )


class ZonedBound(NamedTuple):
    zone: Ints
    """By run of sites."""
    highest: Callable[[Catalogue], Floats]
    """By event and zone."""


class Periods(NamedTuple):
    """By event: from when it lasted, and until when, that moment excluded."""

    start: NDArray[np.datetime64]
    end: NDArray[np.datetime64]


class Hazard(ABC):
    """A hazard model, bound to its sites."""

    events_per_year: float
    is_scenario = False
    """Whether every "year" is one more damage sample of the same event, so that frequencies are probabilities."""
    catalogue_years: int | None = None
    """The length of a catalogue that is replayed. No run, however long, knows longer return periods."""
    reference_is_exact = False
    """Whether the reference catalogue lists every event that can occur, and so has no sampling error."""
    has_chances = False
    """Whether `chances` averages over the scatter that `intensity` draws."""

    @abstractmethod
    def catalogue(self, stream: np.uint64, years: Ints) -> Catalogue:
        """The events of the given years. A year's events depend on nothing but the stream and that year."""

    @abstractmethod
    def reference_catalogue(self) -> Catalogue:
        """Fixed events that stand for the whole hazard, with their yearly rates as weights.

        Calibration and return periods use them, and so depend neither on the seed nor on a run's length.
        """

    @abstractmethod
    def upper_bound(self, catalogue: Catalogue) -> Floats:
        """For each event, an intensity that no site exceeds."""

    @abstractmethod
    def intensity(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        """The intensity for each pair of a catalogue row and a site. Fastest if sorted by event."""

    @abstractmethod
    def covers(self) -> Bools:
        """Which sites the hazard can reach."""

    def outline(self, stream: np.uint64, years: Ints, least_size: float = -np.inf) -> tuple[Catalogue, int]:
        """The events of `catalogue`, with no more drawn than their `size` needs, and their number. Importance sampling
        drops most. Those below `least_size` are counted, but may be left out."""
        return (events := self.catalogue(stream, years)), len(events)

    def size(self, catalogue: Catalogue) -> Floats:
        """For each event, outlined or whole, a number that is larger the more harm it tends to do."""
        return np.zeros(len(catalogue))

    def filled_in(self, outline: Catalogue) -> Catalogue:
        """Any events of an outline, as `catalogue` gives them."""
        return outline

    def loading(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        """The intensity at which the grid's curves are read. It may add a second load, such as wind on ice, within
        the `upper_bound`."""
        return self.intensity(catalogue, events, sites)

    def chances(self, catalogue: Catalogue, events: Ints, sites: Ints, levels: Floats) -> Floats:
        """By pair and rising level: the probability that the intensity is that or more."""
        return (self.intensity(catalogue, events, sites)[:, None] >= levels).astype(float)

    def bound_by_zone(self, divisor: Floats, first_site: Ints) -> ZonedBound:
        """As `upper_bound`, for each site's intensity over its `divisor`, and as close as the model can tell.

        Each of `first_site` starts a run of sites, such as those of a line, which must lie in one zone.
        """
        return ZonedBound(np.zeros_like(first_site), partial(_divided, self.upper_bound, float(divisor.min())))

    def exact_level(self, return_period_years: float) -> Floats | None:
        """By site, the intensity that events reach once in so many years, if the model has it in closed form."""
        return None

    def distinct_event_rates(self) -> Floats:
        """The yearly rate of each event that the model knows. Few events cannot describe a climate."""
        return self.reference_catalogue().weight

    def arrival(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        """For each pair, a number that orders when the event reaches the site. Equal ones fail together."""
        return np.zeros(len(events))

    def past_events(self) -> Texts:
        """The names of the given events, which a hindcast can repeat. A model that draws its own has none."""
        return np.unique(self.reference_catalogue().columns["source"]) if self.is_scenario else np.empty(0, dtype=str)

    def past_periods(self) -> Periods | None:
        """When each of them happened, if the model knows."""
        return None

    def repeat(self, stream: np.uint64, events: Ints, samples: Ints) -> Catalogue:
        """One row for each pair of a past event and a sample of it. Both count from 0, and the pairs are sorted."""
        return self.catalogue(stream, samples + 1)


class Alternative(NamedTuple):
    """One of several credible versions of a hazard model, such as a branch of a logic tree."""

    name: str
    weight: float
    overrides: dict[str, Any]
    """What makes a study use it, by dotted keys within the hazard's block."""


def _divided(bound: Callable[[Catalogue], Floats], divisor: float, catalogue: Catalogue) -> Floats:
    return bound(catalogue)[:, None] / divisor


class HazardSettings(Settings):
    years: Years | None = None
    """Years to simulate. By default the study's `years`."""

    @abstractmethod
    def build(self, sites: Sites, measure: str) -> Hazard:
        """Read the model's files, for intensities in the given measure (`pga_g` or `gust_ms`)."""

    def derived_from(self, other: "HazardSettings", hazard: Hazard) -> Hazard | None:
        """What `build` would give on the sites of `hazard`, which `other` built, if that needs no file read again."""
        return hazard if self == other else None

    def alternatives(self) -> dict[str, list[Alternative]]:
        """The choices that a plain run averages over. They are independent, and the weights of each sum to 1."""
        return {}


def numbered_events(stream: np.uint64, years: Ints, counts: Ints) -> Catalogue:
    """The given number of events in each year, with their keys."""
    year, event, keys = numbered_keys(
        np.uint64(stream), *(np.ascontiguousarray(own, dtype=np.int64) for own in (years, counts))
    )
    return Catalogue(year, event, keys, np.ones(len(keys)))


def poisson_events(stream: np.uint64, years: Ints, annual_rates: Floats) -> tuple[Catalogue, Ints]:
    """Independent Poisson processes, and which of them each event belongs to."""
    counts = poisson_each(derive_each(derive_each(stream, years), _COUNT), float(annual_rates.sum()))
    catalogue = numbered_events(stream, years, counts)
    return catalogue, choose_each(catalogue.key, _SOURCE, annual_rates)


def weighted_events(name: str, annual_rates: Floats) -> Catalogue:
    """The frame of a reference catalogue."""
    events = numbered_events(label(name), np.array([1]), np.array([len(annual_rates)]))
    return replace(events, weight=annual_rates)
