"""The Weibull curve: P = 1 − exp(−(intensity / scale)^shape)."""

import math
from typing import Literal, Self

from pydantic import model_validator

from gridrisk.core.arrays import Floats
from gridrisk.core.settings import Positive
from gridrisk.fragility.base import PlainCurve

_LEVELS = ("scale_g", "median_g", "scale_ms", "median_ms")


class Weibull(PlainCurve):
    """Give the shape, and one of a scale, a median or a count to calibrate to."""

    model: Literal["weibull"] = "weibull"
    shape: Positive
    """The larger, the steeper the curve."""
    scale_g: Positive | None = None
    """The acceleration at which 63 % fail."""
    median_g: Positive | None = None
    """The acceleration at which half fail."""
    scale_ms: Positive | None = None
    """The gust at which 63 % fail."""
    median_ms: Positive | None = None
    """The gust at which half fail."""
    line_failures_per_year: Positive | None = None
    """For `line_point`: find the scale at which this many of the lines with this curve fail in a mean year."""

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        self.require_one_of(*_LEVELS, "line_failures_per_year")
        return self

    @property
    def scale(self) -> float:
        if median := self.median_g or self.median_ms:
            return median / math.log(2) ** (1 / self.shape)
        return self.scale_g or self.scale_ms or math.nan

    def cumulative_hazard(self, intensity: Floats) -> Floats:
        return (intensity / self.scale) ** self.shape

    def units(self) -> set[str]:
        return {key.partition("_")[2] for key in _LEVELS if getattr(self, key)}
