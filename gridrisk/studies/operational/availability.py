"""How likely each outage is at a moment, given the state at the start of the lead time."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gridrisk.core.arrays import Bools, Floats
from gridrisk.core.errors import InputError, some_of
from gridrisk.studies.contingencies.elements import Inventory
from gridrisk.studies.contingencies.kernel import UNIT
from gridrisk.studies.contingencies.outages import HOURS_PER_YEAR, Outage
from gridrisk.studies.operational.dependence import find_faults, list_spreadings
from gridrisk.studies.operational.markov import state_probabilities
from gridrisk.studies.operational.settings import Maintenance, MarkovForm, MultiState, OperationalStudy

_UP, _DOWN, _SPREAD = range(3)


class Moment(NamedTuple):
    time_h: float
    """From now."""
    lead_time_h: float
    member: int = 0
    """Of the storm forecast."""


class Cause(Protocol):
    """Outages of one kind."""

    outages: list[Outage]

    def at(self, moment: Moment) -> tuple[Floats, Floats]:
        """For each outage, its probability and the mean time for which it would still last."""


class Faults:
    """Each component is up, down, or down with sound elements out as well until they are switched in again."""

    def __init__(
        self,
        inventory: Inventory,
        faults: Sequence[Outage],
        planned: Sequence["PlannedOutage"],
        study: OperationalStudy,
    ) -> None:
        self._form, switching_h = study.markov, study.dependence.switching_h
        spreadings = [s for s in list_spreadings(inventory, faults, study.dependence) if s.probability > 0]
        self._fault = np.array([spreading.fault for spreading in spreadings], dtype=np.int64)
        chance = np.array([spreading.probability for spreading in spreadings])
        spreads = np.bincount(self._fault, chance, len(faults))
        if excessive := [fault.id for fault, own in zip(faults, spreads, strict=True) if own > 1 + 1e-9]:
            raise InputError(f"dependence: the ways in which a fault spreads sum to more than 1: {some_of(excessive)}.")
        self._share = chance / spreads[self._fault]
        failures_per_h = np.array([f.faults_per_year / HOURS_PER_YEAR / (1 - f.unavailability) for f in faults])
        self._rates_per_h = np.zeros((len(faults), 3, 3))
        self._rates_per_h[:, _UP, _DOWN] = failures_per_h * (1 - spreads)
        self._rates_per_h[:, _UP, _SPREAD] = failures_per_h * spreads
        self._rates_per_h[:, _SPREAD, _DOWN] = 1 / switching_h
        self._rates_per_h[:, _DOWN, _UP] = [1 / fault.repair_h for fault in faults]
        is_out = np.zeros(len(faults), dtype=bool)
        for name in study.out_now:
            is_out[find_faults(inventory, faults, name, "out_now")] = True
        self._now = np.eye(3)[np.where(is_out, _DOWN, _UP)]
        self.outages, self.after_switching = list(faults), np.r_[: len(faults), self._fault]
        for spreading in spreadings:
            fault = faults[spreading.fault]
            own_id, parts = f"{fault.id} ({spreading.words})", fault.parts + spreading.parts
            self.outages.append(fault._replace(id=own_id, parts=parts, repair_h=switching_h))
        self._repair_h = np.array([outage.repair_h for outage in self.outages])
        self._by_lead_time: dict[float, Floats] = {}
        self._planned = [(own, own.covers(faults)[self.after_switching]) for own in planned]

    def at(self, moment: Moment) -> tuple[Floats, Floats]:
        if moment.lead_time_h not in self._by_lead_time:
            states = state_probabilities(self._rates_per_h, self._now, moment.lead_time_h, self._form)
            probability = np.concatenate([states[:, _DOWN], states[self._fault, _SPREAD] * self._share])
            self._by_lead_time = {moment.lead_time_h: probability}
        probability = self._by_lead_time[moment.lead_time_h]
        for planned, is_covered in self._planned:
            if planned.is_on(moment):  # what is switched off has no faults, and spreads none
                probability = np.where(is_covered, 0.0, probability)
        return probability, self._repair_h


class OwnModel:
    """One element with the user's states and rates."""

    def __init__(self, inventory: Inventory, name: str, model: MultiState, form: MarkovForm) -> None:
        element, *others = inventory.find(name, "multi_state")
        if others:
            raise InputError(f"multi_state.{name}: has several circuits. Name each, such as {element.id}.")
        names, share = list(model.states), np.array(list(model.states.values()))
        can_derate = element.parts[0].kind == UNIT and element.kind == "generator" and np.isfinite(element.capacity_mw)
        if not can_derate and not np.isin(share, (0, 1)).all():
            raise InputError(f"multi_state.{name}: only a generator with a capacity can be partly available.")
        rates = [[model.rates_per_year.get(state, {}).get(to, 0.0) for to in names] for state in names]
        self._rates_per_h, self._form, self._rows = np.array(rates) / HOURS_PER_YEAR, form, np.flatnonzero(share < 1)
        self._now = np.array([(model.now or {names[0]: 1.0}).get(state, 0.0) for state in names])
        self._repair_h = 1 / self._rates_per_h[self._rows].sum(axis=1)
        self.element = element
        self.outages = [
            Outage(
                f"{element.id} ({names[row]})",
                element.name,
                element.kind,
                element.id,
                tuple(part._replace(share=share[row]) for part in element.parts),
                repair_h,
            )
            for row, repair_h in zip(self._rows, self._repair_h, strict=True)
        ]

    def at(self, moment: Moment) -> tuple[Floats, Floats]:
        states = state_probabilities(self._rates_per_h, self._now, moment.lead_time_h, self._form)
        return states[self._rows], self._repair_h


class PlannedOutage:
    """Out for certain within its window."""

    def __init__(self, inventory: Inventory, settings: Maintenance, key: str) -> None:
        self._window, own = settings, f"{key} ({', '.join(settings.elements)})"
        parts = inventory.parts_of(settings.elements, f"{key}.elements")
        self.outages = [Outage(own, "", "maintenance", own, parts, settings.until_h - settings.from_h)]

    def covers(self, faults: Sequence[Outage]) -> Bools:
        parts = set(self.outages[0].parts)
        return np.array([parts.issuperset(fault.parts) for fault in faults], dtype=bool)

    def is_on(self, moment: Moment) -> bool:
        return self._window.from_h <= moment.time_h < self._window.until_h

    def at(self, moment: Moment) -> tuple[Floats, Floats]:
        is_on = self.is_on(moment)
        return np.array([float(is_on)]), np.array([self._window.until_h - moment.time_h if is_on else np.inf])
