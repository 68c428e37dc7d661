import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import gridrisk
from gridrisk.core.streams import stream
from gridrisk.grid.readers import read_network
from gridrisk.studies.contingencies.study import read_grid
from gridrisk.studies.reliability.settings import ReliabilityStudy
from gridrisk.studies.reliability.states import operating_states
from gridrisk.studies.states.clustering import calendar_groups, cluster_hours
from gridrisk.studies.states.medoids import k_medoids
from gridrisk.studies.states.state import State, rebalanced
from tests.support.contingency_studies import hourly_table
from tests.support.studies import write_csv, write_grid

PLANTS = [("A", "coal", 60, 100), ("B", "gas", 30, 200), ("C", "wind", 10, 50)]
LOAD = {"load": {"quantity": "load_mw"}}


@pytest.fixture
def grid(tmp_path):
    return str(write_grid(tmp_path / "grid", [("AB", 500), ("BC", 500)], {"B": 75, "C": 25}, PLANTS))


def states_of(grid, **keys):
    study = ReliabilityStudy.model_validate({"grid": {"file": grid}} | keys)
    return operating_states(study, read_grid(study)[0])


@given(st.integers(0, 1000), st.integers(2, 40), st.integers(1, 6))
def test_no_swap_improves_the_medoids(seed, size, count):
    points = np.random.default_rng(seed).integers(0, 8, (size, 1 + seed % 6)).astype(float)
    medoids = k_medoids(points, count, stream(seed, "test")).tolist()
    distance = cdist(points, points, "chebyshev")
    assert len(np.unique(points[medoids], axis=0)) == min(count, len(np.unique(points, axis=0)))
    swaps = [[*medoids[:slot], point, *medoids[slot + 1 :]] for slot in range(len(medoids)) for point in range(size)]
    assert distance[medoids].min(axis=0).sum() == distance[swaps].min(axis=1).sum(axis=1).min()


def test_a_clusters_size_is_its_probability():
    centres = np.repeat([[0, 0], [50, 0], [0, 90]], [150, 100, 50], axis=0)
    points = centres + np.random.default_rng(1).normal(size=centres.shape)
    hours, probability = cluster_hours(points, np.full(300, "all"), 0.01, 1)
    assert centres[hours].tolist() == [[0, 0], [50, 0], [0, 90]]
    assert probability == pytest.approx([1 / 2, 1 / 3, 1 / 6])


def test_a_year_has_forty_groups():
    times = pd.date_range("2024-01-01", periods=8784, freq="h")
    groups = pd.Series(calendar_groups(times.to_numpy()), times)
    assert groups.nunique() == 40
    assert (groups["2024-12-01 23:00"], groups["2024-03-01 06:00"]) == (
        "winter weekend night",
        "spring workday morning",
    )


def test_zonal_figures_are_spread_and_the_other_plants_scaled(grid, tmp_path):
    file = hourly_table(tmp_path / "hours.csv", load=[140, 200, 400, 140], wind=[20, 20, 0, 20])
    columns = LOAD | {"wind": {"quantity": "available_mw", "technologies": ["Wind"]}}
    scaled, at_limit, short = states_of(grid, series={"file": file, "columns": columns})
    assert (scaled.name, scaled.probability, short.probability) == ("2024-01-01 00:00", 0.5, 0.25)
    assert scaled.power_mw == pytest.approx([80, 40, 20, -105, -35])
    assert at_limit.power_mw == pytest.approx([100, 80, 20, -150, -50])
    assert short.power_mw == pytest.approx([100, 200, 0, -225, -75])
    assert short.wanted_mw[3:] == pytest.approx([-300, -100])


def test_peak_hours_stay_states_of_their_own(grid, tmp_path):
    series = {"file": hourly_table(tmp_path / "hours.csv", load=[90, 300, 100, 110, 250]), "columns": LOAD}
    states = states_of(grid, series=series, states={"cluster_share": 0.1, "by_calendar": False, "peak_hours": 2})
    assert [-state.wanted_mw[3:].sum() for state in states] == pytest.approx([300, 100, 250])
    assert [state.probability for state in states] == pytest.approx([0.2, 0.6, 0.2])


def test_each_hour_is_redispatched_if_the_grid_block_asks(tmp_path):
    folder = write_grid(tmp_path / "grid", [("AB", 50)], {"B": 50}, [("A", "coal", 40, 200), ("B", "gas", 10, 200)])
    series = {"file": hourly_table(tmp_path / "hours.csv", load=[100]), "columns": LOAD}
    study = ReliabilityStudy.model_validate(
        {"grid": {"file": folder, "base_overloads": "redispatch"}, "series": series}
    )
    (state,) = operating_states(study, read_grid(study)[0])
    assert state.power_mw == pytest.approx([45, 55, -100])


def test_a_rebalanced_state_is_in_balance_and_within_limits(grid):
    network = read_network(grid)

    @given(
        st.lists(st.floats(0, 300).map(round), min_size=5, max_size=5), st.lists(st.booleans(), min_size=5, max_size=5)
    )
    def check(sizes_mw, is_free):
        wanted_mw, max_mw = np.array(sizes_mw) * [1.0, 1, 1, -1, -1], network.units.max_mw
        state = rebalanced(network, State("", 1, wanted_mw, wanted_mw, max_mw, np.empty(0)), np.array(is_free))
        assert state.power_mw.sum() == pytest.approx(0, abs=1e-9)
        assert ((state.power_mw[:3] > -1e-9) & (state.power_mw[:3] < max_mw[:3] + 1e-9)).all()
        assert -state.power_mw[3:].sum() == pytest.approx(min(350, sum(sizes_mw[3:])))

    check()


def test_given_states_take_the_hours_nearest_by_the_largest_difference(grid, tmp_path):
    # The last hour is nearer to `low` in a straight line, but not by its largest difference.
    series = {
        "file": hourly_table(tmp_path / "hours.csv", north=[0, 1, 19, 10], south=[0, -1, 9, 0]),
        "columns": {"north": {"quantity": "feature"}, "south": {"quantity": "feature"}},
    }
    given_states = write_csv(tmp_path / "given.csv", "state,north,south", [("low", 0, 0), ("high", 19, 9)])
    block = {"file": grid, "snapshots": {"low": {"load_scale": 0.5}, "high": {}}}
    study = ReliabilityStudy.model_validate({"grid": block, "series": series, "states": {"given": given_states}})
    states = operating_states(study, read_grid(study)[0])
    assert [(s.name, s.probability, s.power_mw[3]) for s in states] == [("low", 0.5, -37.5), ("high", 0.5, -75)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("2024-01-01 00:00", 1), ("2024-01-01 03:00", 1)], "hours.csv:3: .* a gap of 2 h"),
        ([("2024-01-01 00:00", 1), ("2024-01-01 00:00", 1)], "hours.csv:3: .* not an hour later"),
        ([("2024-01-01 00:00", 1), ("2024-01-01 01:00", "")], "hours.csv:3: load is empty"),
    ],
)
def test_a_broken_series_is_refused(grid, tmp_path, rows, message):
    with pytest.raises(gridrisk.InputError, match=message):
        states_of(grid, series={"file": write_csv(tmp_path / "hours.csv", "time,load", rows), "columns": LOAD})


def test_a_change_of_clocks_is_no_gap_if_the_offsets_are_stated(grid, tmp_path):
    rows = [("2024-03-31T01:00+01:00", 50), ("2024-03-31T03:00+02:00", 60)]
    file = write_csv(tmp_path / "hours.csv", "time,load", rows)
    assert len(states_of(grid, series={"file": file, "columns": LOAD})) == 2
