"""The health index, which ranks the alternatives of one study against each other."""

import numpy as np

from gridrisk.core.arrays import Floats

_SAME = 1e-9


def health_index(indices: Floats) -> Floats:
    """The sum over the last axis of 1 − (x − min) / (max − min), with min and max over all the other axes.

    An index that is the same everywhere scores 1.
    """
    rows = indices.reshape(-1, indices.shape[-1])
    low, high = rows.min(axis=0), rows.max(axis=0)
    spread = np.where(high - low > _SAME * high, high - low, np.inf)
    return (1.0 - (indices - low) / spread).sum(axis=-1)
