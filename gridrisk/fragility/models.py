"""The forms of curve that a study can choose, and their combination in series."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gridrisk.core.arrays import Floats
from gridrisk.core.settings import default_model
from gridrisk.fragility.base import CurveSettings
from gridrisk.fragility.weibull import Weibull


class Series(CurveSettings):
    """Fails if any of its independent parts does: P = 1 − Π(1 − Pᵢ)."""

    model: Literal["series"] = "series"
    parts: list["AnyCurve"] = Field(min_length=1)
    """The curve of each part."""

    @model_validator(mode="after")
    def _parts_are_plain(self) -> Self:
        if any(part.beta_correlation or getattr(part, "line_failures_per_year", None) for part in self.parts):
            raise ValueError("a part of a series takes neither beta_correlation nor line_failures_per_year")
        if any(part.spacing_m != self.spacing_m and "spacing_m" in part.model_fields_set for part in self.parts):
            raise ValueError("set spacing_m on the series, not on its parts")
        return self

    def cumulative_hazard(self, intensity: Floats) -> Floats:
        return np.sum([part.cumulative_hazard(intensity) for part in self.parts], axis=0)

    def units(self) -> set[str]:
        return {unit for part in self.parts for unit in part.units()}


AnyCurve = Annotated[Weibull | Series, Field(discriminator="model"), default_model("weibull")]
