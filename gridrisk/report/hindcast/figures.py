"""The figures of a hindcast."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gridrisk.report.blocks.sheet import Sheet, coordinates
from gridrisk.report.blocks.step_curves import log_axis
from gridrisk.report.blocks.style import GREY, PALETTE, as_text, new_figure, translucent
from gridrisk.studies.hindcast.quantities import Quantity

_MOST_BARS = 100
_SHADES = ["#fdeeb8", "#eda867", "#c8402f", "#4a0d3a"]


def against_the_record(rows: pd.DataFrame, quantity: Quantity) -> go.Figure:
    """Simulated medians over observed values, on logarithmic axes. Zero is drawn at their lower end."""
    values = rows[["observed", "median", "lower", "upper"]]
    positive = values.to_numpy()[values.to_numpy() > 0]
    low, high = (positive.min() / 2, positive.max() * 1.3) if len(positive) else (0.5, 2.0)
    drawn, ends = values.clip(lower=low), np.array([low, high])
    plot = new_figure(f"Observed: {quantity.title}", "Simulated median, with its 90 % range", height=520)
    band = {"x": [*ends, *ends[::-1]], "y": [*(2 * ends), *(ends[::-1] / 2)], "fill": "toself"}
    plot.add_scatter(**band, mode="none", fillcolor=translucent(GREY, 0.25), name="A factor of two", hoverinfo="skip")
    plot.add_scatter(x=ends, y=ends, mode="lines", line_color=GREY, showlegend=False, hoverinfo="skip")
    has_bar = drawn.observed.rank(method="first", ascending=False) <= _MOST_BARS
    bars = {"array": (drawn.upper - drawn["median"]) * has_bar, "arrayminus": (drawn["median"] - drawn.lower) * has_bar}
    plot.add_scatter(
        x=drawn.observed,
        y=drawn["median"],
        error_y={**bars, "width": 0, "thickness": 1, "color": translucent(PALETTE[0], 0.45)},
        text=[as_text(f"{row.event} {row.region}") for row in rows.itertuples()],
        mode="markers",
        marker={"color": PALETTE[0], "size": 8 if len(rows) <= _MOST_BARS else 4},
        showlegend=False,
    )
    limits = log_axis(*np.log10([low / 1.2, high]))
    return plot.update_xaxes(limits).update_yaxes(limits)


def side_by_side(rows: pd.DataFrame, quantity: Quantity) -> go.Figure:
    """Two maps on one scale: what was observed at each place, and the simulated mean."""
    sides = {"Observed": rows.observed, "Simulated mean": rows["mean"]}
    sides = {title: values for title, values in sides.items() if values.notna().all()}
    most, largest_px = max(*(values.max() for values in sides.values()), 1e-9), 28 if len(rows) < 50 else 20
    worst = rows.sort_values(["observed", "mean"], ascending=False)
    sheet = Sheet(
        rows[["lon", "lat"]].to_numpy(dtype=float),
        list(zip(worst.region, worst.lon, worst.lat, strict=True)),
        margin=0.2,
    )
    plot = sheet.panels(list(sides))
    plot.update_layout(height=560, showlegend=False, coloraxis={"colorscale": _SHADES, "cmin": 0, "cmax": most})
    plot.update_layout(coloraxis_colorbar={"title": {"text": quantity.title, "side": "right"}, "thickness": 10})
    for axis, values in zip(("x", "x2"), sides.values(), strict=False):
        order = values.sort_values().index
        size = 4 + largest_px * np.sqrt(values[order] / most)
        plot.add_scatter(
            **coordinates(sheet.project(rows.loc[order, ["lon", "lat"]])),
            xaxis=axis,
            text=[
                as_text(f"{name}: {value:,.4g}") for name, value in zip(rows.region[order], values[order], strict=True)
            ],
            mode="markers",
            hoverinfo="text",
            marker={
                "color": values[order],
                "coloraxis": "coloraxis",
                "size": size,
                "line": {"color": GREY, "width": 0.5},
            },
        )
    return plot


def restoration(course: pd.DataFrame, recorded: pd.DataFrame) -> go.Figure:
    """The simulated course of one event at one place, under what the record tells of it."""
    quantity, at_first = Quantity(course.metric.iloc[0]), course["median"].iloc[0]
    plot, points = new_figure("Hours after the event", quantity.title), []
    band = {"x": [*course.hours, *course.hours[::-1]], "y": [*course.upper, *course.lower[::-1]], "fill": "toself"}
    plot.add_scatter(**band, mode="none", fillcolor=translucent(PALETTE[0], 0.18), name="90 % range", hoverinfo="skip")
    plot.add_scatter(x=course.hours, y=course["median"], mode="lines", line_color=PALETTE[0], name="Simulated median")
    told = [(Quantity.named(row.metric), np.nan_to_num(row.hours), row.observed) for row in recorded.itertuples()]
    at_first = next((value for own, hours, value in told if own == quantity and not hours), at_first)
    for own, hours, value in told:
        if own == quantity:
            points.append((hours, value, own.title))
        elif own.is_duration:
            points.append((value, at_first * (1 - (own.share_back or 1)), own.title))
    x, y, text = zip(*points, strict=True)
    plot.add_scatter(x=x, y=y, text=text, mode="markers", marker={"color": PALETTE[1], "size": 9}, name="Record")
    lasts_h = course.hours[course["median"] > 0.02 * course["median"].iloc[0]].max()
    end_h = 1.2 * np.nanmax([*x, lasts_h, 1.0])
    return plot.update_xaxes(range=[-0.02 * end_h, end_h]).update_yaxes(rangemode="tozero", exponentformat="B")
