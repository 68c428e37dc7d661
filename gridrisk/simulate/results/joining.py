"""The merge's one pass over the chunks. It copies their rows and adds up their summaries, and decodes next to none."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from gridrisk.batch.threads import in_threads
from gridrisk.core.stages import in_stage
from gridrisk.files.parquet_pieces import Joiner, Survey, joining
from gridrisk.simulate.chunk_files import Stamped, chunk_path, open_stamped, table_in
from gridrisk.simulate.chunks import Chunk
from gridrisk.simulate.gathering.summary import RunningSummary, Summary
from gridrisk.simulate.gathering.tasks import BUS_ROWS, BUS_SURVEY, EVENTS_SURVEY, SUMMARY
from gridrisk.simulate.losses.convergence import early_sums, followed_among, lengths_followed
from gridrisk.simulate.losses.sums import Sums
from gridrisk.simulate.results.event_table import BUS_LOSSES, EVENTS
from gridrisk.simulate.schedule import Schedule


class Joined(NamedTuple):
    """Of one hazard."""

    summary: Summary
    early: dict[str, list[Sums]]
    """For the metrics whose convergence is followed. See `HazardDigest.early`."""


def join_chunks(folder: Path, schedules: dict[str, Schedule], cores: int) -> dict[str, Joined]:
    """Write the two tables."""
    joined = {}
    with joining(folder / EVENTS) as events, joining(folder / BUS_LOSSES) as bus_losses:
        for hazard, schedule in schedules.items():
            chunks = list(schedule.chunks())
            files = in_threads(lambda chunk: (chunk, open_stamped(chunk_path(folder, chunk))), chunks, cores)
            counted = in_stage(f"Merging the {hazard} chunks", files, len(chunks))
            joined[hazard] = _join(counted, schedule.years, events, bus_losses)
    return joined


def _join(files: Iterable[tuple[Chunk, Stamped]], years: int, events: Joiner, bus_losses: Joiner) -> Joined:
    running, lengths = RunningSummary(), lengths_followed(years)
    early: dict[str, list[Sums]] = {}
    for chunk, file in files:
        events.add(file.content, Survey.from_bytes(file.attachments[EVENTS_SURVEY]))
        bus_losses.add(file.attachments[BUS_ROWS], Survey.from_bytes(file.attachments[BUS_SURVEY]))
        summary = Summary.from_bytes(file.attachments[SUMMARY])
        if ending_here := [length for length in lengths if chunk.first_year <= length <= chunk.last_year]:
            metrics = followed_among(summary.by_metric)
            weight, year, *losses = (own.to_numpy() for own in table_in(file.content, ["weight", "year", *metrics]))
            for metric, loss in zip(metrics, losses, strict=True):
                parts = (early_sums(loss, weight, year, chunk.first_year, length) for length in ending_here)
                early.setdefault(metric, []).extend(Sums.joined([*running.sums(metric), own]) for own in parts)
        running.add(summary)
    return Joined(running.whole(), early)
