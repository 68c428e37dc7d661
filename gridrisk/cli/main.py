"""The `gridrisk` command. Exit status: 0 done, 2 bad input, 1 anything else."""

import atexit
import gc
import sys
from typing import Annotated

import typer

import gridrisk
from gridrisk.cli import (
    data,
    explain,
    fit_fragility,
    fit_storm,
    forecast,
    hazard,
    hindcast,
    inspect,
    intensities,
    operational,
    reliability,
    renewal,
    variants,
    vulnerability,
)
from gridrisk.cli.progress import showing_stages
from gridrisk.cli.stopping import stoppable
from gridrisk.cli.streams import safe_streams
from gridrisk.cli.terminal import show_log, use_one_thread
from gridrisk.core.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for module in (
    hazard,
    inspect,
    explain,
    variants,
    hindcast,
    forecast,
    intensities,
    reliability,
    operational,
    vulnerability,
    renewal,
):
    app.add_typer(module.commands)
fit = typer.Typer(help="Fit a model to your own observations.", no_args_is_help=True)
for module in (fit_storm, fit_fragility):
    fit.add_typer(module.commands)
app.add_typer(fit, name="fit")
app.add_typer(data.commands, name="data")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gridrisk {gridrisk.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Monte Carlo simulation of earthquake and winter-storm risk to power grids."""


def main(arguments: list[str] | None = None) -> None:
    use_one_thread()
    _collect_garbage_seldom()
    show_log()
    with safe_streams() as status, showing_stages(status):
        _run(arguments)


def _collect_garbage_seldom() -> None:
    """The libraries make a million objects that stay. Searching those over and over slows a short command."""
    gc.set_threshold(700_000)
    atexit.register(gc.freeze)


def _run(arguments: list[str] | None) -> None:
    try:
        with stoppable():
            app(arguments, prog_name="gridrisk")
    except InputError as error:
        print(*(f"error: {problem}" for problem in error.problems), sep="\n", file=sys.stderr)
        sys.exit(2)
    except MemoryError as error:
        detail = f" ({error})" if str(error) else ""
        print(f"error: out of memory{detail}. Use fewer workers, a smaller study or a larger machine.", file=sys.stderr)
        sys.exit(1)
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
