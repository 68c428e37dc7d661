"""Which alternative is best for each line, and which of them the budget should pay for."""

import numpy as np
import pandas as pd

from gridrisk.core import notes
from gridrisk.core.errors import some_of
from gridrisk.studies.finance import choose_within_budget
from gridrisk.studies.renewal.settings import DO_NOTHING, RiskLimits


def decide(alternatives: pd.DataFrame, limits: RiskLimits | None, budget: float | None) -> pd.DataFrame:
    """Add each alternative's `rank` on its line, and whether it `is_chosen`. Each line begins with doing nothing."""
    table, merit = alternatives.copy(), alternatives.net_present_value
    if limits:
        risk = table.risk_per_year
        table["zone"] = np.select([risk > limits.intolerable, risk > limits.acceptable], ["red", "yellow"], "green")
        before = table.groupby("line")[["zone", "interruptions"]].transform("first")
        avoided = before.interruptions - table.interruptions
        merit = merit + (limits.disproportion_factor - 1) * avoided * (before.zone != "green")
        # Leaving the red zone outweighs any sum of money.
        merit = merit + (1 + 2 * merit.abs().sum()) * (1 * (before.zone == "red") - 1 * (table.zone == "red"))
    table["rank"] = merit.round(6).groupby(table.line).rank(method="first", ascending=False).astype(int)
    table["is_chosen"] = table["rank"] == 1
    if budget is not None and table.investment[table.is_chosen].sum() > budget:
        line = table.groupby("line").ngroup().to_numpy()
        is_funded = choose_within_budget(table.investment.to_numpy(), merit.round(6).to_numpy(), budget, line)
        table["is_chosen"] = is_funded | ((table.alternative == DO_NOTHING) & ~np.isin(line, line[is_funded]))
    if limits and len(red := table.line[table.is_chosen & (table.zone == "red")]):
        notes.warn(f"The risk stays intolerable on {some_of(red)}: no alternative within the budget brings it down.")
    return table


def portfolio(decided: pd.DataFrame) -> pd.DataFrame:
    """One row for each line. The funded come first, by their net present value for each unit invested."""
    chosen, best = (decided[is_it].set_index("line") for is_it in (decided.is_chosen, decided["rank"] == 1))
    table = chosen[["alternative", "investment", "net_present_value"]].assign(
        value_per_investment=chosen.net_present_value / chosen.investment.where(chosen.investment > 0),
        best_without_budget=best.alternative,
        value_forgone=best.net_present_value - chosen.net_present_value,
    )
    urgency = table.value_per_investment.fillna(np.inf).where(table.alternative != DO_NOTHING, -np.inf)
    table = table.iloc[np.lexsort((-table.value_forgone, -urgency))]
    return table.assign(cumulative_investment=table.investment.cumsum()).reset_index()
