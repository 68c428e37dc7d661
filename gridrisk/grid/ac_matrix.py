"""The matrices of a grid whose branches open and close: nodal admittance, islands and DC angles."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridrisk.core.arrays import Bools, Floats, Ints
from gridrisk.grid.ac_data import Complexes
from gridrisk.grid.network import Network, components


class NodalModel:
    """Keeps one sparsity pattern, and refills its values for each state."""

    def __init__(self, network: Network, admittance_mva: Complexes) -> None:
        branches, nodes = network.branches, network.node_count
        self._branches, self.node_count = branches, nodes
        self.from_node, self.to_node = network.buses.node[branches.from_bus], network.buses.node[branches.to_bus]
        ends = np.column_stack([self.from_node, self.to_node]).astype(np.int64)
        column_major = (ends[:, None, :] * nodes + ends[:, :, None]).ravel()
        places, entry = np.unique(np.append(column_major, np.arange(nodes) * (nodes + 1)), return_inverse=True)
        self._diagonal = entry[len(column_major) :]
        self._stamps = sparse.csr_array(
            (admittance_mva.ravel(), (entry[: len(column_major)], np.repeat(np.arange(len(branches)), 4))),
            shape=(len(places), len(branches)),
        )
        column, row = np.divmod(places, nodes)
        self._matrix = sparse.csc_matrix((np.ones(len(places), dtype=complex), (row, column)), shape=(nodes, nodes))

    def admittance(self, is_closed: Bools, shunt_mva: Complexes) -> sparse.csc_matrix:
        """The nodal admittance matrix. The next call overwrites it."""
        self._matrix.data = self._stamps @ is_closed.astype(complex)
        self._matrix.data[self._diagonal] += shunt_mva
        return self._matrix

    def islands(self, is_closed: Bools) -> Ints:
        return components(self.node_count, self.from_node[is_closed], self.to_node[is_closed])

    def dc_angles_rad(self, is_closed: Bools, power_mw: Floats, is_free: Bools) -> Floats:
        """Angles under DC power flow, with every node that is not free at zero."""
        branch, angle_rad = np.flatnonzero(is_closed), np.zeros(self.node_count)
        if not is_free.any():
            return angle_rad
        ends = np.append(self.from_node[branch], self.to_node[branch])
        outflow = sparse.csr_array(
            (np.repeat([1.0, -1.0], len(branch)), (ends, np.tile(branch, 2))), shape=(self.node_count, len(is_closed))
        )[is_free]
        weighted = outflow @ sparse.diags_array(self._branches.susceptance_mw)
        factor = splu((weighted @ outflow.T).tocsc())
        angle_rad[is_free] = factor.solve(power_mw[is_free] + weighted @ self._branches.shift_rad)
        return angle_rad
