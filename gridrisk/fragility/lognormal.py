"""The lognormal curve: P = Φ(ln(intensity / median) / dispersion)."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from gridrisk.core.arrays import Floats
from gridrisk.core.settings import Positive
from gridrisk.fragility.base import PlainCurve


class Lognormal(PlainCurve):
    """Give a median and a dispersion."""

    model: Literal["lognormal"] = "lognormal"
    dispersion: Positive
    """β, the standard deviation of the logarithm of the resistance."""
    median_g: Positive | None = None
    """The acceleration at which half fail."""
    median_ms: Positive | None = None
    """The gust at which half fail."""

    @model_validator(mode="after")
    def _one_median(self) -> Self:
        self.require_one_of("median_g", "median_ms")
        return self

    def cumulative_hazard(self, intensity: Floats) -> Floats:
        from scipy.special import log_ndtr

        with np.errstate(divide="ignore"):
            deviate = np.log(intensity / (self.median_g or self.median_ms or math.nan)) / self.dispersion
        return -log_ndtr(-deviate)

    def units(self) -> set[str]:
        return {"g" if self.median_g else "ms"}
