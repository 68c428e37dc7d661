"""Drawing contingencies at random. Draws are keyed by component, so that alternatives share them."""

import numpy as np

from gridrisk.core.arrays import Floats, Ints, Keys, expand
from gridrisk.core.jit import allocating_kernel
from gridrisk.core.streams import uniform


def sample_members(probability: Floats, component_key: Keys, sample_keys: Keys, nothing: int) -> Ints:
    """One row of outages for each sample. Outages with one key share a draw, and so exclude each other."""
    order = np.argsort(component_key, kind="stable")
    below = np.zeros(len(order))
    for earlier, outage in zip(order[:-1].tolist(), order[1:].tolist(), strict=True):
        if component_key[earlier] == component_key[outage]:
            below[outage] = below[earlier] + probability[earlier]
    counts, drawn = _draw(below, below + probability, component_key, sample_keys)
    members = np.full((len(counts), counts.max(initial=0)), nothing, dtype=np.int32)
    members[expand(counts)] = drawn
    return members


@allocating_kernel
def _draw(lower: Floats, upper: Floats, component_key: Keys, sample_keys: Keys) -> tuple[Ints, Ints]:
    counts = np.zeros(len(sample_keys), dtype=np.int64)
    drawn = []
    for sample in range(len(sample_keys)):
        for outage in range(len(lower)):
            if lower[outage] <= uniform(sample_keys[sample], component_key[outage]) < upper[outage]:
                counts[sample] += 1
                drawn.append(outage)
    return counts, np.array(drawn)
