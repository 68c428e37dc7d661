"""The one page frame: every report is a list of sections, made of text, tables and figures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import plotly.graph_objects as go
import plotly.offline
from markupsafe import Markup

from gridrisk.files.atomic import write_text
from gridrisk.files.published import credits
from gridrisk.simulate.results import FinishedStudy


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Section:
    """Blocks are paragraphs (plain text, which is escaped), bullets, tables and figures."""

    title: str
    blocks: Sequence[str | Bullets | Table | go.Figure] = field(default_factory=list)


def write_page(results: FinishedStudy, sections: Sequence[Section]) -> Path:
    """Write report.html: the given sections, and then what the study was made from."""
    templates = jinja2.Environment(loader=jinja2.PackageLoader("gridrisk.report"), autoescape=True)
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.filters["figure_json"] = _figure_json
    html = templates.get_template("page.html").render(
        title=results.summary["name"],
        sections=[*sections, _provenance(results)],
        plotly_js=Markup(plotly.offline.get_plotlyjs()),
    )
    write_text(results.folder / "report.html", html)
    return results.folder / "report.html"


def _figure_json(figure: Any) -> Markup:
    return Markup(figure.to_json().replace("<", "\\u003c"))


def _provenance(results: FinishedStudy) -> Section:
    inputs = results.manifest["inputs"]
    lists = {
        "Warnings": results.summary.get("warnings", []),
        "Assumptions": results.summary.get("assumptions", []),
        "Data credits": credits(set(inputs.values())),
    }
    blocks: list[Any] = [block for title, items in lists.items() if items for block in (f"{title}:", Bullets(items))]
    return Section("What this rests on", [*blocks, Table(["Input", "SHA-256"], list(inputs.items()))])
