"""The range among the models, added to the curves and the headline figures of a run."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.rounding import DECIMALS
from gridrisk.core.stages import in_stage
from gridrisk.simulate.losses.curves import RETURN_PERIODS_YEARS, MetricCurves
from gridrisk.simulate.losses.exceedance import choose_thresholds
from gridrisk.simulate.losses.metrics import METRICS
from gridrisk.simulate.uncertainty.branches import Branches
from gridrisk.simulate.uncertainty.fractiles import ModelRange, model_curves, model_figures
from gridrisk.simulate.uncertainty.trials import GROUPS

_RANKED_BY = ("energy_not_supplied_mwh", "load_lost_mw", "lines_out", "ict_nodes_out")


class Tried(NamedTuple):
    """One metric of one hazard, by model and event with a loss."""

    cell: Ints
    """The model's number times GROUPS, plus the group of the year."""
    rate: Floats
    loss: Floats

    def sums(self, models: Ints) -> Floats:
        size = (models.max() + 1) * GROUPS
        return np.bincount(self.cell, self.rate * self.loss, size).astype(float).reshape(-1, GROUPS, 1)[models]

    def frequencies(self, models: Ints, thresholds: Floats) -> Floats:
        levels, level = len(thresholds) + 1, np.searchsorted(thresholds, self.loss, side="right")
        rates = np.bincount(self.cell * levels + level, self.rate, (models.max() + 1) * GROUPS * levels).astype(float)
        return np.cumsum(rates.reshape(-1, GROUPS, levels)[..., :0:-1], axis=2)[models, :, ::-1]


class _Models(NamedTuple):
    """One metric of one hazard, by model."""

    curves: Floats
    expected: Floats
    curve_is_known: bool = True
    expected_is_known: bool = True


def tried_in(tables: Iterable[pa.Table], years: int) -> dict[str, Tried]:
    """By metric, from the tables of `try_models` for so many years."""
    pieces: dict[str, list[Tried]] = {}
    for table in tables:
        model, group, weight = (table[name].to_numpy() for name in ("model", "group", "weight"))
        for metric in (name for name in table.column_names if name in METRICS):
            loss = table[metric].to_numpy().round(DECIMALS)
            own = Tried(model * GROUPS + group, weight / years, loss)
            pieces.setdefault(metric, []).append(Tried._make(column[loss > 0] for column in own))
    return {metric: Tried._make(map(np.concatenate, zip(*own, strict=True))) for metric, own in pieces.items()}


def add_model_ranges(
    branches: Branches, tried: Mapping[str, dict[str, Tried]], curves: Mapping[str, MetricCurves]
) -> dict[str, Any]:
    """Changes the tables and the headlines of `curves`. Returns the summary's `uncertainty` block."""
    found = {
        metric: _add_ranges(own, metric, branches, {hazard: one[metric] for hazard, one in tried.items()})
        for metric, own in in_stage("Comparing the models", curves.items())
    }
    if (design := branches.design) is None:
        return {"models": 0, "ranked_by": None, "assumptions": []}
    wanted = ("customer_minutes_lost",) * bool(branches.own.layers) + _RANKED_BY
    together = {metric: _together(list(found[metric].values())) for metric in wanted if metric in found}
    metric = next((name for name, own in together.items() if own.expected_is_known and own.expected.any()), None)
    outcomes = {hazard: own.expected for hazard, own in found[metric].items()} if metric else {}
    shares = design.variance_shares(outcomes).tolist() if metric else [None] * len(design.assumptions)
    assumptions: list[dict[str, Any]] = [
        {"name": own.name, "variance_share": share, "range": own.spread, "origin": own.origin}
        | {"narrowed_by": own.narrowed_by, "keys": list(own.keys)}
        for own, share in zip(design.assumptions, shares, strict=True)
    ]
    assumptions.sort(key=lambda own: -(own["variance_share"] or 0))
    return {"models": len(design.weights), "ranked_by": metric, "assumptions": assumptions}


def _add_ranges(curves: MetricCurves, metric: str, branches: Branches, tried: dict[str, Tried]) -> dict[str, _Models]:
    """Returns the models' figures, by hazard."""
    weights, shown = branches.weights, np.unique(curves.table.threshold)
    thresholds, by_hazard = _thresholds(curves, metric, tried), {}
    for hazard in branches.own.failure_models:
        frequency = curves.exceedance[hazard].frequency(thresholds)
        mean = np.array([curves.headlines[hazard]["expected_annual"]["value"]])
        if hazard not in tried:
            by_hazard[hazard] = _Models(np.tile(frequency, (len(weights), 1)), np.repeat(mean, len(weights)))
            continue
        models = np.append(0, branches.stand_in[hazard])
        curve = model_curves(tried[hazard].frequencies(models, thresholds), frequency, weights)
        expected = model_figures(tried[hazard].sums(models), mean, weights)
        by_hazard[hazard] = _Models(curve.values, expected.values[:, 0], curve.is_known[0], expected.is_known[0])
    together, columns = _together(list(by_hazard.values())), []
    for hazard, headline in curves.headlines.items():
        own = by_hazard.get(hazard, together)
        band = np.column_stack(ModelRange.of(own.curves[:, np.searchsorted(thresholds, shown)], weights))
        columns.append(band if own.curve_is_known else np.full_like(band, np.nan))
        _add_to_headline(headline, own, thresholds, weights)
    curves.table[list(ModelRange._fields)] = pd.DataFrame(np.concatenate(columns))
    return by_hazard


def _thresholds(curves: MetricCurves, metric: str, tried: dict[str, Tried]) -> Floats:
    """Those of the table, any loss at all, the return-period losses, and what only other models reach."""
    levels = [own["value"] for one in curves.headlines.values() for own in one["return_periods"].values()]
    losses = np.concatenate([np.empty(0), *(own.loss for own in tried.values())])
    others = choose_thresholds(losses, is_count=not METRICS[metric].unit)
    return np.unique([np.finfo(float).tiny, *curves.table.threshold, *filter(None, levels), *others])


def _together(hazards: list[_Models]) -> _Models:
    """A range is known if the hazards whose own range is known carry most of the figure."""

    def is_known(sizes: list[float], known: list[bool]) -> bool:
        return all(known) or bool(np.dot(sizes, known) > sum(sizes) / 2)

    curves, expected, curve_is_known, expected_is_known = map(list, zip(*hazards, strict=True))
    return _Models(
        np.sum(curves, axis=0),
        np.sum(expected, axis=0),
        is_known([own[:, 0].mean() for own in curves], curve_is_known),
        is_known([own.mean() for own in expected], expected_is_known),
    )


def _add_to_headline(headline: dict[str, Any], models: _Models, thresholds: Floats, weights: Floats) -> None:
    def add(estimate: dict[str, Any], values: Floats, is_known: bool) -> None:
        found = ModelRange.of(values, weights)._asdict()
        estimate |= {
            key: float(own) if is_known and estimate["value"] is not None else None for key, own in found.items()
        }

    add(headline["annual_frequency"], models.curves[:, 0], models.curve_is_known)
    add(headline["expected_annual"], models.expected, models.expected_is_known)
    levels = np.concatenate([[0.0, 0.0], thresholds[1:]])
    for years in RETURN_PERIODS_YEARS:
        reaching = np.count_nonzero(models.curves >= (1 - 1e-9) / years, axis=1)
        add(headline["return_periods"][str(years)], levels[reaching], models.curve_is_known)
