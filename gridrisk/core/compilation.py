"""Loading kernels from a cache that many processes share, and saying so when they must be compiled."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from filelock import FileLock
from numba.core import event

from gridrisk.core.jit import cache_root
from gridrisk.core.notes import log

Result = TypeVar("Result")


def load_kernels(call: Callable[[], Result]) -> Result:
    """Make a call that may be repeated. It takes the cache's lock only to compile, so warm processes never queue."""
    try:
        with event.install_listener("numba:compile", _StopAtCompilation()):
            return call()
    except _NotInCache:
        with compiling_alone():
            return call()


class _NotInCache(BaseException):
    """Not an Exception, which numba would take for a fault in the kernel."""


class _StopAtCompilation(event.Listener):
    def __init__(self) -> None:
        self.thread = threading.get_ident()

    def on_start(self, _: event.Event) -> None:
        if threading.get_ident() == self.thread:
            raise _NotInCache

    def on_end(self, _: event.Event) -> None:
        """Only the start matters."""


class _Announcer(event.Listener):
    def __init__(self) -> None:
        self.announced = False

    def on_start(self, _: event.Event) -> None:
        if not self.announced:
            log.info("Compiling the kernels that this command needs. That takes up to a minute, once.")
        self.announced = True

    def on_end(self, _: event.Event) -> None:
        """The end of one function's compilation is no news."""


_announcer = _Announcer()


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say so, once, if anything inside has to be compiled."""
    with event.install_listener("numba:compile", _announcer):
        yield


@contextmanager
def compiling_alone() -> Iterator[None]:
    """Keep other processes from compiling into the same cache meanwhile."""
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(cache_root() / "compile.lock", timeout=300))
        except OSError as error:
            log.info(f"Compiling without a lock on the kernel cache: {error}")
        yield
