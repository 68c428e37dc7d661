import numpy as np
import pytest
from scipy import stats

from gridrisk.core.streams import derive, derive_each, label, poisson_each, uniform, uniform_each


def test_the_mixer_is_splitmix64():
    """The generator's first outputs from state 0, as its reference implementation gives them."""
    outputs = [derive(np.uint64(0), counter) for counter in range(3)]
    assert outputs == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]


def test_draws_of_neighbouring_keys_and_counters_are_uniform_and_unrelated():
    draws = uniform_each(derive_each(label("test"), np.arange(50_000))[:, None], np.arange(4))
    assert draws[7, 2] == uniform(np.uint64(derive(label("test"), 7)), 2)
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.001
    correlations = np.corrcoef(np.column_stack([draws[1:], draws[:-1]]).T) - np.eye(8)
    assert np.abs(correlations).max() < 4 / np.sqrt(50_000)


@pytest.mark.parametrize("shapes", [((), ()), ((3,), ()), ((1,), (3,)), ((2, 1), (3,)), ((0,), ()), ((1,), (0,))])
def test_keys_and_counters_are_broadcast(shapes):
    keys, counters = (np.arange(np.prod(shape), dtype=np.uint64).reshape(shape) for shape in shapes)
    for each, one in ((derive_each, derive), (uniform_each, uniform)):
        drawn, pairs = each(keys, counters), np.broadcast(keys, counters)
        assert (drawn.shape, drawn.ravel().tolist()) == (pairs.shape, [one(*pair) for pair in pairs])


@pytest.mark.parametrize("mean", [0.01, 3.0, 1700.0])
def test_poisson_counts_have_the_right_mean_and_variance(mean):
    counts = poisson_each(derive_each(label("test"), np.arange(20_000)), mean)
    assert counts.mean() == pytest.approx(mean, abs=4 * np.sqrt(mean / 20_000))
    assert counts.var() == pytest.approx(mean, abs=4 * np.sqrt((mean + 2 * mean**2) / 20_000))
