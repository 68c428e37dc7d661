"""What is read from CGMES files directly: the list of equipment, and its permanent limits."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_LIMITS = ("CurrentLimit", "ApparentPowerLimit", "ActivePowerLimit")
_KEPT = {
    *("ConductingEquipment", "OperationalLimitSet", "OperationalLimitType", "Terminal", "Equipment"),
    *("value", "normalValue", "limitType", "kind"),
}

Objects = dict[str, dict[str, str]]


class Limit(NamedTuple):
    is_current: bool
    value: float
    """In A, or else in MVA or MW."""


def read_objects(files: list[Path]) -> Objects:
    """By id, each object's `class` and those of its properties that are needed here, from all profiles."""
    from defusedxml.ElementTree import iterparse

    objects: Objects = defaultdict(dict)
    for file in files:
        for _, element in iterparse(file):
            own_id = element.get(f"{_RDF}ID")
            if (rdf_id := own_id or element.get(f"{_RDF}about")) is None:
                continue
            found = objects[rdf_id.removeprefix("#")]
            if own_id:
                found["class"] = element.tag.rpartition("}")[2]
            for child in element:
                if (name := child.tag.rpartition(".")[2]) in _KEPT:
                    found[name] = child.get(f"{_RDF}resource", child.text or "").removeprefix("#")
            element.clear()
    return objects


def equipment_classes(objects: Objects) -> dict[str, str]:
    """The class of everything that has a terminal, by id."""
    connected = [found["ConductingEquipment"] for found in objects.values() if "ConductingEquipment" in found]
    return {rdf_id: objects.get(rdf_id, {}).get("class", "equipment") for rdf_id in connected}


def permanent_limits(objects: Objects) -> dict[str, list[Limit]]:
    """The permanently admissible loadings (PATL), by the id of their terminal or equipment."""
    limits = defaultdict(list)
    for limit in objects.values():
        if limit.get("class") not in _LIMITS:
            continue
        kind, limit_set = (
            objects.get(limit.get(key, ""), {}) for key in ("OperationalLimitType", "OperationalLimitSet")
        )
        value = float(limit.get("value") or limit.get("normalValue") or 0)
        if value > 0 and kind.get("limitType", kind.get("kind", "")).lower().endswith(".patl"):
            holder = limit_set.get("Terminal") or limit_set.get("Equipment", "")
            limits[holder].append(Limit(limit["class"] == "CurrentLimit", value))
    return limits
