"""Running chunks, in this process or on the local cores."""

import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

import loky

from gridrisk.core.jit import compiling_alone
from gridrisk.simulate.chunks import Chunk, ChunkResult, simulate_chunk
from gridrisk.simulate.model import Model

_WORTH_WORKERS_SECONDS = 6.0
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_worker_model: list[Model] = []


def run_chunks(model: Model, chunks: list[Chunk], workers: int | None) -> Iterator[ChunkResult]:
    """Results, in any order. With `workers` unset, a long run uses every core and a short one stays here."""
    with compiling_alone():
        for hazard in model.perils:
            simulate_chunk(model, Chunk(hazard, 1, 1))
    waiting = chunks[::-1]
    while waiting and workers in (None, 1):
        started = time.perf_counter()
        yield simulate_chunk(model, waiting.pop())
        if workers is None and (time.perf_counter() - started) * len(waiting) > _WORTH_WORKERS_SECONDS:
            workers = loky.cpu_count()
    if waiting and workers:
        yield from _on_local_cores(model, waiting, min(workers, len(waiting)))


def _on_local_cores(model: Model, waiting: list[Chunk], workers: int) -> Iterator[ChunkResult]:
    pool = loky.ProcessPoolExecutor(workers, initializer=_receive, initargs=(model,), env=_ONE_THREAD)
    running: set[Future[ChunkResult]] = set()
    try:
        while waiting or running:
            while waiting and len(running) < 2 * workers:
                running.add(pool.submit(_simulate, waiting.pop()))
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in finished)
    finally:
        pool.shutdown(kill_workers=bool(running))


def _receive(model: Model) -> None:
    _worker_model.append(model)


def _simulate(chunk: Chunk) -> ChunkResult:
    return simulate_chunk(_worker_model[0], chunk)
