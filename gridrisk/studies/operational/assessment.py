"""Running an operational study: risk is the sum of probability times severity over the contingencies."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridrisk.core import notes
from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.streams import stream
from gridrisk.studies.contingencies.ranking import THE_REST, Ranking
from gridrisk.studies.contingencies.running import Runner
from gridrisk.studies.contingencies.selection import slices
from gridrisk.studies.findings import Findings
from gridrisk.studies.operational.interruptions import Repairs, find_interruptions
from gridrisk.studies.operational.model import Model, ThermalInput, build_model
from gridrisk.studies.operational.settings import OperationalStudy
from gridrisk.studies.operational.severity import SeverityFactor
from gridrisk.studies.operational.thermal import thermal_risk

TABLES = ("risk", "contingencies", "pairs", "components", "thermal")
_MUCH_LEFT_OUT = 0.01


class _Task(NamedTuple):
    state: int
    member: int
    draw: int
    rows: range
    size: int


class _Slice(NamedTuple):
    members: Ints
    probability: Floats
    severity: Floats  # by contingency and factor
    usual_severity: Floats  # that of the likeliest state


class Assessment:
    """Reads and checks all input when it is made."""

    def __init__(self, study: OperationalStudy, severities: Mapping[str, SeverityFactor] | None = None) -> None:
        self._study, self._model = study, build_model(study, severities or {})
        model, self._tasks = self._model, []
        self._left_out = np.zeros(len(model.states))
        self._size = np.zeros((len(model.states), len(model.member_probability)), dtype=np.int64)
        for state, member in np.ndindex(self._size.shape):
            probability, share = model.outlook(state, member)[0], float(model.member_probability[member])
            size = model.selection.size(probability, model.states[state].probability * share / model.draws)
            self._size[state, member] = size
            self._left_out[state] += share * model.selection.left_out(probability)
            own = slices(size, model.analysis.rows_at_once)
            self._tasks += [_Task(state, member, draw, rows, size) for draw in range(model.draws) for rows in own]

    def run(self, runner: Runner) -> Findings:
        model, names = self._model, self._model.severity.names
        means = np.zeros((*self._size.shape, model.draws, len(names)))
        squares, ranking = (
            np.zeros_like(means),
            Ranking(model.analysis.outages, ["probability", *names, *_added(names)]),
        )
        for task, found in runner.in_order(_solve, model, self._tasks, _warm_up):
            means[task[:3]] += found.probability @ found.severity
            squares[task[:3]] += found.probability @ found.severity**2
            weight = model.states[task.state].probability * model.member_probability[task.member] / model.draws
            values = np.column_stack(
                [np.ones(len(found.members)), found.severity, found.severity - found.usual_severity]
            )
            ranking.add(found.members, weight * found.probability[:, None] * values)
        risk = self._risk_table(means, squares)
        tables = {"risk": risk, **_ranked_tables(ranking, names)}
        if model.thermal:
            tables["thermal"] = _thermal_table(model, model.thermal)
        return Findings(self._summary(tables), tables)

    def _risk_table(self, means: Floats, squares: Floats) -> pd.DataFrame:
        """Both go by state, member, draw and factor."""
        model, names, share = self._model, self._model.severity.names, self._model.member_probability
        by_draw = np.einsum("m,smdf->sdf", share, means)
        columns = {
            "state": [state.name for state in model.states],
            "time_h": [moment.time_h for moment in model.moments],
            "lead_time_h": [moment.lead_time_h for moment in model.moments],
            "load_mw": [model.analysis.demand_mw(state).sum() for state in model.states],
            "left_out_probability": self._left_out,
            **dict(zip(names, by_draw.mean(axis=1).T, strict=True)),
        }
        if model.draws > 1:  # the draws are independent, also in their samples of outages
            variance = by_draw.var(axis=1, ddof=1) / model.draws
        elif model.selection.is_sampled:
            within = np.maximum(squares - means**2, 0.0)[:, :, 0] / (self._size[..., None] - 1)
            variance = np.einsum("m,smf->sf", share**2, within)
        else:
            return pd.DataFrame(columns)
        errors = {f"{name}_standard_error": own for name, own in zip(names, np.sqrt(variance).T, strict=True)}
        return pd.DataFrame(columns | errors)

    def _summary(self, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
        model, risk = self._model, tables["risk"]
        if (left_out := self._left_out.max()) > _MUCH_LEFT_OUT:
            notes.warn(
                f"The contingencies left out have a probability of up to {left_out:.2g}, so the risks may be far too "
                "low. Raise contingencies.order, or set contingencies.method to 'monte_carlo'."
            )
        notes.assume(f"Lost load is valued at {self._study.value_of_lost_load_per_mwh:,.0f} a MWh.")
        weight = np.array([state.probability for state in model.states])
        summary = {
            "method": self._study.contingencies.method,
            "lead_time_h": self._study.lead_time_h,
            "is_series": self._study.series is not None,
            "states": len(model.states),
            "power_flows": int(self._size.sum()) * model.draws,
            "left_out_probability": left_out,
            "risk": {
                name: {
                    "mean": float(weight @ risk[name]),
                    "highest": float(risk[name].max()),
                    "highest_at": risk["state"][risk[name].idxmax()] if risk[name].any() else None,
                }
                for name in model.severity.names
            },
        }
        if "thermal" in tables:
            summary["thermal"] = tables["thermal"].iloc[0][["transformer", "probability"]].to_dict()
        return summary


def _warm_up(model: Model) -> None:
    _solve(model, _Task(0, 0, 0, range(1), 1))


def _solve(model: Model, task: _Task) -> _Slice:
    state = model.states[task.state]
    state = model.errors.state(state, task.draw) if model.errors else state
    outage_probability, repair_h = model.outlook(task.state, task.member)
    draws = stream(model.seed, f"operational/{task.state}/{task.member}/{task.draw}")
    members, probability = model.selection.take(outage_probability, task.rows, task.size, draws)
    if model.selection.is_sampled:  # most samples are alike, and each kind needs solving only once
        members, count = np.unique(members, axis=0, return_counts=True)
        probability = count / task.size

    repairs, lost_with = Repairs(repair_h, model.after_switching), partial(model.analysis.lost_mw, state)

    def severity(own: Ints) -> Floats:
        effects = model.analysis.solve(state, own)
        return model.severity.measure(effects, find_interruptions(own, effects.lost_mw, repairs, lost_with))

    return _Slice(
        members, probability, severity(members), severity(model.selection.likeliest(outage_probability).members)
    )


def _added(names: list[str]) -> list[str]:
    """The columns for risk beyond the severity that the likeliest state has anyway."""
    return [f"{name}_added" for name in names]


def _ranked_tables(ranking: Ranking, names: list[str]) -> dict[str, pd.DataFrame]:
    """Means over the states. A contingency's severity is its risk over its probability."""
    contingencies, pairs = (
        table.drop(columns=_added(names)) for table in (ranking.contingencies(names), ranking.pairs())
    )
    probability = contingencies["probability"].where(contingencies["contingency"] != THE_REST)
    severities = {f"{name}_severity": contingencies[name] / probability for name in names}
    return {
        "contingencies": contingencies.assign(**severities),
        "pairs": pairs[pairs[names].any(axis=1)].sort_values(names, ascending=False, kind="stable"),
        "components": ranking.components().sort_values(_added(names), ascending=False, kind="stable"),
    }


def _thermal_table(model: Model, thermal: ThermalInput) -> pd.DataFrame:
    """Currents are those of each hour's likeliest state, which includes planned outages."""
    loading, member = [], int(model.member_probability.argmax())
    for row, state in enumerate(model.states):
        effects = model.analysis.solve(state, model.selection.likeliest(model.outlook(row, member)[0]).members)
        loading.append(effects.loading[0, thermal.columns])
    ids, hours = effects.branch_ids[thermal.columns], [state.name for state in model.states]
    return thermal_risk(thermal.settings, ids, np.array(loading), thermal.ambient_c, hours, model.seed)
