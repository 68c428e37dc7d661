"""A standard Gaussian field with exponential correlation that can be evaluated at any single point.

It is a sum of plane waves with random phases, whose wave vectors follow the spectrum of the
correlation. An event's key picks the waves and their phases, so no matrix is ever factorised, and the
cost is that of the points asked for. Distances are chords through the Earth.
"""

import functools

import numpy as np

from gridrisk.core.arrays import Floats, Ints, Keys, as_int
from gridrisk.core.jit import allocating_kernel, vectorised_kernel
from gridrisk.core.streams import derive

WAVES = 128
_WAVE_SETS = 256
_STEPS = 2**16  # to a unit of the range, and to a cycle in it; their product, a whole cycle, is 2^32


@functools.cache
def unit_waves() -> Floats:
    """Wave vectors for a range of 1, in cycles, by set, axis and wave. Each set spans the whole spectrum."""
    from scipy.special import fdtri

    wave = np.arange(WAVES)
    # A lattice, shifted from wave to wave, spreads lengths and directions more evenly than random draws.
    lattice = np.arange(_WAVE_SETS)[:, None] * WAVES + wave
    within, height, turn = ((lattice * np.sqrt(prime) + 0.5) % 1.0 for prime in (2, 3, 7))
    length = np.sqrt(3 * fdtri(3, 1, (wave + within) / WAVES))  # the spectrum is a trivariate Cauchy law
    up = 2 * height - 1
    level = np.sqrt(1 - up**2)
    axes = [level * np.cos(2 * np.pi * turn), level * np.sin(2 * np.pi * turn), up]
    return np.stack(axes, axis=1) * length[:, None, :] / (2 * np.pi)


def field_values(keys: Keys, positions: Floats, events: Ints, sites: Ints) -> Floats:
    """The field of `keys[event]` at `positions[site]`, for each pair. Positions are in units of the range.

    Positions and wave vectors are rounded to whole numbers, so that a phase is exact in 32 bits and wraps round by
    itself. Single precision then suffices for the cosine.
    """
    pairs = (np.ascontiguousarray(own, dtype=np.int64) for own in (events, sites))
    with np.errstate(over="ignore"):  # without compilation, NumPy would remark on the wrapping
        return _values(_whole_waves(), keys, _whole(positions), *pairs)


@functools.cache
def _whole_waves() -> Ints:
    return _whole(unit_waves())


def _whole(values: Floats) -> Ints:
    return np.rint(values * _STEPS).astype(np.int64).astype(np.int32, order="C")


@allocating_kernel
def _values(waves: Ints, keys: Keys, positions: Ints, events: Ints, sites: Ints) -> Floats:
    values, phases = np.empty(len(events)), np.empty(WAVES, dtype=np.int32)
    first = 0
    while first < len(events):
        key, last = keys[events[first]], first + 1
        while last < len(events) and events[last] == events[first]:
            last += 1
        for wave in range(WAVES):
            phases[wave] = as_int(derive(key, wave)) >> 32
        own_waves = waves[as_int(derive(key, as_int(WAVES)) % np.uint64(_WAVE_SETS))]
        _sum_waves(own_waves, phases, positions, sites[first:last], values[first:last])
        first = last
    return values


@vectorised_kernel
def _sum_waves(waves: Ints, phases: Ints, positions: Ints, sites: Ints, values: Floats) -> None:
    for pair in range(len(sites)):
        x, y, z = positions[sites[pair], 0], positions[sites[pair], 1], positions[sites[pair], 2]
        total = np.float32(0.0)
        for wave in range(WAVES):
            phase = np.int32(waves[0, wave] * x + waves[1, wave] * y + waves[2, wave] * z + phases[wave])
            # The cosine as a sine within a quarter turn, by a polynomial that is good to 7e-5.
            turns = np.float32(0.25) - abs(np.float32(phase)) * np.float32(2.0**-32)
            square = turns * turns
            total += turns * (np.float32(6.28128) + square * (np.float32(-41.0953) + square * np.float32(73.5855)))
        values[pair] = total * np.sqrt(2 / WAVES)
