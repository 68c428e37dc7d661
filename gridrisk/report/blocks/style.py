"""The look that every figure shares."""

import html
import textwrap
from typing import Any

import plotly.graph_objects as go

# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY, INK = "#aab3bd", "#1c2530"


def new_figure(x_title: str = "", y_title: str = "", **layout: Any) -> go.Figure:
    axis = {"gridcolor": "#e6e9ed", "zeroline": False, "automargin": True, "exponentformat": "power"}
    axis |= {"ticklabelstandoff": 4, "minexponent": 5}  # 12,000 is written out, and not as 1.2×10⁴
    shared = {
        "template": {},
        "colorway": PALETTE,
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "margin": {"l": 10, "r": 10, "t": 40, "b": 10},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1, "align": "left"},
        "xaxis": {"title": {"text": x_title, "standoff": 12}, **axis},
        "yaxis": {"title": {"text": y_title, "standoff": 16}, **axis},
    }
    return go.Figure(layout=shared).update_layout(**layout)


def as_text(name: object) -> str:
    """A user's name for a label. Plotly would otherwise read it as markup."""
    return html.escape(str(name), quote=False)


def as_label(name: object, width: int = 26) -> str:
    """The same, broken into short lines, which leave room for the plot on a phone."""
    return "<br>".join(map(as_text, textwrap.wrap(str(name), width, max_lines=4, placeholder="…")))


def translucent(colour: str, opacity: float = 0.13) -> str:
    return "rgba({}, {}, {}, {})".format(*bytes.fromhex(colour.removeprefix("#")), opacity)
