"""What an inspection grade, from 1 (as new) to 5 (about to fail), says about a part and its line."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridrisk.core.arrays import Floats, Ints
from gridrisk.studies.renewal.settings import StormFragility
from gridrisk.studies.renewal.thesis import RELIABILITY_BANDS
from gridrisk.studies.renewal.weibull import Weibull

UNGRADED = 0
_LOWER, _UPPER = np.array([(0.0, 1.0), *RELIABILITY_BANDS]).T  # by grade


def grade_for_age(life: Weibull, age_years: Any) -> Ints:
    """The best grade whose band the survival to that age reaches."""
    return 1 + (np.asarray(life.survival(age_years))[..., None] < _LOWER[1:]).sum(axis=-1)


def updated_scale(life: Weibull, age_years: Any, grade: Any, look_ahead_years: float = 0.0) -> Floats:
    """Stretch or shrink a life until the survival to the part's age lies in the band of its grade.

    A part counts as at least a year old, since every life curve starts at 1. One without a grade keeps its life.
    """
    age_years = np.maximum(age_years, 1.0)
    with np.errstate(divide="ignore"):
        hazard = np.clip(life.cumulative_hazard(age_years), -np.log(_UPPER[grade]), -np.log(_LOWER[grade]))
    return np.where(grade == UNGRADED, life.scale, (age_years + look_ahead_years) / hazard ** (1 / life.shape))


def mean_by(parts: pd.DataFrame, values: Any, keys: str | list[str]) -> pd.Series:
    """The mean for each group of graded parts, with a row counting as many times as it has parts."""
    graded = parts.assign(total=values * parts["count"])[parts.grade != UNGRADED]
    sums = graded.groupby(keys)[["total", "count"]].sum()
    return sums["total"] / sums["count"]


def line_scores(parts: pd.DataFrame, weights: Mapping[str, float]) -> pd.DataFrame:
    """Each line's mean grade by component, and its `score`: their weighted mean over the components that it has."""
    grades = mean_by(parts, parts.grade, ["line", "component"]).unstack().reindex(parts.line.unique())
    weight = grades.notna() * pd.Series({component: weights[component] for component in grades}, dtype=float)
    return grades.add_suffix("_grade").assign(score=(grades * weight).sum(axis=1) / weight.sum(axis=1))


def storm_hazard_factors(parts: pd.DataFrame, elements: pd.Series, rule: StormFragility) -> pd.DataFrame:
    """A grid attribute file, with `elements` giving each line's id in the grid.

    Wind load grows with the square of the gust, so a part with the share s of its strength fails at √s of the gust.
    On a Weibull curve that multiplies its hazard by s^(−shape / 2), and the hazards of a line's parts add up.
    """
    factor = np.array([1.0, *rule.strength_by_grade])[parts.grade] ** (-rule.shape / 2)
    return mean_by(parts.assign(id=parts.line.map(elements)), factor, "id").reset_index(name="storm_hazard_factor")
