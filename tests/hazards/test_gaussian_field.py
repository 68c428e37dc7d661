import numpy as np
from scipy import stats

from gridrisk.core.streams import derive_each, label, uniform_each
from gridrisk.hazards.gaussian_field import WAVES, field_values, unit_waves
from gridrisk.hazards.truncated_normal import bounded


def test_the_field_is_its_sum_of_cosines_but_for_rounding():
    keys, pairs = derive_each(label("test"), np.arange(50)), np.indices((50, 20)).reshape(2, -1)
    positions = np.random.default_rng(1).uniform(-2, 2, (20, 3))
    waves = unit_waves()[derive_each(keys, WAVES) % np.uint64(len(unit_waves()))]
    cycles = positions @ waves + uniform_each(keys[:, None, None], np.arange(WAVES))
    error = field_values(keys, positions, *pairs) - np.cos(2 * np.pi * cycles).sum(axis=2).ravel() * np.sqrt(2 / WAVES)
    assert np.median(np.abs(error)) < 5e-4
    assert np.abs(error).mean() < 2e-3  # a rare wave is as short as the rounding of a position


def test_the_table_of_quantiles_follows_the_truncated_law():
    normal = np.linspace(-5, 5, 1001)
    np.testing.assert_allclose(bounded(normal, 2.0), stats.truncnorm(-2, 2).ppf(stats.norm.cdf(normal)), atol=1e-6)
    assert np.abs(bounded(np.array([-np.inf, 40.0]), 2.0)).max() <= 2
