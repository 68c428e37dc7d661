"""The report of a reliability study, and its figures."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from gridrisk.core.wording import figure, with_interval
from gridrisk.report.page import Section, Table, write_page
from gridrisk.report.ranked import ranked_bars
from gridrisk.report.style import as_text, new_figure
from gridrisk.studies.reliability.results import ReliabilityResults
from gridrisk.studies.reliability.settings import BASE

_LABELS = {
    "eens_mwh_per_year": "EENS (MWh a year)",
    "edlc_h_per_year": "EDLC (h a year)",
    "edol_h_per_year": "EDOL (h a year)",
    "health_index": "Health index",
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
    for name, own in states.groupby("alternative", sort=False):
        chart.add_scatter(x=load_mw, y=own[index], text=own["state"].map(as_text), name=as_text(name), mode="markers")
    return chart


def worst_buses(results: ReliabilityResults, alternative: str = BASE) -> go.Figure:
    """The buses with the most energy not supplied."""
    return ranked_bars(_of(results.buses, alternative), "bus", "eens_mwh_per_year", _LABELS["eens_mwh_per_year"])


def worst_branches(results: ReliabilityResults, alternative: str = BASE) -> go.Figure:
    """The branches that are overloaded for longest."""
    return ranked_bars(_of(results.branches, alternative), "branch", "edol_h_per_year", _LABELS["edol_h_per_year"])


def worst_contingencies(results: ReliabilityResults, alternative: str = BASE) -> go.Figure:
    """The contingencies that add the most energy not supplied."""
    table = _of(results.contingencies, alternative).dropna(subset="order")
    return ranked_bars(table, "contingency", "eens_mwh_per_year", _LABELS["eens_mwh_per_year"])


def worst_components(results: ReliabilityResults, alternative: str = BASE) -> go.Figure:
    """The components during whose outages the most energy is not supplied."""
    title = "EENS while it is out (MWh a year)"
    return ranked_bars(_of(results.components, alternative), "component", "eens_mwh_per_year", title)


def index_table(results: ReliabilityResults) -> Table:
    summary = results.summary
    compared = ["Health index"] if len(summary["alternatives"]) > 1 else []
    rows = []
    for name, own in summary["alternatives"].items():
        indices = [_with_error(own, key) for key in ("edlc_h_per_year", "eens_mwh_per_year", "edol_h_per_year")]
        ranks = [f"{own['health_index']:.3f}"] if compared else []
        rows.append([name, figure(own["plc"]), *indices, *ranks])
    caption = {
        "capacity_table": "Generation only; every combination of outages is counted.",
        "enumeration": f"The contingencies left out have a probability of {summary['left_out_probability']:.2g}.",
        "monte_carlo": "By Monte Carlo, ± one standard error.",
    }[summary["method"]]
    return Table(["Alternative", "PLC", "EDLC (h)", "EENS (MWh)", "EDOL (h)", *compared], rows, f"In a year. {caption}")


def write_report(folder: Path) -> Path:
    results = ReliabilityResults(folder)
    summary = results.summary
    meaning = (
        "PLC is the probability that load is being lost, and EDLC (or LOLE) the hours of that in a year. "
        "EENS is the energy not supplied. EDOL is the time for which some branch is overloaded."
    )
    sections = [Section("The answer", [answer(summary), index_table(results), meaning])]
    if len(summary["alternatives"]) > 1:
        sections.append(_investments(results))
    if summary["hazards"]:
        sections.append(_hazards(summary))
    where = [worst_buses(results), worst_branches(results)]
    # A sampled contingency is mostly drawn once, so its rank says little.
    why = [*([] if summary["method"] == "monte_carlo" else [worst_contingencies(results)]), worst_components(results)]
    for title, charts in (("Where, in the grid as it stands", where), ("Which outages", why)):
        if charts := [chart for chart in charts if len(chart.data[0].x)]:
            sections.append(Section(title, charts))
    if summary["states"] > 1:
        note = f"Each of the {summary['states']:,} operating states is shown as if it lasted all year."
        sections.append(Section("When", [note, index_by_state(results)]))
    return write_page(results, sections)


def answer(summary: Mapping[str, Any]) -> str:
    text = (
        f"As it stands, the grid loses load for {figure(summary['edlc_h_per_year'], 4)} hours a year, and fails to "
        f"supply {figure(summary['eens_mwh_per_year'], 4)} MWh."
    )
    if len(summary["alternatives"]) > 1:
        text += (
            f" The alternative with the best health index is '{summary['best_by_health_index']}', and the cheapest "
            f"in all is '{summary['best_by_cost']}'."
        )
    return text


def _investments(results: ReliabilityResults) -> Section:
    header = ["Alternative", "EENS saved (MWh)", "Interruptions", "Investment", "Total cost"]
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
        "The health index runs from 0 to 3, and compares only the states and alternatives of this study. "
        "Costs leave out what new load or generation earns."
    )
    return Section(
        "Investments",
        [Table(header, rows, "In a year"), cost_comparison(results), note, index_by_state(results, "health_index")],
    )


def _hazards(summary: Mapping[str, Any]) -> Section:
    base = summary["alternatives"][BASE]
    rows = [["Ordinary faults", _with_error(base, "eens_mwh_per_year"), figure(base["interruption_cost_per_year"])]]
    for name, own in summary["hazards"].items():
        title = "All hazards" if name == "all" else name.capitalize()
        rows.append([title, with_interval(own["eens_mwh_per_year"]), with_interval(own["cost_per_year"])])
    note = "Hazards have 95 % intervals. Their cost is at their own study's prices, and includes repairs."
    return Section("Beside natural hazards", [Table(["Cause", "EENS (MWh/year)", "Cost a year"], rows), note])


def _with_error(indices: Mapping[str, float], key: str) -> str:
    error = indices[key.removesuffix("_mwh_per_year").removesuffix("_h_per_year") + "_standard_error"]
    return f"{figure(indices[key])} ± {figure(error, 2)}" if error else figure(indices[key], 4)


def _of(table: pd.DataFrame, alternative: str) -> pd.DataFrame:
    return table[table["alternative"].astype(str) == alternative]
