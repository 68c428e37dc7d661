import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridrisk.core.streams import derive_each, labels, stream
from gridrisk.studies.contingencies.enumeration import count_combinations, enumerate_contingencies
from gridrisk.studies.contingencies.kernel import NOTHING
from gridrisk.studies.contingencies.sampling import sample_members
from tests.support.studies import assert_share


def listed(probability, order, component=None, **options):
    component = np.arange(len(probability)) if component is None else np.array(component)
    found = enumerate_contingencies(np.array(probability), component, order, **options)
    sets = [frozenset(row) - {NOTHING} for row in found.contingencies.members.tolist()]
    assert len(set(sets)) == len(sets)
    return dict(zip(sets, found.contingencies.probability, strict=True)), found.left_out


def test_the_worked_probabilities_of_three_components():
    exact, left_out = listed([0.1, 0.2, 0.3], 3)
    simplified, _ = listed([0.1, 0.2, 0.3], 3, simplified=True)
    assert (exact[frozenset()], exact[frozenset({0, 1})], left_out) == pytest.approx((0.504, 0.014, 0))
    assert simplified[frozenset({0, 1})] == pytest.approx(0.02)
    assert sum(chance for out, chance in simplified.items() if out) == pytest.approx(0.716)


def test_among_a_hundred_components_a_simplified_pair_is_far_too_likely():
    pair = frozenset({3, 7})
    ratio = listed([0.01] * 100, 2, simplified=True)[0][pair] / listed([0.01] * 100, 2)[0][pair]
    assert round(ratio, 1) == 2.7


def test_the_sizes_for_250_components():
    sizes = [count_combinations(np.ones(250, dtype=int), order) for order in (1, 2, 3)]
    assert np.diff(sizes).tolist() == [31_125, 2_573_000]


chances = st.sampled_from([0.0, 0.001, 0.03, 0.2, 0.43])


@given(
    st.lists(st.lists(chances, min_size=1, max_size=2) | st.sampled_from([[0.9], [1.0], [0.7, 0.2]]), max_size=5),
    st.integers(0, 4),
    st.sampled_from([0.0, 1.234e-4]),
)
def test_enumeration_equals_a_filter_on_every_combination(modes, order, min_probability):
    component = [own for own, chances in enumerate(modes) for _ in chances]
    numbers = iter(itertools.count())
    states = [[(None, 1 - sum(own)), *((next(numbers), chance) for chance in own)] for own in modes]
    likeliest, expected = [max(own, key=lambda state: state[1]) for own in states], {}
    for combination in itertools.product(*states):
        chance = math.prod(state[1] for state in combination)
        departures = sum(state != usual for state, usual in zip(combination, likeliest, strict=True))
        if departures <= order and chance > min_probability:
            expected[frozenset(state[0] for state in combination) - {None}] = chance
    flat = [chance for own in modes for chance in own]
    found, left_out = listed(flat, order, np.array(component, dtype=int), min_probability=min_probability)
    assert found == pytest.approx(expected)
    assert left_out == pytest.approx(1 - sum(expected.values()), abs=1e-12)


def test_sampled_modes_of_one_component_exclude_each_other():
    keys = derive_each(stream(1, "test"), np.arange(20_000))
    members = sample_members(np.array([0.2, 0.5, 0.3]), labels(["a", "b", "a"]), keys, NOTHING)
    first, other, second = ((members == outage).any(axis=1) for outage in range(3))
    assert not (first & second).any()
    for is_hit, expected in ((first, 0.2), (second, 0.3), (other, 0.5), (first & other, 0.1)):
        assert_share(is_hit, expected)
