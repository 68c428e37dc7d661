"""The report that compares the periods of a changing climate."""

from pathlib import Path

import pandas as pd

from gridrisk.core.wording import figure, interval
from gridrisk.report.blocks.bars import add_bars, bar_figure
from gridrisk.report.blocks.content import Block, Caution, Choice, Note, Section, Table
from gridrisk.report.blocks.page import write_page
from gridrisk.report.blocks.step_curves import add_curve, curve_figure, fit_axes
from gridrisk.report.blocks.style import PALETTE
from gridrisk.report.blocks.terms import expected_in, hazard_terms, metric_title, settling_run
from gridrisk.simulate.losses.curves import ALL_HAZARDS
from gridrisk.studies.climate.run import ClimateResults

_READING = (
    "The grid and its loads stay as they are today. Ranges are 95 % intervals for sampling error alone. The periods "
    "share their random numbers, so a change is often known better than the figures that it compares."
)


def write_report(folder: Path) -> Path:
    results = ClimateResults(folder)
    metrics = {metric_title(metric): metric for metric in results.summary["metrics"]}
    expected = Choice("Loss", {title: _expected(results, metric) for title, metric in metrics.items()})
    curves = Choice("Loss", {title: _curves(results, metric) for title, metric in metrics.items()})
    sections = [
        Section("The periods beside today", [expected, Note(_READING)]),
        Section("How often losses come", [curves]),
        Section("How the hazards change", [_factors(results), Note("These are the study's own figures.")]),
    ]
    return write_page(results, sections)


def period_table(results: ClimateResults, metric: str) -> Table:
    """With one hazard, its rows would repeat those of all hazards."""
    own = results.periods[results.periods.metric == metric]
    own = own[(own.hazard != ALL_HAZARDS) | (len(results.summary["hazards"]) > 1)]
    today = own[own.year == results.summary["today"]].set_index("hazard").expected_annual
    rows = [
        [
            _period(results, row.year),
            hazard_terms(results, row.hazard).title,
            expected_in(row),
            interval(row.change, row.change_lower, row.change_upper),
            figure(row.expected_annual / today[row.hazard]) if today[row.hazard] else "unknown",
        ]
        for row in own.itertuples()
    ]
    return Table(["Year", "Hazard", f"{metric_title(metric)} a year", "Change", "Times today's"], rows, "Periods", own)


def _period(results: ClimateResults, year: int) -> str:
    return f"{year} (today)" if year == results.summary["today"] else str(year)


def _expected(results: ClimateResults, metric: str) -> list[Block]:
    own = results.periods[(results.periods.metric == metric) & (results.periods.hazard == ALL_HAZARDS)]
    plot = bar_figure([_period(results, year) for year in own.year], f"{metric_title(metric)} a year")
    add_bars(plot, own[["expected_annual", "lower", "upper"]], PALETTE[0])
    return [plot, period_table(results, metric), *map(Caution, settling_run(own))]


def _curves(results: ClimateResults, metric: str) -> list[Block]:
    plot, curves = curve_figure(results, metric), results.curves
    curves = curves[(curves.metric == metric) & (curves.hazard == ALL_HAZARDS)]
    for row, year in enumerate(results.summary["periods"]):
        add_curve(plot, curves[curves.year == year], _period(results, year), PALETTE[row % len(PALETTE)])
    return [fit_axes(plot)]


def _factors(results: ClimateResults) -> Table:
    factors = pd.DataFrame(results.summary["factors"])
    titles = {"rate": "Factor on the rate", "intensity": "On the intensity"}
    if any(row["later_events"] for row in results.summary["factors"]):
        titles["later_events"] = "Weight of the later events"
    rows = [
        [row["year"], hazard_terms(results, row["hazard"]).title, *(figure(row[column]) for column in titles)]
        for row in results.summary["factors"]
    ]
    return Table(["Year", "Hazard", *titles.values()], rows, "The changes", factors)
