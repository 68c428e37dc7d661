"""What drives the risk: where the tail comes from, and what each asset's failure adds to the loss."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridrisk.core.arrays import Floats
from gridrisk.core.sphere import distance_km
from gridrisk.core.stages import stage
from gridrisk.simulate.consequences.events import Response, consequences
from gridrisk.simulate.exposure.direct_failures import DirectFailures, direct_failures
from gridrisk.simulate.exposure.failure_model import FailureModel
from gridrisk.simulate.losses.exceedance import HasLevels, gamma_interval, pooled_exceedance
from gridrisk.simulate.model import Model
from gridrisk.simulate.results.event_sample import LossRows, sample_events
from gridrisk.simulate.results.replays import avoided_losses
from gridrisk.simulate.sampling.importance import catalogue_of
from gridrisk.simulate.study.drivers import FREE_EFFORT, DriverSettings

BREAKDOWN_COLUMNS = ["hazard", "metric", "tail_from", "by", "group", "annual_loss", "share"]
RANKING_COLUMNS = ["hazard", "metric", "asset", "name", "asset_class", "avoided_annual_loss", "lower", "upper", "share"]
_MAGNITUDE_STEP = 0.5
_DISTANCES_KM = (0, 5, 10, 20, 50, 100, 200, np.inf)


class Drivers(NamedTuple):
    breakdown: pd.DataFrame
    ranking: pd.DataFrame


@stage("Ranking the assets")
def find_drivers(
    model: Model,
    settings: DriverSettings,
    metric: str,
    by_hazard: Mapping[str, tuple[HasLevels, Iterable[LossRows]]],
    cores: int,
) -> Drivers:
    """Each hazard comes with all its events that have a loss."""
    breakdowns, rankings = [], []
    for hazard, (whole, pieces) in by_hazard.items():
        period_years = min(settings.return_period_years, whole.span.longest_period_years)
        level = pooled_exceedance([whole]).value_at(period_years) or 0.0
        sample, chance = sample_events(pieces, level, math.ceil(settings.events / 2))
        if not len(chance):
            continue
        failure_model = model.failure_models[hazard]
        failed = direct_failures(failure_model, catalogue_of(failure_model, sample.year, sample.event), model.repairs)
        loss, rate = sample.loss, sample.weight / chance / whole.span.years
        run_effort = float(failed.assets_per_event() @ (1 / chance))
        budget = max(settings.share_of_run * run_effort, FREE_EFFORT / max(len(model.system.network.branches), 1))
        avoided = avoided_losses(model, failure_model, failed, metric, loss, rate, budget, cores)
        tail = _breakdown(model, failure_model, failed, metric, loss, rate * (loss >= level), avoided)
        breakdowns += [(hazard, metric, level, *row) for row in tail]
        ranking = _ranking(model, failed, rate[failed.event] * avoided, float(rate @ loss))
        rankings += [(hazard, metric, *row) for row in ranking]
    return Drivers(pd.DataFrame(breakdowns, columns=BREAKDOWN_COLUMNS), pd.DataFrame(rankings, columns=RANKING_COLUMNS))


def _ranking(model: Model, failed: DirectFailures, avoided_per_year: Floats, annual_loss: float) -> list[tuple]:
    assets = model.assets
    value = np.bincount(failed.asset, avoided_per_year, len(assets))
    gain, square = (
        np.bincount(failed.asset, np.maximum(avoided_per_year, 0) ** n, len(assets)).astype(float) for n in (1, 2)
    )
    # A sum of a few unequal events is skewed. The rare event that an asset's holding makes worse only shifts it.
    lower, upper = (bound - gain + value for bound in gamma_interval(gain, square, 1e-12 * annual_loss))
    return [
        (
            assets.ids[a],
            assets.names[a],
            assets.asset_class[a],
            value[a],
            lower[a],
            upper[a],
            value[a] / annual_loss,
        )
        for a in np.argsort(-value, kind="stable")
        if abs(value[a]) > 1e-9 * annual_loss
    ]


def _breakdown(
    model: Model,
    failure_model: FailureModel,
    failed: DirectFailures,
    metric: str,
    loss: Floats,
    rate: Floats,
    avoided: Floats,
) -> list[tuple]:
    """`rate` is zero outside the tail."""
    annual, columns = rate * loss, failed.catalogue.columns
    groups: dict[str, tuple[np.ndarray, Floats]] = {}
    if "source" in columns:
        groups["source"] = columns["source"], annual
    if "magnitude" in columns:
        steps = np.floor(columns["magnitude"] / _MAGNITUDE_STEP) * _MAGNITUDE_STEP
        groups["magnitude"] = _bands(steps, steps + _MAGNITUDE_STEP), annual
    if (away_km := _distance_km(model, failed)) is not None:
        band, edges = np.searchsorted(_DISTANCES_KM, away_km, side="right"), np.array(_DISTANCES_KM)
        groups["distance_km"] = _bands(edges[band - 1], edges[band]), annual
    blame = np.where(avoided > 1e-6 * loss[failed.event], avoided, 0.0)
    blame += np.bincount(failed.event, blame)[failed.event] == 0  # evenly, where no single asset made a difference
    share = blame / np.bincount(failed.event, blame)[failed.event]
    groups["asset_class"] = model.assets.asset_class[failed.asset], share * annual[failed.event]
    direct = rate * np.minimum(
        consequences(_without_cascade(model.response), failure_model, failed).events[metric], loss
    )
    groups["cause"] = np.array(["direct", "cascade"]), np.array([direct.sum(), annual.sum() - direct.sum()])
    return [
        (by, str(group), total, total / annual.sum())
        for by, (names, values) in groups.items()
        for group, total in pd.Series(values).groupby(names, observed=True).sum().items()
        if annual.any() and (total > 0 or by == "cause")
    ]


def _bands(lows: Floats, highs: Floats) -> pd.Categorical:
    names = [
        f"{low:g} to {high:g}" if high < np.inf else f"over {low:g}" for low, high in zip(lows, highs, strict=True)
    ]
    return pd.Categorical(names, list(dict.fromkeys(names[row] for row in np.argsort(lows))))


def _distance_km(model: Model, failed: DirectFailures) -> Floats | None:
    """From the epicentre to the nearest failed asset, or from the track to the middle of the area."""
    columns = failed.catalogue.columns
    if "track_offset_km" in columns:
        return np.abs(columns["track_offset_km"])
    if "lon" not in columns:
        return None
    nearest_km = np.full(len(failed.catalogue), np.inf)
    for asset in np.unique(failed.asset):
        events = failed.event[failed.asset == asset]
        away_km = distance_km(columns["lon"][events, None], columns["lat"][events, None], *model.assets.route[asset].T)
        nearest_km[events] = np.fmin(nearest_km[events], away_km.min(axis=1))
    return nearest_km


def _without_cascade(response: Response) -> Response:
    """No branch trips and none overloads, so only what is cut off or out of balance is lost."""
    cascades = []
    for cascade in response.system.cascades:
        point = cascade.grid.point._replace(limit_mw=np.full_like(cascade.grid.point.limit_mw, np.inf))
        rules = cascade.rules._replace(hidden_failure_probability=0.0, overloaded_hidden_failure_probability=0.0)
        cascades.append(cascade._replace(grid=cascade.grid._replace(point=point), rules=rules))
    return replace(response, system=replace(response.system, cascades=cascades))
