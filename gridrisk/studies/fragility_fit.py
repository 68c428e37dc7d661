"""Fitting a fragility curve to damage records, into a result folder."""

import math
from functools import cached_property
from pathlib import Path
from typing import Any, Self, get_args

import numpy as np
import pandas as pd
from pydantic import model_validator

from gridrisk.core import notes
from gridrisk.core.errors import InputError
from gridrisk.core.settings import Settings
from gridrisk.core.stages import in_stage, stage
from gridrisk.core.wording import figure
from gridrisk.files.hashes import FilesRead
from gridrisk.files.paths import InputPath
from gridrisk.files.units import unit_of_key
from gridrisk.files.yaml import read_yaml, to_yaml
from gridrisk.fragility.base import SPACING_M
from gridrisk.fragility.defaults import DEFAULT_CURVES
from gridrisk.fragility.fit import MAX_CORRELATION, Estimate, Fit, Form, fit_beta_binomial, fit_binomial
from gridrisk.fragility.fit_checks import Goodness, correlation_p_value, goodness_of_fit, pooled
from gridrisk.fragility.records import Records, read_records
from gridrisk.hazards.built_in import KINDS
from gridrisk.hazards.measures import MEASURES, MeasureName, usual_range
from gridrisk.hazards.models import HazardName
from gridrisk.simulate.results.finished import FinishedStudy
from gridrisk.studies.findings import Findings, Layout, write_findings

BLOCK = "curve.yaml"
_TABLES = ("models", "bands", "groups", "observed")
_LAYOUT = Layout("fragility_fit", _TABLES, texts=(BLOCK,))
_BAND_POINTS = 101
_POOR_FIT = 0.05
_WIDEST_LOG_SD = 1.0  # beyond it, errors are far from lognormal


class FragilityFitSettings(Settings):
    """What a fragility fit is made from."""

    records: InputPath
    """A table with `pga_g`, `gust_ms` or `intensity`, and `exposed` and `failed`."""
    hazard: HazardName | None = None
    """Whether a column `intensity` holds accelerations in g or gusts in m/s."""
    measure: MeasureName | None = None
    """In place of `hazard`: any measure, such as `flame_length_m`."""
    model: Form | None = None
    """The form of the curve. By default the one with the lower AIC."""
    beta_binomial: bool | None = None
    """Whether the parts of one record tend to fail together. By default AIC decides."""

    @model_validator(mode="after")
    def _names_one_measure(self) -> Self:
        self.require_one_of("hazard", "measure", or_none=True)
        return self


class FragilityFit(FinishedStudy):
    """A fitted curve. `table` gives `models`, `bands`, `groups` and `observed`."""

    @cached_property
    def block(self) -> dict[str, Any]:
        """The keys of `curve.yaml`, for any place in a study that takes a curve."""
        return read_yaml(self._file(BLOCK)).data


def fit_into(settings: FragilityFitSettings, out: Path, *, overwrite: bool = False) -> FragilityFit:
    with stage("Fitting the curve"), notes.collecting() as noted, FilesRead().watching() as read:
        measure = KINDS[settings.hazard].measure.name if settings.hazard else settings.measure
        usual = {name: usual_range(name) for name in (*MEASURES, measure) if name}
        records = read_records(settings.records, measure, usual)
        fits = _candidates(records)
        chosen = _choose(fits, settings)
        checks = {name: goodness_of_fit(records, fit) for name, fit in fits.items()}
        summary = _summary(settings, records, fits, chosen, checks[chosen.name])
        _note_doubts(records, chosen, checks[chosen.name])
        block = _block(records, chosen, settings.records.name)
    tables = (_models(records, fits, checks), _bands(records, fits), checks[chosen.name].groups, pooled(records))
    usage = f"# A fitted curve. Where a study takes a curve, write: {{include: path/to/{BLOCK}}}\n"
    findings = Findings(summary, dict(zip(_TABLES, tables, strict=True)), {BLOCK: usage + to_yaml(block)})
    write_findings(out, _LAYOUT, settings, lambda: findings, noted, read=read, overwrite=overwrite)
    return FragilityFit(out)


def _candidates(records: Records) -> dict[str, Fit]:
    fits = [fit_binomial(records, form) for form in get_args(Form)]
    if records.exposed.max() > 1:
        fits += [fit_beta_binomial(records, fit) for fit in in_stage("Fitting the curves", fits)]
    return {fit.name: fit for fit in fits if fit.coefficients[1] > 0 and 0 < fit.median().value < math.inf}


def _choose(fits: dict[str, Fit], settings: FragilityFitSettings) -> Fit:
    allowed = [
        fit
        for fit in fits.values()
        if settings.model in (None, fit.form) and settings.beta_binomial in (None, fit.correlation is not None)
    ]
    if not allowed:
        raise InputError(
            f"{settings.records.name}: no such curve can be fitted. Failures must become more frequent as the "
            "intensity rises, and the beta-binomial model needs records with more than one part exposed."
        )
    return min(allowed, key=lambda fit: fit.aic)


def _parameters(records: Records, fit: Fit) -> dict[str, Estimate]:
    """By their keys in a study."""
    unit, steepness = unit_of_key(records.measure), "shape" if fit.form == "weibull" else "dispersion"
    estimates = {f"median_{unit}": fit.median(), steepness: fit.steepness()}
    return estimates | ({"beta_correlation": fit.correlation} if fit.correlation else {})


def _summary(
    settings: FragilityFitSettings, records: Records, fits: dict[str, Fit], chosen: Fit, check: Goodness
) -> dict[str, Any]:
    pair = [fit for fit in fits.values() if fit.form == chosen.form]
    return {
        "name": f"Fragility fitted to {settings.records.name}",
        "measure": records.measure,
        "records": len(records.intensity),
        "exposed": int(records.exposed.sum()),
        "failed": int(records.failed.sum()),
        "intensity_range": [records.intensity.min(), records.intensity.max()],
        "model": chosen.name,
        "parameters": {
            key: {name: value if math.isfinite(value) else None for name, value in estimate._asdict().items()}
            for key, estimate in _parameters(records, chosen).items()
        },
        "goodness_of_fit": {key: value for key, value in check._asdict().items() if key != "groups"},
        "correlation_p_value": correlation_p_value(*pair) if len(pair) == 2 else None,
    }


def _note_doubts(records: Records, fit: Fit, check: Goodness) -> None:
    notes.assume("Records are independent of each other, and their intensities are known exactly.")
    if check.p_value is None:
        notes.warn(
            "The records hold too few failures, survivals or intensities to test the fit. Its intervals are rough."
        )
    elif check.p_value < _POOR_FIT:
        notes.warn(f"The curve fits the records poorly (p = {check.p_value:.2g}), so its band is too narrow.")
    if not fit.clearly_rises:
        notes.warn("The records do not show clearly that failures become more frequent as the intensity rises.")
    if fit.correlation and fit.correlation.value > 0.999 * MAX_CORRELATION:
        notes.warn(f"The parts of a record fail all or none, so beta_correlation is at its limit, {MAX_CORRELATION}.")
    lowest, highest = records.intensity.min(), records.intensity.max()
    if not lowest <= fit.median().value <= highest:
        notes.warn(
            f"The median lies outside the records, which span {records.measure} = {figure(lowest)} to "
            f"{figure(highest)}. Beyond them, the curve rests on its form alone."
        )


def _block(records: Records, fit: Fit, file_name: str) -> dict[str, Any]:
    keys = {key: float(f"{estimate.value:.6g}") for key, estimate in _parameters(records, fit).items()}
    if any(own.measure == records.measure and "line_point" in own.curves for own in DEFAULT_CURVES.values()):
        notes.assume(f"For line_point, each exposed part is {SPACING_M:g} m of line, unless you add spacing_m.")
        if keys.pop("beta_correlation", None):
            notes.warn(f"{BLOCK} leaves beta_correlation out, as line_point takes none. For another class, add it.")
    source = f"fitted to {len(records.intensity):,} records of {file_name}"
    return {"model": fit.form, **keys, "source": source, **_errors(fit, keys)}


def _errors(fit: Fit, keys: dict[str, float]) -> dict[str, Any]:
    """Of the median and the steepness, which come first, for a study's `uncertainty`."""
    covariance = fit.log_covariance()
    log_sd = np.sqrt(np.diag(covariance))
    if not (log_sd < _WIDEST_LOG_SD).all():
        notes.warn(f"The records hardly tell the curve, so {BLOCK} states no errors, and a study takes it for certain.")
        return {}
    correlation = round(float(covariance[0, 1] / log_sd.prod()), 4)
    errors = {key: {"value": keys[key], "log_sd": float(f"{sd:.3g}")} for key, sd in zip(keys, log_sd, strict=False)}
    return {"fitted": {"keys": errors, "correlation": [[1.0, correlation], [correlation, 1.0]]}}


def _models(records: Records, fits: dict[str, Fit], checks: dict[str, Goodness]) -> pd.DataFrame:
    rows = []
    for name, fit in fits.items():
        row = {"model": name, "log_likelihood": fit.log_likelihood, "aic": fit.aic, "p_value": checks[name].p_value}
        for key, (value, lower, upper) in _parameters(records, fit).items():
            row |= {key: value, f"{key}_lower": lower, f"{key}_upper": upper}
        rows.append(row)
    return pd.DataFrame(rows).sort_values("aic")


def _bands(records: Records, fits: dict[str, Fit]) -> pd.DataFrame:
    intensity = np.geomspace(records.intensity.min(), records.intensity.max(), _BAND_POINTS)
    return pd.concat(
        pd.DataFrame({"model": name, "intensity": intensity, "probability": middle, "lower": lower, "upper": upper})
        for name, fit in fits.items()
        for middle, lower, upper in [fit.band(intensity)]
    )
