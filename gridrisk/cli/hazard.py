"""Commands that run a hazard study."""

from pathlib import Path
from typing import Annotated, Any

import typer

import gridrisk
from gridrisk.cli.options import Assignments, Folder, OneShard, Out, Overwrite, Scheduler, StudyFile, Workers, overrides
from gridrisk.cli.terminal import print_shard_finished, print_table, progress_bar, resumable
from gridrisk.cli.variants import print_comparison
from gridrisk.core.wording import figure, with_interval

commands = typer.Typer()


@commands.command()
def demo(
    out: Out = Path("gridrisk-demo"),
    changes: Assignments = None,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Run the built-in study. It needs no input."""
    with resumable(), progress_bar() as progress:
        results = gridrisk.demo(
            out, overrides=overrides(changes), workers=workers, overwrite=overwrite, progress=progress
        )
    print_summary(results)


@commands.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the files.")]) -> None:
    """Make an editable copy of the built-in study."""
    study = gridrisk.init(folder)
    print(f"Wrote {study}. Run it with:\n  gridrisk run {study} --out {folder / 'results'}")


@commands.command()
def run(
    study: StudyFile,
    out: Out,
    changes: Assignments = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    shard: OneShard = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a study. The same command resumes it, and more years extend it."""
    with resumable(), progress_bar() as progress:
        results = gridrisk.run(
            study,
            out,
            overrides=overrides(changes),
            workers=workers,
            client=scheduler,
            shard=shard,
            overwrite=overwrite,
            progress=progress,
        )
    if results is None:
        print_shard_finished(shard, out)
    else:
        print_summary(results)


@commands.command()
def merge(folder: Folder) -> None:
    """Join the finished shards of a run."""
    with resumable():
        results = gridrisk.merge(folder)
    (print_summary if results.manifest["kind"] == "hazard" else print_comparison)(results)


@commands.command()
def report(folder: Folder) -> None:
    """Write the report of a finished run again."""
    print(f"Report: {gridrisk.write_report(folder)}")


def print_summary(results: Any) -> None:
    from gridrisk.report.terms import metric_title

    print(results.summary["name"])
    for name, hazard in results.summary["hazards"].items():
        if "events" not in hazard:
            continue
        periods = [int(years) for years in hazard["metrics"]["load_lost_mw"]["return_periods"]]
        if hazard["is_scenario"]:
            counts = "{events:,} samples of one event, {damaging_events:,} damaging"
            rows = [["", "Probability (95 %)", *(f"{100 / years:g} % chance" for years in periods)]]
        else:
            counts = "{years:,} years, {events:,} events, {damaging_events:,} damaging"
            rows = [["", "Times a year (95 %)", *(f"{years:,}-year" for years in periods)]]
        print(f"\n{name.capitalize()}: {counts.format(**hazard)}")
        for metric, headline in hazard["metrics"].items():
            if headline["events"] or metric == "load_lost_mw":
                levels = [figure(level["value"]) for level in headline["return_periods"].values()]
                rows.append([metric_title(metric), with_interval(headline["annual_frequency"]), *levels])
        print_table(rows)
    print(f"\nReport: {results.folder / 'report.html'}")
