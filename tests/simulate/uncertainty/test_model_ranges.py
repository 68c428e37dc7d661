"""One line feeds 10 MW. One storm a year breaks it with the probability 1 − exp(−30 / scale_ms)."""

import numpy as np
import pytest
from scipy.special import ndtri

import gridrisk
from gridrisk.simulate.uncertainty.fractiles import ModelRange, model_curves, model_figures
from tests.support.studies import storm_study, write_grid

SCALE = "fragility.storm.line_point.scale_ms"
ENDS = ["model_lower", "model_upper", "model_mean"]
TREE = {SCALE: {"values": [100, 300, 900], "weights": [0.2, 0.5, 0.3]}}
FIXED_REPAIRS = {"value_of_lost_load_per_mwh": 100, "repairs": {"line_point": {"variation": 0, "cost": 0}}}


def spur(folder, parameters, years=20_000, restoration=None, **block):
    grid = write_grid(folder / "grid", [("AB", 99)], {"B": 10})
    uncertainty = {"parameters": parameters, "defaults": False, **block}
    return storm_study(folder, grid, 0.1, years, restoration=restoration, drivers=None, uncertainty=uncertainty)


def run(study, out=None, **options):
    return gridrisk.run(study, out, **{"workers": 1, "report": False} | options)


def headline(results, metric="load_lost_mw"):
    return results.summary["hazards"]["all"]["metrics"][metric]


def ends(estimate):
    return [estimate[end] for end in ENDS]


def chance(scale_ms):
    return -np.expm1(-30 / np.asarray(scale_ms))


def test_a_tree_has_its_exact_fractiles_and_leaves_the_rest_alone(tmp_path):
    study = spur(tmp_path, TREE)
    results, plain = run(study), run(study | {"uncertainty": None})
    exact = np.array([chance(900), chance(100), chance([100, 300, 900]) @ [0.2, 0.5, 0.3]])
    row = results.curves.query("hazard == 'all' and metric == 'load_lost_mw'").iloc[0]
    assert row[ENDS].tolist() == pytest.approx(exact, rel=0.12)  # three standard errors of the least
    assert ends(headline(results)["expected_annual"]) == pytest.approx(10 * exact, rel=0.12)
    assert ends(headline(results)["return_periods"]["100"]) == [10, 10, 10]
    assert results.events.equals(plain.events)
    assert results.curves.drop(columns=ENDS).equals(plain.curves)


def test_two_lognormal_keys_give_a_lognormal_loss_and_are_ranked(tmp_path):
    """Cost is the repair time times the value of lost load. A third key has no effect."""
    parameters = {
        "restoration.repairs.line_point.mean_h": {"low": 5, "high": 20, "distribution": "lognormal"},
        "restoration.value_of_lost_load_per_mwh": {"low": 100 / 3, "high": 300, "distribution": "lognormal"},
        "restoration.battery_h": {"low": 1, "high": 20},
    }
    results = run(spur(tmp_path, parameters, 3000, FIXED_REPAIRS))
    cost, reach = headline(results, "cost")["expected_annual"], np.hypot(np.log(2), np.log(3))
    exact = np.exp([-reach, reach, (reach / ndtri(0.95)) ** 2 / 2])
    error = 0.2 * reach / ndtri(0.95)  # of a fractile of thirty models
    assert np.log(ends(cost) / exact / cost["value"]) == pytest.approx([0, 0, 0], abs=2 * error)
    energy = headline(results, "energy_not_supplied_mwh")
    assert np.array(ends(energy["expected_annual"])[:2]) / energy["expected_annual"]["value"] == pytest.approx([0.5, 2])
    assert ends(energy["return_periods"]["100"])[:2] == pytest.approx([50, 200], rel=1e-3)
    load = headline(results)["expected_annual"]
    assert ends(load) == pytest.approx([load["value"]] * 3)
    first, *others = results.summary["uncertainty"]["assumptions"]
    assert (first["name"], first["variance_share"]) == (
        "restoration.repairs.line_point.mean_h",
        pytest.approx(1, abs=0.01),
    )
    assert max(own["variance_share"] for own in others) < 0.005


def test_the_fractiles_are_those_of_a_sweep_of_every_branch(tmp_path):
    tree = {
        SCALE: {"values": [60, 150], "weights": [0.4, 0.6]},
        "restoration.crews": {"values": [1, 3], "weights": [0.5, 0.5]},
    }
    study = spur(tmp_path, tree, 20_000, FIXED_REPAIRS)
    study["grid"]["file"] = str(
        write_grid(tmp_path / "star", [("AB", 99), ("AC", 99), ("AD", 99)], dict.fromkeys("BCD", 5))
    )
    swept = gridrisk.sweep(study | {"sweep": {"parameters": tree}}, workers=1, report=False).dataset.sel(hazard="all")
    exact = swept.energy_not_supplied_mwh_fractile_expected_annual.sel(fractile=[0.05, 0.95]).to_numpy().tolist()
    exact.append(float(swept.energy_not_supplied_mwh_mean_expected_annual.sel(bound="value")))
    for effort, tolerance in ((1, 0.06), (4, 1e-3)):
        results = run(study, overrides={"uncertainty.effort": effort})
        assert ends(headline(results, "energy_not_supplied_mwh")["expected_annual"]) == pytest.approx(
            exact, rel=tolerance
        )


@pytest.mark.parametrize("spread", [0.0, 0.3])
def test_noise_does_not_widen_the_range(spread):
    """Thirty models each count some twenty events of their own, which alone gives a spread of 22 %."""
    true, weights = 1 + spread * ndtri((np.arange(30) + 0.5) / 30), np.full(30, 1 / 30)
    tried = np.random.default_rng(3).poisson(np.append(1, true)[:, None, None] * 20 / 16, (31, 16, 400)).astype(float)
    raw, found = ModelRange.of(tried[1:].sum(axis=1), weights), model_figures(tried, tried[0].sum(axis=0), weights)
    lower, upper, _ = ModelRange.of(found.values, weights)
    exact = 20 * 2 * ndtri(0.95) * spread
    assert np.median(raw.model_upper - raw.model_lower) > exact + 4
    assert np.median(upper - lower) == pytest.approx(exact, abs=2)


def test_in_a_thin_tail_a_mild_model_stays_below_the_studys_own():
    """Only the severe model reaches the upper threshold, and in one group of years."""
    tried = np.zeros((3, 16, 2))
    tried[:, :, 0], tried[2, 0, 1] = [[2], [1], [20]], 20
    mild, severe = model_curves(tried, np.array([32, 0.1]), np.full(2, 0.5)).values
    assert (mild.tolist(), severe[1]) == (pytest.approx([16, 0.05]), pytest.approx(20, rel=0.1))


def test_shards_resumes_and_the_folders_own_study_give_the_same(tmp_path):
    study = spur(tmp_path, TREE, 110_000) | {"cascade": {}}
    study["uncertainty"] |= {"defaults": True, "models": 10}
    whole, out = run(study, tmp_path / "whole"), tmp_path / "shards"
    assert len(whole.summary["uncertainty"]["assumptions"]) == 3
    for shard in ("2/2", "1/2"):
        run(study, out, shard=shard)
    min((out / "chunks").iterdir()).write_bytes(b"cut short")
    assert gridrisk.merge(out, report=False).summary == whole.summary
    assert run(out / "study.yaml", out).curves.equals(whole.curves)


def test_a_run_too_short_to_tell_says_so(tmp_path, cli):
    results = run(
        spur(tmp_path, {SCALE: [1e4, 2e4]}, 5)
        | {"fragility": {"storm": {"line_point": {"shape": 1, "scale_ms": 9e4}}}},
        tmp_path / "out",
    )
    assert ends(headline(results)["expected_annual"]) == [None] * 3
    assert "too few losses" in cli("report", results.folder, "--all-metrics")[1]


def test_the_terminal_and_the_report_lead_with_the_range(tmp_path, cli):
    results = run(spur(tmp_path, {SCALE: TREE[SCALE] | {"narrowed_by": "a survey"}}, 2000), tmp_path / "out")
    printed, page = cli("report", results.folder, "--all-metrics")[1], (results.folder / "report.html").read_text()
    assert printed.index("Among the models") < printed.index("Sampling error")
    assert "a survey" in printed
    assert page.index("a survey") < page.index("Events with a loss")


def test_the_terminal_explains_a_figure_without_a_range(tmp_path, cli):
    prices = {"restoration.value_of_lost_load_per_mwh": [50, 200]}  # they move the cost alone
    results = run(spur(tmp_path, prices, 2000, FIXED_REPAIRS), tmp_path / "out")
    printed = cli("report", results.folder, "--all-metrics")[1]
    assert ("Load is lost - once in" in " ".join(printed.split()), "A dash means" in printed) == (True, True)


def test_a_measure_pays_in_the_models_in_which_it_avoids_enough(tmp_path):
    """Burying avoids 10,000 in each storm that would break the line: 2,592, 952 or 328 a year."""
    measures = {name: {"price": price, "bury": ["line:0"]} for name, price in (("cheap", 600), ("dear", 1500))}
    hardening = {"measures": measures, "discount_rate": 0, "horizon_years": 1}
    study = spur(tmp_path, TREE, 10_000, FIXED_REPAIRS) | {"hardening": hardening}
    results = gridrisk.harden(study, workers=1)
    table = results.measures.set_index("measure")
    assert table.chance_of_paying.to_dict() == {"cheap": 0.7, "dear": 0.2}
    assert table.net_present_value_model_upper["dear"] == pytest.approx(10_000 * chance(100) - 1500, abs=250)
    assert "pays in 70 %" in (results.folder / "report.html").read_text()
