import json

import numpy as np
import pytest
from scipy import optimize

import gridrisk
from gridrisk.files.yaml import to_yaml
from tests.support.areas import area_study, station
from tests.support.studies import ROOT, storm_study, write_csv, write_grid
from validation.records import nova_scotia

CURVE = "distribution.outages.storm.curve"
START = {"median_ms": 90.0, "shape": 3.0}


def share(gust_ms, median_ms, shape, factor=1.0):
    return -np.expm1(-np.log(2) * (gust_ms / median_ms) ** shape * factor)


def fit(folder, gusts_ms, faults, keys, curve=START, **options):
    study = area_study(folder, dict(enumerate(gusts_ms)), curve)
    record = write_csv(folder / "record.csv", "event,metric,value", [(i, "faults", n) for i, n in enumerate(faults)])
    return gridrisk.hindcast(study, record, calibrate=keys, report=False, **options)


def poisson_fit(gusts_ms, faults):
    def loss(logs):
        mean = 400 * share(gusts_ms, *np.exp(logs))
        return (mean - faults * np.log(mean)).sum()

    return np.exp(optimize.minimize(loss, np.log([45, 5]), method="Nelder-Mead", options={"xatol": 1e-6}).x)


@pytest.mark.parametrize("events", [6, 60])
def test_each_event_is_predicted_by_the_fit_to_the_others(tmp_path, events):
    random, gusts_ms = np.random.default_rng(events), np.linspace(24, 40, events)
    faults = random.binomial(400, share(gusts_ms, 45, 5, random.lognormal(0, 0.3, events)))
    results = fit(tmp_path, gusts_ms, faults, ["median_ms", "curve.shape"])
    exact = np.array([poisson_fit(np.delete(gusts_ms, row), np.delete(faults, row)) for row in range(events)])
    left_out = results.table("left_out").astype({"event": int}).sort_values("event")
    assert left_out.iloc[:, 1:].to_numpy() == pytest.approx(exact, rel=0.015)
    assert results.hindcast["mean"].to_numpy() == pytest.approx(400 * share(gusts_ms, *exact.T), rel=0.04)
    log_sd = [key["log_sd"] for key in results.summary["calibration"]["keys"].values()]
    assert log_sd == pytest.approx(np.log(exact).std(axis=0) * np.sqrt(events - 1), rel=0.15)


def test_the_true_keys_are_found_and_the_ranges_cover(tmp_path):
    random = np.random.default_rng(3)
    gusts_ms = random.uniform(22, 38, 200)
    faults = random.binomial(400, share(gusts_ms, 45, 6, random.lognormal(-0.32, 0.8, 200)))
    results = fit(
        tmp_path, gusts_ms, faults, "median_ms,curve.shape,curve.event_scatter", START | {"event_scatter": 0.3}
    )
    for key, truth in zip(results.summary["calibration"]["keys"].values(), (45, 6, 0.8), strict=True):
        assert abs(np.log(key["value"] / truth)) < 3 * key["log_sd"] < 0.5
    assert results.summary["scores"][0]["coverage_sharing_ties"] == pytest.approx(0.9, abs=4 * np.sqrt(0.09 / 200))


def test_a_key_of_scatter_settles_where_its_score_is_rough():
    files, curve = ROOT / "configs" / "hindcast", {"median_ms": 55, "shape": 5, "event_scatter": 0.8}
    study = {
        "hazards": {"storm": {"model": "stations", "readings": files / "gusts.csv", "event_threshold": 20}},
        "distribution": {"areas": files / "towns.csv", "outages": {"storm": {"curve": curve}}},
    }
    keys = "median_ms,curve.shape,curve.event_scatter,mean_h"
    assert gridrisk.hindcast(study, files / "faults.csv", calibrate=keys, report=False).summary["warnings"] == []


def test_a_key_of_the_grid_is_fitted_too(tmp_path):
    study = storm_study(tmp_path, write_grid(tmp_path / "grid", [("AB", 100)] * 20, {"B": 10}), 0.02)
    study["hazards"]["storm"] = station(tmp_path, dict.fromkeys("abc", 30))
    rows = [(event, "lines_direct", count) for event, count in zip("abc", (4, 6, 8), strict=True)]
    record = write_csv(tmp_path / "record.csv", "event,metric,value", rows)
    results = gridrisk.hindcast(study, record, calibrate="line_point.scale_ms", report=False)
    assert results.hindcast["mean"].tolist() == pytest.approx([7, 6, 5], rel=0.08)


def test_the_block_is_included_and_its_events_are_never_scored_again(tmp_path, cli):
    study = area_study(tmp_path, {"a": 25, "b": 30, "c": 35, "new": 33}, START)
    (tmp_path / "study.yaml").write_text(to_yaml(study))
    rows = [("a", "faults", 15), ("b", "faults", 35), ("c", "faults", 70), ("new", "faults", 50)]
    arguments = [
        "--observed",
        write_csv(tmp_path / "old.csv", "event,metric,value", rows[:3]),
        "--out",
        tmp_path / "fit",
    ]
    status, out, _ = cli("hindcast", tmp_path / "study.yaml", *arguments, "--calibrate", f"{CURVE}.median_ms")
    assert (status, "fitted without it" in out, "without the hazard" in out) == (0, True, True)
    fitted = json.loads((tmp_path / "fit" / "summary.json").read_text())["calibration"]["keys"][f"{CURVE}.median_ms"]
    study["include"] = str(tmp_path / "fit" / "calibrated.yaml")
    assert "does not use the fitted value" in gridrisk.check(study).warnings[0]
    del study["distribution"]["outages"]
    record = write_csv(tmp_path / "all.csv", "event,metric,value", rows)
    for source in (study, tmp_path / "fit" / "calibrated-study.yaml"):
        results = gridrisk.hindcast(source, record, report=False)
        assert results.hindcast["mean"][3] == pytest.approx(400 * share(33, fitted["value"], 3), rel=0.01)
        assert (results.hindcast.in_sample.tolist(), results.summary["scores"][0]["rows"]) == ([True] * 3 + [False], 1)


@pytest.mark.parametrize(
    ("key", "events", "message"),
    [
        ("median_ms", 2, "at least 3 events"),
        ("shape", 3, "could mean"),
        (f"{CURVE}.median", 3, f"Did you mean '{CURVE}.median_ms'"),
        (CURVE, 3, "is a block"),
        ("local_scatter", 3, "Give it one above zero"),
        ("seed", 3, "any positive number"),
        ("distribution.restoration.mean_h", 3, "no effect"),
    ],
)
def test_a_key_that_cannot_be_fitted_is_refused(tmp_path, key, events, message):
    with pytest.raises(gridrisk.InputError, match=message):
        fit(tmp_path, [30] * events, [9] * events, key)


def test_gusts_explain_two_fifths_of_nova_scotias_deviance_out_of_sample(tmp_path, data):
    data / "events/nova-scotia/derived-storms.csv"
    case = nova_scotia.prepare(tmp_path)
    (scores,) = gridrisk.hindcast(case.study, case.observed, calibrate=case.keys, report=False).summary["scores"]
    assert scores["deviance_explained"] > 0.4
    assert scores["coverage"] == pytest.approx(0.9, abs=0.06)
