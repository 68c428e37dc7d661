"""The results of a finished run."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd
import xarray as xr

from gridrisk.batch.checksums import damaged, recorded_checksums, require_whole
from gridrisk.batch.folder import ResultFolder
from gridrisk.core.errors import InputError, Problems, suggestion
from gridrisk.files.export import read_exported, write_workbook
from gridrisk.files.netcdf import load_netcdf
from gridrisk.files.text import read_json
from gridrisk.simulate.losses.metrics import METRICS

if TYPE_CHECKING:
    import geopandas

    from gridrisk.simulate.losses.curves import MetricCurves

Content = TypeVar("Content")

# Names that look like numbers, such as 007, must stay as they were written.
_NAME_COLUMNS = (
    "line",
    "element",
    "removal",
    "against",
    "material",
    "name",
    "region",
    "group",
    "variant",
    "measure",
    "alternative",
    "state",
    "station",
    "station_a",
    "station_b",
)


class FinishedStudy:
    """The result folder of any kind of study. Each member is read when it is first used."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).resolve()
        self.manifest = ResultFolder(self.folder).manifest()
        if not (self.folder / "summary.json").exists():
            raise InputError(f"{self.folder}: the run has not finished. Repeat its command to resume it.")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.folder)!r})"

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The headline figures, warnings and assumptions."""
        return self._read("summary.json", read_json)

    def table(self, name: str) -> pd.DataFrame:
        """One of the folder's CSV files, named without its suffix."""
        if name not in self.table_names() and f"{name}.csv" not in recorded_checksums(self.folder):
            raise InputError(f"{self.folder}: this study has no table '{name}'. {suggestion(name, self.table_names())}")
        return self._read(f"{name}.csv", lambda path: read_exported(path, _NAME_COLUMNS))

    def table_names(self) -> list[str]:
        """The names that `table` takes."""
        files = [self.folder / name for name in self.manifest["outputs"]]
        return [file.stem for file in files if file.suffix == ".csv" and file.is_file()]

    def to_excel(self, path: str | Path) -> Path:
        """Write all the folder's CSV tables as one xlsx workbook, with a sheet for each."""
        if not Path(path).parent.is_dir():
            raise InputError(f"{path}: there is no folder {Path(path).parent}.")
        write_workbook(Path(path), {name: self.table(name) for name in self.table_names()})
        return Path(path)

    def _file(self, name: str) -> Path:
        if not (path := self.folder / name).is_file() and name not in recorded_checksums(self.folder):
            raise InputError(f"{self.folder}: these results, of the kind '{self.manifest['kind']}', hold no {name}.")
        require_whole(path)
        return path

    def _read(self, name: str, read: Callable[[Path], Content]) -> Content:
        path = self._file(name)
        try:
            return read(path)
        except (InputError, PermissionError):
            raise
        except (OSError, RuntimeError, ValueError) as error:
            raise damaged(path, " ".join(str(error).split()).rstrip(".")) from None


def require_whole_results(results: FinishedStudy) -> None:
    """Name every result file that is damaged. One that was deleted is missed only when it is needed."""
    problems = Problems()
    for name in results.manifest["outputs"]:
        if name != "report.html" and (results.folder / name).is_file():
            with problems.gathering():
                require_whole(results.folder / name)
    problems.raise_any()


class Results(FinishedStudy):
    """The results of a hazard study. `summary`, `table` and `to_excel` also serve the folder of any other kind."""

    @cached_property
    def curves(self) -> pd.DataFrame:
        """How often a year an event has `metric >= threshold`, with a 95 % interval."""
        return self._read("curves.csv", pd.read_csv)

    @cached_property
    def events(self) -> pd.DataFrame:
        """One row for each damaging event."""
        return self._read("events.parquet", pd.read_parquet)

    @cached_property
    def dataset(self) -> xr.Dataset:
        """Curves, annual exceedance and per-asset frequencies, with units."""
        return self._read("results.nc", load_netcdf)

    @cached_property
    def assets(self) -> "geopandas.GeoDataFrame":
        """Per-asset frequencies with their geometry."""
        import geopandas

        return self._read("assets.gpkg", lambda path: geopandas.read_file(path, layer="assets"))

    @cached_property
    def regions(self) -> pd.DataFrame:
        """By hazard, region and metric: the frequency, the expected annual loss and the largest loss."""
        return self.table("regions")

    @cached_property
    def drivers(self) -> pd.DataFrame:
        """The tail's annual loss by source, magnitude, distance, asset class and cause."""
        return self.table("drivers")

    @cached_property
    def asset_ranking(self) -> pd.DataFrame:
        """By hazard, the annual loss that would be avoided if an asset never failed."""
        return self.table("asset_ranking").fillna({"name": ""})

    @cached_property
    def convergence(self) -> pd.DataFrame:
        """The expected annual loss that a run of only the first so many years would have found."""
        return self.table("convergence")

    @cached_property
    def exhibits(self) -> dict[str, Any]:
        """What the report draws of the model. Its layout is internal."""
        return self._read("exhibits.json", read_json)

    @cached_property
    def bus_losses(self) -> pd.DataFrame:
        """One row for each event and bus with a loss."""
        return self._read("bus_losses.parquet", pd.read_parquet)

    def local(self, metric: str, *, region: str | None = None, bus: str | None = None) -> "MetricCurves":
        """One metric at one region or bus: its curves as `table` and `dataset`, and its `headlines` by hazard."""
        import pyarrow.parquet as pq

        from gridrisk.simulate.losses.curves import ALL_HAZARDS, metric_curves
        from gridrisk.simulate.losses.digest import HazardDigest
        from gridrisk.simulate.results.event_table import BUS_LOSSES, read_local_losses

        if (region is None) == (bus is None):
            raise InputError("Give either a region or a bus.")
        column, place = ("region", region) if bus is None else ("bus", bus)
        places = set(self.regions.region if bus is None else self.assets.query("asset_class == 'bus'").asset)
        metrics = [name for name in METRICS if name in pq.read_schema(self._file(BUS_LOSSES)).names]
        for what, name, known in ((column, place, sorted(places)), ("local metric", metric, metrics)):
            if name not in known:
                raise InputError(f"The results have no {what} '{name}'. {suggestion(name, known)}")
        hazards = {name: own for name, own in self.summary["hazards"].items() if name != ALL_HAZARDS}
        losses = (read_local_losses(self.folder, metric, *own, column, str(place)) for own in hazards.items())
        return metric_curves(metric, dict(zip(hazards, map(HazardDigest.of, losses), strict=True)))
