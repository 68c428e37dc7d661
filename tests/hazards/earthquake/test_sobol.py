import numpy as np
from scipy.stats import qmc

from gridrisk.hazards.earthquake.sources.sobol import BITS, sobol_points


def test_the_points_are_scipys():
    expected = qmc.Sobol(10, scramble=False, bits=BITS).random_base2(14) * 2**BITS
    np.testing.assert_array_equal([sobol_points(dimension, 14) for dimension in range(10)], expected.T)
