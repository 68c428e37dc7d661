"""What the tap changers of a CGMES transformer do at their present steps.

The laws are those of ENTSO-E's guide to phase shifters, as PowSyBl applies them.
"""

import cmath
import math
from typing import NamedTuple

from gridrisk.grid.readers.cgmes_model import Item


class Tap(NamedTuple):
    ratio: complex
    """A factor on the rated voltage of its winding."""
    r: float = 1.0
    """This and the rest are factors on the transformer's own figures."""
    x: float = 1.0
    g: float = 1.0
    b: float = 1.0

    def then(self, other: "Tap") -> "Tap":
        return Tap(self.ratio * other.ratio, self.r * other.r, self.x * other.x, self.g * other.g, self.b * other.b)


def taps_of(winding: Item, reactance_ohm: float) -> Tap:
    """All changers of a winding together. `reactance_ohm` is that of the branch which they act on."""
    total = Tap(1.0)
    for changer in winding.referrers("TransformerEnd"):
        if "TapChanger" in changer.kind:
            total = total.then(_tap(changer, reactance_ohm))
    if not abs(total.ratio):
        raise winding.error("its tap changers give a ratio of zero")
    return total


def _tap(changer: Item, reactance_ohm: float) -> Tap:
    step = changer.number("step")
    for key in ("RatioTapChangerTable", "PhaseTapChangerTable"):
        if key in changer:
            return _from_table(changer, changer.required(key).referrers(key), step)
    ratio = _ratio(changer, step)
    least_ohm, most_ohm = max(changer.number("xMin", 0), 0) or reactance_ohm, changer.number("xMax", 0)
    if not reactance_ohm or not 0 < least_ohm <= most_ohm:
        return Tap(ratio)
    ends = [_ratio(changer, changer.number(end)) for end in ("lowStep", "highStep")]
    if not (widest := abs(max(ends, key=cmath.phase) - 1)):
        return Tap(ratio)
    share = abs(ratio - 1) / widest  # of the largest voltage that the shifter can add
    return Tap(ratio, x=(least_ohm + (most_ohm - least_ohm) * share**2) / reactance_ohm)


def _from_table(changer: Item, points: list[Item], step: float) -> Tap:
    for point in points:
        if point.kind.endswith("TablePoint") and point.number("step") == step:
            ratio = cmath.rect(point.number("ratio", 1), math.radians(point.number("angle", 0)))
            return Tap(ratio, *(1 + point.number(key, 0) / 100 for key in "rxgb"))
    raise changer.error(f"its table has no point for step {step:g}")


def _ratio(changer: Item, step: float) -> complex:
    steps = step - changer.number("neutralStep")
    match changer.kind:
        case "RatioTapChanger":
            return 1 + steps * changer.number("stepVoltageIncrement") / 100
        case "PhaseTapChangerLinear":
            return cmath.rect(1, math.radians(steps * changer.number("stepPhaseShiftIncrement")))
        case "PhaseTapChangerSymmetrical":
            return cmath.rect(1, 2 * math.atan(steps * changer.number("voltageStepIncrement") / 200))
        case "PhaseTapChangerAsymmetrical":
            direction = cmath.rect(1, math.radians(changer.number("windingConnectionAngle")))
            return 1 + steps * changer.number("voltageStepIncrement") / 100 * direction
    raise changer.error("this kind of tap changer is not modelled, or it lacks its table")
