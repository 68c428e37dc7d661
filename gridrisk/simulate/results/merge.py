"""From the chunks to the result files."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from gridrisk.batch.folder import FORMAT_VERSION, ResultFolder
from gridrisk.core import notes
from gridrisk.core.stages import in_stage, stage
from gridrisk.files.atomic import replacing, write_text
from gridrisk.files.export import write_csv
from gridrisk.files.netcdf import write_netcdf
from gridrisk.simulate.chunk_files import chunk_path, open_stamped, table_in
from gridrisk.simulate.gathering.summary import Counts
from gridrisk.simulate.gathering.tasks import TRIALS
from gridrisk.simulate.losses.by_event import Span
from gridrisk.simulate.losses.curves import ALL_HAZARDS, MetricCurves, metric_curves
from gridrisk.simulate.losses.digest import HazardDigest
from gridrisk.simulate.model import Model
from gridrisk.simulate.results.asset_files import asset_dataset, write_geopackage
from gridrisk.simulate.results.drivers import find_drivers
from gridrisk.simulate.results.event_table import BUS_LOSSES, EVENTS, rows_with_loss
from gridrisk.simulate.results.exhibits import EXHIBITS, gather_exhibits
from gridrisk.simulate.results.generations import generation_table
from gridrisk.simulate.results.joining import Joined, join_chunks
from gridrisk.simulate.results.regions import region_table
from gridrisk.simulate.sampling.precision import precision_reached
from gridrisk.simulate.schedule import Schedule
from gridrisk.simulate.uncertainty.branches import Branches
from gridrisk.simulate.uncertainty.ranges import Tried, add_model_ranges, tried_in

MERGED_FILES = [
    EVENTS,
    BUS_LOSSES,
    "curves.csv",
    "regions.csv",
    "generations.csv",
    "drivers.csv",
    "asset_ranking.csv",
    "convergence.csv",
    EXHIBITS,
    "results.nc",
    "assets.gpkg",
    "summary.json",
]

Digests = dict[str, dict[str, HazardDigest]]
"""By metric and hazard."""


@stage("Writing the results")
def merge_chunks(
    folder: ResultFolder, name: str, branches: Branches, schedules: dict[str, Schedule], cores: int
) -> None:
    """summary.json is written last, and so marks a finished run."""
    model, joined = branches.own, join_chunks(folder.path, schedules, cores)
    digests = _digests(model, joined)
    curves = {
        metric: metric_curves(metric, digests[metric]) for metric in in_stage("Computing the loss curves", digests)
    }
    uncertainty = None
    if model.study.uncertainty:
        tried = {hazard: _tried(folder.path, own) for hazard, own in schedules.items() if branches.simulated(hazard)}
        uncertainty = add_model_ranges(branches, tried, curves)
    _write_tables(folder.path, name, model, joined, curves)
    _write_drivers(folder.path, model, digests, cores)
    exhibits = gather_exhibits(model, {hazard: own.summary.worst for hazard, own in joined.items()})
    write_text(folder.path / EXHIBITS, json.dumps(exhibits, ensure_ascii=False, allow_nan=False))
    counts = {hazard: own.summary.counts for hazard, own in joined.items()}
    summary = {"format_version": FORMAT_VERSION, "name": name, "is_scenario": model.is_scenario}
    summary |= {"hazards": _headlines(model, counts, curves), "hazard_terms": model.hazard_terms}
    summary["uncertainty"] = uncertainty
    if precision := model.study.sampling.precision:
        summary["precision"] = precision_reached(precision, digests[precision.metric])
    if areas := next(iter(model.failure_models.values())).areas:
        served = {"areas": len(areas), "customers": float(areas.customers.sum())}
        summary["distribution"] = served | {"has_grid": model.study.has_grid}
    noted = dataclasses.replace(model.notes, warnings=model.notes.warnings + _doubts_of_harmless_runs(counts))
    folder.write_summary(summary | dataclasses.asdict(noted), MERGED_FILES)


def _digests(model: Model, joined: dict[str, Joined]) -> Digests:
    digests: Digests = {}
    for hazard, own in joined.items():
        for metric, digest in own.summary.by_metric.items():
            digests.setdefault(metric, {})[hazard] = HazardDigest(model.span(hazard), digest, own.early.get(metric, ()))
    return digests


def _tried(folder: Path, schedule: Schedule) -> dict[str, Tried]:
    chunks = [chunk for chunk in schedule.chunks() if chunk.first_year <= schedule.years_tried]
    files = (open_stamped(chunk_path(folder, chunk)) for chunk in chunks)
    return tried_in((table_in(file.attachments[TRIALS]) for file in files), schedule.years_tried)


def _write_tables(
    folder: Path, name: str, model: Model, joined: dict[str, Joined], curves: dict[str, MetricCurves]
) -> None:
    years = {hazard: model.failure_models[hazard].years for hazard in joined}
    summaries, followed = {hazard: own.summary for hazard, own in joined.items()}, next(iter(joined.values())).early
    write_csv(folder / "curves.csv", pd.concat(curve.table for curve in curves.values()))
    write_csv(folder / "convergence.csv", pd.concat(curves[metric].convergence for metric in followed))
    write_csv(folder / "regions.csv", region_table(model, {hazard: own.by_region for hazard, own in summaries.items()}))
    if model.study.has_grid:
        per_year = {hazard: own.generations / years[hazard] for hazard, own in summaries.items()}
        write_csv(folder / "generations.csv", generation_table(per_year))
    by_asset = asset_dataset(model.assets, {hazard: own.by_asset for hazard, own in summaries.items()}, years)
    dataset = xr.merge([*(curve.dataset for curve in curves.values()), by_asset], compat="equals", join="exact")
    dataset = dataset.drop_attrs(deep=False).assign_attrs(title=name, format_version=FORMAT_VERSION)
    write_netcdf(folder / "results.nc", dataset)
    with replacing(folder / "assets.gpkg") as draft:
        write_geopackage(draft, model.assets, by_asset)


def _write_drivers(folder: Path, model: Model, digests: Digests, cores: int) -> None:
    if not (drivers := model.study.drivers) or not model.study.has_grid:
        return
    metric = drivers.metric or ("energy_not_supplied_mwh" if model.restoration else "load_lost_mw")
    notes.log.info("Ranking the assets.")
    by_hazard = {hazard: (own, rows_with_loss(folder, hazard, metric)) for hazard, own in digests[metric].items()}
    with notes.collecting() as of_ranking:
        breakdown, ranking = find_drivers(model, drivers, metric, by_hazard, cores)
    model.notes.warnings.extend(text for text in of_ranking.warnings if text not in model.notes.warnings)
    write_csv(folder / "drivers.csv", breakdown)
    write_csv(folder / "asset_ranking.csv", ranking)


def _headlines(model: Model, counts: dict[str, Counts], curves: dict[str, MetricCurves]) -> dict[str, dict[str, Any]]:
    hazards = {hazard: _size_of_run(model.span(hazard), own) for hazard, own in counts.items()}
    hazards[ALL_HAZARDS] = {"years": min(own["years"] for own in hazards.values())}
    for hazard, headline in hazards.items():
        headline["metrics"] = {metric: curve.headlines[hazard] for metric, curve in curves.items()}
    return hazards


def _size_of_run(span: Span, counts: Counts) -> dict[str, Any]:
    return span._asdict() | {
        "events": int(counts.events),
        "damaging_events": int(counts.damaging_events),
        "effective_sample_size": float(counts.weight**2 / counts.squared_weight) if counts.weight else 0.0,
    }


def _doubts_of_harmless_runs(counts: dict[str, Counts]) -> list[str]:
    with notes.collecting() as noted:
        for hazard in (hazard for hazard, own in counts.items() if not own.damaging_events):
            notes.warn(
                f"hazards.{hazard}: none of the {counts[hazard].events:,.0f} events of this run broke anything. That "
                "does not show that there is no risk. Check the units of the intensities and curves, or simulate more "
                "years."
            )
    return noted.warnings
