"""A hazard together with the parts that it can break: what turns its events into failures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Bools, Floats, Ints
from gridrisk.core.errors import InputError, some_of
from gridrisk.core.streams import choose_each, label, stream
from gridrisk.core.work_limits import MAX_EVENTS_PER_YEAR, require_at_most
from gridrisk.files.units import unit_of_key
from gridrisk.fragility.base import Curve, Demand
from gridrisk.fragility.ems98 import Ems98
from gridrisk.fragility.sampling import Failures, sample_failures
from gridrisk.fragility.scatter import event_factors
from gridrisk.fragility.settings import ClassCurves, Fragility
from gridrisk.fragility.states import States
from gridrisk.fragility.threshold import Threshold
from gridrisk.fragility.weibull import Weibull
from gridrisk.grid.settings import SharedTowers
from gridrisk.hazards.base import Catalogue, Hazard, HazardSettings, Sites, ZonedBound
from gridrisk.hazards.earthquake.conversions import Conversion, to_intensity
from gridrisk.hazards.kind import HazardKind
from gridrisk.hazards.own import with_scale_of
from gridrisk.hazards.return_periods import intensity_at_return_period
from gridrisk.simulate.cascade.system import System
from gridrisk.simulate.exposure.areas import Areas
from gridrisk.simulate.exposure.assets import Assets, asset_attribute
from gridrisk.simulate.exposure.assignment import warn_of_unused_classes, warn_of_unused_factors
from gridrisk.simulate.exposure.calibration import LineSample, calibrated_scale
from gridrisk.simulate.exposure.exposed_parts import Exposure, expose
from gridrisk.simulate.exposure.overhead_lines import SettledLines, settle_lines
from gridrisk.simulate.exposure.plausibility import question_damage
from gridrisk.simulate.exposure.shutdown import NuclearShutdown

_SNAPSHOT = label("snapshot")
_OTHER_SEASON = {"winter": "summer", "summer": "winter"}
_DEFAULT_CONVERSION: Conversion = "worden_2012"


class FailureSettings(NamedTuple):
    """What a study says about one hazard and the damage that it does."""

    kind: HazardKind
    years: int
    seed: int
    hazard: HazardSettings
    fragility: Fragility
    shutdown: NuclearShutdown | None
    shared_towers: SharedTowers | None
    designed_for: HazardSettings | None = None
    """The climate that lines are built for, if it is not that of `hazard`."""


@dataclass(frozen=True)
class FailureModel:
    kind: HazardKind
    years: int
    stream: np.uint64
    hazard: Hazard
    exposure: Exposure
    snapshot_weights: Floats
    lines: SettledLines
    felt_bound: ZonedBound
    """What `felt` exceeds at no site."""
    areas: Areas | None = None
    """Those of the distribution layer, whose sites are the last of the exposure."""

    @property
    def name(self) -> str:
        return self.kind.name

    def under(self, hazard: Hazard) -> "FailureModel":
        """Another hazard at the same sites. The curves stay designed for this one, and calibrated to it."""
        bound = hazard.bound_by_zone(self.lines.strength, self.exposure.parts.first_site)
        return replace(self, hazard=hazard, felt_bound=bound)

    def catalogue(self, first_year: int, last_year: int) -> Catalogue:
        return self.hazard.catalogue(self.stream, np.arange(first_year, last_year + 1))

    def felt(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        """The intensities at which curves are read: the hazard's, allowing for design gusts, floors and walls."""
        felt, shelter = self.hazard.loading(catalogue, events, sites), self.exposure.shelter
        return (shelter.above_floor_m(felt, sites) if shelter else felt) / self.lines.strength[sites]

    def failures(self, catalogue: Catalogue, screen: bool = True) -> Failures:
        """The parts that go out of service."""
        return self._sample(self.exposure.curves, catalogue, screen)

    def faults(self, catalogue: Catalogue, screen: bool = True) -> tuple[Failures, Failures]:
        """The same failures, and the faults that reclose at once."""
        curves = [curve.with_reclosures() if isinstance(curve, States) else curve for curve in self.exposure.curves]
        faults = self._sample(curves, catalogue, screen)
        is_out = np.ones(len(faults.event), dtype=bool)
        for own, states, reached in self.states_reached(faults, only_reclosing=True):
            is_out[own] = reached >= states.first_out
        return Failures._make(own[is_out] for own in faults), Failures._make(own[~is_out] for own in faults)

    def _sample(self, curves: list[Curve], catalogue: Catalogue, screen: bool) -> Failures:
        zone, highest = self.felt_bound
        bound = highest(catalogue) if screen else np.full((len(catalogue), zone.max() + 1), np.inf)
        return sample_failures(
            self.exposure.parts,
            curves,
            event_factors(catalogue.key, [use.event_scatter for use in self.exposure.curve_uses]),
            catalogue.key,
            zone,
            bound,
            partial(self.felt, catalogue),
        )

    def states_reached(self, failures: Failures, only_reclosing: bool = False) -> Iterator[tuple[Bools, States, Ints]]:
        """For each curve with damage states: which failures are its own, and the state that each has reached."""
        curve_of = self.exposure.parts.curve[failures.part]
        for row, curve in enumerate(self.exposure.curves):
            if isinstance(curve, States) and (curve.recloses or not only_reclosing) and (own := curve_of == row).any():
                yield own, curve, curve.reached(failures.intensity[own], failures.threshold[own])

    def snapshots(self, catalogue: Catalogue) -> Ints:
        return choose_each(catalogue.key, _SNAPSHOT, self.snapshot_weights)


def build_failure_model(
    study: FailureSettings,
    system: System,
    assets: Assets,
    baseline: FailureModel | None = None,
    areas: Areas | None = None,
) -> FailureModel:
    """A variant of a `baseline`, such as one with an added line, keeps its calibrated scales, its shutdown
    thresholds and the random numbers of all the parts that it had."""
    kind, settings, block = study.kind, study.hazard, study.fragility.by_hazard()[study.kind.name]
    warn_of_unused_classes(system, assets, study.fragility)
    warn_of_unused_factors(system.network, study.fragility)
    demand = _demand(kind, settings, block, system.ict_network is not None)
    before, areas = (baseline.exposure, baseline.areas) if baseline else (None, areas)
    exposure = expose(system, assets, block, kind, demand, study.shared_towers, before, areas)
    hazard = settings.build(exposure.sites, kind.measure.name)
    kind, place = with_scale_of(hazard, kind), f"hazards.{kind.name}"
    require_at_most(MAX_EVENTS_PER_YEAR, hazard.events_per_year, "events a year", place, "Check its rates.")
    _check_reach(kind, settings, hazard, exposure, assets)
    known = {use.key: curve for use, curve in zip(before.curve_uses, before.curves, strict=True)} if before else {}
    designed_for = study.designed_for if exposure.line_curves else None
    climate = designed_for.build(exposure.sites, kind.measure.name) if designed_for else hazard
    stated_ms = asset_attribute(system.network, assets, "design_gust_ms", np.nan).astype(float)
    lines = settle_lines(exposure, hazard, climate, stated_ms, baseline.lines.by_key if baseline else {})
    curves = {row: _settled(study, hazard, exposure, row, known) for row in range(len(exposure.curves))}
    weights = snapshot_weights(kind, system)
    exposure = replace(exposure, curves=list((curves | lines.curves(exposure)).values()))
    question_damage(kind, hazard, exposure, assets, lines.strength)
    bound = hazard.bound_by_zone(lines.strength, exposure.parts.first_site)
    return FailureModel(
        kind, study.years, stream(study.seed, kind.name), hazard, exposure, weights, lines, bound, areas
    )


def snapshot_weights(kind: HazardKind, system: System) -> Floats:
    spared = _OTHER_SEASON[kind.season] if kind.season else ""
    weights = np.array([case.probability * (case.season != spared) for case in system.cases])
    if not weights.any():
        raise InputError(
            f"grid.snapshots: {kind.title.lower()} strike in {kind.season}, "
            f"but every snapshot that can occur is of {spared}."
        )
    return weights


def _demand(kind: HazardKind, settings: HazardSettings, block: ClassCurves, has_ict: bool) -> Demand:
    conversion = getattr(settings, "pga_conversion", None)
    by_class = [*block.chosen().items(), *((rule.applies_to, rule.curve) for rule in block.rules)]
    curves = [curve for name, curve in by_class if has_ict or not name.startswith("ict_")]
    if conversion is None and any(isinstance(curve, Ems98) for curve in curves):
        notes.assume(f"EMS-98 intensities follow from the hazard's accelerations by {_DEFAULT_CONVERSION}.")
    return Demand(unit_of_key(kind.measure.name), partial(to_intensity, conversion=conversion or _DEFAULT_CONVERSION))


def _check_reach(
    kind: HazardKind, settings: HazardSettings, hazard: Hazard, exposure: Exposure, assets: Assets
) -> None:
    is_covered, sites = hazard.covers(), exposure.sites
    if not is_covered.any():
        would_reach = (
            np.abs(sites.lon).max() <= 90
            and settings.build(Sites(sites.lat, sites.lon), kind.measure.name).covers().any()
        )
        hint = (
            "They would with longitude and latitude swapped." if would_reach else "Are longitude and latitude swapped?"
        )
        raise InputError(
            f"hazards.{kind.name}: No asset lies within reach of the hazard. The assets are around longitude "
            f"{np.median(sites.lon):.2f}, latitude {np.median(sites.lat):.2f}. {hint}"
        )
    if not is_covered.all():
        uncovered = np.unique(np.repeat(exposure.part_asset, exposure.parts.sites)[~is_covered])
        notes.warn(
            f"hazards.{kind.name}: {len(uncovered)} assets are wholly or partly uncovered by the hazard, and cannot "
            f"fail there ({some_of(assets.ids[uncovered])})."
        )


def _settled(study: FailureSettings, hazard: Hazard, exposure: Exposure, row: int, known: dict[str, Curve]) -> Curve:
    """Fill in what a curve takes from the hazard: a calibrated scale, or a shutdown threshold."""
    curve, use = exposure.curves[row], exposure.curve_uses[row]
    if isinstance(curve, Weibull) and curve.line_failures_per_year:
        return known.get(use.key) or _calibrated(
            study.kind.name, hazard, exposure, row, curve, curve.line_failures_per_year
        )
    if isinstance(curve, Threshold) and (shutdown := study.shutdown):
        if shutdown.return_period_years is None:
            return Threshold(shutdown.threshold_g or np.inf)
        if use.key in known:
            return known[use.key]
        site = exposure.parts.first_site[exposure.parts_of_curve(row)]
        (level,) = intensity_at_return_period(hazard, site, shutdown.return_period_years)
        notes.assume(f"{use.rule} shuts down at {level:.4g} g, its {shutdown.return_period_years:g}-year acceleration.")
        return Threshold(level)
    return curve


def _calibrated(name: str, hazard: Hazard, exposure: Exposure, row: int, curve: Weibull, per_year: float) -> Weibull:
    lines, place = exposure.parts_of_curve(row), exposure.curve_uses[row].key
    try:
        sample = LineSample(hazard.reference_catalogue(), exposure.parts, lines, curve.event_scatter)
        scale = calibrated_scale(sample, hazard.loading, curve, per_year)
    except InputError as error:
        raise InputError(f"{place}.{error}") from None
    key = f"scale_{exposure.demand.unit}"
    notes.assume(
        f"{key} = {scale:.5g} gives {per_year:g} {name} line failures a year among the {len(lines):,} lines of {place}."
    )
    return curve.model_copy(update={key: scale, "line_failures_per_year": None})
