"""Counter-based random numbers.

A draw is a pure function of its key, and a key is derived step by step from the seed: hazard, year,
event, purpose, asset. No state is carried from draw to draw, so any event can be replayed alone and
two variants of a study share their random numbers. The mixer is SplitMix64 (Steele, Lea and Flood 2014).
"""

import hashlib
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridrisk.core.arrays import Floats, Ints, Keys
from gridrisk.core.jit import allocating_kernel, inlined_kernel, kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LARGEST_POISSON_MEAN = 500.0  # exp(-mean) must not underflow


def label(name: str) -> np.uint64:
    """The stable 64-bit number for a purpose or an asset id."""
    return np.uint64(int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest(), "little"))


def labels(names: Iterable[str]) -> Keys:
    return np.array([label(name) for name in names], dtype=np.uint64)


@kernel
def derive(key: Any, counter: Any) -> np.uint64:
    """The key of one branch of a stream."""
    bits = np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def uniform(key: Any, counter: Any) -> float:
    """A draw from the open interval (0, 1)."""
    return as_uniform(derive(key, counter))


@inlined_kernel
def as_uniform(bits: Any) -> float:
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined_kernel
def bits_up_to(draw: float) -> np.uint64:
    """No higher bits give a lower draw."""
    return np.uint64(np.int64(min(draw * 2.0**52, 2.0**52 - 1))) << np.uint64(12) | np.uint64(2**12 - 1)


@inlined_kernel
def exponential(key: Any, counter: Any) -> float:
    return -math.log1p(-uniform(key, counter))


@inlined_kernel
def normal(key: Any, counter: Any) -> float:
    pair = derive(key, counter)
    return math.sqrt(-2.0 * math.log(uniform(pair, 0))) * math.cos(2.0 * math.pi * uniform(pair, 1))


def derive_each(keys: Any, counters: Any) -> Keys:
    """`derive` for arrays, which are broadcast against each other."""
    return _for_each(_derive_each, keys, counters)


def uniform_each(keys: Any, counters: Any) -> Floats:
    """`uniform` for arrays, which are broadcast against each other."""
    return _for_each(_uniform_each, keys, counters)


def _for_each(draw: Callable[[Keys, Keys], NDArray[Any]], *parts: Any) -> NDArray[Any]:
    """A single value is passed as it is, since repeating it would cost more than the draws."""
    arrays = [np.asarray(part, dtype=np.uint64) for part in parts]
    shape = np.broadcast(*arrays).shape
    flat = (array if array.size == 1 or array.shape == shape else np.broadcast_to(array, shape) for array in arrays)
    return draw(*(np.require(array.ravel(), requirements="W") for array in flat)).reshape(shape)


def choose_each(keys: Keys, purpose: np.uint64, weights: Floats) -> Ints:
    """For each key, a position in `weights`, drawn in proportion to them."""
    cumulative, cells = np.cumsum(weights, dtype=float), 2 ** min(len(keys), 16 * len(weights)).bit_length()
    # Chen and Asau's guide table: a search starts at the first position that the draw's cell can lead to.
    guide = np.searchsorted(cumulative, np.arange(cells) / cells * cumulative[-1])
    return _choose_each(uniform_each(keys, purpose), cumulative, guide)


@allocating_kernel
def _choose_each(draws: Floats, cumulative: Floats, guide: Ints) -> Ints:
    chosen = np.empty(len(draws), dtype=np.int64)
    for row in range(len(draws)):
        position = guide[int(draws[row] * len(guide))]
        while cumulative[position] < draws[row] * cumulative[-1]:
            position += 1
        chosen[row] = position
    return chosen


def stream(seed: int, name: str) -> np.uint64:
    """The root key of one hazard, or of any other independent use of the seed."""
    return label(f"{seed}/{name}")


@allocating_kernel
def _derive_each(keys: Keys, counters: Keys) -> Keys:
    derived = np.empty(len(keys) if len(counters) == 1 else len(counters), dtype=np.uint64)
    for position in range(len(derived)):
        derived[position] = derive(_at(keys, position), _at(counters, position))
    return derived


@allocating_kernel
def _uniform_each(keys: Keys, counters: Keys) -> Floats:
    draws = np.empty(len(keys) if len(counters) == 1 else len(counters))
    for position in range(len(draws)):
        draws[position] = uniform(_at(keys, position), _at(counters, position))
    return draws


@inlined_kernel
def _at(values: Keys, position: int) -> np.uint64:
    return values[position if len(values) > 1 else 0]


@allocating_kernel
def numbered_keys(stream: np.uint64, groups: Ints, counts: Ints) -> tuple[Ints, Ints, Keys]:
    """For so many members of each group: its group, its number from 1, and its key."""
    group, number = np.empty(counts.sum(), dtype=np.int64), np.empty(counts.sum(), dtype=np.int64)
    keys, row = np.empty(len(group), dtype=np.uint64), 0
    for position in range(len(groups)):
        key = derive(stream, np.uint64(groups[position]))
        for rank in range(counts[position]):
            group[row], number[row], keys[row] = groups[position], rank + 1, derive(key, np.uint64(rank))
            row += 1
    return group, number, keys


def poisson_each(keys: Keys, mean: float) -> Ints:
    """Poisson counts by inversion, so that one never falls when the mean rises a little."""
    counts = np.zeros(len(keys), dtype=np.int64)
    for piece in range(math.ceil(mean / _LARGEST_POISSON_MEAN)):
        own = min(_LARGEST_POISSON_MEAN, mean - piece * _LARGEST_POISSON_MEAN)
        ratios = own / np.arange(1, own + 10 * math.sqrt(own) + 20)
        counts += choose_each(keys, np.uint64(piece), np.cumprod(np.append(math.exp(-own), ratios)))
    return counts
