"""The life of each material, and of each part given its condition."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridrisk.core import notes
from gridrisk.core.errors import InputError, some_of
from gridrisk.studies.renewal import thesis, weibull
from gridrisk.studies.renewal.condition import UNGRADED, grade_for_age, updated_scale
from gridrisk.studies.renewal.register import FaultLog
from gridrisk.studies.renewal.settings import Component, Life, RenewalStudy
from gridrisk.studies.renewal.weibull import Fit, Weibull

_ONE_DAY_YEARS = 1 / 365
_NO_LIFE = Weibull(np.nan, np.nan)


@dataclass(frozen=True)
class Lives:
    laws: dict[tuple[str, str], Weibull]
    """By component and material."""
    table: pd.DataFrame

    def of(self, parts: pd.DataFrame) -> Weibull:
        """One entry for each row. NaN for a part without a life."""
        laws = [self.laws.get(key, _NO_LIFE) for key in zip(parts.component, parts.material, strict=True)]
        return Weibull(*np.array(laws, dtype=float).reshape(-1, 2).T)


def estimate_lives(study: RenewalStudy, register: pd.DataFrame, log: FaultLog | None) -> Lives:
    laws, rows, in_use = {}, [], set(zip(register.component, register.material, strict=True))
    for name, component in study.components.items():
        for material, life in component.lives.items():
            fit = _fit(register, log, name, material, list(component.lives)) if log else None
            laws[name, material] = law = _law(life, fit, f"components.{name}.lives.{material}")
            source = "fit" if life.fit else "experts" if life.experts else "given"
            if life.experts == thesis.COMPONENTS.get(name, {}).get("lives", {}).get(material, {}).get("experts", ()):
                source = "thesis"
            own = {"component": name, "material": material, "in_register": (name, material) in in_use, "source": source}
            rows.append(own | _columns(law, fit, component))
    table = pd.DataFrame(rows)
    if len(built_in := table[table.in_register & (table.source == "thesis")]):
        names = some_of(built_in.material + " " + built_in.component, 12)
        notes.assume(f"These lives are the thesis's, which rest on a few unvalidated opinions: {names}.")
    return Lives(laws, table)


def _law(life: Life, fit: Fit | None, key: str) -> Weibull:
    if life.experts:
        return weibull.from_experts(life.experts)
    if not life.fit:
        return Weibull(life.shape, life.scale_years)
    if fit is None:
        raise InputError(
            f"{key}: no life can be fitted. That takes a fault log with at least {weibull.MIN_FAILURES} wear-out "
            "faults of this material at different ages, and a material and year_built for each of this component's."
        )
    return fit.life


def _fit(register: pd.DataFrame, log: FaultLog, component: str, material: str, known: list[str]) -> Fit | None:
    """Each wear-out fault ended a life. The parts of the register lived at least until their removal or today."""
    faults = log.faults[(log.faults.component == component) & (log.faults.kind == "wear_out")]
    is_described = faults.year_built.notna() & faults.material.isin(known)
    if not is_described.all():  # a fit without them would be too long
        if is_described.any():
            notes.warn(
                f"No {component} life is fitted: {(~is_described).sum():,} of its wear-out faults lack a year_built, "
                f"or a material among {some_of(known, 12)}."
            )
        return None
    faults = faults[faults.material == material]
    parts = register[(register.component == component) & (register.material == material)]
    built, until = parts.year_built.to_numpy(), np.fmin(parts.year_removed.to_numpy() + 0.5, log.last_year + 1)
    is_seen = until > np.maximum(built, log.first_year)
    built = np.r_[faults.year_built, built[is_seen]]
    entry = np.maximum(log.first_year - built, 0.0)
    exit_age = np.maximum(np.r_[faults.time, until[is_seen]] - built, entry + _ONE_DAY_YEARS)
    count = np.r_[np.ones(len(faults)), parts["count"][is_seen]]
    return weibull.fit_censored(entry, exit_age, count, 1.0 * (np.arange(len(count)) < len(faults)))


def _columns(law: Weibull, fit: Fit | None, component: Component) -> dict[str, Any]:
    columns = {"shape": law.shape, "scale_years": law.scale, "mean_years": law.mean}
    for suffix, fitted in zip(("", "_lower", "_upper"), fit or (_NO_LIFE,) * 3, strict=True):
        columns |= {f"fitted_shape{suffix}": fitted.shape, f"fitted_scale_years{suffix}": fitted.scale}
    for name, policy in (("interval", weibull.periodic_replacement), ("age", weibull.age_replacement)):
        best = weibull.Interval(np.nan, np.nan)
        if component.planned_cost and component.failure_cost:
            best = policy(law, component.planned_cost, component.failure_cost)
        columns |= {f"best_{name}_years": best.years, f"best_{name}_cost_per_year": best.cost_per_year}
    return columns


def assess_parts(study: RenewalStudy, in_service: pd.DataFrame, lives: Lives) -> pd.DataFrame:
    """Groups of like parts, with their own lives. The parts of one kind at one site are a set, as bad as its worst."""
    worst_first = in_service.sort_values(["grade", "year_built"], ascending=[False, True], kind="stable")
    has_site = worst_first.site != ""
    sets = worst_first[has_site].drop_duplicates(["line", "component", "site"]).assign(count=1)
    keys = ["line", "component", "material", "year_built", "grade"]
    parts = pd.concat([sets, worst_first[~has_site]]).groupby(keys, as_index=False)["count"].sum()
    life, age, grade = lives.of(parts), study.year - parts.year_built.to_numpy(), parts.grade.to_numpy()
    by_method = thesis.LOOK_AHEAD_YEARS if study.method == "thesis" else 0.0
    look_ahead_years = by_method if study.look_ahead_years is None else study.look_ahead_years
    own = Weibull(life.shape, updated_scale(life, age, grade, look_ahead_years))
    if (is_cut := own.scale < life.scale / 2).any():
        notes.warn(
            f"{parts['count'][is_cut].sum():,} parts on {some_of(parts.line[is_cut].unique())} have so poor a grade "
            "for their age that it more than halves their life. That may decide the plan: see parts.csv."
        )
    if (is_guessed := (grade == UNGRADED) & ~np.isnan(life.shape)).any():
        notes.assume(f"{parts['count'][is_guessed].sum():,} parts have no grade, and take the one usual at their age.")
    return parts.assign(
        grade=np.where(is_guessed, grade_for_age(life, age), grade),
        is_inspected=grade != UNGRADED,
        age_years=age,
        shape=own.shape,
        scale_years=own.scale,
        remaining_years=own.mean - age if study.method == "thesis" else own.mean_remaining(age),
    )
