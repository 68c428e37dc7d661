import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridrisk.studies import finance


@pytest.mark.parametrize("rate", [0.0, 0.0656, -0.01])
def test_the_annuity_factor_is_the_present_value_of_one_a_year(rate):
    by_hand = sum((1 + rate) ** -year for year in range(1, 21))
    assert finance.annuity_factor(rate, 20) == pytest.approx(by_hand)
    assert finance.present_value(np.ones(20), rate) == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("rate", "horizon", "printed"), [(0.0656, 20, 261_013), (0.0656, 30, 61_246), (0.0698, 20, 246_099), (0.05, 40, 0)]
)
def test_residual_values_match_the_published_ones(rate, horizon, printed):
    assert finance.residual_value(1_350_000, 35, horizon, rate) == pytest.approx(printed, abs=1)


def test_rates_of_return_by_hand():
    inflows = [[110, 0], [0, 121], [50, 0], [-5, -5], [230, -132]]  # the last is repaid at 10 % and at 20 %
    np.testing.assert_allclose(finance.internal_rate_of_return(100, inflows), [0.1, 0.1, -0.5, np.nan, 0.2])
    assert np.isnan(finance.internal_rate_of_return(0, [1, 2]))


@given(st.lists(st.floats(1, 1e6), min_size=1, max_size=60), st.floats(-0.5, 5))
def test_the_rate_of_return_undoes_discounting(inflows, rate):
    outlay = finance.present_value(inflows, rate)
    assert finance.internal_rate_of_return(outlay, inflows) == pytest.approx(rate, abs=1e-9)


@given(
    st.lists(st.tuples(st.integers(0, 50), st.integers(-10, 50), st.integers(0, 4)), min_size=1, max_size=8),
    st.integers(0, 120),
)
def test_the_choice_is_the_best_of_all_subsets(projects, budget):
    cost, benefit, group = np.array(projects).T

    def is_allowed(taken):
        return cost[taken].sum() <= budget and len(set(group[taken])) == taken.sum()

    subsets = map(np.array, itertools.product([False, True], repeat=len(cost)))
    chosen = finance.choose_within_budget(cost, benefit, budget, group)
    assert is_allowed(chosen)
    assert benefit[chosen].sum() == max(benefit[taken].sum() for taken in subsets if is_allowed(taken))


def test_a_budget_is_not_overrun_by_a_solver_tolerance():
    chosen = finance.choose_within_budget(np.array([5e8, 5e8 + 1]), np.array([1.0, 2.0]), 1e9)
    assert chosen.tolist() == [False, True]
