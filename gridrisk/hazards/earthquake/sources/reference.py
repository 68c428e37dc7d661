"""The reference catalogue of a source model: earthquakes that are spread evenly, and weighted by their yearly rates.

It consists of several replicates, each a Sobol sequence with its own random shift. Any one of them stands for the whole
hazard, and their spread gives the error of their mean.
"""

from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Floats, Ints, expand
from gridrisk.core.streams import derive_each, label, uniform_each
from gridrisk.hazards.earthquake.sources.magnitudes import Laws
from gridrisk.hazards.earthquake.sources.sobol import BITS, sobol_points

REPLICATES = 16
_PURPOSES = (
    *("magnitude", "triangle", "along", "across", "ground motion", "depth_km", "rake_deg", "area", "strike"),
    "depth_km within its range",
)
_NEAR_KM = 30.0
_GROWTH = 0.75  # a unit of magnitude makes an earthquake matter about 10^0.75 times as much


class Design(NamedTuple):
    law: Ints
    share: Floats
    """Of its law, which each earthquake stands for."""
    replicate: Ints
    position: Ints
    """In the Sobol sequence."""

    def draw(self, purpose: str) -> Floats:
        shifts = derive_each(label(f"reference {purpose}"), np.arange(REPLICATES)) >> np.uint64(64 - BITS)
        points = sobol_points(_PURPOSES.index(purpose), int(self.position.max(initial=1)).bit_length())
        return ((points[self.position] ^ shifts[self.replicate]) + 0.5) / 2**BITS


def design(laws: Laws, source: Ints, nearest_km: Floats, events: int) -> Design:
    """About so many earthquakes. Laws of large earthquakes near the sites get most, and quiet sources are favoured."""
    worth = laws.weighted_rates(_GROWTH) / (1 + (nearest_km / _NEAR_KM) ** 2)
    worth /= np.sqrt(np.bincount(source, worth))[source]
    wanted = worth / worth.sum() * events / REPLICATES
    if len(wanted) * REPLICATES <= events / 4:
        wanted = np.maximum(wanted, 1)
    # Sobol points balance in blocks of a power of two, and these stay aligned if the largest come first.
    wanted = np.where(wanted >= 1, 2 ** np.round(np.log2(np.maximum(wanted, 1))), wanted)
    order = np.argsort(-np.floor(wanted), kind="stable")
    ends, parts = np.append(0, np.cumsum(wanted[order])), []
    for replicate, offset in enumerate(uniform_each(label("reference offset"), np.arange(REPLICATES))):
        law = order[expand(np.diff(np.floor(ends + offset)).astype(np.int64))[0]]
        parts.append((law, 1 / (wanted[law] * REPLICATES), np.full(len(law), replicate), np.arange(len(law))))
    return Design._make(np.concatenate(columns) for columns in zip(*parts, strict=True))
