"""Reliability of generation and network together: every selected contingency in every state."""

from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.streams import stream
from gridrisk.studies.contingencies.analysis import AT_THE_LIMIT
from gridrisk.studies.contingencies.running import Runner
from gridrisk.studies.contingencies.selection import slices
from gridrisk.studies.reliability.alternatives import Alternative
from gridrisk.studies.reliability.tally import EENS, INDICES, Tally


class _Task(NamedTuple):
    state: int
    rows: range
    alternative: int
    size: int
    seed: int


class _Slice(NamedTuple):
    members: Ints
    probability: Floats
    values: Floats  # by contingency and index
    by_bus: Floats
    by_branch: Floats


def assess_composite(alternatives: list[Alternative], seed: int, runner: Runner) -> list[Tally]:
    tasks = _plan(alternatives, seed)
    tallies, is_sampled = [Tally(alternative) for alternative in alternatives], alternatives[0].selection.is_sampled
    state_probability = np.array([state.probability for state in alternatives[0].states])
    samples = np.zeros(len(state_probability))
    squares = np.zeros((len(alternatives), len(state_probability), len(INDICES) + 1))
    base_lost_mw: Floats = np.empty(0)
    for task, found in runner.in_order(_solve, alternatives, tasks, _warm_up):
        _add(tallies[task.alternative], task.state, state_probability[task.state], found)
        if is_sampled:
            if task.alternative == 0:  # the same samples of the other alternatives follow at once
                base_lost_mw, samples[task.state] = found.values[:, EENS], task.size
            with_saving = np.column_stack([found.values, base_lost_mw - found.values[:, EENS]])
            squares[task.alternative, task.state] += found.probability @ with_saving**2
    for alternative, tally, own_squares in zip(alternatives, tallies, squares, strict=True):
        tally.left_out = alternative.selection.left_out(alternative.unavailability)
        if is_sampled:
            means = np.column_stack([tally.by_state, tallies[0].by_state[:, EENS] - tally.by_state[:, EENS]])
            variance = (state_probability**2 / (samples - 1)) @ np.maximum(own_squares - means**2, 0.0)
            tally.variance, tally.saving_variance = variance[:-1], variance[-1]
    return tallies


def _plan(alternatives: list[Alternative], seed: int) -> list[_Task]:
    step, tasks = alternatives[0].analysis.rows_at_once, []
    for number, alternative in enumerate(alternatives):
        for row, state in enumerate(alternative.states):
            size = alternative.selection.size(alternative.unavailability, state.probability)
            tasks += [_Task(row, rows, number, size, seed) for rows in slices(size, step)]
    return sorted(tasks, key=lambda task: (task.state, task.rows.start, task.alternative))


def _warm_up(alternatives: list[Alternative]) -> None:
    _solve(alternatives, _Task(0, range(1), 0, 1, 0))


def _solve(alternatives: list[Alternative], task: _Task) -> _Slice:
    alternative = alternatives[task.alternative]
    state, analysis = alternative.states[task.state], alternative.analysis
    draws = stream(task.seed, f"reliability/{task.state}")
    members, probability = alternative.selection.take(alternative.unavailability, task.rows, task.size, draws)
    effects = analysis.solve(state, members)
    is_overloaded = effects.loading > analysis.response.overload_threshold * (1 + AT_THE_LIMIT)
    lost_mw, overloading = effects.lost_mw.sum(axis=1), is_overloaded.any(axis=1)
    values = np.column_stack([lost_mw > 0, lost_mw, overloading, effects.was_redispatched, effects.has_diverged])
    losing, weight = effects.lost_mw[lost_mw > 0], probability[lost_mw > 0]
    by_bus = np.column_stack([weight @ (losing > 0), weight @ losing])
    return _Slice(members, probability, values, by_bus, np.einsum("c,cb->b", probability, is_overloaded))


def _add(tally: Tally, state: int, state_probability: float, found: _Slice) -> None:
    tally.by_state[state] += found.probability @ found.values
    tally.by_bus += state_probability * found.by_bus
    tally.by_branch += state_probability * found.by_branch
    tally.power_flows += len(found.members)
    harmful = found.values.any(axis=1)
    weight = state_probability * found.probability[harmful, None]
    tally.ranking.add(found.members[harmful], weight * found.values[harmful])
