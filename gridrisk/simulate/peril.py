"""One hazard, bound to the parts that it can break."""

from dataclasses import dataclass, replace

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.errors import InputError, some_of
from gridrisk.core.streams import choose_each, label, stream
from gridrisk.fragility.base import Curve
from gridrisk.fragility.sampling import Failures, sample_failures
from gridrisk.fragility.threshold import Threshold
from gridrisk.fragility.weibull import Weibull
from gridrisk.hazards.base import Catalogue, Hazard, HazardSettings, Sites
from gridrisk.hazards.models import MEASURES
from gridrisk.hazards.return_periods import intensity_at_return_period
from gridrisk.simulate.assets import Assets
from gridrisk.simulate.calibration import calibrated_scale
from gridrisk.simulate.exposure import Exposure, expose
from gridrisk.simulate.study import Study
from gridrisk.simulate.system import System

_SNAPSHOT = label("snapshot")


@dataclass(frozen=True)
class Peril:
    name: str
    years: int
    stream: np.uint64
    hazard: Hazard
    exposure: Exposure
    snapshot_weights: Floats

    def catalogue(self, first_year: int, last_year: int) -> Catalogue:
        return self.hazard.catalogue(self.stream, np.arange(first_year, last_year + 1))

    def failures(self, catalogue: Catalogue, screen: bool = True) -> Failures:
        bound = self.hazard.upper_bound(catalogue) if screen else np.full(len(catalogue), np.inf)
        return sample_failures(
            self.exposure.parts,
            self.exposure.curves,
            catalogue.key,
            bound,
            lambda events, sites: self.hazard.intensity(catalogue, events, sites),
        )

    def mean_repair_h(self, failures: Failures) -> Floats:
        """For each failure, the mean repair time that its damage state gives, or NaN for its class's."""
        return np.full(len(failures.event), np.nan)

    def snapshots(self, catalogue: Catalogue) -> Ints:
        return choose_each(catalogue.key, _SNAPSHOT, self.snapshot_weights)


def build_peril(study: Study, name: str, system: System, assets: Assets) -> Peril:
    settings = study.hazards.chosen()[name]
    exposure = expose(system, assets, getattr(study.fragility, name).chosen(), name)
    hazard = settings.build(exposure.sites, MEASURES[name])
    _check_reach(name, settings, hazard, exposure, assets)
    curves = [_settled(study, name, hazard, exposure, row, assets) for row in range(len(exposure.curves))]
    weights = np.array([case.probability * (name != "storm" or case.season != "summer") for case in system.cases])
    if not weights.any():
        raise InputError("grid.snapshots: storms strike in winter, but every snapshot is one of summer.")
    years = study.years_by_hazard()[name]
    return Peril(name, years, stream(study.seed, name), hazard, replace(exposure, curves=curves), weights)


def _check_reach(name: str, settings: HazardSettings, hazard: Hazard, exposure: Exposure, assets: Assets) -> None:
    is_covered, sites = hazard.covers(), exposure.sites
    if not is_covered.any():
        would_reach = (
            np.abs(sites.lon).max() <= 90 and settings.build(Sites(sites.lat, sites.lon), MEASURES[name]).covers().any()
        )
        hint = (
            "They would with longitude and latitude swapped." if would_reach else "Are longitude and latitude swapped?"
        )
        raise InputError(
            f"hazards.{name}: No asset lies within reach of the hazard. The assets are around longitude "
            f"{np.median(sites.lon):.2f}, latitude {np.median(sites.lat):.2f}. {hint}"
        )
    if not is_covered.all():
        uncovered = np.unique(np.repeat(exposure.part_asset, exposure.parts.sites)[~is_covered])
        notes.warn(
            f"hazards.{name}: {len(uncovered)} assets are wholly or partly uncovered by the hazard, and cannot "
            f"fail there ({some_of(assets.ids[uncovered])})."
        )


def _settled(study: Study, name: str, hazard: Hazard, exposure: Exposure, row: int, assets: Assets) -> Curve:
    """Fill in what a curve takes from the hazard: a calibrated scale, or a shutdown threshold."""
    curve, parts = exposure.curves[row], exposure.parts_of_curve(row)
    if isinstance(curve, Weibull) and curve.line_failures_per_year:
        scale = calibrated_scale(hazard, exposure.parts, parts, curve.shape, curve.line_failures_per_year)
        key = "scale_" + MEASURES[name].partition("_")[2]
        notes.assume(f"{key} = {scale:.5g} gives {curve.line_failures_per_year:g} {name} line failures a year.")
        return curve.model_copy(update={key: scale, "line_failures_per_year": None})
    if isinstance(curve, Threshold) and (shutdown := study.nuclear_shutdown):
        if shutdown.return_period_years is None:
            return Threshold(shutdown.threshold_g or np.inf)
        (level,) = intensity_at_return_period(hazard, exposure.parts.first_site[parts], shutdown.return_period_years)
        unit = assets.ids[exposure.part_asset[parts[0]]].removeprefix("shutdown:")
        notes.assume(f"{unit} shuts down at {level:.4g} g, its {shutdown.return_period_years:g}-year acceleration.")
        return Threshold(level)
    return curve
