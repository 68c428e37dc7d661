"""The contingencies that a study solves in each of its cases, handed out in slices."""

import math
from collections.abc import Sequence

import numpy as np

from gridrisk.core.arrays import Floats
from gridrisk.core.errors import InputError
from gridrisk.core.streams import derive_each, labels
from gridrisk.studies.contingencies.enumeration import Contingencies, Enumeration, enumerate_contingencies
from gridrisk.studies.contingencies.kernel import NOTHING
from gridrisk.studies.contingencies.outages import Outage
from gridrisk.studies.contingencies.sampling import sample_members
from gridrisk.studies.contingencies.settings import ContingencySettings

_MAX_POWER_FLOWS = {"dc": 100_000_000, "ac": 1_000_000}
_MAX_LISTED = 30_000_000  # takes a few GB to list
_MIN_SAMPLES = 20  # in a case, so that even a rare one has a standard error


class Selection:
    """`cases` is how often the study solves its contingencies: once for each state, alternative and so on."""

    def __init__(self, outages: Sequence[Outage], settings: ContingencySettings, power_flow: str, cases: int) -> None:
        self.is_sampled = settings.method == "monte_carlo"
        self._settings, self._cases = settings, cases
        self._max_power_flows = settings.max_power_flows or _MAX_POWER_FLOWS[power_flow]
        self._component_key = labels(outage.component for outage in outages)
        self._component = np.unique([outage.component for outage in outages], return_inverse=True)[1]
        self._latest: tuple[bytes, Enumeration] | None = None

    def size(self, probability: Floats, weight: float) -> int:
        """The number of contingencies in a case that has this share of the study."""
        if self.is_sampled:
            return max(_MIN_SAMPLES, math.ceil(self._settings.samples * weight - 1e-9))
        return len(self._enumerated(probability).contingencies.probability)

    def left_out(self, probability: Floats) -> float:
        return 0.0 if self.is_sampled else self._enumerated(probability).left_out

    def take(self, probability: Floats, rows: range, size: int, stream: np.uint64) -> Contingencies:
        if self.is_sampled:
            keys = derive_each(stream, np.arange(rows.start, rows.stop))
            members = sample_members(probability, self._component_key, keys, NOTHING)
            return Contingencies(members, np.full(len(rows), 1 / size))
        members, listed_probability = self._enumerated(probability).contingencies
        return Contingencies(members[rows.start : rows.stop], listed_probability[rows.start : rows.stop])

    def likeliest(self, probability: Floats) -> Contingencies:
        return enumerate_contingencies(probability, self._component, 0).contingencies

    def _enumerated(self, probability: Floats) -> Enumeration:
        if self._latest is None or self._latest[0] != probability.tobytes():
            enumeration = enumerate_contingencies(
                probability,
                self._component,
                self._settings.order,
                self._settings.min_probability,
                simplified=self._settings.probabilities == "simplified",
                check_size=self._refuse_too_many,
            )
            self._latest = probability.tobytes(), enumeration
        return self._latest[1]

    def _refuse_too_many(self, count: int) -> None:
        if count > _MAX_LISTED:
            excess = f"more than the {_MAX_LISTED:,} that can be listed"
        elif count * self._cases > self._max_power_flows:
            excess = (
                f"or {count * self._cases:,} power flows in all, where contingencies.max_power_flows "
                f"allows {self._max_power_flows:,}"
            )
        else:
            return
        at_least = "at least " if self._settings.min_probability else ""
        raise InputError(
            f"contingencies.order: {self._settings.order} gives {at_least}{count:,} contingencies, {excess}. "
            "Set contingencies.method to 'monte_carlo', lower the order, or raise contingencies.min_probability."
        )


def slices(size: int, step: int) -> list[range]:
    return [range(first, min(first + step, size)) for first in range(0, size, step)]
