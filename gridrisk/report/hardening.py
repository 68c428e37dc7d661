"""The report of a hardening study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import plotly.graph_objects as go

from gridrisk.core.errors import some_of
from gridrisk.core.wording import figure, interval
from gridrisk.report.blocks.bars import add_bars, bar_figure
from gridrisk.report.blocks.content import Block, Caution, KeyFigures, Note, Section, Table
from gridrisk.report.blocks.page import write_page
from gridrisk.report.blocks.step_curves import add_curve, curve_figure, fit_axes
from gridrisk.report.blocks.style import GREY, PALETTE
from gridrisk.report.blocks.terms import marked, rounded, settling_run
from gridrisk.studies.hardening.run import COST, PORTFOLIO, HardeningResults
from gridrisk.studies.variants.run import BASELINE

_APPRAISAL = {
    "avoided_annual_loss": "Loss avoided a year",
    "avoided_energy_mwh_per_year": "Energy saved (MWh a year)",
    "net_present_value": "Net present value",
    "benefit_cost_ratio": "Benefit-cost ratio",
}


def write_report(folder: Path) -> Path:
    results = HardeningResults(folder)
    note = Note("How often an event costs at least so much, in lost load and repairs, with 95 % bands.")
    curves = Section("The risk that remains", [portfolio_curves(results), note])
    return write_page(results, [_answer(results), _measures(results), curves])


def measure_values(results: HardeningResults) -> go.Figure:
    """Each measure's net present value if it is taken alone, with its 95 % interval."""
    measures = results.measures
    plot = bar_figure(measures.measure, _APPRAISAL["net_present_value"]).update_layout(barmode="overlay")
    values = measures[_bounds("net_present_value")]
    for name, is_own, colour in (
        ("In the portfolio", measures.in_portfolio, PALETTE[5]),
        ("Left out", ~measures.in_portfolio, GREY),
    ):
        if is_own.any():
            add_bars(plot, values.where(is_own, axis=0), colour, name)
    return plot.update_layout(showlegend=True)


def portfolio_curves(results: HardeningResults) -> go.Figure:
    """How often a year an event reaches a cost, as things are and with the portfolio, with 95 % bands."""
    plot, curves = curve_figure(results, COST), results.curves
    add_curve(plot, curves[curves.variant == BASELINE], "As things are", PALETTE[1])
    if results.summary["portfolio"]["measures"]:
        add_curve(plot, curves[curves.variant == PORTFOLIO], "With the portfolio", PALETTE[0], "dash")
    return fit_axes(plot)


def _answer(results: HardeningResults) -> Section:
    summary, portfolio = results.summary, results.summary["portfolio"]
    cost, chosen = summary["expected_annual_cost"], portfolio["measures"]
    within = "" if summary["budget"] is None else f" within the budget of {rounded(summary['budget'])}"
    opening = f"As things are, the hazards cost {rounded(cost['value'])} a year."
    if not cost.get("is_reliable", True):
        opening += f" That figure is unreliable, and needs a run of some {cost['years_needed']:,} years."
    if first := summary.get("climate_from"):
        opening += (
            f" The hazards change from {first} to {first + summary['horizon_years']}, so each yearly figure is the "
            "level amount that has the same present value. The curves are today's."
        )
    basis = Note(
        f"Money is in the study's currency, discounted at {100 * summary['discount_rate']:g} % over "
        f"{summary['horizon_years']:g} years. Ranges are 95 % intervals for sampling error alone."
    )
    if not chosen:
        verdict = f"{opening} No measure{within} avoids more loss than it costs."
        doubt = Caution("Few events bear on some of the measures, so a longer run may find that one pays.")
        return Section("The answer", [verdict, *([doubt] if settling_run(results.measures) else []), basis])
    tiles = [
        (_APPRAISAL[name], rounded(portfolio[name]), " to ".join(rounded(portfolio[end]) for end in _bounds(name)[1:]))
        for name in ("avoided_annual_loss", "net_present_value", "benefit_cost_ratio")
    ]
    upkeep = f"and {rounded(portfolio['annual_cost'])} a year" if portfolio["annual_cost"] else ""
    price = ("Price of the portfolio", rounded(portfolio["price"]), upkeep)
    blocks: list[Block] = [
        KeyFigures([price, *tiles]),
        f"{opening} The best choice found{within} is {len(chosen)} of the {len(results.measures)} measures: "
        f"{some_of(chosen, 10)}. That avoids {rounded(portfolio['avoided_annual_loss'])} a year.",
    ]
    if "chance_of_paying" in portfolio:
        low, high = (rounded(portfolio[f"net_present_value_model_{end}"], 2) for end in ("lower", "upper"))
        span = f" In nine of ten, its net present value lies between {low} and {high}." * (low != high)
        blocks.append(f"It pays in {_chance(portfolio)[0]} of the study's credible models.{span}")
    if len(chosen) > 1:
        apart = rounded(portfolio["avoided_annual_loss_if_independent"])
        blocks.append(f"The portfolio was simulated as a whole. Taken one by one, its measures add up to {apart}.")
    if not portfolio.get("is_reliable", True):
        years = portfolio["years_needed"]
        blocks.append(Caution(f"These figures are unreliable: few events carry them. Run some {years:,} years."))
    if not (portfolio["net_present_value_lower"] or 0) > 0:
        blocks.append(Caution("This run does not show that the portfolio pays: its value may be below zero."))
    return Section("The answer", [*blocks, basis])


def _measures(results: HardeningResults) -> Section:
    rows = [
        [row["measure"], "yes" if row["in_portfolio"] else "no", figure(row["price"]), *_appraisal(row), *_chance(row)]
        for row in results.measures.to_dict("records")
    ]
    header = ["Measure", "Chosen", "Price", *_APPRAISAL.values(), "Events changed"]
    header += ["Chance of paying"] * ("chance_of_paying" in results.measures)
    table = Table(header, rows, "Each measure alone", results.measures)
    return Section("The measures", [measure_values(results), table, *map(Caution, settling_run(results.measures))])


def _appraisal(row: Mapping[str, Any]) -> list[str]:
    figures = [interval(*(row[column] for column in _bounds(name))) for name in _APPRAISAL]
    figures[0] = marked(figures[0], row.get("is_reliable", True))
    return [*figures, f"{row['changed_events']:,}"]


def _chance(row: Mapping[str, Any]) -> list[str]:
    return [f"{100 * row['chance_of_paying']:.0f} %"] if "chance_of_paying" in row else []


def _bounds(name: str) -> list[str]:
    return [name, f"{name}_lower", f"{name}_upper"]
