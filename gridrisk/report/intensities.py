"""The page of hazard curves and return-period maps."""

from pathlib import Path
from typing import Any

import numpy as np
import plotly.graph_objects as go

from gridrisk.core.wording import figure
from gridrisk.report.page import Section, Table, write_page
from gridrisk.report.style import HAZARD_COLOURS, as_text, new_figure
from gridrisk.studies.intensities import FEWEST_EVENTS, HazardCurves

_MEASURES = {"pga_g": ("Peak ground acceleration", "g"), "gust_ms": ("Gust", "m/s")}
_SETS_SHOWN = 15


def write_report(folder: Path) -> Path:
    results = HazardCurves(folder)
    hazards = results.summary["hazards"]
    sections = [Section("In short", [_answer(name, own) for name, own in hazards.items()])]
    sections += [_hazard_section(results, name) for name in hazards]
    if len(results.shutdown_sets):
        sections.append(_shutdown_section(results))
    return write_page(results, sections)


def hazard_map(results: HazardCurves, hazard: str, at: float | None = None) -> go.Figure:
    """The intensity at each asset, `at` a return period (for a scenario, a probability). By default the middle one."""
    headlines = results.summary["hazards"][hazard]
    key = _step_key(headlines["levels"][0])
    at = _middle(headlines)[key] if at is None else at
    maps = results.maps[(results.maps.hazard == hazard) & np.isclose(results.maps[key], at)]
    maps = maps.dropna(subset="intensity").sort_values("intensity").drop_duplicates(["lon", "lat"], keep="last")
    title, unit = _MEASURES[headlines["measure"]]
    chart = new_figure("Longitude", "Latitude", height=600, title=f"{title} {_how_often({key: at})}")
    chart.update_yaxes(scaleanchor="x", scaleratio=1 / np.cos(np.radians(maps.lat.mean() if len(maps) else 0)))
    marker = {"color": maps.intensity, "colorscale": "Viridis_r", "size": 10, "colorbar": {"title": unit}}
    rows = zip(maps.asset, maps["name"].fillna(""), maps.intensity, strict=True)
    labels = [as_text(f"{asset} {name}: {figure(value)} {unit}") for asset, name, value in rows]
    return chart.add_scatter(x=maps.lon, y=maps.lat, mode="markers", marker=marker, text=labels, hoverinfo="text")


def site_curves(results: HazardCurves, hazard: str) -> go.Figure:
    """The hazard curves of the places with the highest, the median and the lowest hazard, with two standard errors."""
    measure, frequency = results.summary["hazards"][hazard]["measure"], _frequency_key(results)
    curves = results.curves[results.curves.hazard == hazard].dropna(subset=frequency)
    places = curves.drop_duplicates(["lon", "lat", "intensity"]).groupby(["lon", "lat"])
    ranked = sorted((own for _, own in places), key=lambda own: (own[frequency] * own.intensity**2).sum())
    y_title = "Probability of reaching it" if results.summary["is_scenario"] else "Times a year that it is reached"
    chart = new_figure("{} ({})".format(*_MEASURES[measure]), y_title, yaxis_type="log")
    if measure == "pga_g":
        chart.update_xaxes(type="log", tickvals=curves.intensity.unique())
    picks = (("Highest", -1, "solid"), ("Median", len(ranked) // 2, "dash"), ("Lowest", 0, "dot")) if ranked else ()
    for role, rank, dash in picks:
        place, own = ranked[rank].fillna({"name": ""}).iloc[0], ranked[rank][ranked[rank][frequency] > 0]
        chart.add_scatter(
            x=own.intensity,
            y=own[frequency],
            error_y={"array": 2 * own.standard_error, "thickness": 1},
            name=as_text(f"{role}: {place.asset} {place['name']}"),
            line={"color": HAZARD_COLOURS[hazard], "dash": dash},
        )
    return chart


def _frequency_key(results: HazardCurves) -> str:
    return "probability" if results.summary["is_scenario"] else "annual_frequency"


def _step_key(level: dict[str, Any]) -> str:
    return "probability" if "probability" in level else "return_period_years"


def _middle(headlines: dict[str, Any]) -> dict[str, Any]:
    levels = [level for level in headlines["levels"] if level["median"] is not None] or headlines["levels"]
    return levels[len(levels) // 2]


def _how_often(level: dict[str, Any]) -> str:
    if "probability" in level:
        return f"reached with a probability of {100 * level['probability']:g} %"
    return f"reached once in {level['return_period_years']:,g} years"


def _answer(hazard: str, headlines: dict[str, Any]) -> str:
    level, (title, unit) = _middle(headlines), _MEASURES[headlines["measure"]]
    start = f"The {title.lower()} {_how_often(level)}"
    if level["median"] is None:
        return f"{start} is unknown: the {hazard} catalogue is too short."
    return (
        f"{start} is {figure(level['median'])} {unit} at the median asset. It runs from {figure(level['lowest'])} "
        f"to {figure(level['highest'])} {unit}, and is highest at {level['highest_at']}."
    )


def _hazard_section(results: HazardCurves, hazard: str) -> Section:
    headlines = results.summary["hazards"][hazard]
    title, unit = _MEASURES[headlines["measure"]]
    rows = [
        [_how_often(level), *(figure(level[key]) for key in ("lowest", "median", "highest")), level["places_unknown"]]
        for level in headlines["levels"]
    ]
    caption = f"A level is unknown where the hazard does not reach, or if it rests on under {FEWEST_EVENTS} events."
    table = Table([f"{title} ({unit})", "Lowest", "Median", "Highest", "Places unknown"], rows, caption)
    return Section(f"{hazard.capitalize()}s", [table, hazard_map(results, hazard), site_curves(results, hazard)])


def _shutdown_section(results: HazardCurves) -> Section:
    key = _frequency_key(results)
    header = ["Probability" if results.summary["is_scenario"] else "Times a year", "Standard error"]

    def rows(table: Any, first: str) -> list[list[object]]:
        return [[row[first], figure(row[key]), figure(row["standard_error"], 2)] for row in table.to_dict("records")]

    return Section(
        "Nuclear shutdowns",
        [
            "One earthquake can shut down several units at once.",
            Table(["At least so many units", *header], rows(results.shutdown_counts, "at_least")),
            Table(
                ["Exactly these units", *header],
                rows(results.shutdown_sets.head(_SETS_SHOWN), "units"),
                "The most frequent sets. shutdown_sets.csv has them all.",
            ),
        ],
    )
