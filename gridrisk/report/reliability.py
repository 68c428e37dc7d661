"""The report of a reliability study, and its figures."""

import re
from collections.abc import Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from gridrisk.core.errors import InputError
from gridrisk.core.wording import figure, with_interval
from gridrisk.report.blocks.content import Block, Heading, Note
from gridrisk.report.blocks.page import Section, Table, write_page
from gridrisk.report.blocks.ranked import ranked_bars
from gridrisk.report.blocks.style import as_text, new_figure
from gridrisk.studies.reliability.results import ReliabilityResults
from gridrisk.studies.reliability.settings import BASE

_LABELS = {
    "eens_mwh_per_year": "EENS (MWh a year)",
    "edlc_h_per_year": "EDLC (h a year)",
    "edol_h_per_year": "EDOL (h a year)",
    "health_index": "Health index",
}
_SYMBOLS = ("circle-open", "x-thin-open", "diamond-open", "cross-thin-open")  # alternatives often coincide
_HEADERS = {"edlc_h_per_year": "EDLC (h)", "eens_mwh_per_year": "EENS (MWh)", "edol_h_per_year": "EDOL (h)"}
_CUSTOMER_HEADERS = {
    "interruptions_per_year": "Interruptions",
    "saifi_per_year": "SAIFI",
    "saidi_h_per_year": "SAIDI (h)",
    "caidi_h": "CAIDI (h)",
}


def cost_comparison(results: ReliabilityResults) -> go.Figure:
    """Each alternative's yearly cost of interruptions and of its investment."""
    table = results.alternatives
    chart = new_figure("Cost a year", barmode="stack", height=140 + 40 * len(table), legend_traceorder="normal")
    for column, name in (("interruption_cost_per_year", "Interruptions"), ("investment_cost_per_year", "Investment")):
        chart.add_bar(x=table[column], y=table["alternative"].map(as_text), name=name, orientation="h")
    return chart.update_yaxes(type="category", autorange="reversed").update_xaxes(exponentformat="SI")


def index_by_state(results: ReliabilityResults, index: str = "eens_mwh_per_year") -> go.Figure:
    """A column of `results.states`, such as `health_index`, against each state's load in the base."""
    chart, states = new_figure("Load of the state (MW)", _LABELS.get(index, index)), results.states
    load_mw = _of(states, BASE)["load_mw"]
    for (name, own), symbol in zip(states.groupby("alternative", sort=False), cycle(_SYMBOLS)):
        marks = {"mode": "markers", "marker": {"symbol": symbol, "size": 8}}
        chart.add_scatter(x=load_mw, y=own[index], text=own["state"].map(as_text), name=as_text(name), **marks)
    return chart.update_yaxes(exponentformat="none", separatethousands=True)


def worst_buses(results: ReliabilityResults, alternative: str = BASE) -> go.Figure:
    """The buses with the most energy not supplied."""
    return ranked_bars(_of(results.buses, alternative), "bus", "eens_mwh_per_year", _LABELS["eens_mwh_per_year"])


def worst_branches(results: ReliabilityResults, alternative: str = BASE) -> go.Figure:
    """The branches that are overloaded for longest."""
    if results.summary["method"] == "capacity_table":
        raise InputError("A study with generation_only has no figures by branch.")
    return ranked_bars(_of(results.branches, alternative), "branch", "edol_h_per_year", _LABELS["edol_h_per_year"])


def worst_contingencies(results: ReliabilityResults, alternative: str = BASE) -> go.Figure:
    """The contingencies that add the most energy not supplied."""
    table = _of(results.contingencies, alternative).dropna(subset="order")
    return ranked_bars(table, "contingency", "eens_mwh_per_year", _LABELS["eens_mwh_per_year"])


def worst_components(results: ReliabilityResults, alternative: str = BASE) -> go.Figure:
    """The components whose outages add the most energy not supplied."""
    if results.summary["method"] == "capacity_table":
        raise InputError("A study with generation_only has no figures by component.")
    title = "EENS saved if it never failed (MWh a year)"
    return ranked_bars(_of(results.components, alternative), "component", "eens_added_mwh_per_year", title)


def index_table(results: ReliabilityResults) -> Table:
    summary = results.summary
    compared = ["Health index"] if len(summary["alternatives"]) > 1 else []
    keys, rows = [key for key in _HEADERS if key in summary], []
    for name, own in summary["alternatives"].items():
        indices = [_with_error(own, key) for key in keys]
        ranks = [f"{own['health_index']:.4f}"] if compared else []
        rows.append([name, figure(own["plc"]), *indices, *ranks])
    caption = {
        "capacity_table": "Generation only; every combination of outages is counted.",
        "enumeration": f"The contingencies left out have a probability of {summary['left_out_probability']:.2g}.",
        "monte_carlo": "By Monte Carlo, ± one standard error.",
    }[summary["method"]]
    return Table(["Alternative", "PLC", *map(_HEADERS.__getitem__, keys), *compared], rows, f"In a year. {caption}")


def _customers(results: ReliabilityResults) -> Section:
    summary = results.summary
    keys = [key for key in _CUSTOMER_HEADERS if key in summary]
    rows = [
        [name, *("" if own[key] is None else _with_error(own, key) for key in keys), f"{own['asai']:.6f}"]
        for name, own in summary["alternatives"].items()
    ]
    meaning = (
        "SAIFI is how often the average customer is interrupted in a year, and SAIDI for how many hours in all. "
        "CAIDI is the length of one such interruption, and ASAI the share of the time with supply."
    )
    caption = f"In a year, for {summary['alternatives'][BASE]['customers']:,.0f} customers."
    blocks: list[Block] = [
        Table(["Alternative", *map(_CUSTOMER_HEADERS.__getitem__, keys), "ASAI"], rows, caption),
        meaning,
    ]
    if summary.get("saifi_per_year"):
        chart = ranked_bars(_of(results.buses, BASE), "bus", "saifi_per_year", "Interruptions of a customer a year")
        blocks += [Heading("Buses that are interrupted most often"), chart]
    return Section("Customers", blocks)


def write_report(folder: Path) -> Path:
    results = ReliabilityResults(folder)
    summary = results.summary
    meaning = (
        "PLC is the probability that load is being lost, and EDLC (or LOLE) the hours of that in a year. "
        "EENS is the energy not supplied."
    )
    meaning += " EDOL is the time for which some branch is overloaded." if "edol_h_per_year" in summary else ""
    sections = [Section("The answer", [answer(summary), index_table(results), meaning])]
    if "asai" in summary:  # older folders have no customers
        sections.append(_customers(results))
    if len(summary["alternatives"]) > 1:
        sections.append(_investments(results))
    if summary["hazards"]:
        sections.append(_hazards(summary))
    if summary["method"] != "capacity_table":  # which knows nothing of places
        sections += _weak_points(results)
    if summary["states"] > 1:
        note = f"Each of the {summary['states']:,} operating states is shown as if it lasted all year."
        sections.append(Section("When", [note, index_by_state(results)]))
    return write_page(results, sections)


def _weak_points(results: ReliabilityResults) -> list[Section]:
    charts = {
        "Buses that lose the most energy": worst_buses(results),
        "Branches that are overloaded for longest": worst_branches(results),
        "Components whose outages cost the most energy": worst_components(results),
    }
    if results.summary["method"] == "enumeration":  # a sampled one is mostly drawn once, so its rank says little
        charts["The worst contingencies"] = worst_contingencies(results)
    blocks: list[Block] = [
        b for title, chart in charts.items() if len(chart.data[0].x) for b in (Heading(title), chart)
    ]
    return [Section("Weak points of the grid as it stands", blocks)] if blocks else []


def answer(summary: Mapping[str, Any]) -> str:
    hours, energy = (_with_error(summary["alternatives"][BASE], key) for key in list(_HEADERS)[:2])
    text = f"As it stands, the grid loses load for {hours} hours a year, and fails to supply {energy} MWh."
    if "saifi_per_year" in summary:
        times, lasting = (_with_error(summary["alternatives"][BASE], key) for key in list(_CUSTOMER_HEADERS)[1:3])
        text += (
            f" The average customer is interrupted {times} times a year (SAIFI), for {lasting} hours in all (SAIDI)."
        )
    if len(summary["alternatives"]) > 1:
        text += (
            f" The alternative with the best health index is '{summary['best_by_health_index']}', and the cheapest "
            f"in all is '{summary['best_by_cost']}'."
        )
    return text


def _investments(results: ReliabilityResults) -> Section:
    header = ["Alternative", "EENS saved (MWh)", "Cost of interruptions", "Of the investment", "Total cost"]
    rows = [
        [
            name,
            _with_error(own, "eens_saved_mwh_per_year"),
            figure(own["interruption_cost_per_year"]),
            figure(own["investment_cost_per_year"]),
            figure(own["total_cost_per_year"]),
        ]
        for name, own in results.summary["alternatives"].items()
    ]
    note = (
        "The health index runs from 0 to 3, the higher the better. It is relative to the best and the worst state of "
        "this study, so one extreme state pushes every alternative towards 3."
    )
    costs: list[Block] = [Table(header, rows, "Savings and costs in a year"), cost_comparison(results)]
    earnings = Note("Costs leave out what new load or generation earns.")
    return Section("Investments", [*costs, earnings, note, index_by_state(results, "health_index")])


def _hazards(summary: Mapping[str, Any]) -> Section:
    base = summary["alternatives"][BASE]
    rows = [["Ordinary faults", _with_error(base, "eens_mwh_per_year"), figure(base["interruption_cost_per_year"])]]
    for name, own in summary["hazards"].items():
        title = "All hazards" if name == "all" else name.capitalize()
        rows.append([title, with_interval(own["eens_mwh_per_year"]), with_interval(own["cost_per_year"])])
    note = "Hazards have 95 % intervals. Their cost is at their own study's prices, and includes repairs."
    return Section("Beside natural hazards", [Table(["Cause", "EENS (MWh/year)", "Cost a year"], rows), note])


def _with_error(indices: Mapping[str, float], key: str) -> str:
    error = indices.get(re.sub(r"(_mwh|_h)?(_per_year)?$", "", key) + "_standard_error")
    return f"{figure(indices[key])} ± {figure(error, 2)}" if error else figure(indices[key], 4)


def _of(table: pd.DataFrame, alternative: str) -> pd.DataFrame:
    return table[table["alternative"].astype(str) == alternative]
