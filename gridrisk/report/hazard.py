"""The report of a hazard study."""

from pathlib import Path

from gridrisk.core.wording import with_interval
from gridrisk.report.curves import loss_curves
from gridrisk.report.maps import asset_map
from gridrisk.report.page import Section, Table, write_page
from gridrisk.simulate.curves import RETURN_PERIODS_YEARS
from gridrisk.simulate.results import Results


def write_report(folder: Path) -> Path:
    results = Results(folder)
    rows = []
    for name, hazard in results.summary["hazards"].items():
        lost = hazard["metrics"]["load_lost_mw"]
        rows.append([name, *map(with_interval, [lost["annual_frequency"], *lost["return_periods"].values()])])
    header = ["Hazard", "Times a year", *(f"{years:,}-year loss (MW)" for years in RETURN_PERIODS_YEARS)]
    sections = [
        Section("Load lost", [Table(header, rows, "With 95 % intervals"), loss_curves(results)]),
        Section("Lines out", [loss_curves(results, "lines_out")]),
        Section("Where", [asset_map(results)]),
    ]
    return write_page(results, sections)
