"""CGMES 2.4.15 and 3.0, through pandapower's converter, with a check that it leaves nothing out."""

import io
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridrisk.core.errors import InputError, some_of
from gridrisk.files.limits import files_in, first_bytes, max_unpacked_bytes, open_archive, refuse_entities
from gridrisk.grid.network import Network
from gridrisk.grid.readers.conversion import converting, under_own_ids, without_lengths

_VERSION_3 = b"http://iec.ch/TC57/CIM100"
_TABLES = "bus line trafo trafo3w impedance switch dcline ext_grid gen sgen load motor storage shunt ward xward"
_CARRY_NO_POWER = {"BusbarSection", "Junction", "Ground", "GroundDisconnector", "PetersenCoil", "GroundingImpedance"}
_CONVERTERS = {"CsConverter", "VsConverter"}
_NEEDED_PROFILES = {"eq": "equipment (EQ)", "ssh": "steady state hypothesis (SSH)"}
_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"


def is_cgmes_folder(folder: Path) -> bool:
    suffixes = {entry.suffix.lower() for entry in folder.iterdir()}
    return bool(suffixes & {".xml", ".zip"}) and not suffixes & {".csv", ".xlsx"}


def from_cgmes(path: Path) -> Network:
    """A folder or an archive of the profiles and the boundary set. Elements are named by their rdf:ID."""
    from pandapower.converter.cim.cim2pp.from_cim import from_cim_dict
    from pandapower.converter.cim.cim_classes import CimParser

    with tempfile.TemporaryDirectory() as folder, converting(path.name, "CGMES"):
        files = _unpacked(path, Path(folder))
        version = "3.0" if any(_VERSION_3 in first_bytes(file, 4096) for file in files) else "2.4.15"
        parser = CimParser(cgmes_version=version, ignore_errors=False)
        parser.parse_files([str(file) for file in files], prepare_cim_net=True, set_data_types=True)
        if missing := [text for profile, text in _NEEDED_PROFILES.items() if profile not in parser.file_names]:
            raise InputError(f"{path.name}: lacks the {' and the '.join(missing)} profile of CGMES.")
        segments = parser.cim["eq"]["ACLineSegment"]
        segments["length"] = segments["length"].where(segments["length"] > 0, 1.0)  # the converter divides by it
        net = from_cim_dict(parser, cim_version=version, ignore_errors=False, create_tap_controller=False)
        _put_right(net, segments.set_index("rdfId"))
        _refuse_what_is_left_out(net, files, path.name)
        own_ids = {
            f"{table}:{index}": f"{table}:{str(origin).replace('/', '_')}"
            for table in _TABLES.split()
            for index, origin in net[table].get("origin_id", {}).items()
        }
    network = under_own_ids(net, path.name, own_ids)
    return without_lengths(network, network.branches.length_km == 1)


def _unpacked(path: Path, folder: Path) -> list[Path]:
    """Copy the XML files under names of our own. Profiles are often zipped one by one, and then together."""
    sources = sorted(path.iterdir()) if path.is_dir() else [path]
    files, allowed = [], max_unpacked_bytes(sum(source.stat().st_size for source in sources))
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


def _put_right(net: Any, segments: pd.DataFrame) -> None:
    """The converter drops the sign of a line's reactance, and fixes machines that hold no voltage at their power."""
    for column, source in (("x_ohm_per_km", "x"), ("r_ohm_per_km", "r"), ("c_nf_per_km", "bch")):
        sign = np.sign(segments[source].reindex(net.line.origin_id).to_numpy(dtype=float))
        net.line[column] = net.line[column].abs() * np.nan_to_num(sign)
    net.sgen["controllable"] = net.sgen.origin_class == "SynchronousMachine"


def _refuse_what_is_left_out(net: Any, files: list[Path], name: str) -> None:
    """The converter skips equipment that it does not know, or whose far end is missing, with no more than a log."""
    converted = {origin for table in _TABLES.split() for origin in net[table].get("origin_id", [])}
    converted_classes = _CARRY_NO_POWER | (_CONVERTERS if len(net.dcline) else set())
    left_out = [
        f"{kind} {rdf_id}"
        for rdf_id, kind in _equipment(files).items()
        if rdf_id not in converted and kind not in converted_classes
    ]
    if left_out:
        raise InputError(
            f"{name}: pandapower's converter leaves out {some_of(left_out)}. "
            "Add the boundary set if it is missing, or replace that equipment by equivalents."
        )


def _equipment(files: list[Path]) -> dict[str, str]:
    """The class of everything that has a terminal, by id."""
    from defusedxml.ElementTree import iterparse

    classes, connected = {}, []
    for file in files:
        for _, element in iterparse(file):
            tag = element.tag.rpartition("}")[2]
            if tag == "Terminal.ConductingEquipment":
                connected.append(element.get(f"{_RDF}resource", "").removeprefix("#"))
            elif rdf_id := element.get(f"{_RDF}ID"):
                classes[rdf_id] = tag
            element.clear()
    return {rdf_id: classes.get(rdf_id, "equipment") for rdf_id in connected}
