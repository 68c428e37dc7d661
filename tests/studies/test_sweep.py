import json

import numpy as np
import pandapower as pp
import pytest
import xarray as xr

import gridrisk
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.studies.sweep.run import Sweep
from gridrisk.studies.variants import paired
from gridrisk.studies.variants.tasks import VariantSimulations
from tests.simulate.cascade.test_coupling import write_ict
from tests.support.studies import NOTHING_RANDOM, TWO_FEEDERS, storm_study, uniform_hazard, write_grid

ERROR, HOURS, PRICE = (
    "cascade.operator.error_probability",
    "restoration.repairs.line_point.mean_h",
    "restoration.value_of_lost_load_per_mwh",
)


def feeders(folder, sweep, years=20_000):
    """One storm a year. It costs 30 MW, or 130 MW if the operator errs, which happens one time in five."""
    grid = write_grid(folder / "grid", [("AB", 100), ("AB", 100)], {"B": 130}, cables=(1,))
    cascade = NOTHING_RANDOM | {"operator": {"error_probability": 0.2}}
    return storm_study(folder, grid, 1, years=years, cascade=cascade, sweep=sweep)


def spur(folder, sweep):
    """Each storm darkens 1 MW for exactly the repair time, so its cost is hours times price."""
    restoration = {"switching_h": 0, "repairs": {"line_point": {"variation": 0, "cost": 0}}}
    grid = write_grid(folder / "grid", [("AB", 100)], {"B": 1})
    return storm_study(folder, grid, 1, years=5, restoration=restoration, sweep=sweep | {"metrics": ["cost"]})


def run(study, folder, **options):
    return gridrisk.sweep(study, folder / "out", report=False, **options)


def test_a_paired_change_is_exact_within_its_far_narrower_interval(tmp_path):
    dataset = run(feeders(tmp_path, {"variants": {"worse": {ERROR: 0.21}, "same": {}}}), tmp_path).dataset
    worse = dataset.sel(variant="worse", hazard="all")
    error = 100 * np.sqrt(0.01 / 20_000)  # only the events in which the operator now errs differ
    value, lower, upper = worse.load_lost_mw_expected_annual_change.to_numpy()
    assert value == pytest.approx(1.0, abs=4 * error)
    assert (upper - lower) / 2 == pytest.approx(1.96 * error, rel=0.2)
    value, lower, upper = worse.load_lost_mw_frequency_change.sel(load_lost_mw_threshold=130).to_numpy()
    assert (upper - lower) / 2 == pytest.approx(1.96 * np.sqrt(value / 20_000), rel=1e-3)
    assert np.abs(dataset.load_lost_mw_frequency_change.sel(variant="same")).max() < 1e-9


def test_a_grid_has_a_dimension_for_each_parameter_and_equals_plain_runs(tmp_path):
    study = feeders(tmp_path, {"parameters": {ERROR: [0, 0.5], "grid.snapshots.base.load_scale": [0.9, 1, 1.1]}}, 500)
    expected = run(study, tmp_path).dataset.energy_not_supplied_mwh_expected_annual.sel(hazard="all", bound="value")
    assert expected.sizes == {ERROR: 2, "grid.snapshots.base.load_scale": 3}
    point = {ERROR: 0.5, "grid.snapshots.base.load_scale": 1.1}
    alone = gridrisk.run(study, overrides=point, report=False).events
    assert expected.sel(point) == pytest.approx(alone.energy_not_supplied_mwh.sum() / 500)


def test_a_logic_tree_keeps_model_uncertainty_apart_from_sampling_error(tmp_path):
    branches = {"values": [0, 0.5, 1], "weights": [0.1, 0.6, 0.3]}
    tree = run(feeders(tmp_path, {"parameters": {ERROR: branches}}), tmp_path).dataset
    at_130 = tree.sel(hazard="all", load_lost_mw_threshold=130)
    error = np.sqrt((0.5 * 0.9**2 + 0.5 * 0.3**2) / 20_000)  # an event counts 0.9 or 0.3, by the operator's draw
    value, _, upper = at_130.load_lost_mw_mean_frequency.to_numpy()
    assert (value, upper - value) == (pytest.approx(0.6, abs=4 * error), pytest.approx(1.96 * error, rel=0.03))
    assert at_130.load_lost_mw_fractile_frequency.to_numpy() == pytest.approx([0, 0.5, 0.5, 1, 1], abs=0.03)


def test_sobol_indices_of_a_product_of_two_uniforms(tmp_path):
    parameters = {HOURS: {"low": 1, "high": 19}, PRICE: {"low": 5, "high": 15}}
    dataset = run(spur(tmp_path, {"method": "sobol", "samples": 64, "parameters": parameters}), tmp_path).dataset
    alone = np.array([18**2, 10**2]) / 12 * 10**2  # a factor's variance times the other's mean squared
    joint = 18**2 / 12 * 10**2 / 12
    indices, total = dataset.sel(hazard="all", bound="value"), alone.sum() + joint
    assert indices.cost_sobol_first.to_numpy() == pytest.approx(alone / total, abs=0.05)
    assert indices.cost_sobol_total.to_numpy() == pytest.approx((alone + joint) / total, abs=0.05)


def test_morris_finds_the_slope_and_the_idle_parameter(tmp_path):
    parameters = {PRICE: {"low": 0, "high": 7}, "restoration.crews": {"low": 1, "high": 4, "spacing": "whole"}}
    dataset = run(spur(tmp_path, {"method": "morris", "samples": 4, "parameters": parameters}), tmp_path).dataset
    found = dataset.sel(hazard="all", bound="value")
    per_price = found.baseline_cost_expected_annual.item() / 10_000
    assert found.cost_morris_mu_star.to_numpy() == pytest.approx([7 * per_price, 0])
    assert "cost_swing" not in dataset


def test_a_latin_hypercube_fills_every_stratum(tmp_path):
    dataset = run(
        spur(tmp_path, {"samples": 6, "parameters": {PRICE: {"low": 1, "high": 1e6, "spacing": "log"}}}), tmp_path
    ).dataset
    assert sorted(np.log10(dataset[PRICE].to_numpy()).astype(int)) == list(range(6))
    assert (dataset.cost_expected_annual.sel(hazard="all", bound="value") / dataset[PRICE]).std() < 1e-4


def test_variants_do_not_repeat_what_they_share(tmp_path):
    variants = {"operator": {ERROR: 0.5}, "towers": {"fragility.storm.line_point.scale_ms": 99}}
    study = feeders(tmp_path, {"variants": variants}, years=10)
    study["hazards"]["earthquake"] = uniform_hazard(tmp_path / "quakes", "pga_g", [(1.0, 0.4)])
    tasks = VariantSimulations(Sweep(Sweep.plan_for(study, {})).build(), tmp_path).tasks
    assert [(task.chunk.hazard, task.variants) for task in tasks] == [
        ("earthquake", (0, 1)),  # the towers change no earthquake
        ("storm", (0, 1)),  # the operator meets the same failures
        ("storm", (2,)),
    ]


def test_shards_and_a_resumed_sweep_give_the_same_dataset(tmp_path):
    study = feeders(tmp_path, {"parameters": {"fragility.storm.line_point.scale_ms": [20, 40, 80]}}, years=300)
    whole = run(study, tmp_path / "whole").dataset
    for shard in ("1/2", "2/2"):
        assert run(study, tmp_path, shard=shard) is None
    xr.testing.assert_identical(gridrisk.merge(tmp_path / "out", report=False).dataset, whole)
    next((tmp_path / "out").rglob("*.parquet")).unlink()
    xr.testing.assert_identical(run(study, tmp_path).dataset, whole)


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"parameters": {"cascade.operater": [1]}}, "sweep.parameters: cascade.operater: unknown key"),
        ({"variants": {"odd": {ERROR: 1.5}}}, "sweep.variants.odd: .*less than or equal to 1"),
        ({"parameters": {ERROR: {"low": 0.5, "high": 2}}}, "less than or equal to 1"),
        ({"parameters": {"grid.snapshots.base.load_scale": [1, 9]}}, "load_scale=9.*overloaded"),
        ({"parameters": {"seed": [1, 2, 3]}, "max_variants": 2}, "3 variants are more than"),
        ({"parameters": {"seed": {"values": [1, 2], "weights": [0.5, 0.6]}}}, "sum to 1.1"),
        ({"variants": {"bare": {"restoration": None}}}, "needs the restoration block"),
        ({"parameters": {"restoration.crews": {"low": 1, "high": 5}}}, "^[^\n]*spacing: whole'.$"),
        ({"parameters": {"restoration.crews": {"low": 1.2, "high": 1.8, "spacing": "whole"}}}, "no whole number"),
        ({"parameters": {"seed": [1, 2, 3, 4, 5]}, "method": "morris"}, "4 even levels"),
        ({"parameters": {"years.x": [1]}}, "years has no entry 'x'"),
        ({"variants": {"exact": {"sampling.precision.relative_error": 0.1}}}, "fixed number of years"),
        (None, "no 'sweep' block"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_runs(tmp_path, sweep, message):
    with pytest.raises(gridrisk.InputError, match=message):
        run(feeders(tmp_path, sweep), tmp_path)
    assert not (tmp_path / "out").exists()


def test_a_variant_does_not_write_into_an_override_that_others_share(tmp_path):
    study = feeders(tmp_path, {"variants": {"1.1": {ERROR: 1}, "1.10": {"name": "same"}}}, years=100)
    table = run(study, tmp_path, overrides={"cascade": study["cascade"]}).variants.set_index("variant")
    assert not table.change["1.10"].any()
    assert table.change["1.1"].all()


def test_more_years_may_group_the_variants_differently(tmp_path):
    study = feeders(tmp_path, {"variants": {"long": {"years": 200_000, ERROR: 1}}}, 100_000) | {"restoration": None}
    study["hazards"]["storm"] = uniform_hazard(tmp_path, "gust_ms", [(0.6, 30)])
    first, extended = (run(study, tmp_path, overrides={"years": n}).variants for n in (100_000, 200_000))
    assert extended.query("variant == 'long'").expected_annual.equals(first.query("variant == 'long'").expected_annual)


def test_variants_of_another_seed_are_not_paired(tmp_path):
    dataset = run(feeders(tmp_path, {"variants": {"other": {"seed": 2}}}, 5000), tmp_path).dataset
    value, _, upper = dataset.lines_out_frequency_change.sel(variant="other", hazard="all", lines_out_threshold=1)
    assert (upper - value).item() == pytest.approx(1.96 * np.sqrt(2 / 5000), rel=0.05)


@pytest.mark.parametrize("is_included", [False, True])
def test_a_key_means_the_same_in_an_included_file(tmp_path, is_included):
    rule_key = "fragility.storm.rules.0.curve.scale_ms"
    variants = {
        "in a list": {rule_key: 7},
        "nested": {"cascade": {"hidden_failure": {"probability": 0.5}}},
        "other model": {"fragility.storm.line_point": {"model": "lognormal", "median_ms": 40, "dispersion": 0.2}},
        "off": {"ict": None, "ict.backup_failure_probability": 1},
        "on": {"ict.backup_failure_probability": 1, "ict": {}},
    }
    study = feeders(tmp_path, {"variants": variants}) | {"ict": write_ict(tmp_path, ["AB"])}
    study["fragility"]["storm"]["rules"] = [
        {"applies_to": "line_point", "assets": ["line:0"], "curve": {"shape": 1, "scale_ms": 5}}
    ]
    if is_included:
        (tmp_path / "base.yaml").write_text(json.dumps(study, default=str))
        study = {"include": str(tmp_path / "base.yaml")}
    unchanged, in_a_list, nested, other, off, on = Sweep.plan_for(study, {}).variants
    assert [own.fragility.storm.rules[0].curve.scale_ms for own in (unchanged, in_a_list, nested)] == [5, 7, 5]
    assert (nested.cascade.hidden_failure.probability, nested.cascade.operator.error_probability) == (0.5, 0.2)
    assert other.fragility.storm.line_point.model == "lognormal"
    assert (off.ict, on.ict.backup_failure_probability) == (None, 1)


def test_the_swing_of_a_sampled_list_is_between_its_values(tmp_path):
    prices = {"values": np.array([1, 101]), "weights": [0.875, 0.125]}
    dataset = run(
        spur(tmp_path, {"method": "latin_hypercube", "samples": 8, "parameters": {PRICE: prices}}), tmp_path
    ).dataset
    least, most = dataset.cost_swing.sel(hazard="all").squeeze().to_numpy()
    assert most / least == pytest.approx(101)


def test_a_longer_catalogue_is_paired_with_the_years_that_it_shares():
    """Of n and 2n years of unit variance, the mean has the variance 5 / 8n, and the difference 1 / 2n."""
    n, loss = 5000, 10 + np.random.default_rng(1).standard_normal(10_000)
    short, long = ({"storm": Losses(loss[:k], np.ones(k), np.arange(1, k + 1), k)} for k in (n, 2 * n))
    for factors, variance in (((0.5, 0.5), 5 / 8), ((1, -1), 1 / 2)):
        value, _, upper = paired.expected_annual(list(zip(factors, (short, long), strict=True)), "all")
        assert value == pytest.approx(np.dot(factors, [loss[:n].mean(), loss.mean()]))
        assert upper - value == pytest.approx(1.96 * np.sqrt(variance / n), rel=0.03)


def test_the_samples_of_a_scenario_are_binomial():
    hit, ones = np.arange(1, 91), np.ones(90)
    losses = Losses(ones, ones, hit, 100, event=ones.astype(int), is_scenario=True)
    assert np.ravel(paired.frequency([(1.0, {"storm": losses})], "all", ones[:1])) == pytest.approx([0.9, 0.03])


def test_a_grid_from_memory_stays_with_the_results():
    network, overrides = pp.from_json(TWO_FEEDERS / "grid.json"), {"years": 20, "sweep.parameters": {"seed": [2]}}
    results = gridrisk.sweep(TWO_FEEDERS / "study.yaml", grid=network, overrides=overrides, report=False)
    assert gridrisk.sweep(results.folder / "study.yaml", results.folder, report=False).variants.equals(results.variants)


def test_check_builds_the_variants_and_the_measures(tmp_path):
    study = spur(tmp_path, {"parameters": {PRICE: [1, 2]}}) | {"hardening": {"measures": {"it": {"price": 1}}}}
    findings = gridrisk.check(study, overrides={"hardening.measures.it.bury": ["line:0"]}).findings
    assert (findings["Sweep"], findings["Hardening"]) == ("variants checked: 2", "measures checked: 1")
    with pytest.raises(gridrisk.InputError, match="line:9"):
        gridrisk.check(study, overrides={"hardening.measures.it.bury": ["line:9"]})
    with pytest.raises(gridrisk.InputError, match="operater: unknown key"):
        gridrisk.check(spur(tmp_path, {"parameters": {"cascade.operater": [1, 2]}}))
