"""The storms' dependence by pairwise likelihood, with sandwich errors and a choice among nested models.

Years are independent and the pairs of one year are not, so the variance of the score is taken over years. It
includes what each year does to the estimate through the stations' fitted margins.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from gridrisk.core import notes
from gridrisk.core.arrays import Floats
from gridrisk.core.stages import Stage, stage
from gridrisk.hazards.storm.fit_margins import margin_influence
from gridrisk.hazards.storm.husler_reiss import log_density
from gridrisk.hazards.storm.max_stable import LENGTH_KM, NUGGET_RANGE_KM
from gridrisk.hazards.storm.pairs import Dependence, Pairs

WEST_TO_EAST_DEG = 90.0
_MOST_PAIR_YEARS = 300_000
_STEP = 1e-6
_REACH, _MOST_MOVES = 1.0, 30


class Parameter(NamedTuple):
    """Bounds, and the scale on which a parameter is searched for and its error is taken to be normal."""

    lowest: float
    highest: float
    unit: float | None = None
    """None for a logarithmic scale."""

    def to_search(self, value: float) -> float:
        return math.log(value) if self.unit is None else value / self.unit

    def from_search(self, position: float) -> float:
        return math.exp(min(position, 700.0)) if self.unit is None else position * self.unit


# The bounds are ours. Those on the two variances keep the storms that a year needs to a few hundred.
PARAMETERS = {
    "field_sd": Parameter(0.05, 2.0),
    "range_km": Parameter(1.0, 50_000.0),
    "nugget_variance": Parameter(0.0, 2.0, 1.0),
    "decay_km": Parameter(20.0, 5000.0),
    "track_direction_deg": Parameter(-math.inf, math.inf, 60.0),
    "track_spread_deg": Parameter(0.1, 90.0, 60.0),
    "length_km": Parameter(20.0, 20_000.0),
    "nugget_range_km": Parameter(0.5, 30.0),
}


@dataclass(frozen=True)
class Candidate:
    """One fitted model."""

    name: str
    estimate: Dependence
    free: tuple[str, ...]
    yearly_log_likelihood: Floats
    covariance: Floats
    """Of the free parameters, on their search scales."""
    effective_parameters: float
    """tr(H⁻¹J), which takes the place of the parameter count in a composite likelihood."""

    @property
    def log_likelihood(self) -> float:
        return float(self.yearly_log_likelihood.sum())

    @property
    def claic(self) -> float:
        return 2 * self.effective_parameters - 2 * self.log_likelihood

    @property
    def clbic(self) -> float:
        return math.log(len(self.yearly_log_likelihood)) * self.effective_parameters - 2 * self.log_likelihood

    def gap_error(self, other: "Candidate") -> float:
        """The standard error of the difference between two models' criteria, from its spread over the years."""
        gaps = 2 * (self.yearly_log_likelihood - other.yearly_log_likelihood)
        return float(gaps.std() * math.sqrt(len(gaps)))

    def is_at_bound(self, key: str) -> bool:
        parameter = PARAMETERS[key]
        position = parameter.to_search(getattr(self.estimate, key))
        return key in self.free and any(abs(parameter.to_search(end) - position) < 1e-4 for end in parameter[:2])

    def standard_error(self, **coefficients: float) -> float:
        """Of a linear combination of free parameters on their search scales."""
        combination = np.array([coefficients.get(key, 0.0) for key in self.free])
        return math.sqrt(max(combination @ self.covariance @ combination, 0.0))


def fit_candidates(
    standard: Floats,
    pairs: Pairs,
    direction_deg: float | None = None,
    spread_deg: float | None = None,
    length_km: float | None = None,
) -> list[Candidate]:
    """From the simplest to the richest; all but the first have a nugget. What is given is held."""
    with stage("Fitting the storms' dependence") as fitting:
        fitting.total = 3 + [direction_deg, spread_deg, length_km].count(None)
        likelihood = PairwiseLikelihood(standard, _affordable(pairs), fitting)
        return _candidates(likelihood, pairs, direction_deg, spread_deg, length_km)


def _candidates(
    likelihood: "PairwiseLikelihood",
    pairs: Pairs,
    direction_deg: float | None,
    spread_deg: float | None,
    length_km: float | None,
) -> list[Candidate]:
    reach_km = float(np.clip(np.median(pairs.chord_km), 50.0, 2000.0))
    heading_deg = WEST_TO_EAST_DEG if direction_deg is None else direction_deg
    # A long range with a large nugget and a short one with a small nugget can be separate peaks.
    tracks = heading_deg, spread_deg or 0.0, length_km or LENGTH_KM
    long = Dependence(1.0, reach_km, 0.3, 2 * reach_km, *tracks, NUGGET_RANGE_KM)
    short = long._replace(range_km=reach_km / 8, nugget_variance=0.0)
    free: tuple[str, ...] = ("field_sd", "range_km", "decay_km")
    candidates = [likelihood.fit("no nugget", free, short)]
    free += ("nugget_variance",)
    candidates.append(likelihood.fit("nugget", free, long, candidates[0].estimate))
    if direction_deg is None:
        # The direction has several peaks too, and none where the decay has run off.
        narrow = candidates[-1].estimate._replace(decay_km=min(candidates[-1].estimate.decay_km, long.decay_km))
        turned = (narrow._replace(track_direction_deg=deg) for deg in range(0, 180, 30))
        start = max(turned, key=lambda model: likelihood.by_year(model).sum())
        short = short._replace(track_direction_deg=start.track_direction_deg)
        free += ("track_direction_deg",)
        candidates.append(likelihood.fit("nugget, direction", free, start, short))
    if spread_deg is None:
        start, free = candidates[-1].estimate._replace(track_spread_deg=45.0), (*free, "track_spread_deg")
        candidates.append(likelihood.fit(f"{candidates[-1].name}, spread", free, start))
    # The trace is noisy, and a further parameter must never lower the penalty.
    penalties = np.maximum.accumulate([candidate.effective_parameters for candidate in candidates]).tolist()
    candidates = [replace(fit, effective_parameters=own) for fit, own in zip(candidates, penalties, strict=True)]
    return candidates + _with_distances_freed(likelihood, choose(candidates), is_length_held=length_km is not None)


def _with_distances_freed(
    likelihood: "PairwiseLikelihood", best: Candidate, *, is_length_held: bool
) -> list[Candidate]:
    """Few networks are dense enough for the one or wide enough for the other, so both have their defaults until now."""
    further = {"nugget range": "nugget_range_km"} | ({} if is_length_held else {"length": "length_km"})
    fits = [likelihood.fit(f"{best.name}, {name}", (*best.free, key), best.estimate) for name, key in further.items()]
    return [replace(fit, effective_parameters=max(fit.effective_parameters, best.effective_parameters)) for fit in fits]


def choose(candidates: list[Candidate]) -> Candidate:
    """The simplest model with a nugget whose CLBIC lies within one standard error of the lowest.

    A single odd winter enters every pair, and could otherwise decide. A nugget may be fitted as zero, so the
    model without one serves only for comparison.
    """
    eligible = [candidate for candidate in candidates if "nugget_variance" in candidate.free]
    best = min(eligible, key=lambda candidate: candidate.clbic)
    return next(candidate for candidate in eligible if candidate.clbic - best.clbic <= candidate.gap_error(best))


def _affordable(pairs: Pairs) -> Pairs:
    """Pairs repeat each other's information, so a large network loses little by using some of them."""
    stride = min(math.ceil(pairs.years.sum() / _MOST_PAIR_YEARS), max(len(pairs) // 100, 1))
    if stride > 1:
        notes.assume(f"The likelihood uses one in {stride} of the {len(pairs):,} pairs, evenly over their distances.")
    return pairs.take(np.argsort(pairs.chord_km, kind="stable")[::stride])


def _descend(objective: Callable[[Floats], tuple[float, Floats]], position: Floats, bounds: Floats) -> Floats:
    """L-BFGS-B within a box that moves. One long step could land where the likelihood is flat, and stay there."""
    options = {"ftol": 1e-11, "gtol": 1e-5, "maxcor": 30, "maxiter": 200}
    for _ in range(_MOST_MOVES):
        box = np.clip(position[:, None] + [-_REACH, _REACH], bounds[:, :1], bounds[:, 1:])
        best = optimize.minimize(objective, position, jac=True, method="L-BFGS-B", bounds=box, options=options)
        if np.abs(best.x - position).max() < 0.99 * _REACH and best.nit < options["maxiter"]:
            return best.x
        position = best.x
    notes.warn("The search for the storms' dependence did not converge. The estimates may be off.")
    return position


class PairwiseLikelihood:
    """The sum of log densities over every pair and every year that both its stations have."""

    def __init__(self, standard: Floats, pairs: Pairs, fitting: Stage | None = None) -> None:
        self._fitting = fitting or Stage("")
        self._pairs, self._influence = pairs, margin_influence(standard)
        is_seen = np.isfinite(standard)
        self._year, self._pair = np.nonzero(is_seen[:, pairs.first] & is_seen[:, pairs.second])
        self._stations = np.array([pairs.first[self._pair], pairs.second[self._pair]])
        self._maxima = standard[self._year, self._stations]

    def by_year(self, model: Dependence) -> Floats:
        return np.bincount(self._year, self._log_density(model, self._maxima)[0], len(self._influence)).astype(float)

    def fit(self, name: str, free: tuple[str, ...], *starts: Dependence) -> Candidate:
        """The highest of the peaks that the starts lead to. Parameters that are not free stay as they start."""
        estimate = max((self._peak(start, free) for start in starts), key=lambda model: self.by_year(model).sum())
        self._fitting.done += 1
        if "track_direction_deg" in free:
            estimate = estimate._replace(track_direction_deg=estimate.track_direction_deg % 180)
        return Candidate(name, estimate, free, self.by_year(estimate), *self._sandwich(estimate, free))

    def _peak(self, start: Dependence, free: tuple[str, ...]) -> Dependence:
        def model_at(position: Floats) -> Dependence:
            moved = zip(free, position.tolist(), strict=True)
            return start._replace(**{key: PARAMETERS[key].from_search(value) for key, value in moved})

        def objective(position: Floats) -> tuple[float, Floats]:
            model = model_at(position)
            density, slope = self._log_density(model, self._maxima)
            by_pair = np.array([np.bincount(self._pair, row, len(self._pairs)) for row in slope])
            gradient = (self._slopes_of_a(model, free) * by_pair).sum(axis=(1, 2))
            # Scaled to a curvature near one, which is the search's first guess.
            return -100 * density.mean(), -100 * gradient / len(density)

        bounds = np.array([[PARAMETERS[key].to_search(end) for end in PARAMETERS[key][:2]] for key in free])
        position = np.array([PARAMETERS[key].to_search(getattr(start, key)) for key in free])
        return model_at(_descend(objective, position, bounds))

    def _log_density(self, model: Dependence, maxima: Floats) -> tuple[Floats, Floats]:
        a, shares = self._pairs.husler_reiss(model)
        return log_density(maxima[0], maxima[1], a[:, self._pair], shares)

    def _slopes_of_a(self, model: Dependence, free: tuple[str, ...]) -> Floats:
        """By parameter, direction and pair."""

        def moved(key: str, step: float) -> Floats:
            value = PARAMETERS[key].from_search(PARAMETERS[key].to_search(getattr(model, key)) + step)
            return self._pairs.husler_reiss(model._replace(**{key: value}))[0]

        return np.array([(moved(key, _STEP) - moved(key, -_STEP)) / (2 * _STEP) for key in free])

    def _scores(self, model: Dependence, free: tuple[str, ...], maxima: Floats) -> Floats:
        """By parameter and observed pair of maxima."""
        slope = self._log_density(model, maxima)[1]
        return np.array([(of_a[:, self._pair] * slope).sum(axis=0) for of_a in self._slopes_of_a(model, free)])

    def _sandwich(self, model: Dependence, free: tuple[str, ...]) -> tuple[Floats, float]:
        """H⁻¹JH⁻¹ and tr(H⁻¹J). Each pair's density is a true one, so H is the sum of its scores' squares."""
        years, stations, _ = self._influence.shape
        scores = self._scores(model, free, self._maxima)
        by_year = np.array([np.bincount(self._year, row, years) for row in scores])
        for side, station in enumerate(self._stations):
            shifted = self._scores(model, free, self._maxima + _STEP * np.eye(2)[side, :, None])
            by_maximum = (shifted - scores) / _STEP
            for margin, lever in enumerate((1.0, self._maxima[side])):  # of a station's location, and of its scale
                by_station = np.array([np.bincount(station, row * lever, stations) for row in by_maximum])
                by_year -= by_station @ self._influence[:, :, margin].T
        by_year -= by_year.mean(axis=1, keepdims=True)
        inverse, variability = np.linalg.inv(scores @ scores.T + 1e-6 * np.eye(len(free))), by_year @ by_year.T
        covariance = inverse @ variability @ inverse
        # Where the data say nothing of a parameter, J vanishes with H. Its error must then be large, not nil.
        is_blind = np.diag(inverse) > 1e3
        return covariance + np.diag(np.diag(inverse) * is_blind), float(np.trace(inverse @ variability))
