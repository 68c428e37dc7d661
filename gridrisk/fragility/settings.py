"""The `fragility` block of a study file: a curve for each hazard and class of asset."""

from typing import Any, ClassVar, Self

from pydantic import Field, model_validator

from gridrisk.core.settings import Settings
from gridrisk.fragility.base import CurveSettings
from gridrisk.fragility.models import AnyCurve

ASSET_CLASSES = ("substation", "line_bay", "transformer", "plant", "line_point", "ict_node", "ict_link")

# All are our assumptions; docs/hazard-models.md gives what each rests on.
EARTHQUAKE_DEFAULTS = {
    "substation": {"median_g": 0.69, "shape": 5.76},
    "line_bay": {"median_g": 0.51, "shape": 5.0},
    "transformer": {"median_g": 0.45, "shape": 2.88},
    "plant": {"median_g": 0.45, "shape": 2.88},
    "ict_node": {"median_g": 1.0, "shape": 2.6},
    "ict_link": {"median_g": 1.9, "shape": 2.6},
}
STORM_DEFAULTS = {"line_point": {"scale_ms": 3170.0, "shape": 2.0}}
_LEVEL_KEYS = {"scale_g", "median_g", "scale_ms", "median_ms", "line_failures_per_year"}


class ClassCurves(Settings):
    """A class that is left out keeps its default. `null` makes it immune."""

    unit: ClassVar[str]
    defaults: ClassVar[dict[str, dict[str, float]]]

    substation: AnyCurve | None = None
    """A whole substation, with every branch and unit at it."""
    line_bay: AnyCurve | None = None
    """The switchgear at one end of a line."""
    transformer: AnyCurve | None = None
    """A transformer with its bays."""
    plant: AnyCurve | None = None
    """A generator."""
    line_point: AnyCurve | None = None
    """`spacing_m` of line."""
    ict_node: AnyCurve | None = None
    """The building that houses an ICT node."""
    ict_link: AnyCurve | None = None
    """An ICT link, struck at its midpoint."""

    @model_validator(mode="before")
    @classmethod
    def _fill_in_defaults(cls, block: Any) -> Any:
        """A Weibull block takes the keys that it lacks from its class's default, so one key can be changed alone."""
        if not isinstance(block, dict | None):
            return block
        block = dict(block or {})
        for name, default in cls.defaults.items():
            given = block.setdefault(name, {})
            if isinstance(given, dict) and given.get("model", "weibull") == "weibull":
                block[name] = ({"shape": default["shape"]} if _LEVEL_KEYS & set(given) else default) | given
        return block

    @model_validator(mode="after")
    def _curves_suit_their_use(self) -> Self:
        for name, curve in self.chosen().items():
            if wrong := curve.units() - {self.unit}:
                raise ValueError(f"{name}: this hazard's curves take keys in _{self.unit}, not in _{wrong.pop()}")
            if name != "line_point" and getattr(curve, "line_failures_per_year", None):
                raise ValueError(f"{name}: only line_point can be calibrated to line_failures_per_year")
            if name == "line_point" and curve.beta_correlation:
                raise ValueError("line_point: beta_correlation is for the parts of a substation")
        return self

    def chosen(self) -> dict[str, CurveSettings]:
        return {name: curve for name in ASSET_CLASSES if (curve := getattr(self, name)) is not None}


class EarthquakeCurves(ClassCurves):
    unit = "g"
    defaults = EARTHQUAKE_DEFAULTS


class StormCurves(ClassCurves):
    unit = "ms"
    defaults = STORM_DEFAULTS


class Fragility(Settings):
    earthquake: EarthquakeCurves = Field(default_factory=lambda: EarthquakeCurves.model_validate({}))
    """By default earthquakes strike everything but the lines' towers."""
    storm: StormCurves = Field(default_factory=lambda: StormCurves.model_validate({}))
    """By default storms strike only overhead lines."""
