"""The life-cycle cost of one way of treating one line."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gridrisk.core import notes
from gridrisk.core.arrays import Bools, Floats
from gridrisk.core.errors import some_of
from gridrisk.files.tables import column_key
from gridrisk.studies import finance
from gridrisk.studies.renewal.lives import Lives
from gridrisk.studies.renewal.settings import Alternative, Costs, RenewalStudy
from gridrisk.studies.renewal.weibull import Weibull


def failed_by_year(parts: pd.DataFrame, study: RenewalStudy) -> Floats:
    """By row and year, the chance that a part has failed by the end of that year. It fails at most once."""
    shape, scale, age = (parts[column].to_numpy(float)[:, None] for column in ("shape", "scale_years", "age_years"))
    life, years = Weibull(shape, scale), np.arange(1, study.costs.horizon_years + 1)
    return np.nan_to_num(
        1.0 * (life.mean - age <= years) if study.method == "thesis" else life.failed_within(years, age)
    )


def expected_faults(parts: pd.DataFrame, failed_by: Floats) -> Floats:
    return np.diff(parts["count"].to_numpy() @ failed_by, prepend=0.0)


@dataclass(frozen=True)
class Plan:
    """A line as an alternative leaves it."""

    line: Any
    """Its row in the table of lines."""
    name: str
    alternative: Alternative
    costs: Costs
    parts: pd.DataFrame
    failed_by: Floats
    investment: float

    @property
    def net_investment(self) -> float:
        life_years, costs = self.alternative.life_years, self.costs
        return self.investment - finance.residual_value(
            self.investment, life_years, costs.horizon_years, costs.discount_rate
        )

    @property
    def random_faults_per_year(self) -> float:
        return self.costs.random_faults_per_km_year * self.line.length_km

    @cached_property
    def expected_faults(self) -> Floats:
        return expected_faults(self.parts, self.failed_by) + self.random_faults_per_year

    def interruption_cost(self, duration_h: Any) -> Any:
        """Of one fault, at today's prices."""
        isolation_h = self.line.isolation_h if self.alternative.isolation_h is None else self.alternative.isolation_h
        return self.line.own_cost_per_h * duration_h + self.line.other_cost_per_h * isolation_h

    def flows(self, faults: Any, duration_h: Any) -> dict[str, Floats]:
        """The nominal costs of each year, which run along the last axis."""
        costs, year = self.costs, np.arange(1, self.costs.horizon_years + 1)
        prices = (1 + costs.inflation) ** year
        losses_kwh = self.line.losses_kwh * self.alternative.loss_factor * (1 + costs.load_growth) ** year
        is_survey = year % (self.alternative.survey_every_years or costs.survey_every_years) == 0
        patrols = self.line.length_km * np.where(is_survey, costs.survey_per_km, costs.inspection_per_km)
        return {
            "losses": losses_kwh * costs.losses_per_kwh * prices,
            "interruptions": faults * self.interruption_cost(duration_h) * prices,
            "maintenance": (faults * (costs.repair_per_h * duration_h + costs.material_per_fault) + patrols) * prices,
        }

    def present_values(self, duration_h: float) -> dict[str, float]:
        """Exact expectations: a cost is linear in the faults and in their duration, which are independent."""
        rate, net = self.costs.discount_rate, self.net_investment
        flows = self.flows(self.expected_faults, duration_h)
        running = {name: finance.present_value(flow, rate) for name, flow in flows.items()}
        return {
            "investment": self.investment,
            "residual_value": self.investment - net,
            "net_investment": net,
            "annual_equivalent": net / finance.annuity_factor(rate, self.costs.horizon_years),
            **running,
            "total": net + sum(running.values()),
        }


def make_plan(
    line: Any, name: str, alternative: Alternative, parts: pd.DataFrame, study: RenewalStudy, lives: Lives
) -> Plan:
    is_replaced = np.maximum(parts.grade.to_numpy(), 1) >= (alternative.replace_from_grade or np.inf)
    if alternative.components is not None:
        is_replaced &= np.isin(parts.component, alternative.components)
    each = np.array([alternative.investment_per_part.get(component, 0.0) for component in parts.component])
    unpriced = sorted(set(parts.component[is_replaced]) - set(alternative.investment_per_part))
    if unpriced and not (alternative.investment or alternative.investment_per_km):
        notes.warn(
            f"alternatives.{name}: replaces {some_of(unpriced)} at no cost. "
            "Give a price in investment_per_part, or narrow it by 'components'."
        )
    by_part = float((each * is_replaced) @ parts["count"].to_numpy())
    investment = alternative.investment + alternative.investment_per_km * line.length_km + by_part
    after = _renewed(parts, is_replaced, study, lives).assign(is_new=is_replaced)
    return Plan(line, name, alternative, study.costs, after, failed_by_year(after, study), investment)


def _renewed(parts: pd.DataFrame, is_replaced: Bools, study: RenewalStudy, lives: Lives) -> pd.DataFrame:
    if not is_replaced.any():
        return parts
    kinds = zip(parts.component, parts.material, strict=True)
    material = [column_key(study.components[component].new_material or old) for component, old in kinds]
    life = lives.of(parts.assign(material=material))
    new = {"material": material, "grade": 1, "age_years": 0, "shape": life.shape, "scale_years": life.scale}
    return parts.assign(**{column: np.where(is_replaced, value, parts[column]) for column, value in new.items()})
