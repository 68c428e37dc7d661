"""Where renewal meets the grid model and the hazard study."""

import numpy as np
import pandapower
import pytest

import gridrisk
from gridrisk import figures
from gridrisk.report.blocks.style import PALETTE
from gridrisk.studies.renewal.settings import Spares
from gridrisk.studies.renewal.spares import poisson_stock, storm_stock
from tests.support.studies import assert_rate, storm_study, write_csv, write_grid


def poles(tmp_path, grades):
    rows = [(line, "pole", "creosote", 1960, grade, 10) for line, own in grades.items() for grade in own]
    return write_csv(tmp_path / "poles.csv", "line,component,material,year_built,grade,count", rows)


def test_interruption_costs_follow_from_the_grid(tmp_path):
    """Two feeders leave bus 0: 0-1-2 with the spur 1-3, and 0-4. The open tie 2-4 joins them."""
    net = pandapower.create_empty_network()
    pandapower.create_buses(net, 5, 20)
    pandapower.create_ext_grid(net, 0)
    pandapower.create_loads(net, [1, 2, 3, 4], [1, 2, 4, 8])
    pandapower.create_lines(net, [0, 1, 1, 0, 2], [1, 2, 3, 4, 4], 2.0, "48-AL1/8-ST1A 20.0")
    pandapower.create_switch(net, 4, 4, "l", closed=False)
    study = {
        "year": 2015,
        "assets": poles(tmp_path, {f"line:{line}": [4] for line in range(5)}),
        "grid": {"snapshots": {"high": {"load_scale": 1.5}, "low": {"load_scale": 0.5}}},
        "costs": {"interruption_per_kwh": 50},
        "alternatives": {"rebuild": {"replace_from_grade": 1, "investment_per_km": 100_000, "life_years": 35}},
        "iterations": 100,
        "budget": 450_000,
        "risk_limits": {"acceptable": 1e4, "intolerable": 1e7},
        "storm_fragility": {},
    }
    results = gridrisk.renewal(study, grid=net)
    lines = results.table("line_condition").set_index("line").sort_index()
    assert lines.own_load_mw.tolist() == [0, 0, 4, 0, 0]
    assert lines.other_load_mw.tolist() == [7, 7, 3, 8, 0]
    assert lines.own_cost_per_h["line:2"] == 200_000
    plan = results.portfolio
    assert plan.line[plan.alternative == "rebuild"].tolist() == ["line:2", "line:3"]
    factors = results.table("storm_hazard_factors_renewed").storm_hazard_factor
    assert factors.tolist() == pytest.approx([1 / 0.7, 1 / 0.7, 1, 1, 1 / 0.7])
    matrix, (saving,) = figures.risk_matrix(results), figures.saving_distribution(results).data
    assert next(matrix.select_traces({"name": "rebuild"})).marker.color == saving.line.color == PALETTE[1]
    assert "100,000" in matrix.layout.xaxis.ticktext or "10<sup>5</sup>" in matrix.layout.xaxis.ticktext


def test_a_meshed_line_interrupts_nothing_and_a_spur_only_itself(tmp_path):
    grid = write_grid(
        tmp_path / "grid", [(ends, 99) for ends in ("AB", "BC", "CA", "CD", "CE")], dict.fromkeys("BDE", 1)
    )
    study = {"year": 2015, "assets": poles(tmp_path, {0: [3], 3: [3]}), "costs": {"interruption_per_kwh": 50}}
    keys = {"alternatives.a.life_years": 1, "iterations": 2}
    lines = gridrisk.renewal(study, grid=grid, overrides=keys, report=False).table("line_condition")
    assert lines[["element", "own_load_mw", "other_load_mw"]].to_numpy().tolist() == [
        ["line:0", 0, 0],
        ["line:3", 1, 0],
    ]


@pytest.mark.parametrize(
    ("demand_per_year", "stock", "level"),
    [
        (1656 / 14, 8, 0.9580),
        (20 / 14, 1, 0.9986),
        (192 / 14, 2, 0.9836),
        (15 / 14, 0, 0.9597),
        (3853 / 45, 6, 0.9501),
        (42_908 / (145 / 3), 44, 0.9588),
        (171_632 / 50, 151, 0.9556),
        (42_908 / 60, 36, 0.9533),
    ],
)
def test_the_published_poisson_stocks(demand_per_year, stock, level):
    found = poisson_stock(demand_per_year, Spares())
    assert (found["stock"], found["service_level"]) == pytest.approx((stock, level), abs=5e-5)


def test_the_storm_stock_gets_through_simulated_winters():
    demand, rate, years = np.array([1.0, 3.0, 12.0]), np.array([2.0, 0.5, 0.1]), 20_000
    found, random = storm_stock(demand, rate, Spares()), np.random.default_rng(1)
    peaks = np.zeros(years)
    for year, storms in enumerate(random.poisson(rate.sum(), years)):
        day, need = random.uniform(0, 182, storms), random.choice(demand, storms, p=rate / rate.sum())
        peaks[year] = (((day[:, None] - day) % 182 < 14) @ need).max(initial=0)
    # The stated level is a lower bound: it counts each shortage of a bad year as a year of its own.
    assert 0 < np.mean(peaks <= found["stock"]) - found["service_level"] < 0.01
    assert np.mean(peaks <= found["stock"] - 1) < 0.95 <= np.mean(peaks <= found["stock"])
    assert found["poisson_stock"] == 1
    assert found["poisson_service_level"] < np.mean(peaks <= 1) < 0.6


def test_no_storm_damage_needs_no_stock():
    assert storm_stock(np.empty(0), np.empty(0), Spares())["stock"] == 0


def test_condition_weakens_a_line_in_a_hazard_run_which_then_sizes_the_stock(tmp_path):
    grid = write_grid(tmp_path / "grid", [("AB", 100), ("AC", 100)], {"B": 1, "C": 2})
    study = {
        "year": 2015,
        "assets": poles(tmp_path, {"line:0": [1], "line:1": [1, 5]}),
        "storm_fragility": {"shape": 4},
    }
    gridrisk.renewal(study, tmp_path / "renewal", report=False)
    storms = storm_study(tmp_path, grid, 0.2, years=10_000)
    storms["grid"]["attributes"] = [{"file": tmp_path / "renewal" / "storm_hazard_factors.csv"}]
    events = gridrisk.run(storms, tmp_path / "storms", report=False).events
    assert_rate(events.load_lost_mw.isin([1, 3]).sum(), 10_000, 0.2)
    assert_rate(events.load_lost_mw.isin([2, 3]).sum(), 10_000, 1 - 0.8 ** ((1 + 4) / 2))

    study["spares"] = {"hazard_results": tmp_path / "storms", "parts_per_line_failure": {"pole": 3}, "lead_time_h": 1}
    spares = gridrisk.renewal(study, report=False).spares.query("demand == 'storm'").set_index("item")
    assert spares.stock.to_dict() == {"line": 2, "transformer": 0, "pole": 6}  # both lines fall 8.6 times a century
    assert spares.demand_per_year["line"] == pytest.approx(events.lines_direct.sum() / 10_000)
