"""The look that every figure shares."""

import html
from typing import Any

import plotly.graph_objects as go

# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
HAZARD_COLOURS = {"storm": PALETTE[0], "earthquake": PALETTE[1], "all": PALETTE[-1]}


def new_figure(x_title: str = "", y_title: str = "", **layout: Any) -> go.Figure:
    axis = {"gridcolor": "#e6e9ed", "zeroline": False, "automargin": True, "exponentformat": "power"}
    shared = {
        "template": {},
        "colorway": PALETTE,
        "font": {"family": "system-ui, sans-serif", "size": 13},
        "margin": {"l": 10, "r": 10, "t": 40, "b": 10},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "xaxis": {"title": x_title, **axis},
        "yaxis": {"title": y_title, **axis},
    }
    return go.Figure(layout=shared).update_layout(**layout)


def as_text(name: object) -> str:
    """A user's name for a label. Plotly would otherwise read it as markup."""
    return html.escape(str(name), quote=False)
