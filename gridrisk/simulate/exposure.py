"""The parts of the assets that one hazard can break, where they stand, and their curves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats, Ints, Texts, expand
from gridrisk.core.errors import InputError, some_of
from gridrisk.core.sphere import points_along, route_length_km
from gridrisk.core.streams import labels
from gridrisk.fragility.base import Curve, CurveSettings
from gridrisk.fragility.sampling import Parts
from gridrisk.fragility.threshold import Threshold
from gridrisk.grid.area import bus_substations
from gridrisk.hazards.base import Sites
from gridrisk.simulate.assets import Assets
from gridrisk.simulate.system import System

_ALONE = -1


@dataclass(frozen=True)
class Exposure:
    parts: Parts
    sites: Sites
    part_asset: Ints
    curves: list[Curve]
    curve_class: Texts
    """The class of part that each curve serves, as the `fragility` block names it."""

    def parts_of_curve(self, curve: int) -> Ints:
        return np.arange(self.parts.curve_start[curve], self.parts.curve_start[curve + 1])


class _Part(NamedTuple):
    name: str
    asset: int
    points: Floats
    weight: float = 1.0
    substation: int = _ALONE


def expose(system: System, assets: Assets, curves: dict[str, CurveSettings], hazard: str) -> Exposure:
    """Shutdown thresholds and calibrated scales are not known yet: they need the hazard at these sites."""
    blocks: list[tuple[str, Curve, float, list[_Part]]] = [
        (name, curve, curve.beta_correlation, list(_parts(system, assets, name, curve, hazard)))
        for name, curve in curves.items()
    ]
    for unit in assets.of_class("nuclear_shutdown") if hazard == "earthquake" else []:
        blocks.append(
            (
                "nuclear_shutdown",
                Threshold(math.nan),
                0.0,
                [_Part(assets.ids[unit], unit, assets.route[unit])],
            )
        )
    blocks = [block for block in blocks if block[3]]
    if not blocks:
        raise InputError(f"fragility.{hazard}: no asset in the area has a curve, so this hazard can break nothing.")
    ordered = [sorted(parts, key=lambda part: (part.substation, part.name)) for *_, parts in blocks]
    flat = [part for parts in ordered for part in parts]
    correlation = np.repeat([block[2] for block in blocks], [len(parts) for parts in ordered])
    sites = np.array([len(part.points) for part in flat])
    parts = Parts(
        key=labels(part.name for part in flat),
        curve_start=np.cumsum([0, *map(len, ordered)]),
        weight=np.array([part.weight for part in flat]),
        first_site=np.cumsum(sites) - sites,
        sites=sites,
        rank=np.concatenate([_ranks(parts) for parts in ordered]) * (correlation > 0),
        concentration=1 / np.where(correlation > 0, correlation, 1.0) - 1,
    )
    lon, lat = np.concatenate([part.points for part in flat]).T.copy()
    part_asset = np.array([part.asset for part in flat])
    _require_degrees(system, assets.ids[np.repeat(part_asset, sites)], lon, lat)
    classes = np.array([block[0] for block in blocks])
    return Exposure(parts, Sites(lon, lat), part_asset, [block[1] for block in blocks], classes)


def _ranks(parts: list[_Part]) -> Ints:
    substation = np.array([part.substation for part in parts])
    return expand(np.unique(substation, return_counts=True)[1])[1] * (substation != _ALONE)


def _parts(system: System, assets: Assets, name: str, curve: CurveSettings, hazard: str) -> Iterator[_Part]:
    network, substation = system.network, bus_substations(system.network)
    if name == "line_point":
        yield from _line_points(system, assets, curve.spacing_m, spare_cables=hazard == "storm")
    elif name == "line_bay":
        for asset in assets.of_class("line"):
            for bus in (
                network.branches.from_bus[assets.row[asset]],
                network.branches.to_bus[assets.row[asset]],
            ):
                if system.in_area[bus]:
                    point = np.array([[network.buses.lon[bus], network.buses.lat[bus]]])
                    yield _Part(f"{assets.ids[asset]}@{network.buses.ids[bus]}", asset, point, 1.0, substation[bus])
    else:
        bus_of = {"transformer": network.branches.from_bus, "plant": network.units.bus}.get(name)
        for asset in assets.of_class(name):
            group = _ALONE if bus_of is None else substation[bus_of[assets.row[asset]]]
            yield _Part(assets.ids[asset], asset, points_along(assets.route[asset], 1), 1.0, group)


def _line_points(system: System, assets: Assets, spacing_m: float, spare_cables: bool) -> Iterator[_Part]:
    """A line carries cumulative hazard in proportion to its length, however its route is cut."""
    branches, mismatched = system.network.branches, []
    for asset in assets.of_class("line"):
        row, route = assets.row[asset], assets.route[asset]
        if spare_cables and branches.is_cable[row]:
            continue
        mapped_km = route_length_km(route)
        length_km = branches.length_km[row] if branches.length_km[row] > 0 else mapped_km
        if mapped_km > 1.5 * length_km + 0.5:
            mismatched.append(assets.ids[asset])
        weight = 1000 * length_km / spacing_m
        if math.isnan(mapped_km):
            yield _Part(assets.ids[asset], asset, route)  # refused later, with all else that has no position
        elif weight > 0:
            yield _Part(assets.ids[asset], asset, points_along(route, max(1, math.ceil(weight - 1e-6))), weight)
    if mismatched:
        notes.warn(
            f"{system.network.name}: {some_of(mismatched)}: the stated length is far shorter than the route. "
            "A line's exposure follows its stated length, so check length_km and the coordinates."
        )


def _require_degrees(system: System, owners: Texts, lon: Floats, lat: Floats) -> None:
    name = system.network.name
    if (is_unplaced := np.isnan(lon + lat)).any():
        raise InputError(f"{name}: {some_of(dict.fromkeys(owners[is_unplaced]))}: exposed, but without coordinates.")
    if (is_wrong := (np.abs(lon) > 360) | (np.abs(lat) > 90)).any():
        names = some_of(dict.fromkeys(owners[is_wrong]))
        raise InputError(f"{name}: {names}: the coordinates are not longitudes and latitudes in degrees.")
