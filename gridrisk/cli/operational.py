"""The command for operational risk."""

import typer

import gridrisk
from gridrisk.cli.options import Assignments, Out, Overwrite, StudyFile, Workers, overrides
from gridrisk.cli.terminal import print_table, progress_bar

commands = typer.Typer()


@commands.command()
def operational(
    study: StudyFile, out: Out, changes: Assignments = None, workers: Workers = None, overwrite: Overwrite = False
) -> None:
    """Find the risk of the coming hours, from a known state of the grid."""
    from gridrisk.report.operational import risk_table

    with progress_bar() as progress:
        results = gridrisk.operational(
            study, out, overrides=overrides(changes), workers=workers, overwrite=overwrite, progress=progress
        )
    table = risk_table(results)
    print(results.summary["name"], end="\n\n")
    print_table([table.header, *table.rows])
    print(f"{table.caption}\n\nReport: {results.folder / 'report.html'}")
