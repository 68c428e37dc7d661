"""Results go to standard output; progress, warnings and errors to standard error."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def show_log() -> None:
    log = logging.getLogger("gridrisk")
    log.handlers, log.propagate = [_StandardError()], False
    log.setLevel(logging.INFO)


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. In a log, a plain line for each tenth of the work."""
    if not sys.stderr.isatty():

        def line(done: int, total: int) -> None:
            if 10 * done // total > 10 * (done - 1) // total:
                print(f"Simulated {done / total:.0%}", file=sys.stderr, flush=True)

        yield line
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Simulating", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """Aligned plain text, which survives a pipe and shows users' names as they are."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
