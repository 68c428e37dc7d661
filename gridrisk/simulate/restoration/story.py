"""What was done to restore the last event, in the user's ids."""

from dataclasses import dataclass

import numpy as np

from gridrisk.core.arrays import Floats
from gridrisk.core.rounding import DECIMALS
from gridrisk.grid.network import Network
from gridrisk.simulate.cascade.outcome import NODE, UNIT
from gridrisk.simulate.exposure.assets import Assets
from gridrisk.simulate.restoration.records import (
    PICKUPS,
    RECLOSE,
    REPAIRS,
    RESTART,
    STAGE_NAMES,
    START_HOUR,
    STEPS,
    TASKS,
    Recovery,
    RepairQueue,
    Timeline,
)


@dataclass(frozen=True)
class Action:
    stage: str
    """`reset`, `reclose`, `close tie`, `black start`, `restart`, `pick-up`, `mutual aid`, `bypass`,
    `mobile transformer`, `spare transformer` or `repair`."""
    element: str
    """For the pick-up, its number of steps, and for mutual aid that of the crews."""
    done_h: float


def restoration_curve(line: Timeline) -> list[tuple[float, float]]:
    steps = line.counts[STEPS]
    return list(zip(line.step_h[:steps].tolist(), line.step_mw[:steps].round(DECIMALS).tolist(), strict=True))


def start_hour(recovery: Recovery, line: Timeline) -> float | None:
    return float(line.figures[START_HOUR]) if len(recovery.profile) > 1 and line.counts[STEPS] else None


def actions(network: Network, assets: Assets, recovery: Recovery, queue: RepairQueue, line: Timeline) -> list[Action]:
    """In order of time, until all load is back. `network` is the recovery's own."""
    tasks, resources, found = line.tasks, recovery.resources, []
    mended_h = _mended_h(recovery, queue, line)
    for task in np.flatnonzero(~tasks.is_pending[: line.counts[TASKS]]).tolist():
        stage, target, done_h = STAGE_NAMES[tasks.stage[task]], tasks.target[task], tasks.back_h[task]
        if task < line.counts[REPAIRS]:
            element = assets.ids[queue.asset[target]]
        elif tasks.stage[task] == RECLOSE:
            element = network.branches.ids[target]
        elif tasks.stage[task] == RESTART:
            if mended_h[target] > done_h:  # it comes back with its repair
                continue
            element = network.units.ids[target]
            if recovery.starts_alone[target] and done_h == resources.black_start_h + recovery.restart_h[target]:
                stage = "black start"
        else:
            element = f"{line.counts[PICKUPS]} steps"
        found.append(Action(stage, str(element), float(max(done_h, resources.switching_h))))
    for tie, closed_h in zip(recovery.ties, line.tie_closed_h.tolist(), strict=True):
        if line.counts[STEPS] and closed_h < np.inf:
            found.append(Action("close tie", str(network.branches.ids[tie]), closed_h))
    is_done = ~tasks.is_pending[: line.counts[REPAIRS]]
    if resources.aid_crews and (tasks.start_h[: len(is_done)][is_done] >= max(resources.aid_after_h, 1e-9)).any():
        found.append(Action("mutual aid", f"{resources.aid_crews} more crews", resources.aid_after_h))
    return sorted(found, key=lambda action: action.done_h)


def _mended_h(recovery: Recovery, queue: RepairQueue, line: Timeline) -> Floats:
    """By unit: when it and its bus are sound again."""
    node, damage = recovery.grid.units.node, queue.damage
    mended_h = np.zeros(len(node))
    for job, back_h in zip(line.tasks.target[: line.counts[REPAIRS]], line.tasks.back_h, strict=False):
        kind, target = (column[damage.start[job] : damage.start[job + 1]] for column in (damage.kind, damage.target))
        own = np.r_[target[kind == UNIT], np.flatnonzero(np.isin(node, target[kind == NODE]))].astype(np.int64)
        mended_h[own] = np.maximum(mended_h[own], back_h)
    return mended_h
