import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridrisk import InputError
from gridrisk.core import notes
from gridrisk.core.streams import stream
from gridrisk.files.tables import read_table
from gridrisk.hazards.footprints.occurrence import Years, read_occurrence
from gridrisk.simulate.losses.expected import mean_with_interval
from tests.support.studies import assert_share, write_csv


def occurrence(folder, header, rows, catalogue_years=None):
    events = read_table(write_csv(folder / "events.csv", header, rows))
    return read_occurrence(events, np.arange(len(rows)), catalogue_years)


@pytest.mark.parametrize("years", [1000, 15_000])
@pytest.mark.parametrize("stormy", [range(20, 10_001, 20), range(1, 501)], ids=["spread", "in a block"])
def test_any_length_of_run_is_fair_and_its_interval_covers(tmp_path, years, stormy):
    """500 storms of 10 MW in 10,000 years lose 0.5 MW a year."""
    catalogue, seeds = occurrence(tmp_path, "event,year", [("a", year) for year in stormy], 10_000), 200
    drawn = (catalogue.draw(stream(seed, "storm"), np.arange(1, years + 1))[0].year for seed in range(seeds))
    mean, lower, upper = np.array([mean_with_interval([10.0 * np.bincount(own - 1, None, years)]) for own in drawn]).T
    part = years % 10_000
    error = 10 * np.sqrt(part * 0.05 * 0.95 * (1 - part / 10_000)) / years  # hypergeometric
    assert mean.mean() == pytest.approx(0.5, abs=4 * error / np.sqrt(seeds))
    assert mean.std() == pytest.approx(error, rel=4 / np.sqrt(2 * seeds))
    assert ((lower <= 0.5) & (upper >= 0.5)).mean() >= 0.92


@given(st.integers(1, 300), st.integers(0, 1000))
def test_each_pass_holds_every_year_once_however_it_is_cut(length, seed):
    every_year = Years(np.arange(length), np.ones(length), np.arange(length), length)
    years, key = np.arange(1, 2 * length + 1), stream(seed, "storm")
    rows = every_year.draw(key, years)[1]
    assert (np.sort(rows.reshape(2, -1)) == np.arange(length)).all()
    assert (every_year.draw(key, years[1::3])[1] == rows[1::3]).all()


def test_weights_of_all_years_are_their_probabilities(tmp_path):
    years = occurrence(tmp_path, "event,year,weight", [("a", 1, 0.9), ("b", 1, 0.9), ("c", 2, 0.1)], 2)
    events, rows = years.draw(stream(1, "storm"), np.arange(1, 5001))
    assert years.annual_rate == pytest.approx([0.9, 0.9, 0.1])
    assert_share(rows[events.event == 1] == 2, 0.1)


@pytest.mark.parametrize(
    ("header", "catalogue_years"),
    [("event,year,weight", 100), ("event,year,frequency", 100), ("event,annual_rate,weight", None)],
)
def test_weights_of_doubtful_meaning_are_refused(tmp_path, header, catalogue_years):
    with pytest.raises(InputError, match="would change how often"):
        occurrence(tmp_path, header, [("a", 1, 0.6), ("b", 2, 0.4)], catalogue_years)


def test_other_columns_are_named(tmp_path):
    with notes.collecting() as noted:
        occurrence(tmp_path, "event,annual_rate,weight,category,blank", [("a", 1, 1, 3, "")])
    assert noted.assumptions == ["events.csv: these columns are not used: weight, category."]
