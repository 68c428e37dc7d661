"""Each variant's figures and curves, and their paired differences from the unchanged study."""

from typing import Any

import numpy as np
import xarray as xr

from gridrisk.core.arrays import Floats
from gridrisk.core.confidence import Z_95
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.losses.curves import ALL_HAZARDS, RETURN_PERIODS_YEARS
from gridrisk.simulate.losses.exceedance import Estimate, choose_thresholds, pooled_exceedance
from gridrisk.simulate.losses.metrics import METRICS
from gridrisk.studies.variants import paired

BOUNDS = list(Estimate._fields)
_MOST_THRESHOLDS = 80


def common_thresholds(metric: str, variants: list[dict[str, Losses]]) -> Floats:
    losses = np.concatenate([np.unique(one.loss) for variant in variants for one in variant.values()])
    thresholds = choose_thresholds(losses, is_count=not METRICS[metric].unit)
    if len(thresholds) <= _MOST_THRESHOLDS:
        return thresholds
    evenly = np.geomspace(max(thresholds[0], thresholds[-1] * 1e-5), thresholds[-1], _MOST_THRESHOLDS)
    return np.unique(thresholds[np.searchsorted(thresholds, evenly * (1 - 1e-9))])


def variant_figures(
    metric: str, variants: list[dict[str, Losses]], hazards: list[str], thresholds: Floats, with_all_intervals: bool
) -> xr.Dataset:
    """Along the dimension `run`, whose first entry is the unchanged study."""
    rows = [[_figures(one, variants[0], h, thresholds, with_all_intervals) for h in hazards] for one in variants]
    unit, axis = METRICS[metric].unit or "1", f"{metric}_threshold"
    shapes = {
        "expected_annual": ((), f"{unit}/year"),
        "expected_annual_change": ((), f"{unit}/year"),
        "loss": (("return_period_years",), unit),
        "frequency": ((axis,), "1/year"),
        "frequency_change": ((axis,), "1/year"),
    }
    variables = {
        f"{metric}_{name}": (
            ("run", "hazard", *dims, "bound"),
            np.array([[figures[name] for figures in row] for row in rows], dtype=float),
            {"units": units},
        )
        for name, (dims, units) in shapes.items()
    }
    coordinates = {"hazard": hazards, "bound": BOUNDS, "return_period_years": list(RETURN_PERIODS_YEARS)}
    return xr.Dataset(variables, {**coordinates, axis: (axis, thresholds, {"units": unit})})


def with_margin(value: Floats, error: Floats) -> Floats:
    return np.column_stack([value, value - Z_95 * error, value + Z_95 * error])


def _figures(
    variant: dict[str, Losses], baseline: dict[str, Losses], hazard: str, thresholds: Floats, with_all_intervals: bool
) -> dict[str, Any]:
    change = [(1.0, variant), (-1.0, baseline)]
    figures = {
        "expected_annual": paired.expected_alone(variant, hazard)[0],
        "expected_annual_change": paired.expected_annual(change, hazard),
        "frequency_change": with_margin(*paired.frequency(change, hazard, thresholds)),
        "loss": np.zeros((len(RETURN_PERIODS_YEARS), 3)),
        "frequency": np.zeros((len(thresholds), 3)),
    }
    if chosen := [losses for name, losses in variant.items() if hazard in (name, ALL_HAZARDS)]:
        curve = pooled_exceedance(chosen)
        figures["frequency"] = np.column_stack(curve.at(thresholds)[:3])
        figures["loss"] = [
            curve.loss_at(years) if with_all_intervals else (curve.value_at(years), None, None)
            for years in RETURN_PERIODS_YEARS
        ]
    return figures
