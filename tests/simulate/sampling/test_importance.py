"""Importance sampling on a star of spurs, whose losses are binomial for each kind of storm."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import gridrisk
from gridrisk.core.streams import stream
from gridrisk.simulate.chunks import Chunk, simulate_chunk
from gridrisk.simulate.losses.annual import AnnualLosses
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.losses.digest import HazardDigest
from gridrisk.simulate.losses.exceedance import pooled_exceedance
from gridrisk.simulate.losses.expected import expected_loss
from gridrisk.simulate.model import build_model
from gridrisk.simulate.sampling.importance import catalogue_of
from gridrisk.simulate.study.file import load_study
from tests.support.studies import ROOT, storm_study, uniform_hazard, write_grid

SPURS, RATES, GUSTS_MS = 8, np.array([5, 0.3, 0.01]), np.array([10, 25, 60])
MASS = RATES @ stats.binom.pmf(np.arange(SPURS + 1), SPURS, -np.expm1(-((GUSTS_MS[:, None] / 100) ** 2)))
EXACT = np.cumsum(MASS[::-1])[::-1]  # yearly frequency of losing at least so many MW


def star(folder, years, **sampling):
    ends = "BCDEFGHI"
    grid = write_grid(folder / "grid", [("A" + end, 9) for end in ends], dict.fromkeys(ends, 1))
    return storm_study(folder, grid, 1, years=years, restoration=None, drivers=None, sampling=sampling) | {
        "hazards": {"storm": uniform_hazard(folder, "gust_ms", list(zip(RATES, GUSTS_MS, strict=True)))},
        "fragility": {"storm": {"line_point": {"shape": 2, "scale_ms": 100}}},
    }


def annual_sum_exceedance():
    """Panjer's recursion for the compound Poisson law."""
    mass = [np.exp(-MASS[1:].sum())]
    for total in range(1, 40):
        mass.append(sum(k * MASS[k] * mass[total - k] for k in range(1, min(total, SPURS) + 1)) / total)
    return 1 - np.cumsum([0, *mass])


def test_weighted_curves_and_annual_figures_match_the_closed_form(tmp_path):
    results = gridrisk.run(star(tmp_path, 20_000, importance=True), report=False)
    curve = results.curves.query("hazard == 'storm' and metric == 'load_lost_mw'").set_index("threshold")
    storm, events = results.dataset.sel(hazard="storm"), results.events
    for lost_mw in range(1, 7):
        error = np.sqrt((events.weight[events.load_lost_mw >= lost_mw] ** 2).sum()) / 20_000
        assert curve.annual_frequency[lost_mw] == pytest.approx(EXACT[lost_mw], abs=4 * error)
        occurrence = storm.load_lost_mw_occurrence.sel(load_lost_mw_threshold=lost_mw)
        assert occurrence == pytest.approx(-np.expm1(-EXACT[lost_mw]), abs=4 * error)
    aggregate = storm.load_lost_mw_aggregate.sel(load_lost_mw_total=[1, 2, 4, 6])
    assert aggregate.to_numpy() == pytest.approx(annual_sum_exceedance()[[1, 2, 4, 6]], rel=0.15)
    assert curve.events[5] > 5 * EXACT[5] * 20_000  # the tail is oversampled,
    assert len(events) < EXACT[1] * 20_000  # from fewer cascades than a plain run has
    summary = results.summary["hazards"]["storm"]
    assert summary["effective_sample_size"] == pytest.approx(events.weight.sum() ** 2 / (events.weight**2).sum())
    by_line = storm.failure_frequency.sel(asset=[f"line:{line}" for line in range(SPURS)])
    assert by_line.sum() == pytest.approx(summary["metrics"]["load_lost_mw"]["expected_annual"]["value"])


def test_intervals_cover_about_95_percent_over_many_seeds(tmp_path):
    model, seeds, years = build_model(load_study(star(tmp_path, 1, importance=True))), 150, 1500
    covered = []
    for seed in range(seeds):
        failure_models = {"storm": replace(model.failure_models["storm"], stream=stream(seed, "storm"))}
        events = simulate_chunk(replace(model, failure_models=failure_models), Chunk("storm", 1, years)).events
        losses = Losses(events["load_lost_mw"], events["weight"], events["year"], years, 10)
        curve, mean = pooled_exceedance([losses]).at(np.array([1, 3, 5])), expected_loss([losses.sums])[0]
        is_inside = (curve.lower <= EXACT[[1, 3, 5]]) & (EXACT[[1, 3, 5]] <= curve.upper)
        covered.append([*is_inside, mean.lower <= EXACT[1:].sum() <= mean.upper])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / seeds))
    assert np.mean(covered) < 0.985


def test_it_agrees_with_a_long_plain_run_of_the_demo():
    study = {"hazards.storm": None, "drivers": None, "restoration": None, "sampling.metric": "lines_out"}
    study["uncertainty"] = None
    plain = gridrisk.demo(overrides=study | {"hazards.earthquake.years": 500_000}, report=False).events
    changes = {"hazards.earthquake.years": 200_000, "sampling.importance": True, "seed": 2}
    weighted = gridrisk.demo(overrides=study | changes, report=False).events
    for lines in (1, 3, 6):
        count, weights = (plain.lines_out >= lines).sum(), weighted.weight[weighted.lines_out >= lines]
        error = np.sqrt(count / 500_000**2 + (weights**2).sum() / 200_000**2)
        assert count > 30
        assert weights.sum() / 200_000 == pytest.approx(count / 500_000, abs=4 * error)


def test_earthquakes_dropped_in_outline_leave_the_weights_unbiased_and_the_others_replayable():
    changes = {"hazards.storm": None, "restoration": None, "sampling.importance": True}
    model = build_model(load_study(ROOT / "gridrisk/demo_study/study.yaml", changes))
    failure_model, years = model.failure_models["earthquake"], 20_000
    kept, drawn = model.importance["earthquake"].draw(failure_model, np.arange(1, years + 1))
    weight = 1 / kept.internals["chance"]
    assert len(kept) < drawn / 2
    assert weight.sum() == pytest.approx(drawn, abs=4 * np.sqrt((weight * (weight - 1)).sum()))
    replayed = catalogue_of(failure_model, kept.year, kept.event)
    np.testing.assert_equal(replayed.columns, kept.columns)
    np.testing.assert_array_equal(replayed.key, kept.key)


def test_value_at_risk_and_its_tail_mean_cover_the_exponential_laws():
    rng, years, hits = np.random.default_rng(0), 5000, []
    for _ in range(200):
        losses = Losses(rng.exponential(size=years), np.ones(years), np.arange(1, years + 1), years)
        annual = AnnualLosses.of(HazardDigest.of(losses))
        figures = annual.value_at_risk(100), annual.tail_value_at_risk(100)
        hits.append(
            [f.lower <= exact <= f.upper for f, exact in zip(figures, np.log(100) + np.array([0, 1]), strict=True)]
        )
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 200))
    assert annual.value_at_risk(10_000).value is None


@pytest.mark.parametrize(("max_years", "reached"), [(10**6, True), (2000, False)])
def test_a_run_goes_on_until_its_figure_is_precise(tmp_path, max_years, reached):
    precision = {"threshold": 3, "relative_error": 0.15, "max_years": max_years}
    summary = gridrisk.run(star(tmp_path, 100, precision=precision), report=False).summary
    years = summary["hazards"]["storm"]["years"]
    assert summary["precision"]["reached"] == reached
    assert 0.6 < years / ((1.96 / 0.15) ** 2 / EXACT[3]) < 3 if reached else years == 2000


def test_an_outline_from_a_magnitude_on_leaves_out_exactly_the_smaller_earthquakes():
    model = build_model(load_study(ROOT / "gridrisk/demo_study/study.yaml", {"hazards.storm": None}))
    hazard, years = model.failure_models["earthquake"].hazard, np.arange(1, 20_001)
    whole = hazard.catalogue(stream(1, "any"), years)
    for least in (0.0, 5.5, 6.4, 12.0):
        outline, count = hazard.outline(stream(1, "any"), years, least)
        assert count == len(whole)
        np.testing.assert_array_equal(outline.key, whole.key[whole.columns["magnitude"] >= least])
