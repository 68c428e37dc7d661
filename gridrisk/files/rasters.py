"""Values at given places from a CF NetCDF file or a GeoTIFF. Only the tiles that hold a place are read.

A place takes the value of its cell, and NaN outside the raster or in a cell without data. GDAL is held to its
GeoTIFF driver and to the one file, since other drivers and side files can refer to servers.
"""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.errors import InputError, some_of, suggestion
from gridrisk.files.cells import OUTSIDE, cells_along, nearest_points
from gridrisk.files.crs import DEGREES
from gridrisk.files.limits import first_bytes

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_TIFF = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_ANY_SIZE = 2**62
_TILE_CELLS = 512
_UNWRITTEN_ABOVE = 1e30  # NetCDF's default fill value, which xarray leaves in place
_AXIS_NAMES = {
    "lon": ("longitude", "lon", "degrees_east", "degree_east"),
    "lat": ("latitude", "lat", "degrees_north", "degree_north"),
    "x": ("projection_x_coordinate", "grid_longitude", "x", "rlon"),
    "y": ("projection_y_coordinate", "grid_latitude", "y", "rlat"),
}


class Sample(NamedTuple):
    values: Floats
    units: str
    """As the file writes them. Empty if it states none."""


class Layers(NamedTuple):
    names: list[str]
    """As the file labels them, or else numbers from 1. A single layer without a label takes the file's stem."""
    values: Floats
    """By layer and place."""
    units: str


def is_raster(path: Path) -> bool:
    return first_bytes(path, 4, _ANY_SIZE) in _NETCDF + _TIFF


def sample_raster(path: Path, lon: Floats, lat: Floats, variable: str | None = None) -> Sample:
    """The values of a raster of one layer. `variable` names a NetCDF variable, or a GeoTIFF's band."""
    layers = sample_layers(path, lon, lat, variable)
    if len(layers.names) != 1:
        raise InputError(f"{path.name}: expected one layer, but it has {some_of(layers.names)}.")
    return Sample(layers.values[0], layers.units)


def sample_layers(
    path: Path, lon: Floats, lat: Floats, variable: str | None = None, reach_km: float | None = None
) -> Layers:
    """The values of each band or time step. `reach_km` applies to NetCDF files that list points, not axes."""
    if not is_raster(path):
        raise InputError(f"{path.name}: is neither a NetCDF file nor a GeoTIFF.")
    try:
        if first_bytes(path, 4, _ANY_SIZE) in _TIFF:
            return _geotiff_layers(path.resolve(), lon, lat, variable)
        return _netcdf_layers(path.resolve(), lon, lat, variable, reach_km)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path.name}: is damaged, or not a raster that can be read: {error}") from None


def _gather(read: Callable[[int, slice, slice], Floats], layers: int, row: Ints, column: Ints) -> Floats:
    values = np.full((layers, len(row)), np.nan)
    inside = np.flatnonzero((row != OUTSIDE) & (column != OUTSIDE))
    tile = (row[inside] // _TILE_CELLS << 32) + column[inside] // _TILE_CELLS
    for own in (inside[tile == each] for each in np.unique(tile)):
        rows, columns = (slice(int(cells[own].min()), int(cells[own].max()) + 1) for cells in (row, column))
        for layer in range(layers):
            values[layer, own] = read(layer, rows, columns)[row[own] - rows.start, column[own] - columns.start]
    return np.where(np.abs(values) < _UNWRITTEN_ABOVE, values, np.nan)


def _projected(crs: Any, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    import pyproj

    x, y = pyproj.Transformer.from_crs(DEGREES, crs, always_xy=True).transform(lon.tolist(), lat.tolist())
    return np.nan_to_num(x, posinf=1e18, neginf=1e18), np.nan_to_num(y, posinf=1e18, neginf=1e18)


def _geotiff_layers(path: Path, lon: Floats, lat: Floats, band_name: str | None) -> Layers:
    import rasterio
    from rasterio.windows import Window

    with warnings.catch_warnings(), rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO"):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(path, driver="GTiff") as raster:
            if raster.crs is None:
                raise InputError(f"{path.name}: states no coordinate system. Assign one, and save it in the file.")
            names = [text or str(band) for band, text in enumerate(raster.descriptions, start=1)]
            if band_name is not None and band_name not in names:
                raise InputError(f"{path.name}: has no band '{band_name}'. {suggestion(band_name, names)}")
            bands = [band for band, name in enumerate(names) if band_name in (None, name)]
            units = {raster.units[band] or raster.tags(band + 1).get("units", "") for band in bands}
            if len(units) > 1:
                raise InputError(f"{path.name}: its bands differ in their units ({some_of(sorted(units))}).")

            def read(layer: int, rows: slice, columns: slice) -> Floats:
                band = bands[layer]
                cells = raster.read(band + 1, window=Window.from_slices(rows, columns), masked=True)
                return cells.astype(float).filled(np.nan) * raster.scales[band] + raster.offsets[band]

            values = _gather(read, len(bands), *_geotiff_cells(raster, lon, lat))
            names = [path.stem] if raster.count == 1 else [names[band] for band in bands]
            return Layers(names, values, units.pop() or raster.tags().get("units", ""))


def _geotiff_cells(raster: Any, lon: Floats, lat: Floats) -> tuple[Ints, Ints]:
    x, y = _projected(raster.crs.to_wkt(), lon, lat)
    if raster.crs.is_geographic:
        west = min(raster.bounds.left, raster.bounds.right)
        x = (x - west) % 360 + west
    to_cell = ~raster.transform
    column, row = to_cell.a * x + to_cell.b * y + to_cell.c, to_cell.d * x + to_cell.e * y + to_cell.f
    is_inside = (row >= 0) & (row < raster.height) & (column >= 0) & (column < raster.width)
    return np.where(is_inside, row, OUTSIDE).astype(np.int64), np.where(is_inside, column, OUTSIDE).astype(np.int64)


def _netcdf_layers(path: Path, lon: Floats, lat: Floats, variable: str | None, reach_km: float | None) -> Layers:
    import xarray as xr

    with xr.open_dataset(path, engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False) as dataset:
        axes = {axis: _axis(dataset, names) for axis, names in _AXIS_NAMES.items()}
        field = _field(dataset, axes, variable, path.name)
        plane, row, column = _netcdf_cells(dataset, field, axes, lon, lat, reach_km, path.name)
        others = sorted((dim for dim in field.dims if dim not in plane), key=lambda dim: _layer_rank(field, dim))
        if sum(field.sizes[dim] > 1 for dim in others) > 1:
            raise InputError(f"{path.name}: {field.name} varies along {some_of(others)}. Keep only one of these.")
        names = _layer_names(field, others[-1], path.stem) if others else [path.stem]

        def read(layer: int, rows: slice, columns: slice) -> Floats:
            where = {dim: layer if field.sizes[dim] > 1 else 0 for dim in others}
            cells = field.variable.isel(where | dict(zip(plane, (rows, columns), strict=False))).load()
            return cells.transpose(*plane).to_numpy().reshape(rows.stop - rows.start, -1)

        return Layers(names, _gather(read, len(names), row, column), str(field.attrs.get("units", "")))


def _axis(dataset: Any, names: tuple[str, ...]) -> Any:
    for name, variable in dataset.variables.items():
        marks = (name, variable.attrs.get("standard_name"), variable.attrs.get("units"))
        is_bounds = any(other.attrs.get("bounds") == name for other in dataset.variables.values())
        if variable.ndim and not is_bounds and any(str(mark).lower() in names for mark in marks):
            return dataset[name]
    return None


def _field(dataset: Any, axes: dict[str, Any], variable: str | None, name: str) -> Any:
    pairs = [(axes[x], axes[y]) for x, y in (("lon", "lat"), ("x", "y")) if not (axes[x] is None or axes[y] is None)]
    if not pairs:
        raise InputError(f"{name}: has no coordinates that are named longitude and latitude, or x and y.")
    plane = {*pairs[0][0].dims, *pairs[0][1].dims}
    coordinates = {axis.name for pair in pairs for axis in pair}
    coordinates |= {other.attrs.get("bounds") for other in dataset.variables.values()}
    fields = [
        key
        for key, field in dataset.data_vars.items()
        if key not in coordinates and plane <= set(field.dims) and field.dtype.kind in "fiu"
    ]
    if variable is None and len(fields) != 1:
        raise InputError(f"{name}: say which 'variable' to read. {suggestion('', fields)}")
    if variable is not None and variable not in fields:
        raise InputError(f"{name}: has no variable '{variable}' on its grid. {suggestion(variable, fields)}")
    return dataset[variable or fields[0]]


def _netcdf_cells(
    dataset: Any, field: Any, axes: dict[str, Any], lon: Floats, lat: Floats, reach_km: float | None, name: str
) -> tuple[tuple[str, ...], Ints, Ints]:
    """The field's dimensions in space, and each place's position along them."""
    import pyproj

    east, north = axes["lon"], axes["lat"]
    has_degrees = east is not None and north is not None
    if has_degrees and east.ndim == north.ndim == 1 and east.dims != north.dims:
        if np.abs(north).max() > 90:
            raise InputError(f"{name}: {north.name} is not a latitude in degrees. Are the axes swapped?")
        column = cells_along(east.to_numpy().astype(float), lon, name, is_longitude=True)
        return north.dims + east.dims, cells_along(north.to_numpy().astype(float), lat, name), column
    if field.attrs.get("grid_mapping") in dataset.variables and axes["x"] is not None and axes["y"] is not None:
        crs = pyproj.CRS.from_cf(dataset[field.attrs["grid_mapping"]].attrs)
        x, y = _projected(crs, lon, lat)
        scale = 1000.0 if axes["x"].attrs.get("units") == "km" else 1.0
        column = cells_along(axes["x"].to_numpy() * scale, x, name, is_longitude=crs.is_geographic)
        return axes["y"].dims + axes["x"].dims, cells_along(axes["y"].to_numpy() * scale, y, name), column
    if not has_degrees or east.dims != north.dims or east.ndim > 2:
        raise InputError(f"{name}: {field.name} has neither longitudes and latitudes nor a grid_mapping. Add one.")
    point = nearest_points(east.to_numpy().ravel(), north.to_numpy().ravel(), lon, lat, reach_km, name)
    row, column = np.divmod(point, east.shape[1] if east.ndim == 2 else 1)
    return east.dims, row, column  # OUTSIDE stays OUTSIDE in the row


def _layer_rank(field: Any, dim: str) -> tuple[int, bool]:
    return field.sizes[dim], field[dim].dtype.kind in "OSU"


def _layer_names(field: Any, dim: str, stem: str) -> list[str]:
    import netCDF4

    labels, units = field[dim].to_numpy(), str(field[dim].attrs.get("units", ""))
    if labels.dtype.kind in "OSU":
        return [label.decode() if isinstance(label, bytes) else str(label) for label in labels]
    if len(labels) == 1:
        return [stem]
    if " since " in units:
        moments = np.asarray(netCDF4.num2date(labels, units, field[dim].attrs.get("calendar", "standard")))
        days = [moment.strftime("%Y-%m-%d") for moment in moments]
        return days if len(set(days)) == len(days) else [moment.strftime("%Y-%m-%dT%H:%M") for moment in moments]
    return [f"{label:.15g}" for label in (labels if dim in field.coords else labels + 1)]
