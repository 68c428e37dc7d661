"""CGMES 2.4.15 and 3.0, through pandapower's converter, with a check that it leaves nothing out."""

import io
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridrisk.core import notes
from gridrisk.core.errors import InputError, some_of
from gridrisk.files.limits import files_in, first_bytes, max_unpacked_bytes, open_archive, refuse_entities
from gridrisk.grid.network import Network
from gridrisk.grid.readers.cgmes_model import Limit, equipment_classes, permanent_limits, read_objects
from gridrisk.grid.readers.conversion import converting, under_own_ids, without_lengths

_VERSION_3 = b"http://iec.ch/TC57/CIM100"
_TABLES = "bus line trafo trafo3w impedance switch dcline ext_grid gen sgen load motor storage shunt ward xward"
_CARRY_NO_POWER = {"BusbarSection", "Junction", "Ground", "GroundDisconnector", "PetersenCoil", "GroundingImpedance"}
_CONVERTERS = {"CsConverter", "VsConverter"}
_NEEDED_PROFILES = {"eq": "equipment (EQ)", "ssh": "steady state hypothesis (SSH)"}
_BRANCH_ENDS = {
    "line": ("from", "to"),
    "impedance": ("from", "to"),
    "trafo": ("hv", "lv"),
    "trafo3w": ("hv", "mv", "lv"),
}


def is_cgmes_folder(folder: Path) -> bool:
    suffixes = {entry.suffix.lower() for entry in folder.iterdir()}
    return bool(suffixes & {".xml", ".zip"}) and not suffixes & {".csv", ".xlsx"}


def from_cgmes(path: Path) -> Network:
    """A folder or an archive of the profiles and the boundary set. Elements are named by their rdf:ID."""
    with tempfile.TemporaryDirectory() as folder, converting(path.name, "CGMES"):
        files = _unpacked(path, Path(folder))
        net, objects = _converted(files, path.name), read_objects(files)
        _refuse_what_is_left_out(net, equipment_classes(objects), path.name)
        ratings = _ratings_mva(net, permanent_limits(objects))
    _warn_of_lines_between_levels(net, path.name)
    own_ids = {
        f"{table}:{index}": _own_id(table, origin)
        for table in _TABLES.split()
        for index, origin in net[table].get("origin_id", {}).items()
    }
    network = under_own_ids(net, path.name, own_ids)
    branches = network.branches
    rating_mw = [ratings.get(*entry) for entry in zip(branches.ids.tolist(), branches.rating_mw, strict=True)]
    network = replace(network, branches=replace(branches, rating_mw=np.array(rating_mw)))
    return without_lengths(network, branches.length_km == 1)


def _converted(files: list[Path], name: str) -> Any:
    from pandapower.converter.cim.cim2pp.from_cim import from_cim_dict
    from pandapower.converter.cim.cim_classes import CimParser

    version = "3.0" if any(_VERSION_3 in first_bytes(file, 4096) for file in files) else "2.4.15"
    parser = CimParser(cgmes_version=version, ignore_errors=False)
    parser.parse_files([str(file) for file in files], prepare_cim_net=True)
    if missing := [text for profile, text in _NEEDED_PROFILES.items() if profile not in parser.file_names]:
        raise InputError(f"{name}: lacks the {' and the '.join(missing)} profile of CGMES.")
    out_of_service = _take_service_states(parser.cim) if version == "3.0" else set()
    parser.set_cim_data_types()
    segments = parser.cim["eq"]["ACLineSegment"]
    segments["length"] = segments["length"].where(segments["length"] > 0, 1.0)  # the converter divides by it
    net = from_cim_dict(parser, cim_version=version, ignore_errors=False, create_tap_controller=False)
    _put_right(net, segments.set_index("rdfId"), out_of_service)
    return net


def _unpacked(path: Path, folder: Path) -> list[Path]:
    """Copy the XML files under names of our own. Profiles are often zipped one by one, and then together."""
    sources = sorted(path.iterdir()) if path.is_dir() else [path]
    files: list[Path] = []
    allowed = max_unpacked_bytes(sum(source.stat().st_size for source in sources))
    for name, content in (entry for source in sources for entry in _xml_files(source, folder, levels=2)):
        if (allowed := allowed - len(content)) < 0:
            raise InputError(f"{path.name}: its archives unpack to more than the limit for their size.")
        refuse_entities(io.BytesIO(content), name)
        files.append(folder / f"{len(files)}.xml")
        files[-1].write_bytes(content)
    if not files:
        raise InputError(f"{path.name}: holds no XML files of CGMES. If these are plain tables, unpack them.")
    return files


def _xml_files(path: Path, scratch: Path, levels: int) -> Iterator[tuple[str, bytes]]:
    if path.suffix.lower() == ".xml" and first_bytes(path):
        yield path.name, path.read_bytes()
    elif path.suffix.lower() == ".zip":
        with open_archive(path) as archive:
            for name in files_in(archive):
                if name.lower().endswith(".xml"):
                    yield name, archive.read(name)
                elif name.lower().endswith(".zip"):
                    if levels == 1:
                        raise InputError(f"{name}: archives are nested more than two deep. Unpack them.")
                    (inner := scratch / "inner.zip").write_bytes(archive.read(name))
                    yield from _xml_files(inner, scratch, levels - 1)


def _take_service_states(cim: dict[str, dict[str, pd.DataFrame]]) -> set[str]:
    """The ids that version 3 marks as out of service.

    The converter would miss that mark on lines and transformers, and take the lack of one to mean out of service.
    """
    marked: set[str] = set()
    for table in cim["ssh"].values():
        if "inService" in table:
            marked.update(table.rdfId[table.inService.astype(str).str.lower().isin(["false", "0"])])
            table["inService"] = True
    cim["eq"]["ACLineSegment"] = cim["eq"]["ACLineSegment"].assign(inService=True)
    return marked


def _warn_of_lines_between_levels(net: Any, name: str) -> None:
    from_kv, to_kv = (net.bus.vn_kv.reindex(net.line[end]).to_numpy(float) for end in ("from_bus", "to_bus"))
    if len(odd := net.line.origin_id[from_kv != to_kv]):
        notes.warn(
            f"{name}: {len(odd)} lines join different nominal voltages ({some_of(odd)}). Each is taken at the "
            "voltage of its first end, and other programs may give other flows."
        )


def _put_right(net: Any, segments: pd.DataFrame, out_of_service: set[str]) -> None:
    """The converter drops the sign of a line's reactance, and fixes machines that hold no voltage at their power."""
    for column, source in (("x_ohm_per_km", "x"), ("r_ohm_per_km", "r"), ("c_nf_per_km", "bch")):
        sign = np.sign(segments[source].reindex(net.line.origin_id).to_numpy(dtype=float))
        net.line[column] = net.line[column].abs() * np.nan_to_num(sign)
    net.sgen["controllable"] = net.sgen.origin_class == "SynchronousMachine"
    for table in _TABLES.split():
        if "origin_id" in net[table]:
            state = "closed" if table == "switch" else "in_service"
            net[table].loc[net[table].origin_id.isin(out_of_service), state] = False


def _refuse_what_is_left_out(net: Any, equipment: dict[str, str], name: str) -> None:
    """The converter skips equipment that it does not know, or whose far end is missing, with no more than a log."""
    converted = {origin for table in _TABLES.split() for origin in net[table].get("origin_id", [])}
    converted_classes = _CARRY_NO_POWER | (_CONVERTERS if len(net.dcline) else set())
    left_out = [
        f"{kind} {rdf_id}"
        for rdf_id, kind in equipment.items()
        if rdf_id not in converted and kind not in converted_classes
    ]
    if left_out:
        raise InputError(
            f"{name}: pandapower's converter leaves out {some_of(left_out)}. "
            "Add the boundary set if it is missing, or replace that equipment by equivalents."
        )


def _ratings_mva(net: Any, limits: dict[str, list[Limit]]) -> dict[str, float]:
    """The tightest permanent limit of each branch that has one. The converter misses many, and mixes in others."""
    ratings: dict[str, float] = {}
    for table, ends in _BRANCH_ENDS.items():
        for end in ends if len(net[table]) else ():
            frame, part = net[table], f"/{end}" if table == "trafo3w" else ""
            voltages_kv = net.bus.vn_kv.reindex(frame[f"{end}_bus"])
            for origin, terminal, kv in zip(frame.origin_id, frame[f"terminal_{end}"], voltages_kv, strict=True):
                branch = _own_id(table, origin) + part
                for limit in limits.get(terminal, []) + (limits.get(origin, []) if table == "line" else []):
                    mva = limit.value * (np.sqrt(3) * kv / 1000 if limit.is_current else 1.0)
                    ratings[branch] = min(mva, ratings.get(branch, np.inf))
    return ratings


def _own_id(table: str, origin: str) -> str:
    return f"{table}:{str(origin).replace('/', '_')}"
