"""Footprints from a raster, or from a folder or archive of them. Each layer is an event."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats
from gridrisk.core.errors import InputError, some_of
from gridrisk.core.sphere import cartesian_km
from gridrisk.core.stages import in_stage
from gridrisk.files.crs import DEGREES
from gridrisk.files.rasters import Layers, Request, sample_layers
from gridrisk.files.rasters.shakemap import is_shakemap
from gridrisk.files.units import in_measure, is_logarithm
from gridrisk.files.unread import name_unread
from gridrisk.hazards.footprints.fields import DenseFields
from gridrisk.hazards.footprints.raster_files import deviation_file, footprint_files, shakemap_units
from gridrisk.hazards.footprints.uncertainty import Deviations, Uncertainty
from gridrisk.hazards.measures import is_look_alike, measure_named, usual_range

_XML_DEVIATION = "STDPGA"
_DEVIATION_BAND = re.compile(r"(.*[_ ])?(std|sigma|stddev)|stdpga", re.IGNORECASE)
_HIGHEST_SIGMA = 3.0  # a factor of 20, where ground-motion models stay below 1.2


def raster_fields(
    path: Path, measure: str, request: Request, units: str | None, uncertainty: Uncertainty | None
) -> tuple[DenseFields, Deviations | None]:
    places, place = np.unique(np.column_stack([request.lon, request.lat]), axis=0, return_inverse=True)
    no_data = 0.0 if measure_named(measure).is_water_depth else np.nan
    request = request._replace(lon=places[:, 0], lat=places[:, 1], no_data=no_data)
    names, values, sigmas = [], [], []
    with footprint_files(path) as files:
        for file in in_stage("Reading the footprints", files):
            layers, sigma = _read(file, measure, request, units, uncertainty)
            names += layers.names
            values += list(layers.values.astype(np.float32))
            sigmas += [None] * len(layers.names) if sigma is None else list(sigma)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{path.name}: several footprints are named {some_of(repeated)}. Label each layer.")
    fields = DenseFields.of(np.array(names), values, np.zeros(len(names), np.int64), place.reshape(1, -1), path.name)
    if uncertainty is None or all(sigma is None for sigma in sigmas):
        return fields, None
    notes.assume(
        f"{path.name}: each event draws a lognormal field about the footprint, with a correlation range of "
        f"{uncertainty.correlation_range_km:g} km, cut at {uncertainty.truncation_sigma:g} standard deviations."
    )
    sigma = np.array([np.zeros(len(places)) if own is None else own for own in sigmas], dtype=np.float32)
    return fields, Deviations(uncertainty, sigma, cartesian_km(*places.T), place.ravel())


def _read(
    file: Path, measure: str, request: Request, units: str | None, uncertainty: Uncertainty | None
) -> tuple[Layers, Floats | None]:
    """A file's layers in the measure, and the standard deviations of their logarithms if it has any."""
    if shakemap_units(file) and file.suffix.lower() in (".flt", ".fit"):
        request = request._replace(crs=request.crs or DEGREES)
    layers, own = _split(sample_layers(file, request), file)
    layers = layers._replace(units=_units(layers, file, units))
    is_map = is_shakemap(file) or is_logarithm(layers.units) or file.suffix.lower() == ".fit"
    beside = deviation_file(file) if is_map else None
    values, unread, deviations = _in_measure(layers, measure, file.name), layers.unread, None
    if uncertainty is None:
        unread += tuple(own.names) if own else ()
    elif source := uncertainty.file or beside:
        deviations = _deviations_from(source, file, layers, request)
        unread += tuple(own.names) if own else ()
    elif _XML_DEVIATION in unread:
        deviations = sample_layers(file, request._replace(variable=_XML_DEVIATION))
        unread = tuple(key for key in unread if key != _XML_DEVIATION)
    elif (deviations := own) is None and is_map:
        notes.warn(
            f"{file.name}: no uncertainty lies beside it, so every place feels the median, which understates damage. "
            "Add uncertainty.xml or the pga_std raster, or accept that with 'uncertainty: null'."
        )
    name_unread(file.name, "variables or bands", (key for key in unread if key not in request.also_read))
    layers = layers._replace(values=values)
    return layers, None if deviations is None else _checked_sigma(deviations.values, values, file.name)


def _split(layers: Layers, file: Path) -> tuple[Layers, Layers | None]:
    """A raster of two bands may hold a mean and its standard deviation, which is no second event."""
    is_deviation = [bool(_DEVIATION_BAND.fullmatch(name)) for name in layers.names]
    if len(layers.names) != 2 or sum(is_deviation) != 1:
        return layers, None
    band = is_deviation.index(True)
    deviations = layers._replace(names=[layers.names[band]], values=layers.values[[band]])
    return layers._replace(names=[file.stem], values=layers.values[[1 - band]]), deviations


def _units(layers: Layers, file: Path, units: str | None) -> str:
    if units and layers.units and units != layers.units:
        notes.warn(f"{file.name}: states its units as '{layers.units}', but is read in '{units}', as the study says.")
    if units or layers.units or not (usual := shakemap_units(file)):
        return units or layers.units
    if is_logarithm(usual) and (layers.values >= 0).any() and not (layers.values < 0).any():
        raise InputError(f"{file.name}: would be 1 g or more at every asset, if in ln(g). Set the hazard's 'units'.")
    notes.assume(f"{file.name} states no units. By its name it is a ShakeMap, and is read in {usual}.")
    return usual


def _in_measure(layers: Layers, measure: str, name: str) -> Floats:
    try:
        values = in_measure(layers.values, measure, layers.units, name)
    except InputError as error:
        raise InputError(f"{error} Set the hazard's 'units', or its 'variable'.") from None
    if is_look_alike(measure, layers.quantity):
        notes.warn(
            f"{name}: is read as {measure}, but by its own words ({layers.quantity}) it holds another quantity, for "
            "which the fragility curves were not made. Give the right variable, or curves for this one."
        )
    if len(wrong := np.argwhere((values < 0) | (values > usual_range(measure).refused_above))):
        layer, place = wrong[0]
        raise InputError(
            f"{name}: event {layers.names[layer]} has {measure} = {values[layer, place]:g} at an asset. "
            "Check the units, and declare the file's no-data value."
        )
    return values


def _deviations_from(source: Path, file: Path, medians: Layers, request: Request) -> Layers:
    is_xml = is_shakemap(source)
    layers = sample_layers(source, request._replace(variable=_XML_DEVIATION if is_xml else None, maximum_over=None))
    must_match = len(layers.names) > 1 or (is_xml and is_shakemap(file))
    if must_match and layers.names != medians.names:
        raise InputError(
            f"{source.name}: is the uncertainty of {some_of(layers.names)}, but {file.name} holds "
            f"{some_of(medians.names)}. Give the two files of one event."
        )
    name_unread(source.name, "variables or bands", layers.unread)
    return layers


def _checked_sigma(sigma: Floats, medians: Floats, name: str) -> Floats:
    sigma = np.where(medians > 0, sigma, 0.0)
    if (is_wrong := (sigma < 0) | (sigma > _HIGHEST_SIGMA)).any():
        raise InputError(
            f"{name}: its uncertainty is {sigma[is_wrong][0]:g} at an asset. Expected the standard deviation of the "
            f"natural logarithm, from 0 to {_HIGHEST_SIGMA:g}. Check the file and its no-data value."
        )
    if gaps := np.isnan(sigma).any(axis=0).sum():
        notes.warn(f"{name}: its uncertainty has no value at {gaps:,} exposed places. These feel the median.")
    return np.nan_to_num(sigma)
