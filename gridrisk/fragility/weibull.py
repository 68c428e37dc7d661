"""The Weibull curve: P = 1 − exp(−(intensity / scale)^shape)."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from gridrisk.core.arrays import Floats
from gridrisk.core.settings import Positive
from gridrisk.fragility.base import PlainCurve

_LEVELS = ("scale_g", "median_g", "scale_ms", "median_ms")
_KEYS_OF_OTHER_FORMS = {
    "dispersion": "lognormal",
    "probabilities": "tabulated",
    "parts": "series",
    "states": "damage_states",
    "building_class": "ems98",
}


class Weibull(PlainCurve):
    """Give the shape, and one of a scale, a median or a count to calibrate to."""

    model: Literal["weibull"] = "weibull"
    shape: Positive
    """The larger, the steeper the curve. From 0.01 to 100."""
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

    @model_validator(mode="before")
    @classmethod
    def _is_no_other_form(cls, block: Any) -> Any:
        """A block without `model` is taken for this one."""
        for key, form in _KEYS_OF_OTHER_FORMS.items():
            if isinstance(block, dict) and key in block:
                raise ValueError(f"a Weibull curve, the default, takes no {key}. Did you mean 'model: {form}'?")
        return block

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        self.require_one_of(*_LEVELS, "line_failures_per_year")
        if not 0.01 <= self.shape <= 100:  # beyond, its powers leave the range of floating point
            raise ValueError(f"shape must lie between 0.01 and 100, not at {self.shape:g}")
        return self

    @property
    def scale(self) -> float:
        if median := self.median_g or self.median_ms:
            return median / math.log(2) ** (1 / self.shape)
        return self.scale_g or self.scale_ms or math.nan

    def cumulative_hazard(self, intensity: Floats) -> Floats:
        with np.errstate(over="ignore"):  # an infinite hazard is a certain failure
            return (intensity / self.scale) ** self.shape

    def units(self) -> set[str]:
        return {key.partition("_")[2] for key in _LEVELS if getattr(self, key)}
