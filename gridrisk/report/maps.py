"""Maps in true proportions, with no tile server."""

import numpy as np
import plotly.graph_objects as go
import shapely

from gridrisk.report.style import as_text, new_figure
from gridrisk.simulate.results import Results


def asset_map(results: Results) -> go.Figure:
    """The lines, with a marker on each asset coloured by how often it is out."""
    assets = results.assets[results.assets.geometry.notna() & (results.assets.asset_class != "bus")]
    middles = shapely.get_coordinates(shapely.centroid(assets.geometry.to_numpy()))
    figure = new_figure(height=600, showlegend=False, xaxis_visible=False, yaxis_visible=False)
    figure.update_yaxes(scaleanchor="x", scaleratio=1 / np.cos(np.radians(middles[:, 1].mean())))
    routes = [shapely.get_coordinates(route) for route in assets.geometry[assets.asset_class == "line"]]
    lon, lat = np.concatenate([np.empty((0, 2)), *(np.vstack([route, [np.nan] * 2]) for route in routes)]).T
    figure.add_scatter(x=lon, y=lat, mode="lines", line={"color": "#b8c0c9", "width": 1}, hoverinfo="skip")
    marker = {
        "color": assets.outage_frequency,
        "colorscale": "Viridis_r",
        "colorbar": {"title": "Outages a year"},
    }
    labels = [as_text(f"{asset} {name}") for asset, name in zip(assets.asset, assets["name"], strict=True)]
    return figure.add_scatter(
        x=middles[:, 0], y=middles[:, 1], mode="markers", marker=marker, text=labels, hoverinfo="text"
    )
