"""Measures appraised one by one, and the best portfolio simulated as a whole."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gridrisk.batch.folder import ResultFolder
from gridrisk.batch.runner import Runner
from gridrisk.core import notes
from gridrisk.core.errors import InputError, Problems, some_of
from gridrisk.core.streams import label
from gridrisk.files.export import write_csv
from gridrisk.files.validation import Source, checked_settings, read_document
from gridrisk.simulate.chunk_files import CHUNKS
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.losses.curves import ALL_HAZARDS
from gridrisk.simulate.losses.exceedance import pooled_exceedance
from gridrisk.simulate.losses.expected import Reliability
from gridrisk.simulate.model import build_model
from gridrisk.simulate.results.finished import FinishedStudy
from gridrisk.simulate.study.file import Study
from gridrisk.simulate.study.hardening import HardeningSettings
from gridrisk.simulate.uncertainty.branches import Branches, build_branches
from gridrisk.simulate.uncertainty.fractiles import ModelRange
from gridrisk.studies.climate.outlook import future_studies
from gridrisk.studies.climate.run import MAY_DIFFER_IN_ONE_CLIMATE
from gridrisk.studies.finance import annuity_factor
from gridrisk.studies.hardening.chances import COST, ModelTrials
from gridrisk.studies.hardening.horizon import Horizon
from gridrisk.studies.hardening.measures import with_measures
from gridrisk.studies.hardening.portfolio import Portfolio, best_portfolio
from gridrisk.studies.sweep.figures import common_thresholds
from gridrisk.studies.variants import paired
from gridrisk.studies.variants.run import BASELINE, Comparison, Plan
from gridrisk.studies.variants.tasks import Variants, VariantSimulations

ENERGY = "energy_not_supplied_mwh"
PORTFOLIO = "portfolio"
_OF_THE_APPRAISAL = {
    "discount_rate": True,
    "horizon_years": True,
    "budget": True,
    "measures": {"__all__": {"price", "annual_cost", "group"}},
}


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
    may_differ = MAY_DIFFER_IN_ONE_CLIMATE | {"hardening": _OF_THE_APPRAISAL}

    @staticmethod
    def plan_for(source: Source, overrides: Mapping[str, Any]) -> Plan:
        document = read_document(source, overrides)
        study = checked_settings(Study, document)
        notes.log.info(f"There are {len(_settings(study).measures):,} measures, beside the unchanged study.")
        return Plan(study=study, variants=future_studies(document, study))

    def build(self) -> Variants:
        baseline, problems = build_model(self.plan.study), Problems()
        if baseline.is_scenario:
            raise InputError("hardening: a scenario has no yearly rate, so it gives no annual loss to avoid.")
        models, measures = [baseline], _settings(self.plan.study).measures
        for name in sorted(measures):  # chunks go by row, and the file's order is no part of the fingerprint
            with problems.gathering():
                models.append(with_measures(baseline, {name: measures[name]}))
        problems.raise_any()
        self._branches = build_branches(baseline)
        self._horizon = Horizon(self.plan, _settings(self.plan.study))
        return Variants(self._horizon.variants(models), [COST, ENERGY])

    def conclude(self, simulations: VariantSimulations, folder: ResultFolder, runner: Runner) -> dict[str, Any]:
        settings = _settings(self.plan.study)
        trials = _Trials(settings, self._horizon, simulations, folder, runner)
        chosen = best_portfolio(settings, trials.worth)
        chances = trials.among_models(self._branches, [(name,) for name in sorted(settings.measures)])
        if chosen not in chances:
            chances |= trials.among_models(self._branches, [chosen])
        table = pd.DataFrame(
            {"measure": name, **trials.appraise((name,)), "in_portfolio": name in chosen, **chances[name,]}
            for name in settings.measures
        )
        if len(unsure := table.measure[~table.is_reliable]):
            notes.warn(
                f"hardening: too few events bear on {some_of(unsure, 10)}. "
                "Such a figure and its interval may be far off, even if they are zero. Simulate more years."
            )
        before, after = trials.todays_costs[()], trials.todays_costs[chosen]
        write_csv(folder.path / "measures.csv", table.sort_values("net_present_value", ascending=False, kind="stable"))
        write_csv(folder.path / "curves.csv", _curves({BASELINE: before, PORTFOLIO: after}))
        cost, reliability = paired.expected_alone(trials.losses[()][COST], ALL_HAZARDS)
        apart = {"avoided_annual_loss_if_independent": float(table.avoided_annual_loss[table.in_portfolio].sum())}
        return {
            **settings.model_dump(exclude={"measures"}),
            "climate_from": self.plan.study.climate and self.plan.study.climate.today,
            "expected_annual_cost": cost._asdict() | reliability._asdict(),
            PORTFOLIO: {"measures": table.measure[table.in_portfolio].tolist(), **trials.appraise(chosen), **apart}
            | chances[chosen],
        }


class _Trials:
    """The losses of portfolios, by metric and hazard. Those that the simulations lack are simulated on demand."""

    def __init__(
        self,
        settings: HardeningSettings,
        horizon: Horizon,
        simulations: VariantSimulations,
        folder: ResultFolder,
        runner: Runner,
    ) -> None:
        self.settings, self.folder, self.runner, self._horizon = settings, folder, runner, horizon
        self._annuity = annuity_factor(settings.discount_rate, settings.horizon_years)
        self.baseline = simulations.variants.models[0]
        self.losses: dict[Portfolio, dict[str, dict[str, Losses]]] = {}
        self.todays_costs: dict[Portfolio, dict[str, Losses]] = {}
        self._read([(), *((name,) for name in sorted(settings.measures))], simulations)

    def worth(self, portfolios: Sequence[Portfolio]) -> list[float]:
        if new := [names for names in portfolios if names not in self.losses]:
            self._simulate(new)
        return [self.appraise(names)["net_present_value"] or 0.0 for names in portfolios]

    def appraise(self, names: Portfolio) -> dict[str, float | None]:
        settings, before, after = self.settings, self.losses[()], self.losses[names]
        measures = [settings.measures[name] for name in names]
        avoided = {m: paired.expected_annual([(1.0, before[m]), (-1.0, after[m])], ALL_HAZARDS) for m in before}
        price, annual_cost = sum(m.price for m in measures), sum(m.annual_cost for m in measures)
        annuity, outlay = self._annuity, self._outlay(names)
        figures: dict[str, float | None] = {"price": price, "annual_cost": annual_cost}
        for name, estimate, factor, offset in (
            ("avoided_annual_loss", avoided[COST], 1.0, 0.0),
            ("avoided_energy_mwh_per_year", avoided[ENERGY], 1.0, 0.0),
            ("net_present_value", avoided[COST], annuity, -outlay),
            ("benefit_cost_ratio", avoided[COST], annuity / outlay if outlay else None, 0.0),
        ):
            for suffix, value in zip(("", "_lower", "_upper"), estimate, strict=True):
                figures[name + suffix] = None if value is None or factor is None else value * factor + offset
        changes = paired.changes(before[COST], after[COST], ALL_HAZARDS)
        years = min(own.years for own in before[COST].values())
        reliability = Reliability.of(changes, years) if names else Reliability(True, 0.0, None)
        return figures | {"changed_events": len(changes)} | reliability._asdict()

    def among_models(self, branches: Branches, portfolios: list[Portfolio]) -> dict[Portfolio, dict[str, Any]]:
        """For each: the share of the models in which it pays, and the range of its net present value."""
        found: dict[Portfolio, dict[str, Any]] = {names: {} for names in portfolios}
        if self.baseline.study.uncertainty is None or portfolios == [()]:
            return found
        before = self.losses[()][COST]
        place = self.folder.path / CHUNKS / f"models-{label(repr(portfolios)):016x}"
        trials = ModelTrials(branches, [{n: self.settings.measures[n] for n in names} for names in portfolios], place)
        trials.run(self.runner, self.folder.stamp())
        avoided = np.zeros((len(branches.weights), len(portfolios)))
        for hazard, own in before.items():
            cost, after = (
                own.by_year().mean(),
                [self.losses[names][COST][hazard].by_year().mean() for names in portfolios],
            )
            avoided += trials.avoided(hazard, cost, cost - np.array(after))
        for names, own_avoided in zip(portfolios, avoided.T, strict=True):
            values = self._annuity * own_avoided - self._outlay(names)
            ends = ModelRange.of(values, branches.weights)._asdict()
            found[names] = {"chance_of_paying": round(float(branches.weights @ (values > 0)), 9)}
            found[names] |= {f"net_present_value_{end}": float(value) for end, value in ends.items()}
        return found

    def _outlay(self, names: Portfolio) -> float:
        return sum(
            own.price + self._annuity * own.annual_cost for own in map(self.settings.measures.__getitem__, names)
        )

    def _simulate(self, portfolios: list[Portfolio]) -> None:
        notes.log.info(f"Simulating as a whole: {'; '.join(map(' + '.join, portfolios))}.")
        models = [with_measures(self.baseline, {n: self.settings.measures[n] for n in names}) for names in portfolios]
        # Other prices or more years may choose other measures, whose chunks must not be taken for these.
        place = self.folder.path / CHUNKS / f"portfolio-{label(repr(portfolios)):016x}"
        simulations = VariantSimulations(Variants(self._horizon.variants(models), [COST, ENERGY]), place)
        simulations.resumable(self.folder.stamp()).complete(self.runner)
        self._read(portfolios, simulations)

    def _read(self, portfolios: list[Portfolio], simulations: VariantSimulations) -> None:
        losses = {metric: simulations.losses(metric) for metric in (COST, ENERGY)}
        for row, names in enumerate(portfolios):
            self.losses[names] = {metric: self._horizon.level_losses(own, row) for metric, own in losses.items()}
            self.todays_costs[names] = losses[COST][row]


def _curves(variants: dict[str, dict[str, Losses]]) -> pd.DataFrame:
    """With the columns of a hazard study's curves, after that of the variant."""
    thresholds = common_thresholds(COST, list(variants.values()))
    labels = {"hazard": ALL_HAZARDS, "metric": COST, "threshold": thresholds}
    table = pd.concat(
        pd.DataFrame({"variant": name, **labels, **pooled_exceedance([*own.values()]).at(thresholds)._asdict()})
        for name, own in variants.items()
    ).reset_index(drop=True)
    table.insert(len(table.columns) - 1, "return_period_years", 1 / table.annual_frequency.where(table.events > 0))
    return table
