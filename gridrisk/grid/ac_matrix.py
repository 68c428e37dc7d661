"""The matrices of a grid whose branches open and close: its nodal admittance and its islands."""

import numpy as np
from scipy import sparse

from gridrisk.core.arrays import Bools, Ints
from gridrisk.grid.ac_data import Complexes
from gridrisk.grid.network import Network, components


class NodalModel:
    """Keeps one sparsity pattern, and refills its values for each state."""

    def __init__(self, network: Network, admittance_mva: Complexes) -> None:
        branches, nodes = network.branches, network.node_count
        self.node_count = nodes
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
