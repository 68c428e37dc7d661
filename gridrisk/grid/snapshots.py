"""The states of the intact grid that events meet. Each is balanced and free of overloads."""

from dataclasses import dataclass, replace

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats
from gridrisk.core.errors import InputError, Problems, some_of
from gridrisk.core.stages import in_stage
from gridrisk.grid.dispatch import optimal_dispatch, slack_dispatch, unbalanced_islands
from gridrisk.grid.engine.build import Engine
from gridrisk.grid.engine.flow import OVERLOAD_TOLERANCE_MW
from gridrisk.grid.kinds import EXTERNAL, GENERATOR, LOAD
from gridrisk.grid.moments import with_moments
from gridrisk.grid.network import Network
from gridrisk.grid.plausibility.electrical import doubt_of_loading, question_raised_ratings
from gridrisk.grid.settings import GridSettings
from gridrisk.grid.snapshot_networks import has_same_topology, network_in_snapshot

_NOTICEABLE_MW = 0.05


@dataclass(frozen=True)
class BaseCase:
    name: str
    season: str
    probability: float
    power_mw: Floats
    rating_mw: Floats
    engine: Engine
    """Of the branches and units that this snapshot has in service."""


@dataclass(frozen=True)
class _Limits:
    """Brings the flows of one snapshot within its ratings."""

    engine: Engine
    place: str
    rating_mw: Floats
    overload_threshold: float
    dispatch_loading: float

    def dispatched(self, power_mw: Floats, least_change: bool = False) -> Floats:
        aim, headroom = self.dispatch_loading, max(self.overload_threshold / self.dispatch_loading - 1, 0.0)
        power_mw = optimal_dispatch(
            self.engine.network, power_mw, aim * self.rating_mw, headroom=headroom, least_change=least_change
        )
        if listed := self._loaded_above(aim, power_mw, _NOTICEABLE_MW):
            notes.warn(f"{self.place} has no dispatch within {aim:.0%} of the ratings. The nearest leaves {listed}.")
        return power_mw

    def without_overloads(self, power_mw: Floats, remedy: str) -> tuple[Floats, Floats]:
        """The powers and the ratings with which nothing trips."""
        if not (listed := self._loaded_above(self.overload_threshold, power_mw)):
            return power_mw, self.rating_mw
        finding = f"{self.place} is overloaded before any event: {listed}."
        flow_mw = np.abs(self.engine.flows_mw(power_mw))
        doubt = doubt_of_loading(flow_mw, self.rating_mw)
        if remedy == "refuse":
            advice = doubt or "Set grid.base_overloads to 'redispatch' or 'raise_ratings'."
            raise InputError(f"{finding} {advice}")
        if remedy == "raise_ratings":
            notes.assume(f"{finding} Those ratings were raised.")
            question_raised_ratings(self.place, self.engine.network.branches.ids, flow_mw, self.rating_mw)
            is_over = flow_mw > self.overload_threshold * self.rating_mw + OVERLOAD_TOLERANCE_MW
            return power_mw, np.where(is_over, flow_mw / self.dispatch_loading, self.rating_mw)
        notes.assume(f"{finding} It was redispatched.")
        power_mw = self.dispatched(power_mw, least_change=True)
        if listed := self._loaded_above(self.overload_threshold, power_mw):
            advice = "Check those ratings, lower its load_scale, or set grid.base_overloads to 'raise_ratings'."
            raise InputError(f"{self.place} stays overloaded however it is redispatched: {listed}. {doubt or advice}")
        return power_mw, self.rating_mw

    def _loaded_above(self, share: float, power_mw: Floats, tolerance_mw: float = OVERLOAD_TOLERANCE_MW) -> str:
        """Those branches in words, the worst first."""
        ids, flow_mw = self.engine.network.branches.ids, np.abs(self.engine.flows_mw(power_mw))
        rows, loading = np.flatnonzero(flow_mw > share * self.rating_mw + tolerance_mw), flow_mw / self.rating_mw
        return some_of((f"{ids[row]} at {loading[row]:.1%}" for row in sorted(rows, key=lambda row: -loading[row])), 10)


def base_cases(
    engine: Engine, settings: GridSettings, overload_threshold: float | None = 1.0, *, refuse: bool = True
) -> list[BaseCase]:
    """One case for each snapshot, by name.

    With no threshold, overloads are left as they are. Without `refuse`, so are those for which no remedy is set.
    """
    _warn_of_unrated(engine.network, settings)
    settings, cases, problems = with_moments(settings, engine.network), [], Problems()
    for name in in_stage("Dispatching the snapshots", sorted(settings.snapshots)):
        with problems.gathering():
            cases.append(_base_case(engine, settings, name, overload_threshold, refuse))
    problems.raise_any()
    return cases


def _base_case(
    engine: Engine, settings: GridSettings, name: str, overload_threshold: float | None, refuse: bool
) -> BaseCase:
    network, snapshot = engine.network, settings.snapshots[name]
    source = network_in_snapshot(network, settings, name)
    if not has_same_topology(source, network):
        engine = engine.switched(source)
    elif network.time_series is not None:  # the plants' limits are those of the moment
        engine = replace(engine, network=source)
    rating_mw = source.branches.rating_mw * snapshot.rating_scale
    power_mw = source.units.power_mw * np.where(np.isin(network.units.kind, (LOAD, GENERATOR)), snapshot.load_scale, 1)
    loading = min(settings.dispatch_loading, overload_threshold or np.inf)
    limits = _Limits(engine, f"{source.name}: snapshot '{name}'", rating_mw, overload_threshold or 1.0, loading)
    if settings.dispatch == "optimal" or (settings.dispatch == "auto" and not source.has_dispatch):
        notes.assume(f"The dispatch is a DC optimal power flow within {loading:.0%} of the ratings.")
        power_mw = limits.dispatched(power_mw)
    else:
        power_mw = _file_dispatch(source, power_mw, name)
    if overload_threshold and (refuse or settings.base_overloads != "refuse"):
        power_mw, rating_mw = limits.without_overloads(power_mw, settings.base_overloads)
    elif doubt := doubt_of_loading(engine.flows_mw(power_mw), rating_mw):
        notes.warn(f"{limits.place}: {doubt}")
    season = snapshot.season or (name if name in ("summer", "winter") else "any")
    return BaseCase(name, season, snapshot_probability(settings, name), power_mw, rating_mw, engine)


def snapshot_probability(settings: GridSettings, name: str) -> float:
    stated = settings.snapshots[name].probability
    return 1 / len(settings.snapshots) if stated is None else stated


def _file_dispatch(network: Network, given_mw: Floats, snapshot: str) -> Floats:
    power_mw, units = slack_dispatch(network, given_mw), network.units
    if (moved_mw := np.abs(power_mw - given_mw)[units.is_source & ~units.is_slack].sum()) > _NOTICEABLE_MW:
        notes.assume(
            f"{network.name}: for want of a slack, the plants share a mismatch of {moved_mw:,.1f} MW in "
            f"snapshot '{snapshot}' by their capacity."
        )
    return power_mw


def warn_of_exceeded_limits(network: Network, case: BaseCase) -> None:
    """A cascade must start from a fixed point, so it widens the limits to fit."""
    units, power_mw = network.units, case.power_mw
    is_above = units.is_source & (power_mw > units.max_mw + _NOTICEABLE_MW)
    least_mw = np.where(units.kind == EXTERNAL, units.min_mw, np.minimum(units.min_mw, 0))  # a plant may stand idle
    is_below = units.is_source & (power_mw < least_mw - _NOTICEABLE_MW)
    if len(beyond := np.flatnonzero(is_above | is_below)):
        limit_mw = np.where(is_above, units.max_mw, units.min_mw)
        listed = some_of(f"{units.ids[u]} at {power_mw[u]:,.1f} of {limit_mw[u]:,.1f} MW" for u in beyond)
        causes = unbalanced_islands(network, power_mw)
        remedy = (
            f"Check the limits: {causes[0]}" if causes else "Set grid.dispatch to 'optimal' to keep within the limits"
        )
        notes.warn(
            f"{network.name}: snapshot '{case.name}' runs units beyond their limits: {listed}. They are taken to "
            f"manage that. {remedy}."
        )


def _warn_of_unrated(network: Network, settings: GridSettings) -> None:
    unrated = network.branches.ids[np.isinf(network.branches.rating_mw)]
    if len(unrated) and settings.unrated == "warn":
        notes.warn(
            f"{network.name}: {len(unrated)} of {len(network.branches)} branches have no rating "
            f"({some_of(unrated)}), so they can never overload. Set grid.unrated to 'unlimited' to accept that."
        )
