"""Names for the array types used throughout, and two ways to group their entries."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Texts = NDArray[np.str_]
Keys = NDArray[np.uint64]

# In a kernel, widens any integer to the one type that callees are compiled for, so that they compile once.
as_int: Callable[[Any], int] = cast(Any, np.int64)


def indices(values: Any) -> Ints:
    """Positions for a kernel. Unsigned, so that numba need not test each for wrap-around."""
    return np.ascontiguousarray(values, dtype=np.uint32)


def group_by(labels: Ints, groups: int) -> tuple[Ints, Ints]:
    """Return `start, order` such that `order[start[g]:start[g + 1]]` are the entries labelled g."""
    start = np.concatenate([[0], np.cumsum(np.bincount(labels, minlength=groups))])
    return indices(start), indices(np.argsort(labels, kind="stable"))


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of the given sizes, each member's group and its rank within that group."""
    counts = np.asarray(counts, dtype=np.int64)
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
