"""Counter-based random numbers.

A draw is a pure function of its key, and a key is derived step by step from the seed: hazard, year,
event, purpose, asset. No state is carried from draw to draw, so any event can be replayed alone and
two variants of a study share their random numbers. The mixer is SplitMix64 (Steele, Lea and Flood 2014).
"""

import hashlib
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gridrisk.core.arrays import Floats, Ints, Keys
from gridrisk.core.jit import allocating_kernel, inlined_kernel, kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LARGEST_POISSON_MEAN = 500.0  # exp(-mean) must not underflow


def label(name: str) -> np.uint64:
    """The stable 64-bit number for a purpose or an asset id."""
    return np.uint64(int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest(), "little"))


def labels(names: Iterable[str]) -> Keys:
    return np.array([label(name) for name in names], dtype=np.uint64)


@inlined_kernel
def derive(key: Any, counter: Any) -> np.uint64:
    """The key of one branch of a stream."""
    bits = np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined_kernel
def uniform(key: Any, counter: Any) -> float:
    """A draw from the open interval (0, 1)."""
    return (float(np.int64(derive(key, counter) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined_kernel
def exponential(key: Any, counter: Any) -> float:
    return -math.log1p(-uniform(key, counter))


@inlined_kernel
def normal(key: Any, counter: Any) -> float:
    pair = derive(key, counter)
    return math.sqrt(-2.0 * math.log(uniform(pair, 0))) * math.cos(2.0 * math.pi * uniform(pair, 1))


@kernel
def poisson(key: np.uint64, mean: float) -> int:
    """A Poisson count by inversion, so that it never falls when the mean rises a little."""
    total = 0
    for piece in range(math.ceil(mean / _LARGEST_POISSON_MEAN)):
        piece_mean = min(_LARGEST_POISSON_MEAN, mean - piece * _LARGEST_POISSON_MEAN)
        count, mass, remaining = 0, math.exp(-piece_mean), uniform(key, piece)
        while remaining > mass > 0.0:
            remaining -= mass
            count += 1
            mass *= piece_mean / count
        total += count
    return total


def derive_each(keys: Any, counters: Any) -> Keys:
    """`derive` for arrays, which are broadcast against each other."""
    shape = np.broadcast_shapes(np.shape(keys), np.shape(counters))
    flat = (np.broadcast_to(np.asarray(part, dtype=np.uint64), shape).flatten() for part in (keys, counters))
    return _derive_each(*flat).reshape(shape)


def uniform_each(keys: Any, counters: Any) -> Floats:
    """`uniform` for arrays, which are broadcast against each other."""
    return ((derive_each(keys, counters) >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52


def choose_each(keys: Keys, purpose: np.uint64, weights: Floats) -> Ints:
    """For each key, a position in `weights`, drawn in proportion to them."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, uniform_each(keys, purpose) * cumulative[-1])


def stream(seed: int, name: str) -> np.uint64:
    """The root key of one hazard, or of any other independent use of the seed."""
    return label(f"{seed}/{name}")


@allocating_kernel
def _derive_each(keys: Keys, counters: Keys) -> Keys:
    derived = np.empty_like(keys)
    for position in range(len(keys)):
        derived[position] = derive(keys[position], counters[position])
    return derived


@allocating_kernel
def poisson_each(keys: Keys, mean: float) -> Ints:
    counts = np.empty(len(keys), dtype=np.int64)
    for position in range(len(keys)):
        counts[position] = poisson(keys[position], mean)
    return counts
