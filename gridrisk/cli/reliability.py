"""The command for reliability in planning."""

import typer

import gridrisk
from gridrisk.cli.options import Assignments, Out, Overwrite, StudyFile, Workers, overrides
from gridrisk.cli.terminal import print_table, progress_bar

commands = typer.Typer()


@commands.command()
def reliability(
    study: StudyFile, out: Out, changes: Assignments = None, workers: Workers = None, overwrite: Overwrite = False
) -> None:
    """Find the long-run reliability of a grid, and compare investments."""
    from gridrisk.report.reliability import answer, index_table

    with progress_bar() as progress:
        results = gridrisk.reliability(
            study, out, overrides=overrides(changes), workers=workers, overwrite=overwrite, progress=progress
        )
    table = index_table(results)
    print(results.summary["name"], answer(results.summary), sep="\n", end="\n\n")
    print_table([table.header, *table.rows])
    print(f"{table.caption}\n\nReport: {results.folder / 'report.html'}")
