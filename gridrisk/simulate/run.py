"""Running a study into its result folder."""

import shutil
from collections.abc import Callable
from pathlib import Path

from gridrisk.core.errors import InputError
from gridrisk.core.jit import compiling_alone
from gridrisk.files.text import read_json
from gridrisk.hazards.models import MEASURES
from gridrisk.simulate.batch import run_tasks
from gridrisk.simulate.chunk_files import CHUNKS, chunk_path, write_chunk
from gridrisk.simulate.chunks import Chunk, plan_chunks, simulate_chunk
from gridrisk.simulate.merge import MERGED_FILES, merge_chunks
from gridrisk.simulate.model import build_model
from gridrisk.simulate.store import ResultFolder
from gridrisk.simulate.study import Study

Progress = Callable[[int, int], None]
"""Called with the work done and the whole work, in chunks."""

_KEPT_GRID = "network.json"
_MAY_DIFFER = {"name": True, "years": True, "hazards": {name: {"years"} for name in MEASURES}}


def simulate(
    study: Study,
    out: Path,
    *,
    workers: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    keep_grid: bool = False,
) -> None:
    """Chunks that the folder already holds are kept. `keep_grid` copies the grid file into the folder."""
    if workers is not None and workers < 1:
        raise InputError(f"workers: must be at least 1, not {workers}.")
    model = build_model(study)
    outputs = [CHUNKS, *MERGED_FILES, "report.html", *([_KEPT_GRID] if keep_grid else [])]
    folder = ResultFolder.claim(out, "hazard", study, outputs, overwrite=overwrite, may_differ=_MAY_DIFFER)
    _refuse_to_shorten(out, study)
    resolved = study.model_dump(mode="json")
    if keep_grid:
        resolved["grid"]["file"] = Path(shutil.copyfile(study.grid.file, out / _KEPT_GRID)).name
    folder.remove(["summary.json"])
    folder.write_study(resolved)
    chunks = plan_chunks(model)
    missing = [chunk for chunk in chunks if not chunk_path(out, chunk).exists()]
    with compiling_alone():
        for hazard in model.perils:
            simulate_chunk(model, Chunk(hazard, 1, 1))
    results = run_tasks(simulate_chunk, model, missing, workers)
    for done, (_, result) in enumerate(results, start=len(chunks) - len(missing) + 1):
        write_chunk(out, result)
        if progress:
            progress(done, len(chunks))
    merge_chunks(folder, study.name, model, chunks)


def _refuse_to_shorten(out: Path, study: Study) -> None:
    finished = read_json(out / "summary.json")["hazards"] if (out / "summary.json").exists() else {}
    for hazard, years in study.years_by_hazard().items():
        if hazard in finished and years < finished[hazard]["years"]:
            raise InputError(
                f"{out} holds a longer run of this study ({finished[hazard]['years']:,} {hazard} years). "
                "Choose another folder, or pass --overwrite."
            )
