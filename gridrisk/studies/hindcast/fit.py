"""Fitting keys to a record by simulation on common random numbers, with each event left out in turn.

Keys that move the mean minimise the Poisson deviance of the simulated mean, which keeps the summed loss unbiased, or
for durations the squared error of the logarithm. They take Gauss-Newton steps. Keys of scatter minimise the continuous
ranked probability score of the logarithm, by Newton steps. Both losses are sums over events, so one step from the fit
to all events says where the fit without any one of them lies.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Bools, Floats, Ints
from gridrisk.core.errors import InputError
from gridrisk.core.stages import in_stage
from gridrisk.fragility.states import States
from gridrisk.studies.hindcast.keys import Keys
from gridrisk.studies.hindcast.quantities import Quantity
from gridrisk.studies.hindcast.record import GROUP_KEYS
from gridrisk.studies.hindcast.scores import crps, floored, least_told_of, poisson_deviance
from gridrisk.studies.hindcast.trials import Batch, Experiment

TOLERANCE = 0.004  # in the logarithm of a key
_LEAST_GAIN = 2e-5  # of the loss
_MOST_REFITS = 20
_MOST_STEPS = 40
_LONGEST_STEP = 0.7
_SMOOTH_PROBE, _ROUGH_PROBE, _SPREAD_PROBE = 0.02, 0.1, 0.2
_DAMPINGS = (1e-7, 1e-3, 0.03, 0.5, 5.0)
_LEAPS = np.log([1 / 16, 1 / 4, 1 / 2, 2 / 3, 3 / 2, 2, 4, 16])
_CELLS, _SAMPLES = 150_000, (40, 200)  # simulated for each trial of values, and the limits for one event


class Fit(NamedTuple):
    logs: Floats
    """By key."""
    without: Floats
    """By event of the experiment and key."""
    refits: int
    """How many of these were fitted in full."""

    def covariance(self) -> Floats:
        """The jackknife's."""
        deviations = self.without - self.without.mean(axis=0)
        return deviations.T @ deviations * (len(deviations) - 1) / len(deviations)


class _Slopes(NamedTuple):
    """By row of the record, and by key for the last two."""

    level: Floats
    """The simulated mean, or for a duration the mean of its logarithm."""
    first: Floats
    """The derivative of the level, or of the score for a key of scatter."""
    second: Floats
    """Of the score. Zero for the other keys."""


class Fitter:
    def __init__(self, experiment: Experiment, keys: Keys, samples: int) -> None:
        rows, past = experiment.rows, keys.past
        self._experiment, self._keys = experiment, keys
        self._samples = min(samples, int(np.clip(_CELLS // (len(experiment.events) * len(past.areas)), *_SAMPLES)))
        self._batches: list[Batch] = list(experiment.batches(past, experiment.events, self._samples))
        self._event, self._group = (
            np.searchsorted(experiment.events, rows.event_row),
            rows.groupby(GROUP_KEYS).ngroup().to_numpy(),
        )
        self._is_first = ~rows.duplicated([*GROUP_KEYS, "event_row"]).to_numpy()
        self._is_duration = np.array([Quantity(name).is_duration for name in rows.quantity])
        self._least_told, observed = least_told_of(rows), rows.observed.to_numpy()
        self._log_observed = np.log1p(observed / self._least_told)
        self._target = np.where(self._is_duration, self._log_observed, observed)
        is_smooth = keys.are_of_layer and past.layer is not None and not isinstance(past.layer.curve, States)
        self._probe = _SMOOTH_PROBE if is_smooth else _ROUGH_PROBE

    def fit(self, progress: Callable[[int, int], None]) -> Fit:
        every = np.ones(len(self._event), dtype=bool)
        logs = self._approach(self._keys.start)
        logs, slopes = self._descend(logs, self._slopes(logs), every)
        self._require_effects(slopes, logs)
        gradient, curvature = self._by_event(slopes, every)
        others = zip(gradient.sum(axis=0) - gradient, curvature.sum(axis=0) - curvature, strict=True)
        steps = np.array([_newton(*own, _DAMPINGS[0]) for own in others])
        steps -= _newton(gradient.sum(axis=0), curvature.sum(axis=0), _DAMPINGS[0])  # what the descent left undone
        reach = np.abs(steps).max(axis=1)
        chosen = np.argsort(-reach, kind="stable")[:_MOST_REFITS]
        chosen, without = chosen if len(reach) <= _MOST_REFITS else chosen[reach[chosen] > 5 * TOLERANCE], logs + steps
        for done, event in enumerate(chosen):
            progress(done, len(chosen))
            without[event] = self._descend(logs, slopes, self._event != event)[0]
        return Fit(logs, without, len(chosen))

    def _outcomes(self, logs: Floats, expected: bool) -> Floats | None:
        """None for values that a key refuses."""
        experiment = self._experiment
        try:
            past, layer = self._keys.at(logs)
        except InputError:
            return None
        outcomes, is_same = experiment.blank(self._samples), past is self._keys.past
        for batch in self._batches if is_same else experiment.batches(past, experiment.events, self._samples):
            batch.tell(outcomes, layer, expected=expected)
        return experiment.add_up(outcomes)

    def _level(self, logs: Floats) -> Floats | None:
        if (outcomes := self._outcomes(logs, expected=True)) is None:
            return None
        outcomes[self._is_duration] = np.log1p(outcomes[self._is_duration])
        return outcomes.mean(axis=1)

    def _score(self, logs: Floats) -> Floats | None:
        if (outcomes := self._outcomes(logs, expected=False)) is None:
            return None
        return crps(np.log1p(np.sort(outcomes, axis=1) / self._least_told[:, None]), self._log_observed)

    def _slopes(self, logs: Floats, level: Floats | None = None) -> _Slopes:
        """At the edge of a key's range, the side beyond it is taken to be flat."""
        level = self._level(logs) if level is None else level
        score = self._score(logs) if self._keys.sets_spread.any() else level
        assert level is not None
        assert score is not None
        first, second = np.zeros((2, len(level), len(logs)))
        for key, unit in enumerate(np.eye(len(logs))):
            if self._keys.sets_spread[key]:
                found = [self._score(logs + unit * np.log1p(side * _SPREAD_PROBE)) for side in (-1, 1)]
                low, high = (score if own is None else own for own in found)
                first[:, key], second[:, key] = (
                    (high - low) / (2 * _SPREAD_PROBE),
                    (high - 2 * score + low) / _SPREAD_PROBE**2,
                )
            else:
                found = [self._level(logs + unit * side * self._probe) for side in (-1, 1)]
                low, high = (level if own is None else own for own in found)
                first[:, key] = (high - low) / (2 * self._probe)
        return _Slopes(level, first, second)

    def _group_means(self, values: Floats, is_kept: Bools) -> Floats:
        """By row, the mean over the kept rows of its group."""
        sums, counts = (np.bincount(self._group, own * is_kept) for own in (values, 1.0))
        return (sums / np.maximum(counts, 1))[self._group]

    def _losses(self, level: Floats, is_kept: Bools) -> Floats:
        mean = floored(level, self._group_means(self._target, is_kept))
        return np.where(self._is_duration, (level - self._target) ** 2, poisson_deviance(self._target, mean))

    def _weights(self, is_kept: Bools) -> tuple[Floats, Floats]:
        """For the mean and for the scatter. An event counts once in each group of rows, whatever its unit and size."""
        rows = np.bincount(self._group, is_kept)
        events = np.bincount(self._group, is_kept & self._is_first)
        each, typical = is_kept * (events / np.maximum(rows, 1))[self._group], self._group_means(self._target, is_kept)
        null = self._group_means(self._losses(typical, is_kept), is_kept)
        of_factor_two = np.where(self._is_duration | (typical == 0), 0.5, 0.5 * typical)  # where values hardly vary
        return each / np.maximum(null, of_factor_two), each

    def _loss(self, level: Floats | None, is_kept: Bools) -> float:
        return np.inf if level is None else float(self._weights(is_kept)[0] @ self._losses(level, is_kept))

    def _by_event(self, slopes: _Slopes, is_kept: Bools) -> tuple[Floats, Floats]:
        """The gradient and the curvature of each event's loss."""
        (of_mean, of_spread), spreads = self._weights(is_kept), self._keys.sets_spread
        mean = floored(slopes.level, self._group_means(self._target, is_kept))
        weight = 2 * of_mean / np.where(self._is_duration, 1.0, mean)
        error, moves = np.where(self._is_duration, slopes.level, mean) - self._target, slopes.first * ~spreads
        gradient = (weight * error)[:, None] * moves + of_spread[:, None] * slopes.first * spreads
        curvature = weight[:, None, None] * moves[:, :, None] * moves[:, None, :]
        curvature += (of_spread[:, None] * slopes.second)[:, :, None] * np.eye(len(spreads))
        sums = [np.zeros((len(self._experiment.events), *own.shape[1:])) for own in (gradient, curvature)]
        for total, own in zip(sums, (gradient, curvature), strict=True):
            np.add.at(total, self._event, own)
        return sums[0], sums[1]

    def _approach(self, logs: Floats) -> Floats:
        """Where the start is off by more than a factor of three, slopes say little. Leap along one key at a time."""
        every = np.ones(len(self._event), dtype=bool)
        for _ in range(4):
            level = self._level(logs)
            assert level is not None
            ours, theirs = (self._group_means(own, every) + 1e-9 for own in (level, self._target))
            if np.abs(np.log(ours / theirs)).max() < np.log(3):
                break
            keys = np.flatnonzero(~self._keys.sets_spread)
            tried = [logs, *(logs + np.eye(len(logs))[key] * leap for key in keys for leap in _LEAPS)]
            best = int(np.argmin([self._loss(self._level(own), every) for own in tried]))
            if not best:
                break
            logs = tried[best]
        return logs

    def _descend(self, logs: Floats, slopes: _Slopes, is_kept: Bools) -> tuple[Floats, _Slopes]:
        spreads, pace, last = self._keys.sets_spread, np.ones_like(logs), np.zeros_like(logs)
        for taken in in_stage("Calibrating", range(_MOST_STEPS)):
            gradient, curvature = (own.sum(axis=0) for own in self._by_event(slopes, is_kept))
            step = self._better_mean(logs, gradient * ~spreads, curvature, self._loss(slopes.level, is_kept), is_kept)
            widening = _newton(gradient, curvature, 0.0) * spreads
            # The score is rough, so steps may swing about its minimum. Later on, the pace no longer recovers.
            recovery = 1.5 if taken < _MOST_STEPS / 2 else 1.0
            pace, last = np.minimum(pace * np.where(widening * last < 0, 0.5, recovery), 1), widening
            widening = widening * pace * (np.exp(logs + widening) > 0.01)
            if np.abs(step).max() < TOLERANCE and np.abs(widening).max() < 4 * TOLERANCE:
                break
            if (level := self._level(logs + step + widening)) is None:
                pace, widening = pace / 4, 0 * widening
            logs = logs + step + widening
            slopes = self._slopes(logs, level)
        else:
            notes.warn(
                "--calibrate: the fit had not settled when it was stopped. The record may not tell the keys apart."
            )
        return logs, slopes

    def _better_mean(self, logs: Floats, gradient: Floats, curvature: Floats, loss: float, is_kept: Bools) -> Floats:
        """The least damped step that lowers the loss, or none (Levenberg and Marquardt)."""
        for damping in _DAMPINGS:
            step = _newton(gradient, curvature, damping)
            for shortened in (step, step / 3) if damping == _DAMPINGS[0] else (step,):
                if np.abs(shortened).max() < TOLERANCE:
                    return 0 * step
                if self._loss(self._level(logs + shortened), is_kept) < loss * (1 - _LEAST_GAIN):
                    return shortened
        return 0 * logs

    def _require_effects(self, slopes: _Slopes, logs: Floats) -> None:
        idle: Ints = np.flatnonzero(~slopes.first.any(axis=0) & (logs == self._keys.start))
        if len(idle):
            raise InputError(
                f"--calibrate {self._keys.names[idle[0]]}: near the value {np.exp(logs[idle[0]]):g}, this key has no "
                "effect on what the record tells. Leave it out, or start from values at which the events do damage."
            )


def _newton(gradient: Floats, curvature: Floats, damping: float) -> Floats:
    """A key that would move too far, as one that tends to zero does, is held to the longest step. The rest adjust."""
    diagonal = np.diagonal(curvature)
    needed = np.where(diagonal > 0, diagonal * (1 + damping + 1e-9), np.abs(gradient) / _LONGEST_STEP + 1e-30)
    damped, step = curvature.copy(), np.zeros(len(gradient))
    np.fill_diagonal(damped, needed)
    is_free = np.ones(len(gradient), dtype=bool)
    while is_free.any():
        pull = gradient + damped @ (step * ~is_free)
        step[is_free] = -np.linalg.solve(damped[is_free][:, is_free], pull[is_free])
        if abs(step[furthest := np.abs(step * is_free).argmax()]) <= _LONGEST_STEP:
            break
        step[furthest], is_free[furthest] = np.sign(step[furthest]) * _LONGEST_STEP, False
    return step
