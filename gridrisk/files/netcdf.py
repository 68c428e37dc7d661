"""NetCDF files under any name.

On Windows, the NetCDF library cannot open a path with letters such as ü. So Python opens every file whose path is
not ASCII, and the library works on its bytes.
"""

import mmap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridrisk.files.atomic import replacing

if TYPE_CHECKING:
    import xarray as xr

_IN_MEMORY = "in-memory.nc"
_MAPPED_FROM_BYTES = 2**24
_READ_AHEAD_BYTES = 2**16  # the library reads past the end of a small file of the classic format


def open_netcdf(path: Path) -> Any:
    """A `netCDF4.Dataset`, to read from."""
    import netCDF4

    return netCDF4.Dataset(path) if _is_plain(path) else netCDF4.Dataset(_IN_MEMORY, memory=_content(path))


def load_netcdf(path: Path) -> "xr.Dataset":
    import xarray as xr

    with open_netcdf(path) as file:
        dataset = xr.open_dataset(xr.backends.NetCDF4DataStore(file)).load()
    dataset.set_close(None)
    return dataset


def write_netcdf(path: Path, dataset: "xr.Dataset") -> None:
    import netCDF4
    import xarray as xr

    with replacing(path) as draft:
        file = netCDF4.Dataset(draft, "w") if _is_plain(draft) else netCDF4.Dataset(_IN_MEMORY, "w", memory=0)
        try:
            dataset.dump_to_store(xr.backends.NetCDF4DataStore(file))
        finally:
            in_memory = file.close()
        if in_memory is not None:
            draft.write_bytes(in_memory)


def _is_plain(path: Path) -> bool:
    return str(path.absolute()).isascii()


def _content(path: Path) -> Any:
    if path.stat().st_size < _MAPPED_FROM_BYTES:
        return path.read_bytes() + bytes(_READ_AHEAD_BYTES)
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
