"""The loss frequency curves of a hazard study."""

import pandas as pd
import plotly.graph_objects as go

from gridrisk.report.blocks.step_curves import add_curve, curve_figure, fit_axes
from gridrisk.report.blocks.style import PALETTE
from gridrisk.report.blocks.terms import hazard_terms, require_known
from gridrisk.simulate.losses.curves import ALL_HAZARDS
from gridrisk.simulate.results.finished import FinishedStudy, Results


def loss_curves(results: Results, metric: str = "load_lost_mw") -> go.Figure:
    """How often a year a loss is reached, by hazard and combined, with 95 % bands."""
    figure = curve_figure(results, metric)
    for hazard in shown_hazards(results):
        dash = "dot" if hazard == ALL_HAZARDS else "solid"
        add_curve(
            figure,
            _curve(results, metric, hazard),
            hazard_terms(results, hazard).title,
            hazard_terms(results, hazard).colour,
            dash,
        )
    return fit_axes(figure)


def direct_against_total(results: Results, element: str = "lines", hazard: str = ALL_HAZARDS) -> go.Figure:
    """The `lines` or `transformers` that the hazard itself takes out, against all that are out after the cascade."""
    require_known("element", element, ["lines", "transformers"])
    figure = curve_figure(results, f"{element}_out")
    add_curve(figure, _curve(results, f"{element}_out", hazard), "After the cascade", PALETTE[3])
    add_curve(figure, _curve(results, f"{element}_direct", hazard), "Failed directly", PALETTE[2], "dash")
    return fit_axes(figure)


def shown_hazards(results: FinishedStudy) -> list[str]:
    """Each hazard, and their sum if there are several."""
    hazards = [name for name in results.summary["hazards"] if name != ALL_HAZARDS]
    return [*hazards, ALL_HAZARDS] if len(hazards) > 1 else hazards


def _curve(results: Results, metric: str, hazard: str) -> pd.DataFrame:
    require_known("hazard", hazard, list(results.summary["hazards"]))
    of_metric = results.curves[results.curves.metric.to_numpy() == metric]
    return of_metric[of_metric.hazard.to_numpy() == hazard]
