"""What follows from keying every draw by event and asset."""

import pandas as pd
import pyarrow as pa
import pytest

import gridrisk
from gridrisk.simulate.chunks import Chunk, simulate_chunk
from gridrisk.simulate.model import build_model
from gridrisk.simulate.study.file import load_study

SHORT = {"years": 3000, "hazards.earthquake.years": 30_000}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return gridrisk.init(tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def baseline(study):
    return gridrisk.run(study, overrides=SHORT, workers=1, report=False)


@pytest.fixture(scope="module")
def model(study):
    return build_model(load_study(study))


def test_three_workers_give_the_results_of_one(study, baseline):
    results = gridrisk.run(study, overrides=SHORT, workers=3, report=False)
    pd.testing.assert_frame_equal(results.events, baseline.events, check_exact=True)
    assert results.dataset.identical(baseline.dataset)
    assert results.summary == baseline.summary
    for name in baseline.table_names():
        pd.testing.assert_frame_equal(results.table(name), baseline.table(name), check_exact=True)


@pytest.mark.parametrize(("hazard", "years"), [("storm", 40), ("earthquake", 5000)])
def test_screening_changes_nothing(model, hazard, years):
    screened, full = (simulate_chunk(model, Chunk(hazard, 1, years), screen) for screen in (True, False))
    assert len(full.events["year"]) > 50
    assert pa.table(screened.events).equals(pa.table(full.events))


@pytest.mark.parametrize("hazard", ["storm", "earthquake"])
def test_any_stretch_of_years_can_be_replayed_alone(model, baseline, hazard):
    alone = pa.table(simulate_chunk(model, Chunk(hazard, 1777, 2345)).events).to_pandas()
    stored = baseline.events.query("hazard == @hazard and 1777 <= year <= 2345")[alone.columns]
    pd.testing.assert_frame_equal(alone, stored.reset_index(drop=True), check_exact=True, check_dtype=False)


def test_the_order_of_rows_in_the_grid_does_not_matter(baseline, tmp_path):
    study = gridrisk.init(tmp_path)
    for table in (tmp_path / "grid").iterdir():
        pd.read_csv(table).sample(frac=1, random_state=1).to_csv(table, index=False)
    pd.testing.assert_frame_equal(gridrisk.run(study, overrides=SHORT, report=False).events, baseline.events, atol=1e-4)


def test_a_stronger_variant_fails_only_where_the_weaker_does(study, baseline):
    stronger = gridrisk.run(study, overrides=SHORT | {"fragility.earthquake.transformer.strength": 1.3}, report=False)
    paired = stronger.events.merge(baseline.events, how="left", on=["hazard", "year", "event"])
    assert (paired.transformers_direct_x <= paired.transformers_direct_y).all()
    assert stronger.events.transformers_direct.sum() < baseline.events.transformers_direct.sum()


def test_another_seed_gives_other_events(study, baseline):
    other = gridrisk.run(study, overrides=SHORT | {"seed": 2}, report=False)
    assert not set(other.events.magnitude) & set(baseline.events.magnitude)
