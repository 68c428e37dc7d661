"""Buildings and bridges by EMS-98 vulnerability class (Lagomarsino and Giovinazzi 2006).

The mean damage grade at intensity I is μ = 2.5 [1 + tanh((I + 6.25 V − 13.1) / 2.3)], and the grade is
Binomial(5, μ / 5). The constants were seen only in unreviewed sources.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from gridrisk.core.arrays import Floats
from gridrisk.fragility.base import Curve, Demand, Origin, hazard_of
from gridrisk.fragility.states import StatesSettings

VULNERABILITY_INDEX = {"A": 0.90, "B": 0.74, "C": 0.58, "D": 0.42, "E": 0.26, "F": 0.10}
_GRADES = range(1, 6)


@dataclass(frozen=True)
class _Grade:
    grade: int
    vulnerability_index: float
    to_macroseismic: Callable[[Floats], Floats]

    def cumulative_hazard(self, intensity: Floats) -> Floats:
        from scipy.special import bdtrc

        with np.errstate(divide="ignore"):  # no shaking is an intensity of −∞
            macroseismic = self.to_macroseismic(intensity)
        mean_grade = 2.5 * (1 + np.tanh((macroseismic + 6.25 * self.vulnerability_index - 13.1) / 2.3))
        return hazard_of(bdtrc(self.grade - 1, 5, mean_grade / 5))


class Ems98(StatesSettings):
    """The states are the damage grades 1 to 5. The earthquake model's `pga_conversion` gives the intensity."""

    model: Literal["ems98"] = "ems98"
    building_class: Literal["A", "B", "C", "D", "E", "F"]
    """From A, the most vulnerable, to F."""
    out_of_service_from: str = "3"
    """The lightest damage grade at which the asset is out of service. The default, substantial to heavy
    damage, is our assumption."""

    @model_validator(mode="after")
    def _grades_exist(self) -> Self:
        self.require_known_states([str(grade) for grade in _GRADES])
        return self

    def state_curves(self, demand: Demand) -> dict[str, Curve]:
        index = VULNERABILITY_INDEX[self.building_class]
        return {str(grade): _Grade(grade, index, demand.to_macroseismic) for grade in _GRADES}

    def units(self) -> set[str]:
        return {"g"}

    def origin(self) -> Origin:
        return Origin(f"Lagomarsino and Giovinazzi 2006, EMS-98 class {self.building_class}", "weak")
