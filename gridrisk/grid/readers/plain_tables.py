"""A grid as a folder of plain tables: buses, lines, transformers, loads and generators."""

from pathlib import Path

import numpy as np
import pandas as pd

from gridrisk.core.arrays import Floats, Ints, Texts
from gridrisk.core.errors import InputError
from gridrisk.files.tables import Table, read_table
from gridrisk.grid.kinds import EXTERNAL, GENERATOR, LINE, LOAD, TRANSFORMER
from gridrisk.grid.network import Branches, Buses, Network, Units


def from_tables(folder: Path) -> Network:
    tables = {
        name: read_table(folder / f"{name}.csv", ["id"])
        for name in ("buses", "lines", "transformers", "loads", "generators")
        if (folder / f"{name}.csv").exists()
    }
    if missing := [name for name in ("buses", "lines", "loads", "generators") if name not in tables]:
        raise InputError(f"{folder}: a grid folder needs {', '.join(f'{name}.csv' for name in missing)}.")
    buses = _buses(tables["buses"])
    branches = [_lines(tables["lines"], buses)]
    if "transformers" in tables:
        branches.append(_transformers(tables["transformers"], buses))
    units = [_generators(tables["generators"], buses), _loads(tables["loads"], buses)]
    return Network(folder.name, buses, Branches.join(branches), Units.join(units))


def _ids(table: Table, prefix: str) -> Texts:
    table.refuse_repeats("id")
    return np.char.add(f"{prefix}:", table.texts("id"))


def _bus_rows(table: Table, column: str, buses: Buses) -> Ints:
    rows = pd.Index(buses.ids).get_indexer(np.char.add("bus:", table.texts(column)))
    table.refuse(rows < 0, column, "is not among the buses")
    return rows


def _buses(table: Table) -> Buses:
    return Buses(
        ids=_ids(table, "bus"),
        names=table.texts("name", ""),
        node=np.arange(len(table)),
        voltage_kv=table.numbers("voltage_kv"),
        lon=table.numbers("lon", np.nan),
        lat=table.numbers("lat", np.nan),
        zone=table.texts("zone", ""),
    )


def _branches(table: Table, kind: int, from_bus: Ints, to_bus: Ints, susceptance_mw: Floats) -> Branches:
    rating_mw = table.numbers("rating_mva", 0.0)
    return Branches(
        ids=_ids(table, "line" if kind == LINE else "trafo"),
        names=table.texts("name", ""),
        kind=np.full(len(table), kind),
        from_bus=from_bus,
        to_bus=to_bus,
        is_closed=np.ones(len(table), dtype=bool),
        susceptance_mw=susceptance_mw,
        shift_rad=np.radians(table.numbers("shift_deg", 0.0)),
        rating_mw=np.where(rating_mw == 0, np.inf, rating_mw),
        length_km=table.numbers("length_km", np.nan),
        is_cable=np.char.lower(table.texts("type", "")) == "cable",
        route=np.full(len(table), None),
    )


def _lines(table: Table, buses: Buses) -> Branches:
    from_bus, to_bus = _bus_rows(table, "from_bus", buses), _bus_rows(table, "to_bus", buses)
    table.refuse(table.numbers("x_ohm") == 0, "x_ohm", "must not be zero")
    return _branches(table, LINE, from_bus, to_bus, buses.voltage_kv[from_bus] ** 2 / table.numbers("x_ohm"))


def _transformers(table: Table, buses: Buses) -> Branches:
    table.refuse(table.numbers("vk_percent") == 0, "vk_percent", "must not be zero")
    susceptance_mw = 100 * table.numbers("rating_mva") / table.numbers("vk_percent")
    ends = _bus_rows(table, "hv_bus", buses), _bus_rows(table, "lv_bus", buses)
    return _branches(table, TRANSFORMER, *ends, susceptance_mw)


def _generators(table: Table, buses: Buses) -> Units:
    is_external = np.char.lower(table.texts("type", "")) == "external"
    max_mw = table.numbers("max_mw", np.inf)
    table.refuse(np.isinf(max_mw) & ~is_external, "id", "needs max_mw")
    return Units(
        ids=np.where(is_external, _ids(table, "ext_grid"), _ids(table, "gen")),
        names=table.texts("name", ""),
        kind=np.where(is_external, EXTERNAL, GENERATOR),
        bus=_bus_rows(table, "bus", buses),
        power_mw=table.numbers("p_mw", 0.0),
        min_mw=np.where(is_external, table.numbers("min_mw", -np.inf), table.numbers("min_mw", 0.0)),
        max_mw=max_mw,
        cost_per_mwh=table.numbers("cost_per_mwh", 0.0),
        is_slack=is_external,
        technology=table.texts("type", ""),
    )


def _loads(table: Table, buses: Buses) -> Units:
    power_mw = -table.numbers("p_mw")
    return Units(
        ids=_ids(table, "load"),
        names=table.texts("name", ""),
        kind=np.full(len(table), LOAD),
        bus=_bus_rows(table, "bus", buses),
        power_mw=power_mw,
        min_mw=power_mw,
        max_mw=power_mw,
        cost_per_mwh=np.zeros(len(table)),
        is_slack=np.zeros(len(table), dtype=bool),
        technology=np.full(len(table), ""),
    )
