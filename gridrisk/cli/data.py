"""Commands for the published data sets."""

import typer

import gridrisk

commands = typer.Typer(help="The published data sets that 'data:' paths name.", no_args_is_help=True)


@commands.command()
def fetch() -> None:
    """Download the published data sets, and print their credits."""
    from gridrisk.files.published import credits

    folder = gridrisk.fetch_data()
    print(*credits(), f"\nThe files are in {folder}", sep="\n")
