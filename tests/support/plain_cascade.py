"""The cascade in plain Python, over pandapower, networkx and HiGHS. It shares only the random draws with the kernel.

It takes networks of lines, transformers, loads and generators, in which one generator is the slack.
"""

import copy

import networkx as nx
import numpy as np
import pandapower as pp
import pandas as pd
from scipy.optimize import linprog

from gridrisk.core.streams import derive, label, uniform


def draw(key, purpose, branch):
    return uniform(np.uint64(derive(key, label(purpose))), label(branch))


class PlainCascade:
    def __init__(self, net, hidden_probability, error_probability):
        pp.rundcpp(net)
        self.intact, self.hidden_probability, self.error_probability = net, hidden_probability, error_probability
        net.gen.p_mw = net.res_gen.p_mw
        self.ends = {f"line:{i}": (row.from_bus, row.to_bus) for i, row in net.line.iterrows()}
        self.ends |= {f"trafo:{i}": (row.hv_bus, row.lv_bus) for i, row in net.trafo.iterrows()}
        line_mw = net.line.max_i_ka * np.sqrt(3) * net.bus.vn_kv[net.line.from_bus].to_numpy()
        self.rating_mw = pd.Series([*line_mw, *net.trafo.sn_mva], list(self.ends))

    def run(self, failed, key):
        """Return the branches that end up out, and the load lost."""
        net, out, fresh, exposed = copy.deepcopy(self.intact), set(failed), set(failed), set()
        while True:
            buses = {bus for branch in fresh for bus in self.ends[branch]}
            neighbours = {branch for branch, ends in self.ends.items() if buses & set(ends)} - exposed - out
            exposed |= neighbours
            fresh = {b for b in neighbours if draw(key, "hidden failure", b) < self.hidden_probability}
            out |= fresh
            islands = self.balance(net, out)
            flow_mw = self.flows(net)
            is_over = flow_mw.abs() > self.rating_mw + 1e-6
            if is_over.any():
                loading = (flow_mw.abs() / self.rating_mw)[is_over]
                worst = min(loading.index[loading > loading.max() - 1e-9], key=label)
                island = next(island for island in islands if self.ends[worst][0] in island)
                if draw(key, "operator", worst) < self.error_probability or not self.relieve(net, out, island, flow_mw):
                    out.add(worst)
                    fresh.add(worst)
            elif not fresh:
                return out, self.intact.load.p_mw.sum() - net.load.p_mw.sum()

    def balance(self, net, out):
        for table in ("line", "trafo"):
            net[table].in_service = [f"{table}:{index}" not in out for index in net[table].index]
        graph = nx.Graph([ends for branch, ends in self.ends.items() if branch not in out])
        graph.add_nodes_from(net.bus.index)
        islands, net.gen.slack = list(nx.connected_components(graph)), False
        for island in islands:
            gens, loads = net.gen.index[net.gen.bus.isin(island)], net.load.bus.isin(island)
            demand_mw, power_mw = net.load.p_mw[loads].sum(), net.gen.p_mw[gens]
            room_mw = net.gen.max_p_mw[gens] - power_mw if demand_mw > power_mw.sum() else -power_mw
            if abs(room_mw.sum()) > 1e-9:
                net.gen.loc[gens, "p_mw"] += room_mw * min(1, (demand_mw - power_mw.sum()) / room_mw.sum())
            if demand_mw > 0:
                net.load.loc[loads, "p_mw"] *= min(1, net.gen.p_mw[gens].sum() / demand_mw)
            net.gen.loc[gens[:1], "slack"] = True
        return islands

    def flows(self, net):
        pp.rundcpp(net)
        return pd.Series([*net.res_line.p_from_mw, *net.res_trafo.p_hv_mw], list(self.ends)).fillna(0)

    def relieve(self, net, out, island, flow_mw):
        """Least shedding first, then least redispatch, with sensitivities from a dense inverse."""
        inside = [branch for branch, ends in self.ends.items() if branch not in out and ends[0] in island]
        incidence = pd.DataFrame(0.0, inside, sorted(island))
        for branch in inside:
            incidence.loc[branch, list(self.ends[branch])] = 1.0, -1.0
        parameters = pd.DataFrame(net._ppc["branch"].real, list(self.ends)).loc[inside]
        weighted = incidence.div(parameters[3] * parameters[8], axis=0)  # reactance times tap ratio
        sensitivity = weighted.to_numpy() @ np.linalg.pinv((incidence.T @ weighted).to_numpy(), rcond=1e-10)
        gens, loads = net.gen[net.gen.bus.isin(island)], net.load[net.load.bus.isin(island)]
        sign = np.repeat([1, -1, 1], [len(gens), len(gens), len(loads)])
        effect = sensitivity[:, incidence.columns.get_indexer([*gens.bus, *gens.bus, *loads.bus])] * sign
        bounds = [(0, max(room, 0)) for room in (*(gens.max_p_mw - gens.p_mw), *gens.p_mw, *loads.p_mw)]
        sheds = np.arange(len(sign)) >= 2 * len(gens)
        rows, limits = [*effect, *-effect], [*(self.rating_mw - flow_mw)[inside], *(self.rating_mw + flow_mw)[inside]]
        least = linprog(1.0 * sheds, rows, limits, [sign], [0], bounds)
        if not least.success:
            return False
        moves = linprog(1.0 * ~sheds, [*rows, sheds], [*limits, least.fun + 1e-8], [sign], [0], bounds).x
        net.gen.loc[gens.index, "p_mw"] += moves[: len(gens)] - moves[len(gens) : 2 * len(gens)]
        net.load.loc[loads.index, "p_mw"] -= moves[sheds]
        return True


def stressed(net, margin, seed=0):
    """A bundled case in the form that PlainCascade takes, with ratings not far above its flows."""
    rng = np.random.default_rng(seed)
    pp.rundcpp(net)
    for bus, power_mw in zip(net.ext_grid.bus, net.res_ext_grid.p_mw, strict=True):
        pp.create_gen(net, bus, power_mw, slack=True)
    for table, sign in (("sgen", 1), ("shunt", -1)):
        pp.create_gens(net, net[table].bus, sign * net[table].p_mw)
    for table in ("ext_grid", "sgen", "shunt", "poly_cost"):
        net[table] = net[table].iloc[:0]
    pp.create_gens(net, net.load.bus[net.load.p_mw < 0], -net.load.p_mw[net.load.p_mw < 0])
    net.load = net.load[net.load.p_mw > 0]
    pp.create_loads(net, net.gen.bus[net.gen.p_mw < 0], -net.gen.p_mw[net.gen.p_mw < 0])
    net.gen.p_mw = net.gen.p_mw.clip(lower=0)
    net.gen["min_p_mw"], net.gen["max_p_mw"] = 0.0, 1.2 * net.gen.p_mw + 10
    pp.rundcpp(net)
    line_mw = (net.res_line.p_from_mw.abs() + 20) * (margin + 0.2 * rng.random(len(net.line)))
    net.line.max_i_ka = line_mw / np.sqrt(3) / net.bus.vn_kv[net.line.from_bus].to_numpy()
    trafo_mw = (net.res_trafo.p_hv_mw.abs() + 20) * (margin + 0.2 * rng.random(len(net.trafo)))
    for column in ("vk_percent", "vkr_percent"):  # keeps the impedance in ohms
        net.trafo[column] *= trafo_mw / net.trafo.sn_mva
    net.trafo.sn_mva, net.trafo.i0_percent, net.trafo.pfe_kw = trafo_mw, 0.0, 0.0
    return net
