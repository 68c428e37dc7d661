"""Small studies whose answers can be worked out by hand."""

from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent.parent
TWO_FEEDERS = ROOT / "tests" / "cases" / "two-feeders"
NOTHING_RANDOM = {"hidden_failure": {"probability": 0}, "operator": {"error_probability": 1}}


def write_csv(path, header, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def write_grid(folder, lines, loads, generators=(("A", "external", 0, ""),), cables=()):
    """Buses are letters, 0.002 degrees apart on a parallel. Lines are (ends, rating), such as ("AB", 100).

    Every line is 1.2 km long on paper, one point of a line curve. Generators are (bus, type, p_mw, max_mw).
    """
    names = sorted({bus for ends, _ in lines for bus in ends})
    write_csv(folder / "buses.csv", "id,voltage_kv,lon,lat", [(b, 220, bus_lon(b), 47) for b in names])
    rows = [(i, *ends, 10, rating, 1.2, "cable" * (i in cables)) for i, (ends, rating) in enumerate(lines)]
    write_csv(folder / "lines.csv", "id,from_bus,to_bus,x_ohm,rating_mva,length_km,type", rows)
    write_csv(folder / "loads.csv", "id,bus,p_mw", [(bus, bus, mw) for bus, mw in loads.items()])
    write_csv(folder / "generators.csv", "id,bus,type,p_mw,max_mw", [(i, *row) for i, row in enumerate(generators)])
    return folder


def bus_lon(bus):
    return round(7 + 0.002 * (ord(bus) - ord("A")), 3)


def uniform_hazard(folder, measure, events):
    """A footprint hazard of events, given as (annual rate, intensity), that are alike everywhere."""
    write_csv(folder / "events.csv", "event,annual_rate", [(i, rate) for i, (rate, _) in enumerate(events)])
    rows = [(i, lon, lat, value) for i, (_, value) in enumerate(events) for lon in (6, 8) for lat in (46, 48)]
    write_csv(folder / "field.csv", f"event,lon,lat,{measure}", rows)
    return {"model": "footprints", "events": str(folder / "events.csv"), "intensities": str(folder / "field.csv")}


def storm_study(folder, grid, line_probability, years=40_000, **keys):
    """One storm a year, which breaks each overhead line of `write_grid` with the given probability."""
    scale_ms = 1e-3 if line_probability == 1 else 30 / -np.log1p(-line_probability)
    return {
        "years": years,
        "grid": {"file": str(grid)},
        "hazards": {"storm": uniform_hazard(folder, "gust_ms", [(1.0, 30)])},
        "fragility": {"storm": {"line_point": {"shape": 1, "scale_ms": float(scale_ms)}}},
        "cascade": NOTHING_RANDOM,
    } | keys


def assert_rate(count, years, expected):
    """A Poisson count lies within four standard errors of its expectation."""
    assert count / years == pytest.approx(expected, abs=4 * np.sqrt(expected / years) + 1e-12)


def assert_share(is_hit, expected):
    """A binomial share lies within four standard errors of its expectation."""
    error = np.sqrt(expected * (1 - expected) / len(is_hit))
    assert np.mean(is_hit) == pytest.approx(expected, abs=4 * error + 1e-12)
