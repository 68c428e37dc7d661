"""The report of a hazard study."""

from pathlib import Path

from gridrisk.core.stages import in_stage
from gridrisk.core.wording import figure, with_interval
from gridrisk.report.blocks.content import Block, Choice, Heading, Note, Section, Table
from gridrisk.report.blocks.page import write_page
from gridrisk.report.blocks.terms import hazard_terms, in_sentence, metric_title
from gridrisk.report.hazard.answer import answer_section, loss_table
from gridrisk.report.hazard.checks import convergence_section, fragility_section
from gridrisk.report.hazard.curves import direct_against_total, loss_curves, shown_hazards
from gridrisk.report.hazard.customers import customers_section
from gridrisk.report.hazard.drivers import drivers_section
from gridrisk.report.hazard.events import events_section
from gridrisk.report.hazard.ict import ict_section
from gridrisk.report.hazard.key_figures import has_grid, headline, leading_metric, reliability_cautions
from gridrisk.report.hazard.maps import asset_map, colourings, hazard_map
from gridrisk.report.hazard.models import models_section
from gridrisk.simulate.losses.curves import ALL_HAZARDS, RETURN_PERIODS_YEARS
from gridrisk.simulate.results.finished import Results

_ADDING_UP = ("energy_not_supplied_mwh", "cost")  # the metrics whose sum over a year means something
_MAPPED = ("failure_frequency", "outage_frequency", "annual_energy_not_supplied_mwh", "annual_load_lost_mw")


def write_report(folder: Path) -> Path:
    results = Results(folder)
    makers = [
        *([answer_section] if has_grid(results) else []),
        *(customers_section, ict_section, _curves, models_section, _maps, drivers_section),
        *([events_section] if results.exhibits["stories"] else []),
        *(fragility_section, convergence_section, _inputs),
    ]
    sections = [make(results) for make in in_stage("Drawing the report", makers)]
    return write_page(results, [section for section in sections if section.blocks])


def _inputs(results: Results) -> Section:
    return Section("The study", [Table(["Part", "Finding"], [*results.exhibits["findings"].items()], "What was read")])


def _curves(results: Results) -> Section:
    metrics = results.summary["hazards"][ALL_HAZARDS]["metrics"]
    seen = [metric for metric, own in metrics.items() if own["events"]]
    seen.sort(key=lambda metric: metric != leading_metric(results))
    if not seen:
        return Section("Loss curves")
    reading = "How often a loss reaches a given size or more: 1/100 is once in 100 years."
    if results.summary["is_scenario"]:
        reading = "The probability of a loss of a given size or more."
    blocks: list[Block] = [
        f"{reading} The bands are 95 % intervals for sampling error.",
        Choice("Metric", {metric_title(metric): _of_metric(results, metric) for metric in seen}),
    ]
    has_ict = results.assets.asset_class.str.startswith("ict").any()
    if unseen := [in_sentence(m) for m in metrics if m not in seen and (has_ict or not m.startswith("ict"))]:
        blocks.append(Note(f"Zero in every simulated event: {', '.join(unseen)}."))
    comparisons = {
        f"{element.capitalize()}, {hazard_terms(results, hazard).title.lower()}": [
            direct_against_total(results, element, hazard)
        ]
        for element in ("lines", "transformers")
        for hazard in reversed(shown_hazards(results))
        if has_grid(results) and headline(results, f"{element}_out", hazard)["events"]
    }
    if comparisons:
        text = "The gap between the two curves is what hidden failures and overloads add to the hazard's own damage."
        blocks += [Heading("What the cascade adds"), text, Choice("Show", comparisons), *_generations(results)]
    return Section("Loss curves", blocks)


def _generations(results: Results) -> list[Block]:
    if "generations" not in results.table_names():
        return []
    table = results.table("generations").query("outages_per_year > 0")
    rows = [
        [
            hazard_terms(results, row.hazard).title,
            row.generation,
            figure(row.outages_per_year),
            figure(row.propagation, 2) if row.propagation > 0 else "",
        ]
        for row in table.itertuples()
    ]
    per = "an event" if results.summary["is_scenario"] else "a year"
    header = ["Hazard", "Generation", f"Branch outages {per}", "For each outage before"]
    return [Table(header, rows, "Outages by generation. Generation 0 is the direct failures", table)]


def _of_metric(results: Results, metric: str) -> list[Block]:
    blocks: list[Block] = [loss_curves(results, metric)]
    blocks += [loss_table(results, metric)] if metric != leading_metric(results) else []  # that one opens the page
    blocks += map(Note, reliability_cautions(results, [metric]) if len(blocks) > 1 else [])
    if metric in _ADDING_UP and not results.summary["is_scenario"]:
        own = headline(results, metric)
        rows = [
            [
                f"{years:,} years",
                *(with_interval(own[key][str(years)]) for key in ("value_at_risk", "tail_value_at_risk")),
            ]
            for years in RETURN_PERIODS_YEARS
        ]
        header = ["Once in", "Value at risk", "Tail value at risk"]
        meaning = (
            "The value at risk is the total that a year reaches so often. The tail value is the mean of such years."
        )
        blocks += [Table(header, rows, f"{metric_title(metric)}, summed over a year and all hazards"), Note(meaning)]
    return blocks


def _maps(results: Results) -> Section:
    titles = colourings(results)
    options: dict[str, list[Block]] = {
        titles[name]: [asset_map(results, name)] for name in [name for name in _MAPPED if name in titles][:3]
    }
    if "distribution" in results.summary:
        options[titles["annual_customers_affected"]] = [asset_map(results, "annual_customers_affected")]
    for hazard, own in results.exhibits["hazards"].items():
        if own["level"]:
            note = Note(f"Computed at {len(own['level']['lon'])} exposed points, and blended between them.")
            options[f"{hazard.capitalize()} hazard"] = [hazard_map(results, hazard), note]
    text = "Drag to zoom, and double-click to return. Point at a node or at the middle of a line for its name."
    if unplaced := int(results.assets.geometry.isna().sum()):
        text += f" {unplaced:,} assets have no position, and are not drawn."
    return Section("Map", [Choice("Colour by", options), Note(text)])
