import pandapower
import pytest

import gridrisk
from gridrisk import InputError
from tests.support.studies import assert_share, storm_study, uniform_hazard, write_csv, write_grid

GENERATORS = [("A", "external", 0, ""), ("B", "gas", 0, 100)]


def test_an_overloaded_snapshot_is_refused_with_its_overloads(tmp_path):
    grid = write_grid(tmp_path, [("AB", 100)], {"B": 130}, GENERATORS)
    with pytest.raises(InputError, match=r"overloaded before any event: line:0 at 130.0%.*grid.base_overloads"):
        gridrisk.scenario(grid)
    assert gridrisk.scenario(grid, cascade=False).overloads == pytest.approx({"line:0": 1.3})


@pytest.mark.parametrize(("remedy", "flow_mw"), [("redispatch", 90), ("raise_ratings", 130)])
def test_a_remedied_snapshot_is_a_fixed_point(tmp_path, remedy, flow_mw):
    grid = write_grid(tmp_path, [("AB", 100)], {"B": 130}, GENERATORS)
    result = gridrisk.scenario(grid, overrides={"grid.base_overloads": remedy})
    assert (result.outages, result.flows_mw["line:0"]) == ({}, pytest.approx(flow_mw))
    assert gridrisk.scenario(grid, cascade=False, overrides={"grid.base_overloads": remedy}).overloads == {}


def test_a_snapshot_can_come_from_its_own_file(tmp_path):
    grid, summer = (write_grid(tmp_path / str(mw), [("AB", 100)], {"B": mw}) for mw in (80, 30))
    overrides = {"grid.snapshots": {"winter": {}, "summer": {"file": summer}}}
    assert gridrisk.scenario(grid, snapshot="summer", overrides=overrides).flows_mw["line:0"] == pytest.approx(30)


def test_a_rating_from_the_attributes_holds_in_a_snapshots_file_too(tmp_path):
    grid, summer = (write_grid(tmp_path / str(mw), [("AB", 100)], {"B": mw}) for mw in (10, 30))
    (tmp_path / "ratings.csv").write_text("id,rating_mva\nline:0,20\n")
    overrides = {"grid.snapshots": {"summer": {"file": summer}}, "grid.attributes": [tmp_path / "ratings.csv"]}
    assert gridrisk.scenario(grid, cascade=False, overrides=overrides).overloads == pytest.approx({"line:0": 1.5})


def test_events_draw_snapshots_by_weight_and_storms_only_winter_ones(tmp_path):
    study = storm_study(tmp_path, write_grid(tmp_path / "grid", [("AB", 500)], {"B": 100}), 1, years=5000)
    study["hazards"]["earthquake"] = uniform_hazard(tmp_path / "quakes", "pga_g", [(1.0, 5.0)])
    study["grid"]["snapshots"] = {
        "summer": {"probability": 0.5, "load_scale": 0.6},
        "winter": {"probability": 0.4},
        "peak": {"probability": 0.1, "load_scale": 1.5, "season": "winter"},
    }
    events = gridrisk.run(study, report=False).events
    quakes, storms = (events[events.hazard == hazard] for hazard in ("earthquake", "storm"))
    assert_share(quakes.load_lost_mw == 60, 0.5)
    assert_share(storms.load_lost_mw == 150, 0.2)
    assert set(storms.snapshot) == {"winter", "peak"}


def test_a_unit_above_its_limit_draws_a_warning(tmp_path):
    grid = write_grid(tmp_path, [("AB", 500)], {"B": 150}, [("A", "external", 0, 100)])
    assert "ext_grid:0 at 150.0 of 100.0 MW" in " ".join(gridrisk.check(grid).warnings)


def test_a_mismatch_without_a_slack_is_shared_by_capacity_and_stated(tmp_path):
    grid = write_grid(tmp_path, [("AB", 500)], {"B": 100}, [("A", "gas", 20, 300), ("B", "gas", 40, 100)])
    assert gridrisk.scenario(grid).flows_mw["line:0"] == pytest.approx(20 + 40 * 300 / 400)
    assert "share a mismatch of 40.0 MW" in " ".join(gridrisk.check(grid).assumptions)


def test_an_export_beyond_its_limit_draws_a_warning():
    net = pandapower.create_empty_network()
    border, inland = pandapower.create_buses(net, 2, 220)
    pandapower.create_line_from_parameters(net, border, inland, 1, 0, 0.3, 0, 1)
    pandapower.create_ext_grid(net, border, min_p_mw=-5, max_p_mw=80)
    pandapower.create_gen(net, inland, 30)
    assert "ext_grid:0 at -30.0 of -5.0 MW" in " ".join(gridrisk.check(net).warnings)


@pytest.mark.parametrize("keys", [{"grid.base_overloads": "redispatch"}, {"grid.dispatch": "optimal"}])
def test_a_feeder_that_no_dispatch_relieves_leaves_the_others_their_margin(tmp_path, keys):
    """The feeder to C carries 95 % whatever is done. Plants at B may still hold A to B at 90 %."""
    grid = write_grid(tmp_path, [("AB", 100), ("BC", 20)], {"B": 111, "C": 19}, GENERATORS)
    header, *rows = (grid / "generators.csv").read_text().splitlines()
    write_csv(grid / "generators.csv", f"{header},cost_per_mwh", zip(rows, (10, 50), strict=True))
    assert gridrisk.scenario(grid, overrides=keys).flows_mw == pytest.approx({"line:0": 90, "line:1": 19})
    assert "The nearest leaves line:1 at 95.0%" in " ".join(gridrisk.check(grid, overrides=keys).warnings)


def test_a_grid_that_no_dispatch_relieves_is_refused_with_its_bottleneck(tmp_path):
    grid = write_grid(tmp_path, [("AB", 500), ("BC", 100)], {"C": 120}, [("A", "gas", 0, 200)])
    with pytest.raises(InputError, match=r"overloaded before any event: line:1 at 120.0%\."):
        gridrisk.scenario(grid)
    with pytest.raises(InputError, match=r"however it is redispatched: line:1 at 120.0%\."):
        gridrisk.scenario(grid, overrides={"grid.base_overloads": "redispatch"})
    with pytest.raises(InputError, match="no dispatch balances the load"):
        gridrisk.scenario(grid, overrides={"grid.snapshots.base.load_scale": 2})
    assert gridrisk.scenario(grid, cascade=False).overloads == pytest.approx({"line:1": 1.2})
    assert not gridrisk.scenario(grid, overrides={"grid.base_overloads": "raise_ratings"}).outages
