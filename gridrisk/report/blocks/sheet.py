"""The sheet that every map is drawn on: true proportions, coasts and borders, a few names, and no tile server."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go
import pyproj
from numpy.typing import ArrayLike

from gridrisk.core.arrays import Floats
from gridrisk.files.world import CREDIT
from gridrisk.report.blocks.backdrop import backdrop
from gridrisk.report.blocks.style import GREY, INK, as_text, new_figure
from gridrisk.simulate.results.landmarks import Landmark

_GAP = np.full((1, 2), np.nan)
_LEAST_SPAN_KM = 10.0  # on a smaller map, a coast that is good to a kilometre would mislead
_AROUND_A_POINT_KM = 50.0  # one place alone has no extent, so its map shows the land around it
_WIDEST, _TALLEST = 2.2, 1.6  # a figure's width over its height on a desk, and the reverse on a phone
_MAP_PX, _LETTER_PX, _LINE_PX = (900, 580), 6.5, 18
_MOST_NAMES, _LONGEST_NAME, _MOST_LETTERS = 12, 24, 130
_NAMES_APART_PX, _NAMES_ON_A_PANEL = 75, 4
_BETWEEN_PANELS = 0.01  # of the figure's width


class Sheet:
    """Kilometres on an equal-area projection about the middle of some points, which it frames.

    Points are rows of longitude and latitude. `landmarks` are named in their order, as far as there is room.
    `margin` is a share of the points' extent.
    """

    def __init__(self, points: Floats, landmarks: Sequence[Landmark] = (), margin: float = 0.07) -> None:
        points = points[np.isfinite(points).all(axis=1)]
        middle_lon = np.degrees(np.angle(np.exp(1j * np.radians(points[:, 0])).mean()))
        self._projection = pyproj.Proj(proj="laea", lon_0=middle_lon, lat_0=points[:, 1].mean(), units="km")
        places, self._landmarks = self.project(points), landmarks
        low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
        if (low == high).all():
            low, high = low - _AROUND_A_POINT_KM, high + _AROUND_A_POINT_KM
        self.span_km = max(float((high - low).max()), 0.1)
        self.low, self.high = low - margin * self.span_km, high + margin * self.span_km

    def project(self, points: ArrayLike) -> Floats:
        places = np.column_stack(self._projection(*np.asarray(points, dtype=float).reshape(-1, 2).T))
        return np.where(np.isfinite(places), places, np.nan).round(3)

    def figure(self, *first: go.Scatter) -> go.Figure:
        """A map with its backdrop, names and scale. The traces `first` come before those."""
        (west, south), (east, north) = self.low, self.high
        figure = new_figure(height=700, showlegend=True, hovermode="closest", hoverdistance=30)
        figure.update_layout(
            meta={"aspect": max((north - south) / (east - west), 1 / _WIDEST)},
            margin={"l": 0, "r": 0, "t": 24},
            legend={"y": -0.01, "yanchor": "top", "tracegroupgap": 0},
            annotations=self._annotations,
        )
        figure.update_xaxes(visible=False, range=[west, east])
        figure.update_yaxes(visible=False, range=[south, north], scaleanchor="x")
        return figure.add_traces([*first, *self._backdrop, self._scale()])

    def panels(self, titles: Sequence[str]) -> go.Figure:
        """Maps side by side, which zoom together. They lie on the axes `x`, `x2` and so on, and share `y`."""
        figure, count = self.figure(), len(titles)
        traces, notes = [*self._backdrop, self._scale()], []
        for panel, title in enumerate(titles):
            number, left, right = str(panel + 1) * bool(panel), panel / count, (panel + 1) / count - _BETWEEN_PANELS
            axis = {"domain": [left, right], "visible": False, "range": [self.low[0], self.high[0]], "anchor": "y"}
            figure.update_layout({f"xaxis{number}": axis | ({"matches": "x"} if panel else {})})
            figure.add_traces([go.Scatter(trace, xaxis=f"x{number}") for trace in traces if panel])
            figure.add_shape(
                xref="paper", yref="paper", x0=left, x1=right, y0=0, y1=1, line={"color": GREY, "width": 1}
            )
            names = [note for note in self._annotations if "name" in note][:_NAMES_ON_A_PANEL]
            notes += [note | {"xref": f"x{number}", "yshift": 16} for note in names]
            above = {"xref": "paper", "yref": "paper", "xanchor": "center", "yanchor": "bottom", "showarrow": False}
            notes.append({"text": title, "x": (left + right) / 2, "y": 1, **above})
        figure.layout.annotations = [*notes, *(note for note in self._annotations if "name" not in note)]
        return figure.update_layout(meta={"aspect": figure.layout.meta["aspect"] / count})

    @cached_property
    def _backdrop(self) -> list[go.Scatter]:
        if self.span_km < _LEAST_SPAN_KM:
            return []
        middle, (width, height) = (self.low + self.high) / 2, self.high - self.low
        reach = 0.55 * np.array([max(width, _WIDEST * height), max(height, _TALLEST * width)])
        found = backdrop(self._projection, middle - reach, middle + reach, self.span_km)
        water = {"fill": "toself", "fillcolor": "rgba(190, 217, 238, 0.55)", "line": {"color": "#a5c2d8", "width": 0.6}}
        traces = [
            lines(found.water, name="Water", **water),
            lines(found.states, name="States", line={"color": "#d3c9c0", "width": 0.8}),
            lines(found.countries, name="Borders", line={"color": "rgba(165, 135, 115, 0.5)", "width": 1.8}),
        ]
        return [trace for trace in traces if len(trace.x)]

    @cached_property
    def _annotations(self) -> list[dict[str, Any]]:
        plain = {"showarrow": False, "bgcolor": "rgba(255, 255, 255, 0.72)", "borderpad": 0}
        corner = {"xref": "paper", "yref": "paper", "x": 0.99, "y": 0, "font": {"size": 9, "color": "#6d7884"}}
        above = {"name": "landmark", "yanchor": "bottom", "yshift": 5, "font": {"size": 11}}
        names = [{"text": as_text(name), "x": x, "y": y, **above, **plain} for name, x, y in self._names_with_room()]
        return [*names, *([{"text": CREDIT, **corner, **plain}] if self._backdrop else [])]

    def _names_with_room(self) -> list[tuple[str, float, float]]:
        px_per_km = (_MAP_PX / (self.high - self.low)).min()
        named: list[tuple[str, float, float]] = []
        for (whole, *_), (x, y) in zip(
            self._landmarks, self.project([own[1:] for own in self._landmarks]), strict=True
        ):
            name = whole if len(whole) <= _LONGEST_NAME else whole[: _LONGEST_NAME - 1] + "…"
            gaps = [(other, abs(x - at_x) * px_per_km, abs(y - at_y) * px_per_km) for other, at_x, at_y in named]
            is_crowded = any(
                np.hypot(across, up) < _NAMES_APART_PX
                or (up < _LINE_PX and across < _LETTER_PX * len(name + other) / 2)
                for other, across, up in gaps
            )
            if not is_crowded:
                named.append((name, float(x), float(y)))
            if len(named) == _MOST_NAMES or sum(len(own[0]) for own in named) > _MOST_LETTERS:
                break
        return named

    def _scale(self) -> go.Scatter:
        decade_km = 10 ** np.floor(np.log10(self.span_km / 5))
        bar_km = max(step * decade_km for step in (1, 2, 5) if step * decade_km <= self.span_km / 4)
        return go.Scatter(
            x=self.low[0] + 0.02 * self.span_km + np.array([0, bar_km / 2, bar_km]),
            y=[self.low[1] + 0.03 * self.span_km] * 3,
            text=["", f"{bar_km:g} km", ""],
            textposition="top center",
            mode="lines+text",
            line={"color": INK, "width": 2},
            hoverinfo="skip",
            showlegend=False,
        )


def lines(routes: Iterable[Floats], **style: Any) -> go.Scatter:
    path = np.concatenate([np.empty((0, 2)), *(part for route in routes for part in (route, _GAP))])
    return go.Scatter(**coordinates(path), mode="lines", hoverinfo="skip", showlegend=False, **style)


def coordinates(points: Any) -> dict[str, Any]:
    x, y = np.asarray(points, dtype=np.float32).reshape(-1, 2).T
    return {"x": x, "y": y}
