"""Source models in NRML."""

from collections import Counter
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from gridrisk.core import notes
from gridrisk.core.errors import InputError, Problems, some_of
from gridrisk.core.stages import in_stage
from gridrisk.hazards.earthquake.nrml import geometry
from gridrisk.hazards.earthquake.nrml.elements import (
    attribute,
    child,
    name_unread_elements,
    number,
    parsed,
    sum_to_one,
    tag,
    text,
    within,
)
from gridrisk.hazards.earthquake.nrml.magnitudes import read_magnitudes
from gridrisk.hazards.earthquake.ruptures.scaling import NRML_SCALINGS
from gridrisk.hazards.earthquake.sources.source import Plane, Source, on_surface

_SPREAD = ("areaSource", "pointSource", "multiPointSource")
_FLOATING = ("simpleFaultSource", "complexFaultSource")
_KINDS = (*_SPREAD, *_FLOATING, "characteristicFaultSource", "nonParametricSeismicSource")
_INDEPENDENT_GROUP = {"src_interdep": "indep", "rup_interdep": "indep", "cluster": "false"}


def read_source_model(model: Element, file: str) -> list[Source]:
    """The sources in the order of their ids. Each rupture of a non-parametric source is a source of its own."""
    if tag(model) != "sourceModel":
        raise InputError(f"{file}: holds a {tag(model)}, and no sourceModel.")
    sources, problems = [], Problems()
    listed = sorted(_listed(model, file), key=lambda entry: entry[0].get("id", ""))
    for element, region in in_stage(f"Reading {file}", listed):
        try:
            own = _ruptures(element, model, file) if tag(element) == _KINDS[-1] else [_source(element, file)]
            sources += [replace(source, region=region) for source in own]
        except InputError as error:
            problems.add(f"{file}: {tag(element)} '{element.get('id')}': {error}")
    problems.raise_any()
    name_unread_elements(model, file)
    return sources


def _listed(model: Element, file: str) -> list[tuple[Element, str]]:
    """Each source with its tectonic region."""
    groups = model.findall("{*}sourceGroup")
    for group in groups:
        stated = [
            f"{key}={group.get(key)}"
            for key, usual in _INDEPENDENT_GROUP.items()
            if group.get(key, usual).lower() != usual
        ]
        if stated := stated + [
            key for key in ("grp_probability", "tom") if group.get(key, "1") not in ("1", "1.0", "PoissonTOM")
        ]:
            name = group.get("name") or group.get("tectonicRegion")
            raise InputError(
                f"{file}: sourceGroup '{name}': only independent sources are supported, not {some_of(stated)}."
            )
    listed = [
        (own, own.get("tectonicRegion") or parent.get("tectonicRegion", ""))
        for parent in (model, *groups)
        for own in parent
        if tag(own) != "sourceGroup"
    ]
    if others := sorted({tag(own) for own, _ in listed} - set(_KINDS)):
        ids = {kind: some_of(own.get("id") for own, _ in listed if tag(own) == kind) for kind in others}
        fix = "Remove it, or import OpenQuake's fields as footprints."
        raise InputError(*(f"{file}: {kind} is not supported (id {ids[kind]}). {fix}" for kind in others))
    counts = Counter(own.get("id", "") for own, _ in listed)
    if unclear := [name or "(none)" for name, count in counts.items() if count > 1 or not name]:
        raise InputError(f"{file}: every source needs an id of its own, but there is {some_of(unclear)}.")
    return listed


def _source(element: Element, file: str) -> Source:
    if tag(element) in _SPREAD:
        return _sized(_spread_source(element), element)
    floats = tag(element) in _FLOATING
    surface = geometry.surface(element if floats else child(element, "surface"))
    source = on_surface(element.attrib["id"], read_magnitudes(element), surface, geometry.rake_deg(element))
    if element.find("{*}hypoList") is not None:
        notes.assume(f"{file}: hypoList and slipList are not used. A hypocentre lies in the middle of its rupture.")
    return replace(_sized(source, element), floats=True) if floats else source


def _sized(source: Source, element: Element) -> Source:
    aspect_ratio = number(element, "ruptAspectRatio") if text(element, "ruptAspectRatio") else None
    if aspect_ratio is not None and aspect_ratio <= 0:
        raise InputError("needs a positive ruptAspectRatio.")
    name = text(element, "magScaleRel")
    return replace(source, scaling=NRML_SCALINGS.get(name, name or None), aspect_ratio=aspect_ratio)


def _spread_source(element: Element) -> Source:
    if tag(element) == "areaSource":
        epicentres, points = geometry.outline(element), 1
    else:
        epicentres = geometry.positions(element, "pos" if tag(element) == "pointSource" else "posList")
        if (points := len(epicentres)) > 1 and tag(element) == "pointSource":
            raise InputError("needs one pair of longitude and latitude.")
    depths_km = tuple(
        (depth_km := within(attribute(own, "depth"), "depth", 0, geometry.DEEPEST_KM), depth_km, weight)
        for own, weight in _weighted(element, "hypoDepth")
    )
    planes = tuple(_plane(own, weight) for own, weight in _weighted(element, "nodalPlane"))
    layer_km = None
    if text(element, "upperSeismoDepth") or text(element, "lowerSeismoDepth"):
        layer_km = number(element, "upperSeismoDepth"), number(element, "lowerSeismoDepth")
        if not 0 <= layer_km[0] <= layer_km[1]:
            raise InputError("needs an upperSeismoDepth between 0 and its lowerSeismoDepth.")
    magnitudes = read_magnitudes(element, points)
    return Source(element.attrib["id"], magnitudes, epicentres, depths_km, planes, layer_km=layer_km)


def _plane(element: Element, weight: float) -> Plane:
    strike_deg = within(attribute(element, "strike"), "strike", -360, 360)
    dip_deg = within(attribute(element, "dip"), "dip", 0.001, 90)
    return Plane(strike_deg, dip_deg, within(attribute(element, "rake"), "rake", -180, 180), weight)


def _weighted(source: Element, name: str) -> list[tuple[Element, float]]:
    entries = [(own, attribute(own, "probability")) for own in source.iterfind(f".//{{*}}{name}")]
    if not sum_to_one([weight for _, weight in entries]):
        raise InputError(f"the probabilities of its {name} entries do not sum to 1.")
    return entries


def _ruptures(element: Element, model: Element, file: str) -> list[Source]:
    """`probs_occur` are the probabilities of 0, 1, 2 ... occurrences within the model's span of time."""
    if not (span_years := attribute(model, "investigation_time")) > 0:
        raise InputError("needs a positive investigation_time on the sourceModel.")
    if "rup_weights" in element.attrib:
        raise InputError("rup_weights is not supported: only independent ruptures are.")
    notes.assume(f"{file}: a rupture of a non-parametric source recurs as a Poisson process, at its mean rate.")
    sources = []
    for rupture in element:
        chances = parsed(rupture.get("probs_occur", ""), "probs_occur")
        if not sum_to_one(chances.tolist()):
            raise InputError("the probs_occur of a rupture do not sum to 1.")
        annual_rate = float(chances @ np.arange(len(chances))) / span_years
        sources.append(geometry.rupture(rupture, element.attrib["id"], annual_rate))
    return sources
