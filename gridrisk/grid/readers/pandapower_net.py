"""pandapower networks. Branch reactances come from pandapower's own model, so that the flows agree."""

import copy
import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandapower
import pandas as pd
from pandapower.auxiliary import _init_rundcpp_options, _select_is_elements_numba
from pandapower.build_branch import _build_branch_ppc
from pandapower.build_bus import _build_bus_ppc
from pandapower.pd2ppc import _init_ppc
from pandapower.pypower.idx_brch import BR_X, SHIFT, TAP

from gridrisk.core import notes
from gridrisk.core.arrays import Floats, Ints, Texts, expand
from gridrisk.core.errors import InputError, some_of
from gridrisk.files.text import read_text
from gridrisk.grid.kinds import EXTERNAL, FIXED, GENERATOR, LINE, LOAD, TRANSFORMER
from gridrisk.grid.network import Branches, Buses, Network, Units, components

_MODELLED = {"bus", "line", "trafo", "ext_grid", "gen", "sgen", "load", "shunt", "controller"}
_UNRATED_FROM = 99_999
_STAND_IN_MVA = 99.999


def load_json(path: Path) -> pandapower.pandapowerNet:
    try:
        return pandapower.from_json_string(read_text(path), convert=True)
    except Exception as error:  # the loader passes on whatever its parts raise
        raise InputError(f"{path.name}: pandapower cannot read it: {error}") from None


def from_pandapower(net: Any, name: str) -> Network:
    if not isinstance(net, pandapower.pandapowerNet):
        raise InputError(f"grid: expected a file name or a pandapower network, not {type(net).__name__}.")
    for table, frame in net.items():
        is_element = isinstance(frame, pd.DataFrame) and "in_service" in frame and not table.startswith("_")
        if is_element and table not in _MODELLED and frame.in_service.any():
            raise InputError(f"{name}: {some_of(_ids(table, frame))}: {table} elements are not modelled.")
    net = copy.deepcopy(net)
    bus_index = net.bus.index[net.bus.in_service.astype(bool)]
    parameters = _branch_parameters(net)
    branches = [_branches(net, table, bus_index, parameters) for table in ("line", "trafo")]
    units = [_units(net, table, bus_index) for table in ("ext_grid", "gen", "sgen", "load", "shunt")]
    return Network(name, _buses(net, bus_index), Branches.join(branches), Units.join(units))


def _ids(table: str, frame: pd.DataFrame) -> Texts:
    return np.array([f"{table}:{index}" for index in frame.index], dtype=str)


def _texts(frame: pd.DataFrame, column: str) -> Texts:
    return np.array(["" if pd.isna(v) else str(v) for v in frame.get(column, [None] * len(frame))], dtype=str)


def _numbers(frame: pd.DataFrame, column: str, default: Any = np.nan) -> Floats:
    values = frame[column].to_numpy(dtype=float, na_value=np.nan) if column in frame else np.full(len(frame), np.nan)
    return np.where(np.isnan(values), default, values)


def _coordinates(geo: Any) -> Floats | None:
    return np.array(json.loads(geo)["coordinates"], dtype=float)[..., :2] if isinstance(geo, str) else None


def _buses(net: Any, bus_index: pd.Index) -> Buses:
    frame = net.bus.loc[bus_index]
    couplers = net.switch[(net.switch.et == "b") & net.switch.closed.astype(bool)]
    couplers = couplers[couplers.bus.isin(bus_index) & couplers.element.isin(bus_index)]
    points = [_coordinates(geo) for geo in frame.geo]
    lon, lat = np.array([(np.nan, np.nan) if point is None else point for point in points]).reshape(-1, 2).T
    return Buses(
        ids=_ids("bus", frame),
        names=_texts(frame, "name"),
        node=components(len(frame), bus_index.get_indexer(couplers.bus), bus_index.get_indexer(couplers.element)),
        voltage_kv=_numbers(frame, "vn_kv"),
        lon=lon,
        lat=lat,
        zone=_texts(frame, "zone"),
    )


def _branch_parameters(net: Any) -> Floats:
    _init_rundcpp_options(net, "t", "current", None, False, 2, "hv")
    net["_is_elements"] = _select_is_elements_numba(net)
    case = _init_ppc(net, mode="dc")
    _build_bus_ppc(net, case)
    _build_branch_ppc(net, case)
    return case["branch"].real


def _branches(net: Any, table: str, bus_index: pd.Index, parameters: Floats) -> Branches:
    frame, is_line = net[table], table == "line"
    first, last = net._pd2ppc_lookups["branch"].get(table, (0, 0))
    parameters = parameters[first:last]
    ends = ("from_bus", "to_bus") if is_line else ("hv_bus", "lv_bus")
    from_bus, to_bus = (bus_index.get_indexer(frame[end]) for end in ends)
    opened = net.switch.element[(net.switch.et == table[0]) & ~net.switch.closed.astype(bool)]
    route = np.full(len(frame), None)
    for row, geo in enumerate(frame.geo if is_line else []):
        route[row] = _coordinates(geo)
    circuits = _numbers(frame, "parallel", 1).astype(np.int64)
    with np.errstate(divide="ignore"):
        susceptance_mw = net.sn_mva / (parameters[:, BR_X] * parameters[:, TAP] * circuits)
    branches = Branches(
        ids=_ids(table, frame),
        names=_texts(frame, "name"),
        kind=np.full(len(frame), LINE if is_line else TRANSFORMER),
        from_bus=from_bus,
        to_bus=to_bus,
        is_closed=~frame.index.isin(opened),
        susceptance_mw=susceptance_mw,
        shift_rad=np.radians(parameters[:, SHIFT]),
        rating_mw=_ratings_mw(net, frame, is_line),
        length_km=_numbers(frame, "length_km"),
        is_cable=_texts(frame, "type") == "cs",
        route=route,
    )
    in_service = frame.in_service.to_numpy(dtype=bool) & (from_bus >= 0) & (to_bus >= 0)
    return _one_row_a_circuit(branches.take(in_service), circuits[in_service])


def _ratings_mw(net: Any, frame: pd.DataFrame, is_line: bool) -> Floats:
    stated = _numbers(frame, "max_i_ka" if is_line else "sn_mva", 0.0)
    rating_mw = stated * np.sqrt(3) * net.bus.vn_kv.reindex(frame.from_bus).to_numpy() if is_line else stated
    is_unrated = (stated == 0) | (stated >= _UNRATED_FROM) | np.isclose(stated, _STAND_IN_MVA, rtol=1e-7)
    return np.where(is_unrated, np.inf, rating_mw * _numbers(frame, "df", 1.0))


def _one_row_a_circuit(branches: Branches, circuits: Ints) -> Branches:
    row, circuit = expand(circuits)
    suffixes = np.array([f"/{rank + 1}" for rank in circuit], dtype=str)
    split = branches.take(row)
    return dataclasses.replace(split, ids=np.char.add(split.ids, np.where(circuits[row] > 1, suffixes, "")))


def _units(net: Any, table: str, bus_index: pd.Index) -> Units:
    frame = net[table][net[table].in_service.astype(bool) & net[table].bus.isin(bus_index)]
    power_mw = _numbers(frame, "p_mw", 0.0 if table == "ext_grid" else np.nan) * _numbers(frame, "scaling", 1.0)
    if table == "shunt":
        bus_kv = net.bus.vn_kv.loc[frame.bus].to_numpy()
        power_mw *= _numbers(frame, "step", 1.0) * (bus_kv / _numbers(frame, "vn_kv", bus_kv)) ** 2
    if table in ("load", "shunt"):
        power_mw = -power_mw
    is_slack = np.full(len(frame), table == "ext_grid") | (_numbers(frame, "slack", 0) != 0)
    is_generator = (table == "gen") | ((table == "sgen") & (_numbers(frame, "controllable", 0) != 0))
    kind = np.select([is_slack, is_generator], [EXTERNAL, GENERATOR], LOAD if table == "load" else FIXED)
    if (is_generator & ~is_slack & np.isnan(_numbers(frame, "max_p_mw"))).any():
        notes.assume("Generators without max_p_mw cannot rise above their dispatch.")
    min_mw = _numbers(frame, "min_p_mw", np.where(is_slack, -np.inf, np.minimum(power_mw, 0.0)))
    max_mw = _numbers(frame, "max_p_mw", np.where(is_slack, np.inf, np.maximum(power_mw, 0.0)))
    costs = net.poly_cost[net.poly_cost.et == table].groupby("element").cp1_eur_per_mw.sum()
    return Units(
        ids=_ids(table, frame),
        names=_texts(frame, "name"),
        kind=kind,
        bus=bus_index.get_indexer(frame.bus),
        power_mw=power_mw,
        min_mw=np.where(is_slack | is_generator, min_mw, power_mw),
        max_mw=np.where(is_slack | is_generator, max_mw, power_mw),
        cost_per_mwh=costs.reindex(frame.index, fill_value=0.0).to_numpy(dtype=float),
        is_slack=is_slack,
        technology=_texts(frame, "type"),
    )
