"""From a study's snapshots and zonal figures to states of the grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats
from gridrisk.core.errors import InputError, Problems, some_of
from gridrisk.grid.dispatch import without_dead_islands
from gridrisk.grid.engine.build import Engine
from gridrisk.grid.engine.flow import OVERLOAD_TOLERANCE_MW
from gridrisk.grid.kinds import FIXED
from gridrisk.grid.moments import with_moments
from gridrisk.grid.network import Network
from gridrisk.grid.settings import GridSettings, Snapshot
from gridrisk.grid.snapshot_networks import has_same_topology
from gridrisk.grid.snapshots import BaseCase, base_cases
from gridrisk.studies.states.settings import Capacity, Column
from gridrisk.studies.states.state import State, rebalanced

_DOUBTFUL_GROWTH = 10


def with_capacities(network: Network, capacities: Sequence[Capacity]) -> Network:
    units = network.units
    for position, capacity in enumerate(capacities):
        factor = np.where(capacity.pick(network, False, f"capacities.{position}"), capacity.factor, 1.0)
        max_mw = np.where(factor > 0, units.max_mw, 0.0) * factor
        power_mw = np.where(units.kind == FIXED, units.power_mw * factor, units.power_mw)
        units = replace(units, max_mw=max_mw, min_mw=np.minimum(units.min_mw, max_mw), power_mw=power_mw)
    return replace(network, units=units)


def snapshot_states(engine: Engine, grid: GridSettings, overload_threshold: float) -> list[State]:
    """In the study's order. Unlike in a hazard study, plants keep to their capacity, and overloads may stand."""
    grid = with_moments(grid, engine.network)
    cases = {case.name: case for case in _base_cases(engine, grid, overload_threshold)}
    total = sum(case.probability for case in cases.values())
    states = [
        State(
            name,
            case.probability / total,
            case.power_mw,
            case.power_mw,
            case.engine.network.units.max_mw,
            case.rating_mw,
        )
        for name, case in ((name, cases[name]) for name in grid.snapshots)
    ]
    return [rebalanced(engine.network, state) for state in states]


def _base_cases(engine: Engine, grid: GridSettings, overload_threshold: float) -> list[BaseCase]:
    cases = base_cases(engine, grid, None if grid.base_overloads == "refuse" else overload_threshold)
    if switched := [case.name for case in cases if not has_same_topology(case.engine.network, engine.network)]:
        raise InputError(
            f"grid.snapshots.{switched[0]}: only a hazard study takes snapshots with other elements in service. "
            "Give this one a study of its own."
        )
    return cases


def warn_of_overloads(engine: Engine, states: Sequence[State], overload_threshold: float) -> None:
    overloaded = [
        state.name
        for state in states
        if (
            np.abs(engine.flows_mw(state.power_mw)) > overload_threshold * state.rating_mw + OVERLOAD_TOLERANCE_MW
        ).any()
    ]
    if overloaded:
        notes.warn(
            f"{len(overloaded)} of {len(states)} states are overloaded by DC flow with nothing out "
            f"({some_of(overloaded)}), which counts in the results. Set grid.base_overloads to 'redispatch' to remove "
            "that first."
        )


class Spread:
    """Turns one row of an hourly table into a state."""

    def __init__(
        self, engine: Engine, grid: GridSettings, columns: dict[str, Column], overload_threshold: float
    ) -> None:
        if len(grid.snapshots) > 1:
            raise InputError("grid.snapshots: a series starts from one state of the grid. Keep one snapshot, or none.")
        self._engine, self._threshold, network = engine, overload_threshold, engine.network
        start = {"start": next(iter(grid.snapshots.values()))} if network.time_series else grid.snapshots
        as_filed = grid.model_copy(update={"snapshots": start, "dispatch": "file", "base_overloads": "refuse"})
        (self._start,) = snapshot_states(engine, as_filed, overload_threshold)
        is_optimal = grid.dispatch == "optimal" or (grid.dispatch == "auto" and not network.has_dispatch)
        hourly = {"snapshots": {"series": Snapshot()}, "dispatch": "optimal" if is_optimal else "file"}
        self._grid = grid.model_copy(update=hourly)
        self._columns, self._shares, problems = columns, {}, Problems()
        self._is_set = np.zeros(len(network.units), dtype=bool)
        for header, column in columns.items():
            with problems.gathering():
                if column.quantity != "feature":
                    self._shares[header] = self._shares_of(column, f"series.columns.{header}")
        problems.raise_any()
        if not self._shares:
            raise InputError("series.columns: none of them sets load or generation, so every hour is the same.")

    def _shares_of(self, column: Column, key: str) -> tuple[np.ndarray, Floats]:
        """The units that a column sets, and their power for a value of 1."""
        network, of_loads = self._engine.network, column.quantity.startswith("load")
        rows = np.flatnonzero(column.pick(network, of_loads, key))
        if self._is_set[rows].any():
            twice = network.units.ids[rows[self._is_set[rows]]]
            raise InputError(f"{key}: an earlier column already sets {some_of(twice)}.")
        self._is_set[rows] = True
        size_mw = self._start.wanted_mw[rows] if of_loads else self._start.max_mw[rows]
        if column.quantity == "load_factor":
            return rows, size_mw
        total_mw = -size_mw.sum() if of_loads else size_mw.sum()
        if len(rows) == 1:
            return rows, np.array([-1.0 if of_loads else 1.0])
        if not 0 < total_mw < np.inf:
            raise InputError(f"{key}: its units add up to {total_mw:g} MW in the grid file, which gives no shares.")
        return rows, size_mw / total_mw

    def load_mw(self, values: Floats) -> Floats:
        """For each row, the sum of the loads that its columns set."""
        is_load = [column.quantity.startswith("load") for column in self._columns.values()]
        per_unit = [
            -self._shares[name][1].sum() if own else 0.0 for name, own in zip(self._columns, is_load, strict=True)
        ]
        return values @ per_unit

    def state(self, name: str, probability: float, values: Floats) -> State:
        network = self._engine.network
        wanted_mw, max_mw = self._start.wanted_mw.copy(), self._start.max_mw.copy()
        for (header, column), value in zip(self._columns.items(), values, strict=True):
            if header in self._shares:
                rows, shares = self._shares[header]
                wanted_mw[rows] = value * shares
                if column.quantity == "available_mw":
                    max_mw[rows] = wanted_mw[rows]
                elif column.quantity == "load_mw":
                    _doubt_load(header, value, -self._start.wanted_mw[rows].sum())
                elif column.quantity == "generation_mw" and _exceeds(network, rows, wanted_mw, max_mw):
                    notes.warn(f"series.columns.{header}: exceeds its plants' capacity. Others make up the rest.")
        state = State(
            name, probability, wanted_mw, without_dead_islands(network, wanted_mw), max_mw, self._start.rating_mw
        )
        state = rebalanced(network, state, ~self._is_set)
        return (
            state if (self._grid.dispatch, self._grid.base_overloads) == ("file", "refuse") else self._dispatched(state)
        )

    def _dispatched(self, state: State) -> State:
        """Dispatch the plants that no column sets, as the `grid` block asks."""
        network = self._engine.network
        min_mw = np.where(self._is_set, state.power_mw, np.minimum(network.units.min_mw, 0.0))
        max_mw = np.where(self._is_set, np.maximum(state.power_mw, 1e-9), state.max_mw)
        units = replace(network.units, power_mw=state.power_mw, min_mw=min_mw, max_mw=max_mw)
        branches = replace(network.branches, rating_mw=state.rating_mw)
        hour = replace(network, units=units, branches=branches, time_series=None)
        try:
            (case,) = _base_cases(replace(self._engine, network=hour), self._grid, self._threshold)
        except InputError as error:
            raise InputError(f"series, at {state.name}: {error}") from None
        wanted_mw = state.wanted_mw + case.power_mw - state.power_mw
        return replace(state, power_mw=case.power_mw, wanted_mw=wanted_mw, rating_mw=case.rating_mw)


def _doubt_load(header: str, load_mw: float, filed_mw: float) -> None:
    """Meters report in kW, and mark a gap with a figure such as −999."""
    if load_mw < 0 < filed_mw:
        notes.warn(f"series.columns.{header}: has negative loads, which are taken as infeed.")
    elif load_mw > _DOUBTFUL_GROWTH * filed_mw > 0:
        notes.warn(
            f"series.columns.{header}: exceeds {_DOUBTFUL_GROWTH} times the {filed_mw:g} MW of its loads in the grid "
            "file. If it is not in MW, set its 'factor'."
        )


def _exceeds(network: Network, rows: np.ndarray, wanted_mw: Floats, max_mw: Floats) -> bool:
    return bool(((wanted_mw[rows] > max_mw[rows] + 1e-6) & (network.units.kind[rows] != FIXED)).any())
