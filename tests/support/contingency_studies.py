"""Small grids for reliability and operational risk."""

from tests.support.studies import write_csv, write_grid


def two_feeders(folder, rating_mw=80, load_mw=100):
    """A source at A feeds B over lines 0 and 1, and B feeds 10 MW at C over line 2."""
    lines = [("AB", rating_mw), ("AB", rating_mw), ("BC", 100)]
    return {"file": str(write_grid(folder / "grid", lines, {"B": load_mw - 10, "C": 10}))}


def line_rates(unavailability, repair_h=10.0):
    """Every line is out for this share of the time."""
    return {"rates": [{"kind": "line", "faults_per_year": unavailability * 8760 / repair_h, "repair_h": repair_h}]}


def hourly_table(path, **columns):
    """From midnight on Monday, 1 January 2024, for up to a month."""
    rows = zip(*columns.values(), strict=True)
    timed = [(f"2024-01-{1 + hour // 24:02} {hour % 24:02}:00", *row) for hour, row in enumerate(rows)]
    return str(write_csv(path, ",".join(["time", *columns]), timed))
