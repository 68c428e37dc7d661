import json
import re

import jsonschema
import pandapower
import pandapower.networks
import pytest
from ruamel.yaml import YAML

import gridrisk
from gridrisk.api.kinds import kind_with_keys, study_kinds
from gridrisk.api.schema import reference_files
from gridrisk.core.errors import InputError
from gridrisk.files.schema import json_schema
from gridrisk.files.yaml import parse_yaml
from tests.support.studies import ROOT, storm_study, write_csv, write_grid


def test_a_grid_is_described(tmp_path, cli):
    grid = write_grid(tmp_path, [("AB", 60), ("AB", 100), ("BC", 0), ("DE", 10)], {"B": 50, "C": 30})
    status, out, err = cli("check", grid)
    findings = dict(re.split(r"  +", line, maxsplit=1) for line in out.splitlines())
    assert (status, "1 of 4 branches have no rating" in err) == (0, True)
    assert findings["Islands"] == "2, of 3, 2 buses; 2 of the buses without a source (bus:D, bus:E)"
    assert findings["Unrated"] == "1 of the branches (line:2)"
    assert findings["Snapshot base"].endswith("80.0 MW of load in the area, highest loading 67% (line:0)")
    assert findings["N-1 base"] == (
        "of 4 branch outages in DC, 1 overload a branch (line:1 loads line:0 to 133%) and 1 lose load (line:2 30 MW)"
    )


def test_single_outages_match_pandapower():
    net, worst = pandapower.networks.case6ww(), {}
    rating_mw = 3**0.5 * 230 * net.line.max_i_ka
    for line in net.line.index:
        net.line["in_service"] = net.line.index != line
        pandapower.rundcpp(net, numba=False)
        worst[line] = 100 * (net.res_line.p_from_mw.abs() / rating_mw).max()
    net.line["in_service"] = True
    pandapower.rundcpp(net, numba=False)
    assert (net.res_line.p_from_mw.abs() < rating_mw).all()
    first, count = max(worst, key=worst.get), sum(percent > 100 for percent in worst.values())
    expected = rf", {count} overload a branch \(line:{first} loads line:\d+ to {worst[first]:.0f}%"
    assert re.search(expected, gridrisk.check(net).findings["N-1 base"])


def test_a_three_winding_transformer_counts_once_and_its_star_point_not_at_all():
    net = pandapower.create_empty_network()
    buses = [pandapower.create_bus(net, kv) for kv in (110, 20, 10)]
    pandapower.create_transformer3w(net, *buses, "63/25/38 MVA 110/20/10 kV")
    pandapower.create_ext_grid(net, buses[0])
    assert "3 buses, 0 lines, 1 transformer," in gridrisk.check(net).findings["Grid"]
    assert gridrisk.scenario(net, "trafo3w:0").metrics["isolated_buses"] == 2


def test_problems_of_the_grid_the_ict_and_the_hazard_are_reported_at_once(tmp_path):
    (tmp_path / "ict.gml").write_text("graph [ node [")
    study = storm_study(tmp_path, write_grid(tmp_path / "grid", [("AB", 5)], {"B": 10}), 0.5)
    write_csv(tmp_path / "events.csv", "event,annual_rate", [(0, "often")])
    with pytest.raises(InputError) as refusal:
        gridrisk.check(study | {"ict": {"file": tmp_path / "ict.gml"}})
    for problem, words in zip(refusal.value.problems, ["overloaded", "GML", "'often' is not a number"], strict=True):
        assert words in problem


def test_assets_out_of_reach_are_named(tmp_path):
    grid = write_grid(tmp_path / "grid", [("AB", 100), ("AC", 100), ("AD", 100)], {"B": 10})
    places = [("A", 220, 7, 47), ("B", 220, 7.01, 47), ("C", 220, 7, 47.01), ("D", 220, 20, 47)]
    write_csv(grid / "buses.csv", "id,voltage_kv,lon,lat", places)
    assert gridrisk.check(storm_study(tmp_path, grid, 0.5)).findings["Storm"].endswith("out of reach (line:2)")


def test_a_study_of_another_kind_is_told_by_its_keys():
    for name, kind in study_kinds().items():
        assert kind_with_keys(kind.model_fields) is kind, name
    assert kind_with_keys(["grid", "hazards", "yeras"]) is study_kinds()["hazard"]


def test_the_committed_schemas_and_key_reference_are_current():
    committed = [ROOT / "docs" / "study-file.md", *(ROOT / "docs" / "schemas").glob("*")]
    found = {path.relative_to(ROOT / "docs").as_posix(): path.read_text(encoding="utf-8") for path in committed}
    stale = {name for name, _ in found.items() ^ reference_files().items()}
    assert not stale, "Run: gridrisk schema --out docs"


def test_links_within_the_key_reference_lead_to_headings():
    page = reference_files()["study-file.md"]
    anchors = [
        re.sub(r"[^\w\- ]", "", line).strip().lower().replace(" ", "-") for line in re.findall(r"(?m)^#.*", page)
    ]
    assert len(anchors) == len(set(anchors))
    assert set(re.findall(r"\]\(#(.*?)\)", page)) <= set(anchors)


def test_keys_within_a_block_tell_a_reliability_study_from_an_operational_one():
    assert gridrisk.check(ROOT / "configs" / "rbts-bus2.yaml").findings["Study"].startswith("reliability")


def test_plants_that_a_study_enlarges_are_not_said_to_exceed_their_limits():
    warnings = gridrisk.check(ROOT / "configs" / "ieee39-operational.yaml").warnings
    assert not [warning for warning in warnings if "beyond their limits" in warning]


def example_studies():
    files = [*ROOT.glob("configs/**/*.yaml"), *ROOT.glob("gridrisk/**/study.yaml")]
    texts = {path.name: path.read_text(encoding="utf-8") for path in files}
    for page in (ROOT / "docs").rglob("*.md"):
        blocks = re.findall(r"(?ms)^```yaml file=(\S+)\n(.*?)^```$", page.read_text(encoding="utf-8"))
        texts |= {f"{page.name}/{name}": text for name, text in blocks}
    return {name: text for name, text in texts.items() if "grid" in parse_yaml(text, name).data}


def test_an_editor_accepts_every_example_study():
    validators = {kind: jsonschema.Draft202012Validator(json_schema(kind)) for kind in study_kinds().values()}
    for name, text in example_studies().items():
        study = json.loads(json.dumps(YAML(typ="safe", pure=True).load(text), default=str))
        if validator := validators.get(kind_with_keys(study)):
            assert [error.message for error in validator.iter_errors(study)] == [], name


@pytest.mark.parametrize(
    ("change", "is_valid"),
    [({"years": "100_000"}, True), ({"yeras": 5}, False), ({"years": 0}, False), ({"grid": {}}, False)],
)
def test_the_printed_schema_tells_good_from_bad(cli, change, is_valid):
    schema = json.loads(cli("schema")[1])
    study = {"grid": {"file": "grid"}, "hazards": {"storm": {"include": "fit.yaml"}}} | change
    assert jsonschema.Draft202012Validator(schema).is_valid(study) == is_valid


@pytest.mark.parametrize("command", [["check"], ["run", "--out", "unused"]])
def test_a_block_is_told_from_a_study(cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, _, err = cli(*command, ROOT / "configs" / "storm-dwd.yaml")
    assert (status, err.count("error:"), "'include: storm-dwd.yaml'" in err) == (2, 1, True)


def test_a_study_with_a_stray_model_is_no_block():
    with pytest.raises(InputError, match="model: unknown key"):
        gridrisk.check({"hazards": {"storm": {}}, "years": 5, "model": "max_stable"})
