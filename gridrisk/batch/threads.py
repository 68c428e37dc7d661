"""Steps of the merge side by side. Kernels, NumPy and Arrow all release the interpreter's lock."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_NAME = "gridrisk-step"
_MOST_THREADS = 4  # the steps between the kernels are Python, so more would gain little


def in_threads(function: Callable[[Item], Result], items: Iterable[Item], cores: int) -> Iterator[Result]:
    """Like `map`, and in the same order. It works only a few items ahead, so that results do not pile up."""
    if (threads := min(cores, _MOST_THREADS)) == 1:
        yield from map(function, items)
        return
    pool, ahead = ThreadPoolExecutor(threads, _NAME), deque[Future[Result]]()
    try:
        for item in items:
            ahead.append(pool.submit(function, item))
            if len(ahead) > 2 * threads:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # an interrupt is not to wait for a long step


def steps_end_within(seconds: float) -> bool:
    """Whether the steps end that an interrupt has left running."""
    deadline = time.monotonic() + seconds
    threads = [thread for thread in threading.enumerate() if thread.name.startswith(_NAME)]
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
    return not any(thread.is_alive() for thread in threads)
