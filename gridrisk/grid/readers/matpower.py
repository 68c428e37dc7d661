"""MATPOWER cases, as `.m` or `.mat`. They are recast as PowerModels data, which keeps their numbering.

An `.m` file is a program. Only its plain assignments are read, and it is refused if it holds anything else.
"""

import re
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats
from gridrisk.core.errors import InputError, some_of
from gridrisk.files.limits import first_bytes, max_unpacked_bytes
from gridrisk.files.text import read_text
from gridrisk.grid.network import Network
from gridrisk.grid.readers.powermodels import from_powermodels

# The leading columns of each matrix (MATPOWER User's Manual, appendix B), under PowerModels' names.
_COLUMNS = {
    "bus": "bus_i bus_type pd qd gs bs area vm va base_kv",
    "gen": "gen_bus pg qg qmax qmin vg mbase gen_status pmax pmin",
    "branch": "f_bus t_bus br_r br_x br_b rate_a rate_b rate_c tap shift br_status",
    "dcline": "f_bus t_bus br_status pf pt qf qt vf vt pmin pmax qminf qmaxf qmint qmaxt loss0 loss1",
}
_NOT_MODELLED = ("storage", "switch", "dcbus", "busdc", "convdc", "branchdc", "bus3p")
_TEXT = r"""'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_COMMENT = re.compile(rf"({_TEXT})|^[ \t]*%\{{[ \t]*$(?s:.*?)(?:^[ \t]*%\}}[ \t]*$|\Z)|[%#].*", re.MULTILINE)
_STATEMENT = re.compile(
    r"function\b.*|end\w*|return"
    rf"|(?:\w+\.)?(?P<name>[\w.]++)\s*=\s*(?P<value>\[[^\]]*+\]|\{{(?:{_TEXT}|[^}}'\"])*+\}}|{_TEXT}|[-+.\deE]+)"
    r"(?=[ \t]*(?:[;,\n]|\Z))"
)
_BETWEEN = re.compile(r"[\s;,]*")
_MAT_HEADER_BYTES, _MAT_COMPRESSED = 128, 15


def from_matpower(path: Path) -> Network:
    fields = _mat_fields(path) if path.suffix.lower() == ".mat" else _m_fields(path)
    if missing := [field for field in ("baseMVA", "bus", "gen", "branch") if field not in fields]:
        raise InputError(f"{path.name}: not a MATPOWER case: it lacks {some_of(missing)}.")
    if extended := [field for field in _NOT_MODELLED if np.size(fields.get(field, []))]:
        raise InputError(f"{path.name}: {some_of(extended)}: these extensions of MATPOWER are not modelled.")
    try:
        return from_powermodels(_as_powermodels(fields, path.name), path.name)
    except InputError:
        raise
    except (TypeError, ValueError, IndexError, OverflowError) as error:
        raise InputError(f"{path.name}: not laid out as a MATPOWER case: {error}.") from None


def _m_fields(path: Path) -> dict[str, Any]:
    text = _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), read_text(path))
    fields, position = {}, 0
    while (position := _BETWEEN.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        statement = _STATEMENT.match(text, position)
        try:
            if statement is None:
                raise ValueError("this is code, which gridrisk does not run")
            if statement["name"]:
                fields[statement["name"]] = _value(statement["value"])
        except ValueError as error:
            line = text.count("\n", 0, position) + 1
            raise InputError(f"{path.name}:{line}: {error}. Load the case in MATPOWER, and use savecase.") from None
        position = statement.end()
    return fields


def _value(text: str) -> Any:
    if text[0] in "{'\"":
        return [quoted[1:-1].replace("''", "'") for quoted in re.findall(_TEXT, text)]
    rows = re.split(r"[;\n]", re.sub(r"\.\.\..*\n", " ", text.strip("[]")))
    cells = [row for row in (row.replace(",", " ").split() for row in rows) if row]
    if len(set(map(len, cells))) > 1:
        raise ValueError("the rows of this matrix differ in length")
    return np.array(cells, dtype=object).astype(float)


def _mat_fields(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    if first_bytes(path).startswith(b"MATLAB 7.3"):
        raise InputError(f"{path.name}: MAT files of version 7.3 are not read. Save it with the option -v7.")
    try:
        _refuse_bomb(path)
        variables = loadmat(path, simplify_cells=True)
    except InputError:
        raise
    except Exception as error:  # scipy raises many kinds for a damaged file
        raise InputError(f"{path.name}: cannot be read as a MAT file: {error}") from None
    cases = [value for value in variables.values() if isinstance(value, dict) and "bus" in value]
    if len(cases) > 1:
        raise InputError(f"{path.name}: holds {len(cases)} cases. Save one alone.")
    return cases[0] if cases else variables


def _refuse_bomb(path: Path) -> None:
    content, position = path.read_bytes(), _MAT_HEADER_BYTES
    order, allowed = "<" if content[126:128] == b"IM" else ">", max_unpacked_bytes(len(content))
    while position + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, position)
        if kind == _MAT_COMPRESSED:
            allowed -= len(zlib.decompressobj().decompress(content[position + 8 : position + 8 + size], allowed))
        if allowed <= 0:
            raise InputError(f"{path.name}: unpacks to over {max_unpacked_bytes(len(content)) / 1e6:,.0f} MB.")
        position += 8 + size


def _rows(fields: dict[str, Any], table: str, name: str) -> list[dict[str, Any]]:
    matrix, columns = np.atleast_2d(np.asarray(fields.get(table, []), dtype=float)), _COLUMNS[table].split()
    if matrix.size and matrix.shape[1] < len(columns):
        raise InputError(f"{name}: {table} has {matrix.shape[1]} columns, and needs at least {len(columns)}.")
    rows = [dict(zip(columns, row, strict=False)) for row in matrix.tolist() if row]
    for row in rows:
        row |= {key: int(row[key]) for key in ("bus_i", "gen_bus", "f_bus", "t_bus", "area") if key in row}
    return rows


def _label(rows: list[dict[str, Any]], key: str, texts: Any) -> None:
    if np.size(texts) == len(rows):
        for row, text in zip(rows, np.ravel(texts), strict=True):
            row[key] = str(text).strip()


def _as_powermodels(fields: dict[str, Any], name: str) -> dict[str, Any]:
    base_mva = float(np.asarray(fields["baseMVA"]).item())
    bus, gen, branch, dcline = (_rows(fields, table, name) for table in _COLUMNS)
    buses = {str(row["bus_i"]): row | {"zone": row["area"], "base_kv": row["base_kv"] or None} for row in bus}
    if len(buses) < len(bus):
        numbers, counts = np.unique([row["bus_i"] for row in bus], return_counts=True)
        raise InputError(f"{name}: bus {some_of(numbers[counts > 1])} is given twice.")
    if not all(row["base_kv"] for row in bus):
        notes.assume(f"{name}: baseKV is 0, so voltage levels are unknown. The flows do not depend on them.")
    _label(list(buses.values()), "name", fields.get("bus_name", []))
    _label(gen, "type", fields.get("genfuel", []))
    costs = np.atleast_2d(np.asarray(fields.get("gencost", []), dtype=float))
    for row, cost in zip(gen, costs if costs.size else [], strict=False):
        row |= _cost(cost)
    for rows, status in ((gen, "gen_status"), (dcline, "br_status")):
        for row in rows:
            row[status] = int(row[status] > 0)
    for row in branch:
        levels = {buses.get(str(row[end]), {}).get("base_kv") for end in ("f_bus", "t_bus")}
        row["transformer"] = bool(row["tap"] or row["shift"] or len(levels) > 1)
        row["b_fr"] = row["b_to"] = row["br_b"] / 2
    for row in dcline:  # MATPOWER's toggle_dcline derives what arrives, and PowerModels counts it into the line
        row["pt"] = row["loss0"] + row["loss1"] * row["pf"] - row["pf"]
    numbered = {"gen": gen, "branch": branch, "dcline": dcline}
    return {
        "baseMVA": base_mva,
        "per_unit": False,
        "bus": buses,
        "load": {key: _at(row, "load_bus", "pd", "qd") for key, row in buses.items() if row["pd"] or row["qd"]},
        "shunt": {key: _at(row, "shunt_bus", "gs", "bs") for key, row in buses.items() if row["gs"] or row["bs"]},
        **{table: {str(number): row for number, row in enumerate(rows, 1)} for table, rows in numbered.items()},
    }


def _at(bus: dict[str, Any], bus_key: str, *keys: str) -> dict[str, Any]:
    return {bus_key: bus["bus_i"], **{key: bus[key] for key in keys}}


def _cost(row: Floats) -> dict[str, Any]:
    """A piecewise linear cost (model 1) lists pairs, and a polynomial its coefficients."""
    model, count = int(row[0]), int(row[3])
    return {"model": model, "cost": row[4 : 4 + count * (2 if model == 1 else 1)].tolist()}
