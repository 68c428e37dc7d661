"""What the report shows of the model itself. It is stored, so that the page needs none of the inputs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.errors import InputError
from gridrisk.core.stages import stage
from gridrisk.files.geodata import read_geodata
from gridrisk.files.outlines import side_by_side
from gridrisk.fragility.base import probability
from gridrisk.hazards.base import Sites
from gridrisk.simulate.describe import describe
from gridrisk.simulate.distribution.layer import Layer
from gridrisk.simulate.event_ids import parse_event_id
from gridrisk.simulate.exposure.curve_uses import AREA, SHUTDOWN
from gridrisk.simulate.exposure.failure_model import FailureModel
from gridrisk.simulate.model import Model
from gridrisk.simulate.replay import Story, tell_story
from gridrisk.simulate.results.hazard_sketch import sketch_levels

EXHIBITS = "exhibits.json"
_FOOTPRINT_CELLS, _LEVEL_CELLS = 40, 12  # along the longer side of the exposed area
_SNAPSHOTS_DESCRIBED = 3
_OUTLINE_DETAIL = 1 / 3000  # of its extent


@stage("Replaying the worst events for the report")
def gather_exhibits(model: Model, worst: Mapping[str, Floats]) -> dict[str, Any]:
    """The content of exhibits.json, from each hazard's `Summary.worst`."""
    count = model.study.report.events * model.study.has_grid
    chosen = sorted(
        (-load_mw, -lines, hazard, int(year), int(event))
        for hazard, rows in worst.items()
        for load_mw, lines, year, event in rows[:count].tolist()
    )
    stories = [tell_story(model, f"{hazard}:{year}:{event}") for *_, hazard, year, event in chosen]
    exhibits = {
        "findings": _findings(model),
        "outline": _outline(model),
        "stories": [story.to_dict() for story in stories],
        "elements": _elements(model, {element for story in stories for element in _mentioned(story)}),
        "hazards": {
            name: {
                "fragility": _fragility(failure_model, model.layers.get(name)),
                "level": _level(failure_model),
                "footprints": _footprints(model, failure_model, [s.event for s in stories if s.row["hazard"] == name]),
            }
            for name, failure_model in model.failure_models.items()
        },
    }
    return _plain(exhibits)


def _findings(model: Model) -> dict[str, str]:
    """Each snapshot that is described costs an N-1 screening, so only the first few are."""
    system, first = model.system, slice(_SNAPSHOTS_DESCRIBED)
    few = replace(system, cases=system.cases[first], cascades=system.cascades[first])
    findings = describe(few, model, model.notes, model.study.grid).findings
    if further := len(system.cases) - len(few.cases):
        findings["Further snapshots"] = f"{further:,}, which 'gridrisk check' describes"
    return findings


def _mentioned(story: Story) -> Iterator[str]:
    for played in story.rounds:
        yield from (*played.hidden_failures, *played.dark_buses, *played.redispatched_mw, *played.shed_mw)
        yield from [played.overload] if played.overload else []


def _elements(model: Model, wanted: set[str]) -> dict[str, dict[str, Any]]:
    """The names and routes of those that are no assets, such as loads and what lies outside the area."""
    network, others = model.system.network, sorted(wanted - set(model.assets.ids))
    at_bus = np.column_stack([network.buses.lon, network.buses.lat])[:, None]
    tables = [
        (network.branches, network.route),
        (network.buses, lambda row: at_bus[row]),
        (network.units, lambda row: at_bus[network.units.bus[row]]),
    ]
    return {
        table.ids[row]: {"name": table.names[row], "route": np.round(route(row), 4)}
        for table, route in tables
        for row in np.flatnonzero(np.isin(table.ids, others))
    }


def _fragility(failure_model: FailureModel, layer: Layer | None) -> dict[str, Any]:
    exposure, intensity = failure_model.exposure, failure_model.kind.measure.plotted
    parts = np.bincount(exposure.parts.curve, minlength=len(exposure.curves))
    curves = [
        {"label": use.label, "parts": count, **use._asdict(), "probability": probability(curve, intensity)}
        for use, curve, count in zip(exposure.curve_uses, exposure.curves, parts, strict=True)
        if use.part_class not in (SHUTDOWN, AREA)
    ]
    if layer is not None:
        use, share = exposure.curve_uses[-1], layer.share_out(intensity)
        curves.append(
            {"label": "customers of an area", "parts": len(layer.areas), **use._asdict(), "probability": share}
        )
    return {"intensity": intensity, "curves": curves}


def _level(failure_model: FailureModel) -> dict[str, Any] | None:
    if failure_model.hazard.is_scenario:
        return None
    sites, years = failure_model.exposure.sites, failure_model.kind.map_return_period_years
    rows = _spread(sites, _LEVEL_CELLS)
    intensity = sketch_levels(failure_model.hazard, rows, years)
    return {"return_period_years": years, **_positions(sites, rows), "intensity": intensity.round(4)}


def _footprints(model: Model, failure_model: FailureModel, events: list[str]) -> dict[str, Any]:
    rows = _spread(failure_model.exposure.sites, _FOOTPRINT_CELLS)
    intensities = {
        event: failure_model.hazard.intensity(parse_event_id(event, model)[1], np.zeros_like(rows), rows).round(4)
        for event in events
    }
    return {**_positions(failure_model.exposure.sites, rows), "events": intensities}


def _positions(sites: Sites, rows: Ints) -> dict[str, Any]:
    return {"lon": sites.lon[rows].round(4), "lat": sites.lat[rows].round(4)}


def _spread(sites: Sites, cells: int) -> Ints:
    """In each square of a raster, the site nearest to its middle."""
    place = np.column_stack([side_by_side(sites.lon) * np.cos(np.radians(sites.lat.mean())), sites.lat])
    place = (place - place.min(axis=0)) * cells / max(np.ptp(place, axis=0).max(), 1e-9) * (1 - 1e-9)
    order = np.argsort(np.hypot(*(place % 1 - 0.5).T), kind="stable")
    return order[np.unique(place[order].astype(int) @ [cells, 1], return_index=True)[1]]


def _outline(model: Model) -> list[Any]:
    """Lines, with no more detail than a map shows."""
    import shapely

    area = model.study.grid.area
    if (file := model.study.report.outline or (area.file if area else None)) is None:
        return []
    shapes = shapely.get_parts(shapely.get_parts(read_geodata(file).geometries))
    lines = np.concatenate([shapely.get_rings(shapes), shapes[shapely.get_dimensions(shapes) == 1]])
    if not len(lines):
        raise InputError(f"report.outline: {file.name} holds neither polygons nor lines.")
    lon, lat = shapely.get_coordinates(lines).T
    simple = shapely.simplify(lines, _OUTLINE_DETAIL * max(np.ptp(side_by_side(lon)), np.ptp(lat)))
    return [shapely.get_coordinates(line).round(4) for line in simple]


def _plain(value: Any) -> Any:
    """As JSON holds it, with null for what is not a number."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
