"""The law of two sites' yearly maxima, on standard Gumbel margins x and y.

Storms of one direction give the Hüsler-Reiss law F = exp(−V), with V = e^(−x) Φ(w) + e^(−y) Φ(u),
w = a/2 + (y − x)/a and u = a − w. Storms of several directions are independent Poisson processes, so their
V is the mean of the directions' V. Throughout, `a` has a row for each direction, and `shares` sum to one.
"""

import math

import numpy as np
from scipy.special import ndtr

from gridrisk.core.arrays import Floats

_TAU_NODES = 24
_TINY = 1e-280  # keeps the logarithm finite where a trial value makes an observation all but impossible


def log_density(x: Floats, y: Floats, a: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The log density of each pair of maxima, and its derivative by each direction's a."""
    w = a / 2 + (y - x) / a
    u = a - w
    rate_x, rate_y = np.exp(-x), np.exp(-y)
    bell = shares[:, None] / math.sqrt(2 * math.pi) * np.exp(-0.5 * w * w)
    own_x, own_y = shares @ ndtr(w), shares @ ndtr(u)
    storms = rate_y * own_x * own_y + (bell / a).sum(axis=0) + _TINY  # two storms set the maxima, or one does
    slope = bell * ((rate_y * own_y * u + rate_x * own_x * w - (w * u + 1) / a) / (a * storms) - rate_x)
    return np.log(storms) - x - rate_x * own_x - rate_y * own_y, slope


def extremal_coefficient(a: Floats, shares: Floats) -> Floats:
    """θ = V(0, 0): 1 for sites that always agree, 2 for independent ones."""
    return 2 * shares @ ndtr(a / 2)


def kendall_tau(a: Floats, shares: Floats) -> Floats:
    """τ = ∫ φ(w) / (a V(0, y)) dy, by Gauss-Hermite quadrature in each direction's w."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(_TAU_NODES)
    tau = np.zeros(a.shape[1])
    for own_a, share in zip(a, shares, strict=True):
        for node, weight in zip(nodes, weights / weights.sum(), strict=True):
            y = own_a * (node - own_a / 2)
            w = a / 2 + y / a
            tau += share * weight / (shares @ ndtr(w) + np.exp(np.minimum(-y, 700.0)) * (shares @ ndtr(a - w)))
    return tau
