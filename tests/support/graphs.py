"""Supply graphs from plain lists, and their losses by brute force in networkx."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from gridrisk.studies.vulnerability.graph import Links, Nodes, SupplyGraph


def supply_graph(links, equivalents, infeeds, demand_mw=None):
    """`infeeds` holds a capacity in MW by node. Without `demand_mw`, the equivalents are loads."""
    count, rows = len(equivalents), np.arange(len(links))
    ids, every = np.array([f"bus:{node}" for node in range(count)]), np.ones(count, dtype=bool)
    equivalents, capacity_mw = (
        np.array(equivalents, float),
        np.array([infeeds.get(n, 0.0) for n in range(count)], float),
    )
    is_infeed, demand_mw = capacity_mw > 0, equivalents if demand_mw is None else np.array(demand_mw, float)
    nodes = Nodes(
        ids, ids, np.arange(count), every, *np.zeros((2, count)), equivalents, is_infeed, demand_mw, capacity_mw
    )
    ids, every = np.array([f"line:{row}" for row in rows]), rows >= 0
    return SupplyGraph("test", nodes, Links(ids, ids, rows, every, *np.array(links).T, 1.0 + rows, ~every))


@st.composite
def small_graphs(draw, capacities_mw=(np.inf,)):
    """A tree with a few more links, which may be parallel, and one to three infeeds."""
    count = draw(st.integers(4, 8))
    node = st.integers(0, count - 1)
    links = [(draw(st.integers(0, child - 1)), child) for child in range(1, count)]
    links += draw(st.lists(st.tuples(node, node).filter(lambda ends: ends[0] != ends[1]), max_size=4))
    equivalents, demand_mw = (draw(st.lists(st.integers(0, 3), min_size=count, max_size=count)) for _ in range(2))
    equivalents[-1] += 1
    infeeds = draw(st.dictionaries(node, st.sampled_from(capacities_mw), min_size=1, max_size=3))
    infeeds[min(infeeds)] += max(0, sum(demand_mw) - sum(infeeds.values()))
    return supply_graph(links, equivalents, infeeds, demand_mw)


def what_is_left(graph, failed=()):
    count, left = len(graph.nodes), nx.MultiGraph()
    left.add_nodes_from(range(count))
    ends = enumerate(zip(graph.links.from_node.tolist(), graph.links.to_node.tolist(), strict=True), start=count)
    left.add_edges_from((first, second, link) for link, (first, second) in ends if link not in failed)
    left.remove_nodes_from(component for component in failed if component < count)
    return left


def unserved_shares(graph, failed):
    nodes, shares = graph.nodes, np.ones(len(graph.nodes))
    for part in map(list, nx.connected_components(what_is_left(graph, failed))):
        if nodes.is_infeed[part].any():
            shares[part] = max(0.0, 1 - nodes.capacity_mw[part].sum() / (nodes.demand_mw[part].sum() or 1e-9))
    return shares


def rural_graph(nodes, ties, infeeds=4):
    """Long feeders with spurs, and ties between them, like a 12 kV grid."""
    random = np.random.default_rng(1)
    parents = [n % infeeds if n < 6 * infeeds else n - random.integers(1, 20) for n in range(infeeds, nodes)]
    links = list(zip(parents, range(infeeds, nodes), strict=True))
    links += [tuple(random.choice(nodes, 2, replace=False)) for _ in range(ties)]
    loads = random.lognormal(size=nodes) * (random.random(nodes) < 0.7)
    return supply_graph(links, loads, dict.fromkeys(range(infeeds), 1.5 * loads.sum() / infeeds))
