"""pandapower's JSON and Excel files, read as plain data.

pandapower's own loaders import the classes that a file names, and open other files that it names. These do neither:
they keep tables, numbers and interpolated curves, and leave every other object as the inert text that describes it.
"""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandapower import __format_version__, pandapowerNet
from scipy import interpolate

from gridrisk.core.errors import InputError
from gridrisk.files.rows import sheet_names, sheet_rows
from gridrisk.files.text import read_json

_CURVE_CLASSES = ("Characteristic", "SplineCharacteristic")
_CURVE_COLUMNS = ("object", "q_min_characteristic", "q_max_characteristic")
_TEXT_COLUMNS = ("name", "zone", "type", "geo", "version", "format_version")
_SPLINE_KINDS = ("linear", "nearest", "nearest-up", "zero", "slinear", "quadratic", "cubic", "previous", "next")
_UNUSED = ("_", "res_", "std_types", "profiles", "dtypes", "group", "measurement", "output_writer")
_NUMBER_CLASS = re.compile(r"(u?int|float)\d*|bool_?")
_INDEX = re.compile(r"-?\d{1,18}(\.0)?")
_MALFORMED = (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError, RecursionError)


@dataclass(frozen=True)
class _Curve:
    """A characteristic, by its points and the name of its interpolation."""

    x: np.ndarray
    y: np.ndarray
    kind: str
    fill_value: Any

    def __call__(self, x: float) -> float:
        try:
            if self.kind == "Characteristic":
                return float(np.interp(x, self.x, self.y))
            if self.kind == "Pchip":
                return float(interpolate.PchipInterpolator(self.x, self.y)(x))
            spline = interpolate.interp1d(self.x, self.y, self.kind, bounds_error=False, fill_value=self.fill_value)
            return float(spline(x))
        except _MALFORMED:
            return np.nan


def load_json(path: Path) -> pandapowerNet:
    """The tables of a file that `pandapower.to_json` wrote, as they stand there."""
    content = read_json(path)
    with _reading(path, "the network"):
        entries = content["_object"]
        entries = dict(json.loads(entries) if isinstance(entries, str) else entries)
    tables = {}
    for key, entry in entries.items():
        if not key.startswith(_UNUSED):
            with _reading(path, f"'{key}'"):
                is_table = isinstance(entry, dict) and entry.get("_class") in ("DataFrame", "GeoDataFrame")
                tables[key] = _json_table(entry) if is_table else _plain(entry)
    return _network(tables, path)


def load_excel(path: Path) -> pandapowerNet:
    """The tables of a workbook that `pandapower.to_excel` wrote, as they stand there."""
    tables = {}
    for key in sheet_names(path):
        if key.startswith(_UNUSED) or key.endswith(("_std_types", "_profiles")):
            continue
        rows = [row for row in sheet_rows(path, key) if any(row)]
        with _reading(path, f"sheet '{key}'"):
            table = _sheet_table(rows, key)
            if key == "parameters":
                tables.update(table.iloc[0].to_dict())
            else:
                tables[key] = table.iloc[0].to_dict() if key == "user_pf_options" else table
    return _network(tables, path)


@contextmanager
def _reading(path: Path, part: str) -> Iterator[None]:
    try:
        yield
    except _MALFORMED as error:
        raise InputError(f"{path.name}: {part} is not laid out as pandapower saves it: {error!r:.200}.") from None


def _network(tables: dict[str, Any], path: Path) -> pandapowerNet:
    if not isinstance(tables.get("bus"), pd.DataFrame):
        raise InputError(f"{path.name}: no bus table, so it is not a network that pandapower saved.")
    version = str(tables.get("format_version") or tables.get("version"))
    major = version.partition(".")[0]
    if major in ("0", "1"):
        raise InputError(f"{path.name}: saved by pandapower {version}. Open and save it with pandapower 2 or later.")
    if major.isdecimal() and int(major) > int(__format_version__.partition(".")[0]):
        raise InputError(f"{path.name}: saved in pandapower's format {version}, which is newer than gridrisk knows.")
    net = pandapowerNet({})
    net.update(tables)
    return net


def _json_table(entry: dict[str, Any]) -> pd.DataFrame:
    content = json.loads(entry["_object"])
    if entry["_class"] == "GeoDataFrame":
        rows = {int(one["id"]): one["properties"] | {"geometry": one["geometry"]} for one in content["features"]}
        frame = pd.DataFrame(list(rows.values()), index=list(rows))
    elif entry.get("orient", "split") == "split":
        frame = pd.DataFrame(content["data"], index=content["index"], columns=content["columns"])
    else:
        frame = pd.DataFrame.from_dict(content, orient=entry["orient"])
    return _tidy(frame)


def _sheet_table(rows: list[list[str]], key: str) -> pd.DataFrame:
    """Undo what `to_excel` does to fit nested values into cells. The first column is the index."""
    if not rows:
        return pd.DataFrame()
    header, *body = pd.DataFrame(rows).fillna("").to_numpy().tolist()
    named = [place for place, column in enumerate(header) if place and column]
    cells = [[_cell_value(row[place], header[place]) for place in named] for row in body]
    frame = pd.DataFrame(cells, index=[row[0] for row in body], columns=[header[place] for place in named])
    if "in_service" in frame and (odd := [index for index in frame.index if not _INDEX.fullmatch(index)]):
        raise ValueError(f"the index {odd[0]} in the first column is no whole number")
    for column in frame.columns.intersection(["geo", *_CURVE_COLUMNS]):
        frame[column] = [json.loads(cell) if isinstance(cell, str) else None for cell in frame[column]]
    if key == "pwl_cost" and "points" in frame:
        frame["points"] = [json.loads(cell.replace("(", "[").replace(")", "]")) for cell in frame.points]
    if key.endswith("_geodata") and "x0" in frame:
        points = frame.filter(regex=r"^[xy]\d+$").to_numpy(dtype=float).reshape(len(frame), -1, 2)
        frame["coords"] = [route[~np.isnan(route[:, 0])].tolist() for route in points]
    return _tidy(frame)


def _cell_value(text: str, column: str) -> Any:
    if not text or column in _TEXT_COLUMNS:
        return text or None
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)


def _tidy(frame: pd.DataFrame) -> pd.DataFrame:
    if frame.columns.has_duplicates:
        raise ValueError(f"column {frame.columns[frame.columns.duplicated()][0]} is given twice")
    if all(_INDEX.fullmatch(str(index)) for index in frame.index):
        frame.index = pd.Index([int(str(index).removesuffix(".0")) for index in frame.index], dtype=np.int64)
    for column in frame.columns.intersection(_CURVE_COLUMNS):
        frame[column] = [_curve(cell) or cell for cell in frame[column]]
    return frame


def _plain(value: Any) -> Any:
    """Unwrap the numbers and sequences that the encoder tags with their class."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "_class" not in value:
        return {key: _plain(item) for key, item in value.items()}
    tag, content = str(value["_class"]), value.get("_object")
    if _NUMBER_CLASS.fullmatch(tag):
        return content in (True, "true") if tag.startswith("bool") else float(str(content))
    if tag == "Series":
        series = json.loads(str(content))
        return series.get("data", list(series.values()))
    return _plain(content) if tag in ("array", "ndarray", "tuple") else value


def _curve(cell: Any) -> _Curve | None:
    """None for any other object, and for a curve that cannot be read: it matters only if an element refers to it."""
    if not isinstance(cell, dict) or cell.get("_class") not in _CURVE_CLASSES:
        return None
    try:
        state = _plain(json.loads(cell["_object"]))
        options = state.get("kwargs", state)
        kind = "Pchip" if state.get("interpolator_kind") == "Pchip" else options.get("kind", "quadratic")
        if kind not in ("Pchip", *_SPLINE_KINDS):
            return None
        fill_value = options.get("fill_value", "extrapolate")
        return _Curve(
            np.array(state["x_vals"], dtype=float),
            np.array(state["y_vals"], dtype=float),
            "Characteristic" if cell["_class"] == "Characteristic" else kind,
            tuple(fill_value) if isinstance(fill_value, list) else fill_value,
        )
    except _MALFORMED:
        return None
