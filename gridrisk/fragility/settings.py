"""The `fragility` block of a study file: a curve for each hazard and class of asset, and rules for some assets."""

from typing import Any, ClassVar, Literal, Self, get_args

from pydantic import Field, model_validator

from gridrisk.core.errors import InputError
from gridrisk.core.settings import NonNegative, Settings
from gridrisk.fragility.base import CurveSettings
from gridrisk.fragility.library import LIBRARY
from gridrisk.fragility.models import AnyCurve

AssetClass = Literal["substation", "line_bay", "transformer", "plant", "line_point", "ict_node", "ict_link"]
ASSET_CLASSES: tuple[str, ...] = get_args(AssetClass)

EARTHQUAKE_DEFAULTS = {name: LIBRARY[f"default_{name}"].keys for name in ASSET_CLASSES if name != "line_point"}
STORM_DEFAULTS = {"line_point": LIBRARY["default_line_point"].keys}
_LEVEL_KEYS = {"scale_g", "median_g", "scale_ms", "median_ms", "line_failures_per_year"}
_INHERITED_KEYS = ("beta_correlation", "spacing_m")


class Rule(Settings):
    """Gives a curve to those assets of a class that meet all its conditions.

    A rule by `assets` beats one by `fragility_class`, which beats one by voltage, whatever their order.
    """

    applies_to: AssetClass
    """The class whose curve it replaces."""
    assets: list[str] | None = Field(default=None, min_length=1)
    """These assets, by id or name. Name the line for `line_point` and `line_bay`."""
    fragility_class: str | None = Field(default=None, min_length=1)
    """Assets whose attribute `fragility_class` has this value."""
    min_voltage_kv: NonNegative | None = None
    """Assets of this voltage or more. A transformer or a substation counts with its highest."""
    max_voltage_kv: NonNegative | None = None
    """Assets of this voltage or less."""
    curve: AnyCurve | None
    """`null` makes them immune. `beta_correlation` and `spacing_m` default to those of the class's curve."""

    @model_validator(mode="after")
    def _has_a_condition(self) -> Self:
        if not any(self.precedence):
            raise ValueError("give one of assets, fragility_class, min_voltage_kv, max_voltage_kv")
        return self

    @property
    def precedence(self) -> tuple[bool, bool, bool]:
        """The greater wins."""
        by_voltage = self.min_voltage_kv is not None or self.max_voltage_kv is not None
        return self.assets is not None, self.fragility_class is not None, by_voltage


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
    rules: list[Rule] = Field(default_factory=list)
    """Other curves for some assets: by voltage, by fragility class or one by one."""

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
        if isinstance(block.get("rules"), list):
            block["rules"] = [_inheriting(rule, block) for rule in block["rules"]]
        return block

    @model_validator(mode="after")
    def _curves_suit_their_use(self) -> Self:
        for name, curve in self.chosen().items():
            require_suitable(curve, name, self.unit, name)
        for row, rule in enumerate(self.rules):
            if rule.curve:
                require_suitable(rule.curve, rule.applies_to, self.unit, f"rules.{row}")
        return self

    def chosen(self) -> dict[str, CurveSettings]:
        return {name: curve for name in ASSET_CLASSES if (curve := getattr(self, name)) is not None}


def _inheriting(rule: Any, block: dict[str, Any]) -> Any:
    if not (isinstance(rule, dict) and isinstance(rule.get("curve"), dict)):
        return rule
    of_class = block.get(str(rule.get("applies_to")))
    shared = {key: of_class[key] for key in _INHERITED_KEYS if isinstance(of_class, dict) and key in of_class}
    return rule | {"curve": shared | rule["curve"]}


def require_suitable(curve: CurveSettings, part_class: str, unit: str, place: str) -> None:
    if wrong := curve.units() - {unit}:
        raise InputError(f"{place}: this hazard's curves take keys in _{unit}, not in _{wrong.pop()}")
    if part_class != "line_point" and getattr(curve, "line_failures_per_year", None):
        raise InputError(f"{place}: only line_point can be calibrated to line_failures_per_year")
    if part_class == "line_point" and curve.beta_correlation:
        raise InputError(f"{place}: beta_correlation is for the parts of a substation")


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
