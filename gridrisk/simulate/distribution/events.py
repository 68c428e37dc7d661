"""Rows of the event table that count the customers of both levels."""

from dataclasses import replace

import numpy as np

from gridrisk.core.arrays import Ints
from gridrisk.core.rounding import DECIMALS
from gridrisk.hazards.base import Catalogue
from gridrisk.simulate.consequences.event_loop import SHARES_BACK
from gridrisk.simulate.consequences.events import Consequences, Response, consequences
from gridrisk.simulate.distribution.course import WATCH_H, Course, grid_outages, no_grid_outages
from gridrisk.simulate.distribution.layer import Layer
from gridrisk.simulate.exposure.direct_failures import DirectFailures
from gridrisk.simulate.exposure.failure_model import FailureModel
from gridrisk.simulate.losses.rows import Columns, combine


def both_levels(
    layer: Layer, response: Response | None, failure_model: FailureModel, catalogue: Catalogue, failed: DirectFailures
) -> Consequences:
    """One row for each event of `catalogue` that does damage at either level. With no grid, `response` is None."""
    local, in_grid = layer.strike(failure_model.hazard, catalogue), rows_among(catalogue, failed.catalogue)
    damaging = np.union1d(local.event, in_grid)
    local, in_grid = local._replace(event=np.searchsorted(damaging, local.event)), np.searchsorted(damaging, in_grid)
    catalogue, none = catalogue.take(damaging), np.zeros(0, dtype=np.int64)
    followed, grid = Consequences({}, {"event": none, "bus": none}, np.zeros((0, 0)), {}), no_grid_outages(WATCH_H)
    columns: Columns = {"year": catalogue.year, "event": catalogue.event}
    if response is not None:
        followed = consequences(replace(response, watch_h=WATCH_H), failure_model, failed)
        grid = grid_outages(followed, in_grid, layer.areas)
        columns = {
            name: spread(values, in_grid, len(catalogue), name) for name, values in followed.events.items()
        } | columns
        columns["snapshot"] = np.array([case.name for case in response.system.cases])[
            failure_model.snapshots(catalogue)
        ]
    course = Course(local, grid, layer.restoration.shape, WATCH_H, local.event, grid.event, len(catalogue))
    counted = course.columns()
    for name, share in SHARES_BACK.items():  # the grid's own times are exact
        counted[name] = np.where(course.has_local_outages(), course.time_to_h(share), columns.get(name, 0.0))
    columns |= {"weight": catalogue.weight} | {name: values.round(DECIMALS) for name, values in counted.items()}
    by_bus = _by_bus(course, layer.areas.bus, followed.by_bus | {"event": in_grid[followed.by_bus["event"]]})
    return replace(followed, events=columns | catalogue.columns, by_bus=by_bus)


def rows_among(catalogue: Catalogue, some: Catalogue) -> Ints:
    """Where each of some events stands in the catalogue that they were taken from."""
    order = np.argsort(catalogue.key)
    return order[np.searchsorted(catalogue.key, some.key, sorter=order)]


def spread(values: np.ndarray, rows: Ints, length: int, name: str) -> np.ndarray:
    """A column of the grid, with nothing lost in the other events. These have no voltages."""
    column = np.full(length, np.nan) if name.endswith("_pu") else np.zeros(length, dtype=values.dtype)
    column[rows] = values
    return column


def _by_bus(course: Course, area_bus: Ints, of_grid: Columns) -> Columns:
    span = area_bus.max() + 1
    codes = [own.event * span + area_bus[own.area] for own in (course.local, course.grid)]
    pairs, group = np.unique(np.concatenate(codes), return_inverse=True)
    local_group, grid_group = np.split(group, [len(course.local.event)])
    counted = replace(course, local_group=local_group, grid_group=grid_group, groups=len(pairs)).columns()
    parts = (
        {name: values for name, values in of_grid.items() if name not in counted},
        {"event": pairs // span, "bus": pairs % span, **counted},
    )
    columns = {
        name: np.concatenate([part.get(name, np.zeros(len(part["bus"]))) for part in parts])
        for name in of_grid | parts[1]
    }
    return combine(columns, ["event", "bus"])
