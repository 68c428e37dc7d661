"""DC angles with some of them fixed. This serves set-up work; the kernels have their own factor."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridrisk.core.arrays import Bools, Floats
from gridrisk.core.errors import InputError
from gridrisk.grid.network import Network


def solve_angles(network: Network, is_closed: Bools, power_mw: Floats, fixed_rad: Floats) -> tuple[Floats, Floats]:
    """By node: the angle, and the power fed in. `fixed_rad` is NaN where the power is given instead."""
    branches, node = network.branches, network.buses.node
    closed, is_free = np.flatnonzero(is_closed), np.isnan(fixed_rad)
    ends = node[np.append(branches.from_bus[closed], branches.to_bus[closed])]
    outflow = sparse.csr_array(
        (np.repeat([1.0, -1.0], len(closed)), (ends, np.tile(closed, 2))), shape=(len(power_mw), len(branches))
    )
    weighted = outflow * branches.susceptance_mw
    matrix, shift_mw = (weighted @ outflow.T).tocsr(), weighted @ branches.shift_rad
    angle_rad = np.nan_to_num(fixed_rad)
    if is_free.any():
        try:
            factor = splu(matrix[is_free][:, is_free].tocsc())
        except RuntimeError:
            raise InputError(
                f"{network.name}: reactances cancel exactly. Merge each series capacitor with its line."
            ) from None
        angle_rad[is_free] = factor.solve((power_mw + shift_mw - matrix @ angle_rad)[is_free])
    return angle_rad, matrix @ angle_rad - shift_mw
