"""A failure model with other curves or another hazard, on the parts, sites and random numbers that it has."""

from dataclasses import replace

import numpy as np

from gridrisk.fragility.base import Curve, CurveSettings
from gridrisk.fragility.equipment import Equipment
from gridrisk.fragility.overhead_line import OverheadLine
from gridrisk.fragility.settings import ASSET_CLASSES, ClassCurves
from gridrisk.fragility.weibull import Weibull
from gridrisk.hazards.base import Catalogue, Hazard
from gridrisk.simulate.exposure.calibration import LineSample, calibrated_scale
from gridrisk.simulate.exposure.failure_model import FailureModel
from gridrisk.simulate.exposure.overhead_lines import calibrated_line

# The keys of a curve that decide which parts there are, where they stand, and what they draw.
_LAYOUT = (
    "spacing_m",
    "beta_correlation",
    "per_length",
    "anchored",
    "design_gust_ms",
    "design_return_period_years",
    "min_design_gust_ms",
)


class Recurver:
    """Lines stay built for the first hazard, and plants keep their shutdown thresholds. Counts are calibrated anew."""

    def __init__(self, failure_model: FailureModel, curves: ClassCurves) -> None:
        self._own, self.curves = failure_model, curves
        self._samples = {
            failure_model.exposure.line_curves[key].faults: own for key, own in failure_model.lines.samples.items()
        }
        self._reference: tuple[Hazard, Catalogue] | None = None

    def takes(self, curves: ClassCurves) -> bool:
        return _layout(curves) == _layout(self.curves)

    def failure_model(self, hazard: Hazard, curves: ClassCurves) -> FailureModel:
        own, before = self._own, _by_place(self.curves)
        exposure = replace(own.exposure, curves=[*own.exposure.curves], curve_uses=[*own.exposure.curve_uses])
        new = replace(own, hazard=hazard, exposure=exposure, lines=own.lines._replace(by_key=dict(own.lines.by_key)))
        if hazard is not own.hazard:
            new = replace(new, felt_bound=hazard.bound_by_zone(own.lines.strength, exposure.parts.first_site))
        for place, curve in _by_place(curves).items():
            is_recalibrated = hazard is not own.hazard and getattr(curve, "line_failures_per_year", None)
            if curve is not None and (curve != before[place] or is_recalibrated):
                self._put(new, f"fragility.{own.name}.{place}", curve)
        for row, curve_of_lines in new.lines.curves(exposure).items():
            exposure.curves[row] = curve_of_lines
        return new

    def _put(self, new: FailureModel, key: str, settings: CurveSettings) -> None:
        exposure = new.exposure
        for row, use in enumerate(exposure.curve_uses):
            if use.key.partition(", ")[0] == key:
                exposure.curve_uses[row] = use._replace(event_scatter=settings.event_scatter)
                if not isinstance(settings, OverheadLine):
                    exposure.curves[row] = self._curve(new, row, settings)
        if isinstance(settings, OverheadLine) and (rows := exposure.line_curves.get(key)):
            line = settings.model_copy(update={"design_gust_ms": new.lines.by_key[key].design_gust_ms})
            if line.line_failures_per_year:
                sample = self._sample(new.hazard, [rows.faults, *filter(None, [rows.towers])], line.event_scatter)
                line, _ = calibrated_line(line, key, sample, new.felt)
            new.lines.by_key[key] = line

    def _curve(self, new: FailureModel, row: int, settings: CurveSettings) -> Curve:
        demand, use = new.exposure.demand, new.exposure.curve_uses[row]
        if isinstance(settings, Equipment) and use.design:
            return settings.states(use.part_class, use.design)
        curve = settings.build(demand)
        if isinstance(curve, Weibull) and (per_year := curve.line_failures_per_year):
            scale = calibrated_scale(self._sample(new.hazard, [row], curve.event_scatter), new.felt, curve, per_year)
            return curve.model_copy(update={f"scale_{demand.unit}": scale, "line_failures_per_year": None})
        return curve

    def _sample(self, hazard: Hazard, rows: list[int], event_scatter: float) -> LineSample:
        """The pairs of event and line that matter under the first curves serve all others."""
        own = self._own
        parts, lines = own.exposure.parts, np.flatnonzero(own.exposure.parts.curve == rows[0])
        if rows[0] not in self._samples:
            whole = LineSample(self._reference_of(own.hazard), parts, lines, event_scatter)
            self._samples[rows[0]] = whole.thinned(whole.loads(own.felt, [own.exposure.curves[row] for row in rows]))
        catalogue = self._reference_of(hazard)
        return self._samples[rows[0]].under(catalogue, event_scatter) or LineSample(
            catalogue, parts, lines, event_scatter
        )

    def _reference_of(self, hazard: Hazard) -> Catalogue:
        if self._reference is None or self._reference[0] is not hazard:
            self._reference = hazard, hazard.reference_catalogue()
        return self._reference[1]


def _by_place(curves: ClassCurves) -> dict[str, CurveSettings | None]:
    by_class = {name: getattr(curves, name) for name in ASSET_CLASSES}
    return by_class | {f"rules.{row}": rule.curve for row, rule in enumerate(curves.rules)}


def _layout(curves: ClassCurves) -> list[object]:
    of_curves = [
        curve and ([getattr(curve, key, None) for key in _LAYOUT], getattr(curve, "collapse", None) is None)
        for curve in _by_place(curves).values()
    ]
    return [of_curves, [rule.model_copy(update={"curve": None}) for rule in curves.rules]]
