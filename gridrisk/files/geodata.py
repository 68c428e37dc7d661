"""Geodata from GeoPackage, GeoJSON or a shapefile, zipped or not, in longitude and latitude."""

import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridrisk.core.errors import InputError, some_of
from gridrisk.files.tables import Table, column_key


@dataclass(frozen=True)
class Features:
    """Shapely geometries in WGS 84, and their attributes, numbered from 1."""

    geometries: NDArray[Any]
    attributes: Table


def read_geodata(path: Path, crs: str | None = None, layer: str | None = None) -> Features:
    """Read a layer. `crs` declares the coordinate system, in place of what the file says."""
    import geopandas
    import shapely

    try:
        frame = geopandas.read_file(_gdal_name(path), layer=layer)
        if crs is not None:
            frame = frame.set_crs(crs, allow_override=True)
    except (RuntimeError, OSError, zipfile.BadZipFile) as error:
        raise InputError(f"{path.name}: cannot be read as geodata: {error}") from None
    if not isinstance(frame, geopandas.GeoDataFrame) or frame.empty:
        raise InputError(f"{path.name}: holds no geometries.")
    if frame.crs is None:
        raise InputError(f"{path.name}: states no coordinate system. Set 'crs', for example to EPSG:4326.")
    geometries = frame.geometry.to_crs("EPSG:4326").to_numpy()
    if not (np.abs(shapely.get_coordinates(geometries)) <= (360, 90)).all():
        raise InputError(f"{path.name}: its coordinates are not in {frame.crs}. Set 'crs' to the right system.")
    cells = frame.drop(columns=frame.geometry.name).astype(object)
    cells = cells.where(cells.notna(), "").map(lambda value: str(value).strip()).rename(columns=column_key)
    return Features(geometries, Table(path.name, cells.set_axis(range(1, len(frame) + 1))))


def _gdal_name(path: Path) -> str:
    if path.suffix.lower() != ".zip":
        return str(path)
    with zipfile.ZipFile(path) as archive:
        shapes = [name for name in archive.namelist() if name.lower().endswith(".shp") and "__MACOSX" not in name]
    if len(shapes) != 1:
        raise InputError(f"{path.name}: expected one shapefile inside, found {some_of(shapes) or 'none'}.")
    return f"/vsizip/{path}/{shapes[0]}"
