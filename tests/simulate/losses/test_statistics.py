import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gridrisk.simulate.losses.annual import AnnualLosses
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.losses.curves import metric_curves
from gridrisk.simulate.losses.digest import HazardDigest
from gridrisk.simulate.losses.exceedance import pooled_exceedance


def losses(values, in_years, years, **more):
    return HazardDigest.of(
        Losses(np.array(values, dtype=float), np.ones(len(values)), np.array(in_years, dtype=int), years, **more)
    )


def test_years_with_none_one_and_three_events():
    annual = AnnualLosses.of(three := losses([5, 1, 2, 4], [2, 3, 3, 3], 3))
    assert annual.occurrence_probability(np.array([4, 5, 6])) == pytest.approx([2 / 3, 1 / 3, 0])
    assert annual.aggregate_probability(np.array([5, 7, 8])) == pytest.approx([2 / 3, 1 / 3, 0])
    assert (three.sums.mean, annual.standard_deviation) == pytest.approx((4, np.sqrt(13)))


def test_intervals_are_garwoods_exact_ones():
    curve = pooled_exceedance([losses([10, 20, 30], [1, 2, 3], 100)]).at(np.array([10, 30, 31]))
    np.testing.assert_allclose(curve.lower, [stats.chi2.ppf(0.025, 6) / 200, stats.chi2.ppf(0.025, 2) / 200, 0])
    np.testing.assert_allclose(curve.upper, stats.chi2.ppf(0.975, [8, 4, 2]) / 200)


def test_return_periods_beyond_the_catalogue_are_unknown():
    exceedance = pooled_exceedance([losses([10, 20, 30], [1, 2, 3], 100)])
    assert exceedance.loss_at(10_000) == (None, None, None)
    assert exceedance.loss_at(50) == (20, 0, None)
    assert exceedance.loss_at(10) == (0, 0, 0)


def test_hazards_of_different_lengths_add_their_frequencies():
    curves = metric_curves("load_lost_mw", {"earthquake": losses([9], [7], 1000), "storm": losses([5, 9], [1, 2], 10)})
    together = curves.table[curves.table.hazard == "all"]
    assert together.annual_frequency.tolist() == pytest.approx([0.201, 0.101])
    assert curves.headlines["all"]["expected_annual"]["value"] == pytest.approx(1.409)


@given(st.lists(st.floats(0, 1e5).map(lambda value: round(value, 6)), max_size=400))
def test_curves_fall_and_count_what_reaches_each_threshold(values):
    table = metric_curves("load_lost_mw", {"storm": losses(values, [1] * len(values), 5)}).table.query(
        "hazard == 'storm'"
    )
    assert table.events.tolist() == [sum(value >= threshold for value in values) for threshold in table.threshold]
    assert table.annual_frequency.is_monotonic_decreasing
    assert ((table.lower <= table.annual_frequency) & (table.annual_frequency < table.upper)).all()


def test_a_scenarios_intervals_are_binomial():
    samples = losses([10, 10, 30], [1, 2, 3], 3, is_scenario=True)
    curve = pooled_exceedance([samples]).at(np.array([10, 30, 31]))
    expected = [stats.binomtest(hits, 3).proportion_ci() for hits in (3, 1, 0)]
    np.testing.assert_allclose(np.column_stack([curve.lower, curve.upper]), expected)
