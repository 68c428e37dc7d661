"""Discounting, and the choice of projects within a budget. Yearly flows fall at the end of years 1, 2, ..."""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from gridrisk.core.arrays import Bools, Floats

_TRIAL_DISCOUNTS = np.geomspace(1e-6, 10.0, 1024)  # 1 / (1 + rate), down to a rate of −90 %
_BISECTIONS = 45


def annuity_factor(rate: float, years: float) -> float:
    """The present value of 1 a year. An outlay divided by it is the equivalent yearly cost."""
    return float(years if rate == 0 else -np.expm1(-years * np.log1p(rate)) / rate)


def present_value(flows: ArrayLike, rate: float) -> Any:
    """Years run along the last axis."""
    flows = np.asarray(flows, dtype=float)
    return flows @ (1.0 + rate) ** -np.arange(1, flows.shape[-1] + 1)


def residual_value(investment: float, life_years: float, horizon_years: float, rate: float) -> float:
    """The present value of the annuities of an investment that fall after the horizon."""
    if life_years <= horizon_years:
        return 0.0
    return investment * (1.0 - annuity_factor(rate, horizon_years) / annuity_factor(rate, life_years))


def internal_rate_of_return(outlay: ArrayLike, inflows: ArrayLike) -> Any:
    """The highest rate at which the inflows repay an outlay made today. Years run along the last axis.

    NaN where there is no outlay, or where no rate above −90 % repays it.
    """
    inflows = np.asarray(inflows, dtype=float)
    outlay = np.broadcast_to(np.asarray(outlay, dtype=float), inflows.shape[:-1])
    flows = np.concatenate([-outlay[..., None], inflows], axis=-1)
    with np.errstate(over="ignore", invalid="ignore"):
        pays = flows @ np.vander(_TRIAL_DISCOUNTS, flows.shape[-1], increasing=True).T >= 0
        first = pays.argmax(axis=-1)
        low, high = np.r_[0.0, _TRIAL_DISCOUNTS][first], _TRIAL_DISCOUNTS[first]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_repaid = polyval(middle, np.moveaxis(flows, -1, 0), tensor=False) >= 0
            low, high = np.where(is_repaid, low, middle), np.where(is_repaid, middle, high)
    return np.where(pays.any(axis=-1) & (outlay > 0), 1 / high - 1, np.nan)[()]


def choose_within_budget(cost: Floats, benefit: Floats, budget: float, groups: ArrayLike | None = None) -> Bools:
    """The projects with the greatest total benefit that the budget pays for: an exact knapsack, by HiGHS.

    Of projects with the same label in `groups`, at most one is chosen. None without a benefit is.
    """
    cost, benefit = np.asarray(cost, dtype=float), np.asarray(benefit, dtype=float)
    chosen = np.zeros(len(cost), dtype=bool)
    if not len(worthwhile := np.flatnonzero((benefit > 0) & (cost <= budget))):
        return chosen
    cost, benefit, count = cost[worthwhile], benefit[worthwhile], len(worthwhile)
    group = np.unique(worthwhile if groups is None else np.asarray(groups)[worthwhile], return_inverse=True)[1]
    limits = [optimize.LinearConstraint(sparse.csr_array((np.ones(count), (group, np.arange(count)))), ub=1)]
    if cost.sum() > budget:
        limits.append(optimize.LinearConstraint(cost, ub=budget))
    while True:
        solution = optimize.milp(-benefit, constraints=limits, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0})
        if not solution.success:
            raise RuntimeError(f"HiGHS found no choice of projects: {solution.message}")
        taken = solution.x > 0.5
        if cost[taken].sum() <= budget * (1 + 1e-12):
            chosen[worthwhile[taken]] = True
            return chosen
        # HiGHS takes 0.999999 for 1, so a large project can seem to fit when it just does not.
        limits.append(optimize.LinearConstraint(taken.astype(float), ub=taken.sum() - 1))
