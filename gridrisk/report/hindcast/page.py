"""The report of a hindcast."""

import math
from pathlib import Path

import pandas as pd

from gridrisk.core.wording import figure, interval
from gridrisk.report.blocks.content import Block, Caution, Choice, Listing, Note, Section, Table
from gridrisk.report.blocks.page import write_page
from gridrisk.report.hindcast.figures import against_the_record, restoration, side_by_side
from gridrisk.report.hindcast.wording import fitted_table, group_title, how_scored, score_table
from gridrisk.studies.hindcast.block import BLOCK
from gridrisk.studies.hindcast.quantities import Quantity
from gridrisk.studies.hindcast.results import HindcastResults

_MOST_SHOWN = 12
_FEW_EVENTS = 20  # our assumption
_READING = (
    "A factor compares the simulated median with the record. The baseline, without the hazard, predicts each event by "
    "the record of the others. CRPS is the continuous ranked probability score, here of ln(1 + value): the lower the "
    "better, and no forecast gains by a range that is too wide or too narrow. Where small counts tie with the ends of "
    "a range, it holds more than 90 %."
)


def write_report(folder: Path) -> Path:
    results = HindcastResults(folder)
    recorded = results.hindcast.fillna({"region": ""})
    rows = pd.concat([own for own in (recorded, results.totals.assign(region="")) if len(own)], ignore_index=True)
    rows["quantity"] = rows.metric.map({name: Quantity.named(name).name for name in rows.metric.unique()})
    sections = [_answer(results), _comparison(rows), _maps(results, rows), _courses(results, rows), _fit(results)]
    return write_page(results, [section for section in sections if section.blocks])


def _answer(results: HindcastResults) -> Section:
    summary, table = results.summary, score_table(results.summary)
    blocks: list[Block] = [how_scored(summary), *([table, Note(_READING)] if table else [])]
    if losing := [own for own in summary["scores"] if own["skill"] is not None and own["skill"] <= 0]:
        titles = [group_title(own["metric"], own["scope"] == "total", own["is_later"]) for own in losing]
        blocks.append(Caution(f"The study does no better than the baseline in: {'; '.join(titles)}."))
    if summary["events_in_sample"]:
        blocks.append(Caution("The figures below include events that the study was fitted to. They show no skill."))
    if summary["events"] < _FEW_EVENTS:
        blocks.append(Caution("With so few events, one more could change these scores a good deal."))
    return Section("How well the study meets the record", blocks)


def _comparison(rows: pd.DataFrame) -> Section:
    options: dict[str, list[Block]] = {}
    for (is_local, is_later, name), own in rows.groupby([rows.region != "", rows.hours > 0, "quantity"]):
        cells = [
            [
                ", ".join(filter(None, (row.event, row.region, f"after {row.hours:g} h" * bool(is_later)))),
                figure(row.observed),
                interval(row.median, row.lower, row.upper),
                figure(row.mean),
            ]
            for row in own.nlargest(_MOST_SHOWN, "observed").itertuples()
        ]
        caption = f"The largest {len(cells)} of {len(own):,}" if len(own) > len(cells) else "The record"
        table = Table(["Event", "Observed", "Median (90 %)", "Mean"], cells, caption, own.drop(columns="quantity"))
        plot, has_zero = against_the_record(own, Quantity(name)), (own.observed == 0).any() or (own.lower == 0).any()
        notes = [Note("Zero is drawn at the edge.")] if has_zero else []
        options[group_title(name, not is_local, bool(is_later))] = [plot, *notes, table]
    return Section("Simulated against observed", [Choice("Metric", options)])


def _maps(results: HindcastResults, rows: pd.DataFrame) -> Section:
    if (places := results.table("places")).empty:
        return Section("Maps")
    if (rows.region == "").all():  # then only the simulation can be mapped
        rows = results.table("drawn").query("hours.isna()").assign(quantity=lambda own: own.metric, observed=math.nan)
    if rows.empty:
        return Section("Maps")
    located = rows.fillna({"hours": 0}).merge(places, on="region")
    located = located[located.hours == located.groupby(["event", "quantity"]).hours.transform("min")]
    worst = located.groupby(["quantity", "event"])["observed"].sum().sort_values(ascending=False).head(_MOST_SHOWN)
    options = {}
    for name, event in worst.index:
        own = located[(located.quantity == name) & (located.event == event)]
        later = f" after {own.hours.iloc[0]:g} h" if own.hours.iloc[0] else ""
        options[f"{event}: {Quantity(name).title}{later}"] = [side_by_side(own, Quantity(name))]
    return Section("Maps", [Choice("Event", options), Note("Each region is drawn at its middle.")])


def _courses(results: HindcastResults, rows: pd.DataFrame) -> Section:
    options, courses = {}, results.table("drawn").dropna(subset="hours").fillna({"region": ""})
    for (event, region, name), own in courses.groupby(["event", "region", "metric"], sort=False):
        title = ", ".join(filter(None, (event, region))) + f": {Quantity(name).title}"
        options[title] = [restoration(own, rows[(rows.event == event) & (rows.region == region)])]
    note = Note("A recorded time until some share is back is drawn at the share that was then still out.")
    return Section("Restoration", [Choice("Event", options), note] if options else [])


def _fit(results: HindcastResults) -> Section:
    if (table := fitted_table(results.summary)) is None:
        return Section("Calibration")
    text = (
        "These values are fitted to all events, and are the ones to use. Their intervals follow from how the fit moves "
        "as each event is left out. The scores above are those of the fits that left an event out."
    )
    block = (results.folder / BLOCK).read_text(encoding="utf-8")
    return Section("Calibration", [text, table, Listing(f"{BLOCK}, for a study to include", block)])
