"""The load that a fault on a line interrupts, by the grid model."""

from typing import NamedTuple

import numpy as np

from gridrisk.core.arrays import Bools, Floats, Ints
from gridrisk.grid.kinds import TRANSFORMER
from gridrisk.grid.network import Network, components
from gridrisk.grid.settings import GridSettings
from gridrisk.grid.snapshots import snapshot_probability
from gridrisk.studies.vulnerability.graph import SupplyGraph, grid_graph, network_at, with_switches_closed
from gridrisk.studies.vulnerability.judges import ByConnectivity


class Interrupted(NamedTuple):
    own_mw: Floats
    """Until the repair: what no closing of ties can supply, within the infeeds' capacities."""
    other_mw: Floats
    """Until the fault is isolated: the rest of the feeder."""


def interrupted_load(grid: GridSettings, lines: list[list[str]]) -> Interrupted:
    """For each line, given as the ids of its circuits, the mean over the snapshots."""
    total_mw = np.zeros((2, len(lines)))
    for name in grid.snapshots:
        network = network_at(grid, name)
        operated, switched = (grid_graph(own, grid, name) for own in (network, with_switches_closed(network)))
        own_mw = _lost_mw(switched, [_links_named(switched, ids) for ids in lines])
        at_once_mw = _lost_mw(operated, _tripped(operated, network, lines))
        total_mw += snapshot_probability(grid, name) * np.array([own_mw, np.maximum(at_once_mw - own_mw, 0.0)])
    return Interrupted(*total_mw.round(9))


def _links_named(graph: SupplyGraph, ids: list[str]) -> Ints:
    return np.flatnonzero(np.isin(graph.links.ids, ids))


def _lost_mw(graph: SupplyGraph, cases: list[Ints], *, capacities: bool = True) -> Floats:
    judge = ByConnectivity(graph, capacities=capacities)
    intact = judge.node_shares(np.empty(0, dtype=np.int64))
    return np.array([(judge.node_shares(len(graph.nodes) + links) - intact) @ judge.worth for links in cases])


def _tripped(graph: SupplyGraph, network: Network, lines: list[list[str]]) -> list[Ints]:
    """A fault on a radial line trips its whole feeder. A meshed line has breakers of its own."""
    links, count = graph.links, len(graph.nodes)
    each_alone = list(np.arange(len(links))[:, None])
    is_radial = _lost_mw(graph.with_nodes(equivalent=np.ones(count)), each_alone, capacities=False) > 0
    # A feeder's links hang together through the nodes that have no breakers.
    link, node = np.tile(np.arange(len(links)), 2), np.r_[links.from_node, links.to_node]
    joins = ~_has_breakers(graph, network, is_radial)[node]
    feeder = components(len(links) + count, link[joins], len(links) + node[joins])[: len(links)]
    return [np.flatnonzero(np.isin(feeder, feeder[_links_named(graph, ids)])) for ids in lines]


def _has_breakers(graph: SupplyGraph, network: Network, is_radial: Bools) -> Bools:
    """By node: the infeeds, the low-voltage sides of transformers, and the nodes of a mesh."""
    links, has_breakers = graph.links, graph.nodes.is_infeed.copy()
    voltage_kv = network.buses.voltage_kv[graph.nodes.row]
    low_side = np.where(voltage_kv[links.from_node] < voltage_kv[links.to_node], links.from_node, links.to_node)
    is_transformer = network.branches.kind[links.row] == TRANSFORMER
    has_breakers[np.r_[low_side[is_transformer], links.from_node[~is_radial], links.to_node[~is_radial]]] = True
    return has_breakers
