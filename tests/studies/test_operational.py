import math

import numpy as np
import pandapower
import pandapower.networks
import pytest
from scipy import integrate, optimize, stats

import gridrisk
from gridrisk.report import operational as figures
from gridrisk.studies.operational.markov import state_probabilities
from gridrisk.studies.operational.settings import ThermalSettings
from gridrisk.studies.operational.thermal import Factors, hourly_peaks_c
from tests.support.contingency_studies import hourly_table, line_rates, two_feeders
from tests.support.studies import ROOT, assert_share, uniform_hazard, write_csv, write_grid

REPAIR_H, FAILURES_PER_H = 10.0, 1 / 990
LOAD = {"load": {"quantity": "load_mw"}}


def unavailability(hours, is_out=False):
    total = FAILURES_PER_H + 1 / REPAIR_H
    return FAILURES_PER_H / total + (is_out - FAILURES_PER_H / total) * math.exp(-total * hours)


def run(study, **options):
    return gridrisk.operational(study, report=False, **options)


def risk(study, **keys):
    return run(study | keys).risk.iloc[0]


def simulated_states(rates_per_h, start, hours, count=20_000):
    """Where a chain is after that time, by drawing each jump."""
    random, state, clock_h = np.random.default_rng(1), np.full(count, start), np.zeros(count)
    while (clock_h < hours).any():
        with np.errstate(divide="ignore"):
            waits_h = random.exponential(size=(count, len(rates_per_h))) / rates_per_h[state]
        clock_h += waits_h.min(axis=1)
        state = np.where(clock_h < hours, waits_h.argmin(axis=1), state)
    return state


@pytest.fixture
def feeders(tmp_path):
    return {"grid": two_feeders(tmp_path), "outages": line_rates(0.01), "lead_time_h": 5, "contingencies": {"order": 3}}


@pytest.fixture
def radial(tmp_path):
    return {"grid": {"file": write_grid(tmp_path / "radial", [("AB", 50)], {"B": 1})}, "outages": line_rates(0.01)}


@pytest.mark.parametrize("start", [0, 2])
def test_markov_probabilities_match_simulation(start):
    rates_per_h = np.array([[0, 0.05, 0.02], [0.2, 0, 0.1], [0.08, 0.01, 0]])
    reached = simulated_states(rates_per_h, start, 12.0)
    for state, probability in enumerate(state_probabilities(rates_per_h, np.eye(3)[start], 12.0)):
        assert_share(reached == state, probability)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, unavailability(2)),
        ({"out_now": ["line:0"]}, unavailability(2, is_out=True)),
        ({"markov": "first_order"}, 2 * FAILURES_PER_H),
        ({"markov": "second_order"}, 2 * FAILURES_PER_H * (1 - (FAILURES_PER_H + 1 / REPAIR_H))),
    ],
)
def test_a_two_state_line(radial, keys, expected):
    assert risk(radial, lead_time_h=2, **keys)["load_lost_mw"] == pytest.approx(expected)


def test_every_dc_severity_factor_and_the_pictures(feeders):
    q, own = unavailability(5), {"worst": lambda effects: effects.lost_mw.max(axis=1)}
    results = gridrisk.operational(feeders | {"severity": {"cost_per_customer": 2}}, severities=own)
    one, found = 2 * q * (1 - q), results.risk.iloc[0]
    # Probability, MW and mean duration. Either feeder's repair ends a blackout; C waits for its own line alone.
    losses = [(q, 10, REPAIR_H), (q**2, 90, REPAIR_H / 2), (q**2 * (1 - q), 10, REPAIR_H / 2)]
    lost_mw, energy_mwh = sum(p * mw for p, mw, _ in losses), sum(p * mw * h for p, mw, h in losses)
    expected = {
        "overload": one * (100 * (1 - q) + 90 * q) / 80,
        "load_lost_mw": lost_mw,
        "energy_not_supplied_mwh": energy_mwh,
        "customers": 500 * lost_mw,
        "customer_minutes": 500 * 60 * energy_mwh,
        "customers_over_3_h": sum(p * 500 * mw * math.exp(-3 / h) for p, mw, h in losses),
        "cost": 1e4 * energy_mwh + 2 * 500 * lost_mw,
        "worst": (1 - q**2) * q * 10 + q**2 * 90,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)
    matrix = figures.pair_matrix(results, "load_lost_mw").data[0]
    first, second = matrix.x.index("line:0"), matrix.x.index("line:1")
    assert matrix.customdata[first][second] == matrix.customdata[second][first] == pytest.approx(100 * q**2)
    alone = figures.probability_against_severity(results, "load_lost_mw").data[0]
    assert (alone.x[0], alone.y[0]) == pytest.approx((q * (1 - q) ** 2, 10))
    assert figures.main_contributors(results, "load_lost_mw").layout.yaxis.ticktext[0] == "line:2"


def mean_hours_out(repair_h, waits_for):
    """By drawing every repair: `waits_for` picks from their times the one that a bus waits for."""
    return waits_for(np.random.default_rng(1).exponential(repair_h, (200_000, len(repair_h))).T).mean()


@pytest.mark.parametrize(
    ("lines", "repair_h", "waits_for", "tolerance"),
    [
        (["AB", "AC", "AD"], [2, 50, 200], {"B": lambda t: t[0], "C": lambda t: t[1], "D": lambda t: t[2]}, 0.01),
        (["AB", "BC", "CD"], [9, 9, 9], {"B": lambda t: t[0], "D": lambda t: t.max(axis=0)}, 0.01),
        (["AB", "BC", "AD"], [4, 10, 900], {"C": lambda t: t[:2].max(axis=0)}, 0.1),
        (["AB", "AB", "AD"], [4, 10, 900], {"B": lambda t: t[:2].min(axis=0)}, 0.01),
    ],
    ids=["separate spurs", "in series", "in series beside an idle outage", "in parallel"],
)
def test_each_bus_waits_for_the_repairs_that_it_needs(tmp_path, lines, repair_h, waits_for, tolerance):
    grid = write_grid(tmp_path, [(ends, 50) for ends in lines], dict.fromkeys(waits_for, 1))
    ids = [f"line:{row}" for row in range(3)]
    rates = [
        {"kind": "line", "elements": [own], "faults_per_year": 0, "repair_h": hours}
        for own, hours in zip(ids, repair_h, strict=True)
    ]
    found = risk({"grid": {"file": grid}, "outages": {"rates": rates}, "out_now": ids, "lead_time_h": 1e-6})
    expected_mwh = sum(mean_hours_out(repair_h, own) for own in waits_for.values())
    assert found["energy_not_supplied_mwh"] == pytest.approx(expected_mwh, rel=tolerance)


def test_switching_does_not_end_what_the_fault_itself_cuts_off(tmp_path):
    grid = write_grid(tmp_path, [("AB", 50), ("AC", 50)], {"B": 1, "C": 3})
    outages = {"rates": [line_rates(0.01)["rates"][0] | {"elements": ["line:0"]}]}
    dependence = {"cascading": [{"after": "line:0", "trips": ["line:1"], "probability": 1}], "switching_h": 0.5}
    found = risk({"grid": {"file": grid}, "outages": outages, "dependence": dependence, "lead_time_h": 1e-4})
    assert found["energy_not_supplied_mwh"] / (1e-4 * FAILURES_PER_H) == pytest.approx(REPAIR_H + 3 * 0.5, rel=1e-3)


def test_a_shortfall_with_nothing_out_does_not_wait_for_a_repair(tmp_path):
    grid = write_grid(tmp_path, [("AB", 500), ("AB", 500)], {"B": 80}, [("A", "coal", 70, 70)])
    found = risk({"grid": {"file": grid}, "outages": line_rates(0), "out_now": ["line:0"]})
    assert found["energy_not_supplied_mwh"] == pytest.approx(10)


def test_monte_carlo_agrees_with_enumeration(feeders):
    exact = risk(feeders, out_now=["line:0"])
    sampled = risk(feeders, out_now=["line:0"], contingencies={"method": "monte_carlo", "samples": 60_000})
    for factor in ("overload", "load_lost_mw", "cost"):
        assert abs(sampled[factor] - exact[factor]) < 4 * sampled[f"{factor}_standard_error"] < exact[factor]


def test_a_component_adds_only_what_the_likeliest_state_lacks(feeders):
    results, q = run(feeders | {"maintenance": [{"elements": ["line:0"], "until_h": 9}]}), unavailability(5)
    added = results.components.set_index("component")["overload_added"]
    # Without line 2 the last feeder carries 90 MW for 100; without that feeder, nothing.
    assert added["line:2"] == pytest.approx(-q * ((1 - q) * 10 + q * 100) / 80)


def test_the_day_ahead_with_maintenance_and_a_past_series(feeders, tmp_path):
    series = {"file": hourly_table(tmp_path / "hours.csv", load=[50, 60, 70]), "columns": LOAD}
    study = feeders | {"series": series, "lead_time_h": 1}
    planned = [{"elements": ["line:0"], "from_h": 2, "until_h": 3}]
    ahead = run(study | {"lead_from": "now", "maintenance": planned}).risk["load_lost_mw"]
    past = run(study).risk["load_lost_mw"]

    def lost_share(hours, feeders):
        blackout = unavailability(hours) ** feeders
        return blackout + (1 - blackout) * unavailability(hours) * 0.1

    assert ahead.tolist() == pytest.approx([50 * lost_share(1, 2), 60 * lost_share(2, 1), 70 * lost_share(3, 2)])
    assert past.tolist() == pytest.approx([mw * lost_share(1, 2) for mw in (50, 60, 70)])


def test_a_series_that_forgets_its_past_draws_a_warning(feeders, tmp_path):
    series = {"file": hourly_table(tmp_path / "hours.csv", load=[50, 60]), "columns": LOAD}
    for lead_from, is_warned in (("each_hour", True), ("now", False)):
        results = run(feeders | {"series": series, "out_now": ["line:0"], "lead_from": lead_from})
        assert any("set lead_from to 'now'" in text for text in results.summary["warnings"]) == is_warned


def test_a_derated_generator(tmp_path):
    grid = write_grid(tmp_path, [("AB", 500)], {"B": 80}, [("A", "coal", 80, 100)])
    rates_per_h = np.array([[0, 0.05, 0.02], [0.2, 0, 0.1], [0.08, 0.01, 0]])
    names = ["full", "half", "out"]
    model = {
        "states": dict(zip(names, [1, 0.5, 0], strict=True)),
        "rates_per_year": {
            a: {b: 8760 * rates_per_h[i, j] for j, b in enumerate(names) if i != j} for i, a in enumerate(names)
        },
    }
    study = {"grid": {"file": grid}, "outages": line_rates(0), "multi_state": {"gen:0": model}, "lead_time_h": 12}
    _, half, out = state_probabilities(rates_per_h, np.eye(3)[0], 12.0)
    assert risk(study)["load_lost_mw"] == pytest.approx(30 * half + 80 * out)


def test_monte_carlo_on_a_grid_where_nothing_fails(radial):
    results = gridrisk.operational(radial | {"outages": line_rates(0), "contingencies": {"method": "monte_carlo"}})
    assert {own["highest"] for own in results.summary["risk"].values()} == {0}
    assert "No contingency that was studied loses load" in (results.folder / "report.html").read_text()


def test_a_common_mode(feeders):
    mode = {"elements": ["line:0", "line:1"], "faults_per_year": 8.76, "repair_h": REPAIR_H}
    outages = line_rates(0) | {"common_modes": {"tower": mode}}
    assert risk(feeders, outages=outages)["load_lost_mw"] == pytest.approx(100 * unavailability(5))


@pytest.mark.parametrize(
    ("dependence", "lost_mw"),
    [
        ({"fails_to_trip": {"probability": 0.2}}, 0.2 * (100 + 100)),
        ({"unwanted_trip": {"defects_per_year": 0.5, "undetected_h": 4380}}, 0.2 * (100 + 10)),
        ({"cascading": [{"after": "line:0", "trips": ["line:2"], "probability": 0.3}]}, 0.3 * 10),
    ],
)
def test_a_fault_spreads_until_the_sound_elements_are_switched_in(feeders, dependence, lost_mw):
    outages = {"rates": [line_rates(0.01)["rates"][0] | {"elements": ["line:0"]}]}
    found = risk(feeders, outages=outages, dependence=dependence | {"switching_h": 0.5}, lead_time_h=1)
    # The faults of the last hour that are not yet switched, neglecting the 0.1 % chance that the line is out already.
    assert found["load_lost_mw"] == pytest.approx(lost_mw * FAILURES_PER_H * 0.5 * (1 - math.exp(-2)), rel=2e-3)
    assert found["energy_not_supplied_mwh"] == pytest.approx(0.5 * found["load_lost_mw"])


def test_a_line_in_maintenance_has_no_fault_that_could_spread(feeders):
    study = feeders | {"outages": {"rates": [line_rates(0.01)["rates"][0] | {"elements": ["line:0"]}]}}
    study |= {"dependence": {"fails_to_trip": {"probability": 0.2}}}
    assert risk(study, maintenance=[{"elements": ["line:0"], "until_h": 9}])["load_lost_mw"] == 0
    assert risk(study, maintenance=[{"elements": ["line:0"], "until_h": 4}])["load_lost_mw"] > 0


def test_an_uncertain_external_grid_draws_a_warning(feeders):
    errors = {"samples": 2, "errors": {"all": {"of": "generation", "sd_share": 0.1}}}
    assert "cannot make up" in run(feeders | {"forecast_errors": errors}).summary["warnings"][0]


def test_the_members_of_a_storm_forecast_strike_both_feeders_alike(feeders, tmp_path):
    members = [(0.75, 10), (0.25, 40)]
    storm = {"footprint": uniform_hazard(tmp_path, "gust_ms", members), "from_h": 1, "until_h": 9}
    fragility = {"storm": {"line_point": {"shape": 2, "scale_ms": 30}}}
    study = feeders | {"outages": line_rates(0), "storm": storm, "fragility": fragility}
    for lead_time_h, share, unrepaired in ((5, 0.5, 1), (33, 1, math.exp(-1))):
        broken = [(chance, unrepaired * (1 - math.exp(-share * (gust / 30) ** 2))) for chance, gust in members]
        expected = sum(chance * (100 * q**2 + 10 * q * (1 - q**2)) for chance, q in broken)
        assert risk(study, lead_time_h=lead_time_h)["load_lost_mw"] == pytest.approx(expected)
    with pytest.raises(gridrisk.InputError, match=r"sum to 0\.5, not to 1"):
        run(study, overrides={"storm.footprint": uniform_hazard(tmp_path, "gust_ms", [(0.5, 10)])})


@pytest.mark.parametrize(
    ("error", "sd_mw"), [({"of": "load"}, 10), ({"of": "generation", "technologies": ["wind"]}, 4)]
)
def test_forecast_errors_give_the_normal_shortfall(tmp_path, error, sd_mw):
    grid = write_grid(tmp_path / "grid", [("AB", 500)], {"B": 100}, [("A", "coal", 60, 62), ("A", "wind", 40, 90)])
    columns = {"wind": {"quantity": "available_mw", "technologies": ["wind"]}}
    study = {
        "grid": {"file": grid},
        "series": {"file": hourly_table(tmp_path / "hours.csv", wind=[40]), "columns": columns},
        "outages": line_rates(0),
        "forecast_errors": {"samples": 300, "errors": {"own": error | {"sd_share": 0.1}}},
    }
    found, expected = risk(study), sd_mw * stats.norm.pdf(2 / sd_mw) - 2 * stats.norm.sf(2 / sd_mw)
    assert abs(found["load_lost_mw"] - expected) < 4 * found["load_lost_mw_standard_error"] < expected / 2


def test_temperatures_follow_the_differential_equations():
    model, loading, ambient_c = ThermalSettings(ambient_c=20), np.array([0.6, 1.4, 1.4]), np.array([15.0, 20, 30])

    def settled(hour):
        gradient_k = 26 * loading[hour] ** 1.3
        return np.array([ambient_c[hour] + 52 * ((1 + 6 * loading[hour] ** 2) / 7) ** 0.8, 2 * gradient_k, gradient_k])

    top_oil_c, hot_spot_c = hourly_peaks_c(model, loading, ambient_c[:, None], Factors(*np.ones((5, 1))))
    now = settled(0)
    for hour in (1, 2):
        slope = lambda _, y, hour=hour: (settled(hour) - y) / [0.5 * 150, 2 * 7, 150 / 2]  # noqa: E731
        course = integrate.solve_ivp(slope, (0, 60), now, t_eval=np.arange(61), rtol=1e-8).y
        now = course[:, -1]
        peaks_c = course[0].max(), (course[0] + course[1] - course[2]).max()
        assert (top_oil_c[hour, 0], hot_spot_c[hour, 0]) == pytest.approx(peaks_c, abs=0.05)


def test_thermal_risk_while_the_other_transformer_is_maintained(tmp_path):
    grid = write_grid(tmp_path / "grid", [("BC", 500)], {"C": 100}, [("A", "external", 0, "")])
    write_csv(grid / "buses.csv", "id,voltage_kv", [("A", 400), ("B", 220), ("C", 220)])
    write_csv(
        grid / "transformers.csv", "id,hv_bus,lv_bus,rating_mva,vk_percent", [(i, "A", "B", 100, 12) for i in (0, 1)]
    )
    study = {
        "grid": {"file": grid},
        "series": {"file": hourly_table(tmp_path / "day.csv", load=[108] * 3, air=[25] * 3), "columns": LOAD},
        "maintenance": [{"elements": ["trafo:1"], "until_h": 24}],
        "thermal": {"ambient_column": "air", "ambient_sd_k": 0, "constants_sd_share": 0},
    }
    results = gridrisk.operational(study)
    critical = optimize.brentq(lambda k: 25 + 52 * ((1 + 6 * k**2) / 7) ** 0.8 + 26 * k**1.3 - 120, 0.5, 2)
    hot, idle = results.thermal.itertuples()
    assert abs(hot.probability - stats.norm.sf(critical, 1.08, 0.05 * 1.08)) < 4 * hot.standard_error
    assert (hot.transformer, idle.probability) == ("trafo:0", 0)
    assert "Transformer temperatures" in (results.folder / "report.html").read_text()


def test_ac_severities_match_pandapower():
    net = pandapower.networks.case9()
    study = {
        "grid": {"snapshots": {"normal": {}, "collapse": {"load_scale": 4}}},
        "capacities": [{"factor": 10}],
        "outages": line_rates(0),
        "maintenance": [{"elements": ["line:8"], "until_h": 2}],
        "response": {"power_flow": "ac", "reactive_limits": False},
        "severity": {"reference_loading": 0.6, "undervoltage_pu": 0.97, "overvoltage_pu": 1.0},
    }
    net.ext_grid["vm_pu"] = 1.04
    net.gen["vm_pu"] = 1.025
    normal, collapse = run(study, grid=net).risk.itertuples()
    net.line.loc[8, "in_service"] = False
    pandapower.runpp(net, lightsim2grid=False, numba=False)
    voltage_pu, loading = net.res_bus.vm_pu, net.res_line.loading_percent / 60
    expected = (
        loading[loading >= 1].sum(),
        (1 - voltage_pu[voltage_pu < 0.97]).sum(),
        (voltage_pu[voltage_pu > 1] - 1).sum(),
    )
    assert min(expected) > 0
    assert (normal.overload, normal.undervoltage, normal.overvoltage) == pytest.approx(expected, rel=1e-5)
    assert (normal.instability, collapse.instability, collapse.undervoltage) == (0, 1, 0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"out_now": ["line:9"]}, "out_now: .* 'line:9'"),
        ({"out_now": ["bus:B"]}, "has no rate and repair time"),
        ({"markov": "first_order", "out_now": ["line:0"], "lead_time_h": 20}, "negative probability"),
        ({"dependence": {"unwanted_trip": {"probability": 0.6}}}, "sum to more than 1"),
        ({"multi_state": {"line:0": {"states": {"a": 1, "b": 0}, "rates_per_year": {"b": {"a": -1}}}}}, "greater than"),
        (
            {"multi_state": {"line:0": {"states": {"a": 1, "b": 1}, "rates_per_year": {}, "now": {"a": 0.9}}}},
            "sum to 0.9",
        ),
        ({"thermal": {"ambient_c": 20}}, "needs a series"),
    ],
)
def test_bad_input_is_named(feeders, keys, message):
    with pytest.raises(gridrisk.InputError, match=message):
        run(feeders | keys)


def test_a_severity_factor_of_the_wrong_shape_is_refused(feeders):
    with pytest.raises(gridrisk.InputError, match="'mine' must return one finite number"):
        run(feeders, severities={"mine": lambda effects: effects.loading})


def test_ieee39_turns_from_overload_to_instability_as_load_rises(cli, tmp_path):
    study = ROOT / "configs" / "ieee39-operational.yaml"
    status, _, err = cli("operational", study, "--out", tmp_path, "--set", "contingencies.min_probability=1e-6")
    assert status == 0, err
    assert (tmp_path / "report.html").exists()
    found = figures.OperationalResults(tmp_path).risk
    assert found["load_mw"].tolist() == pytest.approx(np.linspace(1, 2, 11) * 6254.23)
    assert found["overload"].is_monotonic_increasing
    assert found["instability"].iloc[-1] > 100 * found["instability"].iloc[0]


def test_every_pair_of_swiss_outages(data):
    grid = {"file": "data:grids/pantagruel-switzerland.json"}
    results = run({"grid": grid, "contingencies": {"order": 2}}, workers=1)
    count = len(results.components)
    assert count > 200
    assert results.summary["power_flows"] == 1 + count + math.comb(count, 2)
    assert results.summary["left_out_probability"] < 1e-6
