"""Loss frequency curves."""

import plotly.graph_objects as go

from gridrisk.report.style import HAZARD_COLOURS, new_figure
from gridrisk.simulate.metrics import METRICS
from gridrisk.simulate.results import Results


def loss_curves(results: Results, metric: str = "load_lost_mw") -> go.Figure:
    """How often a year a loss is reached, by hazard, with 95 % bands."""
    label, unit = METRICS[metric]
    figure = new_figure(f"{label} ({unit})" if unit else label, "Events a year", xaxis_type="log", yaxis_type="log")
    curves = results.curves.query("metric == @metric and events > 0")
    for hazard, curve in curves.groupby("hazard"):
        colour, group = HAZARD_COLOURS[str(hazard)], {"legendgroup": hazard, "mode": "lines"}
        outline = {"x": [*curve.threshold, *curve.threshold[::-1]], "y": [*curve.upper, *curve.lower[::-1]]}
        band = {"fill": "toself", "fillcolor": colour, "opacity": 0.15, "line_width": 0, "hoverinfo": "skip"}
        figure.add_scatter(**outline, **band, **group, showlegend=False)
        figure.add_scatter(x=curve.threshold, y=curve.annual_frequency, name=hazard, line_color=colour, **group)
    return figure
