"""The figures of a renewal study."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gridrisk.core.errors import InputError, suggestion
from gridrisk.report.blocks.step_curves import log_axis
from gridrisk.report.blocks.style import PALETTE, as_text, new_figure
from gridrisk.studies.renewal.results import RenewalResults
from gridrisk.studies.renewal.weibull import Weibull

COSTS = {
    "net_investment": "Net investment",
    "losses": "Losses",
    "interruptions": "Interruptions",
    "maintenance": "Maintenance",
}
_MARGIN = 0.3  # decades: enough for two round ticks around a single point
_LIMITS = {"acceptable": PALETTE[2], "intolerable": PALETTE[1]}


def _of_line(results: RenewalResults, table: str, line: str | None) -> pd.DataFrame:
    names, rows = results.portfolio.line.tolist(), results.table(table)
    if line is not None and line not in names:
        raise InputError(f"line: no line '{line}' is costed. {suggestion(line, names)}")
    return rows[rows.line == (line or names[0])]


def _colour(results: RenewalResults, alternative: object) -> str:
    """The same in every figure."""
    return PALETTE[list(results.alternatives.alternative.unique()).index(alternative) % len(PALETTE)]


def life_cycle_costs(results: RenewalResults, line: str | None = None) -> go.Figure:
    """What each alternative's present cost is made of. By default for the first line of the portfolio."""
    rows = _of_line(results, "alternatives", line)
    plot = new_figure(f"Present cost ({as_text(results.summary['currency'])})", barmode="stack", height=320)
    for column, name in COSTS.items():
        plot.add_bar(y=rows.alternative.map(as_text), x=rows[column], name=name, orientation="h")
    plot.update_xaxes(tickformat=",").update_yaxes(autorange="reversed", type="category")
    return plot.update_layout(legend_traceorder="normal")


def saving_distribution(results: RenewalResults, line: str | None = None) -> go.Figure:
    """The distribution of each alternative's net present value over the simulated futures."""
    title = f"Saving against doing nothing ({as_text(results.summary['currency'])})"
    plot = new_figure(title, "Chance of saving less", xaxis_tickformat=",", yaxis_tickformat="~%", showlegend=True)
    for name, own in _of_line(results, "distributions", line).groupby("alternative", sort=False):
        style = {"mode": "lines", "line_color": _colour(results, name), "name": as_text(name)}
        plot.add_scatter(x=own.net_present_value, y=own.percentile / 100, **style)
    return plot.update_xaxes(zeroline=True, zerolinecolor=PALETTE[-1])


def risk_matrix(results: RenewalResults) -> go.Figure:
    """How often each line fails in its worst year against what a fault costs, with the study's risk limits."""
    rows, currency = results.alternatives.query("risk_per_year > 0"), as_text(results.summary["currency"])
    axes = f"Interruption cost of a fault ({currency})", "Faults in the worst year"
    plot = new_figure(*axes, xaxis_type="log", yaxis_type="log")
    for name, own in rows.groupby("alternative", sort=False):
        dots = {"mode": "markers", "marker_size": 9, "name": as_text(name), "text": own.line.map(as_text)}
        plot.add_scatter(x=own.cost_per_fault, y=own.worst_year_faults, marker_color=_colour(results, name), **dots)
    limits = results.summary["portfolio"]["risk_limits"]
    cost = np.array([rows.cost_per_fault.min() / 3, rows.cost_per_fault.max() * 3])
    for name, colour in _LIMITS.items() if limits else ():
        plot.add_scatter(x=cost, y=limits[name] / cost, mode="lines", line={"color": colour, "dash": "dash"}, name=name)
    if rows.empty:
        return plot
    x, y = (np.log10(np.concatenate([trace[axis] for trace in plot.data])) for axis in "xy")
    x, y = x[np.isfinite(x)], y[np.isfinite(y)]  # a limit may be zero
    plot.update_xaxes(log_axis(x.min() - _MARGIN, x.max() + _MARGIN))
    return plot.update_yaxes(log_axis(y.min() - _MARGIN, y.max() + _MARGIN))


def age_profile(results: RenewalResults) -> go.Figure:
    """The share of each component by the decade in which it was built."""
    plot = new_figure("Built", "Share in service", yaxis_tickformat="~%", height=340, showlegend=True)
    for component, own in results.table("profiles").query("by == 'decade'").groupby("component"):
        plot.add_bar(x=own.group, y=own.share, name=as_text(component))
    return plot.update_xaxes(type="category", categoryorder="category ascending")


def life_curves(results: RenewalResults) -> go.Figure:
    """The survival of each material in the register, before any grade is taken into account."""
    plot = new_figure("Age (years)", "Share surviving", yaxis_tickformat="~%", height=380, showlegend=True)
    lives = results.table("lives").query("in_register").sort_values(["component", "material"])
    age = np.linspace(0, min(1.5 * lives.scale_years.max(), 150), 151)
    for own in lives.to_dict("records"):
        survival = Weibull(own["shape"], own["scale_years"]).survival(age)
        plot.add_scatter(x=age, y=survival, mode="lines", name=as_text(f"{own['component']}, {own['material']}"))
    return plot


def failure_forecast(results: RenewalResults) -> go.Figure:
    """The parts expected to wear out in each coming year, if nothing is done."""
    plot = new_figure("Year", "Wear-out failures", barmode="stack", height=340, showlegend=True)
    for component, own in results.table("forecast").groupby("component"):
        plot.add_bar(x=results.summary["year"] + own.year, y=own.faults, name=as_text(component))
    return plot
