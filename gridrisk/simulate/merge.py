"""From finished chunks to the files of a result folder."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xarray as xr

from gridrisk.files.atomic import replacing
from gridrisk.simulate.annual import Losses
from gridrisk.simulate.asset_files import asset_dataset, write_geopackage
from gridrisk.simulate.chunk_files import read_chunk
from gridrisk.simulate.chunks import Chunk
from gridrisk.simulate.curves import ALL_HAZARDS, metric_curves
from gridrisk.simulate.metrics import METRICS
from gridrisk.simulate.model import Model
from gridrisk.simulate.store import FORMAT_VERSION, ResultFolder

MERGED_FILES = ["events.parquet", "curves.csv", "results.nc", "assets.gpkg", "summary.json"]


@dataclasses.dataclass
class _HazardTotals:
    events: int = 0
    damaging_events: int = 0
    tallies: dict[str, Any] = dataclasses.field(default_factory=dict)


def merge_chunks(folder: ResultFolder, name: str, model: Model, chunks: list[Chunk]) -> None:
    """summary.json is written last, and so marks a finished run."""
    years = {hazard: peril.years for hazard, peril in model.perils.items()}
    events_path = folder.path / "events.parquet"
    totals = _join_events(folder.path, chunks, events_path)
    metrics = [metric for metric in METRICS if metric in pq.read_schema(events_path).names]
    curves = {metric: metric_curves(metric, _losses(events_path, metric, years)) for metric in metrics}
    with replacing(folder.path / "curves.csv") as draft:
        pd.concat(curve.table for curve in curves.values()).to_csv(draft, index=False, float_format="%.12g")
    by_asset = asset_dataset(model.assets, {h: total.tallies for h, total in totals.items()}, years)
    dataset = xr.merge([*(curve.dataset for curve in curves.values()), by_asset], compat="equals", join="exact")
    with replacing(folder.path / "results.nc") as draft:
        dataset.drop_attrs(deep=False).assign_attrs(title=name, format_version=FORMAT_VERSION).to_netcdf(draft)
    with replacing(folder.path / "assets.gpkg") as draft:
        write_geopackage(draft, model.assets, by_asset)
    hazards: dict[str, dict[str, Any]] = {
        hazard: {"years": years[hazard], "events": total.events, "damaging_events": total.damaging_events}
        for hazard, total in totals.items()
    }
    hazards[ALL_HAZARDS] = {"years": min(years.values())}
    for hazard, headline in hazards.items():
        headline["metrics"] = {metric: curve.headlines[hazard] for metric, curve in curves.items()}
    summary = {"format_version": FORMAT_VERSION, "name": name, "hazards": hazards}
    folder.write_json("summary.json", summary | dataclasses.asdict(model.notes))


def _join_events(folder: Path, chunks: list[Chunk], path: Path) -> dict[str, _HazardTotals]:
    """Stream the chunks into one table. A column that only one hazard has is null for the other."""
    first_chunks = {chunk.hazard: chunk for chunk in reversed(chunks)}
    schema = pa.unify_schemas([read_chunk(folder, first_chunks[h])[0].schema for h in sorted(first_chunks)])
    totals = {hazard: _HazardTotals() for hazard in sorted(first_chunks)}
    with replacing(path) as draft, pq.ParquetWriter(draft, schema) as writer:
        for chunk in sorted(chunks):
            table, tallies, events_drawn = read_chunk(folder, chunk)
            writer.write_table(pa.concat_tables([schema.empty_table(), table], promote_options="default"))
            total = totals[chunk.hazard]
            total.events += events_drawn
            total.damaging_events += len(table)
            total.tallies = {name: total.tallies.get(name, 0.0) + values for name, values in tallies.items()}
    return totals


def _losses(events_path: Path, metric: str, years: dict[str, int]) -> dict[str, Losses]:
    """Read one metric at a time, and only its losses, so that memory hardly grows with the catalogue."""
    pieces: dict[str, list[list[np.ndarray]]] = {hazard: [] for hazard in years}
    empty = [np.empty(0), np.empty(0), np.empty(0, dtype=np.int64)]
    with pq.ParquetFile(events_path) as file:
        for group in range(file.num_row_groups):
            table = file.read_row_group(group, ["hazard", metric, "weight", "year"], use_threads=False)
            if len(table):
                columns = [table[name].to_numpy() for name in (metric, "weight", "year")]
                pieces[table["hazard"][0].as_py()].append([column[columns[0] > 0] for column in columns])
    joined = {
        hazard: [np.concatenate(column) for column in zip(empty, *own, strict=True)] for hazard, own in pieces.items()
    }
    return {hazard: Losses(loss, weight, year, years[hazard]) for hazard, (loss, weight, year) in joined.items()}
