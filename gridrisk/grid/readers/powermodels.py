"""PowerModels JSON, with the `coord` and `country` of buses that PanTaGruEl adds."""

import dataclasses
from typing import Any

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats, Ints, Texts
from gridrisk.core.errors import InputError, some_of
from gridrisk.files.rows import cell_text
from gridrisk.grid.ac_data import AcData, pi_admittance
from gridrisk.grid.kinds import FIXED, GENERATOR, LINE, LOAD, TRANSFORMER
from gridrisk.grid.network import DC_LINE_RULE, UNRATED_FROM, Branches, Buses, Network, Units

_LOAD_BUS, _REFERENCE_BUS, _ISOLATED_BUS = 1, 3, 4
_POLYNOMIAL_COST = 2
_BUS_KEYS = {
    "branch": ("f_bus", "t_bus"),
    "gen": ("gen_bus",),
    "load": ("load_bus",),
    "shunt": ("shunt_bus",),
    "dcline": ("f_bus", "t_bus"),
}
_STATUS_KEYS = {"branch": "br_status", "gen": "gen_status", "dcline": "br_status"}


class _Rows:
    """The elements of one table that are in service, in the order of their ids."""

    def __init__(self, case: dict[str, Any], table: str, file_name: str) -> None:
        self.table, self.file_name = table, file_name
        rows = sorted((case.get(table) or {}).items(), key=lambda item: (len(item[0]), item[0]))
        self.rows = {
            key: row
            for key, row in rows
            if row.get(_STATUS_KEYS.get(table, "status"), 1) and row.get("bus_type") != _ISOLATED_BUS
        }

    def connect(self, known_buses: dict[str, Any], bus_rows: dict[str, int]) -> None:
        """Keep the elements whose buses are all in service."""
        for key, row in list(self.rows.items()):
            ends = [cell_text(row.get(end)) for end in _BUS_KEYS[self.table]]
            if unknown := [end for end in ends if end not in known_buses]:
                raise InputError(f"{self.file_name}: {self.table}:{key} is at bus {unknown[0]}, which does not exist.")
            if any(end not in bus_rows for end in ends):
                del self.rows[key]
        self.bus_rows = bus_rows

    @property
    def ids(self) -> Texts:
        return np.array([f"{self.table}:{key}" for key in self.rows], dtype=str)

    def texts(self, key: str) -> Texts:
        return np.array([cell_text(row.get(key)) for row in self.rows.values()], dtype=str)

    def numbers(self, key: str, default: float | None = None) -> Floats:
        values = [default if row.get(key) is None else row[key] for row in self.rows.values()]
        if len(bad := self.ids[[not isinstance(value, int | float) for value in values]]):
            raise InputError(f"{self.file_name}: {some_of(bad)}: '{key}' is missing or not a number.")
        return np.array(values, dtype=float)

    def buses(self, key: str) -> Ints:
        return np.array([self.bus_rows[bus] for bus in self.texts(key)], dtype=np.int64)


def from_powermodels(case: dict[str, Any], name: str) -> Network:
    try:
        return _network(case, name)
    except InputError:
        raise
    except (AttributeError, TypeError, IndexError, ValueError) as error:
        raise InputError(f"{name}: not laid out as PowerModels JSON: {error}.") from None


def _network(case: dict[str, Any], name: str) -> Network:
    for table in ("storage", "switch"):
        if len(ids := _Rows(case, table, name).ids):
            raise InputError(f"{name}: {some_of(ids)}: PowerModels' {table} elements are not modelled.")
    bus = _Rows(case, "bus", name)
    tables = {table: _Rows(case, table, name) for table in _BUS_KEYS}
    for rows in tables.values():
        rows.connect(case.get("bus") or {}, {key: row for row, key in enumerate(bus.rows)})
    coordinates = [row.get("coord") or (np.nan, np.nan) for row in bus.rows.values()]
    buses = Buses(
        ids=bus.ids,
        names=bus.texts("name"),
        node=np.arange(len(bus.rows)),
        voltage_kv=bus.numbers("base_kv", np.nan),
        lon=np.array([pair[0] for pair in coordinates], dtype=float),
        lat=np.array([pair[1] for pair in coordinates], dtype=float),
        zone=np.where(bus.texts("country") != "", bus.texts("country"), bus.texts("zone")),
    )
    is_per_unit = case.get("per_unit", True)
    to_mw = float(case["baseMVA"]) if is_per_unit else 1.0
    units = [
        _generators(tables["gen"], buses, bus.numbers("bus_type", 1) == _REFERENCE_BUS, to_mw),
        _demands(tables["load"], LOAD, "load_bus", tables["load"].numbers("pd") * to_mw),
        _demands(tables["shunt"], FIXED, "shunt_bus", tables["shunt"].numbers("gs", 0) * to_mw),
        *_converters(tables["dcline"], to_mw),
    ]
    branches = _branches(tables["branch"], float(case["baseMVA"]), is_per_unit)
    left_out = tuple(f"branch:{key}" for key in case.get("branch") or {} if key not in tables["branch"].rows)
    network = Network(name, buses, branches, Units.join(units), out_of_service=left_out)
    try:
        return dataclasses.replace(network, ac=_ac_data(network, tables | {"bus": bus}, float(case["baseMVA"]), to_mw))
    except InputError as error:  # DC power flow does without
        return dataclasses.replace(network, no_ac_reason=str(error).removeprefix(f"{name}: ").rstrip("."))


def _ac_data(network: Network, tables: dict[str, _Rows], base_mva: float, to_mw: float) -> AcData:
    branch, gen, load, shunt, dcline = (tables[table] for table in _BUS_KEYS)
    if not load.numbers("qd", 0).any():
        raise InputError("no load draws reactive power")
    others = np.ones(len(load.rows) + len(shunt.rows))
    tap = branch.numbers("tap", 1)
    ratio = np.where(tap == 0, 1.0, tap) * np.exp(1j * network.branches.shift_rad)
    earth = [base_mva * (branch.numbers(f"g_{end}", 0) + 1j * branch.numbers(f"b_{end}", 0)) for end in ("fr", "to")]
    with np.errstate(divide="ignore", invalid="ignore"):  # `Network.checked` names branches without reactance
        series = base_mva / (branch.numbers("br_r") + 1j * branch.numbers("br_x"))
        admittance_mva = pi_admittance((series, series), (earth[0], earth[1]), ratio)
    is_fixed = tables["bus"].numbers("bus_type", _REFERENCE_BUS)[gen.buses("gen_bus")] == _LOAD_BUS
    reactive = [gen.numbers("qg", 0), -load.numbers("qd", 0), shunt.numbers("bs", 0), np.zeros(2 * len(dcline.rows))]
    setpoint_pu = [np.where(is_fixed, np.nan, gen.numbers("vg", 1)), np.nan * others]

    def limit_mvar(key: str, default: float) -> Floats:
        at_converters = [dcline.numbers(key + end, default) for end in "ft"]
        return to_mw * np.concatenate([gen.numbers(key, default), default * others, *at_converters])

    is_shunt = np.char.startswith(network.units.ids, "shunt:")
    return AcData(
        bus_shunt_mva=np.zeros(len(network.buses), dtype=complex),
        admittance_mva=admittance_mva,
        rated_voltage_pu=np.ones((len(tap), 2)),
        reactive_mvar=np.concatenate(reactive) * to_mw,
        setpoint_pu=np.concatenate([*setpoint_pu, dcline.numbers("vf", 1), dcline.numbers("vt", 1)]),
        min_mvar=limit_mvar("qmin", -np.inf),
        max_mvar=limit_mvar("qmax", np.inf),
        impedance_share=np.outer(is_shunt, np.ones(2)),
        current_share=np.zeros((len(is_shunt), 2)),
    )


def _branches(rows: _Rows, base_mva: float, is_per_unit: bool) -> Branches:
    count, tap = len(rows.rows), rows.numbers("tap", 1)
    rating_mw = rows.numbers("rate_a", 0) * (base_mva if is_per_unit else 1.0)
    with np.errstate(divide="ignore"):
        susceptance_mw = base_mva / (rows.numbers("br_x") * np.where(tap == 0, 1.0, tap))
    return Branches(
        ids=rows.ids,
        names=rows.texts("name"),
        kind=np.where(rows.numbers("transformer", 0) != 0, TRANSFORMER, LINE),
        from_bus=rows.buses("f_bus"),
        to_bus=rows.buses("t_bus"),
        is_closed=np.ones(count, dtype=bool),
        susceptance_mw=susceptance_mw,
        shift_rad=rows.numbers("shift", 0) * (1.0 if is_per_unit else np.pi / 180),
        rating_mw=np.where((rating_mw == 0) | (rating_mw >= UNRATED_FROM), np.inf, rating_mw),
        length_km=np.full(count, np.nan),
        is_cable=np.zeros(count, dtype=bool),
        route=np.full(count, None),
    )


def _generators(rows: _Rows, buses: Buses, is_reference: np.ndarray, to_mw: float) -> Units:
    bus = rows.buses("gen_bus")
    return Units(
        ids=rows.ids,
        names=np.where(rows.texts("name") != "", rows.texts("name"), buses.names[bus]),
        kind=np.full(len(bus), GENERATOR),
        bus=bus,
        power_mw=rows.numbers("pg", 0) * to_mw,
        min_mw=rows.numbers("pmin", 0) * to_mw,
        max_mw=rows.numbers("pmax") * to_mw,
        cost_per_mwh=np.array([_mean_cost(row) for row in rows.rows.values()]) / to_mw,
        is_slack=is_reference[bus],
        technology=rows.texts("type"),
    )


def _mean_cost(generator: dict[str, Any]) -> float:
    """The slope of the cost curve from no output to full output."""
    cost, full = generator.get("cost") or [0.0], generator["pmax"]
    if generator.get("model", _POLYNOMIAL_COST) == _POLYNOMIAL_COST:
        return float(np.polyval(cost[:-1], full if np.isfinite(full) else 0.0))
    return (cost[-1] - cost[1]) / (cost[-2] - cost[0]) if cost[-2] != cost[0] else 0.0


def _converters(rows: _Rows, to_mw: float) -> list[Units]:
    """The from ends and the to ends of the DC lines."""
    if rows.rows:
        notes.assume(DC_LINE_RULE)
    ends = [_demands(rows, FIXED, f"{end}_bus", rows.numbers(f"p{end}") * to_mw) for end in "ft"]
    suffixes = ("/from", "/to")
    return [dataclasses.replace(end, ids=np.char.add(end.ids, part)) for end, part in zip(ends, suffixes, strict=True)]


def _demands(rows: _Rows, kind: int, bus_key: str, demand_mw: Floats) -> Units:
    count = len(demand_mw)
    return Units(
        ids=rows.ids,
        names=rows.texts("name"),
        kind=np.full(count, kind),
        bus=rows.buses(bus_key),
        power_mw=-demand_mw,
        min_mw=-demand_mw,
        max_mw=-demand_mw,
        cost_per_mwh=np.zeros(count),
        is_slack=np.zeros(count, dtype=bool),
        technology=np.full(count, ""),
    )
