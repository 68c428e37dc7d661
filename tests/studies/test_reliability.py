import copy
import json

import numpy as np
import pandapower
import pandapower.networks
import pandas as pd
import pytest

import gridrisk
from gridrisk.files.validation import load_settings
from gridrisk.report import reliability as figures
from gridrisk.studies.reliability.alternatives import build_alternatives
from gridrisk.studies.reliability.health import health_index
from gridrisk.studies.reliability.settings import ReliabilityStudy
from gridrisk.studies.states.series import read_series
from tests.support.contingency_studies import hourly_table, line_rates, two_feeders
from tests.support.studies import ROOT, storm_study, write_csv, write_grid

RTS79 = ROOT / "configs" / "rts79-adequacy.yaml"
Q = 0.01


def run(study, **options):
    return gridrisk.reliability(study, report=False, **options)


@pytest.fixture
def feeders(tmp_path):
    return {"grid": two_feeders(tmp_path), "outages": line_rates(Q), "contingencies": {"order": 3}}


def test_the_six_bus_example(tmp_path):
    buses = [("A", 400), *((bus, 220) for bus in "BCDEFT")]
    lengths_km = {"BC": 25, "BD": 10, "DC": 20, "CT": 20, "TE": 10, "TF": 10}
    write_csv(tmp_path / "buses.csv", "id,voltage_kv", buses)
    lines = [(ends, *ends, 0.4 * km, 500, km) for ends, km in lengths_km.items()]
    write_csv(tmp_path / "lines.csv", "id,from_bus,to_bus,x_ohm,rating_mva,length_km", lines)
    write_csv(tmp_path / "transformers.csv", "id,hv_bus,lv_bus,rating_mva,vk_percent", [("AB", "A", "B", 500, 12)])
    write_csv(tmp_path / "loads.csv", "id,bus,p_mw", [("D", "D", 100), ("E", "E", 50), ("F", "F", 20)])
    write_csv(tmp_path / "generators.csv", "id,bus,type", [(0, "A", "external")])
    rates = [
        {"kind": "line", "faults_per_km_year": 0.0122, "repair_h": 1.6981},
        {"kind": "busbar", "elements": ["E", "F"], "faults_per_year": 0.0222, "repair_h": 1.4683},
        {"kind": "transformer", "faults_per_year": 0.0173, "repair_h": 0.1083},
    ]
    outages = {"rates": rates, "t_lines": {"C-E-F": ["CT", "TE", "TF"]}}
    results = run({"grid": {"file": tmp_path}, "outages": outages, "contingencies": {"probabilities": "simplified"}})
    table = results.contingencies
    assert table["contingency"].tolist() == ["t_line:C-E-F", "bus:E", "bus:F", "trafo:AB"]
    assert table["edlc_h_per_year"].round(4).tolist() == [0.8287, 0.0326, 0.0326, 0.0019]
    assert table["eens_mwh_per_year"].tolist() == pytest.approx([58.006, 1.630, 0.652, 0.319], abs=0.0015)
    at_e = results.buses.set_index("bus").loc["bus:E"]
    assert at_e["eens_mwh_per_year"] == pytest.approx(50 * (0.8287 + 0.0326 + 0.0019), rel=1e-4)
    assert results.summary["plc"] * 8760 == pytest.approx(0.8958, abs=1e-4)


def test_the_published_health_indices():
    indices = np.array([[297.28, 24.82, 7.98], [174.30, 18.42, 7.86], [70.6, 16.3, 0], [1084.24, 26.7, 66.8]])
    assert health_index(indices).round(2).tolist() == [1.84, 2.58, 3, 0]


def exact_indices(redispatch):
    """PLC, MW lost and the chance of an overload. One feeder carries 20 MW too much, or 10 MW without C."""
    one, none, shed_mw = 2 * Q * (1 - Q), Q**2, 20 * (1 - Q) + 10 * Q
    plc, lost_mw = none + (1 - none) * Q, 100 * none + 10 * (1 - none) * Q
    return (plc + one * (1 - Q), lost_mw + one * shed_mw, 0) if redispatch else (plc, lost_mw, one)


@pytest.mark.parametrize("redispatch", [False, True])
def test_enumeration_and_monte_carlo_match_the_closed_form(feeders, redispatch):
    study, keys = feeders | {"response": {"redispatch": redispatch}}, ("edlc_h", "eens_mwh", "edol_h")
    expected = 8760 * np.array(exact_indices(redispatch))
    listed = run(study).summary
    assert [listed[f"{key}_per_year"] for key in keys] == pytest.approx(expected)
    sampled = run(study | {"contingencies": {"method": "monte_carlo", "samples": 50_000}}).summary["alternatives"][
        "base"
    ]
    for key, value in zip(keys, expected, strict=True):
        assert abs(sampled[f"{key}_per_year"] - value) <= 4 * sampled[f"{key[:4]}_standard_error"]
    plc = expected[0] / 8760
    assert sampled["edlc_standard_error"] == pytest.approx(8760 * np.sqrt(plc * (1 - plc) / 50_000), rel=0.1)


def test_the_probability_left_out_is_reported(feeders):
    summary = run(feeders | {"contingencies": {"order": 1}}).summary
    assert summary["left_out_probability"] == pytest.approx(3 * Q**2 * (1 - Q) + Q**3)
    assert any("far too low" in line for line in run(feeders | {"contingencies": {"order": 0}}).summary["warnings"])


def test_rates_by_asset_override_those_of_lines_and_cables(tmp_path):
    grid = write_grid(tmp_path / "grid", [("AB", 50), ("AC", 50), ("AD", 50)], dict.fromkeys("BCD", 1), cables=[1])
    table = write_csv(tmp_path / "rates.csv", "Asset,mttf_h,repair_h", [("line:2", 990, 10)])
    rates = [{"kind": kind, "faults_per_km_year": 1, "repair_h": hours} for kind, hours in (("line", 2), ("cable", 50))]
    outages = {"rates": rates, "tables": [{"file": table, "columns": {"element": "Asset"}}]}
    buses = run({"grid": {"file": grid}, "outages": outages, "contingencies": {"order": 3}}).buses
    assert buses["edlc_h_per_year"].tolist() == pytest.approx([2.4, 60, 87.6])


@pytest.mark.parametrize(("islands", "lost_mw"), [("balanced", 10), ("lost", 40)])
def test_an_island_with_a_generator(tmp_path, islands, lost_mw):
    grid = write_grid(tmp_path, [("AB", 100)], {"B": 40}, [("A", "external", 0, ""), ("B", "gas", 5, 30)])
    summary = run({"grid": {"file": grid}, "outages": line_rates(Q), "response": {"islands": islands}}).summary
    assert summary["eens_mwh_per_year"] == pytest.approx(8760 * Q * lost_mw)


def test_investments_are_compared_and_reported(feeders, tmp_path):
    investments = {
        "=ring": {"lines": [{"from_bus": "A", "to_bus": "C", "x_ohm": 10, "rating_mva": 200}], "cost": 4e6},
        "plant": {"generation": [{"bus": "C", "p_mw": 10}], "running_cost_per_year": 5e7},
        "factory": {"loads": [{"bus": "C", "p_mw": 5}]},
    }
    results = gridrisk.reliability(
        feeders | {"investments": investments, "discount_rate": 0, "contingencies": {"order": 4}}
    )
    table, c_is_out = results.alternatives.set_index("alternative"), Q**2 + (1 - Q**2) * Q
    with_ring_mw = 90 * Q**2 * (1 - (1 - Q) ** 2) + 10 * Q * c_is_out
    expected_mw = np.array([0, 0, -10 * c_is_out, 5 * c_is_out]) + exact_indices(False)[1]
    expected_mw[1] = with_ring_mw
    assert table["eens_mwh_per_year"].tolist() == pytest.approx(8760 * expected_mw)
    assert table.loc["=ring", "total_cost_per_year"] == pytest.approx(1e5 + 1e4 * 8760 * with_ring_mw)
    assert results.summary["best_by_cost"] == results.summary["best_by_health_index"] == "=ring"
    sheet = pd.read_excel(results.folder / "results.xlsx", "alternatives", index_col=0)
    assert sheet["health_index"].to_dict() == pytest.approx(table["health_index"].to_dict())
    assert list(figures.cost_comparison(results).data[1].x) == [0, 1e5, 5e7, 0]
    assert "Investments" in (results.folder / "report.html").read_text()


def test_alternatives_share_their_samples_and_workers_change_nothing(feeders):
    keys = {
        "investments": {"factory": {"loads": [{"bus": "C", "p_mw": 0.1}]}},
        "contingencies": {"method": "monte_carlo", "samples": 40_000},
    }
    alone, shared = (run(feeders | keys, workers=workers).summary["alternatives"] for workers in (1, 2))
    assert alone == shared
    factory = alone["factory"]
    assert factory["eens_saved_mwh_per_year"] == pytest.approx(-0.1 * factory["edlc_h_per_year"])
    assert factory["eens_saved_standard_error"] == pytest.approx(0.1 * factory["edlc_standard_error"])


def test_ac_loadings_with_a_new_line_match_pandapower(tmp_path):
    net = pandapower.networks.case9()
    pandapower.to_json(net, str(tmp_path / "grid.json"))
    line = {"from_bus": 4, "to_bus": 6, "x_ohm": 120, "r_ohm": 15, "rating_mva": 100, "length_km": 1}
    response = {"power_flow": "ac", "reactive_limits": False}
    keys = {"grid": {"file": tmp_path / "grid.json"}, "response": response, "investments": {"new": {"lines": [line]}}}
    invested = build_alternatives(ReliabilityStudy.model_validate(keys))[1]
    pandapower.create_line_from_parameters(net, 4, 6, 1, 15, 120, 0, 100 / np.sqrt(3) / 345)
    ids = [outage.id for outage in invested.analysis.outages]
    effects = invested.analysis.solve(invested.states[0], np.array([[ids.index(f"line:{row}")] for row in (1, 4)]))
    for row, loading, voltage_pu in zip((1, 4), effects.loading, effects.voltage_pu, strict=True):
        damaged = copy.deepcopy(net)
        damaged.line.loc[row, "in_service"] = False
        pandapower.runpp(damaged, lightsim2grid=False, numba=False)
        assert loading == pytest.approx(damaged.res_line.loading_percent.fillna(0).to_numpy() / 100, abs=1e-6)
        assert voltage_pu == pytest.approx(damaged.res_bus.vm_pu.to_numpy(), abs=1e-6)


def test_hazard_losses_stand_beside_those_of_faults(feeders, tmp_path):
    hazard = gridrisk.run(storm_study(tmp_path, feeders["grid"]["file"], 0.2, years=200), report=False)
    results = gridrisk.reliability(feeders | {"hazard_results": hazard.folder})
    expected = hazard.summary["hazards"]["storm"]["metrics"]["energy_not_supplied_mwh"]["expected_annual"]
    assert results.summary["hazards"]["storm"]["eens_mwh_per_year"] == expected
    assert expected["value"] > 0
    assert "Beside natural hazards" in (results.folder / "report.html").read_text()
    assert not results.summary["warnings"]
    other = {"grid": two_feeders(tmp_path / "other", load_mw=50), "hazard_results": hazard.folder}
    assert "another grid file" in run(feeders | other).summary["warnings"][0]


def test_a_component_adds_what_would_be_saved_if_it_never_failed(feeders):
    results = run(feeders)
    sound = {"kind": "line", "elements": ["line:0"], "faults_per_year": 0, "repair_h": 1}
    without = run(feeders | {"outages": {"rates": [*feeders["outages"]["rates"], sound]}})
    saved_mwh = results.summary["eens_mwh_per_year"] - without.summary["eens_mwh_per_year"]
    assert results.components.set_index("component")["eens_added_mwh_per_year"]["line:0"] == pytest.approx(saved_mwh)


def test_a_grid_of_cables_is_not_silently_perfect(tmp_path):
    grid = write_grid(tmp_path, [("AB", 50)], {"B": 1}, cables=[0])
    cables, nothing = run({"grid": {"file": grid}}).summary["warnings"]
    assert "no default rate for cables" in cables
    assert "only the intact grid" in nothing


@pytest.mark.parametrize(("load", "message"), [(-999, "negative loads"), (60_000, "set its 'factor'")])
def test_a_doubtful_load_draws_a_warning(feeders, tmp_path, load, message):
    series = {"file": hourly_table(tmp_path / "h.csv", load=[50, load]), "columns": {"load": {"quantity": "load_mw"}}}
    assert message in run(feeders | {"series": series}).summary["warnings"][0]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("faults_per_year", [("line:0", 1, 5), ("0", 9, 5)], "rates.csv:3: '0' is line:0, which an earlier row"),
        ("faults_per_year", [], "lists no elements"),
        ("faults_per_km_year", [("line:0", 1, 5)], "for the whole element"),
    ],
)
def test_a_bad_table_of_rates_is_named(feeders, tmp_path, header, rows, message):
    table = {"file": write_csv(tmp_path / "rates.csv", f"element,{header},repair_h", rows), "kind": "branch"}
    with pytest.raises(gridrisk.InputError, match=message):
        run(feeders | {"outages": {"tables": [table]}})


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"outages.rates.0.faults_per_year": -1}, "faults_per_year: should be greater than or equal to 0"),
        ({"outages.rates.0.faults_per_year": 1000}, "longer than the year"),
        ({"outages.rates.0.elements": ["line:7"]}, "has no line 'line:7' in service"),
        ({"outages.t_lines": {"a": ["line:0", "line:1"], "b": ["line:1", "line:2"]}}, "in another T-line"),
        ({"grid.snapshots": {"a": {"probability": 0.5}, "b": {"probability": 0.4}}}, "sum to 0.9"),
        ({"contingencies.max_power_flows": 7}, "gives 8 contingencies.*'monte_carlo'"),
        ({"investments": {"a": {"loads": [{"bus": "Z", "p_mw": 1}]}}}, "investments.a: .* no bus 'Z'"),
        ({"generation_only": True}, "unlimited"),
        ({"discount_rate": 6.5}, "less than 1"),
    ],
)
def test_bad_input_is_named(feeders, overrides, message):
    with pytest.raises(gridrisk.InputError, match=message):
        run(feeders, overrides=overrides)


def test_a_vast_enumeration_is_refused_before_anything_is_written(tmp_path):
    grid = write_grid(tmp_path / "grid", [("AB", 10)] * 250, {"B": 1})
    with pytest.raises(gridrisk.InputError, match="4 gives 161,487,126 contingencies"):
        run({"grid": {"file": grid}, "contingencies": {"order": 4}}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_rts79_gives_its_published_figures(data, cli, tmp_path):
    status, printed, _ = cli("reliability", RTS79, "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (status, round(summary["lole_h_per_year"], 3), round(summary["eens_mwh_per_year"])) == (0, 9.394, 1176)
    assert "9.394" in printed
    assert "edol_h_per_year" not in summary
    assert "EDOL" not in printed
    assert "9.394 hours" in (tmp_path / "report.html").read_text()


def test_the_rts79_study_states_the_published_data(data):
    study = load_settings(ReliabilityStudy, RTS79)
    hours = pd.read_csv(data / "reliability/rts79/hourly_load_8736.csv").iloc[:, 1].to_numpy(copy=True)
    hours[39 * 168 : 40 * 168] *= 72.4 / 72.3  # that copy has 72.3 % in week 40, where the others have 72.4
    assert read_series(study.series).values[:, 0] == pytest.approx(hours, abs=1e-6)
    units = pd.read_csv(data / "reliability/rts79/gen_reliability.csv").query("pmax_mw > 0")
    stated = {(rate.capacity_mw, rate.mttf_h, rate.repair_h) for rate in study.outages.rates}
    assert stated == set(zip(units["pmax_mw"], units["mttf_h"], units["mttr_h"], strict=True))


def test_at_the_rts79_peak_monte_carlo_on_the_network_agrees_with_the_capacity_table(data):
    table = run(RTS79, overrides={"series": None}).summary
    assert round(table["plc"], 5) == 0.08458
    sampled = {"series": None, "generation_only": False, "contingencies": {"method": "monte_carlo", "samples": 40_000}}
    base = run(RTS79, overrides=sampled).summary["alternatives"]["base"]
    assert abs(base["edlc_h_per_year"] - table["edlc_h_per_year"]) < 4 * base["edlc_standard_error"]
    assert abs(base["eens_mwh_per_year"] - table["eens_mwh_per_year"]) < 4 * base["eens_standard_error"]


def test_the_rts_gmlc_study_runs_to_a_report(data):
    smaller = {"states.cluster_share": 0.01, "states.peak_hours": 10, "contingencies.samples": 20_000}
    results = gridrisk.reliability(ROOT / "configs" / "rts-gmlc-investments.yaml", overrides=smaller, workers=1)
    saved = results.alternatives["eens_saved_mwh_per_year"].tolist()
    assert saved[2] > 0 > saved[3]
    base = results.states.query("alternative == 'base'")
    hourly_mw = pd.read_csv(data / "reliability/rts-gmlc/DAY_AHEAD_regional_Load.csv")[["1", "2", "3"]].sum(axis=1)
    assert base["probability"] @ base["load_mw"] == pytest.approx(1.1 * hourly_mw.mean(), rel=0.02)
    assert (results.folder / "report.html").exists()
