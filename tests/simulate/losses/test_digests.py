"""Summaries of runs of years, against the same figures worked out from all events at once."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gridrisk.simulate.losses.annual import AnnualLosses, _binomial_quantile
from gridrisk.simulate.losses.by_event import Losses, Span
from gridrisk.simulate.losses.convolution import MOST_SPREAD_YEARS, law_of_poisson_sum, law_of_sum
from gridrisk.simulate.losses.digest import Digest, HazardDigest
from gridrisk.simulate.losses.exceedance import Exceedance, pooled_exceedance
from gridrisk.simulate.losses.levels import EXACT_LEVELS, Levels

YEARS = 12
events = st.lists(st.tuples(st.integers(0, 40).map(lambda n: n / 4), st.floats(0.1, 3), st.integers(1, YEARS)))


@given(events, st.sets(st.integers(1, YEARS - 1)))
def test_digests_add_up_however_the_years_are_cut(rows, cuts):
    table = pd.DataFrame(rows, columns=["loss", "weight", "year"], dtype=float).astype({"year": int})
    edges = [0, *sorted(cuts), YEARS]
    parts = (table[table.year.between(first + 1, last)] for first, last in itertools.pairwise(edges))
    found = Digest.joined(
        [Digest.of(*(own[name].to_numpy() for name in own), n) for own, n in zip(parts, np.diff(edges), strict=True)]
    )
    hit = table[table.loss > 0]
    by_year = (hit.loss * hit.weight).groupby(hit.year).sum().reindex(range(1, YEARS + 1), fill_value=0.0)
    sums = found.sums
    assert (sums.mean, sums.variance, sums.worst_year, sums.years_hit) == pytest.approx(
        (by_year.mean(), by_year.var(), by_year.max(), (by_year > 0).sum())
    )
    assert dict(zip(*found.levels[:2], strict=True)) == pytest.approx(hit.groupby("loss").weight.sum().to_dict())
    for levels, how in ((found.worst_by_year, "max"), (found.sum_by_year, "sum")):
        assert dict(zip(*levels[:2], strict=True)) == hit.groupby("year").loss.agg(how).value_counts().to_dict()


def test_a_long_run_keeps_its_largest_losses_and_rounds_the_others_by_under_a_thousandth():
    loss, years = np.random.default_rng(1).lognormal(5, 1, 1_000_000).round(6), 1_000_000
    parts = [Levels.of(own, np.ones(len(own))) for own in np.array_split(loss, 7)]
    levels = Levels.joined([Levels.joined(parts[:3]), *parts[3:]])
    np.testing.assert_array_equal(levels, Levels.of(loss, np.ones(years)))
    assert len(levels.loss) < 5 * EXACT_LEVELS
    curve, ranked = Exceedance.of(levels.per_year(years), 1 / years), np.sort(loss)[::-1]
    assert curve.value_at(100) == ranked[9999]
    assert 0.999 * ranked[99_999] < curve.value_at(10) <= ranked[99_999]
    assert curve.at(np.array([123.0])).events == (loss >= 123).sum()


def law(loss, shares):
    return Levels.of(np.asarray(loss, dtype=float), np.asarray(shares, dtype=float))


def shares_reaching(levels, thresholds):
    return Exceedance.of(levels, 0.0).frequency(np.asarray(thresholds, dtype=float))


def test_the_sum_of_two_poisson_counts_is_poisson():
    counts = np.arange(1, 40)
    total = law_of_sum(*(law(counts, stats.poisson.pmf(counts, mean)) for mean in (0.3, 4)))
    np.testing.assert_allclose(shares_reaching(total, counts[:12]), stats.poisson.sf(counts[:12] - 1, 4.3), rtol=0.02)


def test_a_heavy_tail_keeps_its_rarest_years_beside_a_frequent_hazard():
    years = 20_000_000
    rare = law((years / np.arange(1, 5001)) ** 0.9, np.full(5000, 1 / years))
    frequent = law(np.arange(1, 3001), np.full(3000, 0.5 / 3000))
    total = law_of_sum(frequent, rare)
    assert total.weight @ total.loss == pytest.approx(sum(own.weight @ own.loss for own in (rare, frequent)), rel=1e-3)
    assert shares_reaching(total, [rare.loss[-1]]) == pytest.approx(1 / years)


def test_weighted_events_sum_to_a_compound_poisson_law():
    total, counts = law_of_poisson_sum(law([1, 1000], [3, 1e-7]), 100_000), np.arange(1, 9)
    error = np.sqrt(stats.poisson.sf(counts - 1, 3) / 100_000)
    assert (np.abs(shares_reaching(total, counts) - stats.poisson.sf(counts - 1, 3)) < 4 * error).all()
    assert shares_reaching(total, [1000, 1004]) == pytest.approx(1e-7 * stats.poisson.sf([-1, 3], 3), rel=0.02)
    weighted = Losses(np.array([1.0, 1.0]), np.array([10.0, 20.0]), np.array([1, 2]), 10, oversampling=100)
    annual = AnnualLosses.of(HazardDigest.of(weighted))
    assert annual.occurrence_probability(np.ones(1)) == pytest.approx(1 - np.exp(-3))
    assert (annual.standard_deviation, annual.value_at_risk(10).value) == pytest.approx((3**0.5, 5))


@pytest.mark.parametrize("trials", [1, 7, 1000, 10**10])
def test_binomial_quantiles_are_scipys(trials):
    for share, chance in ((0.025, 0.1), (0.975, 0.1), (0.025, 1e-4), (0.975, 1e-4)):
        assert _binomial_quantile(share, trials, chance) == stats.binom.ppf(share, trials, chance)


def test_the_interval_of_a_return_period_loss_is_read_off_the_whole_band():
    loss = np.random.default_rng(2).exponential(size=3000)
    curve = pooled_exceedance([Losses(loss, np.ones(3000), np.arange(1, 3001), 3000)])
    band = curve.at(curve.losses)
    for years in (10, 100, 300):
        assert curve.loss_at(years)[1:] == tuple(curve.losses[own >= 1 / years].max() for own in band[1:3])


def test_a_sum_of_many_weighted_events_is_known_no_better_than_the_years_it_was_spread_over():
    years, loss = 10**9, np.random.default_rng(4).exponential(size=20_000)
    digest, effective_years = Digest.of(loss, np.ones(len(loss)), np.ones(len(loss), dtype=int), years), []
    for events_a_year in (0.05, 12):
        count = digest.levels.events * events_a_year * years / len(loss)
        long_run = digest._replace(levels=Levels(digest.levels.loss, count, count, count))
        annual = AnnualLosses.of(HazardDigest(Span(years, oversampling=2), long_run))
        effective_years.append(annual._effective_years(100))
    assert effective_years == [years, MOST_SPREAD_YEARS]
