"""The scores of a hindcast in words and tables, for the page and the terminal."""

from typing import Any

from gridrisk.core.wording import figure, with_interval
from gridrisk.report.blocks.content import Table
from gridrisk.studies.hindcast.quantities import Quantity

Summary = dict[str, Any]


def how_scored(summary: Summary) -> str:
    text = f"Events: {summary['events']:,}, each simulated {summary['samples']:,} times."
    if summary["given"]:
        text += (
            f" The {summary['given'].replace('_', ' ')} are taken from the record, so only the restoration is tested."
        )
    if "calibration" in summary:
        text += " Each is predicted by keys that were fitted without it."
    if seen := summary["events_in_sample"]:
        text += f" The study was calibrated on {seen:,} of them, which are therefore not scored."
    return text


def group_title(metric: str, is_total: bool, is_later: bool) -> str:
    return Quantity.named(metric).title + ", hours later" * is_later + ", by region" * (not is_total)


def score_table(summary: Summary) -> Table | None:
    rows = []
    for entry in summary["scores"]:
        title = group_title(entry["metric"], entry["scope"] == "total", entry["is_later"])
        rows.append([title, *_cells(entry, entry["rows"]), _percent(entry["deviance_explained"])])
        if entry["baseline"]:
            rows.append(["– without the hazard", *_cells(entry["baseline"], entry["rows"]), "–"])
    header = ["", "Within a factor of 2", "Median factor", "In the 90 % range", "Log CRPS", "Deviance explained"]
    return Table(header, rows, "The scores") if rows else None


def fitted_table(summary: Summary) -> Table | None:
    keys = summary.get("calibration", {}).get("keys", {})
    rows = [[name, with_interval(key)] for name, key in keys.items()]
    return Table(["Key", "Fitted to all events (90 %)"], rows, "The fitted keys") if rows else None


def _cells(scores: dict[str, Any], rows: int) -> list[str]:
    factor = "–" if scores["median_factor"] is None else figure(scores["median_factor"])
    return [
        f"{scores['within_factor_two']:,} of {rows:,}",
        factor,
        _percent(scores["coverage"]),
        figure(scores["log_crps"]),
    ]


def _percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.0f} %"
