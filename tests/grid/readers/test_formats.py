"""Each format against a program or a published state that owes nothing to its reader."""

import pickle
import re
import zipfile

import numpy as np
import pandapower
import pandapower.networks
import pandas as pd
import pytest
from pandapower.io_utils import to_dict_of_dfs
from pandapower.pypower.makeBdc import makeBdc
from scipy.io import savemat

import gridrisk
from gridrisk.core.errors import InputError
from gridrisk.grid.dispatch import slack_dispatch
from gridrisk.grid.engine.build import build_engine
from gridrisk.grid.readers import read_network
from gridrisk.grid.settings import GridSettings
from tests.support.pandapower_oracle import run_ac
from tests.support.studies import ROOT

SEVEN_NODES = ROOT / "tests" / "cases" / "seven-nodes"
RTS79 = "reliability/rts79/pglib_opf_case24_ieee_rts.m"
CASE = """function mpc = three % a 'comment'
mpc.version = '2';
mpc.baseMVA = 100;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [
    10 3  0  0 0 0 1 1 0 0 1 1.1 0.9;  % baseKV is 0
    25 1 90 30 2 9 1 1 0 0 1 1.1 0.9;
    7, 1, 60, 10, 0, 0, 2, 1, 0, ...
        0, 1, 1.1, 0.9
];
mpc.gen = [10 100 0 Inf -Inf 1.02 100 1 300 0; 7 52 0 9 -9 1 100 1 60 0; 25 40 0 9 -9 1 100 0 60 0];
mpc.branch = [
    10 25 0.01  0.10 0.02 200 0 0 0    0 1;
    10  7 0.01  0.20 0      0 0 0 0    0 0;
    25  7 0    -0.05 0      0 0 0 0    0 1;
    10  7 0     0.30 0    100 0 0 0.95 3 1;
];
mpc.bus_name = {'100% north'; 'O''Hare'; 'South'};
"""


def flows_mw(source, **options):
    return gridrisk.scenario(source, cascade=False, **options).flows_mw


def pypower_flows_mw(case):
    """By the row of the branch, from PYPOWER's DC matrices. The reference bus takes the mismatch."""
    bus, gen, branch = (np.array(case[name], dtype=float) for name in ("bus", "gen", "branch"))
    row = pd.Index(bus[:, 0]).get_indexer
    power = np.bincount(row(gen[:, 0]), gen[:, 1] * gen[:, 7], len(bus)) - bus[:, 2] - bus[:, 4]
    branch[:, 0], branch[:, 1] = row(branch[:, 0]), row(branch[:, 1])
    b_bus, b_from, bus_shift, from_shift = makeBdc(np.c_[np.arange(len(bus)), bus[:, 1:]], branch)[:4]
    is_free, angle = bus[:, 1] != 3, np.zeros(len(bus))
    angle[is_free] = np.linalg.solve(b_bus.toarray()[is_free][:, is_free], (power / 100 - bus_shift)[is_free])
    return {f"branch:{k + 1}": mw for k, mw in enumerate(100 * (b_from @ angle + from_shift))}


THREE = {
    "baseMVA": 100.0,
    "bus": [[10, 3, 0, 0, 0, 0, 1, 1, 0, 0], [25, 1, 90, 30, 2, 9, 1, 1, 0, 0], [7, 1, 60, 10, 0, 0, 2, 1, 0, 0]],
    "gen": [
        [10, 100, 0, 0, 0, 1, 100, 1, 300, 0],
        [7, 52, 0, 0, 0, 1, 100, 1, 60, 0],
        [25, 40, 0, 0, 0, 1, 100, 0, 60, 0],
    ],
    "branch": [
        [10, 25, 0.01, 0.1, 0.02, 200, 0, 0, 0, 0, 1],
        [10, 7, 0.01, 0.2, 0, 0, 0, 0, 0, 0, 0],
        [25, 7, 0, -0.05, 0, 0, 0, 0, 0, 0, 1],
        [10, 7, 0, 0.3, 0, 100, 0, 0, 0.95, 3, 1],
    ],
}


def test_matpower_with_no_base_voltage_gaps_and_a_phase_shifter(tmp_path):
    (tmp_path / "three.m").write_text(CASE)
    savemat(tmp_path / "three.mat", {"mpc": THREE}, do_compression=True)
    for name in ("three.m", "three.mat"):
        assert flows_mw(tmp_path / name) == pytest.approx(pypower_flows_mw(THREE), abs=1e-6)
    network = read_network(tmp_path / "three.m")
    assert dict(zip(network.buses.ids, network.buses.names, strict=True))["bus:25"] == "O'Hare"
    assert network.branches.rating_mw.tolist() == [200, np.inf, 100]


@pytest.mark.parametrize("power_flow", ["dc", "ac"])
def test_a_matpower_dc_line_and_a_plant_at_a_load_bus_match_pandapower(tmp_path, power_flow):
    (tmp_path / "link.m").write_text(
        "mpc.baseMVA = 100;"
        "mpc.bus = [1 3 0 0 0 0 1 1 0 100; 2 1 90 30 0 0 1 1 0 100; 3 1 60 10 0 0 1 1 0 100; 4 1 9 4 0 0 1 1 0 100];"
        "mpc.gen = [1 0 0 Inf -Inf 1 100 1 Inf 0; 4 20 7 99 -99 1.09 100 1 20 20];"
        "mpc.branch = [1 2 .02 .1 0 0 0 0 0 0 1; 2 3 .02 .1 0 0 0 0 0 0 1; 3 4 .02 .1 0 0 0 0 0 0 1];"
        "mpc.dcline = [1 3 1 50 0 0 0 1 .98 0 99 -99 99 -99 99 1 .02; 1 2 0 70 70 0 0 1 1 0 99 -9 9 -9 9 0 0];"
    )
    net = pandapower.create_empty_network()
    pandapower.create_buses(net, 4, 100)
    pandapower.create_ext_grid(net, 0)
    pandapower.create_loads(net, [1, 2, 3], [90, 60, 9], [30, 10, 4])
    pandapower.create_sgen(net, 3, 20, 7)
    pandapower.create_lines_from_parameters(net, [0, 1, 2], [1, 2, 3], 1, 2, 10, 0, 1)
    pandapower.create_dcline(net, 0, 2, 50, loss_percent=2, loss_mw=1, vm_from_pu=1, vm_to_pu=0.98)
    for fail in ([], ["dcline:1"]):
        net.dcline["in_service"] = not fail
        run_ac(net) if power_flow == "ac" else pandapower.rundcpp(net)
        found = flows_mw(tmp_path / "link.m", fail=fail, power_flow=power_flow)
        assert list(found.values()) == pytest.approx(net.res_line.p_from_mw.tolist(), abs=1e-6)


def test_the_rts_79_case_matches_pypower_and_pandapowers_converter(data):
    from matpowercaseframes import CaseFrames
    from pandapower.converter.matpower import from_mpc

    case = CaseFrames(str(data / RTS79))
    expected = pypower_flows_mw({name: getattr(case, name) for name in ("bus", "gen", "branch")})
    assert flows_mw(data / RTS79) == pytest.approx(expected, abs=1e-6)
    converted = np.abs(list(flows_mw(from_mpc(str(data / RTS79))).values()))
    assert np.sort(converted) == pytest.approx(np.sort(np.abs(list(expected.values()))), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE + "mpc.branch(:, 4) = mpc.branch(:, 4) / 2;", "three.m:21: this is code"),
        (CASE.replace("baseMVA = 100;", "baseMVA = 100 * 2;"), "three.m:3: this is code"),
        (CASE.replace("0.95 3 1", "0.95 3"), "three.m:14: the rows of this matrix differ"),
        (CASE.replace("25  7", "26  7"), "branch:3 is at bus 26, which does not exist"),
        (CASE.replace("mpc.gen ", "mpc.gens "), "it lacks gen"),
        (CASE + "mpc.storage = [10 0 0];", "storage: these extensions"),
    ],
    ids=range(6),
)
def test_a_matpower_file_is_never_half_read(tmp_path, text, message):
    (tmp_path / "three.m").write_text(text)
    with pytest.raises(InputError, match=message):
        read_network(tmp_path / "three.m")


def test_a_mat_bomb_is_refused(tmp_path):
    savemat(tmp_path / "bomb.mat", {"mpc": {"bus": np.zeros(2_000_000)}}, do_compression=True)
    with pytest.raises(InputError, match="unpacks to over 10 MB"):
        read_network(tmp_path / "bomb.mat")


def plain(branch):
    return re.sub(r"^\w+:|[\W_]", "", branch)


@pytest.mark.parametrize("name", ["grid.uct", "cgmes-2.4.15.zip", "cgmes-3.0.zip"])
def test_ucte_and_cgmes_match_powsybl(name):
    expected = pd.read_csv(SEVEN_NODES / "flows.csv", index_col="branch").rename(index=plain)
    network = read_network(SEVEN_NODES / name)
    found = build_engine(network).flows_mw(slack_dispatch(network, network.units.power_mw))
    assert dict(zip(map(plain, network.branches.ids), found, strict=True)) == pytest.approx(
        expected.dc_mw.to_dict(), abs=1e-5
    )
    ratings = dict(zip(map(plain, network.branches.ids), network.branches.rating_mw, strict=True))
    assert ratings["DALPHA11DBRAVO111"] == pytest.approx(np.sqrt(3) * 380 * 2.0)
    assert ratings["DBRAVO11SECHO111"] == pytest.approx(np.sqrt(3) * 380 * 1.8)
    assert ratings["DCHARL21DCHARL111"] == pytest.approx(np.sqrt(3) * 220 * 1.5)
    assert ratings["DALPHA11DCHARL111"] == np.inf
    assert np.isnan(network.branches.length_km).all()
    assert sorted(network.units.max_mw[network.units.is_source]) == [90, 400, 1500]


def test_ucte_matches_powsybl_in_ac():
    expected = pd.read_csv(SEVEN_NODES / "flows.csv", index_col="branch").rename(index=plain).ac_mw
    found = {plain(k): mw for k, mw in flows_mw(SEVEN_NODES / "grid.uct", power_flow="ac").items()}
    assert found.pop(plain("line:DALPHA11-DBRAVO11-2")) == 0  # out of service
    assert found == pytest.approx(expected.to_dict(), abs=0.01)


@pytest.mark.parametrize("power_flow", ["dc", "ac"])
def test_ucte_taps_and_equivalent_lines_match_powsybl(power_flow):
    case = ROOT / "tests" / "cases" / "ten-nodes"
    expected = pd.read_csv(case / "flows.csv", index_col="branch").rename(index=plain)[f"{power_flow}_mw"]
    found = {plain(k): mw for k, mw in flows_mw(case / "grid.uct", power_flow=power_flow).items()}
    assert found == pytest.approx(expected.to_dict(), abs=1e-5)


def test_the_exchange_at_a_ucte_border_node_is_no_lost_load(tmp_path):
    (tmp_path / "grid.uct").write_text((SEVEN_NODES / "grid.uct").read_text().replace("DCHARL11", "XCHARL11"))
    assert f"{300 + 150 + 120 + 100}.0 MW of load" in gridrisk.check(tmp_path / "grid.uct").findings["Snapshot base"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DBRAVO11 DCHARL11", "DBRAVO11 DNOONE11", "uct:16: DBRAVO11-DNOONE11-1 ends at a node that is not in ##N"),
        ("1 0  1.500  15.00", "1 0  1.500  15,00", "uct:16: expected a number in columns 30 to 35"),
        ("1 0  1.500  15.00", "1 0  1.500 15.00000", "uct:16: expected a number in columns 37 to 44"),
        ("DBRAVO11 2 8", "DBRAVO11 1 8", "uct:15: DALPHA11-DBRAVO11-1 is given twice"),
        ("SYMM", "SYNN", "uct:27: expected ASYM or SYMM"),
    ],
    ids=range(5),
)
def test_a_bad_ucte_record_is_named_by_its_line(tmp_path, old, new, message):
    (tmp_path / "grid.uct").write_text((SEVEN_NODES / "grid.uct").read_text().replace(old, new) + "\n\n")
    with pytest.raises(InputError, match=message):
        read_network(tmp_path / "grid.uct")


def cgmes_folder(folder, profile, change):
    with zipfile.ZipFile(SEVEN_NODES / "cgmes-3.0.zip") as archive:
        for name in archive.namelist():
            text = archive.read(name).decode()
            if text := change(text) if profile in name else text:
                (folder / name).write_text(text)
    return folder


def test_cgmes_equipment_that_is_out_of_service_is_left_out(tmp_path):
    mark = '<cim:Equipment rdf:about="#_DBRAVO11+DCHARL11+1"><cim:Equipment.inService>false</cim:Equipment.inService>'
    folder = cgmes_folder(tmp_path, "SSH", lambda text: text.replace("</rdf:RDF>", f"{mark}</cim:Equipment></rdf:RDF>"))
    ids = read_network(folder).branches.ids.tolist()
    assert (len(ids), "line:_DBRAVO11+DCHARL11+1" in ids) == (7, False)


@pytest.mark.parametrize(
    ("profile", "change", "message"),
    [
        ("SSH", lambda text: "", "lacks the steady state hypothesis"),
        (
            "EQ",
            lambda text: re.sub(r"cim:(Conform|NonConform)?(Load|EnergyConsumer)\b(?!\.)", "cim:Novel", text),
            "Novel",
        ),
        ("EQ", lambda text: text.replace("<rdf:RDF", '<!DOCTYPE a [<!ENTITY b "c">]><rdf:RDF', 1), "XML entities"),
    ],
    ids=["profile", "class", "entity"],
)
def test_cgmes_is_never_half_read(tmp_path, profile, change, message):
    with pytest.raises(InputError, match=message):
        read_network(cgmes_folder(tmp_path, profile, change))


def test_a_bundled_network_is_named_without_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda: tmp_path)
    assert flows_mw("pandapower:case9") == pytest.approx(flows_mw(pandapower.networks.case9()))
    assert GridSettings(file="pandapower:case9").model_dump(mode="json")["file"] == "pandapower:case9"
    with pytest.raises(InputError, match="Did you mean 'mv_oberrhein'"):
        read_network("pandapower:oberrhein")


def test_pandapowers_workbook_is_told_from_plain_tables(tmp_path):
    net = pandapower.networks.case9()
    with pd.ExcelWriter(tmp_path / "net.xlsx", engine="openpyxl") as book:
        for name, sheet in to_dict_of_dfs(net, include_empty_tables=False).items():
            sheet.to_excel(book, sheet_name=name)
    assert flows_mw(tmp_path / "net.xlsx") == pytest.approx(flows_mw(net))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("net.p", b"", "pickles can run code"),
        ("net.json", pickle.dumps({"bus": []}), "pickles can run code"),
        ("case.sav", b"FuP_pHyS", "only .raw is read"),
        ("net.json", b"[" * 100_000, "nested too deeply"),
        ("net.dgs", b"$$General", "not a grid file. Expected pandapower"),
    ],
    ids=range(5),
)
def test_other_files_are_refused_with_the_way_out(tmp_path, cli, name, content, message):
    (tmp_path / name).write_bytes(content)
    status, _, err = cli("check", tmp_path / name)
    assert (status, message in err) == (2, True)
