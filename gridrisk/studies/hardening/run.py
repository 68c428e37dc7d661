"""Measures appraised one by one, and the best portfolio simulated as a whole."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from gridrisk.core import notes
from gridrisk.core.errors import InputError, Problems
from gridrisk.core.streams import label
from gridrisk.files.export import write_csv
from gridrisk.files.validation import Source
from gridrisk.simulate.annual import Losses
from gridrisk.simulate.batch import Runner
from gridrisk.simulate.chunk_files import CHUNKS
from gridrisk.simulate.curves import ALL_HAZARDS, pooled_exceedance
from gridrisk.simulate.hardening_settings import HardeningSettings, Measure
from gridrisk.simulate.model import build_model
from gridrisk.simulate.results import FinishedStudy
from gridrisk.simulate.store import ResultFolder
from gridrisk.simulate.study import Study, load_study
from gridrisk.studies.finance import annuity_factor, choose_within_budget
from gridrisk.studies.hardening.measures import with_measures
from gridrisk.studies.sweep.figures import common_thresholds
from gridrisk.studies.variants import paired
from gridrisk.studies.variants.job import VariantJob, Variants
from gridrisk.studies.variants.run import Comparison, Plan

COST, ENERGY = "cost", "energy_not_supplied_mwh"


class HardeningResults(FinishedStudy):
    """The results of a hardening study. `summary["portfolio"]` holds the same figures for the portfolio."""

    @cached_property
    def measures(self) -> pd.DataFrame:
        """For each measure: avoided annual loss, net present value and benefit-cost ratio, with intervals."""
        return self.table("measures")

    @cached_property
    def curves(self) -> pd.DataFrame:
        """How often a year an event reaches a cost, as things are and with the portfolio."""
        return self.table("curves")


def _settings(study: Study) -> HardeningSettings:
    if study.hardening is None:
        raise InputError("hardening: the study has no 'hardening' block to list the measures.")
    return study.hardening


class Hardening(Comparison):
    kind = "hardening"
    files = ("measures.csv", "curves.csv")

    @staticmethod
    def plan_for(source: Source, overrides: Mapping[str, Any]) -> Plan:
        study = load_study(source, overrides)
        notes.log.info(f"There are {len(_settings(study).measures):,} measures, beside the unchanged study.")
        return Plan(study=study, variants=[])

    def build(self) -> Variants:
        baseline, problems = build_model(self.plan.study), Problems()
        if any(peril.hazard.is_scenario for peril in baseline.perils.values()):
            raise InputError("hardening: a scenario has no yearly rate, so it gives no annual loss to avoid.")
        models = [baseline]
        for name, measure in _settings(self.plan.study).measures.items():
            with problems.gathering():
                models.append(with_measures(baseline, {name: measure}))
        problems.raise_any()
        return Variants(models, [COST, ENERGY])

    def conclude(self, job: VariantJob, folder: ResultFolder, runner: Runner) -> dict[str, Any]:
        settings, losses = _settings(self.plan.study), {metric: job.losses(metric) for metric in (COST, ENERGY)}
        before = {metric: variants[0] for metric, variants in losses.items()}
        table = pd.DataFrame(
            {"measure": name, **_appraise(settings, [measure], before, {m: own[row] for m, own in losses.items()})}
            for row, (name, measure) in enumerate(settings.measures.items(), start=1)
        )
        groups = [f"group {m.group}" if m.group else f"measure {name}" for name, m in settings.measures.items()]
        budget = table.price.sum() if settings.budget is None else settings.budget
        table["in_portfolio"] = choose_within_budget(table.price, table.net_present_value, budget, groups)
        chosen = {name: settings.measures[name] for name in table.measure[table.in_portfolio]}
        after = _simulate_together(job, chosen, folder, runner) if chosen else before
        write_csv(folder.path / "measures.csv", table.sort_values("net_present_value", ascending=False, kind="stable"))
        write_csv(folder.path / "curves.csv", _curves({"as it is": before[COST], "portfolio": after[COST]}))
        apart = {"avoided_annual_loss_if_independent": float(table.avoided_annual_loss[table.in_portfolio].sum())}
        return {
            **settings.model_dump(exclude={"measures"}),
            "expected_annual_cost": paired.expected_annual([(1.0, before[COST])], ALL_HAZARDS)._asdict(),
            "portfolio": {"measures": list(chosen), **_appraise(settings, [*chosen.values()], before, after), **apart},
        }


def _simulate_together(
    job: VariantJob, chosen: dict[str, Measure], folder: ResultFolder, runner: Runner
) -> dict[str, dict[str, Losses]]:
    notes.log.info(f"Simulating the portfolio of {len(chosen)} as a whole.")
    variants = Variants([with_measures(job.variants.models[0], chosen)], job.variants.metrics)
    # A longer run may choose other measures, whose chunks must not be taken for these.
    together = VariantJob(variants, folder.path / CHUNKS / f"portfolio-{label(repr(list(chosen))):016x}")
    together.job(folder.stamp()).complete(runner)
    return {metric: together.losses(metric)[0] for metric in variants.metrics}


def _appraise(
    settings: HardeningSettings,
    measures: list[Measure],
    before: dict[str, dict[str, Losses]],
    after: dict[str, dict[str, Losses]],
) -> dict[str, float | None]:
    avoided = {m: paired.expected_annual([(1.0, before[m]), (-1.0, after[m])], ALL_HAZARDS) for m in before}
    annuity = annuity_factor(settings.discount_rate, settings.horizon_years)
    price, annual_cost = sum(m.price for m in measures), sum(m.annual_cost for m in measures)
    outlay = price + annuity * annual_cost
    figures: dict[str, float | None] = {"price": price, "annual_cost": annual_cost}
    for name, estimate, factor, offset in (
        ("avoided_annual_loss", avoided[COST], 1.0, 0.0),
        ("avoided_energy_mwh_per_year", avoided[ENERGY], 1.0, 0.0),
        ("net_present_value", avoided[COST], annuity, -outlay),
        ("benefit_cost_ratio", avoided[COST], annuity / outlay if outlay else None, 0.0),
    ):
        for suffix, value in zip(("", "_lower", "_upper"), estimate, strict=True):
            figures[name + suffix] = None if value is None or factor is None else value * factor + offset
    return figures


def _curves(cases: dict[str, dict[str, Losses]]) -> pd.DataFrame:
    thresholds = common_thresholds(COST, list(cases.values()))
    return pd.concat(
        pd.DataFrame(
            {"case": case, "threshold": thresholds, **pooled_exceedance([*own.values()]).at(thresholds)._asdict()}
        )
        for case, own in cases.items()
    )
