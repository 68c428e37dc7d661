"""Tasks with a file each. That is all it takes to resume them, or to share them among shards."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic

from gridrisk.batch.runner import Runner, Shard
from gridrisk.batch.task_function import Result, Task, TaskFunction
from gridrisk.core.errors import InputError, some_of
from gridrisk.core.notes import log
from gridrisk.core.stages import in_stage, stage

Progress = Callable[[int, int], None]
"""Called with the work done and the whole work."""


@dataclass(frozen=True)
class ResumableTasks(Generic[Task, Result]):
    function: TaskFunction[Any, Task, Result]
    tasks: Sequence[Task]
    """In the same order on every machine."""
    path: Callable[[Task], Path]
    save: Callable[[Task, Result], None]
    """Writes a task's file atomically, with the stamp in it."""
    stamp: str
    """What the results depend on."""
    read_stamp: Callable[[Path], str | None]
    """None for a file that is absent or damaged."""
    size: Callable[[Task], int] = lambda _: 1
    """How much a task counts in the progress."""

    def complete(self, runner: Runner, shard: Shard | None = None, progress: Progress | None = None) -> None:
        """Do those tasks, of all or of one shard, that have no file yet."""
        tasks = shard.share(self.tasks) if shard else self.tasks
        missing = self._missing(tasks)
        if finished := len(tasks) - len(missing):
            log.info(f"{finished:,} of {len(tasks):,} chunks are finished already.")
        if missing:
            self._do(missing, sum(map(self.size, tasks)), runner, progress)

    def _do(self, missing: list[Task], total: int, runner: Runner, progress: Progress | None) -> None:
        with stage("Simulating") as simulating, closing(runner(self.function, missing)) as results:
            simulating.done, simulating.total = total - sum(map(self.size, missing)), total
            for task, result in results:
                self.save(task, result)
                simulating.done += self.size(task)
                if progress:
                    progress(simulating.done, total)

    def _missing(self, tasks: Sequence[Task]) -> list[Task]:
        stamps = [self.read_stamp(self.path(task)) for task in in_stage("Checking the finished chunks", tasks)]
        if foreign := [self.path(t) for t, stamp in zip(tasks, stamps, strict=True) if stamp not in (None, self.stamp)]:
            raise InputError(
                f"{some_of(foreign, 3)}: written for other inputs, or by another version of gridrisk. "
                "Delete these files, or pass --overwrite."
            )
        missing = [task for task, stamp in zip(tasks, stamps, strict=True) if stamp is None]
        if damaged := [path for path in map(self.path, missing) if path.exists()]:
            log.warning(f"{some_of(damaged, 3)}: damaged, and so done again.")
        return missing

    def gather_shards(self, folder: Path, count: int, runner: Runner) -> None:
        """Refuse to go on unless all `count` shards have finished. What was damaged since is done again here."""
        shards = [Shard(number, count) for number in range(1, min(count, len(self.tasks)) + 1)]
        if unfinished := [str(s.number) for s in shards if not all(self.path(t).exists() for t in s.share(self.tasks))]:
            raise InputError(
                f"{folder}: of {count} shards, these are missing or unfinished: {','.join(unfinished)}. "
                f"Run each with --shard I/{count}, and merge again."
            )
        if missing := self._missing(self.tasks):
            self._do(missing, sum(map(self.size, self.tasks)), runner, None)
