import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridrisk
from gridrisk.core.thinning import chances
from gridrisk.simulate.results import drivers
from tests.support.studies import storm_study, write_grid


@given(st.lists(st.tuples(st.floats(0.01, 1e4), st.integers(1, 400)), min_size=1, max_size=40), st.floats(0.1, 2000))
def test_chances_spend_the_budget_and_no_more(items, budget):
    share, effort = np.array(items).T
    chance = chances(share, budget, effort)
    assert chance @ effort == pytest.approx(min(budget, effort.sum()))
    assert ((chance > 0) & (chance <= 1)).all()


def test_a_sample_of_the_failures_ranks_without_bias(tmp_path, monkeypatch):
    """Every storm breaks all three spurs, so each line's holding avoids its own load."""
    monkeypatch.setattr(drivers, "FREE_EFFORT", 0)
    grid = write_grid(tmp_path / "grid", [("AB", 99), ("AC", 99), ("AD", 99)], {"B": 10, "C": 30, "D": 20})
    block = {"metric": "load_lost_mw", "events": 10_000, "share_of_run": 0.1}
    results = gridrisk.run(storm_study(tmp_path, grid, 1, years=3000, drivers=block), report=False)
    ranking = results.asset_ranking.set_index("asset").loc[["line:0", "line:1", "line:2"]]
    errors = (ranking.upper - ranking.lower) / (2 * 1.96)
    assert (np.abs(ranking.avoided_annual_loss - [10, 30, 20]) < 4 * errors).all()
    assert any("rests on" in warning for warning in results.summary["warnings"])
