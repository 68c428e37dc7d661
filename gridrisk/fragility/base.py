"""What a fragility curve offers, whatever its form."""

from abc import abstractmethod
from typing import Annotated, Protocol

import numpy as np
from pydantic import Field

from gridrisk.core.arrays import Floats
from gridrisk.core.settings import Positive, Settings


class Curve(Protocol):
    def cumulative_hazard(self, intensity: Floats) -> Floats:
        """−ln(1 − P), which never falls as the intensity rises. Parts in series add theirs."""


class CurveSettings(Settings):
    beta_correlation: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """ρ in Var = ρ P (1 − P). Above 0, the failure probability is itself a beta variable, drawn once an
    event for all like parts of a substation, which then tend to fail together."""
    spacing_m: Positive = 1200.0
    """For `line_point`: the length of line that the curve is stated for, and the largest distance
    between points. The default is the ETH study's."""

    @abstractmethod
    def cumulative_hazard(self, intensity: Floats) -> Floats:
        """See `Curve`."""

    @abstractmethod
    def units(self) -> set[str]:
        """The units that the curve's keys state for the intensity: `g` or `ms`."""

    def probability(self, intensity: Floats) -> Floats:
        return -np.expm1(-self.cumulative_hazard(intensity))
