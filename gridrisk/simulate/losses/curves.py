"""From the losses of one metric to its curves and its headline figures."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gridrisk.simulate.losses.annual import AnnualLosses
from gridrisk.simulate.losses.convergence import convergence_table
from gridrisk.simulate.losses.digest import HazardDigest
from gridrisk.simulate.losses.exceedance import Estimate, Exceedance, choose_thresholds
from gridrisk.simulate.losses.expected import expected_loss
from gridrisk.simulate.losses.metrics import METRICS

ALL_HAZARDS = "all"
RETURN_PERIODS_YEARS = (10, 100, 1000, 10_000)


@dataclass(frozen=True)
class MetricCurves:
    table: pd.DataFrame
    """Rows for curves.csv."""
    dataset: xr.Dataset
    headlines: dict[str, dict[str, Any]]
    """By hazard."""
    convergence: pd.DataFrame
    exceedance: dict[str, Exceedance]
    """By hazard."""


def metric_curves(metric: str, by_hazard: dict[str, HazardDigest]) -> MetricCurves:
    is_count = not METRICS[metric].unit
    annual = {name: AnnualLosses.of(own) for name, own in by_hazard.items()}
    annual[ALL_HAZARDS] = AnnualLosses.together(list(annual.values()))
    exceedance = {name: own.events for name, own in annual.items()}
    thresholds = choose_thresholds(exceedance[ALL_HAZARDS].losses, is_count)
    totals = choose_thresholds(np.concatenate([years.total.loss for years in annual.values()]), is_count)
    frequencies = {name: curve.at(thresholds) for name, curve in exceedance.items()}
    tables = [
        pd.DataFrame({"hazard": name, "metric": metric, "threshold": thresholds, **curve._asdict()})
        for name, curve in frequencies.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    table.insert(6, "return_period_years", 1 / table.annual_frequency.where(table.events > 0))
    unit, per_event, per_year = (
        {"units": METRICS[metric].unit or "1"},
        f"{metric}_threshold",
        f"{metric}_total",
    )

    def variable(axis: str, rows: list[Any], units: str, meaning: str) -> xr.Variable:
        return xr.Variable(("hazard", axis), np.array(rows), {"units": units, "long_name": meaning})

    curves, years = frequencies.values(), annual.values()
    variables = {
        "frequency": variable(per_event, [c.annual_frequency for c in curves], "1/year", "events reaching it"),
        "lower": variable(per_event, [c.lower for c in curves], "1/year", "lower end of the 95 % interval"),
        "upper": variable(per_event, [c.upper for c in curves], "1/year", "upper end of the 95 % interval"),
        "occurrence": variable(
            per_event,
            [y.occurrence_probability(thresholds) for y in years],
            "1",
            "chance that a year's worst event reaches it",
        ),
        "aggregate": variable(
            per_year,
            [y.aggregate_probability(totals) for y in years],
            "1",
            "chance that a year's sum reaches it",
        ),
    }
    dataset = xr.Dataset(
        {f"{metric}_{name}": values for name, values in variables.items()},
        {
            "hazard": list(annual),
            per_event: (per_event, thresholds, unit),
            per_year: (per_year, totals, unit),
        },
    )
    headlines = {name: _headline(own) for name, own in annual.items()}
    convergence = convergence_table(metric, {name: own.early for name, own in by_hazard.items()})
    return MetricCurves(table, dataset, headlines, convergence, exceedance)


def _headline(annual: AnnualLosses) -> dict[str, Any]:
    exceedance, (expected, reliability) = annual.events, expected_loss([own.sums for own in annual.hazards])
    any_loss = exceedance.at(np.array([np.finfo(float).tiny]))
    return {
        "events": int(any_loss.events[0]),
        "effective_sample_size": float(exceedance.rate[0] ** 2 / (exceedance.squared_rate[0] or 1.0)),
        "annual_frequency": Estimate(*(float(curve[0]) for curve in any_loss[:3]))._asdict(),
        "expected_annual": expected._asdict() | reliability._asdict(),
        "annual_standard_deviation": annual.standard_deviation,
        "largest": float(exceedance.losses.max(initial=0)),
        "return_periods": {str(years): exceedance.loss_at(years)._asdict() for years in RETURN_PERIODS_YEARS},
        "value_at_risk": {str(years): annual.value_at_risk(years)._asdict() for years in RETURN_PERIODS_YEARS},
        "tail_value_at_risk": {
            str(years): annual.tail_value_at_risk(years)._asdict() for years in RETURN_PERIODS_YEARS
        },
    }
