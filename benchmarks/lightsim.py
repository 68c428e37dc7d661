"""The fastest peer for DC states: lightsim2grid's batch solver with KLU."""

import warnings
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
from lightsim2grid.contingencyAnalysis import AlgorithmType, ContingencyAnalysisCPP
from lightsim2grid.network import init_from_pandapower

from gridrisk.core.arrays import Floats, Ints


def outages_that_split_nothing(from_node: Ints, to_node: Ints, draws: int, size: int) -> Ints:
    """Random branches from outside a spanning tree. The peer skips a draw that splits the grid."""
    rng, graph = np.random.default_rng(1), nx.MultiGraph()
    for branch, ends in enumerate(zip(from_node.tolist(), to_node.tolist(), strict=True)):
        graph.add_edge(*ends, key=branch, weight=rng.random())
    tree = [branch for _, _, branch in nx.minimum_spanning_edges(graph, data=False)]
    spare = np.setdiff1d(np.arange(len(from_node)), tree)
    return np.unique([np.sort(rng.choice(spare, size, replace=False)) for _ in range(draws)], axis=0)


def batch_solver(net: Any, outages: Ints) -> Callable[[], Floats]:
    """A call that returns the flows by draw and branch. Lines come first, then transformers."""
    with warnings.catch_warnings(action="ignore"):
        analysis = ContingencyAnalysisCPP(grid := init_from_pandapower(net, pp_orig_file="pandapower_v3"))
    analysis.change_algorithm(AlgorithmType.DC_KLU)
    for draw in outages.tolist():
        analysis.add_nk(draw)
    np.testing.assert_array_equal(analysis.my_defaults(), outages)
    flat_start = np.ones(grid.total_bus(), dtype=complex)

    def solve() -> Floats:
        analysis.compute(flat_start, 10, 1e-8)
        return analysis.compute_power_flows()

    return solve
