"""The uncertainty of the models: its range, and the assumptions that it comes from."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from gridrisk.core.wording import interval
from gridrisk.report.blocks.content import Block, Bullets, Note, Section, Table
from gridrisk.report.blocks.step_curves import add_band, add_steps, curve_figure, fit_axes
from gridrisk.report.blocks.style import PALETTE
from gridrisk.report.blocks.terms import in_sentence, marked, metric_title, terms
from gridrisk.report.hazard.key_figures import headline, leading_means, leading_metric, percent, period_name
from gridrisk.simulate.losses.curves import ALL_HAZARDS, RETURN_PERIODS_YEARS
from gridrisk.simulate.results.finished import Results

_NAMED = 3
_LEAST_SHARE = 0.005


def widest_assumptions(results: Results) -> tuple[str, list[str]]:
    """A sentence on the range among the models, and the assumptions that widen it most."""
    if (block := results.summary.get("uncertainty")) is None:
        return "The uncertainty of the models is left out, and is usually larger than the sampling error.", []
    if not block["models"]:
        return "The study states every value that has a built-in range, so its models are taken for certain.", []
    if block["ranked_by"] is None:
        return "The run met too few losses to tell the range among the models. Raise years or uncertainty.effort.", []
    metric = in_sentence(block["ranked_by"])
    widest = [own for own in block["assumptions"][:_NAMED] if own["variance_share"] >= _LEAST_SHARE]
    if not widest:
        return f"The {block['models']} models that were tried do not differ in the expected {metric}.", []
    sentence = f"These assumptions widen the range of the expected {metric} most:"
    if not headline(results, block["ranked_by"])["expected_annual"].get("is_reliable", True):
        sentence = f"So short a run may show far too narrow a range, and blame the wrong causes. {sentence}"
    return sentence, list(map(_in_words, widest))


def widest_blocks(results: Results) -> list[Block]:
    sentence, widest = widest_assumptions(results)
    if not widest:
        return [sentence]
    count = results.summary["uncertainty"]["models"]
    return [f"The ranges above hold 90 % of the weight of {count} credible models. {sentence}", Bullets(widest)]


def model_curves(results: Results, metric: str) -> go.Figure:
    """The study's own curve for all hazards, within the band from the 5 % to the 95 % fractile of the models."""
    figure = curve_figure(results, metric)
    curve = results.curves[(results.curves.metric == metric) & (results.curves.hazard == ALL_HAZARDS)].dropna()
    add_band(figure, curve.threshold, curve.model_lower, curve.model_upper, "5 to 95 % of the models", PALETTE[0], True)
    add_steps(
        figure, curve.threshold, curve.model_mean, "Mean of the models", line={"color": PALETTE[0], "dash": "dash"}
    )
    add_steps(figure, curve.threshold, curve.annual_frequency, "As the study stands", line={"color": PALETTE[-1]})
    return fit_axes(figure)


def models_section(results: Results) -> Section:
    if not (block := results.summary.get("uncertainty")) or not block["models"]:
        return Section("The models")
    rows = [[own["name"], _share(own), own["range"], own["origin"], own["narrowed_by"]] for own in block["assumptions"]]
    header = ["Assumption", "Share of the variance", "Range", "Origin", "Narrowed by"]
    note = (
        "A longer run narrows the sampling error, but only better knowledge narrows this range. A value that the study "
        "states is taken for certain, and so is the form of each model. Where few events reach a loss, the band keeps "
        "the width that it had below. The CSV file names the keys of each assumption."
    )
    blocks: list[Block] = [Table(header, rows, "What is uncertain", pd.DataFrame(block["assumptions"])), Note(note)]
    if headline(results, metric := leading_metric(results))["annual_frequency"]["model_mean"]:
        blocks = [model_curves(results, metric), _figures(results), *blocks]
    return Section("The models", blocks)


def _figures(results: Results) -> Table:
    metrics = list(dict.fromkeys([leading_metric(results), *leading_means(results)]))
    own = [headline(results, metric) for metric in metrics]
    rows = [
        [period_name(results, years), *(_range(one["return_periods"][str(years)]) for one in own)]
        for years in RETURN_PERIODS_YEARS
    ]
    rows.append([terms(results).mean, *(_range(one["expected_annual"]) for one in own)])
    return Table(["", *map(metric_title, metrics)], rows, "The mean of the models, and their 5 % and 95 % fractiles")


def _range(estimate: dict[str, Any]) -> str:
    text = interval(estimate["model_mean"], estimate["model_lower"], estimate["model_upper"])
    return marked(text, estimate.get("is_reliable", True))


def _share(assumption: dict[str, Any]) -> str:
    share = assumption["variance_share"]
    return "unknown" if share is None else f"{100 * share:.0f} %"


def _in_words(assumption: dict[str, Any]) -> str:
    remedy = f" To narrow it: {assumption['narrowed_by']}." if assumption["narrowed_by"] else ""
    return (
        f"{assumption['name']}, {assumption['range']}: {percent(assumption['variance_share'])} of the variance.{remedy}"
    )
