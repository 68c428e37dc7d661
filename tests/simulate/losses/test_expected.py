import numpy as np
import pytest
from scipy import stats

import gridrisk
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.losses.expected import expected_loss
from tests.support.studies import storm_study, write_grid

RATE = 0.02
SEVERITIES = {
    "lognormal 1.5": stats.lognorm(1.5),
    "lognormal 2.5": stats.lognorm(2.5),
    "Pareto 1.5": stats.pareto(1.5),
    "Pareto 1.1, capped": stats.truncpareto(1.1, 1e4),
    "weak spur": stats.rv_discrete(values=([1, 1000], [0.98, 0.02])),
}


def runs(severity, years, count):
    rng = np.random.default_rng(7)
    for events in rng.poisson(RATE * years, count):
        loss = severity.rvs(size=events, random_state=rng).astype(float)
        yield expected_loss([Losses(loss, np.ones(events), rng.integers(1, years + 1, events), years).sums])


@pytest.mark.parametrize("name", SEVERITIES)
@pytest.mark.parametrize("years", [200, 1000, 10_000, 50_000])
def test_nine_runs_in_ten_cover_the_mean_or_are_flagged(name, years):
    truth = RATE * SEVERITIES[name].mean()
    honest = [
        not own.is_reliable or mean.lower <= truth <= mean.upper for mean, own in runs(SEVERITIES[name], years, 200)
    ]
    assert np.mean(honest) >= 0.9


@pytest.mark.parametrize("name", ["lognormal 1.5", "Pareto 1.1, capped", "weak spur"])
def test_long_runs_are_not_flagged_and_cover(name):
    found, truth = list(runs(SEVERITIES[name], 1_000_000, 20)), RATE * SEVERITIES[name].mean()
    assert all(own.is_reliable for _, own in found)
    assert sum(mean.lower <= truth <= mean.upper for mean, _ in found) >= 17


def test_equal_events_get_the_exact_poisson_interval():
    mean, own = expected_loss([Losses(np.full(4, 10.0), np.ones(4), np.arange(1, 5), 10_000).sums])
    exact = 10 * stats.chi2.ppf([0.025, 0.975], [8, 10]) / 2 / 10_000
    assert (mean.lower, mean.upper) == pytest.approx(exact, rel=1e-3)
    assert own == (False, pytest.approx(4), 500_000)


def test_a_run_without_loss_claims_no_upper_end(tmp_path, cli):
    grid = write_grid(tmp_path / "grid", [("AB", 100)], {"B": 10})
    results = gridrisk.run(storm_study(tmp_path, grid, 1e-6, years=50), tmp_path / "out", workers=1, report=False)
    mean = results.summary["hazards"]["all"]["metrics"]["load_lost_mw"]["expected_annual"]
    assert (mean["value"], mean["upper"], mean["is_reliable"]) == (0, None, False)
    assert not results.regions.is_reliable.any()
    _, printed, _ = cli("report", results.folder, "--all-metrics")
    assert "(unreliable)" in printed
    assert "hazards.storm.years=5000" in printed
    assert "hazards.storm.years=5000" in (results.folder / "report.html").read_text()
