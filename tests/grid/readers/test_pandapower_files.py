"""pandapower's files give the result of the network that was saved, and run no code."""

import copy
import json
import sys
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower import control
from pandapower.control.util.auxiliary import create_q_capability_characteristics_object
from pandapower.io_utils import to_dict_of_dfs

from gridrisk.core import notes
from gridrisk.core.errors import InputError
from gridrisk.grid.readers import read_network
from tests.support.pandapower_oracle import ac_flow, assert_ac_matches, assert_dc_matches, dc_flows_mw, every_element

OLD = Path(__file__).parent / "pandapower-2.14"


@pytest.fixture(scope="module")
def net():
    """With a controller, a capability curve and a cost curve."""
    net = every_element()
    net.bus["name"] = ["NA", "010", "<script>", "Zürich", *[None] * 7]
    control.DiscreteTapControl(net, 0, 0.99, 1.01)
    net["q_capability_curve_table"] = pd.DataFrame(
        {"id_q_capability_curve": 0, "p_mw": [0.0, 50.0], "q_min_mvar": [-6.0, -2.0], "q_max_mvar": [4.0, 2.0]}
    )
    net.gen["id_q_capability_characteristic"] = pd.array([0], dtype="Int64")
    net.gen["curve_style"] = "straightLineYValues"
    create_q_capability_characteristics_object(net)
    pp.create_pwl_cost(net, 0, "gen", [[0, 20, 10], [20, 60, 40]])
    return net


@pytest.fixture(scope="module")
def saved(net):
    return json.loads(pp.to_json(net))


def save(net, path):
    if path.suffix == ".json":
        return pp.to_json(net, str(path))
    with pd.ExcelWriter(path, engine="openpyxl") as book:  # as `to_excel` does
        for sheet, table in to_dict_of_dfs(net, include_empty_tables=False).items():
            table.to_excel(book, sheet_name=sheet)
    return None


def written(content, folder):
    (folder / "grid.json").write_text(json.dumps(content))
    return folder / "grid.json"


@pytest.mark.parametrize("name", ["grid.json", "grid.xlsx"])
def test_a_saved_network_is_the_network(net, tmp_path, name):
    save(net, tmp_path / name)
    with notes.collecting() as told:
        network, original = read_network(tmp_path / name), read_network(net)
    assert any("controller:0: not run" in warning for warning in told.warnings)
    assert_dc_matches(net, network)
    assert_ac_matches(net, network)
    assert network.buses.names[:5].tolist() == ["NA", "010", "<script>", "Zürich", ""]
    np.testing.assert_allclose(network.buses.lon, original.buses.lon)
    assert network.route(network.branches.rows_named("line:1")[0]).tolist() == [
        [8.1, 47.01],
        [8.15, 47.1],
        [8.2, 47.04],
    ]
    generator = network.units.rows_named("gen:0")
    assert network.ac.max_mvar[generator] == pytest.approx(3)
    assert network.units.cost_per_mwh[generator] == pytest.approx(30)


@pytest.mark.parametrize("name", ["grid.json", "grid.xlsx"])
def test_files_of_pandapower_2_give_that_versions_flows_and_coordinates(name):
    network, expected = read_network(OLD / name), pd.read_csv(OLD / "flows.csv", index_col="branch")
    ac_mw = pd.Series(ac_flow(network).flow_mw, network.branches.ids)
    np.testing.assert_allclose(pd.Series(dc_flows_mw(network))[expected.index], expected.dc_mw, rtol=0, atol=1e-6)
    np.testing.assert_allclose(ac_mw[expected.index], expected.ac_mw, rtol=0, atol=1e-3)
    assert network.buses.lon[:6].tolist() == [8 + 0.125 * bus for bus in range(6)]
    assert network.buses.lat[:6].tolist() == [47 + 0.0625 * bus for bus in range(6)]
    assert network.route(0).tolist() == [[8, 47], [8.05, 47.125], [8.125, 47.0625]]


def test_old_geodata_read_as_they_do_once_pandapower_3_has_converted_them():
    old, new = read_network(OLD / "grid.json"), read_network(pp.from_json(str(OLD / "grid.json")))
    np.testing.assert_array_equal([old.buses.lon, old.buses.lat], [new.buses.lon, new.buses.lat])
    for branch in range(len(old.branches)):
        np.testing.assert_array_equal(old.route(branch), new.route(branch))


@pytest.fixture
def named_class(tmp_path, monkeypatch):
    """An object of a user's own module, which is on the path and must stay unimported."""
    (tmp_path / "own_controllers.py").write_text("class Own: pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield {"_module": "own_controllers", "_class": "Own", "_object": "{}"}
    assert "own_controllers" not in sys.modules


def test_classes_that_a_json_file_names_are_not_imported(net, saved, named_class, tmp_path):
    content = copy.deepcopy(saved)
    content["_module"] = content["_object"]["bus"]["_module"] = "own_controllers"
    content["_object"]["extra"] = named_class
    controllers = json.loads(content["_object"]["controller"]["_object"])
    controllers["data"][0][controllers["columns"].index("object")] = named_class
    content["_object"]["controller"]["_object"] = json.dumps(controllers)
    assert dc_flows_mw(written(content, tmp_path)) == pytest.approx(dc_flows_mw(net))


def test_classes_that_a_workbook_names_are_not_imported(net, named_class, tmp_path):
    changed = copy.deepcopy(net)
    changed.controller["object"] = [named_class]
    save(changed, tmp_path / "grid.xlsx")
    assert dc_flows_mw(tmp_path / "grid.xlsx") == pytest.approx(dc_flows_mw(net))


def test_a_table_cannot_name_another_file(saved, tmp_path):
    content = copy.deepcopy(saved)
    (tmp_path / "loads.json").write_text(content["_object"]["load"]["_object"])
    content["_object"]["load"]["_object"] = str(tmp_path / "loads.json")
    with pytest.raises(InputError, match="'load' is not laid out as pandapower saves it"):
        read_network(written(content, tmp_path))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("bus", None, "no bus table"),
        ("line", [1, 2], "'line' is not a table"),
        ("svc", {"_class": "DataFrame", "_object": "[" * 100_000}, "'svc' is not laid out"),
        ("f_hz", "fifty", "f_hz must be a number"),
        ("format_version", "1.6.1", "saved by pandapower 1.6.1"),
        ("format_version", "4.0.0", "newer than gridrisk knows"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_damaged_file_is_refused_with_the_cause(saved, tmp_path, key, value, message):
    with pytest.raises(InputError, match=message):
        read_network(written(saved | {"_object": saved["_object"] | {key: value}}, tmp_path))
