"""A sweep, from its study file to sweep.nc."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gridrisk.batch.folder import FORMAT_VERSION, ResultFolder
from gridrisk.batch.runner import Runner
from gridrisk.core import notes
from gridrisk.core.errors import InputError, Problems
from gridrisk.core.stages import in_stage
from gridrisk.files.export import write_csv
from gridrisk.files.netcdf import load_netcdf, write_netcdf
from gridrisk.files.validation import Source, checked_settings, read_document
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.losses.curves import ALL_HAZARDS
from gridrisk.simulate.results.finished import FinishedStudy
from gridrisk.simulate.run import MAY_DIFFER
from gridrisk.simulate.study.file import Study
from gridrisk.simulate.study.sweep import SAMPLED, SweepSettings
from gridrisk.simulate.variants.changes import varied_study
from gridrisk.simulate.variants.models import SharingBuilder
from gridrisk.studies.sweep.design import Design, coordinates, design_of
from gridrisk.studies.sweep.figures import common_thresholds, variant_figures
from gridrisk.studies.sweep.sensitivity import model_uncertainty, parameter_effects
from gridrisk.studies.variants import paired
from gridrisk.studies.variants.run import BASELINE, Comparison, Plan
from gridrisk.studies.variants.tasks import Variants, VariantSimulations, usual_metrics

_MOST_PROBLEMS = 10


class SweepResults(FinishedStudy):
    """The results of a sweep."""

    @cached_property
    def dataset(self) -> xr.Dataset:
        """Figures, curves and paired changes, with a dimension for each parameter."""
        return self._read("sweep.nc", load_netcdf)

    @cached_property
    def variants(self) -> pd.DataFrame:
        """By variant, hazard and metric: the expected annual loss, and its change from the unchanged study."""
        return self.table("variants")


def _settings(study: Study) -> SweepSettings:
    if study.sweep is None:
        hint = " Its 'hardening' block is for 'gridrisk harden'." if study.hardening else ""
        raise InputError(f"sweep: the study has no 'sweep' block to say what to vary.{hint}")
    return study.sweep


def _metrics(study: Study) -> list[str]:
    return list(dict.fromkeys(_settings(study).metrics or usual_metrics(study)))


class Sweep(Comparison):
    kind = "sweep"
    files = ("sweep.nc", "variants.csv")
    may_differ = MAY_DIFFER | {"sweep": {"max_variants"}, "uncertainty": True}

    @cached_property
    def design(self) -> Design:
        return design_of(_settings(self.plan.study), self.plan.study.seed)

    @staticmethod
    def plan_for(source: Source, overrides: Mapping[str, Any]) -> Plan:
        document = read_document(source, overrides)
        study = checked_settings(Study, document)
        study.require_metrics("sweep.metrics", *_metrics(study))
        design, variants, problems = design_of(_settings(study), study.seed), [varied_study(document, {})], Problems()
        for name, change in zip(design.names, design.changes, strict=True):
            try:
                variants.append(varied_study(document, change))
                variants[-1].require_metrics("sweep.metrics", *_metrics(study))
            except InputError as error:
                keys = ("sweep", "variants", name) if design.method == "variants" else ("sweep", "parameters")
                for problem in error.problems:
                    hint = " Give its range 'spacing: whole'." * (design.method in SAMPLED and "integer" in problem)
                    problems.add(": ".join(filter(None, (document.place(keys), ".".join(keys), problem))) + hint)
                if design.method in SAMPLED or len(set(problems.found)) >= _MOST_PROBLEMS:
                    break  # further samples would repeat the problem with other numbers
        problems.raise_any()
        notes.log.info(f"The sweep has {len(design.names):,} variants, beside the unchanged study.")
        return Plan(study=study, variants=variants)

    def build(self) -> Variants:
        builder, models = SharingBuilder(), []
        for name, study in zip(
            [BASELINE, *self.design.names], in_stage("Building the variants", self.plan.variants), strict=True
        ):
            try:
                models.append(builder.model(study))
            except InputError as error:
                raise InputError(*(f"sweep, variant '{name}': {problem}" for problem in error.problems)) from None
        if len({model.is_scenario for model in models}) > 1:
            raise InputError("sweep: a scenario has no yearly rate, so it can be compared only with other scenarios.")
        return Variants(models, _metrics(self.plan.study))

    def conclude(self, simulations: VariantSimulations, folder: ResultFolder, runner: Runner) -> dict[str, Any]:
        design, metrics = self.design, simulations.variants.metrics
        hazards = [*sorted({hazard for _, hazard in simulations.stand_in}), ALL_HAZARDS]
        keys, parts, tables = list(_settings(self.plan.study).parameters or {}), [], []
        for metric in in_stage("Comparing the variants", metrics):
            losses = simulations.losses(metric)
            thresholds = common_thresholds(metric, losses)
            figures = variant_figures(metric, losses, hazards, thresholds, design.method not in SAMPLED)
            baseline, varied = figures.isel(run=0), figures.isel(run=slice(1, None))
            tables.append(_table(metric, [BASELINE, *design.names], figures, losses))
            kept = [name for name in map(str, baseline) if not name.endswith("_change")]
            parts += [_laid_out(varied, design), baseline[kept].rename({name: f"{BASELINE}_{name}" for name in kept})]
            if keys:
                parts.append(parameter_effects(metric, design, keys, varied))
            if design.method in ("logic_tree", "latin_hypercube", "sobol"):
                parts.append(model_uncertainty(metric, design, losses[1:], varied, thresholds))
        dataset = xr.merge(parts, compat="equals", join="exact").drop_attrs(deep=False)
        if design.method in SAMPLED:
            dataset = dataset.assign_coords({k: ("sample", coordinates([c[k] for c in design.changes])) for k in keys})
        if design.method == "logic_tree":
            dataset["weight"] = (list(design.axes), design.weights.reshape([len(a) for a in design.axes.values()]))
        write_netcdf(
            folder.path / "sweep.nc", dataset.assign_attrs(title=self.plan.study.name, format_version=FORMAT_VERSION)
        )
        write_csv(folder.path / "variants.csv", pd.concat(tables))
        return {"method": design.method, "variants": len(design.names), "parameters": keys, "metrics": list(metrics)}


def _laid_out(figures: xr.Dataset, design: Design) -> xr.Dataset:
    """Turn the dimension `run` into the design's own."""
    shape = [len(values) for values in design.axes.values()]
    variables = {
        name: ((*design.axes, *values.dims[1:]), values.to_numpy().reshape(*shape, *values.shape[1:]), values.attrs)
        for name, values in figures.items()
    }
    return xr.Dataset(variables, {**figures.coords, **design.axes})


def _table(metric: str, names: list[str], figures: xr.Dataset, losses: list[dict[str, Losses]]) -> pd.DataFrame:
    hazards = figures.hazard.to_numpy()
    table = pd.DataFrame(
        {"variant": np.repeat(names, len(hazards)), "hazard": np.tile(hazards, len(names)), "metric": metric}
    )
    table[["expected_annual", "lower", "upper"]] = figures[f"{metric}_expected_annual"].to_numpy().reshape(-1, 3)
    table[["change", "change_lower", "change_upper"]] = (
        figures[f"{metric}_expected_annual_change"].to_numpy().reshape(-1, 3)
    )
    table["changed_events"] = [len(paired.changes(losses[0], own, hazard)) for own in losses for hazard in hazards]
    reliability = pd.DataFrame([paired.expected_alone(own, hazard)[1] for own in losses for hazard in hazards])
    return table.join(reliability.astype({"years_needed": "Int64"}))
