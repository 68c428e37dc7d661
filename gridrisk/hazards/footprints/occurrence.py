"""When footprints occur: at yearly rates, in the years of a catalogue, or as the samples of a scenario."""

from dataclasses import dataclass

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats, Ints, expand
from gridrisk.core.errors import InputError
from gridrisk.core.streams import choose_each, derive_each, label, uniform_each
from gridrisk.files.tables import Table
from gridrisk.hazards.base import Catalogue, numbered_events, poisson_events

_SHIFT, _SAMPLE = label("catalogue shift"), label("scenario footprint")
_HIGHEST_RATE = 10_000
_LONG_CATALOGUE_YEARS = 10_000  # the longest return period that a run reports


@dataclass(frozen=True)
class Rates:
    """Independent Poisson processes."""

    footprint: Ints
    annual_rate: Floats

    def draw(self, stream: np.uint64, years: Ints) -> tuple[Catalogue, Ints]:
        """The events, and the row of each."""
        return poisson_events(stream, years, self.annual_rate)


@dataclass(frozen=True)
class Samples(Rates):
    """One footprint in each "year"."""

    def draw(self, stream: np.uint64, years: Ints) -> tuple[Catalogue, Ints]:
        events = numbered_events(stream, years, np.ones(len(years), dtype=np.int64))
        return events, choose_each(events.key, _SAMPLE, self.annual_rate)


@dataclass(frozen=True)
class Years(Rates):
    """The catalogue is played again and again, so that events of one year stay together.

    Each pass starts at a random year. A run of whole passes then holds every event equally often, and any other
    run is unbiased.
    """

    slot: Ints
    """Sorted: each row's year, numbered from 0."""
    length: int

    def draw(self, stream: np.uint64, years: Ints) -> tuple[Catalogue, Ints]:
        passes, within = np.divmod(years - 1, self.length)
        shift = (uniform_each(derive_each(stream, _SHIFT), passes) * self.length).astype(np.int64)
        first, end = (np.searchsorted(self.slot, (within + shift) % self.length + step) for step in (0, 1))
        year_row, rank = expand(end - first)
        return numbered_events(stream, years, end - first), first[year_row] + rank


def read_occurrence(events: Table, footprint: Ints, catalogue_years: int | None) -> Rates:
    """`footprint` is that of each row of `events`. The order of the rows does not matter."""
    if catalogue_years is None:
        if events.has("year") and not events.has("annual_rate"):
            raise InputError(f"{events.name}: gives years. Set catalogue_years to their number, with the empty ones.")
        events.refuse_repeats("event")
        annual_rate, order = events.numbers("annual_rate"), np.argsort(footprint)
        events.refuse(annual_rate < 0, "annual_rate", "is negative")
        events.refuse(annual_rate > _HIGHEST_RATE, "annual_rate", "is too many events a year to simulate")
        return Rates(footprint[order], annual_rate[order])
    if events.has("annual_rate"):
        raise InputError(f"{events.name}: gives rates, which take no catalogue_years. Remove that key or the column.")
    year, realisation = events.numbers("year"), events.numbers("rlz_id", 0.0)
    events.refuse(year != year.round(), "year", "is not a whole number")
    if (realisations := len(np.unique(realisation))) > 1:
        notes.warn(
            f"{events.name}: its {realisations} realisations count equally, each with years of its own. "
            "catalogue_years must be the sum over all of them."
        )
    # Older versions of OpenQuake count years within each event set. Newer ones count through all of them, and
    # then draw a ses_id that has nothing to do with the year.
    event_set = events.numbers("ses_id", 0.0)
    restarts = realisations * len(np.unique(event_set)) * year.max() <= catalogue_years
    slot = np.unique(np.column_stack([realisation, event_set * restarts, year]), axis=0, return_inverse=True)[1].ravel()
    if (spanned := max(slot.max() + 1, np.ptp(year) + 1)) > catalogue_years:
        raise InputError(f"{events.name}: spans {spanned:,.0f} years, but catalogue_years is {catalogue_years:,}.")
    (notes.warn if catalogue_years < _LONG_CATALOGUE_YEARS else notes.assume)(
        f"{events.name}: a run replays its {catalogue_years:,} years, and meets no stronger event than they hold. "
        "Losses of longer return periods are unknown, and no interval covers the shortness of the catalogue."
    )
    order = np.lexsort((footprint, slot))
    return Years(footprint[order], np.full(len(order), 1 / catalogue_years), slot[order], catalogue_years)
