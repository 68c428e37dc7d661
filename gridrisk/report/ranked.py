"""A bar chart of the rows of a table that have the largest values."""

import textwrap

import pandas as pd
import plotly.graph_objects as go

from gridrisk.report.style import as_text, new_figure

_SHOWN = 15
_LABEL_WIDTH = 70


def ranked_bars(table: pd.DataFrame, label: str, value: str, title: str) -> go.Figure:
    """Rows are labelled by the column `label`, and by `name` where there is one."""
    rows = table[table[value] > 0].sort_values(value, ascending=False, kind="stable").head(_SHOWN)
    names = rows["name"].fillna("") if "name" in rows else [""] * len(rows)
    texts = [f"{own} ({name})" if name != "" else str(own) for own, name in zip(rows[label], names, strict=True)]
    positions = list(range(len(rows)))
    chart = new_figure(title, height=110 + 24 * len(rows))
    chart.add_bar(x=rows[value], y=positions, hovertext=list(map(as_text, texts)), hoverinfo="x+text", orientation="h")
    ticks = [as_text(textwrap.shorten(text, _LABEL_WIDTH, placeholder=" …")) for text in texts]
    return chart.update_yaxes(tickvals=positions, ticktext=ticks, autorange="reversed", showgrid=False)
