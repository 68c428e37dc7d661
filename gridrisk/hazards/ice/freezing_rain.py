"""Ice from the weather of each storm: its freezing rain and its wind, step by step."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from gridrisk.core import notes
from gridrisk.core.arrays import Floats, Texts
from gridrisk.core.errors import InputError, some_of
from gridrisk.core.quantities import REACH_KM
from gridrisk.core.settings import Positive
from gridrisk.core.stages import in_stage
from gridrisk.core.usual import Usual
from gridrisk.files.paths import InputPath
from gridrisk.files.rasters import Request, sample_layers
from gridrisk.files.tables import Table, read_table
from gridrisk.files.units import factor_to
from gridrisk.files.unread import name_unread, name_unread_columns
from gridrisk.hazards.base import Sites
from gridrisk.hazards.footprints.event_set import EventSetSettings, FieldsRead
from gridrisk.hazards.footprints.fields import DenseFields
from gridrisk.hazards.footprints.from_table import fields_at_points
from gridrisk.hazards.footprints.raster_files import footprint_files, holds_rasters
from gridrisk.hazards.ice.jones_1998 import growth_mm_per_h
from gridrisk.hazards.ice.wind_on_ice import Conductor, WindOnIce

_RAIN = Usual(0, 25, "mm/h", refused_above=400, hint="Is it the sum of a longer time than one step?")
_WIND = Usual(0, 40, "m/s", refused_above=150)
_COLUMNS = ("event", "lon", "lat", "time", "freezing_rain_mm", "wind_ms")
_HOUR = np.timedelta64(1, "h")


class FreezingRain(EventSetSettings):
    """Ice that grows from freezing rain and wind, by the simple model of Jones (1998). None melts within an event."""

    model: Literal["freezing_rain"] = "freezing_rain"
    weather: InputPath
    """A table with the columns `event`, `lon`, `lat`, `freezing_rain_mm` and `wind_ms`, and a row for each step of
    time. Or a NetCDF file for each event, alone or in a folder. The rain is that of one step, and the wind is its mean
    at the height of the wires."""
    step_h: Annotated[Positive, Usual(0.01, 48, "h")] = 1.0
    """How long each step lasts."""
    rain_variable: str = "freezing_rain"
    """In NetCDF files. Its units are a depth, such as mm, or kg m-2."""
    wind_variable: str = "wind_speed"
    """In NetCDF files."""
    gust_factor: Annotated[Positive, Usual(1, 3)] = 1.5
    """The gust on the iced line, over the event's highest mean wind at that place. The default is our assumption."""
    conductor: Conductor = Field(default_factory=Conductor)
    max_distance_km: Annotated[Positive, REACH_KM] | None = None
    """How far a listed point's value reaches. By default, to the edge of its cell in a regular grid."""

    @property
    def file_name(self) -> str:
        return self.weather.name

    def read_fields(self, sites: Sites, measure: str, listed: Texts | None) -> FieldsRead:
        ice, gusts = self._from_rasters(sites) if holds_rasters(self.weather) else self._from_table(sites)
        notes.assume(
            f"{self.file_name}: each step lasts {self.step_h:g} h, all its rain freezes, and the ice of a whole event "
            f"meets a gust of {self.gust_factor:g} times its highest wind."
        )
        return FieldsRead(ice, loading=WindOnIce(self.conductor, ice, gusts))

    def _growth_mm(self, rain_mm: Floats, wind_ms: Floats, name: str) -> Floats:
        if (rain_mm < 0).any() or (wind_ms < 0).any():
            raise InputError(f"{name}: its rain or its wind is negative. Give the wind's speed, not a component.")
        _RAIN.question(rain_mm / self.step_h, f"{name}: freezing rain")
        _WIND.question(wind_ms, f"{name}: wind")
        return growth_mm_per_h(rain_mm / self.step_h, wind_ms) * self.step_h

    def _require_steps(self, gaps_h: Floats, name: str) -> None:
        """Steps without rain may be left out, so only the shortest gap tells."""
        if len(gaps_h) and not np.isclose(shortest_h := np.abs(gaps_h).min(), self.step_h, rtol=0.02):
            raise InputError(
                f"{name}: the times of one place lie {shortest_h:g} h apart, but step_h is {self.step_h:g}. "
                "Set step_h, and give each time once."
            )

    def _from_table(self, sites: Sites) -> tuple[DenseFields, DenseFields]:
        table = read_table(self.weather, _COLUMNS)
        if not len(table):
            raise InputError(f"{table.name}: has no rows.")
        name_unread_columns(table, _COLUMNS)
        rain_mm, wind_ms = (_non_negative(table, column) for column in ("freezing_rain_mm", "wind_ms"))
        event = np.unique(table.texts("event"), return_inverse=True)[1]
        keys = np.column_stack([event, table.numbers("lon"), table.numbers("lat")])
        _, first, point = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        point = point.ravel()
        if table.has("time"):
            order = np.lexsort((times := table.dates("time"), point))
            self._require_steps((np.diff(times[order]) / _HOUR)[np.diff(point[order]) == 0], table.name)
        ice_mm, gust_ms = np.bincount(point, self._growth_mm(rain_mm, wind_ms, table.name)), np.zeros(len(first))
        np.maximum.at(gust_ms, point, self.gust_factor * wind_ms)
        points = replace(table, cells=table.cells.iloc[first])
        return (
            fields_at_points(points, ice_mm.astype(float), sites, self.max_distance_km),
            fields_at_points(points, gust_ms, sites, self.max_distance_km),
        )

    def _from_rasters(self, sites: Sites) -> tuple[DenseFields, DenseFields]:
        request = Request(sites.lon, sites.lat, reach_km=self.max_distance_km, is_series=True)
        with footprint_files(self.weather) as files:
            names = np.array([file.stem for file in files])
            storms = [self._one_storm(file, request) for file in in_stage("Reading the freezing rain", files)]
            ice_mm, gust_ms = zip(*storms, strict=True)
        layout = np.zeros(len(names), dtype=np.int64), np.arange(len(sites))[None], self.file_name
        return DenseFields.of(names, list(ice_mm), *layout), DenseFields.of(names, list(gust_ms), *layout)

    def _one_storm(self, file: Path, request: Request) -> tuple[Floats, Floats]:
        """By site: the ice and the gust. NaN where the file lacks a step."""
        variables = self.rain_variable, self.wind_variable
        rain, wind = (sample_layers(file, request._replace(variable=variable)) for variable in variables)
        if rain.names != wind.names:
            raise InputError(f"{file.name}: {' and '.join(variables)} must have the same steps of time.")
        name_unread(file.name, "variables", (other for other in rain.unread if other not in variables))
        if len(rain.names) > 1 and "-" in rain.names[0][1:]:
            self._require_steps(np.diff(_moments(rain.names, file.name)) / _HOUR, file.name)
        is_a_mass = "".join(filter(str.isalnum, rain.units)) == "kgm2"
        rain_mm = rain.values * factor_to("rain_mm", "mm" if is_a_mass else rain.units, f"{file.name}: {variables[0]}")
        wind_ms = wind.values * factor_to("wind_ms", wind.units, f"{file.name}: {variables[1]}")
        ice_mm = self._growth_mm(rain_mm, wind_ms, file.name).sum(axis=0)
        return ice_mm.astype(np.float32), (self.gust_factor * wind_ms.max(axis=0)).astype(np.float32)


def _moments(names: list[str], file_name: str) -> NDArray[np.datetime64]:
    try:
        return np.array(names, dtype="datetime64[m]")
    except ValueError:
        raise InputError(f"{file_name}: expected steps of time, but its layers are {some_of(names)}.") from None


def _non_negative(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    table.refuse(values < 0, column, "is negative")
    return values
