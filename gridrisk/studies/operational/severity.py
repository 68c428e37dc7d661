"""The severity factors: one value for each contingency, and one risk for each factor."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from gridrisk.core import notes
from gridrisk.core.arrays import Floats
from gridrisk.core.errors import InputError
from gridrisk.studies.contingencies.analysis import AT_THE_LIMIT, Analysis, Effects
from gridrisk.studies.contingencies.kernel import NEGLIGIBLE_MW
from gridrisk.studies.operational.interruptions import Interruptions
from gridrisk.studies.operational.settings import OperationalStudy
from gridrisk.studies.states.state import State

SeverityFactor = Callable[[Effects], ArrayLike]
"""Gives one number, zero or more, for each contingency."""

_TAKEN_NAMES = ("state", "time_h", "lead_time_h", "load_mw", "left_out_probability", "probability", "order")
_NAMING_COLUMNS = ("contingency", "component", "name", "kind", "first", "second")


class Severity:
    def __init__(self, analysis: Analysis, study: OperationalStudy, own: Mapping[str, SeverityFactor]) -> None:
        self._settings, self._response, self._own = study.severity, study.response, own
        self._value_per_mwh = study.value_of_lost_load_per_mwh
        self._customers = _customers(analysis, study.severity.customers_per_mw)
        self._long = {f"customers_over_{hours:g}_h": hours for hours in study.severity.interruptions_over_h}
        voltage = ["overvoltage", "undervoltage", "instability"] if study.response.power_flow == "ac" else []
        supply = ["load_lost_mw", "energy_not_supplied_mwh", "customers", "customer_minutes", *self._long, "cost"]
        self.names = ["overload", *voltage, *supply]
        if taken := [name for name in own if name in (*self.names, *_TAKEN_NAMES, *_NAMING_COLUMNS)]:
            raise InputError(f"severities: the name '{taken[0]}' is taken by a column of the results.")
        self.names += own

    def measure(self, effects: Effects, interruptions: Interruptions) -> Floats:
        """By contingency and factor."""
        factors = self._electrical(effects) | self._supply(effects, interruptions)
        for name, factor in self._own.items():
            factors[name] = values = np.asarray(factor(effects), dtype=float)
            if values.shape != (len(effects.lost_mw),) or not (np.isfinite(values) & (values >= 0)).all():
                raise InputError(f"severities: '{name}' must return one finite number, 0 or more, for each row.")
        return np.column_stack([factors[name] for name in self.names])

    def _electrical(self, effects: Effects) -> dict[str, Floats]:
        settings, voltage_pu = self._settings, effects.voltage_pu
        # A branch at the reference counts, unless it is the operator who holds it there.
        margin = AT_THE_LIMIT if self._response.redispatch else -1e-9
        is_over = effects.loading >= settings.reference_loading * (1 + margin)
        return {
            "overload": effects.loading.sum(axis=1, where=is_over) / settings.reference_loading,
            "overvoltage": (voltage_pu - 1).sum(axis=1, where=voltage_pu > settings.overvoltage_pu),
            "undervoltage": (1 - voltage_pu).sum(axis=1, where=voltage_pu < settings.undervoltage_pu),
            "instability": effects.has_diverged.astype(float),
        }

    def _supply(self, effects: Effects, interruptions: Interruptions) -> dict[str, Floats]:
        """Durations are exponential, like the repairs that end them."""
        contingency, bus, lost_mw, duration_h = interruptions
        customers = lost_mw * (self._customers / np.maximum(effects.demand_mw, NEGLIGIBLE_MW))[bus]
        portions = {
            "load_lost_mw": lost_mw,
            "energy_not_supplied_mwh": lost_mw * duration_h,
            "customers": customers,
            "customer_minutes": 60 * customers * duration_h,
            **{name: customers * np.exp(-hours / duration_h) for name, hours in self._long.items()},
            "cost": self._value_per_mwh * lost_mw * duration_h + self._settings.cost_per_customer * customers,
        }
        count = len(effects.lost_mw)
        return {name: np.bincount(contingency, own, count).astype(float) for name, own in portions.items()}


def _customers(analysis: Analysis, per_mw: float) -> Floats:
    """By bus with load."""
    network = analysis.engine.network
    units, stated = network.units, network.attribute("customers", network.buses.ids[analysis.load_buses], np.nan)
    as_filed = State("", 1.0, units.power_mw, units.power_mw, units.max_mw, network.branches.rating_mw)
    if unknown := np.isnan(stated.astype(float)).sum():
        notes.assume(f"{unknown:,} buses with load state no customers, and are given {per_mw:g} for each MW.")
    return np.where(np.isnan(stated.astype(float)), per_mw * analysis.demand_mw(as_filed), stated)
