"""The risk in each period of a changing climate, beside today's."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gridrisk.batch.folder import ResultFolder
from gridrisk.batch.runner import Runner
from gridrisk.core.errors import InputError
from gridrisk.files.export import write_csv
from gridrisk.files.validation import Source, checked_settings, read_document
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.losses.curves import ALL_HAZARDS
from gridrisk.simulate.model import build_model
from gridrisk.simulate.results.finished import FinishedStudy
from gridrisk.simulate.run import MAY_DIFFER
from gridrisk.simulate.study.climate import ClimateSettings
from gridrisk.simulate.study.file import Study
from gridrisk.studies.climate.outlook import Outlook, future_studies
from gridrisk.studies.climate.timeline import Mixture, factor_in, mixture_over
from gridrisk.studies.sweep.figures import common_thresholds, with_margin
from gridrisk.studies.variants import paired
from gridrisk.studies.variants.run import Comparison, Plan
from gridrisk.studies.variants.tasks import Variants, VariantSimulations, usual_metrics

MAY_DIFFER_IN_ONE_CLIMATE = {key: own for key, own in MAY_DIFFER.items() if key != "climate"}


class ClimateResults(FinishedStudy):
    """The results of a comparison of periods."""

    @cached_property
    def periods(self) -> pd.DataFrame:
        """By year, hazard and metric: the expected annual loss, and its change from today."""
        return self.table("periods")

    @cached_property
    def curves(self) -> pd.DataFrame:
        """By year, hazard and metric: how often a year an event reaches each loss."""
        return self.table("curves")


def _settings(study: Study) -> ClimateSettings:
    if study.climate is None:
        raise InputError("climate: the study has no 'climate' block to say how its hazards change.")
    return study.climate


class Periods(Comparison):
    kind = "climate"
    files = ("periods.csv", "curves.csv")
    may_differ = MAY_DIFFER_IN_ONE_CLIMATE | {"uncertainty": True}

    @staticmethod
    def plan_for(source: Source, overrides: Mapping[str, Any]) -> Plan:
        document = read_document(source, overrides)
        _settings(study := checked_settings(Study, document))
        return Plan(study=study, variants=future_studies(document, study))

    @cached_property
    def _mixtures(self) -> dict[int, Mixture]:
        climate, hazards = _settings(self.plan.study), self.plan.study.hazards.chosen()
        return {year: mixture_over(climate, hazards, {year: 1.0}) for year in climate.compared_years()}

    @cached_property
    def _outlook(self) -> Outlook:
        states = (state for mixture in self._mixtures.values() for state in mixture)
        return Outlook(self.plan, _settings(self.plan.study), states)

    def build(self) -> Variants:
        study = self.plan.study
        metrics = usual_metrics(study) + ["cost"] * (study.has_grid and study.restoration is not None)
        return Variants(self._outlook.variants([build_model(study)]), metrics)

    def conclude(self, simulations: VariantSimulations, folder: ResultFolder, runner: Runner) -> dict[str, Any]:
        climate, today = _settings(self.plan.study), simulations.variants.models[0]
        periods, curves = [], []
        for metric in simulations.variants.metrics:
            losses = simulations.losses(metric)
            thresholds = common_thresholds(metric, losses)
            for year, mixture in self._mixtures.items():
                terms = self._outlook.terms(losses, 0, mixture)
                for hazard in (*today.failure_models, ALL_HAZARDS):
                    labels = {"year": year, "hazard": hazard, "metric": metric}
                    periods.append(labels | _figures(paired.blended(terms), losses[0], hazard))
                    frequency = np.maximum(with_margin(*paired.frequency(terms, hazard, thresholds)), 0.0)
                    curve = dict(zip(("annual_frequency", "lower", "upper"), frequency.T, strict=True))
                    curves.append(pd.DataFrame(labels | {"threshold": thresholds} | curve))
        write_csv(folder.path / "periods.csv", pd.DataFrame(periods).astype({"years_needed": "Int64"}))
        write_csv(folder.path / "curves.csv", pd.concat(curves))
        own = {"metrics": list(simulations.variants.metrics), "hazard_terms": today.hazard_terms}
        return own | {"today": climate.today, "periods": list(self._mixtures), "factors": _factors(climate)}


def _figures(then: dict[str, Losses], today: dict[str, Losses], hazard: str) -> dict[str, Any]:
    expected, reliability = paired.expected_alone(then, hazard)
    change = paired.expected_annual([(1.0, then), (-1.0, today)], hazard)
    names = ("expected_annual", "lower", "upper", "change", "change_lower", "change_upper")
    return dict(zip(names, (*expected, *change), strict=True)) | reliability._asdict()


def _factors(climate: ClimateSettings) -> list[dict[str, Any]]:
    """As they are interpolated. `later_events` is the weight of the sets under `becomes`."""
    return [
        {
            "year": year,
            "hazard": name,
            "rate": factor_in(year, change.rate, climate.today),
            "intensity": factor_in(year, change.intensity, climate.today),
            "later_events": 1 - factor_in(year, dict.fromkeys(change.becomes, 0.0), climate.today),
        }
        for year in climate.compared_years()[1:]
        for name, change in climate.hazards.items()
    ]
