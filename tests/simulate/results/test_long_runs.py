"""A run long enough for its chunks to grow, against figures worked out from its event table."""

import numpy as np
import pandas as pd
import pytest

import gridrisk
from gridrisk.simulate import schedule
from gridrisk.simulate.gathering import summary, tasks
from gridrisk.simulate.model import build_model
from gridrisk.simulate.results.event_sample import LossRows, sample_events
from gridrisk.simulate.schedule import Schedule
from gridrisk.simulate.study.file import load_study
from tests.batch.conftest import write_study

YEARS, ENERGY = 6030, "energy_not_supplied_mwh"


@pytest.fixture(scope="module")
def small_chunks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "_EVENTS_PER_STRETCH", 5000)
        patch.setattr(tasks, "_ROWS_PER_GROUP", 10)
        patch.setattr(summary, "_LEAST_WAITING", 100_000)
        patch.setattr(schedule, "_MOST_EVENTS_TRIED", 300)
        yield


def run(study, out, years, **options):
    changes = {"years": years, "uncertainty.models": 10}
    return gridrisk.run(study, out, overrides=changes, workers=1, report=False, **options)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("inputs"))


@pytest.fixture(scope="module")
def results(small_chunks, study, tmp_path_factory):
    return run(study, tmp_path_factory.mktemp("out"), YEARS)


def test_figures_are_those_of_the_event_table(results):
    events, figures = results.events, results.summary["hazards"]["storm"]["metrics"][ENERGY]
    assert 20 < len(list((results.folder / "chunks").iterdir())) < 40
    assert events.year.is_monotonic_increasing
    by_year = events.groupby("year")[ENERGY].sum().reindex(range(1, YEARS + 1), fill_value=0.0)
    assert figures["expected_annual"]["value"] == pytest.approx(by_year.mean())
    assert figures["annual_standard_deviation"] == pytest.approx(by_year.std())
    assert figures["return_periods"]["100"]["value"] == events[ENERGY].nlargest(61).iloc[-1] > 0
    assert figures["value_at_risk"]["1000"]["value"] == pytest.approx(by_year.nlargest(7).iloc[-1])
    early = results.convergence.query("metric == @ENERGY")
    assert early.expected_annual.tolist() == pytest.approx([by_year[:years].mean() for years in early.years])
    regions = results.regions.query("metric == @ENERGY and hazard == 'storm'")
    assert regions.expected_annual.sum() == pytest.approx(by_year.mean())
    assert results.bus_losses[ENERGY].sum() == pytest.approx(by_year.sum())
    worst = events.sort_values(["load_lost_mw", "lines_out"], ascending=False, kind="stable").iloc[0]
    assert results.exhibits["stories"][0]["event"] == f"storm:{worst.year}:{worst.event}"


def test_models_tried_on_the_first_years_give_the_range_of_the_whole_run(results):
    expected = results.summary["hazards"]["storm"]["metrics"]["lines_direct"]["expected_annual"]
    # The other models differ only in what follows from the damage.
    assert (expected["model_lower"], expected["model_upper"]) == pytest.approx((expected["value"],) * 2)


def test_extending_and_sharding_change_nothing(results, study, tmp_path):
    run(study, tmp_path, 2150)
    for shard in ("2/2", "1/2"):
        run(study, tmp_path, YEARS, shard=shard)
    merged = gridrisk.merge(tmp_path, report=False)
    assert merged.summary == results.summary
    pd.testing.assert_frame_equal(merged.events, results.events, check_exact=True)
    assert len(list((tmp_path / "chunks").iterdir())) == len(list((results.folder / "chunks").iterdir()))


def test_chunks_grow_where_events_are_cheap_and_shrink_where_they_are_dear(study, monkeypatch):
    monkeypatch.setattr(schedule, "_EVENTS_PER_STRETCH", 200_000)
    monkeypatch.setattr(schedule, "_STRETCH_US", 500_000)
    ruinous = {"fragility.storm.line_point.scale_ms": 0.5}
    models = (build_model(load_study(study, {"years": 10**7} | changes)) for changes in ({}, ruinous))
    cheap, dear = (Schedule.of(model, "storm") for model in models)
    planned = list(cheap.chunks())
    assert [own.first_year for own in planned] == [1, *(own.last_year + 1 for own in planned[:-1])]
    assert (planned[-1].last_year, planned[-2].years) == (10**7, 20 * planned[0].years)
    assert dear.stretch_years <= cheap.stretch_years / 10


def test_sampled_events_stand_for_all_however_they_are_cut():
    rng, count, totals = np.random.default_rng(3), 5000, []
    loss, weight = rng.pareto(1.2, count), rng.uniform(0.5, 2, count)
    for seed in range(200):
        rows = LossRows(loss, weight, np.arange(count) + seed * count, np.ones(count, dtype=np.int64))
        sample, chance = sample_events([rows.take(own) for own in np.array_split(np.arange(count), 5)], 10.0, 20)
        totals.append(
            [((sample.loss * sample.weight) / chance)[own].sum() for own in np.split(np.argsort(sample.loss), 2)]
        )
    np.testing.assert_array_equal(sample, sample_events([rows], 10.0, 20)[0])
    exact = [(loss * weight)[own].sum() for own in (loss < 10, loss >= 10)]
    assert (np.abs(np.mean(totals, axis=0) - exact) < 4 * np.std(totals, axis=0) / np.sqrt(200)).all()
