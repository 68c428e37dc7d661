"""The `cluster` block of a study: which jobs to ask of SLURM or PBS. It changes no result."""

import re
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from gridrisk.core.settings import Count, Positive, Settings

_WALLTIME = re.compile(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)")


class ClusterSettings(Settings):
    """Workers are started as batch jobs through dask-jobqueue, and are cancelled when the run ends."""

    scheduler: Literal["slurm", "pbs"]
    """The batch system."""
    jobs: Count = 1
    """The most jobs to hold at once. A job that ends early is replaced."""
    cores_per_job: Count = 1
    """A job starts one worker on each of its cores."""
    memory_per_core_gb: Positive = 2.0
    """The memory to ask for. The default is our assumption: twice what a grid of 9,000 buses should need."""
    walltime: str = "01:00:00"
    """The time limit of a job, as hours:minutes:seconds or days-hours:minutes:seconds."""
    queue: str | None = None
    """The partition or queue. Without it, the site's default."""
    account: str | None = None
    """The account to charge."""
    interface: str | None = None
    """The network interface between the nodes, such as `ib0`. Without it, that of the default route."""
    directives: tuple[str, ...] = ()
    """Further options for the job's header, such as `--qos=long`."""
    setup: tuple[str, ...] = ()
    """Shell lines that a job runs before its workers, such as `module load python`."""

    @field_validator("walltime", mode="before")
    @classmethod
    def _in_hours(cls, walltime: Any) -> str:
        """A bare number is refused: SLURM would take it for minutes, and PBS for seconds."""
        if not (match := _WALLTIME.fullmatch(str(walltime))):
            raise ValueError(f"expected hours:minutes:seconds, such as 12:30:00, not '{walltime}'")
        days, hours, minutes, seconds = match.groups(default="0")
        return f"{24 * int(days) + int(hours):02d}:{minutes}:{seconds}"

    @model_validator(mode="after")
    def _has_time_to_work(self) -> Self:
        if self.walltime == "00:00:00":
            raise ValueError("walltime must be longer than 00:00:00")
        return self
