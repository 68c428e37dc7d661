"""Every interval in the product is a 95 % one."""

from statistics import NormalDist

TAIL = 0.025  # on each side
Z_95 = NormalDist().inv_cdf(1 - TAIL)
