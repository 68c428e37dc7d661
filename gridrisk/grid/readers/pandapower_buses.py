"""The buses of a pandapower network, the points inside its elements, and the switches that fuse them."""

import dataclasses
import math
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gridrisk.core import notes
from gridrisk.core.arrays import Ints
from gridrisk.core.errors import InputError, some_of
from gridrisk.grid.network import Buses, Couplers, components
from gridrisk.grid.readers.pandapower_geo import bus_positions
from gridrisk.grid.readers.pandapower_table import ElementTable

_INNER_POINTS = {"trafo3w": "/star", "xward": "/source"}


class BusPlan:
    """Rows for all buses of the file, in service or not, and then for the inner points."""

    def __init__(self, net: Any, source: str) -> None:
        self.table = table = ElementTable.of(net, source, "bus")
        self.in_service = table.flags("in_service")
        table.take(self.in_service).positive("vn_kv")
        voltage_kv, (lon, lat) = table.numbers("vn_kv", np.nan), bus_positions(table).T
        voltage_kv = np.where(voltage_kv > 0, voltage_kv, 1.0)
        listed = Buses(table.ids, table.texts("name"), np.arange(len(table)), voltage_kv, lon, lat, table.texts("zone"))
        inner = [
            self._inner_points(listed, table.sibling("trafo3w").in_service(), "hv_bus"),
            self._inner_points(listed, self.at_buses_in_service("xward"), "bus"),
        ]
        self.buses = Buses.join([listed, *inner])
        self.in_service = np.append(self.in_service, np.ones(len(self.buses) - len(table), dtype=bool))
        self.switches = switches = table.sibling("switch")
        switches.refuse(~np.isin(switches.texts("et"), ("b", "l", "t", "t3")), "et must be b, l, t or t3")
        between = switches.take(switches.texts("et") == "b")
        between = between.take(
            self.in_service[self.rows(between, "bus")] & self.in_service[self.rows(between, "element")]
        )
        is_closed = between.flags("closed")
        self.couplers, self._open_couplers = between.take(is_closed), between.take(~is_closed)

    def rows(self, table: ElementTable, column: str) -> Ints:
        return table.rows_in(self.table, column)

    def inner_rows(self, table: ElementTable) -> Ints:
        first = len(self.table)
        return first + pd.Index(self.buses.ids[first:]).get_indexer(np.char.add(table.ids, _INNER_POINTS[table.name]))

    def at_buses_in_service(self, name: str) -> ElementTable:
        table = self.table.sibling(name).in_service()
        return table.take(self.in_service[self.rows(table, "bus")])

    def scalar(self, key: str, default: float) -> float:
        value = self.table.net.get(key, default)
        if not isinstance(value, Real) or not 0 < float(value) < math.inf:
            raise InputError(f"{self.table.source}: {key} must be a number above zero.")
        return float(value)

    def fused(self) -> tuple[Buses, Ints]:
        """The buses in service with their nodes, and for each row of the plan its row among them."""
        buses, new_row = self.buses.take(self.in_service), np.cumsum(self.in_service) - 1
        ideal = self.couplers.take(self.couplers.numbers("z_ohm", 0.0) <= 0)
        first, second = (new_row[self.rows(ideal, column)] for column in ("bus", "element"))
        if (differs := buses.voltage_kv[first] != buses.voltage_kv[second]).any():
            notes.warn(f"{ideal.source}: {some_of(ideal.ids[differs])}: closed between buses of different vn_kv.")
        return dataclasses.replace(buses, node=components(len(buses), first, second)), new_row

    def open_couplers(self, new_row: Ints) -> Couplers:
        table = self._open_couplers
        first, second = (new_row[self.rows(table, column)] for column in ("bus", "element"))
        return Couplers(table.ids, table.texts("name"), first, second)

    def _inner_points(self, listed: Buses, table: ElementTable, column: str) -> Buses:
        ids = np.char.add(table.ids, _INNER_POINTS[table.name])
        return dataclasses.replace(listed.take(self.rows(table, column)), ids=ids, names=np.full(len(ids), ""))
