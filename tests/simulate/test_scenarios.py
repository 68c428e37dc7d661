"""Chosen failures on grids whose answers are worked out by hand."""

import pandapower
import pytest

import gridrisk
from gridrisk import InputError
from tests.support.studies import TWO_FEEDERS, storm_study

STUDY = TWO_FEEDERS / "study.yaml"


@pytest.fixture
def three_windings():
    """Bus 0 feeds 50 MW at bus 2 and 20 MW at bus 3 through a transformer at bus 1. A line backs bus 3 up."""
    net = pandapower.create_empty_network()
    for number, kv in enumerate((220, 220, 110, 20, 20)):
        pandapower.create_bus(net, kv, geodata=(7 + 0.01 * (number > 0) + 0.01 * (number > 3), 47))
    pandapower.create_ext_grid(net, 0)
    pandapower.create_line_from_parameters(net, 0, 1, 1.2, 0, 0.3, 0, 1, type="cs")
    pandapower.create_line_from_parameters(net, 4, 3, 1.2, 0, 0.3, 0, 1)
    pandapower.create_transformer3w_from_parameters(net, 1, 2, 3, 220, 110, 20, 100, 80, 15, 9, 9, 9, 0, 0, 0, 0, 0)
    pandapower.create_loads(net, [2, 3], [50, 20])
    pandapower.create_sgen(net, 4, 10)
    return net


@pytest.mark.parametrize(
    ("fail", "direct", "lost_mw"),
    [
        (["line:1"], 0, 20),  # the low-voltage winding then carries 20 of 15 MW, and trips
        (["line:1", "trafo3w:0/mv"], 1, 70),
        (["bus:2"], 1, 50),
        (["trafo3w:0"], 1, 70),
        (["substation:1"], 1, 70),
    ],
)
def test_a_transformer_is_out_once_whichever_windings_are(three_windings, fail, direct, lost_mw):
    metrics = gridrisk.scenario(three_windings, fail).metrics
    assert [metrics[name] for name in ("transformers_out", "transformers_direct")] == [1, direct]
    assert metrics["load_lost_mw"] == lost_mw


def test_a_tripped_winding_counts_towards_its_transformers_outages(three_windings, tmp_path):
    study = storm_study(tmp_path, "", 1, years=50)
    results = gridrisk.run(study, grid=three_windings, report=False)
    transformer = results.assets.set_index("asset").loc["trafo3w:0"]
    assert (transformer.failure_frequency, transformer.outage_frequency) == (0, len(results.events) / 50)
    assert results.events.transformers_out.sum() == len(results.events) > 0


def test_energy_and_cost_follow_from_the_mean_repair_time():
    """All 130 MW are lost until the tripped feeder is closed after 1 h, and 25 MW until the repair after 10 h."""
    metrics = gridrisk.scenario(TWO_FEEDERS / "grid.json", ["line:0", "line:0"]).metrics
    energy_mwh = 130 * 1 + 25 * 9
    expected = {"energy_not_supplied_mwh": energy_mwh, "outage_duration_h": 10, "cost": 1e4 * energy_mwh + 50e3}
    assert {name: metrics[name] for name in expected} == pytest.approx(expected)


def test_a_scenario_follows_the_studys_restoration():
    """One crew mends one feeder in 4 h, and the other by 8 h."""
    keys = {"restoration": {"crews": 1, "repairs": {"line_point": {"mean_h": 4}}}}
    metrics = gridrisk.scenario(STUDY, ["line:0", "line:1"], overrides=keys).metrics
    assert metrics["energy_not_supplied_mwh"] == pytest.approx(130 * 4 + 25 * 4)
    assert gridrisk.scenario(STUDY).metrics["cost"] == 0
    assert "cost" not in gridrisk.scenario(STUDY, ["line:0"], overrides={"restoration": None}).metrics


@pytest.mark.parametrize(("block", "fix"), [("operator", "error_probability: 1"), ("hidden_failure", "probability: 0")])
def test_null_does_not_pass_for_no_operator_or_no_hidden_failures(block, fix):
    with pytest.raises(InputError, match=f"cascade.{block}: is empty.*{fix}"):
        gridrisk.scenario(STUDY, overrides={f"cascade.{block}": None})


def test_a_network_is_no_study_and_a_number_no_element(three_windings):
    with pytest.raises(InputError, match=r"^This is a grid"):
        gridrisk.run(three_windings)
    with pytest.raises(InputError, match=r"--fail 3: .* no such element"):
        gridrisk.scenario(three_windings, [3])
