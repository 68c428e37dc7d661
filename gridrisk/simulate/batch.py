"""The one batch runner: independent tasks that share one large object."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

import loky

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

_WORTH_WORKERS_SECONDS = 6.0
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_received: list[Any] = []


def run_tasks(
    work: Callable[[Shared, Task], Result], shared: Shared, tasks: Sequence[Task], workers: int | None = None
) -> Iterator[tuple[Task, Result]]:
    """Yield each task with `work(shared, task)`, in any order. A worker gets `shared` once.

    With `workers` unset, a long run uses every core and a short one stays in this process.
    """
    waiting = list(reversed(tasks))
    while waiting and workers in (None, 1):
        started, task = time.perf_counter(), waiting.pop()
        yield task, work(shared, task)
        if workers is None and (time.perf_counter() - started) * len(waiting) > _WORTH_WORKERS_SECONDS:
            workers = loky.cpu_count()
    if waiting and workers:
        yield from _on_local_cores(work, shared, waiting, min(workers, len(waiting)))


def _on_local_cores(
    work: Callable[[Shared, Task], Result], shared: Shared, waiting: list[Task], workers: int
) -> Iterator[tuple[Task, Result]]:
    pool = loky.ProcessPoolExecutor(workers, initializer=_receive, initargs=(shared,), env=_ONE_THREAD)
    running: dict[Future[Result], Task] = {}
    try:
        while waiting or running:
            while waiting and len(running) < 2 * workers:
                task = waiting.pop()
                running[pool.submit(_perform, work, task)] = task
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        pool.shutdown(kill_workers=bool(running))


def _receive(shared: Any) -> None:
    _received.append(shared)


def _perform(work: Callable[[Any, Task], Result], task: Task) -> Result:
    return work(_received[0], task)
